//! Real models are full of activities that describe and do not time anything. These tests tell which
//! ones bear on the result.

use compact_str::CompactString;
use foldhash::HashSet;

use crate::annotate::{Carrier, Key};
use crate::elaborate::Elaborator;
use crate::model::{ActivityId, ElementId, Model, NodeKind, messages};
use crate::words::fold;

/// The folded names of the signals that something in the model both sends and waits for.
pub(in crate::elaborate) struct Signals(HashSet<CompactString>);

impl Signals {
    pub fn of(model: &Model) -> Self {
        let of_transitions = model.transitions.iter().flat_map(|transition| messages(&transition.triggers));
        let of_actions = model.nodes.iter().flat_map(|node| messages(node.kind.triggers()));
        let awaited: HashSet<_> = of_transitions.chain(of_actions).map(|name| fold(name)).collect();
        let sent = model.nodes.iter().filter_map(|node| node.kind.sent()).map(fold);
        Self(sent.filter(|signal| awaited.contains(signal)).collect())
    }

    fn is_sent_by(&self, kind: &NodeKind) -> bool {
        kind.sent().is_some_and(|signal| self.0.contains(&fold(signal)))
    }

    fn is_awaited_by(&self, kind: &NodeKind) -> bool {
        messages(kind.triggers()).any(|signal| self.0.contains(&fold(signal)))
    }
}

impl Elaborator<'_> {
    /// An activity runs if somebody has annotated it; else only if it sends a signal that something
    /// waits for, and has a time event or a signal of its own to pace it.
    pub(in crate::elaborate) fn matters(&self, activity: ActivityId) -> bool {
        let is_annotated = |element| {
            let time = self.annotations.peek(element, Key::Time);
            time.map_or(self.annotations.has(element, Key::Time), |time| time.carrier != Carrier::Drawn)
                || self.annotations.has(element, Key::Control)
                || self.annotations.has(element, Key::Pattern)
        };
        self.annotations.has(self.model[activity].element, Key::Pattern)
            || self.any_step(activity, is_annotated)
            || self.any_node(activity, |kind| self.signals.is_sent_by(kind))
                && self.any_node(activity, |kind| matches!(kind, NodeKind::Accept(_)))
    }

    /// Whether anything inside the activity takes time or acts on something else.
    pub(in crate::elaborate) fn has_content(&self, activity: ActivityId) -> bool {
        self.any_step(activity, |step| {
            self.annotations.has(step, Key::Time) || self.annotations.has(step, Key::Control)
        }) || self.any_node(activity, |kind| self.signals.is_sent_by(kind))
    }

    /// Whether a call must run the activity node by node.
    pub(super) fn is_worth_calling(&self, activity: ActivityId) -> bool {
        let is_annotated = self.index.catalog.annotated.contains(&self.model[activity].element);
        is_annotated && !self.model[activity].edges.is_empty()
            || self.has_content(activity)
            || self.any_node(activity, |kind| self.signals.is_awaited_by(kind))
    }

    /// Among the nodes, the edges and the called behaviours of the family.
    fn any_step(&self, activity: ActivityId, test: impl Fn(ElementId) -> bool) -> bool {
        let model = self.model;
        self.family(activity).into_iter().any(|member| {
            let nodes = model[member].nodes.iter().map(|node| &model[*node]);
            let edges = model[member].edges.iter().map(|edge| model[*edge].element);
            nodes.flat_map(|node| [Some(node.element), node.kind.called()]).flatten().chain(edges).any(&test)
        })
    }

    fn any_node(&self, activity: ActivityId, test: impl Fn(&NodeKind) -> bool) -> bool {
        let model = self.model;
        self.family(activity).into_iter().flat_map(|member| &model[member].nodes).any(|node| test(&model[*node].kind))
    }

    /// The activity and those that it calls, each once.
    fn family(&self, activity: ActivityId) -> HashSet<ActivityId> {
        let (model, mut family, mut pending) = (self.model, HashSet::default(), vec![activity]);
        while let Some(caller) = pending.pop() {
            if family.insert(caller) {
                pending.extend(
                    model[caller].nodes.iter().filter_map(|node| self.model.as_activity(model[*node].kind.called()?)),
                );
            }
        }
        family
    }
}
