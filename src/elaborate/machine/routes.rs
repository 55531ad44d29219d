//! Decides what fires each compound transition: a timer, an action, a signal, or nothing but its guard.

use compact_str::CompactString;
use foldhash::HashSet;
use index_vec::index_vec;

use super::compound::{Tracer, Way, guarded};
use super::{Awaiting, Segment};
use crate::annotate::{Annotation, Key};
use crate::diagnostic::{Checked, Code};
use crate::elaborate::Elaborator;
use crate::elaborate::faults::stand_in_time;
use crate::expr::{Condition, Constant, Number};
use crate::model::{self, ElementId};
use crate::system::{Guard, MACHINE, PartId, Route, RouteId, StateId, StateKind, Trigger};
use crate::words::fold;

/// The routes of one machine so far.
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
        let states = self.machine_mut(part).states.indices();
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
        if router.is_untimed(segments) {
            let hint = "give its transitions a `hostDemand`, as in `exp(24 h)`; `sheet --explain` lists them";
            let element = router.tracer.machine().states[MACHINE].element;
            router.tracer.fault(Code::MissingTime, element, "has no time on any transition", hint);
            return Ok(Vec::new());
        }
        for state in states {
            match router.tracer.machine().states[state].kind {
                StateKind::State | StateKind::Final | StateKind::Terminated => router.leave_state(state)?,
                StateKind::Initial | StateKind::Choice | StateKind::History { .. } => {
                    router.leave_pseudostate(state)?
                }
                _ if router.tracer.joins(state) => router.leave_join(state)?,
                _ => {}
            }
        }
        router.note_untaken(segments);
        Ok(router.routes)
    }
}

impl<'a> Router<'_, '_, 'a> {
    /// Whether states are left, and yet nothing in the machine takes time or waits for anything, not
    /// even for a host or an active part.
    fn is_untimed(&self, segments: &[Segment]) -> bool {
        let (machine, elaborator) = (self.tracer.machine(), &*self.tracer.elaborator);
        let may_wait = |segment: &Segment| {
            let transition = &elaborator.model[segment.transition];
            let has = |element: ElementId, key| elaborator.annotations.has(element, key);
            let is_slow = |effect: &ElementId| {
                has(*effect, Key::Time)
                    || matches!(elaborator.model[*effect].role, model::Role::Activity(id) if elaborator.has_content(id))
            };
            !transition.triggers.is_empty()
                || transition.effects.iter().any(is_slow)
                || [Key::Time, Key::Failure, Key::Repair, Key::Guard, Key::Control]
                    .iter()
                    .any(|key| has(transition.element, *key))
        };
        segments.iter().any(|segment| machine.states[segment.source].kind.is_state())
            && elaborator.system.active_for(self.tracer.part).is_none()
            && elaborator.system.parts[self.tracer.part].hosts.is_empty()
            && machine.routes.is_empty()
            && machine.acts().next().is_none()
            && !segments.iter().any(may_wait)
    }

    /// Notes the transitions that are part of no route, in any use of their machine.
    fn note_untaken(&mut self, segments: &[Segment]) {
        let branches = self.routes.iter().flat_map(|route| &route.branches);
        let mut seen: HashSet<_> = branches.flat_map(|branch| &branch.segments).copied().collect();
        let is_sound = !self.tracer.elaborator.index.faulty.contains(&self.tracer.part);
        for segment in segments.iter().filter(|_| is_sound) {
            let element = self.tracer.element(*segment);
            if seen.insert(element) {
                self.tracer.elaborator.note(Code::Ignored, element, "begins at a pseudostate that nothing leads to");
            }
        }
    }

    fn leave_state(&mut self, state: StateId) -> Checked<()> {
        let (mut immediate, mut waiting) = (Vec::new(), Vec::new());
        for segment in self.tracer.outgoing[state].clone() {
            if self.tracer.joins(segment.target) {
                continue;
            }
            let (trigger, signals, guard) = (self.trigger(segment), self.signals(segment), self.tracer.guard(segment));
            match trigger {
                Trigger::Immediate { .. } if signals.is_empty() => immediate.push((segment, guard)),
                _ => waiting.push((segment, trigger, signals, guard)),
            }
        }
        // `else` is about the guards of the transitions that wait for the same signals, or for none.
        let otherwise = |signals: &[CompactString]| {
            let rivals = waiting.iter().filter(|(_, _, others, _)| others == signals);
            !Condition::any(rivals.filter_map(|(.., guard)| guard.clone()).filter(|guard| !guard.is_true()))
        };
        for (segment, trigger, signals, guard) in &waiting {
            let ways = guarded(self.tracer.ways(*segment, 1)?, &guard.clone().unwrap_or_else(|| otherwise(signals)));
            self.add_route(*segment, vec![state], trigger.clone(), Number::ONE, ways);
        }
        let beyond_rivals = |guard: &Option<Guard>| if guard.is_none() { otherwise(&[]) } else { Condition::TRUE };
        let rivals = immediate.iter().map(|(segment, guard)| (*segment, beyond_rivals(guard)));
        // While a composite state has not finished, what waits for that is no rival to a change event.
        let is_innermost = self.tracer.machine().is_innermost(state);
        let (changes, others) = rivals.partition(|(segment, _)| !is_innermost && !self.triggers(*segment).is_empty());
        self.add_rivals(state, changes)?;
        self.add_rivals(state, others)
    }

    fn leave_pseudostate(&mut self, node: StateId) -> Checked<()> {
        let (segments, state) = (self.tracer.outgoing[node].clone(), &self.tracer.machine().states[node]);
        let is_needed = state.kind == StateKind::Choice && !self.tracer.incoming[node].is_empty()
            || self.tracer.machine().regions[state.parent].start == Some(node);
        if segments.is_empty() && is_needed {
            let hint = "draw where it leads, or mark a state `initial` in the sheet";
            self.tracer.fault(Code::IllFormed, state.element, "has no transition out of it", hint);
        }
        segments.iter().for_each(|segment| self.tracer.refuse_time(*segment));
        self.add_rivals(node, segments.into_iter().map(|segment| (segment, Condition::TRUE)).collect())
    }

    /// Each rival comes with a condition beyond its own guard.
    fn add_rivals(&mut self, source: StateId, rivals: Vec<(Segment, Guard)>) -> Checked<()> {
        if rivals.is_empty() {
            return Ok(());
        }
        let segments: Vec<_> = rivals.iter().map(|(segment, _)| *segment).collect();
        let weighed = self.tracer.rivals(self.tracer.machine().states[source].element, &segments, 1)?;
        for ((segment, condition), (ways, weight)) in rivals.into_iter().zip(weighed) {
            let trigger = self.immediate(segment);
            self.add_route(segment, vec![source], trigger, weight, guarded(ways, &condition));
        }
        Ok(())
    }

    /// The transition out of a join fires when all the states that lead into it are active.
    fn leave_join(&mut self, join: StateId) -> Checked<()> {
        let (machine, incoming) = (self.tracer.machine(), self.tracer.incoming[join].clone());
        let sources: Vec<_> = incoming.iter().map(|segment| segment.source).collect();
        if !machine.are_orthogonal(&sources) || sources.iter().any(|source| !machine.states[*source].kind.is_state()) {
            let (predicate, hint) = (
                "joins what are not states of orthogonal regions",
                "to merge alternatives, use a junction; or give the transition out of it the time `never`",
            );
            self.tracer.fault(Code::IllFormed, machine.states[join].element, predicate, hint);
            return Ok(());
        }
        if machine.states[join].kind == StateKind::ExitPoint {
            let predicate = "is reached from orthogonal regions, so it is a join, and waits for them all";
            self.tracer.elaborator.note(Code::Assumption, self.tracer.machine().states[join].element, predicate);
        }
        let mut ways = self.tracer.ways_from(join, 0)?;
        for segment in incoming.iter().rev() {
            self.tracer.refuse_time(*segment);
            let transition = &self.tracer.elaborator.model[segment.transition];
            let effects = self.tracer.elaborator.acts(self.tracer.context, &transition.effects);
            ways = guarded(ways, &self.tracer.guard(*segment).unwrap_or(Condition::TRUE));
            for way in &mut ways {
                way.effects.splice(0..0, effects.iter().cloned());
                way.segments.push(transition.element);
            }
        }
        if let Some((first, others)) = self.tracer.outgoing[join].clone().split_first() {
            others.iter().for_each(|segment| self.tracer.refuse_time(*segment));
            let trigger = match self.trigger(*first) {
                Trigger::Immediate { .. } => self.immediate(*first),
                trigger => trigger,
            };
            self.add_route(*first, sources, trigger, Number::ONE, ways);
        }
        Ok(())
    }

    fn triggers(&self, segment: Segment) -> &'a [model::Trigger] {
        &self.tracer.elaborator.model[segment.transition].triggers
    }

    /// Folded.
    fn signals(&self, segment: Segment) -> Vec<CompactString> {
        model::messages(self.triggers(segment)).map(|name| fold(name)).collect()
    }

    fn has_time_event(&self, segment: Segment) -> bool {
        self.triggers(segment).iter().any(|trigger| matches!(trigger, model::Trigger::Time(_)))
    }

    fn time(&self, element: ElementId) -> Option<&'a Annotation> {
        self.tracer.elaborator.time_of_transition(self.tracer.context, element)
    }

    fn immediate(&mut self, segment: Segment) -> Trigger {
        Trigger::Immediate {
            priority: self.tracer.elaborator.priority(self.tracer.context, self.tracer.element(segment)),
        }
    }

    /// Signals are left out of account here: whether anything sends them shows later.
    fn trigger(&mut self, segment: Segment) -> Trigger {
        let (element, context, triggers) = (self.tracer.element(segment), self.tracer.context, self.triggers(segment));
        let (annotation, has_time_event) = (self.time(element), self.has_time_event(segment));
        let elaborator = &mut *self.tracer.elaborator;
        // A change event has become a guard, which would hold back the other triggers too.
        if triggers.len() > 1
            && triggers.contains(&model::Trigger::Change)
            && elaborator.find(context, element, Key::Guard).is_some()
        {
            let hint = "draw one transition for each";
            elaborator.report(Code::Unsupported, element, "has both a change event and another trigger", hint);
        }
        let time = match annotation {
            Some(annotation) => elaborator.duration(context, annotation, false),
            None if has_time_event => {
                let hint = "give the event its time, as in `24 h`";
                Err(elaborator.fail(Code::MissingTime, element, "has a time event without a time", hint))
            }
            None => Ok(None),
        };
        let time = time.unwrap_or(Some(stand_in_time()));
        match elaborator.is_set(context, element, Key::Control) {
            true => Trigger::Claimed(time),
            false => time.map_or(Trigger::Immediate { priority: 0 }, Trigger::Timed),
        }
    }

    fn add_route(&mut self, first: Segment, sources: Vec<StateId>, trigger: Trigger, weight: Constant, ways: Vec<Way>) {
        let (element, context, signals) = (self.tracer.element(first), self.tracer.context, self.signals(first));
        let is_from_state = self.tracer.machine().states[sources[0]].kind.is_state();
        if is_from_state && !signals.is_empty() {
            self.awaiting.push(Awaiting {
                part: self.tracer.part,
                route: RouteId::new(self.tracer.machine().routes.len() + self.routes.len()),
                signals,
                has_time: self.time(element).is_some(),
                times_out: self.has_time_event(first),
            });
        }
        let branches = ways.into_iter().map(|way| self.tracer.branch(first, &sources, way)).collect();
        let elaborator = &mut *self.tracer.elaborator;
        let name = elaborator.model.title(element).into();
        let mut route = Route {
            name,
            element,
            sources,
            trigger,
            on_completion: false,
            weight,
            servers: None,
            needs_active: None,
            branches,
        };
        if route.time().is_some() {
            route.servers = elaborator.optional_number(context, elaborator.find(context, element, Key::Servers));
        }
        if is_from_state && self.triggers(first).is_empty() {
            route.on_completion = self.waits_for_completion(&route);
        }
        let time = self.time(element);
        self.tracer.elaborator.report_slips(self.tracer.part, &route, time);
        self.routes.push(route);
    }

    /// A transition with no trigger and no time leaves a composite state when that has finished.
    fn waits_for_completion(&mut self, route: &Route) -> bool {
        let machine = self.tracer.machine();
        let regions: Vec<_> = route.sources.iter().flat_map(|source| &machine.states[*source].regions).collect();
        if regions.is_empty() {
            return false;
        }
        let can_finish = regions.iter().all(|region| machine.finals(**region).next().is_some());
        let elaborator = &mut *self.tracer.elaborator;
        match (&route.trigger, can_finish) {
            (Trigger::Immediate { .. }, true) => return true,
            (Trigger::Immediate { .. }, false)
                if route.guard().is_true() && !elaborator.follows_active(self.tracer.part, route) =>
            {
                let predicate = "waits for its state to finish, which has a region without a final state";
                let hint = "give it a time or a guard, or add the final state";
                elaborator.report(Code::NeverFires, route.element, predicate, hint);
                return true;
            }
            (Trigger::Immediate { .. }, false) => {
                let predicate = "leaves a state that never finishes, so it fires as soon as its guard holds";
                elaborator.note(Code::Assumption, route.element, predicate);
            }
            (Trigger::Timed(_), true) => {
                let predicate = "has a time, which runs from when its state is entered and not from when that finishes";
                elaborator.note(Code::Assumption, route.element, predicate);
            }
            _ => {}
        }
        false
    }
}
