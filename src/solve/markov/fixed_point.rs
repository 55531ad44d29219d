//! Finds a distribution that a map leaves unchanged, with Anderson's (1965) acceleration.
//!
//! The extrapolation works on logarithms, so probabilities stay positive and small ones count as
//! much as large ones. Its step also estimates the error: unlike the change in one application of
//! the map, it does not look small merely because the map converges slowly.

use std::collections::VecDeque;

use super::normalize;
use crate::solve::failure::Failure;

/// Probabilities are kept above this, clear of underflow.
pub(super) const SMALLEST: f64 = 1e-250;
/// Probabilities below this need not converge in their own digits.
const NEGLIGIBLE: f64 = 1e-30;
/// The past steps that the extrapolation uses.
const MEMORY: usize = 10;

/// The fixed point of `map` and its estimated relative error. The map is told the last change, so
/// that it can work roughly while that is large.
pub(super) fn find(
    mut current: Vec<f64>,
    tolerance: f64,
    most_steps: usize,
    mut map: impl FnMut(&mut [f64], f64) -> Result<(), Failure>,
) -> Result<(Vec<f64>, f64), Failure> {
    let mut history = History::default();
    let (mut change, mut least_change) = (1.0, f64::INFINITY);
    let mut settled_steps = 0;
    current.iter_mut().for_each(|value| *value = value.max(SMALLEST));
    for _ in 0..most_steps {
        let mut mapped = current.clone();
        map(&mut mapped, change)?;
        normalize(&mut mapped);
        if mapped.iter().any(|value| !value.is_finite()) {
            break;
        }
        mapped.iter_mut().for_each(|value| *value = value.max(SMALLEST));
        let weights: Vec<f64> =
            mapped.iter().zip(&current).map(|(a, b)| a.max(*b) / (a.max(*b) + NEGLIGIBLE)).collect();
        let residual: Vec<f64> = (0..mapped.len()).map(|i| weights[i] * (mapped[i] / current[i]).ln()).collect();
        change = largest(residual.iter().copied());

        // Far from the solution the map is not nearly linear, and extrapolation would mislead.
        if change > 0.5 || change > 100.0 * least_change {
            (history, least_change) = (History::default(), f64::INFINITY);
        }
        least_change = change.min(least_change);
        let correction = history.extrapolate(&mapped, residual);
        let error = change + largest(correction.iter().zip(&weights).map(|(step, weight)| step * weight));
        settled_steps = if change <= tolerance && error <= 100.0 * tolerance { settled_steps + 1 } else { 0 };
        if settled_steps == 2 {
            return Ok((mapped, error.max(1e-14)));
        }
        for i in 0..current.len() {
            current[i] = mapped[i] * (weights[i] * correction[i]).clamp(-1.0, 1.0).exp();
        }
        normalize(&mut current);
    }
    Err(Failure::NoConvergence { change })
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| value.abs().max(largest))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(from: &mut [f64], factor: f64, vector: &[f64]) {
    from.iter_mut().zip(vector).for_each(|(from, value)| *from -= factor * value);
}

#[derive(Default)]
struct History {
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// Orthonormal changes of the residual, each with the change of the mapped point that goes with it.
    directions: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl History {
    /// The change to the logarithms of `mapped` that cancels most of `residual`.
    fn extrapolate(&mut self, mapped: &[f64], residual: Vec<f64>) -> Vec<f64> {
        if let Some((last_mapped, last_residual)) = self.last.take() {
            let mut direction = residual.clone();
            subtract(&mut direction, 1.0, &last_residual);
            self.remember(direction, mapped.iter().zip(last_mapped).map(|(now, before)| (now / before).ln()).collect());
        }
        let mut correction = vec![0.0; mapped.len()];
        for (direction, effect) in &self.directions {
            subtract(&mut correction, dot(direction, &residual), effect);
        }
        self.last = Some((mapped.to_vec(), residual));
        correction
    }

    fn remember(&mut self, mut direction: Vec<f64>, mut effect: Vec<f64>) {
        if self.directions.len() == MEMORY {
            self.directions.clear();
        }
        let length_before = dot(&direction, &direction).sqrt();
        for (known, known_effect) in &self.directions {
            let overlap = dot(known, &direction);
            subtract(&mut direction, overlap, known);
            subtract(&mut effect, overlap, known_effect);
        }
        let length = dot(&direction, &direction).sqrt();
        // What is left of a direction that is nearly known, or of a change in the last digit, is noise.
        if length > 1e-4 * length_before && largest(direction.iter().copied()) > 1e-14 {
            direction.iter_mut().chain(&mut effect).for_each(|value| *value /= length);
            self.directions.push_back((direction, effect));
        } else {
            self.directions.clear();
        }
    }
}
