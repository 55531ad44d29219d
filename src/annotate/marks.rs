//! Finds the annotations among the notes, stereotypes, tags, values and constraints of a model.

use super::profiles::{self, Verdict};
use super::{Carrier, Collector, Content, Definition, Key, Kind, Term};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{ElementId, Form, Mark, Role};
use crate::syntax::condition::Expression;
use crate::syntax::context::Declaration;
use crate::syntax::note::{self, Item};
use crate::words::{fold, quote};

/// A name with a value, and how sure we can be that it was meant as an annotation.
struct Entry<'a> {
    element: ElementId,
    name: &'a str,
    text: &'a str,
    span: Span,
    carrier: Carrier,
    /// It stands in braces or under a MARTE stereotype, so even an everyday word is meant for us.
    deliberate: bool,
}

impl Collector<'_> {
    pub(super) fn read_marks(&mut self) {
        for mark in &self.model.marks {
            let entry = Entry {
                element: mark.element,
                name: &mark.name,
                text: &mark.text,
                span: mark.span,
                carrier: Carrier::Model,
                deliberate: false,
            };
            match &mark.form {
                Form::Note { attached } => self.read_note(mark, &mark.text, *attached, Carrier::Note),
                Form::Stereotype => self.read_stereotype(entry),
                Form::Tag { stereotype } => self.read_tag(entry, stereotype),
                Form::Drawn => self.read_entry(Entry { carrier: Carrier::Drawn, deliberate: true, ..entry }),
                Form::Value { unit } => {
                    if let Some((term, unit)) = Term::named(&mark.name).zip(unit.clone()) {
                        self.table.units.insert((mark.element, term.name), unit);
                    }
                    self.read_value(entry, mark);
                }
                Form::Constraint => self.read_constraint(entry, mark),
            }
        }
    }

    fn read_note(&mut self, mark: &Mark, text: &str, attached: bool, carrier: Carrier) {
        let (element, span) = (mark.element, mark.span);
        let mut stereotype = "";
        for item in note::parse(text, |name| Term::named(name).is_some_and(|term| term.kind == Kind::Flag)) {
            let entry = |name, text, deliberate| Entry { element, name, text, span, carrier, deliberate };
            let (Item::Stereotype(name) | Item::Entry { name, .. } | Item::Stray(name)) = item;
            let term = Term::named(name);
            let is_adrift = !attached && term.is_some_and(|term| !term.applies_to(self.model, element));
            match item {
                Item::Stray(_)
                    if term
                        .is_some_and(|term| !Term::is_everyday_word(name) || term.applies_to(self.model, element)) =>
                {
                    let message =
                        format!("a note on {} mentions `{name}`, but is read as prose", self.model.describe(element));
                    self.diagnostics.push(
                        Diagnostic::new(Code::UnreadNote, message)
                            .at(span)
                            .hint(format!("to make it count, write `{{{name} = …}}`")),
                    );
                }
                Item::Stray(_) => {}
                _ if is_adrift => {
                    let message = format!(
                        "a note with `{name}` lies in {}, but is attached to nothing",
                        self.model.describe(element)
                    );
                    self.diagnostics.push(
                        Diagnostic::new(Code::UnreadNote, message)
                            .at(span)
                            .hint("draw an anchor from the note to its element"),
                    );
                }
                Item::Stereotype(_) => {
                    stereotype = name;
                    self.read_stereotype(entry(name, "true", true));
                }
                Item::Entry { value, braced, .. } if stereotype.is_empty() => {
                    self.read_entry(entry(name, value, braced))
                }
                Item::Entry { value, .. } => self.read_tag(entry(name, value, true), stereotype),
            }
        }
    }

    fn read_stereotype(&mut self, entry: Entry) {
        let is_arrow = self.model[entry.element].role.is_arrow();
        match Term::named(entry.name) {
            Some(term) if term.kind == Kind::Flag => {
                // «control» on a class is UML's old name for a controller.
                let deliberate = entry.deliberate || !matches!(term.key, Key::Control | Key::Allocate | Key::Initial);
                self.read_entry(Entry { deliberate, ..entry });
            }
            Some(_) => {}
            // Enterprise Architect makes it easiest to write a branch's probability as a stereotype.
            None if is_arrow && entry.name.parse::<f64>().is_ok() => {
                self.read_entry(Entry { name: "prob", text: entry.name, ..entry })
            }
            None if profiles::defines(entry.name) => {}
            None => {
                let is_flag =
                    |name: &&str| Term::named(name).is_some_and(|term| term.kind == Kind::Flag && name.len() > 4);
                if let Some(meant) = self.nearest(entry.name, entry.element).filter(is_flag) {
                    self.near_miss(&entry, meant);
                }
            }
        }
    }

    fn read_tag(&mut self, entry: Entry, stereotype: &str) {
        // A tool that shows the fields of a value as XML still means one value.
        let entry = Entry {
            name: entry.name.strip_suffix("/value").unwrap_or(entry.name),
            deliberate: entry.deliberate || profiles::is_marte(stereotype),
            ..entry
        };
        let is_foreign_rate =
            stereotype.eq_ignore_ascii_case("rate") && matches!(self.model[entry.element].role, Role::Edge(_));
        if Term::named(entry.name).is_some() && !is_foreign_rate || is_context(entry.name) || entry.name.contains('$') {
            return self.read_entry(entry);
        }
        self.table.parameters.note_mentions_in(entry.text);
        let what = || format!("`{}` of {}", entry.name, self.model.describe(entry.element));
        let diagnostic = match profiles::check(stereotype, entry.name, entry.text) {
            Verdict::Foreign => return self.read_entry(entry),
            Verdict::Unlisted => return self.unknown_name(&entry),
            Verdict::Misleading(_) if self.model.is_in_sequence_diagram(entry.element) => {
                return self.unused_tags.add(entry.name, entry.span);
            }
            Verdict::Unused => return self.unused_tags.add(entry.name, entry.span),
            Verdict::Misleading(hint) => {
                Diagnostic::new(Code::NoEffect, format!("{} has no effect", what())).hint(hint)
            }
            Verdict::Invalid(reason) => {
                Diagnostic::new(Code::InvalidTag, format!("{} is {}, but {reason}", what(), quote(entry.text)))
                    .hint("the analysis does not use this tag, but other MARTE tools may")
            }
            Verdict::Unknown(known) => Diagnostic::new(
                Code::UnknownTag,
                format!("«{stereotype}» on {} has no tag {}", self.model.describe(entry.element), quote(entry.name)),
            )
            .hint("it is not read")
            .suggest(entry.name, known.into_iter().chain(Term::nearest(entry.name, self.model, entry.element))),
        };
        self.diagnostics.push(diagnostic.at(entry.span));
    }

    fn read_value(&mut self, entry: Entry, mark: &Mark) {
        let term = Term::named(entry.name)
            .filter(|term| term.applies_to(self.model, entry.element) && term.kind != Kind::Result);
        let holds_a_figure = |term: &&Term| term.kind == Kind::Condition && !entry.text.contains(char::is_alphabetic);
        match term {
            Some(_) if entry.text.is_empty() => {}
            Some(term) if holds_a_figure(&term) => {
                let message =
                    format!("the value `{}` of {} has no effect", entry.name, self.model.describe(entry.element));
                self.diagnostics.push(
                    Diagnostic::new(Code::NoEffect, message)
                        .at(entry.span)
                        .hint("availability is a result; give `MTTF` and `MTTR`"),
                );
            }
            Some(term) => {
                let annotation = self.annotation(entry.element, term, Carrier::Model, entry.text, entry.span);
                self.offer(annotation, Term::is_everyday_word(term.name));
                // These are likely names for a designer's own parameters, too.
                if matches!(term.key, Key::Power | Key::Lifetime) && !entry.text.contains('$') {
                    self.declare_property(&entry, mark);
                }
            }
            None => {
                self.declare_property(&entry, mark);
                if Term::named(entry.name).is_none() && !entry.text.is_empty() {
                    self.unknown_name(&entry);
                }
            }
        }
    }

    fn declare_property(&mut self, entry: &Entry, mark: &Mark) {
        let unit = if let Form::Value { unit } = &mark.form { unit.clone() } else { None };
        self.table.parameters.declare(Definition {
            unit,
            is_property: true,
            ..Definition::new(entry.name, Some(entry.element), entry.text, entry.carrier, entry.span)
        });
    }

    fn read_constraint(&mut self, entry: Entry, mark: &Mark) {
        let is_block = matches!(self.model[entry.element].role, Role::Block(_));
        let nearly = self.nearest(entry.name, entry.element).filter(|_| !Expression::looks_like_measure(entry.text));
        if Term::named(entry.name).is_some() {
            self.read_entry(entry);
        } else if let Some(meant) = nearly {
            self.near_miss(&entry, meant);
        } else if is_block
            && Expression::looks_like_measure(entry.text)
            && !(entry.name.is_empty() && entry.text.split('{').next().is_some_and(|start| start.contains('=')))
        {
            self.add_measure(Some(entry.element), entry.name, entry.text, Carrier::Model, entry.span);
        } else {
            let known = self.candidates.len() + self.table.measures.len();
            self.read_note(mark, entry.text, true, Carrier::Model);
            if known == self.candidates.len() + self.table.measures.len() && is_block {
                let message = format!(
                    "The constraint {} of {} is no measure, and is not named `availability`.",
                    quote(if entry.name.is_empty() { entry.text } else { entry.name }),
                    self.model.describe(entry.element)
                );
                self.diagnostics.push(Diagnostic::new(Code::Ignored, message).at(entry.span));
            }
        }
    }

    fn read_entry(&mut self, entry: Entry) {
        let Entry { element, name, text, span, carrier, deliberate } = entry;
        match Term::named(name) {
            Some(term) => {
                let annotation = self.annotation(element, term, carrier, text, span);
                // That synonym of `restart` is a spare's alone.
                let is_hot_state = fold(name) == "hot" && self.model.as_vertex(element).is_some();
                if term.applies_to(self.model, element) && !is_hot_state {
                    let tentative =
                        !deliberate && Term::is_everyday_word(term.name) && self.model[element].role.is_structure();
                    self.offer(annotation, tentative);
                } else if term.kind == Kind::Result || self.model.is_in_sequence_diagram(element) {
                    self.unused_tags.add(name, span);
                    if let (Err(malformed), true) = (&*annotation.content, deliberate) {
                        self.diagnostics
                            .push(Diagnostic { code: Code::InvalidTag, ..annotation.malformed(self.names, malformed) });
                    }
                } else if deliberate || !(Term::is_everyday_word(name) && Term::is_everyday_word(term.name)) {
                    let message = format!("{} has no effect there", annotation.describe(self.model));
                    self.diagnostics.push(
                        Diagnostic::new(Code::NoEffect, message)
                            .at(span)
                            .hint(format!("it belongs on {}", term.where_it_belongs())),
                    );
                }
            }
            None if is_context(name) => self.read_context(&entry, text),
            None if name.contains('$') => self.read_context(&entry, &format!("{name}={text}")),
            None if Expression::looks_like_measure(text) && matches!(self.model[element].role, Role::Block(_)) => {
                self.add_measure(Some(element), name, text, carrier, span);
            }
            None => self.unknown_name(&entry),
        }
    }

    fn read_context(&mut self, entry: &Entry, text: &str) {
        match Declaration::parse_list(text) {
            Ok(declarations) => {
                for Declaration { name, is_result, value } in declarations {
                    if !self.has_room(entry.span) {
                        return;
                    }
                    let definition = Definition::new(
                        name,
                        Some(entry.element),
                        value.unwrap_or_default(),
                        entry.carrier,
                        entry.span,
                    );
                    self.table.parameters.declare(Definition { is_result, ..definition });
                }
            }
            Err(malformed) if entry.deliberate => {
                let message =
                    format!("in the `context` of {}, {}", self.model.describe(entry.element), malformed.reason);
                self.diagnostics.push(
                    Diagnostic::new(Code::InvalidTag, message).at(entry.span).hint(malformed.hint.unwrap_or_default()),
                );
            }
            Err(_) => {}
        }
    }

    fn unknown_name(&mut self, entry: &Entry) {
        // `isRequired = false` is no slip for `required`, and `host = x` none for `cost`.
        let could_be = |meant: &str| {
            let fits = || Term::named(meant).is_some_and(|term| Content::parse(term.kind, entry.text).is_ok());
            !Term::is_everyday_word(meant) || (entry.deliberate || meant.len() > 6) && fits()
        };
        match self.nearest(entry.name, entry.element) {
            Some(meant) if could_be(meant) => self.near_miss(entry, meant),
            _ if entry.deliberate && entry.text != "true" => self.unused_tags.add(entry.name, entry.span),
            _ => {}
        }
    }

    fn near_miss(&mut self, entry: &Entry, meant: &str) {
        let message = format!(
            "{} on {} is not an annotation, and is not read",
            quote(entry.name),
            self.model.describe(entry.element)
        );
        let hint = match fold(entry.name) {
            name if name.starts_with("mtbf") || name.contains("between") => {
                "give the `MTTF`, which is the MTBF less the MTTR".to_owned()
            }
            _ => format!("did you mean `{meant}`?"),
        };
        self.diagnostics.push(Diagnostic::new(Code::NearMiss, message).at(entry.span).hint(hint));
    }
}

fn is_context(name: &str) -> bool {
    name.eq_ignore_ascii_case("context") || name.eq_ignore_ascii_case("contextParams")
}
