//! Decision diagrams: of Boolean functions (Bryant 1986) and of families of sets (Minato 1993).

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use crate::diagnostic::{Code, Diagnostic};
use crate::ids::ids;

/// Bounds the time and the memory of all the operations on one diagram.
const MOST_STEPS: usize = 6_000_000;

ids! { NodeId; }

/// The variables are numbered by level, from the top. A node comes after its branches.
pub(crate) struct Diagram {
    pub nodes: IndexVec<NodeId, Node>,
    unique: HashMap<Node, NodeId>,
    choices: HashMap<[NodeId; 3], NodeId>,
    steps: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub level: u32,
    /// Where the variable is false, or not in the set; and where it is.
    pub branches: [NodeId; 2],
}

pub(crate) struct TooLarge;

impl From<TooLarge> for Diagnostic {
    fn from(_: TooLarge) -> Self {
        Diagnostic::new(Code::TooManyStates, "the structure is too large or too entangled to be taken apart")
            .hint("examine one block of it, with `--root`")
    }
}

impl Diagram {
    /// As a family, it has no set.
    pub const FALSE: NodeId = NodeId::from_raw_unchecked(0);
    /// As a family, it has just the empty set.
    pub const TRUE: NodeId = NodeId::from_raw_unchecked(1);

    pub fn new() -> Self {
        let nodes =
            [Self::FALSE, Self::TRUE].map(|end| Node { level: u32::MAX, branches: [end; 2] }).into_iter().collect();
        let (unique, choices) = Default::default();
        Self { nodes, unique, choices, steps: 0 }
    }

    pub fn step(&mut self) -> Result<(), TooLarge> {
        self.steps += 1;
        if self.steps > MOST_STEPS { Err(TooLarge) } else { Ok(()) }
    }

    pub fn node(&mut self, level: u32, branches: [NodeId; 2]) -> NodeId {
        *self.unique.entry(Node { level, branches }).or_insert_with_key(|node| self.nodes.push(*node))
    }

    pub fn variable(&mut self, level: u32) -> NodeId {
        self.node(level, [Self::FALSE, Self::TRUE])
    }

    /// The function that is `then` where `test` holds, and `otherwise` elsewhere.
    pub fn choice(&mut self, test: NodeId, then: NodeId, otherwise: NodeId) -> Result<NodeId, TooLarge> {
        let key = [test, then, otherwise];
        match key {
            _ if test == Self::TRUE || then == otherwise => return Ok(then),
            _ if test == Self::FALSE => return Ok(otherwise),
            _ if [then, otherwise] == [Self::TRUE, Self::FALSE] => return Ok(test),
            _ if self.choices.contains_key(&key) => return Ok(self.choices[&key]),
            _ => self.step()?,
        }
        let level = key.iter().map(|node| self.nodes[*node].level).fold(u32::MAX, u32::min);
        let mut branches = [Self::FALSE; 2];
        for (side, branch) in branches.iter_mut().enumerate() {
            let given = |id: NodeId| if self.nodes[id].level == level { self.nodes[id].branches[side] } else { id };
            let [test, then, otherwise] = key.map(given);
            *branch = self.choice(test, then, otherwise)?;
        }
        let result = if branches[0] == branches[1] { branches[0] } else { self.node(level, branches) };
        self.choices.insert(key, result);
        Ok(result)
    }

    pub fn and(&mut self, a: NodeId, b: NodeId) -> Result<NodeId, TooLarge> {
        self.choice(a, b, Self::FALSE)
    }

    pub fn or(&mut self, a: NodeId, b: NodeId) -> Result<NodeId, TooLarge> {
        self.choice(a, Self::TRUE, b)
    }

    /// A value for every node, from those of the two ends upwards.
    pub fn fold<T>(&self, ends: [T; 2], of_node: impl Fn(usize, [&T; 2]) -> T) -> IndexVec<NodeId, T> {
        let mut values = IndexVec::from_iter(ends);
        self.fold_on(&mut values, of_node);
        values
    }

    /// The same for the nodes that have been added since.
    pub fn fold_on<T>(&self, values: &mut IndexVec<NodeId, T>, of_node: impl Fn(usize, [&T; 2]) -> T) {
        for node in &self.nodes.raw[values.len()..] {
            let value = of_node(node.level as usize, node.branches.map(|branch| &values[branch]));
            values.push(value);
        }
    }

    /// The weight that reaches each node from `root`, if each passes a share of its own to either branch.
    pub fn spread(&self, root: NodeId, shares: [f64; 2]) -> IndexVec<NodeId, f64> {
        let mut weights = index_vec![0.0; self.nodes.len()];
        weights[root] = 1.0;
        for (id, node) in self.nodes.iter_enumerated().skip(2).rev() {
            let weight = weights[id];
            node.branches.iter().zip(shares).for_each(|(branch, share)| weights[*branch] += share * weight);
        }
        weights
    }
}
