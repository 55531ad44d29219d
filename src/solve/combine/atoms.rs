//! Shrinks each group to what an expression can tell apart in it.
//!
//! Every largest subexpression within one group becomes an atom. A group of many thousand states
//! then has only as many outcomes as its atoms have joint values.

use std::collections::BTreeMap;

use crate::expr::{Condition, Number};
use crate::net::{Marked, PlaceId};

/// One of the numbers by which a group is seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::solve) struct Atom {
    /// The group's position among those of the expression.
    pub group: usize,
    /// The atom's position among those of its group, and so in each of the group's outcomes.
    pub column: usize,
}

/// A place, by its group and its id there.
#[derive(Clone)]
pub(in crate::solve) struct Located {
    pub group: usize,
    pub place: PlaceId,
}

/// The number over atoms, and what the atoms of each group are.
pub(in crate::solve) fn atomize(number: &Number<Located>, groups: usize) -> (Number<Atom>, Vec<Vec<Marked>>) {
    let mut columns = Columns(vec![Vec::new(); groups]);
    (columns.number(number), columns.0)
}

/// What is left of a number once a group is known to have the given outcome.
pub(super) fn given(number: &Number<Atom>, group: usize, outcome: &[f64]) -> Number<Atom> {
    number.substitute(&mut |atom| {
        if atom.group == group { Number::literal(outcome[atom.column]) } else { Number::Variable(*atom) }
    })
}

/// The atoms of each group.
struct Columns(Vec<Vec<Marked>>);

impl Columns {
    fn number(&mut self, number: &Number<Located>) -> Number<Atom> {
        if let Some(group) = sole_group(number) {
            let local = number.substitute(&mut |located| Number::Variable(located.place));
            let columns = &mut self.0[group];
            let column = columns.iter().position(|known| *known == local).unwrap_or(columns.len());
            if column == columns.len() {
                columns.push(local);
            }
            return Number::Variable(Atom { group, column });
        }
        match number {
            Number::Sum(terms) => Number::sum(self.operands(terms.iter().cloned(), Number::sum)),
            Number::Binary(operator, operands) => {
                Number::binary(*operator, self.number(&operands[0]), self.number(&operands[1]))
            }
            Number::Indicator(condition) => Number::indicator(self.condition(condition)),
            constant => constant.substitute(&mut |_| Number::ZERO),
        }
    }

    fn condition(&mut self, condition: &Condition<Located>) -> Condition<Atom> {
        let (conjunction, operands) = match condition {
            Condition::Always(holds) => return Condition::Always(*holds),
            Condition::Compare(comparison, sides) => {
                return Condition::compare(*comparison, self.number(&sides[0]), self.number(&sides[1]));
            }
            Condition::All(operands) => (true, operands),
            Condition::Any(operands) => (false, operands),
        };
        let rebuild = |set: Vec<Number<Located>>| {
            Number::indicator(Condition::connect(conjunction, set.into_iter().map(Number::nonzero)))
        };
        let operands = self.operands(operands.iter().cloned().map(Number::indicator), rebuild);
        Condition::connect(conjunction, operands.into_iter().map(Number::nonzero))
    }

    /// The operands of an associative operation, with those of one group made into one atom.
    fn operands(
        &mut self,
        operands: impl Iterator<Item = Number<Located>>,
        rebuild: impl Fn(Vec<Number<Located>>) -> Number<Located>,
    ) -> Vec<Number<Atom>> {
        let mut within: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        let mut results = Vec::new();
        for operand in operands {
            match sole_group(&operand) {
                Some(group) => within.entry(group).or_default().push(operand),
                None => results.push(self.number(&operand)),
            }
        }
        results.extend(within.into_values().map(|set| self.number(&rebuild(set))));
        results
    }
}

fn sole_group(number: &Number<Located>) -> Option<usize> {
    let (mut first, mut several) = (None, false);
    number.each_variable(&mut |Located { group, .. }| several |= *first.get_or_insert(*group) != *group);
    first.filter(|_| !several)
}
