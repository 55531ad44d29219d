//! What a host's failure does to a guest with a state machine: which states it ends, and where it leads.

use foldhash::HashSet;

use super::names;
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{MACHINE, Machine, PartId, Route, StateId};

impl Elaborator<'_> {
    pub(super) fn read_host_failure(&mut self, part: PartId, machine: &mut Machine) {
        // These flags are no fault in a part without a host: others of its block may have one.
        let [marked, running] = [Key::HostFailure, Key::Running].map(|key| self.marked_states(part, machine, key));
        if self.system.parts[part].hosts.is_empty() {
            return;
        }
        let Some(failed) = self.failed_states(machine, marked) else { return };
        machine.failed = failed;
        mark_running_states(machine, running);

        let is_taken = |state: StateId| {
            let is_beside = |failed: &StateId| machine.are_orthogonal(&[*failed, state]);
            machine.states[state].running && !machine.failed.iter().all(is_beside)
        };
        let waits = |state: &StateId| machine.is_innermost(*state) && !machine.is_failed(*state) && !is_taken(*state);
        let waiting: Vec<_> = machine.states.indices().filter(waits).collect();
        if !waiting.is_empty() {
            let waiting = names(machine, waiting);
            let predicate =
                format!("waits in {waiting} while a host is down; `running` makes a state fail with its host");
            self.note(Code::Assumption, machine.states[MACHINE].element, &predicate);
        }
    }

    fn marked_states(&mut self, part: PartId, machine: &Machine, key: Key) -> Vec<StateId> {
        let drawn = machine
            .states
            .indices()
            .skip(1)
            .filter(|id| machine.states[*id].kind.is_state() && machine.drawn(*id) == *id);
        drawn.filter(|id| self.is_set(self.context_of(part), machine.states[*id].element, key)).collect()
    }

    /// Those that are marked, one in each of some orthogonal regions; else the only likely one.
    fn failed_states(&mut self, machine: &Machine, marked: Vec<StateId>) -> Option<Vec<StateId>> {
        let is_guessed = marked.is_empty();
        let failed = if is_guessed { likely_failed_states(machine) } else { marked };
        if failed.is_empty() || failed.len() > 1 && (is_guessed || !machine.are_orthogonal(&failed)) {
            let predicate = match failed.len() {
                0 => "is hosted, but has no failed state for a host's failure to lead to".to_owned(),
                _ => format!("is hosted, and a host's failure could lead to {}", names(machine, failed)),
            };
            let hint = "mark one state with `{hostFailure = true}`";
            self.report(Code::NoFailedState, machine.states[MACHINE].element, &predicate, hint);
            return None;
        }
        if let Some(state) = failed.iter().find(|state| !machine.is_unavailable(**state)) {
            let predicate = "is where a host's failure leads, but does not make the part unavailable";
            self.report(
                Code::NoFailedState,
                machine.states[*state].element,
                predicate,
                "mark a state that is unavailable",
            );
            return None;
        }
        Some(failed)
    }
}

/// The unavailable states that unguarded, uncontrolled transitions from available states lead to.
fn likely_failed_states(machine: &Machine) -> Vec<StateId> {
    let is_failure = |route: &&Route| {
        let is_unguarded = route.needs_active.is_none() && route.branches.iter().any(|branch| branch.guard.is_true());
        is_unguarded && !route.is_claimed() && machine.may_serve(route.sources[0])
    };
    machine.unavailable_ends(is_failure)
}

/// Running is what is available, is marked so, or has a transition to the failed state.
fn mark_running_states(machine: &mut Machine, marked: Vec<StateId>) {
    let leaving = machine.routes_by_source();
    let can_fail = |route: &&Route| machine.ends(route, &leaving).into_iter().any(|end| machine.is_failed(end));
    let fallible = machine.routes.iter().filter(can_fail).flat_map(|route| route.sources.iter().copied());
    let running: HashSet<StateId> = fallible.chain(marked).collect();
    for id in machine.states.indices() {
        let is_running = machine.states[id].serves() || machine.outward(id).any(|outer| running.contains(&outer));
        machine.states[id].running = is_running && !machine.is_failed(id);
    }
}
