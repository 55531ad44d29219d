//! Extrapolates from the past steps of an iteration (Anderson 1965).
//!
//! For a point x and its image g, the residual is r ≈ ln(g/x). With Δr(j) and Δg(j) the changes of r
//! and of ln g in the past step j, the mix γ minimizes |r − Σ γ(j) Δr(j)|, and the next point is
//! g · exp(−Σ γ(j) Δg(j)).

use rayon::prelude::*;

use super::{CHUNK, SMALLEST};

/// Probabilities below this need not converge in their own digits.
const NEGLIGIBLE: f64 = 1e-30;

/// The past steps, in single precision and in a ring of slots. For each step a slot has the change of
/// the residual, and the change of the mapped point that goes with it. The newest slot waits for the
/// next step with the last residual and the last correction.
pub(super) struct History {
    /// For each chunk of states: the residuals of each slot, then the effects of each slot.
    chunks: Vec<Vec<f32>>,
    slots: usize,
    newest: usize,
    /// How many complete slots precede the newest. It starts at −1, since it takes two steps to fill one.
    known: usize,
    /// The inner products of the slots' residuals.
    products: Vec<Vec<f64>>,
}

impl History {
    pub fn new(states: usize, memory: usize) -> Self {
        let slots = memory + 1;
        let chunks = (0..states).step_by(CHUNK).map(|start| vec![0.0; 2 * slots * CHUNK.min(states - start)]).collect();
        Self { chunks, slots, newest: 0, known: usize::MAX, products: vec![vec![0.0; slots]; slots] }
    }

    /// Makes no more use of the steps so far.
    pub fn forget(&mut self) {
        self.known = 0;
    }

    /// Divides `mapped` by its total, takes in the step from `current` to it, and gives its largest relative change.
    pub fn record(&mut self, current: &[f64], mapped: &mut [f64], total: f64) -> f64 {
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
    pub fn extrapolate(&mut self, mapped: &[f64], next: &mut [f64]) -> f64 {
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
