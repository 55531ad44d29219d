//! A service is first lowered for one request, then unfolded: each marking of that net becomes a
//! place, and each request one token. So a join always pairs the branches of the same request, and an
//! activity final discards only that request's tokens.

use foldhash::HashMap;
use itertools::Itertools;

use super::request::{Move, Progress, RequestNet};
use super::{Builder, Surroundings};
use crate::expr::{Comparison, Condition};
use crate::lower::draft::{LARGEST_NET, Label, Pace, Step, Urgency, amount, shared, tokens};
use crate::net::{Arc, PlaceId, PlaceKind, Servers};
use crate::system::{Activity, Event, ResourceId, Workload};

/// More tokens than this in one request means that it forks without end.
const MOST_TOKENS: usize = 200;

/// The place of each progress that a request can make.
#[derive(Default)]
struct Unfolding {
    places: HashMap<Progress, PlaceId>,
    pending: Vec<Progress>,
}

/// What becomes of a finished request.
#[derive(Clone, Copy)]
enum Departure {
    /// It is taken off this count.
    Leaves(PlaceId),
    Returns(PlaceId),
}

impl<'s> Builder<'_, 's> {
    pub(super) fn service(&mut self, activity: &'s Activity, workload: &Workload) {
        let (request, start) = self.one_request(activity);
        let mut unfolding = Unfolding::default();
        let first = self.place_for(&mut unfolding, vec![start]);
        let departure = self.arrivals(workload, first);
        while let Some(progress) = unfolding.pending.pop().filter(|_| !self.draft.is_too_large()) {
            let from = unfolding.places[&progress];
            for each in request.moves(&progress) {
                self.add_move(&mut unfolding, from, each, departure);
            }
        }
        let requests = match departure {
            Departure::Leaves(count) => vec![count],
            Departure::Returns(_) => unfolding.places.into_values().sorted_unstable().collect(),
        };
        self.hooks.requests.insert(self.run, requests);
        self.draft.discarded.extend(request.holdings.keys());
    }

    /// Lowers the activity as one call, and takes its steps out of the draft again. Gives its first place too.
    fn one_request(&mut self, activity: &'s Activity) -> (RequestNet, PlaceId) {
        let (label, first_step) = (self.run_label(), self.draft.steps.next_idx());
        let done = self.place(label.with("done"), &Surroundings::default());
        let start = self.call(activity, &Surroundings::default(), vec![done]);
        let leave = self.step(label.with("completes"), Urgency::Activity, &[done], &[]);
        self.count(leave, Event::Completion(self.run));
        self.spell_out_ties();
        (RequestNet::new(self.draft.steps.split_off(first_step).raw, std::mem::take(&mut self.holdings)), start)
    }

    /// Brings requests to `first`.
    fn arrivals(&mut self, workload: &Workload, first: PlaceId) -> Departure {
        let label = self.run_label();
        match workload {
            Workload::Open { gap } => {
                let requests = self.draft.place(label.with("requests"), PlaceKind::Queue);
                let pace = Pace::after(gap, Servers::SINGLE);
                self.draft.add(Step::new(label.with("arrives"), pace, &[], &[first, requests]));
                Departure::Leaves(requests)
            }
            Workload::Closed { population, delay } => {
                let home = delay.as_ref().map_or(first, |delay| {
                    let thinking = self.draft.place(label.with("thinking"), PlaceKind::Plain);
                    let pace = Pace::after(delay, Servers::Infinite);
                    self.draft.add(Step::new(label.with("arrives"), pace, &[thinking], &[first]));
                    thinking
                });
                self.draft.add_tokens(home, population.clone());
                Departure::Returns(home)
            }
        }
    }

    /// A counter is never short of the requests that it counts, so as an input place it does not
    /// limit how many are served at once.
    fn add_move(&mut self, unfolding: &mut Unfolding, from: PlaceId, each: Move, departure: Departure) {
        let Move { mut step, served_by, acquires, releases, next } = each;
        step.inputs.push(Arc::single(from));
        if !acquires.is_empty() {
            // Any request that waits is as likely to be next as any other.
            step.pace.scale(tokens(from));
        }
        for resource in acquires {
            let (holders, capacity) = (self.holders(resource), amount(&self.system.resources[resource].capacity));
            step.require(Condition::compare(Comparison::Less, tokens(holders), capacity));
            step.outputs.push(Arc::single(holders));
            step.counts.push(Event::Admission(resource));
        }
        for resource in served_by {
            // When instances fail, those that are left share the requests that have been admitted.
            let capacity = &self.system.resources[resource].capacity;
            if capacity.as_constant().is_none() {
                step.pace.scale(shared(amount(capacity), tokens(self.holders(resource))));
            }
        }
        step.inputs.extend(releases.into_iter().map(|resource| Arc::single(self.holders(resource))));
        match departure {
            _ if !next.is_empty() => step.outputs.push(Arc::single(self.place_for(unfolding, next))),
            Departure::Leaves(count) => step.inputs.push(Arc::single(count)),
            Departure::Returns(home) => step.outputs.push(Arc::single(home)),
        }
        self.draft.add(step);
    }

    fn place_for(&mut self, unfolding: &mut Unfolding, progress: Progress) -> PlaceId {
        *unfolding.places.entry(progress).or_insert_with_key(|progress| {
            unfolding.pending.push(progress.clone());
            self.draft.size += if progress.len() > MOST_TOKENS { LARGEST_NET } else { progress.len() };
            self.draft.place(self.label_for(progress), PlaceKind::Plain)
        })
    }

    /// `Order pack and bill`.
    fn label_for(&self, progress: &Progress) -> Label {
        let telling = progress.iter().copied().filter(|place| !self.markers.contains(place)).collect_vec();
        let named = if telling.is_empty() { progress } else { &telling };
        let names = named.iter().map(|place| &self.draft.places[*place].name);
        let names = names.map(|name| name.strip_prefix(&*self.name).unwrap_or(name).trim()).join(" and ");
        Label { name: format!("{} {names}", self.name), ..self.draft.label_of(named[0]) }
    }

    fn holders(&mut self, id: ResourceId) -> PlaceId {
        *self.hooks.holders.entry(id).or_insert_with(|| {
            let resource = &self.system.resources[id];
            let label = self.draft.label(&self.name, "", resource.element);
            self.draft.place(Label { name: format!("{} in use", resource.name), ..label }, PlaceKind::Plain)
        })
    }
}
