//! Conditions, times and names as a diagram shows them: in the designer's words, with parameters at their values.

use itertools::Itertools;

use crate::expr::{Comparison, Condition, Constant, Duration, Notation, Number, PLAIN};
use crate::model::Model;
use crate::report::figures::{hours, number};
use crate::solve::Value;
use crate::system::{Guard, HandshakeId, Observed, PartId, System};
use crate::words::{significant, without_copies};

#[derive(Clone, Copy)]
pub(in crate::report) struct Wording<'a> {
    pub system: &'a System,
    pub model: &'a Model,
}

/// A share of time, to three digits of it or of the rest.
pub(in crate::report) fn share(value: &Value) -> String {
    let digits = if value.value > 0.9 { (2.0 - (1.0 - value.value).max(1e-9).log10().floor()).min(11.0) } else { 3.0 };
    if value.value.is_nan() { "not seen".to_owned() } else { format!("{} %", number(value, 100.0, digits as usize)) }
}

impl<'a> Wording<'a> {
    pub fn value(&self, constant: &Constant) -> f64 {
        constant.value(&self.system.parameters)
    }

    pub fn path(&self, part: PartId) -> &'a str {
        &self.system.parts[part].path
    }

    /// The part's path from within the composite that holds `beside`, if it lies there.
    pub fn path_beside(&self, part: PartId, beside: PartId) -> &'a str {
        let scope = self.system.assemblies[self.system.parts[beside].parent].part.map(|_| self.path(beside));
        let prefix = scope.and_then(|path| path.get(..=path.rfind('.')?)).unwrap_or_default();
        self.path(part).strip_prefix(prefix).unwrap_or(self.path(part))
    }

    pub fn time(&self, time: &Duration) -> String {
        match time {
            Duration::Exponential { rate } if self.value(rate) == 0.0 => "never".to_owned(),
            Duration::Exponential { rate } => format!("mean {}", hours(self.value(rate).recip())),
            Duration::Fixed { delay } => format!("exactly {}", hours(self.value(delay))),
            Duration::General(distribution) => {
                let argument =
                    |(at, value)| if distribution.family.is_time(at) { hours(value) } else { significant(value, 4) };
                let mut arguments = distribution.values(&self.system.parameters).into_iter().enumerate().map(argument);
                format!("{}({})", distribution.family.name(), arguments.join(", "))
            }
        }
    }

    fn observed(&self, observed: &Observed) -> String {
        let system = self.system;
        match *observed {
            Observed::Available(part) => self.path(part).to_owned(),
            Observed::Assembly(copy) => {
                system.assemblies[copy].part.map_or(&*system.name, |part| self.path(part)).to_owned()
            }
            Observed::InState(part, state) => {
                format!(
                    "{}.{}",
                    self.path(part),
                    system.parts[part].machine().map_or("", |machine| &machine.states[state].name)
                )
            }
            Observed::Requests(run) => system.runs[run].name.clone(),
            Observed::Holders(resource) => system.resources[resource].name.clone(),
        }
    }

    pub fn number(&self, number: &Number<Observed>) -> String {
        let variable = |observed: &Observed| format!("#{}", self.observed(observed));
        let bound = number.bound(&self.system.parameters);
        // A count over the copies of a composite was written as one path.
        let path = |term: &Number<Observed>| match term {
            Number::Variable(observed) => Some(without_copies(&variable(observed))),
            _ => None,
        };
        if let Number::Sum(terms) = &bound
            && let Ok(Some(path)) = terms.iter().map(path).all_equal_value()
            && terms.iter().all_unique()
        {
            return path;
        }
        match bound.as_literal() {
            Some(value) => significant(value, 6),
            None => Notation { syntax: &PLAIN, variable: &variable, parameter: &|_| String::new() }.number(&bound),
        }
    }

    /// What the condition asks for by its name alone, such as `db` or `dc.Disaster`.
    pub fn subject(&self, condition: &Guard) -> Option<Observed> {
        let Condition::Compare(_, sides) = condition else { return None };
        let Number::Variable(observed) = sides[0] else { return None };
        let plain = match observed {
            Observed::Available(part) => self.system.is_available(part),
            _ => Number::Variable(observed).nonzero(),
        };
        (plain == *condition).then_some(observed)
    }

    pub fn condition(&self, condition: &Guard) -> String {
        let operand = |operand: &Guard| match operand {
            Condition::All(_) | Condition::Any(_) => format!("({})", self.condition(operand)),
            _ => self.condition(operand),
        };
        match condition {
            Condition::Always(holds) => holds.to_string(),
            Condition::All(all) => all.iter().map(operand).join(" and "),
            Condition::Any(any) => any.iter().map(operand).join(" or "),
            Condition::Compare(comparison, sides) => match (self.subject(condition), self.subject(&!condition.clone()))
            {
                (Some(subject), _) => self.observed(&subject),
                (_, Some(subject)) => format!("not {}", self.observed(&subject)),
                _ => format!("{} {} {}", self.number(&sides[0]), sign(*comparison), self.number(&sides[1])),
            },
        }
    }

    /// In brackets, unless it always holds.
    pub fn guard(&self, guard: &Guard) -> Option<String> {
        (!guard.is_true()).then(|| format!("[{}]", self.condition(guard)))
    }

    /// What an action or a signal sets off.
    pub fn handshake(&self, handshake: HandshakeId) -> String {
        let handshake = &self.system.handshakes[handshake];
        let routes = handshake.receivers.iter().filter_map(|receiver| {
            let machine = self.system.parts[receiver.part].machine()?;
            let mut names = receiver.routes.iter().map(|route| &machine.routes[*route].name).unique();
            Some(format!("{}.{}", self.path(receiver.part), names.join("/")))
        });
        let runs = handshake.listeners.iter().map(|listeners| self.system.runs[listeners.run].name.clone());
        match routes.chain(runs).take(20).join(", ") {
            targets if targets.is_empty() => "reaches nobody".to_owned(),
            targets => format!("→ {}{targets}", if handshake.all { "every " } else { "" }),
        }
    }
}

fn sign(comparison: Comparison) -> char {
    match comparison {
        Comparison::Equal => '=',
        Comparison::Unequal => '≠',
        Comparison::Less => '<',
        Comparison::AtMost => '≤',
        Comparison::Greater => '>',
        Comparison::AtLeast => '≥',
    }
}
