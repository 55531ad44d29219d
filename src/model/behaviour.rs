//! State machines and activities.

use compact_str::CompactString;

use super::{ElementId, Reference};
use crate::ids::ids;

ids! { MachineId; RegionId; VertexId; TransitionId; ActivityId; NodeId; EdgeId; PartitionId; }

#[derive(Debug)]
pub(crate) struct Machine {
    pub element: ElementId,
    pub regions: Vec<RegionId>,
    /// Its entry and exit points.
    pub points: Vec<VertexId>,
    /// All of them, at any depth.
    pub transitions: Vec<TransitionId>,
    /// Whether a state uses it, as its submachine or its do behaviour.
    pub nested: bool,
    /// Transitions with an end that leads nowhere.
    pub broken: Vec<ElementId>,
    /// Whether it extends or redefines another machine.
    pub extends: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Region {
    pub vertices: Vec<VertexId>,
}

#[derive(Debug)]
pub(crate) struct Vertex {
    pub element: ElementId,
    pub kind: VertexKind,
    pub regions: Vec<RegionId>,
    /// A state's entry and exit points, and its references to those of its submachine.
    pub points: Vec<VertexId>,
    pub submachine: Option<Reference<MachineId>>,
    pub entry: Vec<ElementId>,
    pub doing: Vec<ElementId>,
    pub exit: Vec<ElementId>,
    /// The names of the messages that it defers.
    pub deferred: Vec<CompactString>,
}

impl Vertex {
    pub fn has_substates(&self) -> bool {
        !self.regions.is_empty() || self.submachine.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VertexKind {
    State,
    Final,
    Initial,
    Choice,
    Junction,
    Fork,
    Join,
    ShallowHistory,
    DeepHistory,
    EntryPoint,
    ExitPoint,
    Terminate,
    /// Stands for an entry or exit point of the state's submachine; none unless there is just one.
    PointReference(Option<VertexId>),
}

#[derive(Debug)]
pub(crate) struct Transition {
    pub element: ElementId,
    pub source: VertexId,
    pub target: VertexId,
    pub kind: TransitionKind,
    pub triggers: Vec<Trigger>,
    pub effects: Vec<ElementId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TransitionKind {
    External,
    Local,
    Internal,
}

/// The time of a time event and the condition of a change event are marks on what they trigger.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Trigger {
    Time(ElementId),
    Change,
    /// A signal, a call, or an event of which only the name is known.
    Message(CompactString),
}

/// The names of the signals and calls among some triggers.
pub(crate) fn messages(triggers: &[Trigger]) -> impl Iterator<Item = &CompactString> {
    triggers.iter().filter_map(|trigger| if let Trigger::Message(name) = trigger { Some(name) } else { None })
}

#[derive(Debug)]
pub(crate) struct Activity {
    pub element: ElementId,
    pub nodes: Vec<NodeId>,
    pub edges: Vec<EdgeId>,
    /// Whether it runs only when an action, a state or a transition invokes it.
    pub invoked: bool,
    /// Edges with an end that leads nowhere.
    pub broken: Vec<ElementId>,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub element: ElementId,
    pub kind: NodeKind,
    pub partitions: Vec<PartitionId>,
    /// The interruptible regions around it.
    pub regions: Vec<ElementId>,
    pub extras: Vec<Extra>,
}

/// Something that few nodes have, and that changes what they do.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Extra {
    /// The edge into a decision that brings the value to decide on, and no token to pass on.
    DecisionInputFlow(EdgeId),
    /// A join's condition, other than "all edges".
    JoinSpec(CompactString),
    /// A call that does not wait for what it calls.
    Asynchronous,
    /// An action with an exception handler, or one that raises an exception.
    Exception,
    /// How many tokens a buffer holds, if that is limited.
    Capacity(CompactString),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NodeKind {
    Initial,
    ActivityFinal,
    FlowFinal,
    Decision,
    Merge,
    Fork,
    Join,
    Action,
    /// Calls an activity, a state machine or an opaque behaviour.
    Call(Reference<ElementId>),
    Send(CompactString),
    Accept(Vec<Trigger>),
    /// A loop, a conditional or another node that holds nodes.
    Structured,
    Pin(NodeId),
    /// A parameter node or a buffer.
    Object,
    DataStore,
}

impl NodeKind {
    pub fn is_action(&self) -> bool {
        matches!(self, Self::Action | Self::Call(_) | Self::Send(_) | Self::Accept(_) | Self::Structured)
    }

    pub fn called(&self) -> Option<ElementId> {
        if let Self::Call(Ok(called)) = self { Some(*called) } else { None }
    }

    /// The name of the signal.
    pub fn sent(&self) -> Option<&str> {
        if let Self::Send(signal) = self { Some(signal) } else { None }
    }

    pub fn triggers(&self) -> &[Trigger] {
        if let Self::Accept(triggers) = self { triggers } else { &[] }
    }
}

#[derive(Debug)]
pub(crate) struct Edge {
    pub element: ElementId,
    pub source: NodeId,
    pub target: NodeId,
    /// The region whose tokens are discarded when one takes this edge.
    pub interrupts: Option<ElementId>,
}

#[derive(Debug)]
pub(crate) struct Partition {
    pub element: ElementId,
    pub parent: Option<PartitionId>,
    pub represents: Option<ElementId>,
}
