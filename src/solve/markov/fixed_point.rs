//! Finds a distribution that a map leaves unchanged, with Anderson's (1965) acceleration.
//!
//! The extrapolation works on relative changes, so probabilities stay positive and small ones count
//! as much as large ones. The error is estimated as the sum of all the steps still to come, if they
//! shrink as the past ones did: a small step alone proves nothing when convergence is slow.

use rayon::prelude::*;

use crate::solve::failure::Failure;

/// Probabilities are kept above this, clear of underflow.
pub(super) const SMALLEST: f64 = 1e-250;
/// Probabilities below this need not converge in their own digits.
const NEGLIGIBLE: f64 = 1e-30;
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
        mut map: impl FnMut(&[f64], &mut [f64], f64) -> Result<(), Failure>,
    ) -> Result<f64, Failure> {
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
                (history.known, least_change) = (0, f64::INFINITY);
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
        Err(Failure::NoConvergence { change })
    }
}

/// The sum of a geometric series that starts at the level of the last steps.
fn remaining_error(steps: &[f64]) -> f64 {
    let [.., before, last] = *steps else { return f64::INFINITY };
    let ratio_over = |span: usize| (last / steps[steps.len() - 1 - span]).powf((span as f64).recip());
    let ratio = ratio_over((steps.len() - 1).min(8)).max(ratio_over(steps.len() / 2));
    if ratio < 1.0 { last.max(before * ratio) / (1.0 - ratio) } else { f64::INFINITY }
}

/// The past steps, in single precision and in a ring of slots. For each step a slot has the change of
/// the residual, and the change of the mapped point that goes with it. The newest slot waits for the
/// next step with the last residual and the last correction.
struct History {
    /// For each chunk of states: the residuals of each slot, then the effects of each slot.
    chunks: Vec<Vec<f32>>,
    slots: usize,
    newest: usize,
    /// How many complete slots precede the newest.
    known: usize,
    /// The inner products of the slots' residuals.
    products: Vec<Vec<f64>>,
}

impl History {
    fn new(states: usize, memory: usize) -> Self {
        let slots = memory + 1;
        let chunks = (0..states).step_by(CHUNK).map(|start| vec![0.0; 2 * slots * CHUNK.min(states - start)]).collect();
        Self { chunks, slots, newest: 0, known: usize::MAX, products: vec![vec![0.0; slots]; slots] }
    }

    /// Divides `mapped` by its total, takes in the step from `current` to it, and gives its largest relative change.
    fn record(&mut self, current: &[f64], mapped: &mut [f64], total: f64) -> f64 {
        let (slots, last, newest) = (self.slots, self.newest, (self.newest + 1) % self.slots);
        let chunks = self.chunks.par_iter_mut().zip(current.par_chunks(CHUNK)).zip(mapped.par_chunks_mut(CHUNK));
        let record_chunk = |((chunk, current), mapped): ((&mut Vec<f32>, &[f64]), &mut [f64])| {
            let length = current.len();
            let slot = |slot: usize| slot * length..(slot + 1) * length;
            let (residuals, effects) = chunk.split_at_mut(slots * length);
            let Ok([residual, difference]) = residuals.get_disjoint_mut([slot(newest), slot(last)]) else {
                return (f32::NAN, Vec::new());
            };
            let scale = total.recip();
            for ((residual, mapped), current) in residual.iter_mut().zip(mapped).zip(current) {
                *mapped = (*mapped * scale).max(SMALLEST);
                // Nearly the logarithm of the ratio, but far cheaper. The offset flushes what would be subnormal.
                *residual = ((2.0 * (*mapped - current) / (*mapped + current + NEGLIGIBLE) + 0.01) - 0.01) as f32;
            }
            for ((difference, effect), residual) in difference.iter_mut().zip(&mut effects[slot(last)]).zip(&*residual)
            {
                (*difference, *effect) = (residual - *difference, *effect + residual);
            }
            let change = largest(residual);
            let with = |other: usize| [last, newest].map(|own| dot(&residuals[slot(own)], &residuals[slot(other)]));
            (change, (0..slots).map(with).collect::<Vec<_>>())
        };
        let results: Vec<_> = chunks.map(record_chunk).collect();
        for other in 0..slots {
            for (index, own) in [last, newest].into_iter().enumerate() {
                let product = results.iter().map(|(_, products)| products[other][index]).sum();
                (self.products[own][other], self.products[other][own]) = (product, product);
            }
        }
        (self.newest, self.known) = (newest, self.known.wrapping_add(1).min(slots - 1));
        results.iter().map(|(change, _)| f64::from(*change)).fold(0.0, f64::max)
    }

    /// The mix of past steps that cancels most of the newest residual, by the normal equations.
    fn mix(&self) -> Vec<(usize, f32)> {
        let used: Vec<usize> = (1..=self.known).map(|age| (self.newest + self.slots - age) % self.slots).collect();
        let equation =
            |own: &usize| used.iter().chain([&self.newest]).map(|other| self.products[*own][*other]).collect();
        let mut equations: Vec<Vec<f64>> = used.iter().map(equation).collect();
        let mut independent = Vec::new();
        for (index, slot) in used.iter().enumerate() {
            let pivot = equations[index].clone();
            // What is left of a step that the newer ones nearly explain is noise.
            if pivot[index] > 1e-9 * self.products[*slot][*slot] {
                independent.push(index);
                for (_, equation) in equations.iter_mut().enumerate().filter(|(other, _)| *other != index) {
                    let factor = equation[index] / pivot[index];
                    equation.iter_mut().zip(&pivot).for_each(|(cell, pivot)| *cell -= factor * pivot);
                }
            }
        }
        let share = |index: usize| (used[index], (equations[index][used.len()] / equations[index][index]) as f32);
        independent.into_iter().map(share).collect()
    }

    /// Writes the corrected `mapped` into `next`, and gives the largest relative correction.
    fn extrapolate(&mut self, mapped: &[f64], next: &mut [f64]) -> f64 {
        let (mix, slots, newest) = (self.mix(), self.slots, self.newest);
        let chunks = self.chunks.par_iter_mut().zip(mapped.par_chunks(CHUNK)).zip(next.par_chunks_mut(CHUNK));
        let correct_chunk = |((chunk, mapped), next): ((&mut Vec<f32>, &[f64]), &mut [f64])| {
            let effects = |slot: usize| (slots + slot) * mapped.len()..(slots + slot + 1) * mapped.len();
            chunk[effects(newest)].fill(0.0);
            for (slot, share) in &mix {
                if let Ok([correction, effect]) = chunk.get_disjoint_mut([effects(newest), effects(*slot)]) {
                    correction.iter_mut().zip(effect).for_each(|(correction, effect)| *correction -= share * *effect);
                }
            }
            let corrections = &mut chunk[effects(newest)];
            for ((next, mapped), correction) in next.iter_mut().zip(mapped).zip(corrections.iter_mut()) {
                *correction = correction.clamp(-1.0, 1.0);
                *next = mapped * (2.0 + f64::from(*correction)) / (2.0 - f64::from(*correction));
            }
            largest(corrections)
        };
        f64::from(chunks.map(correct_chunk).reduce(|| 0.0, f32::max))
    }
}

fn largest(values: &[f32]) -> f32 {
    // Sizes are ordered as their bits are, and integers compare many at a time.
    f32::from_bits(values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += f64::from(a[lane]) * f64::from(b[lane]));
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| f64::from(*a) * f64::from(*b)).sum::<f64>()
}
