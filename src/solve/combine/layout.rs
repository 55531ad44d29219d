//! Lays out the circuit of an expression.
//!
//! Operands that share no group are independent, and their distributions are convolved. Where they
//! do share one, the expression is split by that group's outcomes (Shannon's expansion), and equal
//! remainders are laid out once, as in a decision diagram.

use foldhash::HashMap;
use itertools::{Itertools, iproduct};

use super::atoms::{Atom, given};
use super::circuit::{Circuit, Gate, Node, NodeId};
use super::outcomes::Outcomes;
use super::sharing::{independent_sets, pivot};
use crate::expr::{Condition, Number, Operator, Parameters};
use crate::solve::obstacle::Obstacle;

const MOST_NESTED_SPLITS: usize = 300;
/// Bounds the total size of the expressions that are split and of the gates, and so time and memory.
const MOST_WORK: usize = 40_000_000;

type Expression = Number<Atom>;

pub(super) fn lay_out(number: &Expression, outcomes: &[Outcomes]) -> Result<Circuit, Obstacle> {
    let mut layout = Layout { outcomes, circuit: Circuit::default(), known: HashMap::default(), depth: 0, work: 0 };
    layout.add_mean(1.0, number)?;
    Ok(layout.circuit)
}

struct Layout<'a> {
    outcomes: &'a [Outcomes],
    circuit: Circuit,
    /// The expressions that have been split.
    known: HashMap<Expression, NodeId>,
    depth: usize,
    work: usize,
}

impl Layout<'_> {
    /// A mean is linear, whether or not the terms are independent.
    fn add_mean(&mut self, factor: f64, number: &Expression) -> Result<(), Obstacle> {
        if let Number::Sum(terms) = number {
            return terms.iter().try_for_each(|term| self.add_mean(factor, term));
        }
        if let Number::Binary(operator, operands) = number {
            match (operator, &**operands) {
                (Operator::Subtract, [a, b]) => {
                    return self.add_mean(factor, a).and_then(|()| self.add_mean(-factor, b));
                }
                (Operator::Multiply, [Number::Literal(by), a] | [a, Number::Literal(by)]) => {
                    return self.add_mean(factor * by.0, a);
                }
                (Operator::Divide, [a, Number::Literal(by)]) => return self.add_mean(factor / by.0, a),
                _ => {}
            }
        }
        let node = self.node(number)?;
        self.circuit.terms.push((factor, node));
        Ok(())
    }

    fn values(&self, node: NodeId) -> &[f64] {
        &self.circuit.nodes[node].values
    }

    fn add(&mut self, values: Vec<f64>, gate: Gate) -> NodeId {
        let first = self.circuit.nodes.last().map_or(0, |node| node.cells().end);
        self.work += values.len();
        self.circuit.nodes.push(Node { values, first, gate })
    }

    /// Adds a node whose cases have the given values.
    fn add_cases(&mut self, mut cases: Vec<f64>, gate: impl FnOnce(Vec<u32>) -> Gate) -> NodeId {
        // Adding zero turns -0 into 0.
        cases.iter_mut().for_each(|case| *case += 0.0);
        let mut values = cases.clone();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup_by(|a, b| a.total_cmp(b).is_eq());
        values.shrink_to_fit();
        let position = |case: &f64| values.partition_point(|value| value.total_cmp(case).is_lt()) as u32;
        let gate = gate(cases.iter().map(position).collect());
        self.add(values, gate)
    }

    fn spend(&mut self, work: usize) -> Result<(), Obstacle> {
        self.work = self.work.saturating_add(work);
        if self.work > MOST_WORK || self.depth > MOST_NESTED_SPLITS { Err(Obstacle::TooEntangled) } else { Ok(()) }
    }

    fn node(&mut self, number: &Expression) -> Result<NodeId, Obstacle> {
        match number {
            Number::Variable(Atom { group, column }) => {
                let cases = self.outcomes[*group].iter().map(|outcome| outcome[*column]).collect();
                Ok(self.add_cases(cases, |positions| Gate::Read { group: *group, positions }))
            }
            Number::Literal(_) | Number::Parameter(_) => {
                Ok(self.add(vec![number.evaluate(&Parameters::new(), &|_| 0.0)], Gate::Certain))
            }
            Number::Sum(terms) => self.fold(terms, Number::sum, Self::sum),
            Number::Binary(operator, operands) => self.pair(number, operands, |a, b| operator.apply(a, b)),
            Number::Indicator(condition) => match &**condition {
                Condition::Always(holds) => self.node(&Number::literal(u8::from(*holds))),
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
        whole: &Expression,
        sides: &[Expression; 2],
        operation: impl Fn(f64, f64) -> f64,
    ) -> Result<NodeId, Obstacle> {
        if sides[1].as_literal().is_none() && independent_sets(sides).len() == 1 {
            return self.split(whole.clone(), &sides.each_ref());
        }
        let inputs = [self.node(&sides[0])?, self.node(&sides[1])?];
        self.join(inputs, operation)
    }

    fn join(&mut self, inputs: [NodeId; 2], operation: impl Fn(f64, f64) -> f64) -> Result<NodeId, Obstacle> {
        self.spend(self.values(inputs[0]).len().saturating_mul(self.values(inputs[1]).len()))?;
        let cases = iproduct!(self.values(inputs[0]), self.values(inputs[1])).map(|(a, b)| operation(*a, *b));
        Ok(self.add_cases(cases.collect(), |positions| Gate::Join { inputs, positions }))
    }

    fn sum(&mut self, inputs: [NodeId; 2]) -> Result<NodeId, Obstacle> {
        let [a, b] = inputs.map(|input| self.values(input));
        let in_a_row =
            |values: &[f64]| values.iter().zip(0..).all(|(value, step)| *value == values[0].round() + f64::from(step));
        if !(in_a_row(a) && in_a_row(b)) {
            return self.join(inputs, |a, b| a + b);
        }
        let values = (0..a.len() + b.len() - 1).map(|step| a[0] + b[0] + step as f64).collect();
        Ok(self.add(values, Gate::Add { inputs }))
    }

    fn connective(&mut self, conjunction: bool, operands: &[Condition<Atom>]) -> Result<NodeId, Obstacle> {
        self.fold(
            &operands.iter().cloned().map(Number::indicator).collect_vec(),
            |set: Vec<_>| Number::indicator(Condition::connect(conjunction, set.into_iter().map(Number::nonzero))),
            |layout, inputs| layout.join(inputs, if conjunction { f64::min } else { f64::max }),
        )
    }

    /// Combines the operands of an associative operation, which `rebuild` applies to expressions and
    /// `join` to independent nodes.
    fn fold(
        &mut self,
        operands: &[Expression],
        rebuild: impl Fn(Vec<Expression>) -> Expression,
        join: impl Fn(&mut Self, [NodeId; 2]) -> Result<NodeId, Obstacle>,
    ) -> Result<NodeId, Obstacle> {
        let mut nodes = Vec::new();
        for set in independent_sets(operands) {
            nodes.push(match set[..] {
                [alone] => self.node(alone)?,
                _ => self.split(rebuild(set.iter().copied().cloned().collect()), &set)?,
            });
        }
        // Pairwise, so that long sums convolve short distributions.
        while nodes.len() > 1 {
            let pairs = nodes.chunks(2).map(|pair| pair.try_into().map_or(Ok(pair[0]), |pair| join(self, pair)));
            nodes = pairs.collect::<Result<_, _>>()?;
        }
        nodes.pop().ok_or(Obstacle::TooEntangled)
    }

    /// Shannon's expansion of `whole`, by a group that its operands share.
    fn split(&mut self, whole: Expression, operands: &[&Expression]) -> Result<NodeId, Obstacle> {
        if let Some(known) = self.known.get(&whole) {
            return Ok(*known);
        }
        let group = pivot(operands).ok_or(Obstacle::TooEntangled)?;
        self.spend(whole.size() * self.outcomes[group].len())?;

        self.depth += 1;
        let outcomes = self.outcomes;
        let nodes: Vec<_> =
            outcomes[group].iter().map(|outcome| self.node(&given(&whole, group, outcome))).try_collect()?;
        self.depth -= 1;
        let lengths = nodes.iter().map(|node| self.values(*node).len()).collect_vec();
        let cases = nodes.iter().flat_map(|node| self.values(*node)).copied().collect();
        let node = self.add_cases(cases, |positions| {
            let mut positions = positions.into_iter();
            let branch = |(node, length)| (node, positions.by_ref().take(length).collect());
            Gate::Mix { group, branches: nodes.into_iter().zip(lengths).map(branch).collect() }
        });
        self.known.insert(whole, node);
        Ok(node)
    }
}
