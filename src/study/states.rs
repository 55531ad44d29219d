//! In which states the system's downtime is spent.

use itertools::Itertools;

use super::structure::{is_plain_block, roles};
use crate::expr::{Condition, Formula, Number};
use crate::system::{Guard, MACHINE, Machine, Meaning, Measure, Observed, PartId, StateId, System};

/// With more drawn machines or instances than these, the parts say more about the downtime than the states do.
const MOST_MACHINES: usize = 3;
const MOST_INSTANCES: f64 = 100.0;

/// The time in each state in which a small system is sure to be down: the unavailable ones of its single points of failure.
pub(crate) fn down_states(system: &System) -> Vec<Measure> {
    let instances = |part: PartId| system.all_instances(part).value(&system.parameters);
    let is_small = system.machines().filter(|(part, _)| !is_plain_block(&system.parts[*part])).count() <= MOST_MACHINES
        && system.machines().map(|(part, _)| instances(part)).sum::<f64>() <= MOST_INSTANCES;
    let is_wanted = |part: PartId| is_small && instances(part) == 1.0 && !is_plain_block(&system.parts[part]);
    let mut machines = system.machines().filter(|(part, _)| is_wanted(*part)).collect_vec();
    if !machines.is_empty() {
        let roles = roles(system).unwrap_or_default();
        machines.retain(|(part, _)| roles.get(part).is_some_and(|role| role.is_single_point));
    }
    machines.into_iter().flat_map(|(part, machine)| of_part(system, part, machine)).collect()
}

fn of_part(system: &System, part: PartId, machine: &Machine) -> Vec<Measure> {
    let is_down = |state: &StateId| *state != MACHINE && machine.is_innermost(*state) && machine.is_unavailable(*state);
    let states = machine.states.indices().filter(is_down).chain(machine.terminations()).unique().collect_vec();
    let is_in = |state: &StateId| Number::Variable(Observed::InState(part, *state)).nonzero();
    let between = (!system.is_available(part)).and(!Condition::any(states.iter().map(is_in)));

    let own_name = |state: StateId| machine.states[machine.drawn(state)].name.as_str();
    let namesakes = states.iter().map(|state| machine.drawn(*state)).unique().counts_by(own_name);
    let name = |state: StateId| match machine.parent(machine.drawn(state)).filter(|outer| *outer != MACHINE) {
        Some(outer) if namesakes[own_name(state)] > 1 => format!("{}.{}", own_name(outer), own_name(state)),
        _ => own_name(state).to_owned(),
    };
    let measure = |name: String, condition: Guard| {
        let name = if system.machines().count() > 1 { format!("{}: {name}", system.parts[part].path) } else { name };
        Measure {
            name: format!("downtime in {name}"),
            formula: Formula::probability(condition),
            meaning: Meaning::DownIn(name),
        }
    };
    // The steps of a do behaviour are states of their own, which nobody has drawn.
    let drawn = states.iter().into_group_map_by(|state| machine.drawn(**state)).into_iter().sorted();
    let each = drawn.map(|(state, steps)| measure(name(state), Condition::any(steps.into_iter().map(is_in))));
    each.chain([measure("down in a transition".to_owned(), between)]).collect()
}
