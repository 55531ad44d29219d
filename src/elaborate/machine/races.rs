//! Transitions out of one state that keep each other from firing, or an outage from lasting.

use super::soundness::{GIVE_TIMES, Inspector};
use crate::diagnostic::Code;
use crate::expr::Duration;
use crate::system::{Branch, Route, StateId, Trigger};
use crate::words::quote;

impl Inspector<'_, '_> {
    pub fn check_races(&mut self) {
        let machine = self.machine;
        for state in machine.states.indices().filter(|state| machine.states[*state].kind.is_state()) {
            match self.hurry(state).filter(|hurry| machine.is_innermost(state) && !hurry.is_internal()) {
                Some(hurry) => self.check_hurry(state, hurry),
                None => {
                    self.check_fixed_times(state);
                    self.note_restarted_timers(state);
                }
            }
        }
    }

    /// One forgotten time is enough to silence all the other transitions of a state.
    fn check_hurry(&mut self, state: StateId, hurry: &Route) {
        let machine = self.machine;
        for route in self.routes(state).filter(|route| !route.is_immediate()).collect::<Vec<_>>() {
            let predicate = format!("never fires, since {} always leaves its state first", quote(&hurry.name));
            self.elaborator.report(Code::NeverFires, route.element, &predicate, GIVE_TIMES);
        }
        let pauses = |state: StateId| machine.states[state].pauses();
        let is_instant = |branch: &Branch| {
            !branch.pauses() && branch.targets.iter().all(|target| machine.may_serve(*target) && !pauses(*target))
        };
        let is_failure = |route: &Route| {
            matches!(route.trigger, Trigger::Timed(_))
                && machine.may_serve(route.sources[0])
                && route.branches.iter().any(|branch| branch.targets.contains(&state) && !branch.pauses())
        };
        if machine.is_unavailable(state)
            && !pauses(state)
            && hurry.branches.iter().all(is_instant)
            && machine.routes.iter().any(is_failure)
        {
            let predicate =
                format!("is unavailable, but adds no downtime, since {} leaves it at once", quote(&hurry.name));
            self.elaborator.report(Code::TimelessOutage, machine.states[state].element, &predicate, GIVE_TIMES);
        }
    }

    /// Of two fixed times that start together, the longer never runs out.
    fn check_fixed_times(&mut self, state: StateId) {
        let timed: Vec<_> = self.routes(state).filter_map(|route| Some((self.fixed_time(route)?, route))).collect();
        let certain = timed.iter().filter(|(_, route)| self.always_leaves(state, route));
        let Some((shortest, first)) = certain.min_by(|(a, _), (b, _)| a.total_cmp(b)) else { return };
        for (_, route) in timed.iter().filter(|(time, _)| time > shortest) {
            let predicate =
                format!("never fires, since the fixed time of {} always runs out first", quote(&first.name));
            let hint = "a plain time is fixed; if these are mean times, write each as in `exp(2 h)`";
            self.elaborator.report(Code::NeverFires, route.element, &predicate, hint);
        }
    }

    /// A loop that is drawn only to show some routine work also sets the state's timers back.
    fn note_restarted_timers(&mut self, state: StateId) {
        let loops =
            |route: &&Route| route.branches.iter().any(|branch| !branch.is_internal() && branch.targets == [state]);
        let has_timer = |route: &&Route| matches!(&route.trigger, Trigger::Timed(time) if time.has_memory());
        let Some(timer) = self.routes(state).filter(has_timer).find(|route| !loops(route)) else { return };
        for route in self.routes(state).filter(loops).collect::<Vec<_>>() {
            let predicate =
                format!("leaves its state and enters it again, so the time of {} starts anew", quote(&timer.name));
            self.elaborator.note(Code::Assumption, route.element, &predicate);
        }
    }

    fn fixed_time(&self, route: &Route) -> Option<f64> {
        match &route.trigger {
            Trigger::Timed(Duration::Fixed { delay }) => Some(self.elaborator.value_of(delay)),
            _ => None,
        }
    }

    /// Whether the route's timer runs from when the state is entered, and nothing keeps it from leaving.
    fn always_leaves(&self, state: StateId, route: &Route) -> bool {
        let leaves = |branch: &Branch| branch.domain.is_some_and(|domain| !self.machine.encloses(state, domain));
        route.sources.len() == 1
            && route.servers.is_none()
            && route.needs_active.is_none()
            && route.guard().is_true()
            && route.branches.iter().all(leaves)
    }
}
