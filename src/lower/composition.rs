//! «standby» and «hosted»: guards and transitions that tie one part's fragment to another's.

use super::Lowering;
use super::draft::{Draft, Pace, Step, Test, Urgency, test, tokens};
use super::machine::{Fragment, Manner, Role};
use crate::net::PlaceId;
use crate::system::{RegionId, StateId};

impl Lowering<'_> {
    /// A spare fails over while its active part is unavailable, and back while that is available.
    pub(super) fn follow_active_parts(&mut self) {
        let system = self.system;
        for step in &mut self.draft.steps {
            let needs_active = step.route.and_then(|(part, route)| {
                Some((system.active_for(part)?, system.parts[part].chart()?.routes[route].needs_active?))
            });
            if let Some((active, must_be_available)) = needs_active {
                let is_available = test(&system.is_available(active));
                step.require(if must_be_available { is_available } else { !is_available });
            }
        }
    }

    /// While a host is unavailable, running instances go to the failed state, and nothing else fires.
    pub(super) fn fail_with_hosts(&mut self) {
        let system = self.system;
        for fragment in self.fragments.iter_mut().filter(|fragment| !system.parts[fragment.part].hosts.is_empty()) {
            let host_is_down = !test(&system.hosts_are_available(fragment.part));
            for failed in &fragment.chart.failed {
                for (place, region, state) in fragment.running_places(*failed) {
                    fragment.fail(&mut self.draft, (place, region, state), *failed, &host_is_down);
                }
            }
            fragment.lower_pseudostates(&mut self.draft);
        }
        for step in &mut self.draft.steps {
            if let Some(part) = step.hosted {
                step.require(test(&system.hosts_are_available(part)));
            }
        }
    }
}

/// A place, its region, and its state if it is one.
type Running = (PlaceId, RegionId, Option<StateId>);

impl Fragment<'_> {
    /// The places from which a host's failure leads to `failed`.
    fn running_places(&self, failed: StateId) -> Vec<Running> {
        let chart = self.chart;
        let states = chart.states.iter_enumerated().filter(|(id, state)| state.running && chart.is_leaf(*id));
        let mut running: Vec<Running> =
            states.filter_map(|(id, state)| Some((self.place_of(id)?, state.parent, Some(id)))).collect();
        for (region, extras) in self.extras.iter_enumerated() {
            let is_running = |role: Role| {
                role == Role::InTransit
                    || matches!(role, Role::Pausing(state) if chart.states[state].running && !chart.contains(state, failed))
            };
            let is_within_failed = chart.regions[region].owner.is_some_and(|owner| chart.contains(failed, owner));
            let around_failed = |role: Role| matches!(role, Role::Pausing(state) if state != failed && chart.contains(state, failed) && chart.may_serve(state));
            running.extend(
                extras
                    .iter()
                    .filter(|extra| !is_within_failed && (is_running(extra.role) || around_failed(extra.role)))
                    .map(|extra| (extra.place, region, None)),
            );
        }
        running.retain(|(_, region, _)| !chart.is_orthogonal(*region, failed));
        running
    }

    fn fail(&mut self, draft: &mut Draft, (place, region, state): Running, failed: StateId, host_is_down: &Test) {
        let chart = self.chart;
        let domain = chart.common_region(region, failed);
        let left = state.or(chart.regions[region].owner).and_then(|inner| chart.child_around(domain, inner));
        let label = super::draft::Label {
            name: format!("{} loses host", draft.places[place].name),
            origin: draft.places[place].origin.clone(),
        };
        let mut step = Step::new(label, Pace::at(Urgency::HostFailure), &[place], &[]);
        (step.guard, step.leaves) =
            (host_is_down.clone(), left.filter(|_| chart.individual).map(|left| (self.id, left)));
        self.enter(draft, domain, &[failed], Manner::Hurried).apply_to(&mut step);
        if !self.is_single {
            // All at once, rather than in as many steps as there are instances.
            step.ready = tokens(place).nonzero();
            step.inputs
                .iter_mut()
                .chain(&mut step.outputs)
                .for_each(|arc| arc.multiplicity = arc.multiplicity.clone() * tokens(place));
        }
        draft.add(step);
    }
}
