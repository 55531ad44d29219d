//! Takes sums and constant factors out of means, until each is of a whole number.

use super::{Abilities, retain_measures};
use crate::diagnostic::Diagnostics;
use crate::expr::{Constant, Formula, Number, Operator, Parameters, Statistic};
use crate::net::{Marked, Net, Quantity};

/// The largest product that is multiplied out, which may double it for each factor.
const MOST_MULTIPLIED: usize = 32;

pub(super) fn make_whole(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) {
    let parameters = net.parameters.clone();
    let reason = format!("{} averages only whole numbers", abilities.tool);
    retain_measures(net, &reason, diagnostics, |measure| {
        let mut is_expressible = true;
        measure.formula = measure.formula.substitute(&mut |statistic| match statistic {
            Statistic::Mean(number) => mean(number, &parameters).unwrap_or_else(|| {
                is_expressible = false;
                Number::ZERO
            }),
            other => Number::Variable(other.clone()),
        });
        is_expressible
    });
}

fn mean(number: &Marked, parameters: &Parameters) -> Option<Quantity> {
    let (factor, rest) = constant_factor(number);
    let mean_of_rest = match &rest {
        Number::Literal(value) => Number::Literal(*value),
        Number::Indicator(condition) => Formula::probability((**condition).clone()),
        Number::Sum(terms) => Number::sum(terms.iter().map(|term| mean(term, parameters)).collect::<Option<Vec<_>>>()?),
        Number::Binary(Operator::Subtract, operands) => {
            mean(&operands[0], parameters)? - mean(&operands[1], parameters)?
        }
        _ if rest.is_whole(&|id| parameters[id].value.fract() == 0.0) => Formula::mean(rest),
        // A rate that is chosen by cases, times the number of busy servers.
        Number::Binary(Operator::Multiply, operands) => match &**operands {
            [other, Number::Sum(terms)] | [Number::Sum(terms), other] if rest.size() <= MOST_MULTIPLIED => {
                mean(&Number::sum(terms.iter().map(|term| other.clone() * term.clone())), parameters)?
            }
            _ => return None,
        },
        _ => return None,
    };
    Some(factor.widen() * mean_of_rest)
}

/// A number as a constant times the rest.
fn constant_factor(number: &Marked) -> (Constant, Marked) {
    match (number.as_constant(), number) {
        (Some(constant), _) => (constant, Number::ONE),
        (_, Number::Binary(operator @ (Operator::Multiply | Operator::Divide), operands)) => {
            let [(a, rest_of_a), (b, rest_of_b)] = operands.each_ref().map(constant_factor);
            (Number::binary(*operator, a, b), Number::binary(*operator, rest_of_a, rest_of_b))
        }
        _ => (Number::ONE, number.clone()),
    }
}
