//! The steps that take a route: at once, at a rate, or for an action that claims it.

use super::{Case, Fragment, Role};
use crate::expr::{Duration, Number, Parameters};
use crate::lower::draft::{Amount, Draft, FragmentId, Pace, Step, StepId, Symbol, Urgency, amount, shared, test};
use crate::net::{Arc, PlaceId, Servers};
use crate::system::{Event, Owner, Route, RouteId, StateId, Trigger};

impl Fragment<'_> {
    pub(super) fn lower_route(&mut self, draft: &mut Draft, id: RouteId, parameters: &Parameters) {
        let route = &self.machine.routes[id];
        match &route.trigger {
            _ if draft.is_too_large() => {}
            Trigger::Claimed(_) => {}
            Trigger::Immediate { priority } => {
                let depth = self.machine.states[route.sources[0]].depth;
                self.lower_immediate(draft, id, Urgency::Machine { priority: *priority, depth });
            }
            Trigger::Timed(time) if self.machine.needs_timer(route) => self.lower_timer(draft, id, time, parameters),
            Trigger::Timed(time) => self.lower_exponential(draft, id, time),
        }
    }

    pub(super) fn lower_immediate(&mut self, draft: &mut Draft, id: RouteId, urgency: Urgency) {
        let pace = Pace::Immediate { urgency, weight: self.machine.routes[id].weight.widen() };
        self.lower_cases(draft, &self.cases(id), &pace, None);
    }

    /// Where the instances that wait are not all in one place, they share the servers evenly.
    fn lower_exponential(&mut self, draft: &mut Draft, id: RouteId, time: &Duration) {
        let (route, cases) = (&self.machine.routes[id], self.cases(id));
        let is_alone = self.each_sibling().len() == 1;
        let mut pace = Pace::after(time, self.own_servers());
        match &route.servers {
            Some(_) if self.is_single && is_alone => {}
            Some(servers) if is_alone && cases.len() == route.branches.len() => {
                pace = Pace::after(time, Servers::Finite(servers.clone()))
            }
            Some(servers) => {
                let waiting = Number::sum(self.each_sibling().map(|each| in_sources(route, each, Symbol::Resting)));
                pace.scale(shared(servers.widen(), waiting));
            }
            None => {}
        }
        self.lower_cases(draft, &cases, &pace, None);
    }

    pub(super) fn each_sibling(&self) -> impl ExactSizeIterator<Item = FragmentId> + use<> {
        (self.siblings.start.index()..self.siblings.end.index()).map(FragmentId::new)
    }

    /// One step for each case, which also takes a token from `flag` if there is one.
    pub(super) fn lower_cases(&mut self, draft: &mut Draft, cases: &[Case], pace: &Pace, flag: Option<PlaceId>) {
        for case in cases {
            let mut step = self.departure(draft, case, cases, pace.clone());
            step.inputs.extend(flag.map(Arc::single));
            self.complete(draft, case, step);
        }
    }

    /// The step that leaves in one case, weighted by its branch's share. Where it leads is still to be added.
    pub(in crate::lower) fn departure(
        &mut self,
        draft: &mut Draft,
        case: &Case,
        cases: &[Case],
        mut pace: Pace,
    ) -> Step {
        let (machine, route) = (self.machine, &self.machine.routes[case.route]);
        let branch = &route.branches[case.branch];
        pace.scale(amount(&branch.share));
        let mut step = Step {
            guard: test(&branch.guard),
            ready: case.ready.clone(),
            leaves: case
                .leaves
                .filter(|left| machine.individual && machine.states[*left].kind.is_state())
                .map(|left| (self.id, left)),
            hosted: machine.leaves_a_state(route).then_some(self.part),
            route: Some((self.part, case.route)),
            ..Step::new(self.case_label(draft, case, cases), pace, &case.inputs, &[])
        };
        for exit in case.exits.iter().filter(|exit| !exit.is_certain) {
            let multiplicity = Number::Variable(Symbol::Inside(self.id, exit.state));
            step.outputs.push(Arc { place: self.owed_exit(draft, exit.state), multiplicity });
        }
        step
    }

    /// The place in which a claimed instance is, from its departure until it arrives.
    pub(in crate::lower) fn add_transit(&mut self, draft: &mut Draft, case: &Case, takes_time: bool) -> PlaceId {
        let (route, (region, staying)) = (&self.machine.routes[case.route], self.whereabouts(case));
        let label = self.label(draft, &route.name, route.element).with("in transit");
        let role = if takes_time { Role::InTransit } else { staying.unwrap_or(Role::Passing) };
        let place = self.add_extra(draft, region, label, role);
        if takes_time {
            self.stop_mean_timers(draft, region, place);
        }
        place
    }

    /// Makes a step lead on to where the case's branch ends, and count as its firing.
    pub(in crate::lower) fn complete(&mut self, draft: &mut Draft, case: &Case, mut step: Step) -> StepId {
        let segments = &self.machine.routes[case.route].branches[case.branch].segments;
        step.counts.extend(segments.iter().map(|segment| Event::Element(Owner::Part(self.part), *segment)));
        step.counts.extend(segments.is_empty().then_some(Event::Route(self.part, case.route)));
        self.continuation(draft, case).apply_to(&mut step);
        draft.add(step)
    }
}

/// The instances of a fragment that are in all the route's sources.
pub(super) fn in_sources(route: &Route, fragment: FragmentId, symbol: fn(FragmentId, StateId) -> Symbol) -> Amount {
    let counts = route.sources.iter().map(|source| Number::Variable(symbol(fragment, *source)));
    counts.reduce(Number::min).unwrap_or(Number::ZERO)
}
