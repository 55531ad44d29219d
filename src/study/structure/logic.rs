//! The structure as a decision diagram, in which an instance that is named twice is one variable.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::diagram::{Diagram, NodeId, TooLarge};
use super::{InstanceId, Structure};
use crate::expr::{Comparison, Condition, Number, Operator, Real};

/// Sums that differ by less are equal but for rounding.
const ROUNDING: f64 = 1e-9;

pub(crate) struct Logic {
    pub diagram: Diagram,
    /// That the system works.
    pub works: NodeId,
    /// The instance of each level. They come as the structure names them, which keeps neighbours together.
    pub instances: Vec<InstanceId>,
    pub levels: IndexVec<InstanceId, Option<u32>>,
}

/// A number, as the sum of the weights whose functions hold.
type Terms = Vec<(NodeId, f64)>;

/// Operations on a diagram recurse once for each level, and there may be many thousand.
pub(crate) fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| match std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, &work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}

impl Logic {
    pub fn of(structure: &Structure) -> Result<Self, TooLarge> {
        let (mut instances, mut levels) = (Vec::new(), index_vec![None; structure.names.len()]);
        structure.works.each_variable(&mut |instance| {
            if levels[*instance].is_none() {
                levels[*instance] = Some(instances.len() as u32);
                instances.push(*instance);
            }
        });
        let mut logic = Self { diagram: Diagram::new(), works: Diagram::TRUE, instances, levels };
        logic.works = logic.function(&structure.works)?;
        Ok(logic)
    }

    /// For each instance, whether the system is down when it alone is.
    pub fn single_points(&self) -> IndexVec<InstanceId, bool> {
        let if_all_work = self.diagram.fold([false, true], |_, [_, works]| *works);
        let (mut is_single, mut at) = (index_vec![false; self.levels.len()], self.works);
        while if_all_work[at] && at != Diagram::TRUE {
            let node = self.diagram.nodes[at];
            is_single[self.instances[node.level as usize]] = !if_all_work[node.branches[0]];
            at = node.branches[1];
        }
        is_single
    }

    /// The chance that the system is down, if each instance is by its own chance, independently.
    pub fn chance_of_failure(&self, down: impl Fn(InstanceId) -> f64) -> f64 {
        self.diagram.fold([1.0, 0.0], |level, branches| mix(down(self.instances[level]), branches))[self.works]
    }

    /// For each instance, the share of the other instances' states in which it decides (Birnbaum 1969).
    pub fn structural_importance(&self) -> IndexVec<InstanceId, f64> {
        let halves = |_, [a, b]: [&[f64; 2]; 2]| [0, 1].map(|side| (a[side] + b[side]) / 2.0);
        let (chances, reached) =
            (self.diagram.fold([[1.0, 0.0], [0.0, 1.0]], halves), self.diagram.spread(self.works, [0.5; 2]));
        let mut importance = index_vec![0.0; self.levels.len()];
        for (node, reached) in self.diagram.nodes.iter().zip(reached).skip(2) {
            let [failed, working] = node.branches.map(|branch| chances[branch]);
            // The smaller chances have the more digits.
            let decides = if working[1] < 0.5 { working[1] - failed[1] } else { failed[0] - working[0] };
            importance[self.instances[node.level as usize]] += reached * decides;
        }
        importance
    }

    fn function(&mut self, condition: &Condition<InstanceId>) -> Result<NodeId, TooLarge> {
        // From the last operand, so that each one is put on top of the others.
        match condition {
            Condition::Always(holds) => Ok(if *holds { Diagram::TRUE } else { Diagram::FALSE }),
            Condition::All(all) => all.iter().rev().try_fold(Diagram::TRUE, |rest, each| {
                self.function(each).and_then(|each| self.diagram.and(each, rest))
            }),
            Condition::Any(any) => any.iter().rev().try_fold(Diagram::FALSE, |rest, each| {
                self.function(each).and_then(|each| self.diagram.or(each, rest))
            }),
            Condition::Compare(comparison, sides) => {
                let excess = [self.terms(&sides[0])?, scaled(self.terms(&sides[1])?, -1.0)].concat();
                let mut reaches = |bound: f64| Threshold::new(&mut self.diagram, &excess).reaches(0, bound);
                match comparison {
                    Comparison::AtLeast => reaches(-ROUNDING),
                    Comparison::Greater => reaches(ROUNDING),
                    _ => {
                        let (at_least, greater) = (reaches(-ROUNDING)?, reaches(ROUNDING)?);
                        let [above, on, below] =
                            [1.0, 0.0, -1.0].map(|sign| NodeId::new(comparison.holds(sign, 0.0).into()));
                        let not_above = self.diagram.choice(at_least, on, below)?;
                        self.diagram.choice(greater, above, not_above)
                    }
                }
            }
        }
    }

    fn terms(&mut self, number: &Number<InstanceId>) -> Result<Terms, TooLarge> {
        Ok(match number {
            Number::Literal(_) | Number::Parameter(_) => vec![(Diagram::TRUE, number.as_literal().unwrap_or(0.0))],
            Number::Variable(instance) => vec![(self.diagram.variable(self.levels[*instance].unwrap_or(0)), 1.0)],
            Number::Indicator(condition) => vec![(self.function(condition)?, 1.0)],
            Number::Sum(terms) => terms.iter().map(|term| self.terms(term)).flatten_ok().try_collect()?,
            Number::Binary(operator, operands) => {
                let (a, b) = (self.terms(&operands[0])?, self.terms(&operands[1])?);
                match (operator, operands[1].as_literal()) {
                    (Operator::Subtract, _) => [a, scaled(b, -1.0)].concat(),
                    (Operator::Divide, Some(divisor)) if divisor != 0.0 => scaled(a, divisor.recip()),
                    (Operator::Multiply, _) => self.pairs(&a, &b, *operator)?,
                    _ => {
                        let (a, b) = (self.cases(&a)?, self.cases(&b)?);
                        self.pairs(&a, &b, *operator)?
                    }
                }
            }
        })
    }

    fn pairs(&mut self, a: &Terms, b: &Terms, operator: Operator) -> Result<Terms, TooLarge> {
        let pair = |((f, x), (g, y)): (&(NodeId, f64), &(NodeId, f64))| {
            self.diagram.step()?;
            let value = operator.apply(*x, *y);
            Ok((self.diagram.and(*f, *g)?, if value.is_nan() { 0.0 } else { value.clamp(-1e100, 1e100) }))
        };
        a.iter().cartesian_product(b).map(pair).collect()
    }

    /// The same number as terms of which exactly one holds.
    fn cases(&mut self, terms: &Terms) -> Result<Terms, TooLarge> {
        let mut cases = vec![(Diagram::TRUE, 0.0)];
        for (test, weight) in terms.iter().rev() {
            let mut ways: HashMap<Real, [NodeId; 2]> = HashMap::default();
            for (case, value) in cases {
                ways.entry(Real(value + weight)).or_insert([Diagram::FALSE; 2])[0] = case;
                ways.entry(Real(value)).or_insert([Diagram::FALSE; 2])[1] = case;
            }
            let ways = ways.into_iter().sorted_by(|a, b| a.0.0.total_cmp(&b.0.0));
            cases = ways
                .map(|(sum, [with, without])| Ok((self.diagram.choice(*test, with, without)?, sum.0)))
                .try_collect()?;
            cases.retain(|(case, _)| *case != Diagram::FALSE);
        }
        Ok(cases)
    }
}

/// The chance at a node whose instance is down with the given chance.
pub(super) fn mix(down: f64, [failed, working]: [&f64; 2]) -> f64 {
    down * failed + (1.0 - down) * working
}

fn scaled(terms: Terms, factor: f64) -> Terms {
    terms.into_iter().map(|(function, weight)| (function, factor * weight)).collect()
}

/// Builds the function that says whether a sum reaches a bound.
struct Threshold<'a> {
    diagram: &'a mut Diagram,
    terms: &'a Terms,
    /// The least and the most that the terms from each one on can add up to.
    ranges: Vec<[f64; 2]>,
    known: HashMap<(usize, Real), NodeId>,
}

impl<'a> Threshold<'a> {
    fn new(diagram: &'a mut Diagram, terms: &'a Terms) -> Self {
        let mut ranges = vec![[0.0; 2]; terms.len() + 1];
        for (index, (function, weight)) in terms.iter().enumerate().rev() {
            let ([least, most], without) = (ranges[index + 1], if *function == Diagram::TRUE { *weight } else { 0.0 });
            ranges[index] = [least + weight.min(without), most + weight.max(without)];
        }
        Self { diagram, terms, ranges, known: HashMap::default() }
    }

    /// `bound` is what the terms from `first` on must reach.
    fn reaches(&mut self, first: usize, bound: f64) -> Result<NodeId, TooLarge> {
        // Rounded, so that the order of subtraction makes no new cases.
        let ([least, most], key) = (self.ranges[first], (first, Real((2.0 * bound / ROUNDING).round())));
        if bound <= least || bound > most {
            return Ok(NodeId::new((bound <= least).into()));
        }
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        self.diagram.step()?;
        let (test, weight) = self.terms[first];
        let (with, without) = (self.reaches(first + 1, bound - weight)?, self.reaches(first + 1, bound)?);
        let function = self.diagram.choice(test, with, without)?;
        self.known.insert(key, function);
        Ok(function)
    }
}
