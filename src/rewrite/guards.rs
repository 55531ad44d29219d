//! Says the guard of a timed transition with arcs, for a tool in which only immediate ones have guards.

use foldhash::HashSet;

use super::gauges::Gauges;
use crate::expr::{Comparison, Condition, Constant, Number, Parameters};
use crate::net::{Arc, Guard, Net, PlaceId, Servers, Timing, Transition, summed_places};

pub(super) struct GuardRemover {
    /// Some tools restart a timer when a token that it needs is taken and put back.
    held_by_timers: HashSet<PlaceId>,
}

impl GuardRemover {
    pub fn new(net: &Net) -> Self {
        let timers = net.transitions.iter().filter(|transition| transition.timing.has_memory());
        Self { held_by_timers: timers.flat_map(|timer| &timer.inputs).map(|arc| arc.place).collect() }
    }

    /// As much of the guard as possible becomes arcs, and the rest an inhibitor arc from a flag.
    pub fn remove_guard(&self, transition: &mut Transition, gauges: &mut Gauges) {
        let conjuncts = match std::mem::replace(&mut transition.guard, Condition::TRUE) {
            Condition::All(all) => all,
            one => vec![one],
        };
        let rest = Condition::all(conjuncts.into_iter().filter(|conjunct| {
            !Limit::of(conjunct, gauges.parameters()).is_some_and(|limit| self.add_as_arcs(&limit, transition))
        }));
        if !rest.is_true() {
            transition.inhibit(Arc::single(gauges.flag_place(!rest)));
        }
    }

    /// Adds the inhibitor arcs or the test arc that set a limit, and says whether there are any.
    fn add_as_arcs(&self, Limit { places, is_upper, tokens }: &Limit, transition: &mut Transition) -> bool {
        let is_untouched = |arcs: &[Arc]| arcs.iter().all(|arc| !places.contains(&arc.place));
        let arcs = places.iter().map(|place| Arc { place: *place, multiplicity: tokens.widen() });
        if *is_upper && (places.len() == 1 || tokens.is(1.0)) && is_untouched(&transition.inhibitors) {
            arcs.for_each(|arc| transition.inhibit(arc));
            return true;
        }
        // A test arc would limit the number of busy servers.
        let may_test = matches!(&transition.timing, Timing::Exponential { servers, .. } if *servers == Servers::SINGLE)
            && matches!(places[..], [place] if !self.held_by_timers.contains(&place));
        if !is_upper && may_test && is_untouched(&transition.inputs) {
            transition.inputs.extend(arcs.clone());
            arcs.for_each(|arc| arc.add_to(&mut transition.outputs));
            return true;
        }
        false
    }
}

/// That some places together have fewer than so many tokens, or else at least as many.
struct Limit {
    places: Vec<PlaceId>,
    is_upper: bool,
    tokens: Constant,
}

impl Limit {
    fn of(condition: &Guard, parameters: &Parameters) -> Option<Self> {
        let Condition::Compare(comparison, sides) = condition else { return None };
        let (places, bound) = (summed_places(&sides[0])?, sides[1].as_constant()?);
        let (is_upper, tokens) = match comparison {
            Comparison::Less | Comparison::AtLeast => (*comparison == Comparison::Less, bound),
            Comparison::AtMost | Comparison::Greater => (*comparison == Comparison::AtMost, bound + Number::ONE),
            _ if bound.is(0.0) => (*comparison == Comparison::Equal, Number::ONE),
            _ => return None,
        };
        let value = tokens.value(parameters);
        (value >= 1.0 && value.fract() == 0.0).then_some(Self { places, is_upper, tokens })
    }
}
