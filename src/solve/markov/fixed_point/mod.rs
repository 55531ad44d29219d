//! Finds a distribution that a map leaves unchanged, with extrapolation from its [`history`].
//!
//! The extrapolation works on relative changes, so probabilities stay positive and small ones count
//! as much as large ones. The error is estimated as the sum of all the steps still to come, if they
//! shrink as the past ones did: a small step alone proves nothing when convergence is slow.

mod history;

use rayon::prelude::*;

use crate::solve::obstacle::Obstacle;
use history::History;

/// Probabilities are kept above this, clear of underflow.
pub(super) const SMALLEST: f64 = 1e-250;
/// A relative change below this may be rounding, and tells nothing of how fast the search converges.
const ROUNDING: f64 = 1e-12;
/// The states that one thread takes at a time. Sums are added up in this order on any number of threads.
const CHUNK: usize = 4096;

pub(super) struct Search {
    pub tolerance: f64,
    /// The past steps that the extrapolation uses.
    pub memory: usize,
    /// The steps in which the change must at least halve.
    pub patience: usize,
}

impl Search {
    /// Moves `current` to the fixed point, and gives its estimated relative error. The map writes the
    /// image of its first argument into the second. It is told the last change, so that it can work
    /// roughly while that is large.
    pub fn run(
        &self,
        current: &mut [f64],
        mut map: impl FnMut(&[f64], &mut [f64], f64) -> Result<(), Obstacle>,
    ) -> Result<f64, Obstacle> {
        current.iter_mut().for_each(|value| *value = value.max(SMALLEST));
        let mut mapped = current.to_vec();
        let mut history = History::new(current.len(), self.memory);
        let (mut change, mut least_change) = (1.0, f64::INFINITY);
        let (mut steps, mut halved_to, mut waited) = (Vec::new(), f64::INFINITY, 0);
        // How many times its last step the error is.
        let mut gain = 10.0;
        while waited <= self.patience {
            map(current, &mut mapped, change)?;
            let total: f64 =
                mapped.par_chunks(CHUNK).map(|chunk| chunk.iter().sum::<f64>()).collect::<Vec<_>>().iter().sum();
            if !total.is_normal() {
                break;
            }
            change = history.record(current, &mut mapped, total);
            // Far from the solution the map is not nearly linear, and extrapolation would mislead.
            if change > 0.5 || change > 100.0 * least_change {
                history.forget();
                least_change = f64::INFINITY;
            }
            least_change = change.min(least_change);
            steps.push(history.extrapolate(&mapped, current).max(change));
            (halved_to, waited) = if change < halved_to / 2.0 { (change, 0) } else { (halved_to, waited + 1) };

            let (mut error, step) = (remaining_error(&steps), steps[steps.len() - 1]);
            if change <= ROUNDING {
                error = gain * step;
            } else if error.is_finite() {
                gain = error / step;
            }
            if error <= self.tolerance || change <= ROUNDING && waited >= 4 {
                current.copy_from_slice(&mapped);
                return Ok(error.max(1e-14));
            }
        }
        Err(Obstacle::NoConvergence { change })
    }
}

/// The sum of a geometric series that starts at the level of the last steps.
fn remaining_error(steps: &[f64]) -> f64 {
    let [.., before, last] = *steps else { return f64::INFINITY };
    let ratio_over = |span: usize| (last / steps[steps.len() - 1 - span]).powf((span as f64).recip());
    let ratio = ratio_over((steps.len() - 1).min(8)).max(ratio_over(steps.len() / 2));
    if ratio < 1.0 { last.max(before * ratio) / (1.0 - ratio) } else { f64::INFINITY }
}
