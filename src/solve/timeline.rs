//! Independent groups followed through time together, and integrals of what they give.

use std::sync::Arc;

use foldhash::HashMap;

use super::combine::{Atom, Combination, Tables};
use super::failure::Failure;
use super::markov::{Course, Outcome};
use super::settings::Effort;
use super::space::Space;
use super::time::{self, Time};
use super::view::View;
use crate::expr::Number;

/// A panel is cut into 1, 2, 4 and this many pieces.
const PIECES: usize = 8;

/// A group's states, and how an expression sees them.
pub(super) type Input = (Arc<Space>, Arc<View>);

/// For each of a timeline's groups, a number for each of its states.
pub(super) type ByState = Vec<Vec<f64>>;

/// Expressions over groups, each of which is followed once however many of them use it.
#[derive(Default)]
pub(super) struct Timeline {
    spaces: Vec<Arc<Space>>,
    positions: HashMap<*const Space, usize>,
    pub curves: Vec<Curve>,
}

pub(super) struct Curve {
    pub combination: Combination,
    inputs: Vec<(usize, Arc<View>)>,
}

impl Curve {
    /// `probabilities` are those of the states of each of the timeline's groups.
    pub fn tables(&self, probabilities: &[Vec<f64>]) -> Tables {
        self.inputs.iter().map(|(space, view)| view.table(&probabilities[*space])).collect()
    }

    /// Whether its mean over a time is its value for the groups' means over that time.
    pub fn is_linear(&self) -> bool {
        self.inputs.len() <= 1
    }
}

impl Timeline {
    pub fn add(&mut self, number: Number<Atom>, inputs: Vec<Input>) -> Result<(), Failure> {
        let combination =
            Combination::new(number, inputs.iter().map(|(_, view)| Arc::clone(&view.outcomes)).collect())?;
        self.add_combined(combination, inputs);
        Ok(())
    }

    pub fn add_combined(&mut self, combination: Combination, inputs: Vec<Input>) {
        let position = |(space, view): (Arc<Space>, _)| {
            let position = *self.positions.entry(Arc::as_ptr(&space)).or_insert(self.spaces.len());
            self.spaces.extend((position == self.spaces.len()).then_some(space));
            (position, view)
        };
        self.curves.push(Curve { combination, inputs: inputs.into_iter().map(position).collect() });
    }

    pub fn start(&self, effort: &Effort) -> Result<Courses<'_>, Failure> {
        let courses = self.spaces.iter().map(|space| Course::new(&space.process, space.stopped, effort));
        let work = self
            .curves
            .iter()
            .flat_map(|curve| &curve.inputs)
            .map(|(space, _)| 150 + self.spaces[*space].process.states);
        Ok(Courses { all: courses.collect::<Result<_, _>>()?, work_of_reading: work.sum::<usize>() as f64 })
    }
}

#[derive(Clone)]
pub(super) struct Courses<'t> {
    all: Vec<Course<'t>>,
    work_of_reading: f64,
}

impl Courses<'_> {
    /// For each group: its probabilities at a time, and the hours in each state up to then. Times must not fall.
    pub fn at(&mut self, time: Time, effort: &Effort) -> Result<(ByState, ByState), Failure> {
        effort.spend(2.0 * self.work_of_reading)?;
        let parts = |Outcome { at_end, time_spent }| (at_end, time_spent);
        self.all.iter_mut().map(|course| course.at(time, effort).map(parts)).collect()
    }
}

/// Integrates functions of the groups' probabilities.
///
/// Each group's mean over a piece of time is known exactly, however jagged its course. Putting those
/// means into the function misses only how the groups vary together within the piece, and
/// extrapolation to ever shorter pieces (Romberg 1955) removes that.
pub(super) struct Integral<'t, F> {
    courses: Courses<'t>,
    integrand: F,
    pub now: Time,
    spent: ByState,
    panel: Time,
    /// For each function: a size that the integral is expected to reach, its value so far, and the error of that.
    scales: Vec<f64>,
    pub totals: Vec<f64>,
    pub errors: Vec<f64>,
}

impl<'t, F: Fn(&[Vec<f64>]) -> Vec<f64>> Integral<'t, F> {
    pub fn new(mut courses: Courses<'t>, integrand: F, scales: Vec<f64>, effort: &Effort) -> Result<Self, Failure> {
        let (spent, zeros) = (courses.at(0, effort)?.1, vec![0.0; scales.len()]);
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

    pub fn advance_to(&mut self, time: Time, effort: &Effort) -> Result<(), Failure> {
        while self.now < time {
            let length = self.panel.min(time - self.now);
            let ends: Vec<Time> =
                (0..=PIECES as Time).map(|piece| self.now + length / 8 * piece + length % 8 * piece / 8).collect();
            let mut courses = self.courses.clone();
            let mut spent = vec![self.spent.clone()];
            for end in &ends[1..] {
                spent.push(courses.at(*end, effort)?.1);
            }
            let (values, errors) = self.extrapolate(&ends, &spent);
            let allowed = |index: usize| {
                effort.tolerance / 10.0 * (self.totals[index] + values[index]).abs().max(self.scales[index])
            };
            let excess = (0..errors.len()).map(|index| errors[index] / allowed(index)).fold(0.0, f64::max);
            if excess > 1.0 && length > self.now >> 24 && length > 1 << 20 {
                self.panel = length / 2;
                continue;
            }
            self.totals.iter_mut().zip(values).for_each(|(total, value)| *total += value);
            self.errors.iter_mut().zip(errors).for_each(|(total, error)| *total += error);
            (self.courses, self.now, self.spent) = (courses, self.now + length, spent.swap_remove(PIECES));
            let growth = (0.8 * excess.powf(-1.0 / 7.0)).clamp(1.0, 4.0);
            self.panel = self.panel.max((length as f64 * growth) as Time).min(time::NEVER);
        }
        Ok(())
    }

    fn extrapolate(&self, ends: &[Time], spent: &[ByState]) -> (Vec<f64>, Vec<f64>) {
        let by_pieces_of = |stride: usize| {
            let mut sums = vec![0.0; self.totals.len()];
            for (from, to) in (0..PIECES)
                .step_by(stride)
                .map(|from| (from, from + stride))
                .filter(|(from, to)| ends[*from] < ends[*to])
            {
                let hours = time::hours(ends[to] - ends[from]);
                let mean =
                    |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(|(a, b)| ((b - a) / hours).max(0.0)).collect();
                let means: Vec<Vec<f64>> = spent[from].iter().zip(&spent[to]).map(mean).collect();
                sums.iter_mut().zip((self.integrand)(&means)).for_each(|(sum, value)| *sum += hours * value);
            }
            sums
        };
        let mut rows = [8, 4, 2, 1].map(by_pieces_of).to_vec();
        let mut before = Vec::new();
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
}
