//! What the form of an expression tells.

use super::{Marked, PlaceId, TransitionId};
use crate::expr::{Number, Parameters, Statistic};

/// The places that a statistic is about, with repeats.
pub(crate) fn places_in(statistic: &Statistic<PlaceId, TransitionId>) -> Vec<PlaceId> {
    let mut places = Vec::new();
    match statistic {
        Statistic::Probability(condition) => condition.each_variable(&mut |place| places.push(*place)),
        Statistic::Mean(number) => number.each_variable(&mut |place| places.push(*place)),
        Statistic::Throughput(_) => {}
    }
    places
}

/// Whether a number is plainly zero or more, as its variables are.
pub(crate) fn is_never_negative<V>(number: &Number<V>, parameters: &Parameters) -> bool {
    number.is_never_negative(parameters, &|_| true)
}

/// The places whose tokens a number adds up, if it does nothing else.
pub(crate) fn summed_places(number: &Marked) -> Option<Vec<PlaceId>> {
    let terms = if let Number::Sum(terms) = number { terms } else { std::slice::from_ref(number) };
    terms.iter().map(|term| if let Number::Variable(place) = term { Some(*place) } else { None }).collect()
}
