//! A group's states as an expression sees them: sorted into the few outcomes that it can tell apart.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::combine::{Change, Outcomes};
use super::firing::Markings;
use crate::expr::{Parameters, Real};
use crate::net::Marked;

pub(super) struct View {
    pub outcomes: Outcomes,
    outcome_of: Vec<u32>,
}

/// Numbers the distinct outcomes in the order in which they turn up.
#[derive(Clone, Default)]
pub(super) struct Numbering {
    pub outcomes: Vec<Vec<f64>>,
    numbers: HashMap<Vec<Real>, u32>,
    key: Vec<Real>,
}

impl Numbering {
    #[inline]
    pub fn number(&mut self, values: impl IntoIterator<Item = f64>) -> u32 {
        self.key.clear();
        self.key.extend(values.into_iter().map(Real));
        if let Some(known) = self.numbers.get(&self.key) {
            return *known;
        }
        self.numbers.insert(self.key.clone(), self.outcomes.len() as u32);
        self.outcomes.push(self.key.iter().map(|value| value.0).collect());
        self.outcomes.len() as u32 - 1
    }
}

impl View {
    pub fn new(markings: &Markings, columns: &[Marked]) -> Self {
        let (mut numbering, parameters) = (Numbering::default(), Parameters::new());
        let outcome = |state: usize| {
            let tokens = |place: &_| f64::from(markings.tokens(state, *place));
            numbering.number(columns.iter().map(|column| column.evaluate(&parameters, &tokens)))
        };
        Self { outcome_of: (0..markings.len()).map(outcome).collect(), outcomes: numbering.outcomes.into() }
    }

    /// Adds up a number for each state by outcomes.
    pub fn table(&self, by_state: &[f64]) -> Vec<f64> {
        let mut table = vec![0.0; self.outcomes.len()];
        self.outcome_of.iter().zip(by_state).for_each(|(outcome, each)| table[*outcome as usize] += each);
        table
    }

    /// The changes of outcome that the moves between states make, and the total flow of each.
    pub fn changes(&self, flows: impl Iterator<Item = (usize, usize, f64)>) -> (Vec<Change>, Vec<f64>) {
        let mut changes = BTreeMap::new();
        for (from, to, flow) in flows.filter(|(from, to, _)| self.outcome_of[*from] != self.outcome_of[*to]) {
            let [from, to] = [from, to].map(|state| self.outcome_of[state] as usize);
            *changes.entry(Change { from, to }).or_insert(0.0) += flow;
        }
        changes.into_iter().unzip()
    }
}
