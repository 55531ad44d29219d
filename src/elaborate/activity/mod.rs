//! Which activities run, for which parts, and whether as mechanisms or as services.

mod branches;
mod graph;
mod joins;
mod workload;

use foldhash::HashSet;

pub(super) use workload::Resources;

use super::{Context, Elaborator};
use crate::annotate::{Carrier, Key};
use crate::diagnostic::{Checked, Code};
use crate::model::{ActivityId, ElementId, NodeKind, Role, Trigger};
use crate::system::{self, Body, Flow, Run};
use crate::words::fold;

impl Elaborator<'_> {
    pub(super) fn find_awaited_signals(&mut self) {
        let of_actions = self
            .model
            .nodes
            .iter()
            .filter_map(|node| if let NodeKind::Accept(triggers) = &node.kind { Some(triggers) } else { None });
        let triggers = self.model.transitions.iter().map(|transition| &transition.triggers).chain(of_actions).flatten();
        self.index.awaited = triggers
            .filter_map(|trigger| if let Trigger::Message(signal) = trigger { Some(fold(signal)) } else { None })
            .collect();
    }

    pub(super) fn build_runs(&mut self) -> Checked<()> {
        if let Some(Role::Activity(only)) = self.index.only_activity.map(|element| self.model[element].role) {
            return self.add_run(only, Context::SYSTEM);
        }
        let mut runs: Vec<(ElementId, Context)> = Vec::new();
        runs.extend(
            self.index
                .catalog
                .system_holders
                .iter()
                .flat_map(|holder| self.behaviors_on(*holder))
                .map(|behavior| (behavior, Context::SYSTEM)),
        );
        for (part, facts) in self.index.parts.iter_enumerated() {
            for (holder, behavior) in facts
                .holders
                .iter()
                .flat_map(|holder| self.behaviors_on(*holder).map(move |behavior| (*holder, behavior)))
            {
                match (&self.system.parts[part].body, self.model[holder].role) {
                    (Body::Composite(copies), Role::Block(_)) => {
                        runs.extend(copies.iter().map(|copy| (behavior, Context { part: None, assembly: *copy })))
                    }
                    _ => runs.push((behavior, self.context_of(part))),
                }
            }
        }
        let mut seen = HashSet::default();
        runs.retain(|(behavior, context)| seen.insert((*behavior, context.part, context.assembly)));
        runs.extend(self.loose_activities(&runs).into_iter().map(|activity| (activity, Context::SYSTEM)));
        for (behavior, context) in runs {
            if let Role::Activity(activity) = self.model[behavior].role
                && self.matters(activity)
                && !self.is_set(context, behavior, Key::Ignore)
            {
                self.add_run(activity, context)?;
            }
        }
        Ok(())
    }

    /// The activities that belong to no block run once in the system.
    fn loose_activities(&self, runs: &[(ElementId, Context)]) -> Vec<ElementId> {
        let (model, catalog) = (self.model, &self.index.catalog);
        let tied: HashSet<_> =
            runs.iter().map(|(behavior, _)| *behavior).chain(catalog.allocated.values().flatten().copied()).collect();
        let is_in_block = |element: ElementId| {
            model
                .ancestry(element)
                .any(|owner| matches!(model[owner].role, Role::Block(block) if model[block].declared))
        };
        let is_loose = |activity: &&crate::model::Activity| {
            let element = activity.element;
            !activity.invoked
                && !model[element].imported
                && !tied.contains(&element)
                && !is_in_block(element)
                && !catalog.is_narrowed
        };
        model.activities.iter().filter(is_loose).map(|activity| activity.element).collect()
    }

    /// The activity and those that it calls, each once.
    fn with_callees(&self, activity: ActivityId) -> Vec<ActivityId> {
        let (model, mut family, mut next) = (self.model, vec![activity], 0);
        while let Some(caller) = family.get(next).copied() {
            for node in &model[caller].nodes {
                if let NodeKind::Call(Ok(called)) = model[*node].kind
                    && let Role::Activity(called) = model[called].role
                    && !family.contains(&called)
                {
                    family.push(called);
                }
            }
            next += 1;
        }
        family
    }

    fn any_step(&self, activity: ActivityId, test: impl Fn(ElementId, Option<&NodeKind>) -> bool) -> bool {
        let model = self.model;
        self.with_callees(activity).into_iter().any(|each| {
            model[each].nodes.iter().any(|node| test(model[*node].element, Some(&model[*node].kind)))
                || model[each].edges.iter().any(|edge| test(model[*edge].element, None))
        })
    }

    /// Whether anything inside the activity takes time or acts on something else.
    pub(super) fn has_content(&self, activity: ActivityId) -> bool {
        self.any_step(activity, |element, kind| {
            [Key::Time, Key::Control].iter().any(|key| self.annotations.has(element, *key))
                || matches!(kind, Some(NodeKind::Call(Ok(called))) if self.annotations.has(*called, Key::Time))
                || self.is_awaited_send(kind)
        })
    }

    fn is_awaited_send(&self, kind: Option<&NodeKind>) -> bool {
        matches!(kind, Some(NodeKind::Send(signal)) if self.index.awaited.contains(&fold(signal)))
    }

    /// An activity that nobody has annotated runs only if it sends a signal that something waits
    /// for, and has a time event or a signal of its own to pace it.
    fn matters(&self, activity: ActivityId) -> bool {
        let is_annotated = |element: ElementId| {
            let given = self
                .annotations
                .all_of(element)
                .iter()
                .any(|each| each.carrier != Carrier::Drawn && each.term.key == Key::Time);
            given || [Key::Control, Key::Pattern].iter().any(|key| self.annotations.has(element, *key))
        };
        self.annotations.has(self.model[activity].element, Key::Pattern)
            || self.any_step(activity, |element, kind| {
                is_annotated(element) || matches!(kind, Some(NodeKind::Call(Ok(called))) if is_annotated(*called))
            })
            || self.any_step(activity, |_, kind| self.is_awaited_send(kind))
                && self.any_step(activity, |_, kind| matches!(kind, Some(NodeKind::Accept(_))))
    }

    fn add_run(&mut self, activity: ActivityId, context: Context) -> Checked<()> {
        let element = self.model[activity].element;
        let pattern = self.pattern(activity, context);
        let flow = self.flow(activity, graph::Setting { context, service: pattern.map(|_| activity), callers: &[] })?;
        let workload = pattern.map(|pattern| self.workload(context, pattern, &flow));
        if workload.is_none() {
            self.check_pace(&flow);
        }
        let owner = context.part.or(self.system.assemblies[context.assembly].part).map(|part| &self.system.parts[part]);
        let name = match (owner, context.part) {
            (Some(owner), None) if owner.instances.as_literal() != Some(1.0) => format!(
                "{}[{}].{}",
                owner.path,
                self.index.assemblies[context.assembly].copy,
                self.model.title(element)
            ),
            (Some(owner), _) => format!("{}.{}", owner.path, self.model.title(element)),
            _ => self.model.title(element).into_owned(),
        };
        self.index.runs.push(context);
        self.system.runs.push(Run { name, flow, workload });
        Ok(())
    }

    /// A mechanism starts again when it ends, so something in it must take time or wait.
    fn check_pace(&mut self, flow: &Flow) {
        let mut is_paced = false;
        flow.each(&mut |flow| {
            let may_wait = |node: &system::Node| match &node.kind {
                system::NodeKind::Action(action) => action.handshake.is_some(),
                kind => matches!(kind, system::NodeKind::Clock { .. } | system::NodeKind::Accept { .. }),
            };
            is_paced |= flow.times().next().is_some()
                || flow.nodes.iter().any(may_wait)
                || flow.edges.iter().any(|edge| !edge.guard.is_true());
        });
        if !is_paced {
            self.report(
                Code::TimelessLoop,
                flow.element,
                "takes no time, and would start again without end",
                "give its actions a `hostDemand`, or begin it with a time event",
            );
        }
    }
}
