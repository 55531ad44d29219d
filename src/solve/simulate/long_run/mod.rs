//! The long run, by independent runs that are measured after a warm-up.

mod batch;
mod observed;

use rand::RngExt;

pub(in crate::solve) use observed::{Doubt, Observed, Seen};

use super::rounds::Rounds;
use super::run::{Run, Setup};
use super::stream::{Stream, in_each_stream};
use crate::net::Marked;
use crate::solve::firing::Rules;
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, NEVER};
use batch::Batch;
use observed::Round;

/// Runs are not lengthened beyond so many hours.
const LONGEST_RUN: f64 = 1e15;

pub(in crate::solve) struct LongRuns<'a> {
    setup: Setup<'a>,
    experiment: usize,
    /// The measured hours of each run, and the runs of each stream.
    hours: f64,
    runs: usize,
    /// Whether longer runs had more firings, which they do not if everything comes to an end.
    is_alive: bool,
    last_firings: u64,
}

impl<'a> LongRuns<'a> {
    /// Experiments with different numbers get different random numbers.
    pub fn new(rules: &'a Rules, monitors: &[Vec<Marked>], experiment: usize) -> Result<Self, Obstacle> {
        let setup = Setup::new(rules, monitors)?;
        Ok(Self { setup, experiment, hours: 0.0, runs: 1, is_alive: true, last_firings: 0 })
    }

    /// A round grows by longer runs while those help, and else by more of them.
    pub fn round(&mut self, rounds: &Rounds) -> Result<Observed, Obstacle> {
        let lengthens =
            self.is_alive && (rounds.is_improving || rounds.number.is_multiple_of(2)) && self.hours < LONGEST_RUN;
        if rounds.number == 0 {
            let pilot = &mut Stream::all(rounds, self.experiment)[0];
            self.hours = self.hours_of(rounds.simulation().batch_size, pilot)?;
        } else if lengthens {
            self.hours *= rounds.growth;
        } else {
            (self.hours, self.runs) = (1.2 * self.hours, (self.runs as f64 * rounds.growth / 1.2).round() as usize);
        }
        let warm_up = rounds.simulation().warm_up;
        let (batches, firings) = in_each_stream(rounds, self.experiment, |stream| self.batch(stream, warm_up))?;
        let round = Round { setup: &self.setup, batches, hours: self.hours, runs: self.runs, firings };
        let observed = round.observed(rounds.simulation().min_firings);

        let has_grown = firings as f64 > rounds.growth.powf(0.3) * self.last_firings as f64;
        self.is_alive = !lengthens || has_grown || observed.doubt.is_some();
        self.last_firings = firings;
        Ok(observed)
    }

    /// How long so many firings take, or how long there are any.
    fn hours_of(&self, firings: u64, stream: &mut Stream) -> Result<f64, Obstacle> {
        let (mut run, mut last) = (Run::begin(&self.setup, stream)?, 0);
        let enough = run.firings().saturating_add(firings.max(1));
        while run.firings() < enough && run.next_instant(NEVER - 1)? {
            last = run.now;
        }
        Ok(if last == 0 { 1.0 } else { time::hours(last).min(LONGEST_RUN) })
    }

    fn batch(&self, stream: &mut Stream, warm_up: f64) -> Result<Batch, Obstacle> {
        let mut batch = Batch::new(&self.setup);
        for _ in 0..self.runs {
            // A warm-up of random length starts the measuring in a random phase of any clock.
            let share = 0.1 + 0.05 * (stream.random.random::<f64>() + stream.random.random::<f64>());
            let begin = time::about(warm_up + share * self.hours);
            let end = (begin + time::about(self.hours)).min(NEVER - 1);
            batch.measure(&self.setup, Run::begin(&self.setup, stream)?, begin.min(end)..end)?;
        }
        Ok(batch)
    }
}
