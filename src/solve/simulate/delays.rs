//! Draws the times of timers.

use rand_distr::{Distribution, Gamma, LogNormal, Normal, Triangular, Uniform, Weibull};

use super::Random;
use crate::expr::Family;
use crate::solve::firing::RuleTiming;
use crate::solve::time::{self, Time};

pub(super) enum Delay {
    Fixed(Time),
    Uniform(Uniform<f64>),
    /// Cut off at zero.
    Normal(Normal<f64>),
    Gamma(Gamma<f64>),
    Weibull(Weibull<f64>),
    Lognormal(LogNormal<f64>),
    Triangular(Triangular<f64>),
}

impl Delay {
    /// None if the timing is not a timer's, or an argument is out of range.
    pub fn of(timing: &RuleTiming) -> Option<Self> {
        let (family, arguments) = match timing {
            RuleTiming::Deterministic { delay } => return Some(Delay::Fixed(time::exactly(delay.0))),
            RuleTiming::General { family, arguments } => {
                (family, arguments.iter().map(|each| each.0).collect::<Vec<_>>())
            }
            _ => return None,
        };
        if arguments.iter().any(|argument| !(0.0..f64::INFINITY).contains(argument)) {
            return None;
        }
        Some(match (family, &arguments[..]) {
            (Family::Uniform, &[min, max]) if max > 0.0 => Delay::Uniform(Uniform::new_inclusive(min, max).ok()?),
            (Family::Normal, &[mean, deviation]) if mean + deviation > 0.0 => {
                Delay::Normal(Normal::new(mean, deviation).ok()?)
            }
            (Family::Erlang | Family::Gamma, &[shape, mean]) => Delay::Gamma(Gamma::new(shape, mean / shape).ok()?),
            (Family::Weibull, &[shape, scale]) => Delay::Weibull(Weibull::new(scale, shape).ok()?),
            (Family::Lognormal, &[mean, deviation]) if mean > 0.0 => {
                Delay::Lognormal(LogNormal::from_mean_cv(mean, deviation / mean).ok()?)
            }
            (Family::Triangular, &[min, max, mode]) if max > 0.0 => {
                Delay::Triangular(Triangular::new(min, max, mode).ok()?)
            }
            _ => return None,
        })
    }

    #[inline]
    pub fn draw(&self, random: &mut Random) -> Time {
        time::about(match self {
            Delay::Fixed(time) => return *time,
            Delay::Uniform(each) => each.sample(random),
            Delay::Normal(each) => each.sample_iter(random).find(|hours| *hours >= 0.0).unwrap_or(0.0),
            Delay::Gamma(each) => each.sample(random),
            Delay::Weibull(each) => each.sample(random),
            Delay::Lognormal(each) => each.sample(random),
            Delay::Triangular(each) => each.sample(random),
        })
    }
}
