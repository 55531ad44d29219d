//! A group's states as an expression sees them: sorted into the few outcomes that it can tell apart.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use crate::expr::Real;
use crate::net::Marked;
use crate::solve::firing::Markings;
use crate::solve::markov::Move;

/// The joint values that a group's atoms can have. An outcome is known by its position.
pub(in crate::solve) type Outcomes = Arc<[Vec<f64>]>;

/// A group's move from one of its outcomes to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::solve) struct Change {
    pub from: usize,
    pub to: usize,
}

/// The outcome of each state.
pub(in crate::solve) struct OutcomeMap {
    pub outcomes: Outcomes,
    outcome_of: Vec<u32>,
}

impl OutcomeMap {
    pub fn new(markings: &Markings, atoms: &[Marked]) -> Self {
        let mut numbering = Numbering::default();
        let outcome = |state: usize| numbering.number(atoms.iter().map(|atom| markings.evaluate(state, atom))) as u32;
        Self { outcome_of: (0..markings.len()).map(outcome).collect(), outcomes: numbering.outcomes.into() }
    }

    /// Adds up a number for each state by outcomes.
    pub fn table(&self, by_state: &[f64]) -> Vec<f64> {
        let mut table = vec![0.0; self.outcomes.len()];
        self.outcome_of.iter().zip(by_state).for_each(|(outcome, each)| table[*outcome as usize] += each);
        table
    }

    /// The changes of outcome that the moves between states make, and the total flow of each.
    pub fn changes(&self, moves: impl Iterator<Item = Move>) -> (Vec<Change>, Vec<f64>) {
        let mut changes = BTreeMap::new();
        for Move { from, to, flow } in moves.filter(|each| self.outcome_of[each.from] != self.outcome_of[each.to]) {
            let [from, to] = [from, to].map(|state| self.outcome_of[state] as usize);
            *changes.entry(Change { from, to }).or_insert(0.0) += flow;
        }
        changes.into_iter().unzip()
    }
}

/// Numbers the distinct outcomes in the order in which they turn up.
#[derive(Clone, Default)]
pub(in crate::solve) struct Numbering {
    pub outcomes: Vec<Vec<f64>>,
    numbers: HashMap<Vec<Real>, usize>,
    /// Room to look one up in.
    key: Vec<Real>,
}

impl Numbering {
    #[inline]
    pub fn number(&mut self, values: impl IntoIterator<Item = f64>) -> usize {
        self.key.clear();
        self.key.extend(values.into_iter().map(Real));
        if let Some(known) = self.numbers.get(&self.key) {
            return *known;
        }
        self.numbers.insert(self.key.clone(), self.outcomes.len());
        self.outcomes.push(self.key.iter().map(|value| value.0).collect());
        self.outcomes.len() - 1
    }

    pub fn number_all(&mut self, outcomes: &[Vec<f64>]) -> Vec<usize> {
        outcomes.iter().map(|outcome| self.number(outcome.iter().copied())).collect()
    }
}
