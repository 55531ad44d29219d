//! An activity as a graph in which every join, merge, fork and decision is explicit.

use compact_str::CompactString;
use index_vec::{IndexVec, index_vec};

use super::{Guard, HandshakeId, ResourceId};
use crate::expr::{Condition, Constant, Duration, Number};
use crate::ids::ids;
use crate::model::ElementId;

ids! { NodeId; EdgeId; }

/// An activity that runs for one part, or in one copy of a block.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub name: String,
    pub activity: Activity,
    /// A service has a workload. A mechanism has none, and starts again whenever it ends.
    pub workload: Option<Workload>,
}

#[derive(Clone, Debug)]
pub(crate) enum Workload {
    Open { gap: Duration },
    Closed { population: Constant, delay: Option<Duration> },
}

#[derive(Clone, Debug)]
pub(crate) struct Activity {
    pub element: ElementId,
    pub nodes: IndexVec<NodeId, Node>,
    pub edges: IndexVec<EdgeId, Edge>,
}

#[derive(Clone, Debug)]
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
    /// What a request holds while it is here.
    pub resources: Vec<ResourceId>,
}

/// How a node that no edge leads to gets its token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// When the run begins.
    WithRun,
    /// It waits for an event whenever what follows it is idle.
    Listener,
    /// It waits for an event while this interruptible region has a token.
    WithRegion(ElementId),
}

#[derive(Clone, Debug)]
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
        signals: Vec<CompactString>,
        time: Option<Duration>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub time: Option<Duration>,
    /// Only in a mechanism; in a service, they are a resource.
    pub servers: Option<Constant>,
    pub handshake: Option<HandshakeId>,
    pub callee: Option<Activity>,
    /// The mean number of times that it is performed.
    pub repetitions: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub element: ElementId,
    pub source: NodeId,
    pub target: NodeId,
    pub guard: Guard,
    pub weight: Constant,
    pub time: Option<Duration>,
    /// The region whose other tokens are discarded when one takes this edge.
    pub interrupts: Option<ElementId>,
}

impl Action {
    /// An action that does nothing, in no time.
    pub const INSTANT: Self = Self { time: None, servers: None, handshake: None, callee: None, repetitions: 1.0 };
}

impl Node {
    pub fn action(&self) -> Option<&Action> {
        if let NodeKind::Action(action) = &self.kind { Some(action) } else { None }
    }

    pub fn callee(&self) -> Option<&Activity> {
        self.action()?.callee.as_ref()
    }

    pub fn time(&self) -> Option<&Duration> {
        match &self.kind {
            NodeKind::Action(action) => action.time.as_ref(),
            NodeKind::Accept { time, .. } => time.as_ref(),
            _ => None,
        }
    }

    /// The interruptible region for which it waits, if it is such a listener.
    pub fn watched_region(&self) -> Option<ElementId> {
        if let Some(Start::WithRegion(region)) = self.start { Some(region) } else { None }
    }
}

impl Activity {
    pub fn new(element: ElementId) -> Self {
        Self { element, nodes: IndexVec::new(), edges: IndexVec::new() }
    }

    pub fn add_node(&mut self, element: ElementId, kind: NodeKind) -> NodeId {
        let (incoming, outgoing, joins, decides, start, regions, resources) = Default::default();
        self.nodes.push(Node { element, kind, incoming, outgoing, joins, decides, start, regions, resources })
    }

    pub fn add_edge(&mut self, element: ElementId, source: NodeId, target: NodeId) -> &mut Edge {
        let (guard, weight) = (Condition::TRUE, Number::ONE);
        let edge = self.edges.push(Edge { element, source, target, guard, weight, time: None, interrupts: None });
        self.nodes[source].outgoing.push(edge);
        self.nodes[target].incoming.push(edge);
        &mut self.edges[edge]
    }

    pub fn predecessors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.nodes[node].incoming.iter().map(|edge| self.edges[*edge].source)
    }

    pub fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.nodes[node].outgoing.iter().map(|edge| self.edges[*edge].target)
    }

    /// The nodes that have a token when a run begins.
    pub fn starts(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.indices().filter(|node| matches!(self.nodes[*node].start, Some(Start::WithRun | Start::Listener)))
    }

    /// The starts in the sets that begin again together: each listener alone, and all the others.
    pub fn strands(&self) -> Vec<Vec<NodeId>> {
        let (listeners, others): (Vec<_>, _) =
            self.starts().partition(|node| self.nodes[*node].start == Some(Start::Listener));
        listeners.into_iter().map(|node| vec![node]).chain([others]).filter(|strand| !strand.is_empty()).collect()
    }

    /// The nodes that wait for an event while a region has a token, each with that region.
    pub fn watchers(&self) -> impl Iterator<Item = (NodeId, ElementId)> {
        self.nodes.iter_enumerated().filter_map(|(id, node)| Some((id, node.watched_region()?)))
    }

    /// Whether one run can have several tokens of its own, those of called activities apart.
    pub fn is_concurrent(&self) -> bool {
        let forks = |node: &Node| !node.decides && node.outgoing.len() > 1;
        self.nodes.iter().filter(|node| node.start.is_some()).count() > 1 || self.nodes.iter().any(forks)
    }

    /// For each node, whether a token from `starts` can come to it, or set off one that does.
    pub fn reached_from(&self, starts: impl IntoIterator<Item = NodeId>) -> IndexVec<NodeId, bool> {
        let mut reached = index_vec![false; self.nodes.len()];
        let (mut pending, mut unarmed) = (Vec::from_iter(starts), Vec::from_iter(self.watchers()));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                let armed = unarmed.extract_if(.., |(_, region)| self.nodes[node].regions.contains(region));
                pending.extend(armed.map(|(watcher, _)| watcher).chain(self.successors(node)));
            }
        }
        reached
    }

    /// This activity and every one that it calls.
    pub fn family(&self) -> impl Iterator<Item = &Activity> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let activity = pending.pop()?;
            pending.extend(activity.nodes.iter().rev().filter_map(Node::callee));
            Some(activity)
        })
    }

    /// The nodes of the whole family.
    pub fn all_nodes(&self) -> impl Iterator<Item = &Node> {
        self.family().flat_map(|activity| &activity.nodes)
    }

    /// The edges of the whole family.
    pub fn all_edges(&self) -> impl Iterator<Item = &Edge> {
        self.family().flat_map(|activity| &activity.edges)
    }

    /// Whether some action or edge of the family has a time.
    pub fn takes_time(&self) -> bool {
        self.all_nodes().any(|node| node.time().is_some()) || self.all_edges().any(|edge| edge.time.is_some())
    }
}
