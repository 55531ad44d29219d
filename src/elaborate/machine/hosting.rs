//! What a host's failure does to a guest with a state machine: which states it ends, and where it leads.

use foldhash::HashSet;
use itertools::Itertools;

use super::names;
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{Chart, MACHINE, PartId, Route, StateId};

impl Elaborator<'_> {
    pub(super) fn read_host_failure(&mut self, part: PartId, chart: &mut Chart) {
        // The marks are no fault in a part without a host: others of its block may have one.
        let [marked, running] = [Key::HostFailure, Key::Running].map(|key| self.marked_states(part, chart, key));
        if self.system.parts[part].hosts.is_empty() {
            return;
        }
        let Some(failed) = self.failed_states(chart, marked) else { return };
        chart.failed = failed;
        mark_running_states(chart, running);

        let is_taken = |state: StateId| {
            let is_beside = |failed: &StateId| chart.are_orthogonal(&[*failed, state]);
            chart.states[state].running && !chart.failed.iter().all(is_beside)
        };
        let waits = |state: &StateId| chart.is_leaf(*state) && !is_failed(chart, *state) && !is_taken(*state);
        let waiting: Vec<_> = chart.states.indices().filter(waits).collect();
        if !waiting.is_empty() {
            let waiting = names(chart, waiting);
            let predicate =
                format!("waits in {waiting} while a host is down; `running` makes a state fail with its host");
            self.note(Code::Assumption, chart.states[MACHINE].element, &predicate);
        }
    }

    fn marked_states(&mut self, part: PartId, chart: &Chart, key: Key) -> Vec<StateId> {
        let drawn =
            chart.states.indices().skip(1).filter(|id| chart.states[*id].kind.is_state() && chart.drawn(*id) == *id);
        drawn.filter(|id| self.is_set(self.context_of(part), chart.states[*id].element, key)).collect()
    }

    /// Those that are marked, one in each of some orthogonal regions; else the only likely one.
    fn failed_states(&mut self, chart: &Chart, marked: Vec<StateId>) -> Option<Vec<StateId>> {
        let is_guessed = marked.is_empty();
        let failed = if is_guessed { likely_failed_states(chart) } else { marked };
        if failed.is_empty() || failed.len() > 1 && (is_guessed || !chart.are_orthogonal(&failed)) {
            let predicate = match failed.len() {
                0 => "is hosted, but has no failed state for a host's failure to lead to".to_owned(),
                _ => format!("is hosted, and a host's failure could lead to {}", names(chart, failed)),
            };
            let hint = "mark one state with `{hostFailure = true}`";
            self.report(Code::NoFailedState, chart.states[MACHINE].element, &predicate, hint);
            return None;
        }
        if let Some(state) = failed.iter().find(|state| !is_unavailable(chart, **state)) {
            let predicate = "is where a host's failure leads, but does not make the part unavailable";
            self.report(
                Code::NoFailedState,
                chart.states[*state].element,
                predicate,
                "mark a state that is unavailable",
            );
            return None;
        }
        Some(failed)
    }
}

fn is_unavailable(chart: &Chart, state: StateId) -> bool {
    chart.states[state].available.is_some() && !chart.may_serve(state)
}

fn is_failed(chart: &Chart, state: StateId) -> bool {
    chart.failed.iter().any(|failed| chart.contains(*failed, state))
}

/// The unavailable states that unguarded, uncontrolled transitions from available states lead to.
fn likely_failed_states(chart: &Chart) -> Vec<StateId> {
    let is_failure = |route: &&Route| {
        let is_unguarded = route.needs_active.is_none() && route.branches.iter().any(|branch| branch.guard.is_true());
        is_unguarded && !route.is_claimed() && chart.may_serve(route.sources[0])
    };
    let leaving = chart.routes_by_source();
    let ends = chart.routes.iter().filter(is_failure).flat_map(|route| chart.ends(route, &leaving));
    ends.filter(|end| is_unavailable(chart, *end)).sorted().dedup().collect()
}

/// Running is what is available, is marked so, or has a transition to the failed state.
fn mark_running_states(chart: &mut Chart, marked: Vec<StateId>) {
    let leaving = chart.routes_by_source();
    let can_fail = |route: &&Route| chart.ends(route, &leaving).into_iter().any(|end| is_failed(chart, end));
    let fallible = chart.routes.iter().filter(can_fail).flat_map(|route| route.sources.iter().copied());
    let running: HashSet<StateId> = fallible.chain(marked).collect();
    for id in chart.states.indices() {
        let is_running = chart.states[id].serves() || chart.outward(id).any(|outer| running.contains(&outer));
        chart.states[id].running = is_running && !is_failed(chart, id);
    }
}
