//! A structure written out: in logic, and in arithmetic over zeros and ones.

use itertools::Itertools;

use crate::expr::{Comparison, Condition, Notation, Number, PLAIN};
use crate::study::{InstanceId, Structure};

type Works = Condition<InstanceId>;

impl Structure {
    /// `a and (b or c) and atleast(2, d, e, f)`.
    pub(super) fn logical_function(&self) -> String {
        self.in_logic(&self.works)
    }

    /// `a * (1 - (1 - b) * (1 - c)) * [d + e + f >= 2]`.
    pub(super) fn structure_function(&self) -> String {
        self.in_arithmetic(&self.works)
    }

    fn name(&self, instance: InstanceId) -> String {
        let name = &self.names[instance];
        if name.chars().all(|c| c.is_alphanumeric() || "_.[]".contains(c)) { name.clone() } else { format!("'{name}'") }
    }

    fn in_logic(&self, condition: &Works) -> String {
        let operand = |operand: &Works| match operand {
            Condition::All(_) | Condition::Any(_) => format!("({})", self.in_logic(operand)),
            _ => self.in_logic(operand),
        };
        match (condition, vote(condition)) {
            (Condition::Always(holds), _) => holds.to_string(),
            (Condition::All(all), _) => all.iter().map(operand).join(" and "),
            (Condition::Any(any), _) => any.iter().map(operand).join(" or "),
            (_, Some((least, voters))) => {
                format!("atleast({least}, {})", voters.iter().map(|each| self.in_logic(each)).join(", "))
            }
            _ => self.comparison(condition),
        }
    }

    fn in_arithmetic(&self, condition: &Works) -> String {
        let factor = |operand: &Works| match operand {
            Condition::Any(_) => format!("({})", self.in_arithmetic(operand)),
            _ => self.in_arithmetic(operand),
        };
        match (condition, vote(condition)) {
            (Condition::Always(holds), _) => u8::from(*holds).to_string(),
            (Condition::All(all), _) => all.iter().map(factor).join(" * "),
            (Condition::Any(any), _) => {
                format!("1 - {}", any.iter().map(|each| format!("(1 - {})", factor(each))).join(" * "))
            }
            (_, Some((least, voters))) => format!("[{} >= {least}]", voters.iter().map(factor).join(" + ")),
            _ if sole_instance(condition).is_some() => self.comparison(condition),
            _ => format!("[{}]", self.comparison(condition)),
        }
    }

    fn comparison(&self, condition: &Works) -> String {
        let notation = Notation {
            syntax: &PLAIN,
            variable: &|instance: &InstanceId| self.name(*instance),
            parameter: &|_| String::new(),
        };
        sole_instance(condition).map_or_else(|| notation.condition(condition), |instance| self.name(instance))
    }
}

fn sole_instance(condition: &Works) -> Option<InstanceId> {
    let Condition::Compare(Comparison::AtLeast, sides) = condition else { return None };
    if let [Number::Variable(instance), least] = &**sides { least.is(1.0).then_some(*instance) } else { None }
}

/// How many of which conditions must hold, if that is what a comparison says.
fn vote(condition: &Works) -> Option<(f64, Vec<Works>)> {
    let Condition::Compare(Comparison::AtLeast, sides) = condition else { return None };
    let [Number::Sum(terms), least] = &**sides else { return None };
    let voter = |term: &Number<InstanceId>| {
        matches!(term, Number::Variable(_) | Number::Indicator(_)).then(|| term.clone().nonzero())
    };
    Some((least.as_literal()?, terms.iter().map(voter).collect::<Option<_>>()?))
}
