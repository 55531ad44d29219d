//! State elimination without subtraction (Grassmann, Taksar and Heyman 1985), within a band.

use std::ops::Range;

use super::{Sparse, normalize};

/// How far the entries of a square matrix lie from its diagonal. Elimination stays within that.
pub(super) struct Band {
    states: usize,
    /// The longest move to an earlier state, and to a later one.
    below: usize,
    above: usize,
}

impl Band {
    pub fn of(inflows: &Sparse) -> Self {
        let mut band = Self { states: inflows.rows(), below: 0, above: 0 };
        for to in 0..band.states {
            for from in inflows.columns(to).iter().map(|from| *from as usize) {
                band.below = band.below.max(from.saturating_sub(to));
                band.above = band.above.max(to.saturating_sub(from));
            }
        }
        band
    }

    fn width(&self) -> usize {
        (self.below + self.above + 1).min(self.states)
    }

    /// A bound on the multiplications needed, in which memory counts too.
    pub fn work(&self) -> f64 {
        self.states as f64 * (self.below as f64 * self.above as f64 + 10.0 * self.width() as f64)
    }

    pub fn bytes(&self) -> usize {
        self.states * self.width() * size_of::<f64>()
    }

    /// Where the given columns of a row are stored.
    fn cells(&self, row: usize, columns: Range<usize>) -> Range<usize> {
        let start = row * self.width() + columns.start - row.saturating_sub(self.below);
        start..start + columns.len()
    }

    fn cell(&self, row: usize, column: usize) -> usize {
        self.cells(row, column..column).start
    }

    /// The stationary distribution.
    pub fn eliminate(&self, inflows: &Sparse) -> Vec<f64> {
        let mut matrix = vec![0.0; self.states * self.width()];
        inflows.iter().for_each(|(to, from, rate)| matrix[self.cell(from, to)] += rate);

        // Removing the last state reroutes each move into it along the moves out of it.
        let mut exit_rates = vec![0.0; self.states];
        for last in (1..self.states).rev() {
            let targets = last.saturating_sub(self.below)..last;
            let out = self.cells(last, targets.clone());
            let (earlier, out) = matrix[..out.end].split_at_mut(out.start);
            exit_rates[last] = out.iter().sum::<f64>().max(1e-200);
            out.iter_mut().for_each(|rate| *rate /= exit_rates[last]);
            for from in last.saturating_sub(self.above)..last {
                let rate = earlier[self.cell(from, last)];
                if rate != 0.0 {
                    let rerouted = earlier[self.cells(from, targets.clone())].iter_mut();
                    rerouted.zip(&*out).for_each(|(cell, share)| *cell += rate * share);
                }
            }
        }

        let mut probabilities = vec![0.0; self.states];
        probabilities[0] = 1.0;
        let mut first_nonzero = 0;
        for state in 1..self.states {
            let sources = state.saturating_sub(self.above)..state;
            let inflow: f64 = sources.map(|from| probabilities[from] * matrix[self.cell(from, state)]).sum();
            probabilities[state] = inflow / exit_rates[state];
            if probabilities[state] > 1e50 {
                let scale = probabilities[state];
                probabilities[first_nonzero..=state].iter_mut().for_each(|probability| *probability /= scale);
                first_nonzero +=
                    probabilities[first_nonzero..].iter().take_while(|probability| **probability == 0.0).count();
            }
        }
        normalize(&mut probabilities);
        probabilities
    }
}
