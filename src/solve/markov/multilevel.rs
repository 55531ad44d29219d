//! Gauss-Seidel sweeps with multilevel aggregation (after Horton and Leutenegger 1994).
//!
//! Sweeps are slow to move probability between sets of states that the chain circles in for long,
//! such as a fast polling loop around a slow failure. Each state is therefore grouped with its most
//! likely successor, and the shares of the groups come from the smaller chain between them.

use petgraph::unionfind::UnionFind;

use super::elimination::Band;
use super::fixed_point::{self, SMALLEST};
use super::{Sparse, normalize};
use crate::solve::failure::Failure;

const MOST_CYCLES: usize = 3_000;

/// The stationary distribution, and its estimated relative error.
pub(super) fn solve(rates: &Sparse, guess: Option<Vec<f64>>, tolerance: f64) -> Result<(Vec<f64>, f64), Failure> {
    let level = Level::new(rates);
    let start = guess.unwrap_or_else(|| vec![1.0 / rates.rows() as f64; rates.rows()]);
    fixed_point::find(start, tolerance, MOST_CYCLES, |probabilities, _| {
        level.cycle(probabilities);
        Ok(())
    })
}

struct Level {
    inflows: Sparse,
    exit_rates: Vec<f64>,
    group_of: Vec<u32>,
    /// For each group, its states.
    members: Sparse,
    /// For each state, its rates into the other groups.
    crossings: Sparse,
}

impl Level {
    fn new(rates: &Sparse) -> Self {
        let rates = rates.without_loops();
        let states = rates.rows();
        let mut basins = UnionFind::new(states);
        for from in 0..states {
            if let Some((likeliest, _)) = rates.row(from).max_by(|a, b| a.1.total_cmp(&b.1)) {
                basins.union(from, likeliest);
            }
        }
        let mut numbers = vec![None; states];
        let mut groups: Vec<Vec<(u32, f64)>> = Vec::new();
        let group_of: Vec<u32> = (0..states)
            .map(|state| {
                let group = *numbers[basins.find_mut(state)].get_or_insert(groups.len());
                groups.resize(groups.len().max(group + 1), Vec::new());
                groups[group].push((state as u32, 1.0));
                group as u32
            })
            .collect();
        let crossings = Sparse::from_rows(states, |from, row| {
            row.extend(rates.row(from).map(|(to, rate)| (group_of[to], rate)).filter(|(to, _)| *to != group_of[from]));
        });
        Self {
            inflows: rates.transposed(),
            exit_rates: (0..states).map(|state| rates.row_sum(state).max(SMALLEST)).collect(),
            members: Sparse::from_rows(groups.len(), |group, row| row.append(&mut groups[group])),
            group_of,
            crossings,
        }
    }

    fn cycle(&self, probabilities: &mut [f64]) {
        self.sweep(probabilities);
        self.rebalance(probabilities);
        self.sweep(probabilities);
    }

    /// Balances each state's flows, forwards for failures and backwards for repairs.
    fn sweep(&self, probabilities: &mut [f64]) {
        let states = probabilities.len();
        for state in (0..states).chain((0..states).rev()) {
            probabilities[state] = (self.inflows.dot(state, probabilities) / self.exit_rates[state]).max(SMALLEST);
        }
        normalize(probabilities);
    }

    /// Gives each group its share, keeping the proportions within it.
    fn rebalance(&self, probabilities: &mut [f64]) {
        let groups = self.members.rows();
        if groups == 1 || groups == probabilities.len() {
            return;
        }
        let shares: Vec<f64> = (0..groups).map(|group| self.members.dot(group, probabilities)).collect();
        let coarse = Sparse::from_rows(groups, |group, row| {
            for (state, _) in self.members.row(group) {
                let weight = probabilities[state] / shares[group];
                row.extend(self.crossings.row(state).map(|(to, rate)| (to as u32, weight * rate)));
            }
        });
        let band = Band::of(&coarse);
        let balanced = if band.work() <= 1e5 + 20.0 * self.inflows.entries_before(probabilities.len()) as f64 {
            band.eliminate(&coarse)
        } else {
            let (level, mut balanced) = (Level::new(&coarse), shares.clone());
            (0..2).for_each(|_| level.cycle(&mut balanced));
            balanced
        };
        for (probability, group) in probabilities.iter_mut().zip(&self.group_of) {
            *probability = (*probability / shares[*group as usize] * balanced[*group as usize]).max(SMALLEST);
        }
    }
}
