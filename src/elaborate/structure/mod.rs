//! The parts of the system: which there are, who hosts whom, and when a composite is available.

mod allocations;
mod availability;
mod catalog;
mod circles;
mod inheritance;
mod links;
mod members;
mod multiplicity;
mod parts;
mod root;

use std::ops::Range;
use std::rc::Rc;

pub(super) use catalog::Catalog;
use members::{Member, Members};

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
    pub has_spare: bool,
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
