//! Services: how their requests arrive, and which of their times can be lowered.

use super::game::play;
use crate::annotate::{Annotation, Content, Key, Kind};
use crate::diagnostic::{Checked, Code};
use crate::elaborate::{Context, Elaborator};
use crate::expr::{Duration, Number};
use crate::model::{ActivityId, ElementId};
use crate::syntax::pattern::Pattern;
use crate::syntax::unit::Dimension;
use crate::system::{Activity, Node, NodeId, ResourceId, Workload};

/// What can befall a request at some node, which a timer with a memory cannot follow.
#[derive(Clone, Copy, Default)]
struct Disturbances {
    /// The request moves on in another branch.
    has_company: bool,
    /// A resource that it holds loses instances.
    may_slow_down: bool,
}

impl<'a> Elaborator<'a> {
    /// The arrival pattern, which may stand on the activity or on its first node.
    pub(super) fn pattern(&mut self, activity: ActivityId, context: Context) -> Option<&'a Annotation> {
        let (model, activity) = (self.model, &self.model[activity]);
        let holders = activity.nodes.iter().map(|node| model[*node].element).chain([activity.element]);
        let patterns: Vec<_> = holders.filter_map(|holder| self.find(context, holder, Key::Pattern)).collect();
        let chosen = *patterns.iter().max_by_key(|pattern| pattern.carrier)?;
        let is_rival = |other: &&&Annotation| other.carrier == chosen.carrier && other.content != chosen.content;
        if let Some(other) = patterns.iter().find(is_rival) {
            let hint = "give each workload an activity of its own";
            self.fault(other, Code::Unsupported, "its activity has another workload too", hint);
        }
        Some(chosen)
    }

    pub(super) fn workload(&mut self, context: Context, pattern: &'a Annotation) -> Workload {
        self.arrivals(context, pattern).unwrap_or(Workload::Closed { population: Number::ONE, delay: None })
    }

    fn arrivals(&mut self, context: Context, annotation: &'a Annotation) -> Checked<Workload> {
        let (gap, dimension) = match self.content(annotation)? {
            Content::Pattern(Pattern::Rate(rate)) => (rate, Dimension::Rate),
            Content::Pattern(Pattern::Gap(time)) => (time, Dimension::Time),
            Content::Pattern(Pattern::Closed { population, delay }) => {
                let population = self.number_from(context, annotation, population, Kind::Count(1));
                let delay =
                    delay.as_ref().map(|time| self.duration_from(context, annotation, time, Dimension::Time, true));
                return Ok(Workload::Closed { population: population?, delay: delay.transpose()?.flatten() });
            }
            _ => unreachable!("a `pattern` is parsed as one"),
        };
        match self.duration_from(context, annotation, gap, dimension, true)? {
            Some(Duration::Exponential { rate }) if self.value_of(&rate) == 0.0 => {
                Err(self.fault(annotation, Code::OutOfRange, "no request ever arrives", "give a rate above zero"))
            }
            Some(gap) => Ok(Workload::Open { gap }),
            None => {
                let reason = "requests cannot arrive with no time between them";
                Err(self.fault(annotation, Code::OutOfRange, reason, "give a time above zero"))
            }
        }
    }

    pub(super) fn check_service(&mut self, activity: &Activity, context: Context) {
        if !activity.takes_time() && !self.is_in_doubt(activity) {
            let predicate = "has a workload, but none of its actions takes time";
            self.report(Code::MissingTime, activity.element, predicate, "give them a `hostDemand`");
        }
        let is_immune = activity.all_nodes().all(|node| !self.may_shrink(&node.resources))
            && activity.all_edges().all(|edge| edge.guard.is_true());
        if is_immune && self.system.machines().next().is_some() {
            let owner = self.path_of(context).unwrap_or_else(|| self.system.name.clone());
            let predicate = format!(
                "serves whether or not {owner} is available, since no partition of it represents a part that fails"
            );
            self.note(Code::Assumption, activity.element, &predicate);
        }
        self.check_timers(activity, Disturbances::default());
    }

    /// A request is one token, whose place says where all its branches are. A timer would start anew
    /// whenever that changes, which only an exponential time does not notice.
    fn check_timers(&mut self, activity: &Activity, around: Disturbances) {
        let outcomes = activity.is_concurrent().then(|| play(activity));
        let has_company = |node: NodeId| match &outcomes {
            Some(played) => played.as_ref().is_none_or(|outcomes| outcomes[node].has_company),
            None => false,
        };
        for (id, node) in activity.nodes.iter_enumerated() {
            let here = Disturbances {
                has_company: around.has_company || has_company(id),
                may_slow_down: around.may_slow_down || self.may_shrink(&node.resources),
            };
            self.check_timer(node.element, node.time(), here);
            node.callee().into_iter().for_each(|callee| self.check_timers(callee, here));
        }
        for edge in &activity.edges {
            let [source, target]: [&Node; 2] = [edge.source, edge.target].map(|end| &activity.nodes[end]);
            let kept: Vec<_> =
                source.resources.iter().copied().filter(|held| target.resources.contains(held)).collect();
            let here = Disturbances {
                has_company: around.has_company || has_company(edge.target) || target.joins,
                may_slow_down: around.may_slow_down || self.may_shrink(&kept),
            };
            self.check_timer(edge.element, edge.time.as_ref(), here);
        }
    }

    fn check_timer(&mut self, element: ElementId, time: Option<&Duration>, here: Disturbances) {
        let circumstance = match here {
            _ if !time.is_some_and(Duration::has_memory) => return,
            Disturbances { may_slow_down: true, .. } => "on a resource that can fail in the meantime",
            Disturbances { has_company: true, .. } => "while its request is in another branch too",
            _ => return,
        };
        let predicate = format!("has a time that is not exponential, {circumstance}");
        self.report(Code::Unsupported, element, &predicate, "give its mean instead, as in `exp(2 s)`");
    }

    fn may_shrink(&self, resources: &[ResourceId]) -> bool {
        resources.iter().any(|resource| self.system.resources[*resource].capacity.as_constant().is_none())
    }
}
