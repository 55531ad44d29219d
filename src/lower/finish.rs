//! Turns the draft into the net: parts and states become sums of places, urgencies become
//! priorities, and every node gets its identifier.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Lowering;
use super::built_in::remark_on_built_in_parameters;
use super::draft::{Amount, FragmentId, LARGEST_NET, Pace, Step, Urgency};
use super::resolve::Resolver;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Duration, Formula, Number};
use crate::net::{Arc, Guard, Measure, Namer, Net, PlaceId, Timing, Transition, TransitionId};
use crate::system::{self, Event};
use crate::words::count;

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
        if finisher.resolver.is_too_large() {
            let message = format!("the net would have more than {} and arcs", count(LARGEST_NET, "node"));
            let hint = "lower a multiplicity or a `rep`, and see that no service forks without joining";
            return Err(Diagnostic::new(Code::TooLarge, message).hint(hint));
        }

        let (name, parameters) = (self.system.name.clone(), self.system.parameters.clone());
        let mut net = Net { name, parameters, places: self.draft.places, transitions, measures, ..Net::default() };
        remove_empty_places(&mut net, &self.draft.discarded);
        give_identifiers(&mut net);
        remark_on_built_in_parameters(&mut net, self.system, self.draft.built_in);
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

struct Finisher<'f, 's> {
    lowering: &'f Lowering<'s>,
    resolver: Resolver<'f, 's>,
    /// The fragment of each place that holds instances.
    fragment_of: IndexVec<PlaceId, Option<FragmentId>>,
    /// Those that occur, in order; their positions are the priorities.
    urgencies: Vec<Urgency>,
}

impl<'f, 's> Finisher<'f, 's> {
    fn new(lowering: &'f Lowering<'s>, steps: &[Step]) -> Self {
        let urgencies = steps.iter().filter_map(|step| step.pace.urgency()).sorted_unstable().dedup().collect();
        let mut fragment_of = index_vec![None; lowering.draft.places.len()];
        for fragment in &lowering.fragments {
            fragment.instance_places().for_each(|place| fragment_of[place] = Some(fragment.id));
        }
        Self { lowering, resolver: Resolver::new(lowering), fragment_of, urgencies }
    }

    fn measure(&mut self, measure: &system::Measure, counting: &HashMap<Event, Vec<TransitionId>>) -> Measure {
        let mut throughput =
            |event: &Event| Number::sum(counting.get(event).into_iter().flatten().copied().map(Formula::throughput));
        let formula = measure.formula.translate(&mut |observed| self.resolver.observed(observed), &mut throughput);
        let exported = !measure.meaning.is_of_part();
        Measure { name: measure.name.clone(), formula, exported }
    }

    fn transition(&mut self, mut step: Step) -> Transition {
        if let Some((fragment, state)) = step.leaves.filter(|_| !self.resolver.is_too_large()) {
            let places = self.lowering.fragments[fragment].left_behind(state);
            self.resolver.size += 4 * places.len();
            places.into_iter().for_each(|place| step.empty(place));
        }
        let timing = self.timing(step.pace);
        let mut guard = self.resolver.guard(&step.guard);
        if timing.has_memory() {
            guard = self.undisturbed(guard);
        }
        let mut arcs = |arcs: Vec<Arc<Amount>>| {
            arcs.into_iter()
                .map(|arc| Arc { place: arc.place, multiplicity: self.resolver.number(&arc.multiplicity) })
                .collect()
        };
        let (inputs, outputs) = (arcs(step.inputs), arcs(step.outputs));
        step.inhibitors.sort_unstable();
        step.inhibitors.dedup();
        Transition {
            name: step.label.name,
            timing,
            guard: self.resolver.guard(&step.ready).and(guard),
            inputs,
            outputs,
            inhibitors: step.inhibitors.into_iter().map(Arc::single).collect(),
            origin: step.label.origin,
        }
    }

    fn timing(&mut self, pace: Pace) -> Timing {
        match pace {
            Pace::Immediate { urgency, weight } => Timing::Immediate {
                priority: self.urgencies.partition_point(|other| *other <= urgency) as u32,
                weight: self.resolver.number(&weight),
            },
            Pace::Timed { time: Duration::Exponential { rate }, servers, scale } => {
                Timing::Exponential { rate: self.resolver.number(&scale) * rate.widen(), servers }
            }
            Pace::Timed { time: Duration::Fixed { delay }, servers, .. } => Timing::Deterministic { delay, servers },
            Pace::Timed { time: Duration::General(distribution), servers, .. } => {
                Timing::General { distribution, servers }
            }
        }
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
