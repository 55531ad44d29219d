//! Values over time and the time to a first event, by many runs from the initial marking.

use rayon::prelude::*;

use super::rounds::Rounds;
use super::run::{Run, Stage};
use super::{Random, streams};
use crate::net::Marked;
use crate::solve::estimate::Estimate;
use crate::solve::failure::Failure;
use crate::solve::firing::Rules;
use crate::solve::time::{self, NEVER, Time};

/// How far each run goes, and what it yields.
#[derive(Clone, Copy)]
pub(in crate::solve) enum Horizon<'a> {
    /// For each of the times, which are in order, and each number: its value then, and its mean so far.
    Times(&'a [Time]),
    /// For each of the times: whether the one number has been other than zero.
    FirstBy(&'a [Time]),
    /// The hours until the one number is other than zero.
    First,
}

pub(in crate::solve) struct Transient<'a> {
    stage: Stage<'a>,
    horizon: Horizon<'a>,
    /// The runs of each stream.
    runs: f64,
}

impl<'a> Transient<'a> {
    pub fn new(rules: &'a Rules, numbers: &[Marked], horizon: Horizon<'a>) -> Result<Self, Failure> {
        let monitors: Vec<_> = numbers.iter().map(|number| vec![number.clone()]).collect();
        Ok(Self { stage: Stage::new(rules, &monitors)?, horizon, runs: 1.0 })
    }

    /// The mean of each thing that a run yields, and the number of firings.
    pub fn round(&mut self, rounds: &Rounds) -> Result<(Vec<Estimate>, u64), Failure> {
        self.runs = (self.runs * rounds.growth).round();
        let mut streams = streams(rounds.simulation().seed, usize::MAX, rounds.number);
        let batches: Vec<_> = streams.par_iter_mut().with_max_len(1).map(|random| self.batch(random, rounds)).collect();
        let batches = batches.into_iter().collect::<Result<Vec<_>, _>>()?;
        let is_random = self.stage.rules.ids().any(|rule| self.stage.is_random(rule));
        let estimate = |index: usize| {
            let estimate = Estimate::of_streams(batches.iter().map(|(sums, _)| sums[index] / self.runs));
            let never_varied = batches.iter().all(|(sums, _)| sums[index] == batches[0].0[index]);
            Estimate { unseen: never_varied && is_random, ..estimate }
        };
        Ok(((0..batches[0].0.len()).map(estimate).collect(), batches.iter().map(|(_, firings)| firings).sum()))
    }

    fn batch(&self, random: &mut Random, rounds: &Rounds) -> Result<(Vec<f64>, u64), Failure> {
        let (mut sums, mut yields, mut firings, mut next_check) = (Vec::new(), Vec::new(), 0, 0);
        for _ in 0..self.runs as u64 {
            let mut run = Run::begin(&self.stage, random)?;
            // Starting a run costs about as much as a firing of each rule.
            firings += 4 + self.stage.rules.len() as u64 / 4;
            let step = |run: &mut Run, until: Time| {
                if firings + run.firings >= next_check {
                    rounds.check(firings + run.firings)?;
                    next_check = firings + run.firings + 4096;
                }
                run.readings.changed.clear();
                run.step(until)
            };
            yields.clear();
            match self.horizon {
                Horizon::Times(times) => self.watch(&mut run, times, step, &mut yields)?,
                Horizon::FirstBy(times) => {
                    let first = self.first(&mut run, times.last().copied().unwrap_or(0), step)?;
                    yields.extend(times.iter().map(|time| f64::from(first.is_some_and(|first| first <= *time))));
                }
                Horizon::First => {
                    yields.push(self.first(&mut run, NEVER - 1, step)?.map_or(f64::INFINITY, time::hours))
                }
            }
            firings += run.firings;
            sums.resize(yields.len(), 0.0);
            sums.iter_mut().zip(&yields).for_each(|(sum, each)| *sum += each);
        }
        Ok((sums, firings))
    }

    fn value(&self, monitor: usize, run: &Run) -> f64 {
        self.stage.monitors.values(monitor, &run.readings).sum()
    }

    fn first(&self, run: &mut Run, until: Time, mut step: impl Step) -> Result<Option<Time>, Failure> {
        // What holds only between two firings of one instant does not count.
        loop {
            while step(run, run.now)? {}
            if self.value(0, run) != 0.0 {
                return Ok(Some(run.now));
            }
            if !step(run, until)? {
                return Ok(None);
            }
        }
    }

    fn watch(&self, run: &mut Run, times: &[Time], mut step: impl Step, yields: &mut Vec<f64>) -> Result<(), Failure> {
        // For each number: its value, since when it has had it, and its integral until then.
        let mut gauges: Vec<_> =
            (0..self.stage.monitors.len()).map(|monitor| (self.value(monitor, run), 0, 0.0)).collect();
        for time in times {
            while step(run, *time)? {
                for monitor in &run.readings.changed {
                    let (value, since, integral) = gauges[*monitor];
                    gauges[*monitor] =
                        (self.value(*monitor, run), run.now, integral + value * time::hours(run.now - since));
                }
            }
            for (value, since, integral) in &gauges {
                let integral = integral + value * time::hours(time - since);
                yields.extend([*value, if *time > 0 { integral / time::hours(*time) } else { *value }]);
            }
        }
        Ok(())
    }
}

/// [`Run::step`], within the limits of the round.
trait Step: FnMut(&mut Run, Time) -> Result<bool, Failure> {}

impl<F: FnMut(&mut Run, Time) -> Result<bool, Failure>> Step for F {}
