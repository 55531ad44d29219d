//! Faults that show in the shape of a machine: regions that cannot be entered, loops that take no time,
//! and states that cannot be reached or left.

use index_vec::IndexVec;

use super::names;
use super::shape::Shape;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{Branch, MACHINE, Machine, PartId, Region, RegionId, Route, RouteId, StateId, StateKind};

pub(super) const GIVE_TIMES: &str =
    "a transition without a time fires at once; give it a `hostDemand`, as in `exp(2 h)`";

pub(super) struct Inspector<'i, 'a> {
    pub elaborator: &'i mut Elaborator<'a>,
    part: PartId,
    pub machine: &'i Machine,
    shape: Shape<'i>,
    leaving: IndexVec<StateId, Vec<RouteId>>,
}

impl Elaborator<'_> {
    /// Whether an instance can be available at all.
    pub(super) fn check_available_states(&mut self, machine: &Machine) -> bool {
        let has_a_say = |region: &Region| region.available.is_some();
        let states_of = |region| names(machine, machine.resting(region));
        if machine.may_serve(MACHINE) {
            for (id, region) in
                machine.regions.iter_enumerated().filter(|(_, region)| !has_a_say(region) && !region.is_behaviour)
            {
                let Some(owner) = region.owner.filter(|owner| machine.states[*owner].available.is_some()) else {
                    continue;
                };
                let predicate = format!(
                    "has a region in which no state says whether it is `available`, so being in {} is no downtime",
                    states_of(id)
                );
                self.note(Code::Assumption, machine.states[owner].element, &predicate);
            }
            return true;
        }
        let may_serve = |region: RegionId| machine.resting(region).any(|state| machine.may_serve(state));
        let has_serving_sibling = |region: &Region| {
            region.owner.is_some_and(|owner| machine.states[owner].regions.iter().any(|other| may_serve(*other)))
        };
        let blocking = machine
            .regions
            .iter_enumerated()
            .find(|(id, region)| has_a_say(region) && !may_serve(*id) && has_serving_sibling(region));
        let predicate = match blocking {
            Some((region, _)) => format!(
                "is never available, since none of {} is, and their region counts beside the others",
                states_of(region)
            ),
            None => "has no state that is marked available".to_owned(),
        };
        let hint = "attach the note `{available = true}` to each state in which it does its job, or fill in the sheet";
        self.report(Code::NoAvailableState, machine.states[MACHINE].element, &predicate, hint);
        false
    }

    /// A machine that is not yet marked is spared the warnings, most of which annotating it will end.
    pub(super) fn check_soundness(&mut self, part: PartId, machine: &Machine, is_marked: bool) {
        let (shape, leaving) = (Shape::whole(machine), machine.routes_by_source());
        let mut inspector = Inspector { elaborator: self, part, machine, shape, leaving };
        let closed = inspector.shape.closed_sets();
        inspector.check_starts(&closed);
        let may_hurry =
            |route: &Route| route.is_immediate() && machine.states[route.sources[0]].kind != StateKind::Initial;
        if inspector.is_sound() && machine.routes.iter().any(may_hurry) {
            inspector.shape.instant().closed_sets().iter().for_each(|states| inspector.check_loop(states));
        }
        if inspector.is_sound() && is_marked {
            inspector.check_reach();
            inspector.check_races();
            closed.iter().for_each(|states| inspector.check_trap(states));
        }
    }
}

impl<'i> Inspector<'i, '_> {
    fn is_sound(&self) -> bool {
        !self.elaborator.index.faulty.contains(&self.part)
    }

    fn fault(&mut self, code: Code, state: StateId, predicate: &str, hint: &str) {
        self.elaborator.machine_fault(self.part, code, self.machine.states[state].element, predicate, hint);
    }

    pub fn routes(&self, state: StateId) -> impl Iterator<Item = &'i Route> {
        self.leaving[state].iter().map(|route| &self.machine.routes[*route])
    }

    fn check_starts(&mut self, closed: &[Vec<StateId>]) {
        let machine = self.machine;
        let is_history = |state: &StateId| matches!(machine.states[*state].kind, StateKind::History { .. });
        let without_states =
            closed.iter().filter(|set| set.iter().all(|state| !machine.states[*state].kind.is_state()));
        let has_no_past = |region: &RegionId| !machine.resting(*region).any(|state| self.shape.visits(state));
        let defaultless =
            without_states.flatten().copied().filter(is_history).map(|history| machine.states[history].parent);
        for region in self.shape.startless().chain(defaultless.filter(has_no_past)).collect::<Vec<_>>() {
            let predicate = match machine.resting(region).next() {
                Some(_) => format!(
                    "is entered, but nothing says in which of {} it begins",
                    names(machine, machine.resting(region))
                ),
                None => "is entered, but has a region without states".to_owned(),
            };
            let hint = "draw an initial pseudostate that leads to a state, or mark a state `initial` in the sheet";
            self.fault(Code::NoInitialState, machine.regions[region].owner.unwrap_or(MACHINE), &predicate, hint);
        }
    }

    /// The transition that leaves an innermost state as soon as it is entered, whatever else holds.
    pub fn hurry(&self, state: StateId) -> Option<&'i Route> {
        let machine = self.machine;
        let is_certain = |route: &&Route| {
            route.is_immediate() && route.sources.len() == 1 && route.needs_active.is_none() && route.guard().is_true()
        };
        let completed = machine.parent(state).filter(|outer| {
            machine.states[state].kind == StateKind::Final && machine.states[*outer].regions.len() == 1
        });
        self.routes(state).chain(completed.into_iter().flat_map(|outer| self.routes(outer))).find(is_certain)
    }

    /// Whether a transition from another region can take an instance out of the state.
    fn has_side_door(&self, state: StateId) -> bool {
        let machine = self.machine;
        machine.routes.iter().filter(|route| machine.are_orthogonal(&[state, route.sources[0]])).any(|route| {
            route
                .branches
                .iter()
                .any(|branch| branch.domain.is_some_and(|domain| machine.child_around(domain, state).is_some()))
        })
    }

    /// No immediate transition leads out of `states`.
    fn check_loop(&mut self, states: &[StateId]) {
        let machine = self.machine;
        let stops: Vec<_> = states.iter().copied().filter(|state| machine.states[*state].regions.is_empty()).collect();
        let takes_time = |state: StateId| {
            machine.states[state].pauses() || self.routes(state).flat_map(|route| &route.branches).any(Branch::pauses)
        };
        let is_passed = |state: &StateId| {
            (!machine.is_innermost(*state) || self.hurry(*state).is_some()) && !machine.outward(*state).any(takes_time)
        };
        let is_visible =
            |state: &StateId| machine.is_innermost(*state) || machine.states[*state].kind == StateKind::Choice;
        let visible: Vec<_> = stops.iter().copied().filter(is_visible).collect();
        if let Some(&first) =
            visible.first().filter(|first| stops.iter().all(is_passed) && !self.has_side_door(**first))
        {
            let predicate =
                format!("is in a loop that takes no time and never ends, through {}", names(machine, visible));
            self.fault(Code::TimelessLoop, first, &predicate, GIVE_TIMES);
        }
    }

    /// Of a state that cannot be reached, the substates go unmentioned.
    fn check_reach(&mut self) {
        let machine = self.machine;
        for (id, state) in machine.states.iter_enumerated() {
            if machine.is_drawn(id)
                && !self.shape.visits(id)
                && machine.parent(id).is_some_and(|outer| self.shape.visits(outer))
            {
                let hint = "draw a transition to it, or remove it";
                self.elaborator.report(Code::UnreachableState, state.element, "can never be reached", hint);
            }
        }
    }

    /// No transition of their own region leads out of `states`.
    fn check_trap(&mut self, states: &[StateId]) {
        let machine = self.machine;
        let leaves: Vec<_> = states.iter().copied().filter(|state| machine.is_innermost(*state)).collect();
        let Some(first) = leaves.first().map(|state| machine.drawn(*state)) else { return };
        let has_a_say = leaves.iter().all(|leaf| machine.states[*leaf].available.is_some());
        let is_dead_end = states.iter().flat_map(|state| self.routes(*state)).all(Route::is_internal)
            && machine.resting(machine.states[first].parent).nth(1).is_some();
        let is_down = !leaves.iter().any(|leaf| machine.states[*leaf].serves()) && machine.may_serve(MACHINE);
        if !has_a_say || !(is_dead_end || is_down) || self.has_side_door(leaves[0]) {
            return;
        }
        let predicate = match leaves.len() {
            1 => "is never left, so the long-run results count an instance that gets there as staying for ever"
                .to_owned(),
            _ => format!(
                "leads only to unavailable states, so an instance that gets there stays in {} for ever",
                names(machine, leaves)
            ),
        };
        let row = self.elaborator.names.row(machine.states[first].element, "restart", "1 h");
        let hint = match machine.states[first].kind {
            StateKind::Terminated => "draw the repair or the restart, if there is one".to_owned(),
            _ => format!("if the machine begins again from there, draw that, or give the mean time as in {row}"),
        };
        self.elaborator.report(Code::TrappingState, machine.states[first].element, &predicate, &hint);
    }
}
