//! Triggers and guards, which transitions and activities share.

use compact_str::CompactString;

use super::tree::At;
use super::xml::{self, Text};
use super::{Reader, values};
use crate::diagnostic::Span;
use crate::model::{ElementId, Form, Reference, Trigger};
use crate::words::fold;

/// The features that hold a guard. A protocol transition calls it a precondition.
pub(super) const GUARDS: [&str; 2] = ["guard", "preCondition"];

impl<'a> Reader<'a> {
    /// The triggers and the guard of a transition or an accept-event action.
    pub(super) fn read_triggers(&mut self, element: ElementId) -> Vec<Trigger> {
        let mut guard = self.guard(element).filter(|(text, _)| !text.trim().eq_ignore_ascii_case("true"));
        let mut triggers = Vec::new();
        for trigger in self.targets(element, "trigger") {
            let trigger = match trigger.and_then(|trigger| Ok((trigger, self.event_of(trigger)?))) {
                Ok((trigger, event)) => self.trigger(element, trigger, event, &mut guard),
                Err(missing) => Trigger::Message(missing.into()),
            };
            if !triggers.contains(&trigger) {
                triggers.push(trigger);
            }
        }
        if let Some((text, span)) = guard {
            self.mark(element, Form::Drawn, "guard", &text, span);
        }
        if triggers.is_empty() {
            let (name, span) = (self.model[element].name.clone(), self.model[element].span);
            triggers.extend(self.time_in_name(element, &name, span));
        }
        triggers
    }

    /// The names of the messages that a state defers.
    pub(super) fn deferred(&mut self, state: ElementId) -> Vec<CompactString> {
        let triggers = self.targets(state, "deferrableTrigger").into_iter();
        let name = |trigger: Reference<ElementId>| {
            let named = trigger.and_then(|trigger| Ok((trigger, self.event_of(trigger)?)));
            named.map_or_else(CompactString::from, |(trigger, event)| self.message_name(trigger, event))
        };
        triggers.map(name).collect()
    }

    /// Visual Paradigm hides the event in an extension, and StarUML writes it as the trigger.
    fn event_of(&mut self, trigger: ElementId) -> Reference<ElementId> {
        let at = self.tree[trigger].at;
        let hidden = xml::in_extension(at.node, "eventType").and_then(|event| self.tree.defined_by(at.with(event)));
        hidden.map(Ok).or_else(|| self.target(trigger, "event")).unwrap_or(Ok(trigger))
    }

    fn message_name(&self, trigger: ElementId, event: ElementId) -> CompactString {
        let subject = ["signal", "operation"].iter().find_map(|feature| self.tree.target(self.tree[event].at, feature));
        let mut names = subject.into_iter().chain([event, trigger]).map(|each| &self.model[each].name);
        names.find(|name| !name.is_empty()).cloned().unwrap_or_default()
    }

    /// Where a time event is hard to come by, people type `after(5 s)` as a name.
    pub(super) fn time_in_name(&mut self, element: ElementId, name: &str, span: Span) -> Option<Trigger> {
        let time = name.split('[').next().filter(|time| is_time_phrase(time))?;
        self.mark(element, Form::Drawn, "after", time, span);
        Some(Trigger::Time(element))
    }

    fn trigger(
        &mut self,
        element: ElementId,
        trigger: ElementId,
        event: ElementId,
        guard: &mut Option<(String, Span)>,
    ) -> Trigger {
        let (tree, at) = (self.tree, self.tree[event].at);
        let name = self.message_name(trigger, event);
        let written = |feature: &str| {
            values::feature(at.node, feature)
                .or_else(|| at.value(feature))
                .filter(|found| !found.text.trim().is_empty())
        };
        let located = |found: Text| (found.text.into_owned(), tree.span(at, found.range));
        match tree[event].type_name {
            "TimeEvent" => {
                let named = name.contains(|c: char| c.is_ascii_digit())
                    && (is_time_phrase(&name) || name.starts_with(|c: char| c.is_ascii_digit()));
                if let Some((time, span)) =
                    written("when").map(located).or_else(|| named.then(|| (name.into(), self.model[event].span)))
                {
                    self.mark(element, Form::Drawn, "after", &time, span);
                }
                Trigger::Time(event)
            }
            "ChangeEvent" => {
                let (change, span) =
                    written("changeExpression").map_or_else(|| (name.into(), self.model[event].span), located);
                *guard = Some((
                    guard.take().map_or_else(|| change.clone(), |(guard, _)| format!("({change}) and ({guard})")),
                    span,
                ));
                Trigger::Change
            }
            _ if is_time_phrase(&name) => {
                self.mark(element, Form::Drawn, "after", &name, self.model[event].span);
                Trigger::Time(event)
            }
            _ => Trigger::Message(name),
        }
    }

    /// The guard of a transition or an edge, even if it was typed into the name.
    pub(super) fn guard(&mut self, element: ElementId) -> Option<(String, Span)> {
        let (tree, at) = (self.tree, self.tree[element].at);
        let referred = GUARDS.iter().find_map(|feature| tree.target(at, feature)).map(|guard| tree[guard].at);
        let mut holders = referred.into_iter().chain(at.children("guard").map(|node| at.with(node)));
        let found = holders.find_map(|holder| self.guard_in(holder));
        // A guard that is lost would otherwise always hold.
        if let (None, None) = (&referred, &found)
            && let Some(Err(missing)) = self.target(element, "guard")
        {
            return Some((format!("<lost guard {missing}>"), self.model[element].span));
        }
        let in_name = || {
            let (_, after_bracket) = self.model[element].name.split_once('[')?;
            let (text, _) = after_bracket.rsplit_once(']').filter(|(text, _)| text.trim().parse::<f64>().is_err())?;
            Some((text.to_owned(), self.model[element].span))
        };
        match found {
            Some((ref text, _)) if !text.trim().eq_ignore_ascii_case("true") => found,
            _ => in_name().or(found),
        }
    }

    /// The text of a guard. Where it has none, a diagram shows the literal that it names, or its own name.
    fn guard_in(&self, at: At<'a>) -> Option<(String, Span)> {
        let holders = || std::iter::once(at.node).chain(at.children("specification"));
        let literal = || {
            let named =
                |node| ["instance", "element"].iter().find_map(|feature| self.tree.target(at.with(node), feature));
            Some(Text { text: self.model[holders().find_map(named)?].name.to_string().into(), range: at.node.range() })
        };
        let name = || holders().filter_map(|node| xml::value(node, "name")).find(|name| !is_stock_name(&name.text));
        let found = values::specification(at.node).or_else(literal).or_else(name)?;
        Some((found.text.into_owned(), self.tree.span(at, found.range)))
    }
}

/// `Constraint1`, `constraintSpec`, `guard`: what tools call a new, empty guard.
fn is_stock_name(name: &str) -> bool {
    let name = fold(name);
    name.is_empty()
        || ["constraint", "guard", "spec", "expression", "literal", "unnamed"].iter().any(|word| name.contains(word))
}

/// `after(5 s)`, `after 10 min`, `every 24 h`, or Rhapsody's `tm(500)`.
fn is_time_phrase(name: &str) -> bool {
    ["after", "every", "tm"].iter().any(|word| {
        let Some((start, rest)) = name.split_at_checked(word.len()) else { return false };
        start.eq_ignore_ascii_case(word)
            && rest.starts_with([' ', '('])
            && rest.trim_start_matches([' ', '(']).starts_with(|c: char| c.is_ascii_digit() || c == '$')
    })
}
