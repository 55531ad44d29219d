//! The steps by which running instances go to the failed state while a host is down.

use super::{Fragment, Manner, Role};
use crate::lower::draft::{Draft, Label, Pace, Step, Test, Urgency, tokens};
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
        for &failed in &self.chart.failed {
            for running in self.running(failed) {
                self.fail(draft, running, failed, host_is_down);
            }
        }
        self.lower_pseudostates(draft);
    }

    /// Regions beside that of `failed` are left as they are.
    fn running(&self, failed: StateId) -> Vec<Running> {
        let chart = self.chart;
        let in_state =
            |place, state: StateId| Running { place, region: chart.states[state].parent, state: Some(state) };
        let is_running = |state: StateId| chart.is_leaf(state) && chart.states[state].running;
        let resting = chart.states.indices().filter(|state| is_running(*state));
        let mut running: Vec<_> = resting.filter_map(|state| Some(in_state(self.places[state]?, state))).collect();
        for (region, extras) in self.extras.iter_enumerated().filter(|(region, _)| !chart.encloses(failed, *region)) {
            running.extend(extras.iter().filter_map(|extra| {
                let between = Running { place: extra.place, region, state: chart.regions[region].owner };
                match extra.role {
                    Role::InTransit | Role::Between => Some(between),
                    Role::Pausing(state) if chart.contains(failed, state) => None,
                    Role::Pausing(state) => (chart.states[state].running || chart.may_serve(state)).then_some(between),
                    Role::Staying(state) => is_running(state).then(|| in_state(extra.place, state)),
                    Role::Passing | Role::Flag(_) => None,
                }
            }));
        }
        running.retain(|each| !chart.is_orthogonal(each.region, failed));
        running
    }

    fn fail(&mut self, draft: &mut Draft, running: Running, failed: StateId, host_is_down: &Test) {
        let (chart, Running { place, region, state }) = (self.chart, running);
        let domain = chart.common_region(region, failed);
        let left = state.and_then(|inner| chart.child_around(domain, inner)).filter(|_| chart.individual);
        let label = Label { name: draft.places[place].name.clone(), origin: draft.places[place].origin.clone() };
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
