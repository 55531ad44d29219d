//! Whether a change in one group can only raise an expression, or only lower it.

use super::atoms::Atom;
use super::outcomes::{Change, Outcomes};
use crate::expr::{Comparison, Condition, Number, Operator, Parameters};

/// What may happen to the expression. Both may, if nothing more can be told from its form.
#[derive(Clone, Copy, Default)]
pub(in crate::solve) struct Trend {
    pub may_rise: bool,
    pub may_fall: bool,
}

impl Trend {
    const RISING: Self = Self { may_rise: true, may_fall: false };
    const EITHER: Self = Self { may_rise: true, may_fall: true };

    fn reversed(self) -> Self {
        Self { may_rise: self.may_fall, may_fall: self.may_rise }
    }

    fn or(self, other: Self) -> Self {
        Self { may_rise: self.may_rise || other.may_rise, may_fall: self.may_fall || other.may_fall }
    }
}

/// For each atom, what its rising does to the expression.
pub(in crate::solve) struct Trends<'a> {
    outcomes: &'a [Outcomes],
    of_atom: Vec<Vec<Trend>>,
}

impl<'a> Trends<'a> {
    pub(super) fn new(number: &Number<Atom>, outcomes: &'a [Outcomes]) -> Self {
        let of_atom = outcomes.iter().map(|each| vec![Trend::default(); each.first().map_or(0, Vec::len)]).collect();
        let mut trends = Self { outcomes, of_atom };
        trends.number(number, Trend::RISING);
        trends
    }

    pub fn of_change(&self, group: usize, Change { from, to }: Change) -> Trend {
        let changes = self.outcomes[group][from].iter().zip(&self.outcomes[group][to]).zip(&self.of_atom[group]);
        let each = changes.filter(|((old, new), _)| old != new);
        each.map(|((old, new), trend)| if new > old { *trend } else { trend.reversed() })
            .fold(Trend::default(), Trend::or)
    }

    fn number(&mut self, number: &Number<Atom>, trend: Trend) {
        match number {
            Number::Literal(_) | Number::Parameter(_) => {}
            Number::Variable(Atom { group, column }) => {
                self.of_atom[*group][*column] = self.of_atom[*group][*column].or(trend);
            }
            Number::Sum(terms) => terms.iter().for_each(|term| self.number(term, trend)),
            Number::Indicator(condition) => self.condition(condition, trend),
            Number::Binary(operator, operands) => {
                let trends = match operator {
                    Operator::Subtract => [trend, trend.reversed()],
                    Operator::Min | Operator::Max => [trend; 2],
                    Operator::Multiply if self.is_never_negative(number) => [trend; 2],
                    Operator::Divide if self.is_never_negative(number) && operands[1].as_literal().is_some() => {
                        [trend; 2]
                    }
                    _ => [Trend::EITHER; 2],
                };
                operands.iter().zip(trends).for_each(|(operand, trend)| self.number(operand, trend));
            }
        }
    }

    fn condition(&mut self, condition: &Condition<Atom>, trend: Trend) {
        match condition {
            Condition::Always(_) => {}
            Condition::All(operands) | Condition::Any(operands) => {
                operands.iter().for_each(|each| self.condition(each, trend))
            }
            Condition::Compare(comparison, sides) => {
                let is_against_zero = || sides[1].is(0.0) && self.is_never_negative(&sides[0]);
                let first = match comparison {
                    Comparison::AtLeast | Comparison::Greater => trend,
                    Comparison::AtMost | Comparison::Less => trend.reversed(),
                    Comparison::Unequal if is_against_zero() => trend,
                    Comparison::Equal if is_against_zero() => trend.reversed(),
                    _ => Trend::EITHER,
                };
                self.number(&sides[0], first);
                self.number(&sides[1], first.reversed());
            }
        }
    }

    fn is_never_negative(&self, number: &Number<Atom>) -> bool {
        let of_atom = |atom: &Atom| self.outcomes[atom.group].iter().all(|outcome| outcome[atom.column] >= 0.0);
        number.is_never_negative(&Parameters::new(), &of_atom)
    }
}
