//! The diagrams as they were drawn, in no tool's dialect.
//!
//! References are resolved, but annotations are still text: [`Mark`]s that say how each was carried.

mod behaviour;
mod names;
mod role;

use std::sync::OnceLock;

use compact_str::CompactString;
use foldhash::HashMap;
use index_vec::IndexVec;

pub(crate) use behaviour::*;
pub(crate) use role::Role;

use crate::diagnostic::Span;
use crate::ids::ids;

ids! {
    /// Anything that can be annotated.
    ElementId;
    BlockId;
    PropertyId;
}

/// How many classifiers one may specialize, directly or not.
pub(crate) const MOST_GENERALS: usize = 200;

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub name: String,
    /// The tool that wrote the file.
    pub dialect: String,
    pub counts: Counts,
    pub elements: IndexVec<ElementId, Element>,
    pub marks: Vec<Mark>,
    pub blocks: IndexVec<BlockId, Block>,
    pub properties: IndexVec<PropertyId, Property>,
    /// Properties that are typed by a block but not composite, each with the block that has it.
    pub references: Vec<(ElementId, BlockId)>,
    pub dependencies: Vec<Dependency>,
    pub machines: IndexVec<MachineId, Machine>,
    pub regions: IndexVec<RegionId, Region>,
    pub vertices: IndexVec<VertexId, Vertex>,
    pub transitions: IndexVec<TransitionId, Transition>,
    pub activities: IndexVec<ActivityId, Activity>,
    pub nodes: IndexVec<NodeId, Node>,
    pub edges: IndexVec<EdgeId, Edge>,
    pub partitions: IndexVec<PartitionId, Partition>,
    /// What tells apart the transitions of one machine that have one title; worked out when first needed.
    pub distinctions: OnceLock<HashMap<ElementId, String>>,
}

/// What the file itself defines, whether or not it is analysed.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Counts {
    pub blocks: usize,
    pub state_machines: usize,
    pub states: usize,
    pub transitions: usize,
    pub activities: usize,
}

#[derive(Debug)]
pub(crate) struct Element {
    /// May be empty, and need not be unique.
    pub name: CompactString,
    pub id: CompactString,
    pub owner: Option<ElementId>,
    pub role: Role,
    pub span: Span,
    /// From a file that the model only refers to.
    pub imported: bool,
}

/// Something written on an element that may be an annotation.
#[derive(Debug)]
pub(crate) struct Mark {
    pub element: ElementId,
    pub form: Form,
    pub name: CompactString,
    pub text: CompactString,
    pub span: Span,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Form {
    /// `attached` is false for a note that merely lies in the element.
    Note {
        attached: bool,
    },
    Stereotype,
    /// A nested tag is named by its path: `failure/MTTF`.
    Tag {
        stereotype: CompactString,
    },
    /// A value property or a slot; the text is empty if it has no default.
    Value {
        unit: Option<TypeUnit>,
    },
    Constraint,
    /// Part of plain UML: a multiplicity, a guard, a time event's time.
    Drawn,
}

/// What a value's type says of its unit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TypeUnit {
    pub name: CompactString,
    /// False if this is only the type's own name, which may or may not be a unit.
    pub declared: bool,
}

/// A reference, or the text of one that leads nowhere.
pub(crate) type Reference<T> = Result<T, String>;

/// A classifier: a SysML block, or a plain class, component or node.
#[derive(Debug)]
pub(crate) struct Block {
    pub element: ElementId,
    /// Whether it has «block» or a stereotype derived from it.
    pub declared: bool,
    pub generals: Vec<Reference<BlockId>>,
    pub parts: Vec<PropertyId>,
    /// The state machines and activities that it owns.
    pub behaviours: Vec<ElementId>,
    pub classifier_behaviour: Option<ElementId>,
}

/// A part, as its block declares it.
#[derive(Debug)]
pub(crate) struct Property {
    pub element: ElementId,
    pub block: Reference<BlockId>,
    pub redefines: Vec<PropertyId>,
}

#[derive(Debug)]
pub(crate) struct Dependency {
    pub element: ElementId,
    pub clients: Vec<Reference<ElementId>>,
    pub suppliers: Vec<Reference<ElementId>>,
}

macro_rules! index_by {
    ($($id:ident $field:ident $item:ident;)+) => {$(
        impl std::ops::Index<$id> for Model {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id]
            }
        }
    )+};
}

index_by! {
    ElementId elements Element;
    BlockId blocks Block;
    PropertyId properties Property;
    MachineId machines Machine;
    RegionId regions Region;
    VertexId vertices Vertex;
    TransitionId transitions Transition;
    ActivityId activities Activity;
    NodeId nodes Node;
    EdgeId edges Edge;
    PartitionId partitions Partition;
}

impl Model {
    /// The element, then its owners from the inside out.
    pub fn ancestry(&self, element: ElementId) -> impl Iterator<Item = ElementId> {
        std::iter::successors(Some(element), |element| self[*element].owner)
    }

    /// The block, state machine or activity that the element is, or lies in.
    pub fn classifier_around(&self, element: ElementId) -> Option<ElementId> {
        self.ancestry(element).find(|owner| self.as_block(*owner).is_some() || self[*owner].role.is_diagram())
    }

    pub fn is_in_sequence_diagram(&self, element: ElementId) -> bool {
        self.ancestry(element).any(|owner| self[owner].role == Role::Interaction)
    }

    /// Every state machine, then every activity.
    pub fn diagrams(&self) -> impl Iterator<Item = ElementId> {
        let machines = self.machines.iter().map(|machine| machine.element);
        machines.chain(self.activities.iter().map(|activity| activity.element))
    }

    /// The action that a pin belongs to; any other node itself.
    pub fn without_pin(&self, node: NodeId) -> NodeId {
        if let NodeKind::Pin(action) = self[node].kind { action } else { node }
    }

    /// The block, then everything that it specializes, nearest first and each once.
    pub fn lineage(&self, block: BlockId) -> Vec<BlockId> {
        let mut lineage = vec![block];
        let mut next = 0;
        while let Some(special) = lineage.get(next).copied() {
            for general in self[special].generals.iter().flatten() {
                if lineage.len() <= MOST_GENERALS + 1 && !lineage.contains(general) {
                    lineage.push(*general);
                }
            }
            next += 1;
        }
        lineage
    }
}
