//! The mean and the variance of a time that is not exponential.

use statrs::function::{erf::erfc, gamma::gamma};

use crate::expr::{Constant, Family, Number, Parameters};
use crate::net::Timing;

pub(super) struct Moments {
    pub mean: Constant,
    /// The variance over the square of the mean.
    pub squared_variation: f64,
    /// The number of equal exponential phases that the time is exactly, if it is.
    pub erlang_phases: Option<usize>,
}

impl Moments {
    /// None for an immediate or an exponential transition.
    pub fn of(timing: &Timing, parameters: &Parameters) -> Option<Self> {
        let distribution = match timing {
            Timing::General { distribution, .. } => distribution,
            Timing::Deterministic { delay, .. } => {
                return Some(Self { mean: delay.clone(), squared_variation: 0.0, erlang_phases: None });
            }
            _ => return None,
        };
        let (arguments, values) = (&distribution.arguments, distribution.values(parameters));
        let average = || Number::sum(arguments.iter().cloned()) / Number::literal(values.len() as f64);
        let (a, b) = (values[0], values[1]);
        let (mean, squared_variation) = match distribution.family {
            Family::Uniform => (average(), ((b - a) / (b + a)).powi(2) / 3.0),
            Family::Triangular => {
                let c = values[2];
                (average(), (a * a + b * b + c * c - a * b - a * c - b * c) / (2.0 * (a + b + c).powi(2)))
            }
            Family::Erlang | Family::Gamma => (arguments[1].clone(), 1.0 / a),
            Family::Lognormal => (arguments[0].clone(), (b / a).powi(2)),
            Family::Weibull => {
                let first = gamma(1.0 + 1.0 / a);
                (Number::literal(first) * arguments[1].clone(), gamma(1.0 + 2.0 / a) / first.powi(2) - 1.0)
            }
            // Cut off below zero.
            Family::Normal => {
                let z = a / b;
                let shift = (2.0 / std::f64::consts::PI).sqrt() * (-z * z / 2.0).exp() / erfc(-z / 2_f64.sqrt());
                let mean = arguments[0].clone() + Number::literal(shift) * arguments[1].clone();
                (mean, (1.0 - z * shift - shift * shift) / (z + shift).powi(2))
            }
        };
        let is_erlang = matches!(distribution.family, Family::Erlang | Family::Gamma) && a.fract() == 0.0;
        Some(Self { mean, squared_variation, erlang_phases: is_erlang.then_some(a as usize) })
    }
}
