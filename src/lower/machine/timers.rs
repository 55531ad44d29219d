//! Times that must keep running while substates change.
//!
//! A timer is one transition of the net, which stays enabled as long as the instance is inside the
//! source. Unless there is just one way to take the route, it only marks the route as due, and an
//! immediate step takes the route as soon as the instance is at rest.

use super::routes::in_sources;
use super::{Extra, Fragment, Role};
use crate::expr::{Comparison, Condition, Constant, Duration, Number, Parameters};
use crate::lower::draft::{Draft, Label, Pace, Step, Symbol, Urgency, test};
use crate::net::{Arc, PlaceId, PlaceKind, Servers};
use crate::system::{RegionId, RouteId, StateId};

impl Fragment<'_> {
    pub(super) fn lower_timer(&mut self, draft: &mut Draft, id: RouteId, time: &Duration, parameters: &Parameters) {
        let (route, cases) = (&self.machine.routes[id], self.cases(id));
        let pace = Pace::after(time, Servers::SINGLE);
        let servers =
            route.servers.as_ref().filter(|servers| servers.value(parameters) < self.each_sibling().len() as f64);
        // With a server for each instance, the net has no queue for them.
        draft.built_in.extend(route.servers.clone().filter(|_| servers.is_none()));
        if servers.is_none() && cases.len() == 1 && route.sources.iter().all(|source| self.keeps_its_token(*source)) {
            return self.lower_cases(draft, &cases, &pace, None);
        }
        let label = self.label(draft, &route.name, route.element);
        let (guard, is_inside) = (test(&route.guard()), in_sources(route, self.id, Symbol::Inside).nonzero());
        let due = self.add_flag(draft, id, label.with("due"));
        let mut timer = Step {
            guard: guard.clone(),
            ready: is_inside,
            inhibitors: vec![due],
            hosted: Some(self.part),
            route: Some((self.part, id)),
            ..Step::new(label.with("timer"), pace, &[], &[due])
        };
        let served = servers.map(|servers| self.queue(draft, id, &timer, servers));
        timer.inputs.extend(served.map(Arc::single));
        let timer = draft.add(timer);
        self.mean_timers.extend((!time.has_memory()).then_some((id, timer)));
        self.lower_cases(draft, &cases, &Pace::at(Urgency::Due), Some(due));

        // Leaving a source clears the flags, and so must a guard that no longer holds.
        for flag in [due].into_iter().chain(served).filter(|_| !guard.is_true()) {
            let lapse = Step::new(label.with("lapses"), Pace::at(Urgency::HostFailure), &[flag], &[]);
            draft.add(Step { guard: !guard.clone(), ..lapse });
        }
    }

    /// Whether the state has one place, which is marked from when it is entered until it is left.
    fn keeps_its_token(&self, state: StateId) -> bool {
        let machine = self.machine;
        let mut routes =
            machine.outward(state).flat_map(|outer| &self.leaving[outer]).map(|route| &machine.routes[*route]);
        machine.is_innermost(state)
            && !machine.states[state].is_ever_busy
            && !routes.any(|route| route.is_claimed() && route.is_internal())
    }

    fn add_flag(&mut self, draft: &mut Draft, route: RouteId, label: Label) -> PlaceId {
        let place = draft.place(label, PlaceKind::Plain);
        for &source in &self.machine.routes[route].sources {
            self.extras[self.machine.states[source].parent].push(Extra { place, role: Role::Flag(source) });
        }
        place
    }

    /// The place that is marked while this instance has one of the route's servers.
    fn queue(&mut self, draft: &mut Draft, id: RouteId, timer: &Step, servers: &Constant) -> PlaceId {
        let label = self.label(draft, &self.machine.routes[id].name, self.machine.routes[id].element);
        let served = self.add_flag(draft, id, label.with("served"));
        let is_free =
            Condition::compare(Comparison::Less, Number::Variable(Symbol::Served(self.part, id)), servers.widen());
        draft.add(Step {
            label: label.with("begins"),
            pace: Pace::at(Urgency::Machine { priority: 0, depth: 0 }),
            ready: timer.ready.clone().and(is_free),
            outputs: vec![Arc::single(served)],
            inhibitors: [&timer.inhibitors[..], &[served]].concat(),
            ..timer.clone()
        });
        draft.served.entry((self.part, id)).or_default().push(served);
        served
    }

    /// An instance in transit is in no state, so nothing that has a rate can happen to it.
    pub(super) fn stop_mean_timers(&self, draft: &mut Draft, region: RegionId, transit: PlaceId) {
        for (route, timer) in &self.mean_timers {
            if self.machine.routes[*route].sources.iter().any(|source| self.machine.encloses(*source, region)) {
                draft.steps[*timer].inhibitors.push(transit);
            }
        }
    }
}
