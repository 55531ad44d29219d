//! Keeps the values of expressions up to date as the marking changes. A change climbs an expression
//! only as far as it makes a difference, so a count over thousands of parts costs no more than one over two.

use index_vec::{IndexVec, index_vec};

use crate::expr::{Comparison, Condition, Number, Operator};
use crate::net::{Marked, PlaceId};
use crate::solve::firing::Marking;

/// Expressions, taken apart into nodes. Each monitor is a list of expressions that are seen together.
pub(super) struct Monitors {
    /// Each comes after its operands.
    nodes: Vec<Node>,
    leaves: IndexVec<PlaceId, Vec<usize>>,
    roots: Vec<Vec<usize>>,
}

struct Node {
    kind: Kind,
    operands: Vec<usize>,
    parent: Parent,
}

#[derive(Clone, Copy)]
enum Parent {
    Node(usize),
    Monitor(usize),
}

#[derive(Clone, Copy)]
enum Kind {
    Constant(f64),
    Tokens(PlaceId),
    Sum,
    Binary(Operator),
    Compare(Comparison),
}

/// The values of the nodes in one run.
#[derive(Clone)]
pub(super) struct Dials {
    values: Vec<f64>,
    /// The monitors that may have changed, with repeats.
    pub changed: Vec<usize>,
}

impl Monitors {
    pub fn new(places: usize, monitors: &[Vec<Marked>]) -> Self {
        let mut all = Self { nodes: Vec::new(), leaves: index_vec![Vec::new(); places], roots: Vec::new() };
        for numbers in monitors {
            let roots = numbers.iter().map(|number| all.number(number)).collect();
            all.roots.push(roots);
        }
        all
    }

    pub fn len(&self) -> usize {
        self.roots.len()
    }

    fn add(&mut self, kind: Kind, operands: Vec<usize>) -> usize {
        let node = self.nodes.len();
        operands.iter().for_each(|operand| self.nodes[*operand].parent = Parent::Node(node));
        if let Kind::Tokens(place) = kind {
            self.leaves[place].push(node);
        }
        self.nodes.push(Node { kind, operands, parent: Parent::Monitor(self.roots.len()) });
        node
    }

    fn number(&mut self, number: &Marked) -> usize {
        let (kind, operands) = match number {
            Number::Literal(_) | Number::Parameter(_) => {
                (Kind::Constant(number.as_literal().unwrap_or(f64::NAN)), &[][..])
            }
            Number::Variable(place) => (Kind::Tokens(*place), &[][..]),
            Number::Sum(terms) => (Kind::Sum, &terms[..]),
            Number::Binary(operator, operands) => (Kind::Binary(*operator), &operands[..]),
            Number::Indicator(condition) => return self.condition(condition),
        };
        let operands = operands.iter().map(|operand| self.number(operand)).collect();
        self.add(kind, operands)
    }

    fn condition(&mut self, condition: &Condition<PlaceId>) -> usize {
        let (operands, needed) = match condition {
            Condition::Always(holds) => return self.add(Kind::Constant(f64::from(*holds)), Vec::new()),
            Condition::Compare(comparison, sides) => {
                let sides = sides.iter().map(|side| self.number(side)).collect();
                return self.add(Kind::Compare(*comparison), sides);
            }
            Condition::All(operands) => (operands, operands.len()),
            Condition::Any(operands) => (operands, 1),
        };
        let operands = operands.iter().map(|operand| self.condition(operand)).collect();
        let sides = vec![self.add(Kind::Sum, operands), self.add(Kind::Constant(needed as f64), Vec::new())];
        self.add(Kind::Compare(Comparison::AtLeast), sides)
    }

    fn evaluate(&self, node: usize, values: &[f64], marking: &Marking) -> f64 {
        let Node { kind, operands, .. } = &self.nodes[node];
        match kind {
            Kind::Constant(value) => *value,
            Kind::Tokens(place) => f64::from(marking[*place]),
            Kind::Sum => operands.iter().map(|operand| values[*operand]).sum(),
            Kind::Binary(operator) => operator.apply(values[operands[0]], values[operands[1]]),
            Kind::Compare(comparison) => f64::from(comparison.holds(values[operands[0]], values[operands[1]])),
        }
    }

    pub fn read(&self, marking: &Marking) -> Dials {
        let mut values = Vec::new();
        (0..self.nodes.len()).for_each(|node| values.push(self.evaluate(node, &values, marking)));
        Dials { values, changed: Vec::new() }
    }

    #[inline]
    pub fn update(&self, Dials { values, changed }: &mut Dials, place: PlaceId, marking: &Marking) {
        for leaf in &self.leaves[place] {
            let (mut node, mut new) = (*leaf, f64::from(marking[place]));
            while new != values[node] {
                let old = std::mem::replace(&mut values[node], new);
                node = match self.nodes[node].parent {
                    Parent::Node(parent) => parent,
                    Parent::Monitor(monitor) => {
                        changed.push(monitor);
                        break;
                    }
                };
                // Only whole numbers can be added and taken away for ever without drift.
                let is_whole = |value: f64| f64::from(value as i32) == value;
                new = match self.nodes[node].kind {
                    Kind::Sum if [old, new, values[node]].into_iter().all(is_whole) => values[node] + new - old,
                    _ => self.evaluate(node, values, marking),
                };
            }
        }
    }

    #[inline]
    pub fn values<'a>(&'a self, monitor: usize, dials: &'a Dials) -> impl Iterator<Item = f64> + 'a {
        self.roots[monitor].iter().map(|root| dials.values[*root])
    }
}
