//! Triggers and guards, which transitions and activities share.

use super::xml::{self, Text};
use super::{Reader, values};
use crate::diagnostic::Span;
use crate::model::{ElementId, Form, Trigger};

impl Reader<'_> {
    /// The triggers and the guard of a transition or an accept-event action.
    pub(super) fn read_triggers(&mut self, element: ElementId) -> Vec<Trigger> {
        let tree = self.tree;
        let mut guard = self.guard(element);
        let mut triggers = Vec::new();
        for trigger in self.targets(element, "trigger") {
            let event = trigger.and_then(|trigger| {
                let node = tree[trigger].at.node;
                let in_extension = xml::in_extension(node, "eventType")
                    .and_then(|event| tree.defined_by(tree[trigger].at.with(event)));
                // StarUML and Visual Paradigm write the event itself as the trigger.
                Ok((trigger, in_extension.map(Ok).or_else(|| self.target(trigger, "event")).unwrap_or(Ok(trigger))?))
            });
            let trigger = match event {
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
        triggers
    }

    fn trigger(
        &mut self,
        element: ElementId,
        trigger: ElementId,
        event: ElementId,
        guard: &mut Option<(String, Span)>,
    ) -> Trigger {
        let (tree, at) = (self.tree, self.tree[event].at);
        let name = [event, trigger]
            .map(|each| self.model[each].name.clone())
            .into_iter()
            .find(|name| !name.is_empty())
            .unwrap_or_default();
        let written = |feature: &str| {
            values::feature(at.node, feature)
                .or_else(|| xml::value(at.node, feature))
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
            _ => {
                let subject = ["signal", "operation"].iter().find_map(|feature| tree.target(at, feature));
                Trigger::Message(subject.map_or(name, |subject| self.model[subject].name.clone()))
            }
        }
    }

    /// The guard of a transition or an edge, even if it was typed into the name.
    pub(super) fn guard(&mut self, element: ElementId) -> Option<(String, Span)> {
        let (tree, at) = (self.tree, self.tree[element].at);
        let referred = tree.target(at, "guard").map(|guard| tree[guard].at);
        let found =
            referred.into_iter().chain(xml::children(at.node, "guard").map(|node| at.with(node))).find_map(|at| {
                values::specification(at.node).map(|found| (found.text.into_owned(), tree.span(at, found.range)))
            });
        if referred.is_none() && found.is_none() {
            // A guard that is lost would otherwise always hold.
            if let Some(Err(missing)) = self.target(element, "guard") {
                return Some((format!("<lost guard {missing}>"), self.model[element].span));
            }
        }
        let in_name = || {
            let (_, after_bracket) = self.model[element].name.split_once('[')?;
            let (text, _) = after_bracket.rsplit_once(']').filter(|(text, _)| text.trim().parse::<f64>().is_err())?;
            Some((text.to_owned(), self.model[element].span))
        };
        found.filter(|(text, _)| !text.trim().eq_ignore_ascii_case("true")).or_else(in_name)
    }
}

/// `after(5 s)`, `after 10 min` or `every 24 h`, typed as a name.
pub(super) fn is_time_phrase(name: &str) -> bool {
    let rest = name
        .get(..5)
        .filter(|word| word.eq_ignore_ascii_case("after") || word.eq_ignore_ascii_case("every"))
        .map(|_| &name[5..]);
    rest.is_some_and(|rest| {
        rest.starts_with([' ', '('])
            && rest.trim_start_matches([' ', '(']).starts_with(|c: char| c.is_ascii_digit() || c == '$')
    })
}
