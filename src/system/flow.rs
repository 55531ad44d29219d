//! An activity as a graph in which every join, merge, fork and decision is explicit.

use index_vec::IndexVec;

use super::{Guard, HandshakeId, ResourceId};
use crate::expr::{Constant, Duration};
use crate::ids::ids;
use crate::model::ElementId;

ids! { NodeId; EdgeId; }

/// An activity that runs for one part, or in one copy of a block.
#[derive(Debug)]
pub(crate) struct Run {
    pub name: String,
    pub flow: Flow,
    /// A service has a workload. A mechanism has none, and starts again whenever it ends.
    pub workload: Option<Workload>,
}

#[derive(Debug)]
pub(crate) enum Workload {
    Open { gap: Duration },
    Closed { population: Constant, delay: Option<Duration> },
}

#[derive(Debug)]
pub(crate) struct Flow {
    pub element: ElementId,
    pub nodes: IndexVec<NodeId, Node>,
    pub edges: IndexVec<EdgeId, Edge>,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub element: ElementId,
    pub kind: NodeKind,
    pub incoming: Vec<EdgeId>,
    pub outgoing: Vec<EdgeId>,
    /// Whether it needs a token from every incoming edge, rather than from any.
    pub joins: bool,
    /// Whether it offers its token to one outgoing edge, rather than to all.
    pub decides: bool,
    pub start: Option<Start>,
    /// The interruptible regions around it.
    pub regions: Vec<ElementId>,
    pub resources: Vec<ResourceId>,
}

/// How a node that no edge leads to gets its token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// When the run begins.
    WithRun,
    /// It waits for an event whenever what follows it is idle.
    Listener,
    /// It waits for an event while its interruptible region is active.
    WithRegion,
}

#[derive(Debug)]
pub(crate) enum NodeKind {
    /// A control or object node, which takes no time.
    Pass,
    ActivityFinal,
    Action(Box<Action>),
    /// Waits for the next tick.
    Clock {
        period: Constant,
        offset: Constant,
    },
    /// Waits for one of these signals, then takes a time.
    Accept {
        signals: Vec<compact_str::CompactString>,
        time: Option<Duration>,
    },
}

#[derive(Debug)]
pub(crate) struct Action {
    pub time: Option<Duration>,
    pub servers: Option<Constant>,
    pub handshake: Option<HandshakeId>,
    pub callee: Option<Flow>,
    /// The mean number of times that it is performed.
    pub repetitions: f64,
}

impl Action {
    /// An action that does nothing, in no time.
    pub const INSTANT: Self = Self { time: None, servers: None, handshake: None, callee: None, repetitions: 1.0 };
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub element: ElementId,
    pub source: NodeId,
    pub target: NodeId,
    pub guard: Guard,
    pub weight: Constant,
    pub time: Option<Duration>,
    pub interrupts: Option<ElementId>,
}

impl Flow {
    pub fn starts(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.indices().filter(|node| self.nodes[*node].start.is_some())
    }

    /// Whether one run can have several tokens of its own, those of called activities apart.
    pub fn is_concurrent(&self) -> bool {
        self.starts().count() > 1 || self.nodes.iter().any(|node| !node.decides && node.outgoing.len() > 1)
    }

    /// For each node, whether a token from `starts` can come to it.
    pub fn reached_from(&self, starts: impl IntoIterator<Item = NodeId>) -> IndexVec<NodeId, bool> {
        let mut reached = index_vec::index_vec![false; self.nodes.len()];
        let mut pending: Vec<_> = starts.into_iter().collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(self.nodes[node].outgoing.iter().map(|edge| self.edges[*edge].target));
            }
        }
        reached
    }

    /// Its own nodes, and those of all that it calls.
    pub fn all_nodes(&self) -> impl Iterator<Item = &Node> {
        let mut flows = Vec::new();
        self.each(&mut |flow| flows.push(flow));
        flows.into_iter().flat_map(|flow| &flow.nodes)
    }

    /// Visits this flow and every one that it calls.
    pub fn each<'a>(&'a self, visit: &mut dyn FnMut(&'a Flow)) {
        visit(self);
        for node in &self.nodes {
            if let NodeKind::Action(action) = &node.kind {
                action.callee.iter().for_each(|callee| callee.each(visit));
            }
        }
    }

    /// The times of its own actions and edges.
    pub fn times(&self) -> impl Iterator<Item = (ElementId, &Duration)> {
        let of_nodes = self.nodes.iter().filter_map(|node| match &node.kind {
            NodeKind::Action(action) => Some((node.element, action.time.as_ref()?)),
            NodeKind::Accept { time, .. } => Some((node.element, time.as_ref()?)),
            _ => None,
        });
        of_nodes.chain(self.edges.iter().filter_map(|edge| Some((edge.element, edge.time.as_ref()?))))
    }
}
