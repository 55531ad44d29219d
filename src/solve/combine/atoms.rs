//! Shrinks each group to what an expression can tell apart in it.
//!
//! Every largest subexpression within one group becomes an atom. A group of many thousand states
//! then has only as many outcomes as its atoms have joint values.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;

use super::Marginals;
use crate::expr::{Condition, Number, Parameters, Real};
use crate::net::{Marked, PlaceId};
use crate::solve::GroupId;
use crate::solve::group::Steady;

/// A column of a group's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub group: GroupId,
    pub column: usize,
}

/// One joint outcome of a group's atoms.
pub(super) struct Row {
    pub values: Vec<f64>,
    pub probability: f64,
}

pub(super) type Tables = HashMap<GroupId, Rc<[Row]>>;

type Located = (GroupId, PlaceId);

pub(super) fn tabulate(number: &Number<Located>, marginals: &Marginals) -> (Number<Atom>, Tables) {
    let mut columns = Columns::default();
    let number = columns.number(number);
    let tables = columns.0.iter().map(|(group, columns)| (*group, rows(columns, marginals.0(*group)))).collect();
    (number, tables)
}

fn rows(columns: &[Marked], steady: &Steady) -> Rc<[Row]> {
    let mut rows: Vec<Row> = Vec::new();
    let mut numbers: HashMap<Vec<Real>, usize> = HashMap::default();
    let mut values = Vec::new();
    for (state, probability) in steady.probabilities.iter().enumerate().filter(|(_, probability)| **probability > 0.0) {
        let tokens = |place: &PlaceId| f64::from(steady.markings.tokens(state, *place));
        values.clear();
        values.extend(columns.iter().map(|column| Real(column.evaluate(&Parameters::new(), &tokens))));
        match numbers.get(&values) {
            Some(row) => rows[*row].probability += probability,
            None => {
                numbers.insert(values.clone(), rows.len());
                rows.push(Row { values: values.iter().map(|value| value.0).collect(), probability: *probability });
            }
        }
    }
    rows.into()
}

#[derive(Default)]
struct Columns(HashMap<GroupId, Vec<Marked>>);

impl Columns {
    fn number(&mut self, number: &Number<Located>) -> Number<Atom> {
        if let Some(group) = sole_group(number) {
            let local = number.substitute(&mut |(_, place)| Number::Variable(*place));
            let columns = self.0.entry(group).or_default();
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
        let mut within: BTreeMap<GroupId, Vec<_>> = BTreeMap::new();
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

fn sole_group(number: &Number<Located>) -> Option<GroupId> {
    let (mut first, mut several) = (None, false);
    number.each_variable(&mut |(group, _)| several |= *first.get_or_insert(*group) != *group);
    first.filter(|_| !several)
}
