//! The arithmetic that turns the groups' probabilities into the mean of an expression. It is laid out
//! once and run many times: forwards for the mean, and backwards for its slope along every input.

use std::ops::Range;

use index_vec::IndexVec;

use crate::ids::ids;

ids! { NodeId; }

/// Products of anything rarer would be subnormal, and slow.
const NEGLIGIBLE: f64 = 1e-150;

/// For each group, a number for each of its outcomes.
pub(in crate::solve) type Tables = Vec<Vec<f64>>;

#[derive(Default)]
pub(in crate::solve) struct Circuit {
    /// Each comes after its inputs.
    pub(super) nodes: IndexVec<NodeId, Node>,
    /// The mean is the sum of these nodes' means, each times its factor.
    pub(super) terms: Vec<(f64, NodeId)>,
}

/// A random number with finitely many values.
pub(super) struct Node {
    /// In increasing order.
    pub values: Vec<f64>,
    /// Where their probabilities begin among those of all nodes.
    pub first: usize,
    pub gate: Gate,
}

/// Each list of positions says which of the node's values a case leads to.
pub(super) enum Gate {
    Certain,
    /// A case for each outcome of the group.
    Read {
        group: usize,
        positions: Vec<u32>,
    },
    /// A case for each pair of values of two independent nodes.
    Join {
        inputs: [NodeId; 2],
        positions: Vec<u32>,
    },
    /// The sum of two independent nodes whose values are whole numbers in a row.
    Add {
        inputs: [NodeId; 2],
    },
    /// For each outcome of the group, a node that does not depend on it, with a case for each value.
    Mix {
        group: usize,
        branches: Vec<(NodeId, Vec<u32>)>,
    },
}

impl Node {
    pub fn cells(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    /// Each with its cell and its probability. A division by zero does no harm where it never happens.
    fn defined_values(&self, probabilities: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
        let all = self.cells().zip(&self.values).map(|(cell, value)| (cell, *value, probabilities[cell]));
        all.filter(|(_, value, probability)| value.is_finite() || *probability != 0.0)
    }
}

impl Circuit {
    /// About how many multiplications one run forwards takes.
    pub fn work(&self) -> usize {
        let cases = |node: &Node| match &node.gate {
            Gate::Certain => 1,
            Gate::Read { positions, .. } | Gate::Join { positions, .. } => positions.len(),
            Gate::Add { inputs } => inputs.iter().map(|input| self.nodes[*input].values.len()).product(),
            Gate::Mix { branches, .. } => branches.iter().map(|(_, positions)| positions.len()).sum(),
        };
        self.nodes.iter().map(cases).sum()
    }

    pub fn mean(&self, tables: &Tables) -> f64 {
        self.mean_of(&self.forwards(tables), |value| value)
    }

    /// For a condition: the probabilities that it does not hold and that it does, each with all its digits.
    pub fn chances(&self, tables: &Tables) -> [f64; 2] {
        let probabilities = self.forwards(tables);
        [self.mean_of(&probabilities, |value| 1.0 - value), self.mean_of(&probabilities, |value| value)]
    }

    fn mean_of(&self, probabilities: &[f64], reward: impl Fn(f64) -> f64) -> f64 {
        let mean = |node: &Node| node.defined_values(probabilities).map(|(_, v, p)| reward(v) * p).sum::<f64>();
        self.terms.iter().map(|(factor, node)| factor * mean(&self.nodes[*node])).sum::<f64>() + 0.0
    }

    /// The probabilities of all the nodes' values.
    fn forwards(&self, tables: &Tables) -> Vec<f64> {
        let mut probabilities = vec![0.0; self.nodes.last().map_or(0, |node| node.cells().end)];
        for node in &self.nodes {
            let (earlier, own) = probabilities.split_at_mut(node.first);
            let input = |id: NodeId| &earlier[self.nodes[id].cells()];
            let mut spread = |factor: f64, cases: &[f64], positions: &[u32]| {
                cases.iter().zip(positions).for_each(|(case, position)| own[*position as usize] += factor * case);
            };
            match &node.gate {
                Gate::Certain => own[0] = 1.0,
                Gate::Read { group, positions } => spread(1.0, &tables[*group], positions),
                Gate::Join { inputs: [a, b], positions } => {
                    let rows = input(*a).iter().zip(positions.chunks(input(*b).len()));
                    rows.for_each(|(p, positions)| spread(*p, input(*b), positions));
                }
                Gate::Mix { group, branches } => {
                    let rows = tables[*group].iter().zip(branches);
                    rows.for_each(|(p, (branch, positions))| spread(*p, input(*branch), positions));
                }
                Gate::Add { inputs: [a, b] } => {
                    let ((a_first, a), (b_first, b)) = (likely(input(*a)), likely(input(*b)));
                    for (shift, p) in a.iter().enumerate() {
                        own[a_first + b_first + shift..].iter_mut().zip(b).for_each(|(sum, q)| *sum += p * q);
                    }
                }
            }
        }
        probabilities
    }

    /// The slope of the mean along the probability of each outcome of each group. The difference
    /// between two slopes of a group is what moving it from the one outcome to the other does to the mean.
    pub(super) fn absolute_slopes(&self, tables: &Tables) -> Tables {
        self.backwards(tables, false)
    }

    /// The same, less the slope along each group's likeliest outcome, whose probability has the fewest
    /// digits to spare. They keep all their digits, however small they are beside the mean.
    pub fn slopes(&self, tables: &Tables) -> Tables {
        let mut slopes = self.backwards(tables, true);
        slopes.iter_mut().zip(tables).for_each(|(slopes, table)| measure_from_likeliest(slopes, table));
        slopes
    }

    /// Differentiation in reverse mode: each node passes the slopes along its values on to its inputs.
    fn backwards(&self, tables: &Tables, is_relative: bool) -> Tables {
        let probabilities = self.forwards(tables);
        let mut results: Tables = tables.iter().map(|table| vec![0.0; table.len()]).collect();
        let mut slopes = vec![0.0; probabilities.len()];
        for (factor, node) in &self.terms {
            self.nodes[*node]
                .defined_values(&probabilities)
                .for_each(|(cell, value, _)| slopes[cell] += factor * value);
        }
        // One group moves a sum by no more than this, so slopes further from its likely values are never used.
        let addends = self.nodes.iter().filter(|node| !matches!(node.gate, Gate::Add { .. }));
        let reach = addends.map(|node| node.values.len()).max().unwrap_or(0);
        for node in self.nodes.iter().rev() {
            let (earlier, own) = slopes.split_at_mut(node.first);
            let input = |id: NodeId| &probabilities[self.nodes[id].cells()];
            if is_relative {
                measure_from_likeliest(&mut own[..node.values.len()], &probabilities[node.cells()]);
            }
            // Passes slopes on to the cases of a node, and gives the slope along their common factor.
            let pass_on = |earlier: &mut [f64], factor: f64, to: NodeId, positions: &[u32]| -> f64 {
                let cases = earlier[self.nodes[to].cells()].iter_mut().zip(input(to)).zip(positions);
                let each = cases.map(|((slope, p), position)| {
                    *slope += factor * own[*position as usize];
                    p * own[*position as usize]
                });
                each.sum()
            };
            match &node.gate {
                Gate::Certain => {}
                Gate::Read { group, positions } => {
                    results[*group].iter_mut().zip(positions).for_each(|(slope, at)| *slope += own[*at as usize]);
                }
                Gate::Join { inputs: [a, b], positions } => {
                    for (index, (p, positions)) in input(*a).iter().zip(positions.chunks(input(*b).len())).enumerate() {
                        earlier[self.nodes[*a].first + index] += pass_on(earlier, *p, *b, positions);
                    }
                }
                Gate::Mix { group, branches } => {
                    for (outcome, (branch, positions)) in branches.iter().enumerate() {
                        results[*group][outcome] += pass_on(earlier, tables[*group][outcome], *branch, positions);
                    }
                }
                Gate::Add { inputs: [a, b] } => {
                    for (to, other) in [(a, b), (b, a)] {
                        let (first, other) = likely(input(*other));
                        let (from, own_likely) = likely(input(*to));
                        let slopes = earlier[self.nodes[*to].cells()].iter_mut().enumerate();
                        for (shift, slope) in
                            slopes.take(from + own_likely.len() + reach).skip(from.saturating_sub(reach))
                        {
                            *slope += own[first + shift..].iter().zip(other).map(|(own, q)| own * q).sum::<f64>();
                        }
                    }
                }
            }
        }
        results
    }
}

fn measure_from_likeliest(slopes: &mut [f64], probabilities: &[f64]) {
    let base = probabilities.iter().zip(&*slopes).max_by(|a, b| a.0.total_cmp(b.0)).map_or(0.0, |(_, slope)| *slope);
    slopes.iter_mut().for_each(|slope| *slope -= base);
}

/// The probabilities from the first that matters to the last, and where they begin.
fn likely(probabilities: &[f64]) -> (usize, &[f64]) {
    let end = probabilities.iter().rposition(|p| *p > NEGLIGIBLE).map_or(0, |last| last + 1);
    let first = probabilities[..end].iter().position(|p| *p > NEGLIGIBLE).unwrap_or(0);
    (first, &probabilities[first..end])
}
