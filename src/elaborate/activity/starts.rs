//! Where tokens come from: the nodes that no edge leads to, and the periodic clocks.

use foldhash::HashSet;

use super::{Invocation, drawn};
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::model::{self, ElementId};
use crate::system::{Activity, Node, NodeId, NodeKind, Start};

impl Elaborator<'_> {
    /// The nodes of a mechanism at which a time event would be a periodic clock: straight after an
    /// initial node, or with no incoming edge and outside all interruptible regions.
    pub(super) fn clock_positions(
        &self,
        diagram: &model::Activity,
        edges: &[&model::Edge],
        invocation: Invocation,
    ) -> HashSet<model::NodeId> {
        let model = self.model;
        if !invocation.restarts() {
            return HashSet::default();
        }
        let fed: HashSet<_> = edges.iter().map(|edge| edge.target).collect();
        let first = edges.iter().filter(|edge| model[edge.source].kind == model::NodeKind::Initial);
        let unfed = diagram.nodes.iter().filter(|node| !fed.contains(node) && model[**node].regions.is_empty());
        first.map(|edge| edge.target).chain(unfed.copied()).collect()
    }

    pub(super) fn choose_starts(&mut self, activity: &mut Activity) {
        for node in activity.nodes.indices() {
            activity.nodes[node].start = self.start(activity, node);
        }
        if activity.edges.is_empty() && !activity.nodes.iter().any(does_something) {
            let hint = "draw its actions and edges, and give the actions a `hostDemand`";
            return self.report(Code::NothingToAnalyse, activity.element, "has no steps", hint);
        }
        if activity.starts().next().is_none() {
            return self.report(
                Code::NoInitialState,
                activity.element,
                "has no node at which it begins",
                "draw an initial node",
            );
        }
        let reached = activity.reached_from(activity.starts());
        for (id, node) in activity.nodes.iter_enumerated() {
            if !reached[id] && does_something(node) {
                let hint = "draw an edge to it from the rest of the activity";
                self.report(Code::NeverFires, node.element, "can never be reached", hint);
            }
        }
    }

    fn start(&self, activity: &Activity, id: NodeId) -> Option<Start> {
        let node = &activity.nodes[id];
        if !node.incoming.is_empty() || node.outgoing.is_empty() && !does_something(node) {
            return None;
        }
        match &drawn(self.model, node).kind {
            model::NodeKind::Accept(_) => {
                Some(watched_region(activity, node).map_or(Start::Listener, Start::WithRegion))
            }
            // Like the clock itself, it waits for the tick whatever else is going on.
            model::NodeKind::Initial if only_leads_to_clock(activity, id) => Some(Start::Listener),
            model::NodeKind::Initial | model::NodeKind::Object => Some(Start::WithRun),
            kind => kind.is_action().then_some(Start::WithRun),
        }
    }
}

fn does_something(node: &Node) -> bool {
    node.time().is_some() || node.action().is_some_and(|action| action.handshake.is_some() || action.callee.is_some())
}

/// The innermost region around a node.
fn watched_region(activity: &Activity, node: &Node) -> Option<ElementId> {
    let size = |region: &ElementId| activity.nodes.iter().filter(|other| other.regions.contains(region)).count();
    node.regions.iter().copied().min_by_key(size)
}

fn only_leads_to_clock(activity: &Activity, node: NodeId) -> bool {
    let [edge] = activity.nodes[node].outgoing[..] else { return false };
    matches!(activity.nodes[activity.edges[edge].target].kind, NodeKind::Clock { .. })
}
