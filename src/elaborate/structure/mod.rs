//! The parts of the system: which there are, who hosts whom, and when a composite is available.

mod availability;
mod catalog;
mod links;
mod parts;
mod root;

use std::ops::Range;
use std::rc::Rc;

use compact_str::CompactString;
use foldhash::HashMap;

pub(super) use catalog::Catalog;

use crate::model::{BlockId, ElementId, MachineId};
use crate::system::{AssemblyId, PartId};

pub(super) struct PartFacts {
    pub block: Option<BlockId>,
    /// The elements whose annotations apply to it, the most special first.
    pub holders: Rc<[ElementId]>,
    pub machine: Option<MachineId>,
    /// Itself and all the parts within it.
    pub extent: Range<PartId>,
    /// Whether it is the host of some part.
    pub hosts_guests: bool,
}

pub(super) struct AssemblyFacts {
    /// Counted from 1.
    pub copy: usize,
    /// All the parts within it.
    pub extent: Range<PartId>,
    /// Itself and all the assemblies within it.
    pub inner: Range<AssemblyId>,
    pub members: Rc<Members>,
}

/// What each copy of a block is made of.
#[derive(Default)]
pub(super) struct Members {
    list: Vec<Member>,
    /// The positions of the members with each folded name, and of those whose block has it.
    pub by_name: HashMap<CompactString, Vec<usize>>,
    pub by_block: HashMap<CompactString, Vec<usize>>,
}

struct Member {
    name: String,
    element: ElementId,
    block: Option<BlockId>,
    holders: Rc<[ElementId]>,
    /// Set if the member is nothing but a state machine.
    machine: Option<MachineId>,
}
