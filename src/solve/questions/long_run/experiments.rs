//! The groups to simulate, and what to watch in each.

use foldhash::HashMap;
use index_vec::IndexVec;

use crate::ids::ids;
use crate::net::Marked;
use crate::solve::groups::{GroupId, Groups, ShapeId};
use crate::solve::simulate::Observed;

ids! { ExperimentId; }

/// What one round found in each experiment.
pub(super) type Observations = IndexVec<ExperimentId, Observed>;

#[derive(Default)]
pub(super) struct Experiments {
    pub all: IndexVec<ExperimentId, Experiment>,
    of_shape: HashMap<ShapeId, ExperimentId>,
    monitors: HashMap<(ExperimentId, Vec<Marked>), usize>,
}

pub(super) struct Experiment {
    /// It stands for all the groups of its shape.
    pub group: GroupId,
    /// Each is a list of atoms that are seen together.
    pub monitors: Vec<Vec<Marked>>,
}

impl Experiments {
    pub fn on(&mut self, group: GroupId, groups: &Groups) -> ExperimentId {
        let new = || self.all.push(Experiment { group, monitors: Vec::new() });
        *self.of_shape.entry(groups.shape(group)).or_insert_with(new)
    }

    /// The position of the experiment's monitor that shows the atoms.
    pub fn monitor(&mut self, experiment: ExperimentId, atoms: Vec<Marked>) -> usize {
        let monitors = &mut self.all[experiment].monitors;
        *self.monitors.entry((experiment, atoms)).or_insert_with_key(|(_, atoms)| {
            monitors.push(atoms.clone());
            monitors.len() - 1
        })
    }
}
