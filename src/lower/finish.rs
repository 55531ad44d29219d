//! Turns the draft into the net: parts and states become sums of places, urgencies become
//! priorities, and every node gets its identifier.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use super::Lowering;
use super::draft::{Amount, LARGEST_NET, Pace, Step, Symbol, Urgency};
use super::machine::FragmentId;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Duration, Formula, Number};
use crate::net::{Arc, Guard, Marked, Measure, Namer, Net, PlaceId, Timing, Transition, TransitionId};
use crate::system::{Body, Event, Meaning, Observed};
use crate::words::count;

struct Finisher<'f, 's> {
    lowering: &'f Lowering<'s>,
    known: HashMap<Symbol, (Marked, usize)>,
    /// The fragment of each place that holds instances.
    fragment_of: IndexVec<PlaceId, Option<FragmentId>>,
    urgencies: Vec<Urgency>,
    size: usize,
}

impl Lowering<'_> {
    pub(super) fn finish(mut self) -> Result<Net, Diagnostic> {
        let steps = std::mem::take(&mut self.draft.steps);
        let mut urgencies: Vec<_> = steps
            .iter()
            .filter_map(|step| if let Pace::Immediate { urgency, .. } = step.pace { Some(urgency) } else { None })
            .collect();
        urgencies.sort_unstable();
        urgencies.dedup();
        let mut fragment_of = index_vec![None; self.draft.places.len()];
        for fragment in &self.fragments {
            fragment.instance_places().for_each(|place| fragment_of[place] = Some(fragment.id));
        }
        let mut finisher =
            Finisher { lowering: &self, known: HashMap::default(), fragment_of, urgencies, size: self.draft.size };
        // In this order no definition has to wait for another, however long the chains of hosts are.
        self.system.dependency_order.iter().for_each(|observed| drop(finisher.number(&Symbol::Observed(*observed))));

        let mut net =
            Net { name: self.system.name.clone(), parameters: self.system.parameters.clone(), ..Net::default() };
        let mut counting: HashMap<Event, Vec<TransitionId>> = HashMap::default();
        for step in steps {
            step.counts.iter().for_each(|event| counting.entry(*event).or_default().push(net.transitions.next_idx()));
            net.transitions.push(finisher.transition(step));
        }
        for measure in &self.system.measures {
            let mut throughput = |event: &Event| {
                Number::sum(counting.get(event).into_iter().flatten().copied().map(Formula::throughput))
            };
            let formula = measure
                .formula
                .translate(&mut |observed| finisher.number(&Symbol::Observed(*observed)), &mut throughput);
            let exported = !matches!(measure.meaning, Meaning::PartUnavailability(_) | Meaning::PartCapacity(_));
            net.measures.push(Measure { name: measure.name.clone(), formula, exported });
        }
        if finisher.is_too_large() {
            return Err(Diagnostic::new(
                Code::TooLarge,
                format!("the net would have more than {}", count(LARGEST_NET, "node, arc and term")),
            )
            .hint("lower a multiplicity or a `rep`, and see that no service forks without joining"));
        }

        net.places = self.draft.places;
        let mut replacement = index_vec![None; net.places.len()];
        self.draft.discarded.iter().for_each(|place| replacement[*place] = Some(Number::ZERO));
        if !self.draft.discarded.is_empty() {
            net.remove_places(&replacement);
        }
        let mut namer = Namer::default();
        let names = net
            .places
            .iter_mut()
            .map(|place| &mut place.name)
            .chain(net.transitions.iter_mut().map(|transition| &mut transition.name));
        names.for_each(|name| *name = namer.name(name));
        Ok(net)
    }
}

impl Finisher<'_, '_> {
    /// Terms are smaller than nodes, and a large system has many of them.
    fn is_too_large(&self) -> bool {
        self.lowering.draft.is_too_large() || self.size > 4 * LARGEST_NET
    }

    fn number(&mut self, symbol: &Symbol) -> Marked {
        if let Symbol::Place(place) = symbol {
            return Number::Variable(*place);
        }
        if self.is_too_large() {
            return Number::ZERO;
        }
        if !self.known.contains_key(symbol) {
            let (number, mut terms) = (self.define(*symbol), 0);
            number.each_leaf(&mut |_| terms += 1);
            self.known.insert(*symbol, (number, terms));
        }
        self.size += self.known[symbol].1;
        self.known[symbol].0.clone()
    }

    fn define(&mut self, symbol: Symbol) -> Marked {
        let (lowering, system) = (self.lowering, self.lowering.system);
        let sum =
            |places: Option<&Vec<PlaceId>>| Number::sum(places.into_iter().flatten().copied().map(Number::Variable));
        let mut observed = |observed: &Observed| self.number(&Symbol::Observed(*observed));
        match symbol {
            Symbol::Place(place) => Number::Variable(place),
            Symbol::Resting(fragment, state) => lowering.fragments[fragment].resting(state),
            Symbol::Inside(fragment, state) => lowering.fragments[fragment].inside(state),
            Symbol::Served(part, route) => sum(lowering.draft.served.get(&(part, route))),
            Symbol::Observed(Observed::Available(part)) => match &system.parts[part].body {
                Body::Chart(_) => {
                    Number::sum(lowering.fragments_of(part).map(|fragment| lowering.fragments[fragment].available()))
                }
                Body::Composite(copies) => Number::sum(copies.iter().map(|copy| observed(&Observed::Assembly(*copy)))),
                Body::Perfect => {
                    system.parts[part].instances.widen()
                        * Number::indicator(system.hosts_are_available(part).substitute(&mut observed))
                }
            },
            Symbol::Observed(Observed::Assembly(assembly)) => {
                Number::indicator(system.assemblies[assembly].availability.substitute(&mut observed))
            }
            Symbol::Observed(Observed::InState(part, state)) => {
                Number::sum(lowering.fragments_of(part).map(|fragment| lowering.fragments[fragment].in_state(state)))
            }
            Symbol::Observed(Observed::Requests(run)) => sum(lowering.hooks.requests.get(&run)),
            Symbol::Observed(Observed::Holders(resource)) => {
                lowering.hooks.holders.get(&resource).map_or(Number::ZERO, |place| Number::Variable(*place))
            }
        }
    }

    fn transition(&mut self, mut step: Step) -> Transition {
        if let Some((fragment, state)) = step.leaves.filter(|_| !self.is_too_large()) {
            let places = self.lowering.fragments[fragment].left_behind(state);
            self.size += 4 * places.len();
            places.into_iter().for_each(|place| step.empty(place));
        }
        let timing = match step.pace {
            Pace::Immediate { urgency, weight } => Timing::Immediate {
                priority: self.urgencies.partition_point(|other| *other <= urgency) as u32,
                weight: self.marked(&weight),
            },
            Pace::Timed { time: Duration::Exponential { rate }, servers, factor } => {
                Timing::Exponential { rate: self.marked(&factor) * rate.widen(), servers }
            }
            Pace::Timed { time: Duration::Deterministic { delay }, servers, .. } => {
                Timing::Deterministic { delay, servers }
            }
            Pace::Timed { time: Duration::General(distribution), servers, .. } => {
                Timing::General { distribution, servers }
            }
        };
        let mut guard = step.guard.substitute(&mut |symbol| self.number(symbol));
        if timing.has_memory() {
            guard = self.undisturbed(guard);
        }
        let mut arcs = |arcs: Vec<Arc<Amount>>| {
            arcs.into_iter().map(|arc| Arc { place: arc.place, multiplicity: self.marked(&arc.multiplicity) }).collect()
        };
        let (inputs, outputs) = (arcs(step.inputs), arcs(step.outputs));
        step.inhibitors.sort_unstable();
        step.inhibitors.dedup();
        Transition {
            name: step.label.name,
            timing,
            guard: step.ready.substitute(&mut |symbol| self.number(symbol)).and(guard),
            inputs,
            outputs,
            inhibitors: step.inhibitors.into_iter().map(Arc::single).collect(),
            origin: step.label.origin,
        }
    }

    fn marked(&mut self, amount: &Amount) -> Marked {
        amount.substitute(&mut |symbol| self.number(symbol))
    }

    /// A compound transition is one step, so a timer must not notice a part that is halfway through one.
    fn undisturbed(&self, guard: Guard) -> Guard {
        let mut watched = Vec::new();
        guard.each_variable(&mut |place| watched.extend(self.fragment_of[*place]));
        watched.sort_unstable();
        watched.dedup();
        let passing = watched.into_iter().flat_map(|fragment| self.lowering.fragments[fragment].passing());
        guard.or(Number::sum(passing.map(Number::Variable)).nonzero())
    }
}
