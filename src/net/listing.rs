//! The net's expressions in our own syntax, and the whole net as a listing for tests and debugging.

use std::fmt;

use super::{Arc, Guard, Marked, Net, PlaceId, Quantity, Servers, Timing, TransitionId};
use crate::expr::{Constant, Distribution, Notation, PLAIN, ParameterId, Statistic};

impl Net {
    fn notation<V, R>(&self, variable: &dyn Fn(&V) -> String, show: impl FnOnce(Notation<V>) -> R) -> R {
        show(Notation { syntax: &PLAIN, variable, parameter: &|id| self.show_parameter(id) })
    }

    fn show_parameter(&self, id: ParameterId) -> String {
        let name = &self.parameters[id].name;
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
        if is_plain && name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            format!("${name}")
        } else {
            format!("$'{}'", name.replace('\'', "''"))
        }
    }

    fn show_tokens(&self, place: &PlaceId) -> String {
        format!("#{}", self.places[*place].name)
    }

    pub fn show_number(&self, number: &Marked) -> String {
        self.notation(&|place| self.show_tokens(place), |notation| notation.number(number))
    }

    pub fn show_constant(&self, constant: &Constant) -> String {
        self.show_number(&constant.widen())
    }

    pub fn show_guard(&self, guard: &Guard) -> String {
        self.notation(&|place| self.show_tokens(place), |notation| notation.condition(guard))
    }

    pub fn show_distribution(&self, distribution: &Distribution) -> String {
        let arguments: Vec<_> = distribution.arguments.iter().map(|each| self.show_constant(each)).collect();
        format!("{}({})", distribution.family.name(), arguments.join(", "))
    }

    pub fn show_formula(&self, formula: &Quantity) -> String {
        let statistic = |statistic: &Statistic<PlaceId, TransitionId>| match statistic {
            Statistic::Probability(condition) => format!("P{{{}}}", self.show_guard(condition)),
            Statistic::Mean(number) => format!("E{{{}}}", self.show_number(number)),
            Statistic::Throughput(transition) => format!("X{{{}}}", self.transitions[*transition].name),
        };
        self.notation(&statistic, |notation| notation.number(formula))
    }

    /// "exp($MTTF), infinite servers"; an exponential time is shown by its mean.
    pub fn show_timing(&self, timing: &Timing) -> String {
        let time = match timing {
            Timing::Immediate { priority, weight } if weight.is(1.0) => format!("priority {priority}"),
            Timing::Immediate { priority, weight } => {
                format!("priority {priority}, weight {}", self.show_number(weight))
            }
            Timing::Exponential { rate, .. } => format!("exp({})", self.show_number(&rate.clone().reciprocal())),
            Timing::Deterministic { delay, .. } => format!("after {}", self.show_constant(delay)),
            Timing::General { distribution, .. } => self.show_distribution(distribution),
        };
        match timing.servers() {
            Servers::Finite(count) if count.is(1.0) => time,
            Servers::Finite(count) => format!("{time}, {} servers", self.show_constant(count)),
            Servers::Infinite => format!("{time}, infinite servers"),
        }
    }

    fn show_arcs(&self, arcs: &[Arc]) -> String {
        let shown = arcs.iter().map(|arc| match &self.places[arc.place].name {
            name if arc.multiplicity.is(1.0) => name.clone(),
            name => format!("{name}({})", self.show_number(&arc.multiplicity)),
        });
        shown.collect::<Vec<_>>().join(" + ")
    }
}

impl fmt::Display for Net {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for place in &self.places {
            match &place.initial {
                none if none.is(0.0) => writeln!(f, "place {}", place.name)?,
                tokens => writeln!(f, "place {} = {}", place.name, self.show_constant(tokens))?,
            }
        }
        for transition in &self.transitions {
            let (inputs, outputs) = (self.show_arcs(&transition.inputs), self.show_arcs(&transition.outputs));
            write!(f, "{}: {inputs} -> {outputs}; {}", transition.name, self.show_timing(&transition.timing))?;
            if !transition.inhibitors.is_empty() {
                write!(f, "; unless {}", self.show_arcs(&transition.inhibitors))?;
            }
            if let Some(guard) = transition.stated_guard() {
                write!(f, "; if {}", self.show_guard(guard))?;
            }
            writeln!(f)?;
        }
        for measure in self.measures.iter().filter(|measure| measure.exported) {
            writeln!(f, "measure {} = {}", measure.name, self.show_formula(&measure.formula))?;
        }
        Ok(())
    }
}
