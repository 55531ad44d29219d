//! A service is first lowered for one request, then unfolded: each marking of that net becomes a
//! place, and each request one token. So a join always pairs the branches of the same request, and an
//! activity final discards only that request's tokens.

use foldhash::HashMap;

use super::{Builder, Surroundings};
use crate::expr::{Comparison, Condition, Number};
use crate::lower::draft::{Amount, Label, Pace, Step, StepId, Symbol, Urgency, amount, shared, tokens};
use crate::net::{Arc, PlaceId, PlaceKind, Servers};
use crate::system::{Event, Flow, ResourceId, Workload};

/// The tokens of one request, in order and with repeats.
type Progress = Vec<PlaceId>;

/// More tokens than this in one request means that it forks without end.
const MOST_TOKENS: usize = 200;

struct Unfolding {
    /// The steps of one request, by each of their own input places; those with none under `None`.
    steps: Vec<Step>,
    by_input: HashMap<Option<PlaceId>, Vec<usize>>,
    places: HashMap<Progress, PlaceId>,
    pending: Vec<Progress>,
    /// For each step of one request, the steps made from it and their places.
    copies: Vec<Vec<(StepId, PlaceId)>>,
    /// What a request takes and marks when it is done.
    departure: (Vec<PlaceId>, Vec<PlaceId>),
}

impl<'s> Builder<'_, 's> {
    pub(super) fn service(&mut self, flow: &'s Flow, workload: &Workload, first_step: StepId) {
        let label = Label { name: self.name.to_string(), ..self.label(flow.element) };
        let done = self.place(label.with("done"), &Surroundings::default());
        let start = self.call(flow, &Surroundings::default(), vec![done]);
        let leave = self.step(label.with("completes"), Urgency::Flow, &[done], &[]);
        self.draft.steps[leave].counts.push(Event::Completion(self.run));
        self.close_groups();

        let steps = self.draft.steps.split_off(first_step).raw;
        let mut by_input: HashMap<Option<PlaceId>, Vec<usize>> = HashMap::default();
        for (index, step) in steps.iter().enumerate() {
            by_input
                .entry(step.inputs.first().filter(|arc| arc.multiplicity.is(1.0)).map(|arc| arc.place))
                .or_default()
                .push(index);
        }
        let copies = vec![Vec::new(); steps.len()];
        let mut unfolding = Unfolding {
            steps,
            by_input,
            places: HashMap::default(),
            pending: Vec::new(),
            copies,
            departure: Default::default(),
        };
        let first = self.place_for(&mut unfolding, vec![start]);
        unfolding.departure = self.arrivals(workload, &label, first);
        while let Some(progress) = unfolding.pending.pop().filter(|_| !self.draft.is_too_large()) {
            self.unfold(&mut unfolding, &progress);
        }
        self.share_servers(&unfolding);

        let mut places: Vec<_> = unfolding.places.into_values().collect();
        places.sort_unstable();
        self.hooks
            .requests
            .insert(self.run, if unfolding.departure.0.is_empty() { places } else { unfolding.departure.0 });
        self.draft.discarded.extend(self.holdings.keys());
    }

    /// Brings requests to `first`, and says what a finished one takes and marks.
    fn arrivals(&mut self, workload: &Workload, label: &Label, first: PlaceId) -> (Vec<PlaceId>, Vec<PlaceId>) {
        match workload {
            Workload::Open { gap } => {
                let requests = self.draft.place(label.with("requests"), PlaceKind::Queue);
                self.draft.add(Step::new(
                    label.with("arrives"),
                    Pace::after(gap, Servers::SINGLE),
                    &[],
                    &[first, requests],
                ));
                (vec![requests], Vec::new())
            }
            Workload::Closed { population, delay } => {
                let home = delay.as_ref().map_or(first, |delay| {
                    let thinking = self.draft.place(label.with("thinking"), PlaceKind::Plain);
                    self.draft.add(Step::new(
                        label.with("arrives"),
                        Pace::after(delay, Servers::Infinite),
                        &[thinking],
                        &[first],
                    ));
                    thinking
                });
                self.draft.add_tokens(home, population.clone());
                (Vec::new(), vec![home])
            }
        }
    }

    fn place_for(&mut self, unfolding: &mut Unfolding, progress: Progress) -> PlaceId {
        *unfolding.places.entry(progress).or_insert_with_key(|progress| {
            unfolding.pending.push(progress.clone());
            self.draft.size +=
                if progress.len() > MOST_TOKENS { crate::lower::draft::LARGEST_NET } else { progress.len() };
            // The token that marks a call as running tells nothing apart.
            let telling: Vec<_> = progress
                .iter()
                .map(|place| &self.draft.places[*place])
                .filter(|place| progress.len() == 1 || !place.name.ends_with(" running"))
                .collect();
            let names: Vec<_> = telling
                .iter()
                .map(|place| place.name.strip_prefix(&*self.name).unwrap_or(&place.name).trim())
                .collect();
            let origin = telling.first().copied().unwrap_or(&self.draft.places[progress[0]]).origin.clone();
            self.draft.place(Label { name: format!("{} {}", self.name, names.join(" and ")), origin }, PlaceKind::Plain)
        })
    }

    fn held(&self, progress: &Progress) -> Vec<ResourceId> {
        let mut held: Vec<_> = progress.iter().flat_map(|place| &self.holdings[place]).copied().collect();
        held.sort_unstable();
        held.dedup();
        held
    }

    /// Adds the steps that a request can take next.
    fn unfold(&mut self, unfolding: &mut Unfolding, progress: &Progress) {
        let keys = progress.chunk_by(PlaceId::eq).map(|run| Some(run[0])).chain([None]);
        let mut candidates: Vec<usize> =
            keys.filter_map(|key| unfolding.by_input.get(&key)).flatten().copied().collect();
        candidates.sort_unstable();
        let held = self.held(progress);
        let mut moves: Vec<(usize, Step, Progress)> = candidates
            .into_iter()
            .filter_map(|index| self.apply(&unfolding.steps[index], progress).map(|(step, next)| (index, step, next)))
            .collect();

        // What something more urgent always forestalls need not be made; nor need two orders of mere moves.
        let urgency = |step: &Step| if let Pace::Immediate { urgency, .. } = step.pace { Some(urgency) } else { None };
        let is_certain = |(_, step, next): &&(usize, Step, Progress)| {
            step.guard.is_true() && self.held(next).iter().all(|resource| held.contains(resource))
        };
        let certain = moves.iter().filter(is_certain).filter_map(|(_, step, _)| urgency(step)).max();
        moves.retain(|(_, step, _)| urgency(step) >= certain);
        if certain == Some(Urgency::Flow) {
            moves.truncate(1);
        }

        let from = unfolding.places[progress];
        for (index, mut step, next) in moves {
            let after = self.held(&next);
            step.inputs.insert(0, Arc::single(from));
            for resource in after.iter().filter(|resource| !held.contains(resource)) {
                let holders = self.holders(*resource);
                step.require(Condition::compare(
                    Comparison::Less,
                    tokens(holders),
                    amount(&self.system.resources[*resource].capacity),
                ));
                step.outputs.push(Arc::single(holders));
            }
            if after.iter().any(|resource| !held.contains(resource)) {
                // Any request that waits is as likely to be next as any other.
                step.pace.scale(tokens(from));
            }
            let (taken, marked) = if next.is_empty() {
                unfolding.departure.clone()
            } else {
                (Vec::new(), vec![self.place_for(unfolding, next)])
            };
            let released: Vec<_> = held
                .iter()
                .filter(|resource| !after.contains(resource))
                .map(|resource| self.holders(*resource))
                .collect();
            self.release(&mut step, taken.into_iter().chain(released).collect(), &marked);
            self.slow_down(&mut step, &unfolding.steps[index]);
            unfolding.copies[index].push((self.draft.add(step), from));
        }
    }

    /// Takes `counters` and marks `marked`. A counter is never short of the requests that it counts,
    /// so as an input place it does not limit how many are served at once.
    fn release(&self, step: &mut Step, counters: Vec<PlaceId>, marked: &[PlaceId]) {
        step.inputs.extend(counters.into_iter().map(Arc::single));
        marked.iter().for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
    }

    /// When instances of a resource fail, those that are left share the requests that it has admitted.
    fn slow_down(&mut self, step: &mut Step, original: &Step) {
        let (Pace::Timed { .. }, Some(arc)) = (&step.pace, original.inputs.first()) else { return };
        for resource in self.holdings[&arc.place].clone() {
            let capacity = &self.system.resources[resource].capacity;
            if capacity.as_constant().is_none() {
                step.pace.scale(shared(amount(capacity), tokens(self.holders(resource))));
            }
        }
    }

    /// The step without the request's own places, and where it leaves the request; none if it is disabled.
    fn apply(&self, original: &Step, progress: &Progress) -> Option<(Step, Progress)> {
        let is_own = |place: &PlaceId| self.holdings.contains_key(place);
        let count = |place: &PlaceId| progress.iter().filter(|other| *other == place).count();
        let mut known = |symbol: &Symbol| -> Amount {
            match symbol {
                Symbol::Place(place) if is_own(place) => Number::literal(count(place) as u32),
                _ => Number::Variable(*symbol),
            }
        };
        if original.inhibitors.iter().any(|place| count(place) > 0)
            || !original.ready.substitute(&mut known).is_true()
            || original.guard.is_false()
        {
            return None;
        }
        let mut next = progress.clone();
        for arc in &original.inputs {
            for _ in 0..arc.multiplicity.substitute(&mut known).as_literal()? as usize {
                next.remove(next.iter().position(|place| *place == arc.place)?);
            }
        }
        let (own, outputs): (Vec<_>, Vec<_>) = original.outputs.iter().cloned().partition(|arc| is_own(&arc.place));
        next.extend(
            own.iter()
                .flat_map(|arc| std::iter::repeat_n(arc.place, arc.multiplicity.as_literal().unwrap_or(1.0) as usize)),
        );
        next.sort_unstable();
        let mut step =
            Step { inputs: Vec::new(), outputs, inhibitors: Vec::new(), ready: Condition::TRUE, ..original.clone() };
        if let (Pace::Timed { factor, .. }, Some(arc)) = (&mut step.pace, original.inputs.first()) {
            *factor = Number::literal(count(&arc.place) as u32);
        }
        Some((step, next))
    }

    /// An action's `servers` are shared by its requests, wherever else those have tokens.
    fn share_servers(&mut self, unfolding: &Unfolding) {
        for copies in unfolding.copies.iter().filter(|copies| copies.len() > 1) {
            let waiting = Number::sum(copies.iter().map(|(_, place)| tokens(*place)));
            for (step, _) in copies {
                let pace = &mut self.draft.steps[*step].pace;
                if let Pace::Timed { servers, .. } = pace
                    && let Servers::Finite(count) = std::mem::replace(servers, Servers::Infinite)
                {
                    pace.scale(shared(count.widen(), waiting.clone()));
                }
            }
        }
    }

    fn holders(&mut self, id: ResourceId) -> PlaceId {
        *self.hooks.holders.entry(id).or_insert_with(|| {
            let resource = &self.system.resources[id];
            let label = self.draft.label(&self.name, "", resource.element);
            self.draft.place(Label { name: format!("{} in use", resource.name), ..label }, PlaceKind::Plain)
        })
    }
}
