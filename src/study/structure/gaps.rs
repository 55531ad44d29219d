//! What a model has that its structure does not show.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::expr::Number;
use crate::system::{Act, Machine, Observed, Part, System};
use crate::words::without_copies;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Gap {
    /// A guest needs its own repair after its host's.
    Restart,
    /// A spare takes time to take over, and fails differently while it waits.
    Failover,
    /// An activity or a signal moves the part.
    Mechanism,
    /// The part's behaviour depends on the state of others.
    Guard,
    /// Its instances wait for each other.
    Queue,
    /// An availability condition names one of its states.
    State,
}

/// The paths of the parts that each gap concerns. Without any, the instances fail independently.
pub(crate) fn gaps(system: &System) -> BTreeMap<Gap, Vec<String>> {
    let mut gaps = Vec::new();
    for (id, machine) in system.machines() {
        let instances = system.all_instances(id).value(&system.parameters);
        gaps.extend(of_leaf(&system.parts[id], machine, instances).map(|gap| (gap, id)));
    }
    for assembly in &system.assemblies {
        assembly.availability.each_variable(&mut |observed| {
            if let Observed::InState(part, _) = observed {
                gaps.push((Gap::State, *part));
            }
        });
    }
    gaps.sort_unstable();
    gaps.dedup();
    let paths = gaps.into_iter().map(|(gap, part)| (gap, without_copies(&system.parts[part].path)));
    paths.unique().into_group_map().into_iter().collect()
}

fn of_leaf(part: &Part, machine: &Machine, instances: f64) -> impl Iterator<Item = Gap> {
    let routes = || machine.routes.iter();
    let reads = |number: Number<Observed>| number.as_constant().is_none();
    let mut branches = routes().flat_map(|route| &route.branches);
    let found = [
        (Gap::Restart, !part.hosts.is_empty()),
        (Gap::Failover, routes().any(|route| route.needs_active.is_some())),
        (
            Gap::Mechanism,
            routes().any(|route| route.is_claimed()) || machine.acts().any(|act| matches!(act, Act::Send(..))),
        ),
        (Gap::Guard, branches.any(|branch| reads(Number::indicator(branch.guard.clone()) + branch.share.clone()))),
        (Gap::Queue, instances > 1.0 && routes().any(|route| route.servers.is_some())),
    ];
    found.into_iter().filter(|(_, is_there)| *is_there).map(|(gap, _)| gap)
}
