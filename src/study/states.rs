//! Where the parts spend their time, and in which states the system's downtime is spent.

use itertools::Itertools;

use super::structure::{is_plain_block, roles};
use crate::system::{MACHINE, Machine, Meaning, PartId, StateId, System};

/// With more leaves or instances than these, the parts say more about the downtime than the states do.
const MOST_LEAVES: usize = 3;
const MOST_INSTANCES: f64 = 100.0;

/// The states in which a small system is sure to be down: the unavailable ones of its single points of failure.
/// A machine itself stands for the time in its transitions.
pub(crate) fn down_states(system: &System) -> Vec<(PartId, StateId)> {
    let instances = |part: PartId| system.all_instances(part).value(&system.parameters);
    let is_small = system.machines().count() <= MOST_LEAVES
        && system.machines().map(|(part, _)| instances(part)).sum::<f64>() <= MOST_INSTANCES;
    let is_wanted = |part: PartId| is_small && instances(part) == 1.0 && !is_plain_block(&system.parts[part]);
    let mut machines = system.machines().filter(|(part, _)| is_wanted(*part)).collect_vec();
    if !machines.is_empty() {
        let roles = roles(system).unwrap_or_default();
        machines.retain(|(part, _)| roles.get(part).is_some_and(|role| role.is_single_point));
    }
    let states = |(part, machine): (PartId, &Machine)| {
        machine.states.indices().filter(|state| is_down(machine, *state)).map(|state| (part, state)).collect_vec()
    };
    machines.into_iter().flat_map(states).collect()
}

fn is_down(machine: &Machine, state: StateId) -> bool {
    match machine.states[state].regions[..] {
        [region] if state == MACHINE => machine.regions[region].available == Some(false),
        _ => machine.is_leaf(state) && machine.is_unavailable(state) || machine.terminations().contains(&state),
    }
}

/// The system with measures of the time in every state of the `drawn` parts, and in the `down` states.
pub(crate) fn with_states(system: &System, drawn: &[PartId], down: &[(PartId, StateId)]) -> System {
    let mut system = system.clone();
    system.measure_states(&drawn.iter().copied().chain(down.iter().map(|(part, _)| *part)).unique().collect_vec());
    system.measures.retain(|measure| match measure.meaning {
        Meaning::TimeInState(part, state) => drawn.contains(&part) || down.contains(&(part, state)),
        _ => true,
    });
    system
}
