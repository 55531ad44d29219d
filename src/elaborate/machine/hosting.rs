//! What a host's failure does to a guest with a state machine: which states it ends, and where it leads.

use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{Chart, MACHINE, PartId, StateId, StateKind, Trigger};
use crate::words::list;

impl Elaborator<'_> {
    pub(super) fn read_host_failure(&mut self, part: PartId, chart: &mut Chart) {
        let (context, machine) = (self.context_of(part), chart.states[MACHINE].element);
        let mut marked_with = |key: Key| -> Vec<StateId> {
            let states = chart.states.iter_enumerated().skip(1).filter(|(_, state)| state.kind.is_state());
            // The states of a do behaviour share the element of the state that has it.
            let is_own = |(id, state): &(StateId, &crate::system::State)| {
                chart.parent(*id).is_none_or(|parent| chart.states[parent].element != state.element)
            };
            states
                .filter(is_own)
                .filter(|(_, state)| self.is_set(context, state.element, key))
                .map(|(id, _)| id)
                .collect()
        };
        let (marked, mut running) = (marked_with(Key::HostFailure), marked_with(Key::Running));
        if self.system.parts[part].hosts.is_empty() {
            return;
        }
        let failed = if marked.is_empty() { likely_failed_states(chart) } else { marked.clone() };
        let are_orthogonal = failed
            .iter()
            .enumerate()
            .all(|(index, a)| failed[..index].iter().all(|b| chart.is_orthogonal(chart.states[*a].parent, *b)));
        if failed.is_empty() || failed.len() > 1 && (marked.is_empty() || !are_orthogonal) {
            let predicate = match failed.len() {
                0 => "is hosted, but has no failed state for a host's failure to lead to".to_owned(),
                _ => format!(
                    "is hosted, and a host's failure could lead to {}",
                    list(failed.iter().map(|state| &chart.states[*state].name))
                ),
            };
            return self.report(Code::NoFailedState, machine, &predicate, "mark one state with `{hostFailure = true}`");
        }
        if let Some(serving) =
            failed.iter().find(|state| chart.may_serve(**state) || chart.states[**state].available.is_none())
        {
            return self.report(
                Code::NoFailedState,
                chart.states[*serving].element,
                "is where a host's failure leads, but does not make the part unavailable",
                "mark a state that is unavailable",
            );
        }

        let leaving = chart.routes_by_source();
        let is_failed = |state: StateId| failed.iter().any(|outer| chart.contains(*outer, state));
        let can_fail = chart.routes.iter().filter(|route| {
            chart.states[route.sources[0]].kind.is_state() && chart.ends(route, &leaving).into_iter().any(is_failed)
        });
        running.extend(can_fail.flat_map(|route| &route.sources));
        let is_running = |state: StateId| {
            !is_failed(state)
                && (chart.states[state].serves() || chart.outward(state).any(|outer| running.contains(&outer)))
        };
        let flags: Vec<bool> = chart.states.indices().map(is_running).collect();
        let is_reached =
            |state: StateId| !failed.iter().all(|other| chart.is_orthogonal(chart.states[state].parent, *other));
        let waiting = chart.states.indices().filter(|state| {
            chart.is_leaf(*state) && !is_failed(*state) && !(flags[state.index()] && is_reached(*state))
        });
        let waiting: Vec<_> = waiting.map(|state| &chart.states[state].name).collect();
        if !waiting.is_empty() {
            self.note(
                Code::Assumption,
                machine,
                &format!("waits in {} while a host is down; `running` makes a state fail with its host", list(waiting)),
            );
        }
        chart.states.iter_mut().zip(flags).for_each(|(state, running)| state.running = running);
        chart.failed = failed;
    }
}

/// The unavailable states that unguarded, uncontrolled transitions from available states lead to.
fn likely_failed_states(chart: &Chart) -> Vec<StateId> {
    let leaving = chart.routes_by_source();
    let failures = chart.routes.iter().filter(|route| {
        let is_unguarded = route.needs_active.is_none() && route.branches.iter().any(|branch| branch.guard.is_true());
        !matches!(route.trigger, Trigger::Claimed(_))
            && is_unguarded
            && chart.states[route.sources[0]].kind == StateKind::State
            && chart.may_serve(route.sources[0])
    });
    let mut failed: Vec<_> = failures
        .flat_map(|route| chart.ends(route, &leaving))
        .filter(|end| chart.states[*end].available.is_some() && !chart.may_serve(*end))
        .collect();
    failed.sort_unstable();
    failed.dedup();
    failed
}
