//! Decides what fires each compound transition: a timer, an action, a signal, or nothing but its guard.

use index_vec::index_vec;

use super::compound::{Tracer, Way, guarded};
use super::{Awaiting, Segment};
use crate::annotate::{Annotation, Key};
use crate::diagnostic::{Checked, Code};
use crate::elaborate::Elaborator;
use crate::expr::{Condition, Constant, Duration, Number};
use crate::model::{self, ElementId, TransitionKind};
use crate::system::{Branch, PartId, Route, RouteId, StateId, StateKind, Trigger};
use crate::words::fold;

/// The routes of one chart so far.
struct Router<'r, 't, 'a> {
    tracer: Tracer<'t, 'a>,
    routes: Vec<Route>,
    awaiting: &'r mut Vec<Awaiting>,
}

impl Elaborator<'_> {
    pub(super) fn routes(
        &mut self,
        part: PartId,
        segments: &[Segment],
        awaiting: &mut Vec<Awaiting>,
    ) -> Checked<Vec<Route>> {
        let states = self.chart_mut(part).states.indices();
        let mut tracer = Tracer {
            part,
            context: self.context_of(part),
            outgoing: index_vec![Vec::new(); states.len()],
            incoming: index_vec![Vec::new(); states.len()],
            elaborator: self,
        };
        for segment in segments {
            tracer.outgoing[segment.source].push(*segment);
            tracer.incoming[segment.target].push(*segment);
        }
        let mut router = Router { tracer, routes: Vec::new(), awaiting };
        for state in states {
            match router.tracer.chart().states[state].kind {
                StateKind::State | StateKind::Final | StateKind::Terminated => router.leave_state(state)?,
                StateKind::Initial | StateKind::Choice | StateKind::History { .. } => {
                    router.leave_pseudostate(state)?
                }
                _ if router.tracer.joins(state) => router.leave_join(state)?,
                _ => {}
            }
        }
        Ok(router.routes)
    }
}

impl<'a> Router<'_, '_, 'a> {
    fn leave_state(&mut self, state: StateId) -> Checked<()> {
        let segments: Vec<_> =
            self.tracer.outgoing[state].iter().copied().filter(|segment| !self.tracer.joins(segment.target)).collect();
        let (mut immediate, mut others) = (Vec::new(), Vec::new());
        for segment in segments {
            match self.trigger(segment) {
                Trigger::Immediate { .. } if self.signals(segment).is_empty() => immediate.push(segment),
                trigger => others.push((segment, trigger, self.tracer.guard(segment))),
            }
        }
        for (segment, trigger, guard) in &others {
            // Among transitions that wait, `else` is about those that wait for the same.
            let rivals =
                others.iter().filter(|(other, ..)| guard.is_none() && self.signals(*other) == self.signals(*segment));
            let guard = guard.clone().unwrap_or_else(|| {
                !Condition::any(rivals.filter_map(|(.., guard)| guard.clone()).filter(|guard| !guard.is_true()))
            });
            let ways = guarded(self.tracer.ways(*segment, 1)?, &guard);
            self.add_route(*segment, vec![state], trigger.clone(), Number::ONE, ways);
        }
        self.add_rivals(state, &immediate)
    }

    fn leave_pseudostate(&mut self, node: StateId) -> Checked<()> {
        let (segments, state) = (self.tracer.outgoing[node].clone(), &self.tracer.chart().states[node]);
        let is_needed = state.kind == StateKind::Choice && !self.tracer.incoming[node].is_empty()
            || self.tracer.chart().regions[state.parent].start == Some(node);
        if segments.is_empty() && is_needed {
            self.tracer.fault(
                Code::IllFormed,
                state.element,
                "has no transition out of it",
                "draw where it leads, or mark a state `initial` in the sheet",
            );
        }
        segments.iter().for_each(|segment| self.tracer.refuse_time(*segment));
        self.add_rivals(node, &segments)
    }

    fn add_rivals(&mut self, source: StateId, segments: &[Segment]) -> Checked<()> {
        if segments.is_empty() {
            return Ok(());
        }
        let rivals = self.tracer.rivals(self.tracer.chart().states[source].element, segments, 1)?;
        for (segment, (ways, weight)) in segments.iter().zip(rivals) {
            let priority = self.tracer.elaborator.priority(self.tracer.context, self.tracer.element(*segment));
            self.add_route(*segment, vec![source], Trigger::Immediate { priority }, weight, ways);
        }
        Ok(())
    }

    /// The transition out of a join fires when all the states that lead into it are active.
    fn leave_join(&mut self, join: StateId) -> Checked<()> {
        let (incoming, element) = (self.tracer.incoming[join].clone(), self.tracer.chart().states[join].element);
        let sources: Vec<_> = incoming.iter().map(|segment| segment.source).collect();
        if !self.tracer.are_orthogonal(&sources)
            || sources.iter().any(|source| !self.tracer.chart().states[*source].kind.is_state())
        {
            self.tracer.fault(
                Code::IllFormed,
                element,
                "joins what are not states of orthogonal regions",
                "to merge alternatives, use a junction",
            );
            return Ok(());
        }
        let mut ways = self.tracer.ways_from(join, 0)?;
        for segment in &incoming {
            self.tracer.refuse_time(*segment);
            let (context, transition) = (self.tracer.context, &self.tracer.elaborator.model[segment.transition]);
            let (guard, effects) = (
                self.tracer.guard(*segment).unwrap_or(Condition::TRUE),
                self.tracer.elaborator.acts(context, &transition.effects),
            );
            ways = guarded(ways, &guard);
            for way in &mut ways {
                way.effects.splice(0..0, effects.iter().cloned());
                way.segments.push(transition.element);
            }
        }
        if let Some((first, others)) = self.tracer.outgoing[join].clone().split_first() {
            others.iter().for_each(|segment| self.tracer.refuse_time(*segment));
            let trigger = self.trigger(*first);
            self.add_route(*first, sources, trigger, Number::ONE, ways);
        }
        Ok(())
    }

    fn time(&self, element: ElementId) -> Option<&'a Annotation> {
        [Key::Time, Key::Failure, Key::Repair]
            .into_iter()
            .find_map(|key| self.tracer.elaborator.find(self.tracer.context, element, key))
    }

    fn signals(&self, segment: Segment) -> Vec<compact_str::CompactString> {
        let triggers = self.tracer.elaborator.model[segment.transition].triggers.iter();
        triggers
            .filter_map(
                |trigger| if let model::Trigger::Message(signal) = trigger { Some(signal.clone()) } else { None },
            )
            .collect()
    }

    fn has_time_event(&self, segment: Segment) -> bool {
        self.tracer.elaborator.model[segment.transition]
            .triggers
            .iter()
            .any(|trigger| matches!(trigger, model::Trigger::Time(_)))
    }

    fn trigger(&mut self, segment: Segment) -> Trigger {
        let (element, context) = (self.tracer.element(segment), self.tracer.context);
        let (annotation, has_time_event) = (self.time(element), self.has_time_event(segment));
        let elaborator = &mut *self.tracer.elaborator;
        let time = match annotation {
            Some(annotation) => elaborator.duration(context, annotation, false),
            None if has_time_event => Err(elaborator.fail(
                Code::MissingTime,
                element,
                "has a time event without a time",
                "give the event its time, as in `24 h`",
            )),
            None => Ok(None),
        };
        let time = time.unwrap_or(Some(Duration::with_mean(Number::ONE)));
        match elaborator.is_set(context, element, Key::Control) {
            true => Trigger::Claimed(time),
            false => time.map_or(Trigger::Immediate { priority: 0 }, Trigger::Timed),
        }
    }

    fn add_route(
        &mut self,
        segment: Segment,
        sources: Vec<StateId>,
        trigger: Trigger,
        weight: Constant,
        ways: Vec<Way>,
    ) {
        let (element, context, signals) = (self.tracer.element(segment), self.tracer.context, self.signals(segment));
        let is_from_state = self.tracer.chart().states[sources[0]].kind.is_state();
        if is_from_state && !signals.is_empty() {
            self.awaiting.push(Awaiting {
                part: self.tracer.part,
                route: RouteId::new(self.tracer.chart().routes.len() + self.routes.len()),
                signals: signals.iter().map(|signal| fold(signal)).collect(),
                has_time: self.time(element).is_some(),
                times_out: self.has_time_event(segment),
            });
        }
        let elaborator = &mut *self.tracer.elaborator;
        let servers = match trigger {
            Trigger::Timed(_) | Trigger::Claimed(Some(_)) => {
                elaborator.optional_number(context, elaborator.find(context, element, Key::Servers))
            }
            _ => None,
        };
        let branches = ways.into_iter().map(|way| self.branch(segment, &sources, way)).collect();
        let name = self.tracer.elaborator.model.title(element).into();
        let mut route = Route {
            name,
            element,
            sources,
            trigger,
            on_completion: false,
            weight,
            servers,
            needs_active: None,
            branches,
        };
        if is_from_state && self.tracer.elaborator.model[segment.transition].triggers.is_empty() {
            self.read_completion(&mut route);
        }
        self.check_lifetime(&route);
        self.routes.push(route);
    }

    fn branch(&self, first: Segment, sources: &[StateId], way: Way) -> Branch {
        let Way { guard, share, via, targets, effects, segments } = way;
        let chart = self.tracer.chart();
        let around = |start: StateId, others: &[&[StateId]]| {
            others.concat().iter().fold(chart.states[start].parent, |region, state| chart.common_region(region, *state))
        };
        let is_inside = |outer: StateId, inner: &StateId| *inner != outer && chart.contains(outer, *inner);
        let kind = self.tracer.elaborator.model[first.transition].kind;
        let domain = match (kind, sources, &targets[..]) {
            (TransitionKind::Internal, [source], [target]) if source == target => None,
            (TransitionKind::Local, [source], [target, ..])
                if targets.iter().chain(&via).all(|inner| is_inside(*source, inner)) =>
            {
                Some(around(*target, &[&targets, &via]))
            }
            // From a substate to the state around it, without leaving that: its region starts again.
            (TransitionKind::Local, [source], [target]) if is_inside(*target, source) && via.is_empty() => {
                let region = chart
                    .outward(*source)
                    .find(|inner| chart.parent(*inner) == Some(*target))
                    .map(|inner| chart.states[inner].parent);
                return Branch { guard, share, domain: region, targets: Vec::new(), effects, segments };
            }
            _ => Some(around(sources[0], &[sources, &targets, &via])),
        };
        Branch { guard, share, domain, targets, effects, segments }
    }

    /// A transition with no trigger and no time leaves a composite state when that has finished.
    fn read_completion(&mut self, route: &mut Route) {
        let chart = self.tracer.chart();
        let regions = || route.sources.iter().flat_map(|source| &chart.states[*source].regions);
        let can_finish =
            regions().all(|region| chart.resting(*region).any(|state| chart.states[state].kind == StateKind::Final));
        if regions().next().is_none() {
            return;
        }
        let elaborator = &mut *self.tracer.elaborator;
        match (&route.trigger, can_finish) {
            (Trigger::Immediate { .. }, true) => route.on_completion = true,
            (Trigger::Immediate { .. }, false) if route.guard().is_true() => {
                route.on_completion = true;
                elaborator.report(
                    Code::NeverFires,
                    route.element,
                    "waits for its state to finish, which has a region without a final state",
                    "give it a time or a guard, or add the final state",
                );
            }
            (Trigger::Immediate { .. }, false) => elaborator.note(
                Code::Assumption,
                route.element,
                "leaves a state that never finishes, so it fires as soon as its guard holds",
            ),
            (Trigger::Timed(_), true) => elaborator.note(
                Code::Assumption,
                route.element,
                "has a time, which runs from when its state is entered and not from when that finishes",
            ),
            _ => {}
        }
    }

    fn check_lifetime(&mut self, route: &Route) {
        let Trigger::Timed(Duration::Deterministic { .. }) = route.trigger else { return };
        let Some(annotation) = self.time(route.element) else { return };
        let chart = self.tracer.chart();
        let is_plain = annotation.term.name == "hostDemand"
            && annotation.value().is_some_and(|value| value.is_exponential().is_none());
        let leads_down = |target: &StateId| chart.states[*target].available == Some(false) && !chart.may_serve(*target);
        if is_plain
            && chart.may_serve(route.sources[0])
            && route.branches.iter().flat_map(|branch| &branch.targets).any(leads_down)
        {
            let warning = annotation.fault(
                self.tracer.elaborator.model,
                Code::FixedLifetime,
                "a plain time is fixed: the part fails after exactly that long, every time",
            );
            let hint = format!("write `exp({})` for a mean time, or `det({0})` if it is meant", annotation.text);
            self.tracer.elaborator.diagnostics.push(warning.hint(hint));
        }
    }
}
