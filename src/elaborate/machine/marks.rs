//! Which states are available, given those that are marked.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::names;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{Machine, RegionId, StateId, StateKind};

/// Each state's own `available`.
type Flags = HashMap<StateId, bool>;

/// Substates inherit the flag. Of orthogonal regions, only those that use the flag have a say.
pub(super) fn spread_availability(machine: &mut Machine, flags: &Flags) {
    let mut uses_flag: IndexVec<RegionId, bool> = index_vec::index_vec![false; machine.regions.len()];
    for state in flags.keys().flat_map(|marked| machine.outward(*marked)) {
        uses_flag[machine.states[state].parent] = true;
    }
    for (id, owner) in machine.states.indices().filter_map(|id| Some((id, machine.parent(id)?))).collect::<Vec<_>>() {
        let region = machine.states[id].parent;
        let has_a_say = uses_flag[region] || !machine.states[owner].regions.iter().any(|other| uses_flag[*other]);
        machine.regions[region].available = machine.states[owner].available.filter(|_| has_a_say);
        machine.states[id].available = flags.get(&id).copied().or(machine.regions[region].available);
    }
}

impl Elaborator<'_> {
    pub(super) fn note_inherited_marks(&mut self, machine: &Machine, flags: &Flags) {
        for (outer, states) in overlooked(machine, flags) {
            let states = names(machine, states);
            let predicate = format!("is available, and so within it are {states}, unless `available` says `false`");
            self.note(Code::Assumption, machine.states[outer].element, &predicate);
        }
    }
}

/// Whoever marks some substates of an available state as available may think that the others are not.
/// Gives each such state, with those others.
fn overlooked(machine: &Machine, flags: &Flags) -> Vec<(StateId, Vec<StateId>)> {
    let regions = machine.regions.iter_enumerated().filter(|(_, region)| region.available == Some(true));
    let found = regions.filter_map(|(id, region)| {
        let is_unmarked =
            |state: &StateId| !flags.contains_key(state) && machine.states[*state].kind == StateKind::State;
        let unmarked: Vec<_> = machine.resting(id).filter(is_unmarked).collect();
        let is_marked_in_vain = machine.resting(id).any(|state| flags.get(&state) == Some(&true));
        region.owner.filter(|_| is_marked_in_vain && !unmarked.is_empty()).map(|owner| (owner, unmarked))
    });
    found.collect()
}
