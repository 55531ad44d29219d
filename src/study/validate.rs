//! What a log of outages says of the availability, and whether the model agrees.

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{Beta, ContinuousCDF, Normal};

use super::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic};
use crate::outages::Cycle;
use crate::solve::Value;
use crate::words::count;

/// A bootstrap of fewer cycles would be far too narrow, and up to the second number it is somewhat so.
const FEWEST_RESAMPLED: usize = 5;
const FEW_CYCLES: usize = 30;
const RESAMPLES: usize = 10_000;
/// A very long log gets fewer resamples.
const MOST_DRAWS: usize = 200_000_000;

/// Shares of time are of the time down, which keeps their digits.
pub(crate) struct Validation {
    pub cycles: usize,
    /// The sums over all cycles.
    pub total: Cycle,
    pub keesee: [f64; 2],
    /// None for a very short log.
    pub bootstrap: Option<[f64; 2]>,
    pub resamples: usize,
    pub confidence: f64,
    pub seed: u64,
    pub model: Value,
    /// The model's, if they are known.
    pub mean_up_time: Option<f64>,
    pub mean_down_time: Option<f64>,
}

impl Validation {
    pub fn observed(&self) -> f64 {
        self.total.down / (self.total.up + self.total.down)
    }

    /// A simulated model is inside if its own interval reaches in.
    pub fn contains_model(&self, [least, most]: [f64; 2]) -> bool {
        let [low, high] = self.model.interval.unwrap_or([self.model.value; 2]);
        low <= most && high >= least
    }
}

pub(crate) fn validate(
    analysis: &Analysis,
    cycles: &[Cycle],
    notes: &mut Vec<Diagnostic>,
) -> Result<Validation, Diagnostic> {
    let model = analysis.figure("unavailability").or_else(|| Some(analysis.figure("availability")?.complement()));
    let model = model.ok_or_else(|| {
        Diagnostic::new(Code::NothingToAnalyse, "the model has no availability to set beside the log")
            .hint("give its parts failure data or, for a net, add `--measure 'availability=P{…}'`")
    })?;
    let (total, confidence, seed) = (sum(cycles.iter()), analysis.confidence, analysis.seed);
    let resamples = (MOST_DRAWS / cycles.len()).clamp(200, RESAMPLES);
    let validation = Validation {
        cycles: cycles.len(),
        total,
        keesee: keesee(total, cycles.len(), confidence),
        bootstrap: (cycles.len() >= FEWEST_RESAMPLED).then(|| bootstrap(cycles, resamples, confidence, seed)),
        resamples,
        confidence,
        seed,
        model,
        mean_up_time: analysis.value("mean_up_time"),
        mean_down_time: analysis.value("mean_down_time"),
    };
    if cycles.len() < FEW_CYCLES {
        let consequence = match validation.bootstrap {
            Some(_) => "the bootstrap interval is likely too narrow",
            None => "there is no bootstrap interval",
        };
        let note = format!("With only {}, {consequence}.", count(cycles.len(), "outage"));
        notes.push(Diagnostic::new(Code::Assumption, note));
    }
    Ok(validation)
}

fn sum<'a>(cycles: impl Iterator<Item = &'a Cycle>) -> Cycle {
    cycles.fold(Cycle { up: 0.0, down: 0.0 }, |sum, cycle| Cycle { up: sum.up + cycle.up, down: sum.down + cycle.down })
}

/// For exponential times, the ratio of the time down to the time up is its true value times a variable
/// that has the distribution F(2n, 2n) (Keesee 1965).
fn keesee(total: Cycle, cycles: usize, confidence: f64) -> [f64; 2] {
    let (n, level) = (cycles as f64, 0.5 + confidence / 2.0);
    let factor = match Beta::new(n, n) {
        Ok(beta) if cycles <= 2000 => beta.inverse_cdf(level) / (1.0 - beta.inverse_cdf(level)),
        // The logarithm of F is then normal to six digits, and the beta quantile is less sure.
        _ => (Normal::standard().inverse_cdf(level) * (2.0 / (n - 0.5)).sqrt()).exp(),
    };
    [factor.recip(), factor].map(|factor| factor * total.down / (total.up + factor * total.down))
}

/// The percentile interval (Efron 1979). Whole cycles are drawn, since the moments within one are not independent.
fn bootstrap(cycles: &[Cycle], resamples: usize, confidence: f64, seed: u64) -> [f64; 2] {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let resample = |_| {
        let total = sum(cycles.iter().map(|_| &cycles[random.random_range(0..cycles.len() as u64) as usize]));
        if total.down > 0.0 { total.down / (total.up + total.down) } else { 0.0 }
    };
    let shares = (0..resamples).map(resample).sorted_by(f64::total_cmp).collect_vec();
    let beyond = (resamples as f64 * (1.0 - confidence) / 2.0) as usize;
    [shares[beyond], shares[resamples - 1 - beyond]]
}
