//! The diagrams as they were drawn, in no tool's dialect.
//!
//! References are resolved, but annotations are still text: [`Mark`]s that say how each was carried.

mod behaviour;
mod names;
mod role;

use std::cmp::Reverse;
use std::sync::OnceLock;

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;
use itertools::Itertools;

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
    pub is_actor: bool,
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
    /// Whether it is drawn as the end of a composition, and not only listed in its block.
    pub is_association_end: bool,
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

    /// The blocks that a copy of these brings in: themselves, their generals and the types of their parts, at any depth.
    pub fn blocks_within(&self, blocks: impl IntoIterator<Item = BlockId>) -> HashSet<BlockId> {
        let (mut found, mut pending) = (HashSet::default(), Vec::from_iter(blocks));
        while let Some(block) = pending.pop() {
            if found.insert(block) {
                pending.extend(self.blocks_used_by(block));
            }
        }
        found
    }

    /// Its generals, and the types of its own parts.
    pub fn blocks_used_by(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let types = self[block].parts.iter().filter_map(|part| self[*part].block.as_ref().ok());
        types.chain(self[block].generals.iter().flatten()).copied()
    }

    /// The composites that no other block uses, the largest first.
    pub fn outermost_blocks(&self) -> Vec<BlockId> {
        let used_by = |block| self.blocks_used_by(block).filter(move |used| *used != block);
        let used: HashSet<_> = self.blocks.indices().flat_map(used_by).collect();
        let is_outermost = |block: &BlockId| !self[*block].parts.is_empty() && !used.contains(block);
        let mut blocks: Vec<_> = self.blocks.indices().filter(is_outermost).collect();
        self.sort_by_size(&mut blocks);
        blocks
    }

    /// Whoever lists a part in its block, and later draws the composition too, has made two of one.
    /// Gives each such pair, the drawn one first.
    pub fn repeated_parts(&self, block: BlockId) -> impl Iterator<Item = [PropertyId; 2]> {
        let typed = self[block].parts.iter().filter_map(|part| Some((*self[*part].block.as_ref().ok()?, *part)));
        typed.into_group_map().into_values().filter_map(|parts| match parts[..] {
            [a, b] if self[a].is_association_end == self[b].is_association_end => None,
            [a, b] => Some(if self[a].is_association_end { [a, b] } else { [b, a] }),
            _ => None,
        })
    }

    /// The largest come first, since those are the likeliest to be the system.
    pub fn sort_by_size(&self, blocks: &mut [BlockId]) {
        const MOST_MEASURED: usize = 500;
        let measured = blocks.len().min(MOST_MEASURED);
        blocks[..measured].sort_by_cached_key(|block| Reverse(self.blocks_within([*block]).len()));
    }

    /// Whether a designer may mean a classifier as a part. In a file without «block», any that has a name will do.
    pub fn may_be_part(&self, block: BlockId) -> bool {
        let Block { element, declared, is_actor, .. } = self[block];
        declared || self.counts.blocks == 0 && !is_actor && !self[element].name.is_empty() && !self[element].imported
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
