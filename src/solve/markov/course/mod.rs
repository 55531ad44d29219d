//! The probabilities of a process over time.
//!
//! The process is followed step by step ([`cohorts`], [`grid`]) until it repeats itself, apart from a
//! steady loss to its final state. From then on any time is reached in one leap.

mod cohorts;
mod grid;

use std::rc::Rc;

use super::{Occupancy, Process, add_scaled};
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, Time};
use cohorts::Cohorts;
use grid::Grid;

/// A way of following a process.
trait Motion<'p> {
    fn duplicate(&self) -> Box<dyn Motion<'p> + 'p>;
    /// What is due at that very time has happened afterwards.
    fn advance_to(&mut self, time: Time, effort: &Effort) -> Result<(), Obstacle>;
    fn occupancy(&self) -> Occupancy;
    /// The next time that is fit for comparing; none if every time is.
    fn next_beat(&self) -> Option<Time>;
    /// All that decides the future, leaving out the given state.
    fn snapshot(&self, without: Option<usize>) -> Snapshot;
    /// Sets the time spent to zero, and the probability of the given state.
    fn forget(&mut self, state: Option<usize>);
}

#[derive(Clone)]
struct Snapshot {
    /// Which timers are due, and how soon.
    due: Vec<(usize, Time)>,
    masses: Vec<f64>,
}

impl Snapshot {
    /// Whether the masses are in the same proportions, each to a relative tolerance.
    fn resembles(&self, other: &Snapshot, tolerance: f64) -> bool {
        let [own, others] = [self, other].map(|snapshot| snapshot.masses.iter().sum::<f64>());
        let agree = |(a, b): (&f64, &f64)| (a / own - b / others).abs() <= tolerance * (a / own).abs() + 1e-30;
        own < 1e-140 || self.due == other.due && self.masses.iter().zip(&other.masses).all(agree)
    }
}

/// What a process does for ever, once it has settled.
struct Cycle<'p> {
    begin: Time,
    length: Time,
    before: Occupancy,
    start: Box<dyn Motion<'p> + 'p>,
    time_spent: Vec<f64>,
    /// The share of the remaining probability that each cycle loses to the final state.
    loss: f64,
}

pub(in crate::solve) struct Course<'p> {
    motion: Box<dyn Motion<'p> + 'p>,
    /// A state that is never left. The time spent in it is not worked out.
    end: Option<usize>,
    /// The last snapshot with its time, and the earliest time at which it is compared.
    reference: Option<Rc<(Time, Snapshot)>>,
    checkpoint: Time,
    last_beat: Time,
    cycle: Option<Rc<Cycle<'p>>>,
}

impl Clone for Course<'_> {
    fn clone(&self) -> Self {
        Self { motion: self.motion.duplicate(), reference: self.reference.clone(), cycle: self.cycle.clone(), ..*self }
    }
}

impl<'p> Course<'p> {
    pub fn new(process: &'p Process, end: Option<usize>, effort: &Effort) -> Result<Self, Obstacle> {
        effort.spend(30.0 * process.entries() as f64)?;
        let starts_at_random = process.renewing.iter().any(|(to, ..)| process.timers.runs_in(to));
        let motion: Box<dyn Motion> =
            if starts_at_random { Box::new(Grid::new(process, effort)?) } else { Box::new(Cohorts::new(process)) };
        let checkpoint = time::about(30.0 / process.renewing.range().1.max(1e-12)).max(4);
        let checkpoint = motion.next_beat().unwrap_or(checkpoint);
        Ok(Self { motion, end, reference: None, checkpoint, last_beat: 0, cycle: None })
    }

    /// The relative error of the probabilities.
    pub fn error(effort: &Effort) -> f64 {
        (effort.tolerance / 10.0).max(1e-12)
    }

    /// The occupancy from the start up to a time, which must be no earlier than in the last call.
    pub fn at(&mut self, time: Time, effort: &Effort) -> Result<Occupancy, Obstacle> {
        loop {
            if let Some(cycle) = &self.cycle {
                return cycle.at(time, self.end, effort);
            }
            let now =
                self.motion.next_beat().unwrap_or(self.checkpoint.max(self.last_beat + self.last_beat.div_ceil(4)));
            self.motion.advance_to(now.min(time), effort)?;
            if now > time {
                return Ok(self.motion.occupancy());
            }
            self.last_beat = now;
            if now >= self.checkpoint {
                effort.progress.tell(|| format!("following the system through time: {:.3e} hours", time::hours(now)));
                self.compare(now, effort)?;
            }
        }
    }

    /// A change that is still under way shows in some state's own digits over a fifth of the time so far.
    fn compare(&mut self, now: Time, effort: &Effort) -> Result<(), Obstacle> {
        let snapshot = self.motion.snapshot(self.end);
        match self.reference.as_deref() {
            Some((then, reference)) if snapshot.resembles(reference, Self::error(effort)) => {
                self.cycle = Some(Rc::new(self.shortest_cycle(now, now - then, &snapshot, effort)?));
            }
            // The timers may yet come round to where they were.
            Some((_, reference)) if reference.due != snapshot.due && now < 2 * self.checkpoint => {}
            _ => (self.reference, self.checkpoint) = (Some(Rc::new((now, snapshot))), now + now.div_ceil(4)),
        }
        Ok(())
    }

    fn shortest_cycle(
        &mut self,
        begin: Time,
        longest: Time,
        first: &Snapshot,
        effort: &Effort,
    ) -> Result<Cycle<'p>, Obstacle> {
        let before = self.motion.occupancy();
        self.motion.forget(self.end);
        let (start, remaining) = (self.motion.duplicate(), self.motion.occupancy().at_end.iter().sum::<f64>());
        let length = loop {
            let now = self.motion.next_beat().unwrap_or(begin + 1);
            self.motion.advance_to(now, effort)?;
            let is_back = || self.motion.snapshot(self.end).resembles(first, Self::error(effort) / 10.0);
            if now >= begin + longest || self.motion.next_beat().is_none() || is_back() {
                break now - begin;
            }
        };
        let Occupancy { at_end, time_spent } = self.motion.occupancy();
        let loss = self.end.filter(|_| remaining > 0.0).map_or(0.0, |end| (at_end[end] / remaining).min(1.0));
        Ok(Cycle { begin, length, before, start, time_spent, loss })
    }
}

impl Cycle<'_> {
    fn at(&self, time: Time, end: Option<usize>, effort: &Effort) -> Result<Occupancy, Obstacle> {
        let cycles = ((time - self.begin) / self.length) as f64;
        let mut motion = self.start.duplicate();
        motion.advance_to(self.begin + (time - self.begin) % self.length, effort)?;
        let last = motion.occupancy();
        effort.spend(100.0 + 4.0 * last.at_end.len() as f64)?;

        let exponent = if cycles > 0.0 { cycles * (-self.loss).ln_1p() } else { 0.0 };
        let (kept, lost) = (exponent.exp(), -exponent.exp_m1());
        let mut occupancy =
            Occupancy { at_end: vec![0.0; last.at_end.len()], time_spent: self.before.time_spent.clone() };
        add_scaled(&mut occupancy.at_end, kept, &last.at_end);
        add_scaled(
            &mut occupancy.time_spent,
            if self.loss > 0.0 { lost / self.loss } else { cycles },
            &self.time_spent,
        );
        add_scaled(&mut occupancy.time_spent, kept, &last.time_spent);
        if let Some(end) = end {
            occupancy.at_end[end] += self.before.at_end[end] + lost * (1.0 - self.before.at_end[end]);
        }
        Ok(occupancy)
    }
}
