//! The priority and weight of a transition, or its time and servers.

use super::{Builder, DEFAULT_RATE};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Distribution, Family};
use crate::net::{Marked, Servers, Timing};
use crate::read::draft::{self, Dialect, Law, Text};
use crate::read::expression::{Reason, constant};
use crate::words::{count, quote};

impl Builder<'_> {
    pub(super) fn timing(&mut self, name: &Text, timing: &draft::Timing) -> Option<Timing> {
        let of = |role| (role, name.text.as_str());
        let (law, value, servers) = match timing {
            draft::Timing::Immediate { priority, weight } => {
                let priority = self.read(of("priority of"), priority, |this, text| constant(&this.count(text)?));
                let weight = self.read(of("weight of"), weight, Self::intensity);
                return Some(Timing::Immediate {
                    priority: priority?.value(&self.net.parameters) as u32,
                    weight: weight?,
                });
            }
            draft::Timing::Timed { law, value, servers } => (*law, value, servers),
            draft::Timing::Unknown => (Law::Rate, &name.with(DEFAULT_RATE), &name.with("1")),
        };
        let servers = self.read(of("number of servers of"), servers, |this, text| match text {
            _ if text.eq_ignore_ascii_case("infinite") => Ok(Servers::Infinite),
            _ => constant(&this.check(this.count(text)?, |count| count >= 1.0, "1 or more")?).map(Servers::Finite),
        })?;
        let timing =
            self.read(of(if law == Law::Rate { "rate of" } else { "delay of" }), value, |this, text| match law {
                Law::Rate => Ok(Timing::Exponential { rate: this.intensity(text)?, servers }),
                Law::MeanDelay => Ok(Timing::Exponential { rate: this.delay(text)?.reciprocal(), servers }),
                Law::FixedDelay => Ok(Timing::Deterministic { delay: constant(&this.delay(text)?)?, servers }),
                Law::Distribution => this.distribution(text, servers),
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
            .fault(&self.net.parameters)
            .map_or(Ok(Timing::General { distribution, servers }), |fault| Err(fault.to_owned()))
    }

    fn intensity(&self, text: &str) -> Result<Marked, Reason> {
        self.check(self.scope.number(text)?, |value| value > -1e-12, "zero or more")
    }

    fn delay(&self, text: &str) -> Result<Marked, Reason> {
        self.check(self.scope.number(text)?, |value| value > 0.0, "more than zero")
    }
}
