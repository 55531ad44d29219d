//! Follows a transition through junctions, forks, and entry and exit points to where it can end.

use index_vec::IndexVec;

use super::Segment;
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::elaborate::alternatives::Alternative;
use crate::elaborate::{Context, DEEPEST, Elaborator};
use crate::expr::{Condition, Constant, Number};
use crate::model::{ElementId, Trigger};
use crate::system::{Act, Guard, Machine, Observed, PartId, StateId, StateKind};

/// One way through a compound transition.
#[derive(Clone)]
pub(super) struct Way {
    pub guard: Guard,
    pub share: Number<Observed>,
    /// The pseudostates that it passes, which count for what it leaves and enters.
    pub via: Vec<StateId>,
    pub targets: Vec<StateId>,
    pub effects: Vec<Act>,
    pub segments: Vec<ElementId>,
}

impl Way {
    fn ending_at(targets: Vec<StateId>) -> Self {
        Self {
            guard: Condition::TRUE,
            share: Number::ONE,
            via: Vec::new(),
            targets,
            effects: Vec::new(),
            segments: Vec::new(),
        }
    }

    fn together_with(mut self, other: &Way) -> Self {
        self.via.extend(&other.via);
        self.targets.extend(&other.targets);
        self.effects.extend_from_slice(&other.effects);
        self.segments.extend(&other.segments);
        Self { guard: self.guard.and(other.guard.clone()), share: self.share * other.share.clone(), ..self }
    }
}

pub(super) struct Tracer<'t, 'a> {
    pub elaborator: &'t mut Elaborator<'a>,
    pub part: PartId,
    pub context: Context,
    pub outgoing: IndexVec<StateId, Vec<Segment>>,
    pub incoming: IndexVec<StateId, Vec<Segment>>,
}

impl Tracer<'_, '_> {
    pub fn machine(&self) -> &Machine {
        self.elaborator.system.parts[self.part]
            .machine()
            .unwrap_or_else(|| unreachable!("the states are made before the routes"))
    }

    pub fn fault(&mut self, code: Code, element: ElementId, predicate: &str, hint: &str) {
        self.elaborator.machine_fault(self.part, code, element, predicate, hint);
    }

    pub fn element(&self, segment: Segment) -> ElementId {
        self.elaborator.model[segment.transition].element
    }

    pub fn joins(&self, node: StateId) -> bool {
        let sources: Vec<_> = self.incoming[node].iter().map(|segment| segment.source).collect();
        self.machine().joins(node, &sources)
    }

    /// A segment's own guard; none for `else`.
    pub fn guard(&mut self, segment: Segment) -> Option<Guard> {
        let Some(annotation) = self.elaborator.find(self.context, self.element(segment), Key::Guard) else {
            return Some(Condition::TRUE);
        };
        let is_else =
            self.elaborator.expression(annotation).is_ok_and(|guard| guard.word().is_some_and(|word| word == "else"));
        (!is_else).then(|| self.elaborator.guard(self.context, annotation, None))
    }

    /// The ways from a segment's source on, without that segment's own guard.
    pub fn ways(&mut self, segment: Segment, depth: usize) -> Checked<Vec<Way>> {
        let (element, transition) = (self.element(segment), &self.elaborator.model[segment.transition]);
        let first = Way {
            effects: self.elaborator.acts(self.context, &transition.effects),
            segments: vec![element],
            ..Way::ending_at(Vec::new())
        };
        let ways = self.ways_from(segment.target, depth)?;
        self.elaborator.grow(ways.len().saturating_sub(1), element)?;
        Ok(ways.iter().map(|way| first.clone().together_with(way)).collect())
    }

    /// The ways on from a pseudostate, or the one way that ends at a state.
    pub fn ways_from(&mut self, node: StateId, depth: usize) -> Checked<Vec<Way>> {
        let (kind, element) = (self.machine().states[node].kind, self.machine().states[node].element);
        if kind.is_state() || matches!(kind, StateKind::Initial | StateKind::Choice | StateKind::History { .. }) {
            return Ok(vec![Way::ending_at(vec![node])]);
        }
        if depth > DEEPEST {
            return Err(self.elaborator.fail(
                Code::TimelessLoop,
                element,
                "is part of a loop of junctions",
                "make it a choice, or put a state into the loop",
            ));
        }
        let onward = self.outgoing[node].clone();
        if depth > 0 && self.joins(node) {
            // Only states may lead into a join, which is reported where the join is taken up.
            return Ok(Vec::new());
        }
        if depth > 0 {
            onward.iter().for_each(|segment| self.refuse_time(*segment));
        }
        let targets: Vec<_> = onward.iter().map(|segment| segment.target).collect();
        let mut ways = match (kind, onward.len()) {
            (StateKind::EntryPoint(owner), 0) => vec![Way::ending_at(vec![owner])],
            (_, 0) => {
                self.fault(Code::IllFormed, element, "is reached, but no transition leaves it", "draw where it leads");
                Vec::new()
            }
            _ if self.machine().forks(node, &targets) => self.fork(element, &onward, depth)?,
            _ => self.junction(element, &onward, depth)?,
        };
        ways.iter_mut().for_each(|way| way.via.push(node));
        Ok(ways)
    }

    /// No instance is ever in a pseudostate, so nothing there can take time or wait for an event.
    pub fn refuse_time(&mut self, segment: Segment) {
        let (element, triggers) = (self.element(segment), &self.elaborator.model[segment.transition].triggers);
        let time = self.elaborator.find(self.context, element, Key::Time);
        let has_time =
            time.is_some_and(|time| matches!(self.elaborator.duration(self.context, time, false), Ok(Some(_))));
        // A change event is a guard, and a time event has its time.
        let waits = triggers.iter().any(|trigger| matches!(trigger, Trigger::Message(_)));
        let hint = match self.machine().states[segment.target].kind {
            StateKind::ExitPoint if self.joins(segment.target) => {
                "an exit point joins the orthogonal regions that lead to it; if each may leave alone, give it its own"
            }
            _ => {
                "a compound transition is one step: put that on its first transition, or on the one out of a join, \
                  or add a state"
            }
        };
        if has_time {
            self.fault(Code::Unsupported, element, "has a time, but is not where its compound transition begins", hint);
        } else if waits && self.machine().states[segment.source].kind.is_state() && !self.is_timed_join(segment.target)
        {
            self.fault(Code::Unsupported, element, "has a trigger, but leads into a join", hint);
        } else if waits {
            let predicate = "has a trigger in the middle of a compound transition, where nothing can wait for one";
            self.elaborator.note(Code::Ignored, element, predicate);
        }
    }

    /// Whether a join has a time, which then stands for whatever it waits for.
    fn is_timed_join(&self, join: StateId) -> bool {
        self.outgoing[join].iter().any(|onward| self.elaborator.annotations.has(self.element(*onward), Key::Time))
    }

    fn fork(&mut self, fork: ElementId, onward: &[Segment], depth: usize) -> Checked<Vec<Way>> {
        let mut ways = vec![Way::ending_at(Vec::new())];
        for segment in onward {
            let guard = self.guard(*segment).unwrap_or(Condition::TRUE);
            let prongs = self.ways(*segment, depth + 1)?;
            self.elaborator.grow(ways.len() * prongs.len(), fork)?;
            let guarded = |way: &Way| Way { guard: way.guard.clone().and(guard.clone()), ..way.clone() };
            ways = ways.iter().flat_map(|way| prongs.iter().map(|prong| guarded(way).together_with(prong))).collect();
        }
        if !ways.iter().all(|way| self.machine().are_orthogonal(&way.targets)) {
            self.fault(
                Code::IllFormed,
                fork,
                "leads to states that are not in orthogonal regions",
                "give each of its targets its own region of one state",
            );
        }
        Ok(ways)
    }

    /// All guards are read before the transition fires, and it fires only if some way is open.
    fn junction(&mut self, junction: ElementId, onward: &[Segment], depth: usize) -> Checked<Vec<Way>> {
        let rivals = self.rivals(junction, onward, depth + 1)?;
        let excludes = |[a, b]: [&Vec<Way>; 2]| !is_open(a) == is_open(b);
        let is_exclusive = rivals.len() == 1 || matches!(&rivals[..], [(a, _), (b, _)] if excludes([a, b]));
        let total = Number::sum(rivals.iter().map(|(ways, weight)| weight.widen() * Number::indicator(is_open(ways))));
        let shared = rivals.into_iter().flat_map(|(ways, weight)| {
            let share = if is_exclusive { Number::ONE } else { weight.widen() / total.clone() };
            ways.into_iter().map(move |way| Way { share: share.clone() * way.share, ..way })
        });
        Ok(shared.collect())
    }

    /// For each of several segments that take no time: its ways, fully guarded, and its weight.
    pub fn rivals(
        &mut self,
        origin: ElementId,
        segments: &[Segment],
        depth: usize,
    ) -> Checked<Vec<(Vec<Way>, Constant)>> {
        let (mut alternatives, mut all_ways) = (Vec::new(), Vec::new());
        for segment in segments {
            let (element, context) = (self.element(*segment), self.context);
            all_ways.push(self.ways(*segment, depth)?);
            let prob = self.elaborator.optional_number(context, self.elaborator.find(context, element, Key::Prob));
            let (guard, priority) = (self.guard(*segment), self.elaborator.priority(context, element));
            alternatives.push(Alternative { element, guard, prob, priority });
        }
        // `else` and `priority` go by whether a whole way is open; the rest of the probabilities does not.
        let is_by_chance = alternatives.iter().any(|each| each.prob.is_some())
            && alternatives.iter().all(|each| each.guard.as_ref().is_none_or(Guard::is_true) && each.priority == 0);
        for (alternative, ways) in alternatives.iter_mut().zip(&mut all_ways).filter(|_| !is_by_chance) {
            let Some(own) = alternative.guard.take() else { continue };
            alternative.guard = Some(own.and(is_open(ways)));
            if let [only] = &mut ways[..] {
                only.guard = Condition::TRUE;
            }
        }
        let weighed = self.elaborator.weigh(origin, alternatives).into_iter().zip(all_ways);
        Ok(weighed.map(|((guard, weight), ways)| (guarded(ways, &guard), weight)).collect())
    }
}

fn is_open(ways: &[Way]) -> Guard {
    Condition::any(ways.iter().map(|way| way.guard.clone()))
}

pub(super) fn guarded(ways: Vec<Way>, guard: &Guard) -> Vec<Way> {
    ways.into_iter().map(|way| Way { guard: guard.clone().and(way.guard), ..way }).collect()
}
