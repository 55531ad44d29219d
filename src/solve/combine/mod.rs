//! The mean of an expression over independent groups, exactly and without forming their product.
//!
//! Operands that share no group are independent, and their distributions are convolved. Where they
//! do share one, the expression is split by that group's outcomes (Shannon's expansion), and equal
//! remainders are worked out once. A probability and its complement are both sums of products, so
//! neither loses digits.

mod atoms;
mod distribution;

use std::rc::Rc;

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use super::GroupId;
use super::group::Steady;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Condition, Number, Operator, Parameters};
use crate::net::PlaceId;
use atoms::{Atom, Tables};
use distribution::Distribution;

const MOST_NESTED_SPLITS: usize = 400;
/// Bounds the total size of the expressions that are split, and with it time and memory.
const MOST_WORK: usize = 20_000_000;

/// The solution of each group.
pub(super) struct Marginals<'a>(pub &'a dyn Fn(GroupId) -> &'a Steady);

struct TooEntangled;

/// The long-run mean of a number over places, each given by its group and its id there.
pub(super) fn mean(number: &Number<(GroupId, PlaceId)>, marginals: &Marginals) -> Result<f64, Diagnostic> {
    let (number, tables) = atoms::tabulate(number, marginals);
    Combiner { tables, known: HashMap::default(), depth: 0, work: 0 }.mean(&number).map_err(|TooEntangled| {
        Diagnostic::new(Code::TooManyStates, "a condition names too many parts more than once to be worked out exactly")
            .hint("name each part in as few places of the condition as possible")
    })
}

struct Combiner {
    tables: Tables,
    known: HashMap<Number<Atom>, Rc<Distribution>>,
    depth: usize,
    work: usize,
}

impl Combiner {
    fn mean(&mut self, number: &Number<Atom>) -> Result<f64, TooEntangled> {
        match number {
            Number::Sum(terms) => terms.iter().map(|term| self.mean(term)).sum(),
            Number::Binary(operator, operands) => match (operator, &**operands) {
                (Operator::Subtract, [a, b])
                | (Operator::Multiply, [a @ Number::Literal(_), b])
                | (Operator::Multiply | Operator::Divide, [a, b @ Number::Literal(_)]) => {
                    Ok(operator.apply(self.mean(a)?, self.mean(b)?))
                }
                _ => Ok(self.distribution(number)?.mean()),
            },
            _ => Ok(self.distribution(number)?.mean()),
        }
    }

    fn distribution(&mut self, number: &Number<Atom>) -> Result<Distribution, TooEntangled> {
        match number {
            Number::Variable(atom) => {
                Ok(self.tables[&atom.group].iter().map(|row| (row.values[atom.column], row.probability)).collect())
            }
            Number::Literal(_) | Number::Parameter(_) => {
                Ok(Distribution::certain(number.evaluate(&Parameters::new(), &|_| 0.0)))
            }
            Number::Sum(terms) => self.fold(terms.clone(), Number::sum, Distribution::plus),
            Number::Binary(operator, operands) => self.pair(number, operands, |a, b| operator.apply(a, b)),
            Number::Indicator(condition) => match &**condition {
                Condition::Always(holds) => Ok(Distribution::certain(f64::from(*holds))),
                Condition::Compare(comparison, sides) => {
                    self.pair(number, sides, |a, b| f64::from(comparison.holds(a, b)))
                }
                Condition::All(operands) => self.connective(true, operands),
                Condition::Any(operands) => self.connective(false, operands),
            },
        }
    }

    fn pair(
        &mut self,
        whole: &Number<Atom>,
        [a, b]: &[Number<Atom>; 2],
        operation: impl Fn(f64, f64) -> f64,
    ) -> Result<Distribution, TooEntangled> {
        if independent_sets(&[a, b]).len() == 1 {
            return self.split(whole, &[a, b]);
        }
        self.distribution(a)?.with(&self.distribution(b)?, operation)
    }

    fn connective(&mut self, conjunction: bool, operands: &[Condition<Atom>]) -> Result<Distribution, TooEntangled> {
        self.fold(
            operands.iter().cloned().map(Number::indicator).collect(),
            |set: Vec<Number<Atom>>| {
                Number::indicator(Condition::connect(conjunction, set.into_iter().map(Number::nonzero)))
            },
            |a, b| a.with(b, if conjunction { f64::min } else { f64::max }),
        )
    }

    /// Combines the operands of an associative operation, which `rebuild` applies to expressions and
    /// `join` to independent distributions.
    fn fold(
        &mut self,
        operands: Vec<Number<Atom>>,
        rebuild: impl Fn(Vec<Number<Atom>>) -> Number<Atom>,
        join: impl Fn(&Distribution, &Distribution) -> Result<Distribution, TooEntangled>,
    ) -> Result<Distribution, TooEntangled> {
        let mut parts = Vec::new();
        for set in independent_sets(&operands.iter().collect::<Vec<_>>()) {
            parts.push(match set[..] {
                [alone] => self.distribution(alone)?,
                _ => self.split(&rebuild(set.iter().copied().cloned().collect()), &set)?,
            });
        }
        // Pairwise, so that long sums convolve short distributions.
        while parts.len() > 1 {
            let pairs =
                parts.chunks(2).map(|pair| pair.get(1).map_or_else(|| Ok(pair[0].clone()), |b| join(&pair[0], b)));
            parts = pairs.collect::<Result<_, _>>()?;
        }
        parts.pop().ok_or(TooEntangled)
    }

    /// Conditions `whole` on the group that most of its operands share.
    fn split(&mut self, whole: &Number<Atom>, operands: &[&Number<Atom>]) -> Result<Distribution, TooEntangled> {
        if let Some(known) = self.known.get(whole) {
            return Ok(Distribution::clone(known));
        }
        let mut sharers: HashMap<GroupId, usize> = HashMap::default();
        for operand in operands {
            groups_of(operand).into_iter().for_each(|group| *sharers.entry(group).or_default() += 1);
        }
        whole.each_leaf(&mut |_| self.work += 1);
        let (&group, _) =
            sharers.iter().min_by_key(|(group, count)| (std::cmp::Reverse(**count), **group)).ok_or(TooEntangled)?;
        if self.depth >= MOST_NESTED_SPLITS || self.work > MOST_WORK {
            return Err(TooEntangled);
        }

        self.depth += 1;
        let mut outcomes = Vec::new();
        for row in Rc::clone(&self.tables[&group]).iter() {
            let given = whole.substitute(&mut |atom| {
                if atom.group == group { Number::literal(row.values[atom.column]) } else { Number::Variable(*atom) }
            });
            outcomes.extend(self.distribution(&given)?.outcomes().map(|(value, p)| (value, p * row.probability)));
        }
        self.depth -= 1;
        let mixed: Distribution = outcomes.into_iter().collect();
        self.known.insert(whole.clone(), Rc::new(mixed.clone()));
        Ok(mixed)
    }
}

fn groups_of(number: &Number<Atom>) -> Vec<GroupId> {
    let mut groups = Vec::new();
    number.each_variable(&mut |atom| groups.push(atom.group));
    groups.sort_unstable();
    groups.dedup();
    groups
}

/// The operands, in the smallest sets that share no group with each other.
fn independent_sets<'a>(operands: &[&'a Number<Atom>]) -> Vec<Vec<&'a Number<Atom>>> {
    let mut joined = UnionFind::new(operands.len());
    let mut first_user: HashMap<GroupId, usize> = HashMap::default();
    for (index, operand) in operands.iter().enumerate() {
        operand.each_variable(&mut |atom| _ = joined.union(index, *first_user.entry(atom.group).or_insert(index)));
    }
    let mut sets = vec![Vec::new(); operands.len()];
    operands.iter().enumerate().for_each(|(index, operand)| sets[joined.find_mut(index)].push(*operand));
    sets.retain(|set| !set.is_empty());
    sets
}
