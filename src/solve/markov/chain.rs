//! The stationary distribution of an irreducible continuous-time Markov chain.
//!
//! A chain is given by its inflows: the rate into each row from each column, with no diagonal.

use rayon::prelude::*;

use super::elimination::Band;
use super::fixed_point::{SMALLEST, Search};
use super::multilevel::{Hierarchy, imbalance};
use super::{Algorithm, Sparse};
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;
use crate::words::count;

/// Elimination is the first choice while it needs at most this many multiplications.
const QUICK_ELIMINATION: f64 = 5e7;
/// With rates further apart than this, plain sweeps are not worth a try.
const STIFF: f64 = 1e3;

/// Solves one chain, or several in turn that differ only in their rates.
#[derive(Default)]
pub(super) struct Chain {
    /// The last solution, from which the next one starts.
    pub probabilities: Vec<f64>,
    /// Their estimated relative error.
    pub error: f64,
    pub algorithm: Algorithm,
    hierarchy: Hierarchy,
    /// Set once iteration has failed.
    must_eliminate: bool,
}

pub(in crate::solve) fn stationary(inflows: &Sparse, effort: &Effort) -> Result<Vec<f64>, Obstacle> {
    let mut chain = Chain::default();
    chain.solve(inflows, 1e-13, effort)?;
    Ok(chain.probabilities)
}

impl Chain {
    pub fn near(probabilities: Vec<f64>) -> Self {
        Self { probabilities, ..Self::default() }
    }

    pub fn solve(&mut self, inflows: &Sparse, tolerance: f64, effort: &Effort) -> Result<(), Obstacle> {
        let band = Band::of(inflows);
        if band.work() > QUICK_ELIMINATION && !self.must_eliminate {
            match self.iterate(inflows, tolerance, effort) {
                Err(Obstacle::NoConvergence { .. }) if band.bytes() <= effort.bytes / 2 => self.must_eliminate = true,
                result => return result,
            }
        }
        effort.spend(band.work() / 2.0)?;
        self.probabilities = band.eliminate(inflows);
        (self.algorithm, self.error) = (Algorithm::Elimination, 2.0 * f64::EPSILON * inflows.rows() as f64);
        Ok(())
    }

    fn iterate(&mut self, inflows: &Sparse, tolerance: f64, effort: &Effort) -> Result<(), Obstacle> {
        let (states, exit_rates) = (inflows.rows(), inflows.column_sums());
        let begin_step = |passes: f64, change: f64| {
            effort.progress.tell(|| format!("solving {}: still changing by {change:.0e}", count(states, "state")));
            effort.spend(passes * (inflows.entries() + 4 * states) as f64)
        };
        self.algorithm = Algorithm::Iteration;
        if self.probabilities.is_empty() {
            // Most states are far less likely than the first, and a sweep raises them faster than it lowers them.
            self.probabilities = (0..states).map(|state| f64::from(state == 0)).collect();
        }

        let (slowest, fastest) = inflows.range();
        if fastest <= STIFF * slowest {
            let swept = Search { tolerance, memory: 3, patience: 40 }
                .run(&mut self.probabilities, |old, new, change| {
                    begin_step(1.0, change).map(|()| sweep(inflows, &exit_rates, old, new))
                });
            match swept.map(|error| error.max(imbalance(inflows, &self.probabilities))) {
                Ok(error) if error <= tolerance.max(1e-12) => {
                    self.error = error;
                    return Ok(());
                }
                Ok(_) | Err(Obstacle::NoConvergence { .. }) => {}
                Err(obstacle) => return Err(obstacle),
            }
        }

        let mut cycles = 0_u32;
        self.error =
            Search { tolerance, memory: 6, patience: 100 }.run(&mut self.probabilities, |old, new, change| {
                begin_step(6.0, change)?;
                // The coarse chains' aggregates depend on the probabilities, so they are redone while those are far off.
                if cycles.is_power_of_two() && (change > 0.5 || cycles >= 32) {
                    self.hierarchy = Hierarchy::default();
                }
                cycles += 1;
                new.copy_from_slice(old);
                self.hierarchy.cycle(inflows, &exit_rates, new);
                Ok(())
            })?;
        Ok(())
    }
}

/// One Gauss-Seidel sweep. A large chain is swept in blocks side by side, each of which sees the others' old values.
fn sweep(inflows: &Sparse, exit_rates: &[f64], old: &[f64], new: &mut [f64]) {
    let length = old.len().div_ceil(4).max(50_000);
    new.par_chunks_mut(length).enumerate().for_each(|(block, new)| {
        let first = block * length;
        new.copy_from_slice(&old[first..][..new.len()]);
        for index in 0..new.len() {
            let latest = |from: usize| *new.get(from.wrapping_sub(first)).unwrap_or_else(|| &old[from]);
            new[index] = (inflows.weigh(first + index, latest) / exit_rates[first + index]).max(SMALLEST);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::testing::assert_close;
    use crate::solve::Settings;

    fn solved(inflows: &Sparse) -> Chain {
        let mut chain = Chain::default();
        chain.solve(inflows, 1e-10, &Effort::full(&Settings::default())).unwrap();
        chain
    }

    /// Independent birth-death processes, each given by its rates up and down between neighbouring levels.
    fn assert_product_form(parts: &[Vec<(f64, f64)>], algorithm: Algorithm) {
        let strides: Vec<usize> = (0..=parts.len()).map(|n| parts[..n].iter().map(|p| p.len() + 1).product()).collect();
        let level = |state: usize, part: usize| state / strides[part] % (parts[part].len() + 1);
        let inflows = Sparse::collect(strides[parts.len()], |add| {
            for (state, part) in itertools::iproduct!(0..strides[parts.len()], 0..parts.len()) {
                if let Some((up, down)) = parts[part].get(level(state, part)) {
                    add(state + strides[part], state, *up);
                    add(state, state + strides[part], *down);
                }
            }
        });
        let weight = |state| (0..parts.len()).flat_map(move |part| &parts[part][..level(state, part)]);
        let mut exact: Vec<f64> =
            (0..inflows.rows()).map(|s| weight(s).map(|(up, down)| up / down).product()).collect();
        crate::solve::markov::normalize(&mut exact);

        let chain = solved(&inflows);
        assert_eq!(chain.algorithm, algorithm);
        for (got, want) in chain.probabilities.iter().zip(exact).filter(|(_, want)| *want > 1e-24) {
            assert_close(*got, want, 1e-9);
        }
    }

    #[test]
    fn tiny_probabilities_are_right_on_a_stiff_chain() {
        let few = [(4e3, 3e3), (1e-5, 1e-2), (1e-4, 0.5), (60.0, 720.0), (1e-3, 1e-3), (1e-6, 2.0), (1.0, 1.0)];
        let more = [(2e-4, 0.1), (12.0, 3e3), (1e-5, 1e-4), (0.3, 7.0), (1e-2, 5.0)];
        let parts: Vec<_> = few.into_iter().chain(more).map(|rates| vec![rates]).collect();
        assert_product_form(&parts[..few.len()], Algorithm::Elimination);
        assert_product_form(&parts, Algorithm::Iteration);
    }

    #[test]
    fn plain_sweeps_solve_a_chain_that_is_not_stiff() {
        let parts: Vec<_> = (1..=6).map(|part| vec![(f64::from(part), 3.0); 3]).collect();
        assert_product_form(&parts, Algorithm::Iteration);
    }

    #[test]
    fn two_peaks_with_a_deep_valley_between_them_get_their_true_shares() {
        let mut parts = vec![vec![(1.0, 2.0); 2]; 5];
        parts.push([[(1.0, 300.0); 7], [(200.0, 1.0); 7]].concat());
        assert_product_form(&parts, Algorithm::Iteration);
    }

    #[test]
    fn a_long_queue_does_not_overflow() {
        let inflows = Sparse::collect(5_000, |add| {
            for state in 1..5_000 {
                add(state, state - 1, 3.0);
                add(state - 1, state, 1.0);
            }
        });
        assert_close(solved(&inflows).probabilities[4_999], 2.0 / 3.0, 1e-12);
    }
}
