//! Integrates functions of the groups' probabilities.
//!
//! Each group's mean over a piece of time is known exactly, however jagged its course. Putting those
//! means into the function misses only how the groups vary together within the piece, and
//! extrapolation to ever shorter pieces (Romberg 1955) removes that.

use itertools::Itertools;

use super::timeline::{ByState, Courses};
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, Time};

/// Time is crossed in panels, each of which is cut into 1, 2, 4 and this many pieces.
const PIECES: usize = 8;

pub(super) struct Integral<'t, F> {
    courses: Courses<'t>,
    integrand: F,
    now: Time,
    /// The hours in each state until now.
    spent: ByState,
    /// The length of the next try.
    panel: Time,
    /// For each function: a size that the integral is expected to reach, its value so far, and the error of that.
    scales: Vec<f64>,
    pub totals: Vec<f64>,
    pub errors: Vec<f64>,
}

impl<'t, F: Fn(&ByState) -> Vec<f64>> Integral<'t, F> {
    pub fn new(mut courses: Courses<'t>, integrand: F, scales: Vec<f64>, effort: &Effort) -> Result<Self, Obstacle> {
        let (spent, zeros) = (courses.at(0, effort)?.time_spent, vec![0.0; scales.len()]);
        // Panels start short and grow, so that they step over nothing that happens early.
        Ok(Self {
            courses,
            integrand,
            now: 0,
            spent,
            panel: time::about(1e-6),
            scales,
            totals: zeros.clone(),
            errors: zeros,
        })
    }

    pub fn advance_to(&mut self, time: Time, effort: &Effort) -> Result<(), Obstacle> {
        while self.now < time {
            let length = self.panel.min(time - self.now);
            let ends = self.ends_of_pieces(length);
            let mut courses = self.courses.clone();
            let mut spent = vec![self.spent.clone()];
            for end in &ends[1..] {
                spent.push(courses.at(*end, effort)?.time_spent);
            }
            let (values, errors) = self.extrapolate(&ends, &spent);
            let allowed = |index: usize| {
                effort.tolerance / 10.0 * (self.totals[index] + values[index]).abs().max(self.scales[index])
            };
            let excess = (0..errors.len()).map(|index| errors[index] / allowed(index)).fold(0.0, f64::max);
            // A jump in the function would have it halved for ever.
            if excess > 1.0 && length > self.now >> 24 && length > 1 << 20 {
                self.panel = length / 2;
                continue;
            }
            self.totals.iter_mut().zip(values).for_each(|(total, value)| *total += value);
            self.errors.iter_mut().zip(errors).for_each(|(total, error)| *total += error);
            (self.courses, self.now, self.spent) = (courses, self.now + length, spent.swap_remove(PIECES));
            // The error of a panel grows with the seventh power of its length.
            let growth = (0.8 * excess.powf(-1.0 / 7.0)).clamp(1.0, 4.0);
            self.panel = self.panel.max((length as f64 * growth) as Time).min(time::NEVER);
        }
        Ok(())
    }

    /// Where the pieces of the next panel begin and end.
    fn ends_of_pieces(&self, length: Time) -> Vec<Time> {
        let pieces = PIECES as Time;
        (0..=pieces).map(|piece| self.now + length / pieces * piece + length % pieces * piece / pieces).collect()
    }

    /// The integrals over a panel, and their errors. `spent` has the hours in each state up to each of the `ends`.
    fn extrapolate(&self, ends: &[Time], spent: &[ByState]) -> (Vec<f64>, Vec<f64>) {
        let mut rows = [8, 4, 2, 1].map(|stride| self.sum_by_pieces(stride, ends, spent)).to_vec();
        let mut before = Vec::new();
        // Halving the pieces divides the leading errors by 4, 16 and 64.
        for factor in [3.0, 15.0, 63.0] {
            let better = |pair: &[Vec<f64>]| {
                pair[0].iter().zip(&pair[1]).map(|(coarse, fine)| fine + (fine - coarse) / factor).collect()
            };
            before.clone_from(&rows[rows.len() - 1]);
            rows = rows.windows(2).map(better).collect();
        }
        let errors = rows[0].iter().zip(before).map(|(best, next)| 4.0 * (best - next).abs()).collect();
        (rows.swap_remove(0), errors)
    }

    /// The integrals over a panel, if every `stride` of its pieces are taken as one.
    fn sum_by_pieces(&self, stride: usize, ends: &[Time], spent: &[ByState]) -> Vec<f64> {
        let mut sums = vec![0.0; self.totals.len()];
        for (from, to) in (0..=PIECES).step_by(stride).tuple_windows().filter(|(from, to)| ends[*from] < ends[*to]) {
            let hours = time::hours(ends[to] - ends[from]);
            let mean =
                |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(|(a, b)| ((b - a) / hours).max(0.0)).collect();
            let means: ByState = spent[from].iter().zip(&spent[to]).map(mean).collect();
            sums.iter_mut().zip((self.integrand)(&means)).for_each(|(sum, value)| *sum += hours * value);
        }
        sums
    }
}
