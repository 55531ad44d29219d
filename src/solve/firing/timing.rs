//! When a rule fires, with its parameters bound.

use crate::expr::{Constant, Family, Number, Operator, Real};
use crate::net::{Marked, Net, PlaceId, Timing};
use crate::solve::slice::Slice;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::solve) enum RuleTiming {
    Immediate { priority: u32, weight: Marked },
    Exponential { rate: Marked },
    Deterministic { delay: Real },
    General { family: Family, arguments: Box<[Real]> },
}

impl RuleTiming {
    /// None if a delay is out of range.
    pub fn compile(timing: &Timing, net: &Net, slice: &Slice) -> Option<Self> {
        let local = &mut |place: &PlaceId| Number::Variable(slice.local(*place));
        let value = |constant: &Constant| Real(constant.value(&net.parameters));
        Some(match timing {
            Timing::Immediate { priority, weight } => {
                RuleTiming::Immediate { priority: *priority, weight: weight.bind(&net.parameters, local) }
            }
            Timing::Exponential { rate, .. } => RuleTiming::Exponential { rate: rate.bind(&net.parameters, local) },
            Timing::Deterministic { delay, .. } => RuleTiming::Deterministic {
                delay: Some(value(delay)).filter(|Real(delay)| delay.is_finite() && *delay > 0.0)?,
            },
            Timing::General { distribution, .. } => RuleTiming::General {
                family: distribution.family,
                arguments: distribution.arguments.iter().map(value).collect(),
            },
        })
    }

    /// What a parameter can change without changing the states: a fixed delay, or the constant factor
    /// of a rate; 1 if there is neither.
    pub fn tempo(&self) -> f64 {
        match self {
            RuleTiming::Exponential { rate } => factored(rate).0,
            RuleTiming::Deterministic { delay } => delay.0,
            _ => 1.0,
        }
    }

    pub(super) fn without_tempo(&self) -> Self {
        match self {
            RuleTiming::Exponential { rate } => RuleTiming::Exponential { rate: factored(rate).1.clone() },
            RuleTiming::Deterministic { .. } => RuleTiming::Deterministic { delay: Real(1.0) },
            other => other.clone(),
        }
    }
}

/// A positive constant, and what it is multiplied by.
fn factored(rate: &Marked) -> (f64, &Marked) {
    static ONE: Marked = Number::ONE;
    let (constant, rest) = match rate {
        Number::Binary(Operator::Multiply, operands) if operands[0].as_literal().is_some() => {
            (&operands[0], &operands[1])
        }
        Number::Binary(Operator::Multiply, operands) => (&operands[1], &operands[0]),
        _ => (rate, &ONE),
    };
    constant
        .as_literal()
        .filter(|factor| factor.is_normal() && *factor > 0.0)
        .map_or((1.0, rate), |factor| (factor, rest))
}
