//! The annotations that come from outside the model: rows of a sheet, and `--set`.

use std::cell::Cell;
use std::rc::Rc;

use itertools::Itertools;

use super::annotation::Used;
use super::names::Match;
use super::{Candidate, Carrier, Collector, Definition, Key, Overrides, Term};
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::model::{ElementId, Role};
use crate::syntax::condition::{Expression, Path};
use crate::words::{closest, list, quote};

/// A row of a sheet that has a value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub element: String,
    pub annotation: String,
    pub value: String,
    pub span: Span,
}

/// `NAME=VALUE` from the command line.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub name: String,
    pub value: String,
    pub span: Span,
}

impl Collector<'_> {
    pub(super) fn read_overrides(&mut self, overrides: &Overrides) {
        for Setting { name, value, span } in &overrides.measures {
            self.add_measure(None, name, value, Carrier::Option, *span);
        }

        // A parameter may be used by one row and given by another.
        let values =
            overrides.rows.iter().map(|row| &row.value).chain(overrides.settings.iter().map(|setting| &setting.value));
        values.for_each(|value| self.table.parameters.note_mentions_in(value));

        for row in &overrides.rows {
            self.read_row(row).unwrap_or_else(|fault| self.diagnostics.push(fault.at(row.span)));
        }
        for setting in &overrides.settings {
            self.read_setting(setting).unwrap_or_else(|fault| self.diagnostics.push(fault.at(setting.span)));
        }
    }

    fn read_row(&mut self, row: &Row) -> Result<(), Diagnostic> {
        let Row { element, annotation, value, span } = row;
        let term = Term::named(annotation);
        if element.is_empty() && term.is_none() && Expression::looks_like_measure(value) {
            self.add_measure(None, annotation, value, Carrier::Sheet, *span);
            return Ok(());
        }
        if let Some(term) = term.filter(|_| element.is_empty() && !self.table.parameters.is_mentioned(annotation)) {
            return Err(Diagnostic::new(Code::UnmatchedSetting, format!("`{}` is given for no element", term.name))
                .hint("name the element in every row; only a parameter or a measure needs none"));
        }
        if element.is_empty() || element.starts_with('$') {
            let name = if element.is_empty() { annotation } else { element };
            return self.set_parameter(name, None, value, Carrier::Sheet, *span);
        }
        let fitting = term.map(|term| self.find_for(term, element, |_| true)).unwrap_or_default();
        if let (Some(term), false) = (term, fitting.is_empty()) {
            self.ensure_unambiguous(element, &fitting)?;
            let used = self.apply(&fitting, term, value, Carrier::Sheet, *span);
            if !fitting[0].rest.is_empty() {
                self.table.to_be_matched.push((used, self.no_such_element(element).at(*span)));
            }
            return Ok(());
        }

        let found = self
            .names
            .find(element, |_| true)
            .into_iter()
            .find(|found| found.rest.is_empty())
            .ok_or_else(|| self.no_such_element(element))?
            .element;
        let is_block = matches!(self.model[found].role, Role::Block(_));
        match term {
            None if is_block && Expression::looks_like_measure(value) => {
                self.add_measure(Some(found), annotation, value, Carrier::Sheet, *span)
            }
            _ if annotation.starts_with('$') || self.table.parameters.is_mentioned(annotation) => {
                return self.set_parameter(annotation, Some(found), value, Carrier::Sheet, *span);
            }
            Some(term) => {
                let message = format!("`{}` cannot stand on {}", term.name, self.model.describe(found));
                return Err(Diagnostic::new(Code::UnmatchedSetting, message)
                    .hint(format!("it belongs on {}", term.where_it_belongs())));
            }
            None => return Err(self.no_such_annotation(annotation, found)),
        }
        Ok(())
    }

    /// `interval`, `WebServer.MTTF`, `web1.MTTF` or `NodeController.repair`.
    fn read_setting(&mut self, setting: &Setting) -> Result<(), Diagnostic> {
        let Setting { name, value, span } = setting;
        if name.starts_with('$') || self.table.parameters.is_mentioned(name) {
            return self.set_parameter(name, None, value, Carrier::Option, *span);
        }
        let (path, last) = name.rsplit_once('.').unwrap_or(("", name));
        // `spare.failover` is an annotation of a block, or a transition of its machine.
        let readings = [(path, Term::named(last)), (name.as_str(), Term::named("hostDemand"))];
        let mut flags = Vec::new();
        for (path, term) in readings.into_iter().filter_map(|(path, term)| Some((path, term?))) {
            let has_time = |found: ElementId| path != name || self.is_named_by_its_time(found);
            let found = self.find_for(term, path, has_time);
            if !found.is_empty() {
                self.ensure_unambiguous(path, &found)?;
                flags.push(self.apply(&found, term, value, Carrier::Option, *span));
            }
        }
        let holder =
            self.names.find(path, |_| true).into_iter().find(|found| found.rest.is_empty()).map(|found| found.element);
        match (flags.pop(), holder) {
            (Some(used), _) => {
                let rivals = self.candidates.iter_mut().filter(|candidate| candidate.annotation.span == *span);
                rivals.for_each(|candidate| candidate.annotation.used = Used::Shared(Rc::clone(&used)));
                let message = format!("{} changes nothing in the system that is analysed", quote(name));
                let hint = "check the names of the parts; a part's own value overrides its block's";
                self.table
                    .to_be_matched
                    .push((used, Diagnostic::new(Code::UnmatchedSetting, message).at(*span).hint(hint)));
                Ok(())
            }
            (None, Some(holder)) if self.table.parameters.is_mentioned(last) => {
                self.set_parameter(last, Some(holder), value, Carrier::Option, *span)
            }
            (None, Some(holder)) => Err(self
                .no_such_annotation(last, holder)
                .suggest(last, self.names.titles().chain(Term::nearest(last, self.model, holder)))),
            (None, None) if path.is_empty() => Err(self.no_such_parameter(name)),
            (None, None) => Err(self.no_such_element(path)),
        }
    }

    /// The elements that a name can mean with this annotation. A spare's `restart` goes before a state's.
    fn find_for(&self, term: &Term, name: &str, fits: impl Fn(ElementId) -> bool) -> Vec<Match> {
        let among = |may_be_state: bool| {
            let is_allowed = |found| may_be_state || self.model.as_vertex(found).is_none();
            self.names.find(name, |found| term.applies_to(self.model, found) && is_allowed(found) && fits(found))
        };
        let spares = (term.key == Key::Restart).then(|| among(false));
        spares.filter(|found| found.first().is_some_and(|first| first.rest.is_empty())).unwrap_or_else(|| among(true))
    }

    /// Whether a bare name can mean the element's time: always for a transition or an action.
    fn is_named_by_its_time(&self, element: ElementId) -> bool {
        matches!(self.model[element].role, Role::Transition(_) | Role::Node(_))
            || self
                .candidates
                .iter()
                .any(|Candidate { annotation, .. }| annotation.element == element && annotation.term.key == Key::Time)
    }

    /// A name that leads through parts may mean an element of several machines; which of them those
    /// parts have shows later.
    fn ensure_unambiguous(&self, name: &str, found: &[Match]) -> Result<(), Diagnostic> {
        let owners_differ = || found.iter().map(|each| self.model[each.element].owner).all_unique();
        if found.len() == 1 || !found[0].rest.is_empty() && owners_differ() {
            return Ok(());
        }
        let choices = self.names.list(&found.iter().map(|each| each.element).collect_vec());
        Err(Diagnostic::new(Code::AmbiguousName, format!("{} could be any of {} elements", quote(name), found.len()))
            .hint(format!("tell them apart as in {choices}")))
    }

    /// Annotates the elements. The flag is set once the annotation is used within the parts that were named.
    fn apply(
        &mut self,
        found: &[Match],
        term: &'static Term,
        value: &str,
        carrier: Carrier,
        span: Span,
    ) -> Rc<Cell<bool>> {
        let used = Rc::new(Cell::new(false));
        for Match { element, rest, .. } in found {
            let mut annotation = self.annotation(*element, term, carrier, value, span);
            if let Some(Path(steps)) = Path::parse_list(rest).pop() {
                (annotation.within, annotation.used) = (steps, Used::Shared(Rc::clone(&used)));
            }
            self.offer(annotation, false);
        }
        used
    }

    fn set_parameter(
        &mut self,
        name: &str,
        holder: Option<ElementId>,
        value: &str,
        carrier: Carrier,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let name = name.rsplit('$').next().unwrap_or(name);
        let definitions = &self.table.parameters;
        if !definitions.is_mentioned(name) && definitions.named(name).iter().all(|declared| declared.is_property) {
            return Err(self.no_such_parameter(name));
        }
        let property = definitions
            .named(name)
            .iter()
            .find(|declared| declared.is_property && (holder.is_none() || declared.holder == holder));
        let is_property =
            holder.is_some_and(|holder| property.is_some() || matches!(self.model[holder].role, Role::Part(_)));
        let unit = property.and_then(|property| property.unit.clone());
        self.table.parameters.declare(Definition {
            unit,
            is_property,
            ..Definition::new(name, holder.filter(|_| is_property), value, carrier, span)
        });
        Ok(())
    }

    fn no_such_parameter(&self, name: &str) -> Diagnostic {
        let known = self.table.parameters.names();
        let hint = match known[..] {
            [] => "name an annotation with its element, as in `WebServer.MTTF`".to_owned(),
            _ => format!(
                "its parameters are {}; an annotation is named with its element, as in `WebServer.MTTF`",
                list(&known)
            ),
        };
        Diagnostic::new(Code::UnmatchedSetting, format!("the model uses no parameter {}", quote(name)))
            .hint(hint)
            .suggest(name, known)
    }

    fn no_such_annotation(&self, name: &str, element: ElementId) -> Diagnostic {
        Diagnostic::new(
            Code::UnmatchedSetting,
            format!("{} has no annotation {}", self.model.describe(element), quote(name)),
        )
        .hint("the `sheet` command lists the annotations of each element")
        .suggest(name, Term::nearest(name, self.model, element))
    }

    fn no_such_element(&self, name: &str) -> Diagnostic {
        let fault = Diagnostic::new(Code::UnmatchedSetting, format!("the model has no element {}", quote(name)))
            .hint("the `sheet` command lists the elements by name");
        // Suggestions search the whole model, and are no help when the sheet is another model's.
        if self.diagnostics.count(Severity::Error) + self.table.to_be_matched.len() > 20 {
            return fault;
        }
        let correct = |segment: &str| closest(segment, self.names.titles()).unwrap_or(segment).to_owned();
        match name.split('.').take(20).map(|segment| segment.split("->").map(correct).join("->")).join(".") {
            corrected if corrected == name => fault,
            corrected => fault.hint(format!("did you mean {}?", quote(&corrected))),
        }
    }
}
