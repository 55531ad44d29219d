//! The exponential moves among some states of a process, followed through time by adaptive
//! uniformization (Jensen 1953; van Moorsel and Sanders 1994).
//!
//! Each step of uniformization takes as long as the fastest state allows. Once the fast steps that
//! follow a tick are over, only slow states are left, and far longer steps will do.

mod jumps;
mod squaring;

use std::cell::RefCell;

use rayon::prelude::*;

use super::sparse::flood;
use super::{Occupancy, Process, Sparse};
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;
use jumps::Jumps;
pub(super) use jumps::poisson;
use squaring::Ladder;

/// A longer time is followed in stretches of about this many jumps.
const LONGEST_STRETCH: f64 = 2_000.0;
/// The states that one thread takes at a time.
const CHUNK: usize = 8192;

pub(super) struct Subchain {
    /// The process's numbers for the states, in the order of their ceilings.
    pub states: Vec<usize>,
    inflows: Sparse,
    exit_rates: Vec<f64>,
    /// The rates at which the subchain is left.
    leaks: Vec<f64>,
    /// Bounds on the exit rates that can be reached: each holds up to the given number of states.
    ceilings: Vec<(usize, f64)>,
    ladder: RefCell<Ladder>,
}

impl Subchain {
    /// For each timer: its delay, and what can happen while it keeps running.
    pub fn of_timers(process: &Process) -> Vec<(f64, Subchain)> {
        let (leaks, mut numbers) = (process.renewing.column_sums(), vec![None; process.states]);
        let of_timer = |(delay, states)| (delay, Self::new(states, &[&process.keeping], &leaks, &mut numbers));
        process.timers.each().into_iter().map(of_timer).collect()
    }

    /// The `moves` among `states`. `numbers` is room to work in, with a none for each state of the process.
    pub fn new(mut states: Vec<usize>, moves: &[&Sparse], leaks: &[f64], numbers: &mut [Option<u32>]) -> Self {
        let mut among = |states: &[usize]| {
            states.iter().enumerate().for_each(|(number, state)| numbers[*state] = Some(number as u32));
            let mut inflows = Sparse::compact().with_rows(states.len());
            for (to, state) in states.iter().enumerate() {
                for (from, rate) in moves.iter().flat_map(|moves| moves.row(*state)) {
                    numbers[from].into_iter().for_each(|from| inflows.push(to, from, rate));
                }
            }
            states.iter().for_each(|state| numbers[*state] = None);
            let mut exit_rates = inflows.column_sums();
            exit_rates.iter_mut().zip(states).for_each(|(rate, state)| *rate += leaks[*state]);
            (inflows, exit_rates)
        };
        let (inflows, exit_rates) = among(&states);
        let mut ordered: Vec<_> = ceilings(&inflows, &exit_rates).into_iter().zip(states).collect();
        ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
        states = ordered.iter().map(|(_, state)| *state).collect();
        let ends = (1..=ordered.len()).filter(|end| ordered.get(*end).is_none_or(|next| next.0 > ordered[end - 1].0));
        let ceilings = ends.map(|end| (end, ordered[end - 1].0)).collect();
        let (inflows, exit_rates) = among(&states);
        let leaks = states.iter().map(|state| leaks[*state]).collect();
        Self { states, inflows, exit_rates, leaks, ceilings, ladder: RefCell::default() }
    }

    /// The entries of the subchain's states in a vector over all of the process's.
    pub fn gather(&self, whole: &[f64]) -> Vec<f64> {
        self.states.iter().map(|state| whole[*state]).collect()
    }

    /// Adds a vector over the subchain's states to one over all of the process's.
    pub fn scatter(&self, own: &[f64], whole: &mut [f64]) {
        self.states.iter().zip(own).for_each(|(state, value)| whole[*state] += value);
    }

    pub fn fastest(&self) -> f64 {
        self.ceilings.last().map_or(0.0, |(_, rate)| *rate)
    }

    /// What becomes of `start` in the given hours.
    pub fn follow(&self, start: Vec<f64>, hours: f64, effort: &Effort) -> Result<Occupancy, Obstacle> {
        let mut occupancy = Occupancy::starting(start);
        let rest = self.ladder.borrow_mut().climb(self, &mut occupancy, hours, effort)?;
        self.step_through(&mut occupancy, rest, effort)?;
        Ok(occupancy)
    }

    /// The work of one jump of the first `active` states.
    fn work_of_jump(&self, active: usize) -> f64 {
        (20 + 2 * active + self.inflows.entries_before(active)) as f64
    }

    fn step_through(&self, occupancy: &mut Occupancy, mut hours: f64, effort: &Effort) -> Result<(), Obstacle> {
        let mut ceilings = &self.ceilings[..];
        while hours > 0.0 && !ceilings.is_empty() {
            ceilings = self.still_needed(ceilings, &mut occupancy.at_end, &occupancy.time_spent, hours);
            let stretch = hours.min(LONGEST_STRETCH / ceilings[ceilings.len() - 1].1);
            self.stretch(occupancy, ceilings, stretch, effort)?;
            hours -= stretch;
        }
        Ok(())
    }

    /// Drops the highest ceilings as long as all of their states have drained, and empties those.
    fn still_needed<'c>(
        &self,
        mut ceilings: &'c [(usize, f64)],
        present: &mut [f64],
        time_spent: &[f64],
        hours: f64,
    ) -> &'c [(usize, f64)] {
        while let [.., (first, _), (end, _)] = *ceilings {
            let has_drained = |state: usize| {
                // If a state can outlast the time, the slight chance of that may be what is asked for.
                let share = if self.exit_rates[state] * hours >= 100.0 { 1e-14 } else { 1e-30 };
                present[state].abs() <= share * time_spent[state] * self.exit_rates[state] + 1e-60
            };
            if !(first..end).all(has_drained) {
                break;
            }
            present[first..end].fill(0.0);
            ceilings = &ceilings[..ceilings.len() - 1];
        }
        ceilings
    }

    fn stretch(
        &self,
        occupancy: &mut Occupancy,
        mut ceilings: &[(usize, f64)],
        hours: f64,
        effort: &Effort,
    ) -> Result<(), Obstacle> {
        let highest =
            |ceilings: &[(usize, f64)]| ceilings.last().map_or((0, 0.0), |(end, rate)| (*end, rate.max(1e-3 / hours)));
        let (mut active, mut rate) = highest(ceilings);
        let mut jumps = Jumps::new(rate, hours);
        let mut next = vec![0.0; self.states.len()];
        let mut now = std::mem::replace(&mut occupancy.at_end, next.clone());
        while let Some((chance, dwell)) = jumps.next(rate) {
            effort.spend(self.work_of_jump(active))?;
            let (inflows, exit_rates, mean_step) = (&self.inflows, &self.exit_rates, rate.recip());
            let jump = |first: usize, next: &mut [f64], at_end: &mut [f64], time_spent: &mut [f64]| {
                for (state, ((next, at_end), time_spent)) in (first..).zip(next.iter_mut().zip(at_end).zip(time_spent))
                {
                    *at_end += chance * now[state];
                    *time_spent += dwell * now[state];
                    let share = ((rate - exit_rates[state]) * now[state] + inflows.dot(state, &now)) * mean_step;
                    // Subnormal numbers would slow the arithmetic down a hundredfold.
                    *next = if share.abs() < 1e-230 { 0.0 } else { share };
                }
            };
            let Occupancy { at_end, time_spent } = occupancy;
            if active <= 2 * CHUNK {
                jump(0, &mut next[..active], at_end, time_spent);
            } else {
                let chunks = (
                    next[..active].par_chunks_mut(CHUNK),
                    at_end.par_chunks_mut(CHUNK),
                    time_spent.par_chunks_mut(CHUNK),
                );
                chunks.into_par_iter().enumerate().for_each(|(chunk, (a, b, c))| jump(chunk * CHUNK, a, b, c));
            }
            std::mem::swap(&mut now, &mut next);
            ceilings = self.still_needed(ceilings, &mut now, time_spent, hours);
            next[highest(ceilings).0..active].fill(0.0);
            (active, rate) = highest(ceilings);
        }
        Ok(())
    }
}

/// For each state, a bound on the exit rates that can be reached from it. Near ones share their bound.
fn ceilings(inflows: &Sparse, exit_rates: &[f64]) -> Vec<f64> {
    let mut fastest_first: Vec<usize> = (0..exit_rates.len()).collect();
    fastest_first.sort_unstable_by(|a, b| exit_rates[*b].total_cmp(&exit_rates[*a]));
    let (mut ceilings, mut ceiling) = (vec![None; exit_rates.len()], f64::INFINITY);
    for fast in fastest_first {
        if ceilings[fast].is_none() {
            ceiling = if exit_rates[fast] < 0.7 * ceiling { exit_rates[fast] } else { ceiling };
            flood(&[inflows], fast, |state| ceilings[state].is_none() && ceilings[state].replace(ceiling).is_none());
        }
    }
    ceilings.into_iter().flatten().collect()
}
