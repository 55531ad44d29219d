//! Which activities run, for which parts, and whether as mechanisms or as services.

mod actions;
mod branches;
mod game;
mod graph;
mod joins;
mod relevance;
mod resources;
mod starts;
mod workload;

use foldhash::HashSet;
use itertools::Itertools;

pub(super) use relevance::Signals;
pub(super) use resources::Resources;

use super::{Context, Elaborator};
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::model::{self, ActivityId, ElementId, Model, Role};
use crate::system::{Activity, Node, NodeKind, Run};
use crate::words::fold;

/// How an activity comes to run.
#[derive(Clone, Copy)]
struct Invocation<'s> {
    context: Context,
    /// The activity with the workload, if this is part of a service.
    service: Option<ActivityId>,
    /// The activity itself, after those through which it is called.
    stack: &'s [ActivityId],
}

impl Invocation<'_> {
    /// Whether this is a mechanism itself, and no activity that one calls.
    fn restarts(&self) -> bool {
        self.service.is_none() && self.stack.len() == 1
    }
}

/// The node of the diagram that a node of an activity stands for.
fn drawn<'m>(model: &'m Model, node: &Node) -> &'m model::Node {
    &model[model.as_node(node.element).unwrap_or_else(|| unreachable!("every node is made from one that is drawn"))]
}

impl Elaborator<'_> {
    pub(super) fn build_runs(&mut self) -> Checked<()> {
        if let Some(only) = self.index.only_activity.and_then(|element| self.model.as_activity(element)) {
            return self.add_run(only, Context::SYSTEM);
        }
        let mut runs = self.activities_of(&self.index.catalog.system_holders, |_| vec![Context::SYSTEM]);
        for (part, facts) in self.index.parts.iter_enumerated() {
            let contexts = |holder: ElementId| match self.model[holder].role {
                Role::Block(_) => self.contexts_within(part),
                _ => vec![self.context_of(part)],
            };
            runs.extend(self.activities_of(&facts.holders, contexts));
        }
        runs.extend(self.loose_activities(&runs).into_iter().map(|activity| (activity, Context::SYSTEM)));
        for (activity, context) in runs {
            if self.matters(activity) && !self.is_set(context, self.model[activity].element, Key::Ignore) {
                self.add_run(activity, context)?;
            }
        }
        Ok(())
    }

    /// The activities of a part's holders. One of a more special holder redefines its namesakes.
    fn activities_of(
        &self,
        holders: &[ElementId],
        contexts: impl Fn(ElementId) -> Vec<Context>,
    ) -> Vec<(ActivityId, Context)> {
        let (mut runs, mut redefined) = (Vec::new(), HashSet::default());
        let name = |activity: ActivityId| fold(&self.model.title(self.model[activity].element));
        for holder in holders {
            let activities = self.behaviours_on(*holder).filter_map(|behaviour| self.model.as_activity(behaviour));
            let activities = activities.filter(|activity| !redefined.contains(&name(*activity))).collect_vec();
            for activity in activities {
                redefined.insert(name(activity));
                runs.extend(contexts(*holder).into_iter().map(|context| (activity, context)));
            }
        }
        runs
    }

    /// The activities that belong to no block run once in the system.
    fn loose_activities(&self, runs: &[(ActivityId, Context)]) -> Vec<ActivityId> {
        let (model, catalog) = (self.model, &self.index.catalog);
        if catalog.is_narrowed {
            return Vec::new();
        }
        let running: HashSet<_> = runs.iter().map(|(activity, _)| *activity).collect();
        let is_block = |owner: ElementId| match model[owner].role {
            Role::Block(block) => model[block].declared || self.index.analysed.contains(&owner),
            _ => false,
        };
        let is_loose = |id: &ActivityId| {
            let model::Activity { element, invoked, .. } = model[*id];
            let is_tied = running.contains(id) || catalog.placed.contains(&element);
            !(invoked || is_tied || model[element].imported || model.ancestry(element).any(is_block))
        };
        model.activities.indices().filter(is_loose).collect()
    }

    fn add_run(&mut self, id: ActivityId, context: Context) -> Checked<()> {
        let pattern = self.pattern(id, context);
        let activity = self.activity(Invocation { context, service: pattern.map(|_| id), stack: &[id] })?;
        let workload = pattern.map(|pattern| self.workload(context, pattern));
        match workload {
            Some(_) => self.check_service(&activity, context),
            None => self.check_mechanism(&activity),
        }
        let title = self.model.title(activity.element);
        let name = self.path_of(context).map_or_else(|| title.to_string(), |path| format!("{path}.{title}"));
        self.index.runs.push(context);
        self.system.runs.push(Run { name, activity, workload });
        Ok(())
    }

    /// A mechanism starts again when it ends, so something in it must take time or wait.
    fn check_mechanism(&mut self, activity: &Activity) {
        let may_wait = |node: &Node| match &node.kind {
            NodeKind::Action(action) => action.handshake.is_some(),
            kind => matches!(kind, NodeKind::Clock { .. } | NodeKind::Accept { .. }),
        };
        let is_paced = activity.takes_time()
            || activity.all_nodes().any(may_wait)
            || activity.all_edges().any(|edge| !edge.guard.is_true());
        if !is_paced && !self.is_in_doubt(activity) {
            let hint = "give its actions a `hostDemand`, or begin it with a time event";
            self.report(Code::TimelessLoop, activity.element, "takes no time, and would start again without end", hint);
        }
    }

    /// Whether some node has an error of its own, which may be why something is lacking.
    fn is_in_doubt(&self, activity: &Activity) -> bool {
        let mut elements =
            activity.all_nodes().map(|node| node.element).chain(activity.family().map(|each| each.element));
        elements.any(|element| self.index.unsound.contains(&element))
    }
}
