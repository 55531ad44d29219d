//! What an element is, with the index of whatever more the model knows of it.

use super::{
    ActivityId, BlockId, Dependency, EdgeId, ElementId, MachineId, Model, NodeId, PartitionId, PropertyId, RegionId,
    TransitionId, VertexId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Package,
    Block(BlockId),
    Part(PropertyId),
    Dependency,
    Machine(MachineId),
    Region(RegionId),
    Vertex(VertexId),
    Transition(TransitionId),
    /// An entry, do or exit behaviour or an effect that is no diagram.
    Behaviour,
    TimeEvent,
    Activity(ActivityId),
    Node(NodeId),
    Edge(EdgeId),
    Partition(PartitionId),
    /// A sequence diagram, which is never analysed.
    Interaction,
    Other,
}

impl Role {
    /// A block or a part.
    pub fn is_structure(self) -> bool {
        matches!(self, Role::Block(_) | Role::Part(_))
    }

    /// A state machine or an activity.
    pub fn is_diagram(self) -> bool {
        matches!(self, Role::Machine(_) | Role::Activity(_))
    }

    /// A transition or an edge.
    pub fn is_arrow(self) -> bool {
        matches!(self, Role::Transition(_) | Role::Edge(_))
    }
}

macro_rules! narrow_by {
    ($($name:ident $variant:ident $id:ident;)+) => {
        impl Model {$(
            pub fn $name(&self, element: ElementId) -> Option<$id> {
                if let Role::$variant(id) = self[element].role { Some(id) } else { None }
            }
        )+}
    };
}

impl Model {
    pub fn as_dependency(&self, element: ElementId) -> Option<&Dependency> {
        let position = self.dependencies.binary_search_by_key(&element, |dependency| dependency.element);
        position.ok().map(|position| &self.dependencies[position])
    }
}

narrow_by! {
    as_block Block BlockId;
    as_part Part PropertyId;
    as_machine Machine MachineId;
    as_vertex Vertex VertexId;
    as_transition Transition TransitionId;
    as_activity Activity ActivityId;
    as_node Node NodeId;
    as_partition Partition PartitionId;
}
