//! What a process does for ever once it has settled, and the leap to any later time.

use super::motion::{Motion, Snapshot};
use crate::solve::effort::Effort;
use crate::solve::markov::{Occupancy, add_scaled};
use crate::solve::obstacle::Obstacle;
use crate::solve::time::Time;

pub(super) struct Cycle<'p> {
    begin: Time,
    length: Time,
    /// Up to the beginning of the first cycle.
    before: Occupancy,
    /// At that beginning, with nothing in the final state and no time spent.
    start: Box<dyn Motion<'p> + 'p>,
    /// In the first cycle.
    time_spent: Vec<f64>,
    end: Option<usize>,
    /// The share of the remaining probability that each cycle loses to the final state.
    loss: f64,
}

impl<'p> Cycle<'p> {
    /// The shortest cycle of a motion that is at the start of `within`, and known to repeat itself by its
    /// end. `first` is its snapshot, to which it must come back within the `tolerance`.
    pub fn shortest(
        motion: &mut dyn Motion<'p>,
        end: Option<usize>,
        within: std::ops::Range<Time>,
        first: &Snapshot,
        tolerance: f64,
        effort: &Effort,
    ) -> Result<Self, Obstacle> {
        let (begin, before) = (within.start, motion.occupancy());
        motion.forget(end);
        let (start, remaining) = (motion.duplicate(), motion.occupancy().at_end.iter().sum::<f64>());
        let length = loop {
            let now = motion.next_beat().unwrap_or(begin + 1);
            motion.advance_to(now, effort)?;
            if now >= within.end || motion.next_beat().is_none() || motion.snapshot(end).resembles(first, tolerance) {
                break now - begin;
            }
        };
        let Occupancy { at_end, time_spent } = motion.occupancy();
        let loss = end.filter(|_| remaining > 0.0).map_or(0.0, |end| (at_end[end] / remaining).min(1.0));
        Ok(Self { begin, length, before, start, time_spent, end, loss })
    }

    pub fn at(&self, time: Time, effort: &Effort) -> Result<Occupancy, Obstacle> {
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
        if let Some(end) = self.end {
            occupancy.at_end[end] += self.before.at_end[end] + lost * (1.0 - self.before.at_end[end]);
        }
        Ok(occupancy)
    }
}
