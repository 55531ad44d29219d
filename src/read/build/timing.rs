//! The priority and weight of a transition, or its time and servers.

use super::{Builder, DEFAULT_RATE};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Distribution, Family};
use crate::net::{Marked, Servers, Timing};
use crate::read::expression::{Reason, constant};
use crate::read::raw::{self, Dialect, Given, Text};
use crate::words::{count, quote};

impl Builder<'_> {
    pub(super) fn timing(&mut self, name: &Text, timing: &raw::Timing) -> Option<Timing> {
        let of = |role| (role, name.text.as_str());
        let (given, value, servers) = match timing {
            raw::Timing::Immediate { priority, weight } => {
                let priority = self.read(of("priority of"), priority, Self::constant_count);
                let weight = self.read(of("weight of"), weight, Self::intensity);
                return Some(Timing::Immediate {
                    priority: priority?.value(&self.scope.parameters) as u32,
                    weight: weight?,
                });
            }
            raw::Timing::Timed { given, value, servers } => (*given, value, servers),
            raw::Timing::Unknown => (Given::Rate, &name.with(DEFAULT_RATE), &name.with("1")),
        };
        let servers = self.read(of("number of servers of"), servers, |this, text| match text {
            _ if text.eq_ignore_ascii_case("infinite") => Ok(Servers::Infinite),
            _ => constant(&this.check(this.count(text)?, |count| count >= 1.0, "1 or more")?).map(Servers::Finite),
        })?;
        let site = of(if given == Given::Rate { "rate of" } else { "delay of" });
        let timing = self.read(site, value, |this, text| match given {
            Given::Rate => Ok(Timing::Exponential { rate: this.intensity(text)?, servers }),
            Given::MeanDelay => Ok(Timing::Exponential { rate: this.delay(text)?.reciprocal(), servers }),
            Given::FixedDelay => Ok(Timing::Deterministic { delay: constant(&this.delay(text)?)?, servers }),
            Given::Distribution => this.distribution(text, servers),
        })?;
        if *timing.servers() != Servers::SINGLE && timing.intensity().is_some_and(|rate| rate.as_constant().is_none()) {
            let message = format!(
                "The rate of {} depends on the marking, and is multiplied by its number of busy servers too.",
                quote(&name.text)
            );
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message).at(value.span));
        }
        Some(timing)
    }

    fn distribution(&self, text: &str, servers: Servers) -> Result<Timing, Reason> {
        let (function, arguments) = self.scope.call(text)?;
        let (family, arguments) = match (self.scope.dialect, function.to_ascii_lowercase().as_str(), &arguments[..]) {
            (_, "i" | "deterministic", [delay]) => {
                let delay = constant(&self.check(delay.widen(), |delay| delay > 0.0, "more than zero")?)?;
                return Ok(Timing::Deterministic { delay, servers });
            }
            (_, "uniform", _) => (Some(Family::Uniform), arguments),
            // The rate of each phase, and their number.
            (Dialect::GreatSpn, "erlang", [rate, k]) => {
                (Some(Family::Erlang), vec![k.clone(), k.clone() / rate.clone()])
            }
            (Dialect::Plain, name, _) => (Family::ALL.into_iter().find(|family| family.name() == name), arguments),
            _ => (None, arguments),
        };
        let family = family.ok_or_else(|| format!("the distribution {} cannot be read", quote(&function)))?;
        if arguments.len() != family.arguments().len() {
            return Err(format!("it takes {}", count(family.arguments().len(), "argument")));
        }
        let distribution = Distribution { family, arguments };
        distribution
            .fault(&self.scope.parameters)
            .map_or(Ok(Timing::General { distribution, servers }), |fault| Err(fault.to_owned()))
    }

    fn intensity(&self, text: &str) -> Result<Marked, Reason> {
        self.check(self.scope.number(text)?, |value| value > -1e-12, "zero or more")
    }

    fn delay(&self, text: &str) -> Result<Marked, Reason> {
        self.check(self.scope.number(text)?, |value| value > 0.0, "more than zero")
    }
}
