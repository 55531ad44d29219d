//! The probabilities of a process over time.
//!
//! The process is followed step by step ([`cohorts`], [`grid`]) until it repeats itself, apart from a
//! steady loss to its final state. From then on any time is reached in one leap ([`cycle`]).

mod bottleneck;
mod cohorts;
mod cycle;
mod grid;
mod motion;

use std::rc::Rc;

use super::{Occupancy, Process, add_scaled};
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, Time};
use bottleneck::hides_change;
use cohorts::Cohorts;
use cycle::Cycle;
use grid::Grid;
use motion::{Motion, Snapshot};

pub(in crate::solve) struct Course<'p> {
    process: &'p Process,
    motion: Box<dyn Motion<'p> + 'p>,
    /// A state that is never left. The time spent in it is not worked out.
    end: Option<usize>,
    reference: Option<Rc<Reference>>,
    /// The earliest time at which the reference is compared.
    checkpoint: Time,
    last_beat: Time,
    cycle: Option<Rc<Cycle<'p>>>,
}

/// The process at an earlier time.
struct Reference {
    time: Time,
    snapshot: Snapshot,
    time_spent: Vec<f64>,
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
        Ok(Self { process, motion, end, reference: None, checkpoint, last_beat: 0, cycle: None })
    }

    /// The relative error of the probabilities.
    pub fn error(effort: &Effort) -> f64 {
        (effort.tolerance / 10.0).max(1e-12)
    }

    /// The occupancy from the start up to a time, which must be no earlier than in the last call.
    pub fn at(&mut self, time: Time, effort: &Effort) -> Result<Occupancy, Obstacle> {
        loop {
            if let Some(cycle) = &self.cycle {
                return cycle.at(time, effort);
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

    /// A change that is still under way shows in some state's own digits over a fifth of the time so far,
    /// unless a [`bottleneck`] hides it.
    fn compare(&mut self, now: Time, effort: &Effort) -> Result<(), Obstacle> {
        let snapshot = self.motion.snapshot(self.end);
        match self.reference.as_deref() {
            Some(reference) if self.has_settled(reference, &snapshot, now, effort) => {
                let (within, tolerance) = (now..2 * now - reference.time, Self::error(effort) / 10.0);
                let cycle = Cycle::shortest(&mut *self.motion, self.end, within, &snapshot, tolerance, effort)?;
                self.cycle = Some(Rc::new(cycle));
            }
            // The timers may yet come round to where they were.
            Some(reference) if reference.snapshot.due != snapshot.due && now < 2 * self.checkpoint => {}
            _ => {
                let time_spent = self.motion.occupancy().time_spent;
                self.reference = Some(Rc::new(Reference { time: now, snapshot, time_spent }));
                self.checkpoint = now + now.div_ceil(4);
            }
        }
        Ok(())
    }

    fn has_settled(&self, reference: &Reference, snapshot: &Snapshot, now: Time, effort: &Effort) -> bool {
        snapshot.resembles(&reference.snapshot, Self::error(effort)) && {
            let mut since = self.motion.occupancy().time_spent;
            add_scaled(&mut since, -1.0, &reference.time_spent);
            !hides_change(self.process, self.end, &since, time::hours(now - reference.time))
        }
    }
}
