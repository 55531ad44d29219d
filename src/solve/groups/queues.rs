//! How long a slice's open queues must be let grow, as far as the net and its measures tell.

use crate::expr::{Number, Operator, Real, Statistic};
use crate::net::{Marked, Net, PlaceId, Transition, places_in};
use crate::solve::firing::QueueLevels;
use crate::solve::slice::Slice;

pub(super) fn levels(net: &Net, slice: &Slice) -> QueueLevels {
    let thresholds = slice.transitions.iter().map(|id| threshold(&net.transitions[*id], net));
    QueueLevels { watched: watched_level(net, slice), threshold: Real(thresholds.fold(0.0, f64::max)) }
}

/// The highest count that the probability in some measure asks of the slice's places that begin empty.
fn watched_level(net: &Net, slice: &Slice) -> u32 {
    let fills =
        |place: &PlaceId| slice.find(*place).is_some() && net.places[*place].initial.value(&net.parameters) == 0.0;
    let mut level: f64 = 0.0;
    for measure in &net.measures {
        measure.formula.each_variable(&mut |statistic| {
            if let Statistic::Probability(condition) = statistic
                && places_in(statistic).iter().any(fills)
            {
                level = level.max(condition.bound(&net.parameters).largest_literal());
            }
        });
    }
    // That there is a request at all is never rare beside the requests themselves.
    if level > 1.0 { (level + 1.0) as u32 } else { 0 }
}

/// The largest count at which it may begin to act differently.
fn threshold(transition: &Transition, net: &Net) -> f64 {
    /// The factors of a rate are no thresholds.
    fn within(number: &Marked) -> f64 {
        match number {
            Number::Sum(terms) => terms.iter().map(within).fold(0.0, f64::max),
            Number::Binary(Operator::Multiply | Operator::Divide, both) => within(&both[0]).max(within(&both[1])),
            Number::Binary(..) | Number::Indicator(_) => number.largest_literal(),
            _ => 0.0,
        }
    }
    let arcs = transition.arcs().map(|arc| arc.multiplicity.bound(&net.parameters).largest_literal());
    let intensity = transition.timing.intensity().map(|intensity| within(&intensity.bound(&net.parameters)));
    arcs.chain(intensity).fold(transition.guard.bound(&net.parameters).largest_literal(), f64::max)
}
