//! What any expression comes to, and how that becomes a condition, a number or a measure.

use super::Reason;
use crate::expr::{Condition, Formula, Number, Statistic};
use crate::net::{Marked, PlaceId, Quantity, TransitionId};

/// Any expression. A condition is the number that is 1 where it holds.
pub(super) type Value = Number<Leaf>;

#[derive(Clone, PartialEq)]
pub(super) enum Leaf {
    Tokens(PlaceId),
    Statistic(Statistic<PlaceId, TransitionId>),
}

pub(super) fn of_formula(formula: &Quantity) -> Value {
    formula.substitute(&mut |statistic| Number::Variable(Leaf::Statistic(statistic.clone())))
}

pub(super) fn truth<V>(value: Number<V>) -> Result<Condition<V>, Reason> {
    match value {
        Number::Indicator(condition) => Ok(*condition),
        _ if value.is(0.0) || value.is(1.0) => Ok(Condition::Always(value.is(1.0))),
        _ => Err("it has a number where a condition is needed".to_owned()),
    }
}

pub(super) fn marked(value: &Value) -> Result<Marked, Reason> {
    let mut has_statistic = false;
    let number = value.substitute(&mut |leaf| match leaf {
        Leaf::Tokens(place) => Number::Variable(*place),
        Leaf::Statistic(_) => {
            has_statistic = true;
            Number::ZERO
        }
    });
    if has_statistic { Err("`P{…}`, `E{…}` and `X{…}` cannot stand there".to_owned()) } else { Ok(number) }
}

/// With `bare_terms`, each count and each condition outside a statistic is averaged by itself.
pub(super) fn averaged(value: &Value, bare_terms: bool) -> Result<Quantity, Reason> {
    let mut has_tokens = false;
    let formula = value.substitute(&mut |leaf| match leaf {
        Leaf::Statistic(statistic) => Number::Variable(statistic.clone()),
        Leaf::Tokens(place) => {
            has_tokens = true;
            Formula::mean(Number::Variable(*place))
        }
    });
    match value {
        _ if !has_tokens => Ok(formula),
        _ if !bare_terms => Err("tokens must stand within `P{…}` or `E{…}`".to_owned()),
        Number::Indicator(_) => Ok(Formula::probability(truth(marked(value)?)?)),
        Number::Sum(terms) => {
            terms.iter().map(|term| averaged(term, true)).collect::<Result<Vec<_>, _>>().map(Number::sum)
        }
        Number::Binary(operator, operands) => {
            Ok(Number::binary(*operator, averaged(&operands[0], true)?, averaged(&operands[1], true)?))
        }
        _ => Ok(formula),
    }
}
