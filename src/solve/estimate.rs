//! Numbers that carry their uncertainty through arithmetic.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::time::Time;
use crate::expr::{Number, Operator, Parameters};

#[derive(Clone, Debug, Default)]
pub(super) struct Estimate {
    pub value: f64,
    /// The estimated absolute error of its numerical parts.
    pub error: f64,
    /// If it rests on simulation: how far each independent stream alone would move it.
    pub deviations: Vec<f64>,
    /// Whether something that it depends on never changed in the simulation, although it might.
    pub unseen: bool,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    pub fn within(value: f64, relative_error: f64) -> Self {
        Self { value, error: relative_error * value.abs(), ..Self::default() }
    }

    /// The mean of one result from each stream.
    pub fn of_streams(results: impl IntoIterator<Item = f64>) -> Self {
        let mut deviations = Vec::from_iter(results);
        let value = deviations.iter().sum::<f64>() / deviations.len() as f64;
        deviations.iter_mut().for_each(|result| *result -= value);
        Self { value, deviations, ..Self::default() }
    }

    /// A smooth function of other estimates, given by its value and its slope along each.
    pub fn function<'a>(value: f64, slopes: impl IntoIterator<Item = (f64, &'a Estimate)>) -> Self {
        let mut result = Self::exact(value);
        for (slope, argument) in slopes {
            result.error += (slope * argument.error).abs();
            result.deviations.resize(result.deviations.len().max(argument.deviations.len()), 0.0);
            result.deviations.iter_mut().zip(&argument.deviations).for_each(|(sum, each)| *sum += slope * each);
            result.unseen |= argument.unseen;
        }
        result
    }

    pub fn of_formula<V>(formula: &Number<V>, parameters: &Parameters, variable: &impl Fn(&V) -> Estimate) -> Self {
        let of = |operand| Self::of_formula(operand, parameters, variable);
        match formula {
            Number::Variable(each) => variable(each),
            Number::Sum(terms) => {
                let terms: Vec<_> = terms.iter().map(of).collect();
                Self::function(terms.iter().map(|term| term.value).sum(), terms.iter().map(|term| (1.0, term)))
            }
            Number::Binary(operator, operands) => {
                let [a, b] = operands.each_ref().map(of);
                let value = operator.apply(a.value, b.value);
                let (along_a, along_b) = match operator {
                    Operator::Subtract => (1.0, -1.0),
                    Operator::Multiply => (b.value, a.value),
                    Operator::Divide => (b.value.recip(), -value / b.value),
                    Operator::Quotient => (0.0, 0.0),
                    Operator::Min | Operator::Max => (f64::from(value == a.value), f64::from(value != a.value)),
                };
                Self::function(value, [(along_a, &a), (along_b, &b)])
            }
            // What is left is constant or a step, and has no slope.
            _ => {
                let mut arguments = Vec::new();
                formula.each_variable(&mut |each| arguments.push(variable(each)));
                let value = formula.evaluate(parameters, &|each| variable(each).value);
                Self::function(value, arguments.iter().map(|argument| (0.0, argument)))
            }
        }
    }

    /// The same, as the estimate of a value at a time. At the start nothing has had a chance to change.
    pub fn at_time(self, time: Time) -> Self {
        Self { unseen: self.unseen && time > 0, ..self }
    }

    pub fn is_simulated(&self) -> bool {
        !self.deviations.is_empty()
    }

    /// Half the width of the confidence interval; zero if nothing was simulated.
    pub fn half_width(&self, confidence: f64) -> f64 {
        let streams = self.deviations.len() as f64;
        let Ok(student) = StudentsT::new(0.0, 1.0, streams - 1.0) else { return 0.0 };
        let variance = self.deviations.iter().map(|each| each * each).sum::<f64>() / (streams - 1.0);
        student.inverse_cdf(0.5 + confidence / 2.0) * (variance / streams).sqrt()
    }
}
