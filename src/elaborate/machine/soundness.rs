//! Faults that show in the shape of a chart: regions that cannot be entered, loops that take no time,
//! states that cannot be reached or left, and transitions that never get their turn.

use index_vec::IndexVec;

use super::names;
use super::shape::Shape;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{Act, Branch, Chart, MACHINE, PartId, RegionId, Route, RouteId, StateId, StateKind};
use crate::words::quote;

const GIVE_TIMES: &str = "a transition without a time fires at once; give it a `hostDemand`, as in `(exp(2), h)`";

struct Inspector<'i, 'a> {
    elaborator: &'i mut Elaborator<'a>,
    part: PartId,
    chart: &'i Chart,
    shape: Shape<'i>,
    leaving: IndexVec<StateId, Vec<RouteId>>,
}

impl Elaborator<'_> {
    /// Whether an instance can be available at all.
    pub(super) fn check_marks(&mut self, chart: &Chart) -> bool {
        let is_marked = chart.may_serve(MACHINE);
        if !is_marked {
            let predicate =
                match chart.states.indices().any(|state| chart.is_leaf(state) && chart.states[state].serves()) {
                    true => "is never available: of orthogonal regions that use the mark, one has no available state",
                    false => "has no state that is marked available",
                };
            let hint =
                "attach the note `{available = true}` to each state in which it does its job, or fill in the sheet";
            self.report(Code::NoAvailableState, chart.states[MACHINE].element, predicate, hint);
        }
        is_marked
    }

    /// A machine that is not yet marked is spared the warnings, most of which annotating it will end.
    pub(super) fn check_soundness(&mut self, part: PartId, chart: &Chart, is_marked: bool) {
        let (shape, leaving) = (Shape::whole(chart), chart.routes_by_source());
        let mut inspector = Inspector { elaborator: self, part, chart, shape, leaving };
        let closed = inspector.shape.closed_sets();
        inspector.check_starts(&closed);
        let may_hurry =
            |route: &Route| route.is_immediate() && chart.states[route.sources[0]].kind != StateKind::Initial;
        if inspector.is_sound() && chart.routes.iter().any(may_hurry) {
            inspector.shape.instant().closed_sets().iter().for_each(|states| inspector.check_loop(states));
        }
        if inspector.is_sound() && is_marked {
            inspector.check_reach();
            inspector.check_turns();
            closed.iter().for_each(|states| inspector.check_trap(states));
        }
    }
}

impl<'i> Inspector<'i, '_> {
    fn is_sound(&self) -> bool {
        !self.elaborator.index.faulty.contains(&self.part)
    }

    fn fault(&mut self, code: Code, state: StateId, predicate: &str, hint: &str) {
        self.elaborator.machine_fault(self.part, code, self.chart.states[state].element, predicate, hint);
    }

    fn routes(&self, state: StateId) -> impl Iterator<Item = &'i Route> {
        self.leaving[state].iter().map(|route| &self.chart.routes[*route])
    }

    fn check_starts(&mut self, closed: &[Vec<StateId>]) {
        let chart = self.chart;
        let is_history = |state: &StateId| matches!(chart.states[*state].kind, StateKind::History { .. });
        let without_states = closed.iter().filter(|set| set.iter().all(|state| !chart.states[*state].kind.is_state()));
        let has_no_past = |region: &RegionId| !chart.resting(*region).any(|state| self.shape.visits(state));
        let defaultless =
            without_states.flatten().copied().filter(is_history).map(|history| chart.states[history].parent);
        for region in self.shape.startless().chain(defaultless.filter(has_no_past)).collect::<Vec<_>>() {
            let predicate = match chart.resting(region).next() {
                Some(_) => format!(
                    "is entered, but nothing says in which of {} it begins",
                    names(chart, chart.resting(region))
                ),
                None => "is entered, but has a region without states".to_owned(),
            };
            let hint = "draw an initial pseudostate that leads to a state, or mark a state `initial` in the sheet";
            self.fault(Code::NoInitialState, chart.regions[region].owner.unwrap_or(MACHINE), &predicate, hint);
        }
    }

    /// The transition that leaves an innermost state as soon as it is entered, whatever else holds.
    fn hurry(&self, state: StateId) -> Option<&'i Route> {
        let chart = self.chart;
        let is_certain = |route: &&Route| {
            route.is_immediate() && route.sources.len() == 1 && route.needs_active.is_none() && route.guard().is_true()
        };
        let completed = chart
            .parent(state)
            .filter(|outer| chart.states[state].kind == StateKind::Final && chart.states[*outer].regions.len() == 1);
        self.routes(state).chain(completed.into_iter().flat_map(|outer| self.routes(outer))).find(is_certain)
    }

    /// Whether a transition from another region can take an instance out of the state.
    fn has_side_door(&self, state: StateId) -> bool {
        let chart = self.chart;
        chart.routes.iter().filter(|route| chart.are_orthogonal(&[state, route.sources[0]])).any(|route| {
            route
                .branches
                .iter()
                .any(|branch| branch.domain.is_some_and(|domain| chart.child_around(domain, state).is_some()))
        })
    }

    /// No immediate transition leads out of `states`.
    fn check_loop(&mut self, states: &[StateId]) {
        let chart = self.chart;
        let stops: Vec<_> = states.iter().copied().filter(|state| chart.states[*state].regions.is_empty()).collect();
        let takes_time = |state: StateId| {
            let (entry, exit) = (&chart.states[state].entry, &chart.states[state].exit);
            entry.iter().chain(exit).any(Act::is_wait)
                || self.routes(state).flat_map(|route| &route.branches).any(Branch::pauses)
        };
        let is_passed = |state: &StateId| {
            (!chart.is_leaf(*state) || self.hurry(*state).is_some()) && !chart.outward(*state).any(takes_time)
        };
        let is_visible = |state: &StateId| chart.is_leaf(*state) || chart.states[*state].kind == StateKind::Choice;
        let visible: Vec<_> = stops.iter().copied().filter(is_visible).collect();
        if let Some(&first) =
            visible.first().filter(|first| stops.iter().all(is_passed) && !self.has_side_door(**first))
        {
            let predicate =
                format!("is in a loop that takes no time and never ends, through {}", names(chart, visible));
            self.fault(Code::TimelessLoop, first, &predicate, GIVE_TIMES);
        }
    }

    /// Of a state that cannot be reached, the substates go unmentioned.
    fn check_reach(&mut self) {
        let chart = self.chart;
        for (id, state) in chart.states.iter_enumerated() {
            let is_drawn = matches!(state.kind, StateKind::State | StateKind::Final) && chart.drawn(id) == id;
            if is_drawn && !self.shape.visits(id) && chart.parent(id).is_some_and(|outer| self.shape.visits(outer)) {
                let hint = "draw a transition to it, or remove it";
                self.elaborator.report(Code::UnreachableState, state.element, "can never be reached", hint);
            }
        }
    }

    /// One forgotten time is enough to silence all the other transitions of a state.
    fn check_turns(&mut self) {
        let chart = self.chart;
        for state in chart.states.indices().filter(|state| chart.is_leaf(*state)) {
            let Some(hurry) = self.hurry(state).filter(|hurry| !hurry.is_internal()) else { continue };
            for route in self.routes(state).filter(|route| !route.is_immediate()).collect::<Vec<_>>() {
                let predicate = format!("never fires, since {} always leaves its state first", quote(&hurry.name));
                self.elaborator.report(Code::NeverFires, route.element, &predicate, GIVE_TIMES);
            }
        }
    }

    /// No transition of their own region leads out of `states`.
    fn check_trap(&mut self, states: &[StateId]) {
        let chart = self.chart;
        let leaves: Vec<_> = states.iter().copied().filter(|state| chart.is_leaf(*state)).collect();
        let Some(first) = leaves.first().map(|state| chart.drawn(*state)) else { return };
        let has_a_say = leaves.iter().all(|leaf| chart.states[*leaf].available.is_some());
        let is_dead_end = states.iter().flat_map(|state| self.routes(*state)).all(Route::is_internal)
            && chart.resting(chart.states[first].parent).nth(1).is_some();
        let is_down = !leaves.iter().any(|leaf| chart.states[*leaf].serves()) && chart.may_serve(MACHINE);
        if !has_a_say || !(is_dead_end || is_down) || self.has_side_door(leaves[0]) {
            return;
        }
        let predicate = match leaves.len() {
            1 => "is never left, so the long-run results count an instance that gets there as staying for ever"
                .to_owned(),
            _ => format!(
                "leads only to unavailable states, so an instance that gets there stays in {} for ever",
                names(chart, leaves)
            ),
        };
        let hint = "draw the repair or the restart, if there is one";
        self.elaborator.report(Code::TrappingState, chart.states[first].element, &predicate, hint);
    }
}
