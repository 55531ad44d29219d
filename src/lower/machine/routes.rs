//! The steps of the routes that fire by themselves: at once, at a rate, or when a timer runs out.

use super::{Case, Fragment, FragmentId, Role};
use crate::expr::{Comparison, Condition, Duration, Number, Parameters};
use crate::lower::draft::{Amount, Draft, Pace, Step, Symbol, Urgency, amount, shared, test};
use crate::net::Servers;
use crate::system::{Event, Owner, Route, RouteId, Trigger};

impl Fragment<'_> {
    pub(super) fn lower_route(&mut self, draft: &mut Draft, id: RouteId, parameters: &Parameters) {
        let route = &self.chart.routes[id];
        match &route.trigger {
            _ if draft.is_too_large() => {}
            Trigger::Claimed(_) => {}
            Trigger::Immediate { priority } => {
                self.lower_immediate(
                    draft,
                    id,
                    Urgency::Machine { priority: *priority, depth: self.chart.states[route.sources[0]].depth },
                );
            }
            Trigger::Timed(time) if time.has_memory() => self.lower_timer(draft, id, time, parameters),
            Trigger::Timed(time) => self.lower_exponential(draft, id, time),
        }
    }

    /// The step that leaves in one case, weighted by its branch's share. Where it leads is still to be added.
    pub(in crate::lower) fn departure(&self, draft: &mut Draft, case: &Case, cases: &[Case], mut pace: Pace) -> Step {
        let (route, label) = (&self.chart.routes[case.route], self.case_label(draft, case, cases));
        let branch = &route.branches[case.branch];
        pace.scale(amount(&branch.share));
        Step {
            guard: test(&branch.guard),
            ready: case.ready.clone(),
            leaves: case
                .leaves
                .filter(|left| self.chart.individual && self.chart.states[*left].kind.is_state())
                .map(|left| (self.id, left)),
            hosted: self.chart.states[route.sources[0]].kind.is_state().then_some(self.part),
            route: Some((self.part, case.route)),
            ..Step::new(label, pace, &case.inputs, &[])
        }
    }

    /// Makes a step lead on to where the case's branch ends, and count as its firing.
    pub(in crate::lower) fn complete(
        &mut self,
        draft: &mut Draft,
        case: &Case,
        mut step: Step,
    ) -> crate::lower::draft::StepId {
        let segments = &self.chart.routes[case.route].branches[case.branch].segments;
        step.counts.extend(segments.iter().map(|segment| Event::Element(Owner::Part(self.part), *segment)));
        step.counts.extend(segments.is_empty().then_some(Event::Route(self.part, case.route)));
        self.continuation(draft, case).apply_to(&mut step);
        draft.add(step)
    }

    fn lower_cases(&mut self, draft: &mut Draft, cases: &[Case], pace: &Pace, adjust: impl Fn(&mut Step)) {
        for case in cases {
            let mut step = self.departure(draft, case, cases, pace.clone());
            adjust(&mut step);
            self.complete(draft, case, step);
        }
    }

    pub(super) fn lower_immediate(&mut self, draft: &mut Draft, id: RouteId, urgency: Urgency) {
        self.lower_cases(
            draft,
            &self.cases(id),
            &Pace::Immediate { urgency, weight: self.chart.routes[id].weight.widen() },
            |_| {},
        );
    }

    /// Where the instances that wait are not all in one place, they share the servers evenly.
    fn lower_exponential(&mut self, draft: &mut Draft, id: RouteId, time: &Duration) {
        let (route, cases) = (&self.chart.routes[id], self.cases(id));
        let is_alone = self.siblings.end == self.siblings.start + 1;
        let mut pace = Pace::after(time, self.own_clocks());
        match &route.servers {
            Some(_) if self.is_single && is_alone => {}
            Some(servers) if is_alone && cases.len() == route.branches.len() => {
                pace = Pace::after(time, Servers::Finite(servers.clone()))
            }
            Some(servers) => pace.scale(shared(
                servers.widen(),
                Number::sum(self.each_sibling().map(|each| in_sources(route, each, Symbol::Resting))),
            )),
            None => {}
        }
        self.lower_cases(draft, &cases, &pace, |_| {});
    }

    fn each_sibling(&self) -> impl Iterator<Item = FragmentId> + use<> {
        (self.siblings.start.index()..self.siblings.end.index()).map(FragmentId::new)
    }

    /// A timer must be one transition, which stays enabled while substates change. Unless there is
    /// just one way to take the route, it only marks the route as due, and an immediate step takes it.
    fn lower_timer(&mut self, draft: &mut Draft, id: RouteId, time: &Duration, parameters: &Parameters) {
        let (route, cases) = (&self.chart.routes[id], self.cases(id));
        let servers =
            route.servers.as_ref().filter(|servers| servers.value(parameters) < self.each_sibling().count() as f64);
        if servers.is_none()
            && cases.len() == 1
            && route.sources.iter().all(|source| self.chart.is_leaf(*source))
            && cases[0].ready.is_true()
        {
            return self.lower_cases(draft, &cases, &Pace::after(time, Servers::SINGLE), |_| {});
        }
        let (label, source) = (self.label(draft, &route.name, route.element), route.sources[0]);
        let (region, guard) = (self.chart.states[source].parent, test(&route.guard()));
        let is_inside = in_sources(route, self.id, Symbol::Inside).nonzero();
        let due = self.add_extra(draft, region, label.with("due"), Role::Flag(source));
        let timer = Step::new(label.with("timer"), Pace::after(time, Servers::SINGLE), &[], &[due]);
        let mut timer = Step {
            guard: guard.clone(),
            ready: is_inside.clone(),
            inhibitors: vec![due],
            hosted: Some(self.part),
            route: Some((self.part, id)),
            ..timer
        };
        let mut flags = vec![due];

        if let Some(servers) = servers {
            let served = self.add_extra(draft, region, label.with("served"), Role::Flag(source));
            let mut take = Step {
                label: label.with("begins"),
                pace: Pace::at(Urgency::Machine { priority: 0, depth: 0 }),
                inhibitors: vec![due, served],
                ..timer.clone()
            };
            take.outputs = vec![crate::net::Arc::single(served)];
            take.ready = take.ready.and(Condition::compare(
                Comparison::Less,
                Number::Variable(Symbol::Served(self.part, id)),
                servers.widen(),
            ));
            draft.add(take);
            draft.served.entry((self.part, id)).or_default().push(served);
            timer.inputs.push(crate::net::Arc::single(served));
            flags.push(served);
        }
        draft.add(timer);
        self.lower_cases(draft, &cases, &Pace::at(Urgency::Due), |step| step.inputs.push(crate::net::Arc::single(due)));
        // Leaving the first source clears the flags; a guard or another source can lapse too.
        if !guard.is_true() || route.sources.len() > 1 {
            for flag in flags {
                let lapse = Step::new(label.with("lapses"), Pace::at(Urgency::Due), &[flag], &[]);
                draft.add(Step { guard: !guard.clone().and(is_inside.clone()), ..lapse });
            }
        }
    }
}

/// The instances of a fragment that are in all the route's sources.
fn in_sources(route: &Route, fragment: FragmentId, symbol: fn(FragmentId, crate::system::StateId) -> Symbol) -> Amount {
    route
        .sources
        .iter()
        .map(|source| Number::Variable(symbol(fragment, *source)))
        .reduce(Number::min)
        .unwrap_or(Number::ZERO)
}
