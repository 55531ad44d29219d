//! Turns the draft into the net: parts and states become sums of places, urgencies become
//! priorities, and every node gets its identifier.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Lowering;
use super::draft::{Amount, LARGEST_NET, Pace, Step, Symbol, Urgency};
use super::fixed::remark_on_fixed_parameters;
use super::machine::FragmentId;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Duration, Formula, Number};
use crate::net::{Arc, Guard, Marked, Measure, Namer, Net, PlaceId, Timing, Transition, TransitionId};
use crate::system::{self, Body, Event, Meaning, Observed, PartId, StateId};
use crate::words::count;

struct Finisher<'f, 's> {
    lowering: &'f Lowering<'s>,
    /// What each symbol stands for, with its number of terms.
    known: HashMap<Symbol, (Marked, usize)>,
    /// The fragment of each place that holds instances.
    fragment_of: IndexVec<PlaceId, Option<FragmentId>>,
    /// Those that occur, in order; their positions are the priorities.
    urgencies: Vec<Urgency>,
    size: usize,
}

impl Lowering<'_> {
    pub(super) fn finish(mut self) -> Result<Net, Diagnostic> {
        let steps = std::mem::take(&mut self.draft.steps);
        let mut finisher = Finisher::new(&self, &steps.raw);
        let mut counting: HashMap<Event, Vec<TransitionId>> = HashMap::default();
        let mut transitions = IndexVec::new();
        for step in steps {
            step.counts.iter().for_each(|event| counting.entry(*event).or_default().push(transitions.next_idx()));
            transitions.push(finisher.transition(step));
        }
        let measures = self.system.measures.iter().map(|measure| finisher.measure(measure, &counting)).collect();
        if finisher.is_too_large() {
            let message = format!("the net would have more than {} and arcs", count(LARGEST_NET, "node"));
            let hint = "lower a multiplicity or a `rep`, and see that no service forks without joining";
            return Err(Diagnostic::new(Code::TooLarge, message).hint(hint));
        }

        let (name, parameters) = (self.system.name.clone(), self.system.parameters.clone());
        let mut net = Net { name, parameters, places: self.draft.places, transitions, measures, ..Net::default() };
        remove_empty_places(&mut net, &self.draft.discarded);
        give_identifiers(&mut net);
        remark_on_fixed_parameters(&mut net, &self.draft.built_in);
        Ok(net)
    }
}

fn remove_empty_places(net: &mut Net, places: &[PlaceId]) {
    if !places.is_empty() {
        let mut replacement = index_vec![None; net.places.len()];
        places.iter().for_each(|place| replacement[*place] = Some(Number::ZERO));
        net.remove_places(&replacement);
    }
}

fn give_identifiers(net: &mut Net) {
    let mut namer = Namer::default();
    net.places.iter_mut().for_each(|place| place.name = namer.name(&place.name));
    net.transitions.iter_mut().for_each(|transition| transition.name = namer.name(&transition.name));
}

impl<'f, 's> Finisher<'f, 's> {
    fn new(lowering: &'f Lowering<'s>, steps: &[Step]) -> Self {
        let urgencies = steps.iter().filter_map(|step| step.pace.urgency()).sorted_unstable().dedup().collect();
        let mut fragment_of = index_vec![None; lowering.draft.places.len()];
        for fragment in &lowering.fragments {
            fragment.instance_places().for_each(|place| fragment_of[place] = Some(fragment.id));
        }
        let mut finisher =
            Self { lowering, known: HashMap::default(), fragment_of, urgencies, size: lowering.draft.size };
        // In this order no definition has to wait for another, however long the chains of hosts are.
        for observed in &lowering.system.dependency_order {
            finisher.number(&Symbol::Observed(*observed));
        }
        finisher
    }

    fn measure(&mut self, measure: &system::Measure, counting: &HashMap<Event, Vec<TransitionId>>) -> Measure {
        let mut throughput =
            |event: &Event| Number::sum(counting.get(event).into_iter().flatten().copied().map(Formula::throughput));
        let formula =
            measure.formula.translate(&mut |observed| self.number(&Symbol::Observed(*observed)), &mut throughput);
        let exported = !matches!(
            measure.meaning,
            Meaning::PartUnavailability(_) | Meaning::PartCapacity(_) | Meaning::TimeInState(..)
        );
        Measure { name: measure.name.clone(), formula, exported }
    }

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
                Body::Machine(_) => self.instances(part, None),
                Body::Composite(copies) => Number::sum(copies.iter().map(|copy| observed(&Observed::Assembly(*copy)))),
                Body::Perfect => {
                    system.parts[part].instances.widen()
                        * Number::indicator(system.hosts_are_available(part).substitute(&mut observed))
                }
            },
            Symbol::Observed(Observed::Assembly(assembly)) => {
                Number::indicator(system.assemblies[assembly].availability.substitute(&mut observed))
            }
            Symbol::Observed(Observed::InState(part, state)) => self.instances(part, Some(state)),
            Symbol::Observed(Observed::Requests(run)) => sum(lowering.hooks.requests.get(&run)),
            Symbol::Observed(Observed::Holders(resource)) => {
                lowering.hooks.holders.get(&resource).map_or(Number::ZERO, |place| Number::Variable(*place))
            }
        }
    }

    /// How many instances of a leaf are in the state, or else available.
    fn instances(&mut self, part: PartId, state: Option<StateId>) -> Marked {
        let (lowering, system) = (self.lowering, self.lowering.system);
        let fragments = lowering.fragments_of(part).map(|fragment| &lowering.fragments[fragment]);
        let counts = fragments.map(|each| state.map_or_else(|| each.available(), |state| each.in_state(state)));
        let Some((hold, machine)) = system.holds.get(&part).zip(system.parts[part].machine()) else {
            return Number::sum(counts);
        };
        let hosted = system.hosts_are_available(part).substitute(&mut |each| self.number(&Symbol::Observed(*each)));
        super::holds::count(counts.collect(), state, machine, hold, hosted)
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
