//! What the form of an expression tells.

use super::{PlaceId, TransitionId};
use crate::expr::{Number, Operator, Parameters, Statistic};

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
    let holds = |operand| is_never_negative(operand, parameters);
    match number {
        Number::Variable(_) | Number::Indicator(_) => true,
        Number::Sum(terms) => terms.iter().all(holds),
        Number::Binary(Operator::Max, either) => either.iter().any(holds),
        Number::Binary(operator, both) if *operator != Operator::Subtract => both.iter().all(holds),
        _ => number.as_constant().is_some_and(|constant| constant.value(parameters) >= 0.0),
    }
}
