//! Values over time and the time to a first event, by many runs from the initial marking.

use itertools::Itertools;

use super::rounds::Rounds;
use super::run::{Run, Setup};
use super::stream::{Stream, in_each_stream};
use crate::net::Marked;
use crate::solve::estimate::Estimate;
use crate::solve::firing::Rules;
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, NEVER, Time};

/// No experiment of the long run has this number, so none has the same random numbers.
const EXPERIMENT: usize = usize::MAX;

pub(in crate::solve) struct RunsFromStart<'a> {
    setup: Setup<'a>,
    horizon: Horizon<'a>,
    /// The runs of each stream.
    runs: f64,
}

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

impl<'a> RunsFromStart<'a> {
    pub fn new(rules: &'a Rules, numbers: &[Marked], horizon: Horizon<'a>) -> Result<Self, Obstacle> {
        let monitors: Vec<_> = numbers.iter().map(|number| vec![number.clone()]).collect();
        Ok(Self { setup: Setup::new(rules, &monitors)?, horizon, runs: 1.0 })
    }

    /// The mean of each thing that a run yields, and the number of firings.
    pub fn round(&mut self, rounds: &Rounds) -> Result<(Vec<Estimate>, u64), Obstacle> {
        self.runs = (self.runs * rounds.growth).round();
        let (sums, firings) = in_each_stream(rounds, EXPERIMENT, |stream| self.sums(stream))?;
        let is_random = self.setup.rules.ids().any(|rule| self.setup.is_random(rule));
        let estimate = |index: usize| {
            let of_streams = || sums.iter().map(|sums| sums[index]);
            let estimate = Estimate::of_streams(of_streams().map(|sum| sum / self.runs));
            Estimate { unseen: is_random && of_streams().all_equal(), ..estimate }
        };
        Ok(((0..sums[0].len()).map(estimate).collect(), firings))
    }

    /// What the runs of one stream yield, added up.
    fn sums(&self, stream: &mut Stream) -> Result<Vec<f64>, Obstacle> {
        let (mut sums, mut yields) = (Vec::new(), Vec::new());
        for _ in 0..self.runs as u64 {
            // Even a run in which nothing fires has its cost.
            stream.firings += 4;
            let mut run = Run::begin(&self.setup, stream)?;
            yields.clear();
            match self.horizon {
                Horizon::Times(times) => self.watch(&mut run, times, &mut yields)?,
                Horizon::FirstBy(times) => {
                    let first = self.first(&mut run, times.last().copied().unwrap_or(0))?;
                    yields.extend(times.iter().map(|time| f64::from(first.is_some_and(|first| first <= *time))));
                }
                Horizon::First => yields.push(self.first(&mut run, NEVER - 1)?.map_or(f64::INFINITY, time::hours)),
            }
            sums.resize(yields.len(), 0.0);
            sums.iter_mut().zip(&yields).for_each(|(sum, each)| *sum += each);
        }
        Ok(sums)
    }

    fn value(&self, monitor: usize, run: &Run) -> f64 {
        self.setup.monitors.values(monitor, &run.dials).sum()
    }

    fn first(&self, run: &mut Run, until: Time) -> Result<Option<Time>, Obstacle> {
        while self.value(0, run) == 0.0 {
            if !run.next_instant(until)? {
                return Ok(None);
            }
        }
        Ok(Some(run.now))
    }

    fn watch(&self, run: &mut Run, times: &[Time], yields: &mut Vec<f64>) -> Result<(), Obstacle> {
        let begin = |monitor: usize| Trace { value: self.value(monitor, run), since: 0, integral: 0.0 };
        let mut traces = (0..self.setup.monitors.len()).map(begin).collect_vec();
        for time in times {
            while run.next_instant(*time)? {
                for monitor in &run.dials.changed {
                    let integral = traces[*monitor].integral_until(run.now);
                    traces[*monitor] = Trace { value: self.value(*monitor, run), since: run.now, integral };
                }
            }
            for trace in &traces {
                let mean = if *time > 0 { trace.integral_until(*time) / time::hours(*time) } else { trace.value };
                yields.extend([trace.value, mean]);
            }
        }
        Ok(())
    }
}

/// A number's value, since when it has had it, and its integral until then.
struct Trace {
    value: f64,
    since: Time,
    integral: f64,
}

impl Trace {
    fn integral_until(&self, time: Time) -> f64 {
        self.integral + self.value * time::hours(time - self.since)
    }
}
