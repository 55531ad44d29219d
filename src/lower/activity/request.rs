//! The net of one request by itself: which steps it can take next, and where they leave it.

use foldhash::HashMap;
use itertools::Itertools;

use crate::expr::{Condition, Number};
use crate::lower::draft::{Amount, Pace, Step, Symbol, Urgency};
use crate::net::PlaceId;
use crate::system::ResourceId;

/// The tokens of one request, in order and with repeats.
pub(super) type Progress = Vec<PlaceId>;

pub(super) struct RequestNet {
    steps: Vec<Step>,
    /// The positions of the steps by their first input place, if they have one.
    by_source: HashMap<Option<PlaceId>, Vec<usize>>,
    /// Its own places, each with the resources that a token there holds.
    pub holdings: HashMap<PlaceId, Vec<ResourceId>>,
}

/// One step from some progress.
pub(super) struct Move {
    /// Without the request's own places.
    pub step: Step,
    /// The resources on which the step is served.
    pub served_by: Vec<ResourceId>,
    pub acquires: Vec<ResourceId>,
    pub releases: Vec<ResourceId>,
    pub next: Progress,
}

fn source(step: &Step) -> Option<PlaceId> {
    step.inputs.first().map(|arc| arc.place)
}

impl RequestNet {
    pub fn new(steps: Vec<Step>, holdings: HashMap<PlaceId, Vec<ResourceId>>) -> Self {
        let mut by_source: HashMap<_, Vec<_>> = HashMap::default();
        steps.iter().enumerate().for_each(|(position, step)| by_source.entry(source(step)).or_default().push(position));
        Self { steps, by_source, holdings }
    }

    /// Leaves out what something more urgent always forestalls, and all but one order of mere passing.
    pub fn moves(&self, progress: &Progress) -> Vec<Move> {
        let sources = progress.iter().copied().dedup().map(Some).chain([None]);
        let candidates = sources.filter_map(|source| self.by_source.get(&source)).flatten().sorted_unstable();
        let mut moves = candidates.filter_map(|position| self.take(&self.steps[*position], progress)).collect_vec();

        let is_certain = |each: &&Move| each.step.guard.is_true() && each.acquires.is_empty();
        let certain = moves.iter().filter(is_certain).filter_map(|each| each.step.pace.urgency()).max();
        moves.retain(|each| each.step.pace.urgency() >= certain);
        let mut passings = 0..;
        moves.retain(|each| each.step.pace.urgency() != Some(Urgency::Activity) || passings.next() == Some(0));
        // A resource can tell when a request reaches its queue, so that step cannot be fused away.
        // If it is less urgent than the steps before it, those still can.
        for each in moves.iter_mut().filter(|each| each.step.pace.urgency() == Some(Urgency::Activity)) {
            if each.next.iter().any(|place| self.is_queue(*place)) {
                each.step.pace = Pace::at(Urgency::Decide);
            }
        }
        moves
    }

    fn is_queue(&self, place: PlaceId) -> bool {
        let mut steps = self.by_source.get(&Some(place)).into_iter().flatten();
        steps.any(|position| self.steps[*position].pace.urgency() == Some(Urgency::Admit))
    }

    /// None if the step is disabled, whatever the rest of the system does.
    fn take(&self, step: &Step, progress: &Progress) -> Option<Move> {
        let is_own = |place: &PlaceId| self.holdings.contains_key(place);
        let count = |place: &PlaceId| progress.iter().filter(|other| *other == place).count() as u32;
        let mut known = |symbol: &Symbol| -> Amount {
            match symbol {
                Symbol::Place(place) if is_own(place) => Number::literal(count(place)),
                _ => Number::Variable(*symbol),
            }
        };
        let is_inhibited = step.inhibitors.iter().any(|place| count(place) > 0);
        if is_inhibited || step.guard.is_false() || !step.ready.substitute(&mut known).is_true() {
            return None;
        }

        let mut next = progress.clone();
        for arc in &step.inputs {
            for _ in 0..arc.multiplicity.substitute(&mut known).as_literal()? as usize {
                next.remove(next.iter().position(|place| *place == arc.place)?);
            }
        }
        let (own, outputs): (Vec<_>, _) = step.outputs.iter().cloned().partition(|arc| is_own(&arc.place));
        for arc in own {
            next.extend(std::iter::repeat_n(arc.place, arc.multiplicity.as_literal()? as usize));
        }
        next.sort_unstable();

        let (inputs, inhibitors) = Default::default();
        let mut rest = Step { inputs, outputs, inhibitors, ready: Condition::TRUE, ..step.clone() };
        let mut served_by = Vec::new();
        if let (Pace::Timed { .. }, Some(place)) = (&rest.pace, source(step)) {
            rest.pace.scale(Number::literal(count(&place)));
            served_by.clone_from(&self.holdings[&place]);
        }
        let (acquires, releases) = (self.held_only_in(&next, progress), self.held_only_in(progress, &next));
        Some(Move { step: rest, served_by, acquires, releases, next })
    }

    fn held_only_in(&self, progress: &Progress, other: &Progress) -> Vec<ResourceId> {
        let held = |progress: &Progress| progress.iter().flat_map(|place| &self.holdings[place]).copied().collect_vec();
        let elsewhere = held(other);
        held(progress).into_iter().filter(|resource| !elsewhere.contains(resource)).sorted_unstable().dedup().collect()
    }
}
