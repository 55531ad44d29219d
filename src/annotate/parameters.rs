//! The definitions of `$name` parameters, from every carrier.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::Carrier;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Span};
use crate::model::{ElementId, Model, TypeUnit};
use crate::words::fold;

/// One place where a parameter is declared, or given a value.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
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

impl Definition {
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
pub(crate) struct Definitions {
    /// By folded name, in the order given.
    declared: HashMap<CompactString, Vec<Definition>>,
    /// The folded names that some annotation uses, each with one spelling.
    mentioned: HashMap<CompactString, CompactString>,
    with_dollar: HashSet<CompactString>,
    contexts: HashSet<ElementId>,
}

impl Definitions {
    pub(super) fn declare(&mut self, definition: Definition) {
        self.note_mentions_in(&definition.text);
        self.contexts.extend(definition.holder.filter(|_| !definition.is_property));
        self.declared.entry(fold(&definition.name)).or_default().push(definition);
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

    pub fn named(&self, name: &str) -> &[Definition] {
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
            .filter(|definition| !definition.is_property && !self.is_mentioned(&definition.name));
        let mut names: Vec<&str> =
            used.chain(unused.map(|definition| &definition.name)).map(CompactString::as_str).collect();
        names.sort_unstable_by_key(|name| fold(name));
        names.dedup_by_key(|name| fold(name));
        names
    }

    pub(super) fn report_unused(&self, model: &Model, diagnostics: &mut Diagnostics) {
        let names = self.names();
        let undeclared: Vec<_> = names.iter().copied().filter(|name| self.named(name).is_empty()).take(100).collect();
        for name in names.into_iter().filter(|name| !self.is_mentioned(name)) {
            let Some(definition) = self
                .named(name)
                .iter()
                .rfind(|definition| !definition.is_property && definition.carrier < Carrier::Sheet)
            else {
                continue;
            };
            let place = definition.holder.map(|holder| format!(" of {}", model.describe(holder))).unwrap_or_default();
            diagnostics.push(
                Diagnostic::new(Code::UnusedParameter, format!("nothing uses the parameter `${name}`{place}"))
                    .at(definition.span)
                    .hint("remove it, or use it in an annotation")
                    .suggest(name, undeclared.iter().copied()),
            );
        }
    }
}
