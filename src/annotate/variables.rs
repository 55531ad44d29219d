//! The declarations of `$name` parameters, from every carrier.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::Carrier;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Span};
use crate::model::{ElementId, Model, TypeUnit};
use crate::words::fold;

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: CompactString,
    /// The element that declares it; none if it is set for the whole model.
    pub holder: Option<ElementId>,
    /// Empty if it is only declared.
    pub text: CompactString,
    pub carrier: Carrier,
    pub span: Span,
    pub unit: Option<TypeUnit>,
    /// A value property is visible only within its block; a context's parameter everywhere.
    pub is_property: bool,
    pub is_result: bool,
}

impl Variable {
    pub(super) fn new(name: &str, holder: Option<ElementId>, text: &str, carrier: Carrier, span: Span) -> Self {
        Self {
            name: name.into(),
            holder,
            text: text.into(),
            carrier,
            span,
            unit: None,
            is_property: false,
            is_result: false,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Variables {
    /// By folded name, in the order given.
    declared: HashMap<CompactString, Vec<Variable>>,
    /// The folded names that some annotation uses, each with one spelling.
    mentioned: HashMap<CompactString, CompactString>,
    with_dollar: HashSet<CompactString>,
    contexts: HashSet<ElementId>,
}

impl Variables {
    pub(super) fn declare(&mut self, variable: Variable) {
        self.note_mentions_in(&variable.text);
        self.contexts.extend(variable.holder.filter(|_| !variable.is_property));
        self.declared.entry(fold(&variable.name)).or_default().push(variable);
    }

    pub(super) fn note_mention(&mut self, name: &str) {
        self.mentioned.entry(fold(name)).or_insert_with(|| name.into());
    }

    /// Notes each `$name` in a text, even one that cannot be parsed.
    pub(super) fn note_mentions_in(&mut self, text: &str) {
        for after_dollar in text.split('$').skip(1) {
            let name = after_dollar.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
            self.note_mention(name);
            self.with_dollar.insert(fold(name));
        }
    }

    pub fn named(&self, name: &str) -> &[Variable] {
        self.declared.get(&fold(name)).map_or(&[], Vec::as_slice)
    }

    /// Whether the element has an analysis context that declares something.
    pub fn is_context(&self, element: ElementId) -> bool {
        self.contexts.contains(&element)
    }

    pub fn is_mentioned(&self, name: &str) -> bool {
        let name = fold(name);
        self.with_dollar.contains(&name) || self.mentioned.contains_key(&name) && self.declared.contains_key(&name)
    }

    /// The names of all the parameters that are used or declared in a context, in order.
    pub fn names(&self) -> Vec<&str> {
        let used = self.mentioned.values().filter(|name| !name.is_empty() && self.is_mentioned(name));
        let used = used.map(|name| self.named(name).first().map_or(name, |declared| &declared.name));
        let unused = self
            .declared
            .values()
            .flatten()
            .filter(|variable| !variable.is_property && !self.is_mentioned(&variable.name));
        let mut names: Vec<&str> =
            used.chain(unused.map(|variable| &variable.name)).map(CompactString::as_str).collect();
        names.sort_unstable_by_key(|name| fold(name));
        names.dedup_by_key(|name| fold(name));
        names
    }

    pub(super) fn report_unused(&self, model: &Model, diagnostics: &mut Diagnostics) {
        let names = self.names();
        let undeclared: Vec<_> = names.iter().copied().filter(|name| self.named(name).is_empty()).take(100).collect();
        for name in names.into_iter().filter(|name| !self.is_mentioned(name)) {
            let Some(variable) =
                self.named(name).iter().rfind(|variable| !variable.is_property && variable.carrier < Carrier::Sheet)
            else {
                continue;
            };
            let place = variable.holder.map(|holder| format!(" of {}", model.describe(holder))).unwrap_or_default();
            diagnostics.push(
                Diagnostic::new(Code::UnusedParameter, format!("nothing uses the parameter `${name}`{place}"))
                    .at(variable.span)
                    .hint("remove it, or use it in an annotation")
                    .suggest(name, undeclared.iter().copied()),
            );
        }
    }
}
