//! The steps by which running instances go to the failed state while a host is down.

use super::{Fragment, Manner, Role};
use crate::lower::draft::{Draft, Pace, Step, Test, Urgency, tokens};
use crate::net::PlaceId;
use crate::system::{RegionId, StateId};

/// A place that holds running instances.
struct Running {
    place: PlaceId,
    region: RegionId,
    /// The innermost state that they have entered, and not begun to leave.
    state: Option<StateId>,
}

impl Fragment<'_> {
    /// Must come after the claims, so as to know all the places of instances in transit.
    pub(in crate::lower) fn fail_while(&mut self, draft: &mut Draft, host_is_down: &Test) {
        for &failed in &self.machine.failed {
            for running in self.running(failed) {
                self.fail(draft, running, failed, host_is_down);
            }
        }
        self.lower_pseudostates(draft);
    }

    /// Regions beside that of `failed` are left as they are.
    fn running(&self, failed: StateId) -> Vec<Running> {
        let machine = self.machine;
        let in_state =
            |place, state: StateId| Running { place, region: machine.states[state].parent, state: Some(state) };
        let is_running = |state: StateId| machine.is_innermost(state) && machine.states[state].running;
        let resting = machine.states.indices().filter(|state| is_running(*state));
        let mut running: Vec<_> = resting.filter_map(|state| Some(in_state(self.places[state]?, state))).collect();
        for (region, extras) in self.extras.iter_enumerated().filter(|(region, _)| !machine.encloses(failed, *region)) {
            running.extend(extras.iter().filter_map(|extra| {
                let between = Running { place: extra.place, region, state: machine.regions[region].owner };
                match extra.role {
                    Role::InTransit | Role::Between => Some(between),
                    Role::Pausing(state) if machine.contains(failed, state) => None,
                    Role::Pausing(state) => {
                        (machine.states[state].running || machine.may_serve(state)).then_some(between)
                    }
                    Role::Staying(state) => is_running(state).then(|| in_state(extra.place, state)),
                    Role::Passing | Role::Flag(_) => None,
                }
            }));
        }
        running.retain(|each| !machine.is_orthogonal(each.region, failed));
        running
    }

    fn fail(&mut self, draft: &mut Draft, running: Running, failed: StateId, host_is_down: &Test) {
        let (machine, Running { place, region, state }) = (self.machine, running);
        let domain = machine.common_region(region, failed);
        let left = state.and_then(|inner| machine.child_around(domain, inner)).filter(|_| machine.individual);
        let label = draft.label_of(place);
        let mut step = Step::new(label.with("loses host"), Pace::at(Urgency::HostFailure), &[place], &[]);
        (step.guard, step.leaves) = (host_is_down.clone(), left.map(|left| (self.id, left)));
        self.enter(draft, domain, &[failed], Manner::Hurried).apply_to(&mut step);
        if !self.is_single {
            // All at once, rather than in as many steps as there are instances.
            step.ready = tokens(place).nonzero();
            for arc in step.inputs.iter_mut().chain(&mut step.outputs) {
                arc.multiplicity = arc.multiplicity.clone() * tokens(place);
            }
        }
        draft.add(step);
    }
}
