//! Gathers the four carriers into one table: for each element and key, the annotation that holds.
//!
//! The table remembers what has been asked of it, so that whatever nobody asked for can be reported.

mod annotation;
mod marks;
mod names;
mod parameters;
mod precedence;
mod profiles;
mod root;
mod settings;
mod vocabulary;

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

pub(crate) use annotation::{Annotation, Carrier, Content};
pub(crate) use names::Names;
pub(crate) use parameters::{Definition, Definitions};
pub(crate) use settings::{Row, Setting};
pub(crate) use vocabulary::{Key, Kind, Term};

use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Span};
use crate::files::EXPORT_LESS;
use crate::model::{ElementId, Model, TypeUnit};
use crate::syntax::Malformed;
use crate::syntax::condition::Expression;
use crate::words::{count, fold, quote};
use annotation::Used;
use profiles::UnusedTags;
use vocabulary::Site;

const MOST_ANNOTATIONS: usize = 2_000_000;

#[derive(Debug, Default)]
pub(crate) struct Annotations {
    /// By element, then key.
    general: Vec<Annotation>,
    of_element: IndexVec<ElementId, Range<u32>>,
    /// Those that hold only within certain parts, in the order given.
    scoped: HashMap<(ElementId, Key), Vec<Annotation>>,
    /// The unit of the value property that stands for a term.
    units: HashMap<(ElementId, &'static str), TypeUnit>,
    /// The settings that are errors unless something uses them.
    to_be_matched: Vec<(Rc<Cell<bool>>, Diagnostic)>,
    /// Where one carrier gives two different values.
    disputed: HashSet<(ElementId, Key)>,
    pub parameters: Definitions,
    pub measures: Vec<Measure>,
    /// What `--root` names, if it is given.
    pub root: Option<Checked<ElementId>>,
}

/// A measure of the designer's.
#[derive(Debug)]
pub(crate) struct Measure {
    /// The block in whose terms it is written; none for the system.
    pub element: Option<ElementId>,
    pub name: String,
    pub text: String,
    pub expression: Expression,
    pub span: Span,
    carrier: Carrier,
}

/// What the user gave beside the model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    pub rows: Vec<Row>,
    pub settings: Vec<Setting>,
    pub measures: Vec<Setting>,
    pub root: Option<(String, Span)>,
}

pub(crate) fn annotate(model: &Model, overrides: &Overrides, diagnostics: &mut Diagnostics) -> Annotations {
    let names = Names::new(model);
    let mut collector = Collector {
        model,
        names: &names,
        diagnostics,
        candidates: Vec::with_capacity(model.marks.len()),
        parsed: HashMap::default(),
        slips: HashMap::default(),
        table: Annotations::default(),
        unused_tags: UnusedTags::default(),
        room: MOST_ANNOTATIONS,
    };
    collector.read_marks();
    collector.read_overrides(overrides);
    collector.choose_winners();
    collector.unused_tags.report(collector.diagnostics);
    collector.table.parameters.report_unused(model, collector.diagnostics);
    let root = overrides
        .root
        .as_ref()
        .map(|(name, span)| root::find(name, &names).map_err(|fault| collector.diagnostics.error(fault.at(*span))));
    Annotations { root, ..collector.table }
}

struct Collector<'a> {
    model: &'a Model,
    names: &'a Names<'a>,
    diagnostics: &'a mut Diagnostics,
    candidates: Vec<Candidate>,
    /// Large models repeat a few texts many times.
    parsed: HashMap<(&'static str, CompactString), Rc<Result<Content, Malformed>>>,
    /// They also repeat the names that are not ours, each of which may be a slip for one that is.
    slips: HashMap<(CompactString, Site), Option<&'static str>>,
    table: Annotations,
    unused_tags: UnusedTags,
    /// How many more annotations and parameters may be taken in.
    room: usize,
}

struct Candidate {
    annotation: Annotation,
    /// A value property called `max` may be about something else, so it is faulted only when used.
    tentative: bool,
}

impl Candidate {
    /// Whether it may have been written with no thought of this analysis, like a guard in C.
    fn is_incidental(&self) -> bool {
        self.tentative || self.annotation.carrier == Carrier::Drawn
    }
}

impl Collector<'_> {
    fn offer(&mut self, annotation: Annotation, tentative: bool) {
        if self.has_room(annotation.span) {
            self.candidates.push(Candidate { annotation, tentative });
        }
    }

    fn nearest(&mut self, name: &str, element: ElementId) -> Option<&'static str> {
        let key = (name.into(), vocabulary::site(self.model, element)?);
        *self.slips.entry(key).or_insert_with(|| Term::nearest(name, self.model, element))
    }

    fn has_room(&mut self, span: Span) -> bool {
        if self.room == 1 {
            let message = format!("the model has {} or more", count(MOST_ANNOTATIONS, "annotation"));
            self.diagnostics.push(Diagnostic::new(Code::TooLarge, message).at(span).hint(EXPORT_LESS));
        }
        self.room = self.room.saturating_sub(1);
        self.room > 0
    }

    fn annotation(
        &mut self,
        element: ElementId,
        term: &'static Term,
        carrier: Carrier,
        text: &str,
        span: Span,
    ) -> Annotation {
        let definitions = &mut self.table.parameters;
        let content = self.parsed.entry((term.name, text.into())).or_insert_with(|| {
            let content = Content::parse(term.kind, text);
            definitions.note_mentions_in(text);
            content.iter().for_each(|content| content.each_parameter(&mut |name| definitions.note_mention(name)));
            Rc::new(content)
        });
        let used = Used::Own(Cell::new(false));
        Annotation {
            element,
            term,
            carrier,
            text: text.into(),
            span,
            content: Rc::clone(content),
            within: Vec::new(),
            used,
        }
    }

    fn add_measure(&mut self, element: Option<ElementId>, name: &str, text: &str, carrier: Carrier, span: Span) {
        let expression = match Expression::parse(text) {
            Ok(expression) => expression,
            Err(malformed) => {
                let message = format!("the measure {} is {}, but {}", quote(name), quote(text), malformed.reason);
                let hint = "combine `P{condition}`, `E{number}` and `X{transition}` by arithmetic";
                return self.diagnostics.push(Diagnostic::new(Code::InvalidCondition, message).at(span).hint(hint));
            }
        };
        expression.each_parameter(&mut |name| self.table.parameters.note_mention(name));
        let name = if name.is_empty() { text } else { name };
        let measure = Measure { element, name: name.to_owned(), text: text.to_owned(), expression, span, carrier };
        let is_same = |old: &&mut Measure| {
            old.element == element && (old.carrier != carrier || old.text == text) && fold(&old.name) == fold(name)
        };
        match self.table.measures.iter_mut().find(is_same) {
            Some(old) if old.carrier < carrier => *old = measure,
            Some(_) => {}
            None => self.table.measures.push(measure),
        }
    }
}

impl Annotations {
    /// Every annotation, without counting that as a use.
    pub fn all(&self) -> impl Iterator<Item = &Annotation> {
        self.general.iter().chain(self.scoped.values().flatten())
    }

    /// The annotations of an element, without counting that as a use.
    pub fn all_of(&self, element: ElementId) -> &[Annotation] {
        let range = &self.of_element[element];
        &self.general[range.start as usize..range.end as usize]
    }

    /// The annotations of an element that hold only within certain parts.
    pub fn scoped_of(&self, element: ElementId) -> impl Iterator<Item = &Annotation> {
        let mut keys: Vec<_> = self.scoped.keys().filter(|(of, _)| *of == element).collect();
        keys.sort_unstable();
        keys.into_iter().flat_map(|key| &self.scoped[key])
    }

    /// The annotation that holds everywhere, without counting that as a use.
    pub fn peek(&self, element: ElementId, key: Key) -> Option<&Annotation> {
        self.all_of(element).iter().find(|annotation| annotation.term.key == key)
    }

    /// The annotation that holds where `is_within` accepts the parts that a setting names.
    pub fn get(&self, element: ElementId, key: Key, is_within: impl Fn(&Annotation) -> bool) -> Option<&Annotation> {
        let general = self.peek(element, key);
        let scoped = if self.scoped.is_empty() { None } else { self.scoped.get(&(element, key)) };
        let found = scoped
            .into_iter()
            .flatten()
            .filter(|annotation| is_within(annotation))
            .max_by_key(|annotation| annotation.within.len());
        found.iter().chain(&general).for_each(|annotation| annotation.used.set(true));
        found.or(general)
    }

    /// Whether any annotation with this key stands on the element, in some part or in all.
    pub fn has(&self, element: ElementId, key: Key) -> bool {
        let is_given =
            |annotation: &Annotation| !matches!(*annotation.content, Ok(Content::Cleared | Content::Flag(false)));
        self.peek(element, key).is_some_and(is_given)
            || !self.scoped.is_empty() && self.scoped.contains_key(&(element, key))
    }

    /// Notes that a more special element's annotation holds instead. An option must still do something.
    pub fn overridden(&self, element: ElementId, key: Key) {
        self.peek(element, key)
            .filter(|annotation| annotation.carrier != Carrier::Option)
            .into_iter()
            .for_each(|annotation| annotation.used.set(true));
    }

    pub fn is_disputed(&self, annotation: &Annotation) -> bool {
        self.disputed.contains(&(annotation.element, annotation.term.key))
    }

    pub fn unit(&self, element: ElementId, term: &Term) -> Option<&TypeUnit> {
        self.units.get(&(element, term.name))
    }

    /// Reports what was never asked for. `why` explains that, or excuses an element that is not analysed.
    pub fn report_unused(
        &self,
        model: &Model,
        why: impl Fn(&Annotation) -> Option<&'static str>,
        diagnostics: &mut Diagnostics,
    ) {
        for (used, diagnostic) in &self.to_be_matched {
            if !used.get() {
                diagnostics.push(diagnostic.clone());
            }
        }
        let says_something =
            |annotation: &&Annotation| !matches!(*annotation.content, Ok(Content::Cleared | Content::Flag(false)));
        let unused =
            self.general.iter().filter(|annotation| matches!(&annotation.used, Used::Own(used) if !used.get()));
        for annotation in unused.filter(says_something) {
            if let Some(reason) = why(annotation) {
                let message = format!("{} has no effect", annotation.describe(model));
                diagnostics.push(Diagnostic::new(Code::NoEffect, message).at(annotation.span).hint(reason));
            }
        }
    }
}
