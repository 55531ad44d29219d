//! The long run, by independent runs that are measured after a warm-up.

use std::collections::BTreeMap;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rand::RngExt;
use rayon::prelude::*;

use super::rounds::Rounds;
use super::run::{Record, Run, Stage};
use super::{Random, STREAMS, streams};
use crate::net::{Marked, PlaceId};
use crate::solve::combine::{Change, Outcomes};
use crate::solve::failure::Failure;
use crate::solve::firing::{Law, RuleId, Rules};
use crate::solve::phase::time_to_realign;
use crate::solve::time::{self, NEVER, Time};
use crate::solve::view::Numbering;

/// A run must last this many times a fixed delay that is never cut short.
const LEAST_PERIODS: f64 = 30.0;
/// It must last this many times as long as two periods take to meet again.
const LEAST_CYCLES: f64 = 10.0;

pub(in crate::solve) struct Stationary<'a> {
    stage: Stage<'a>,
    experiment: usize,
    /// The measured hours of each run, and the runs of each stream.
    hours: f64,
    runs: usize,
    /// Whether longer runs had more firings, which they do not if everything comes to an end.
    is_alive: bool,
    last_firings: u64,
}

/// What one round found.
pub(in crate::solve) struct Observed {
    pub monitors: Vec<Seen>,
    /// For each rule and each stream, the firings per hour.
    pub throughputs: IndexVec<RuleId, Vec<f64>>,
    pub firings: u64,
    /// Why the runs may have been too short.
    pub doubt: Option<Doubt>,
    /// A place that kept filling in every run, with the least number of tokens that it reached.
    pub growing: Option<(PlaceId, u32)>,
    /// Whether random times were still running.
    pub is_random: bool,
}

pub(in crate::solve) enum Doubt {
    /// A rule fired only so often.
    Rare(RuleId, u64),
    /// Two periodic rules drift against each other, and had no time to go through all their phases.
    Drifting(RuleId, RuleId),
}

/// What a monitor showed.
pub(in crate::solve) struct Seen {
    pub outcomes: Outcomes,
    pub changes: Vec<Change>,
    /// For each stream: the share of time of each outcome, and how often each change happened in an hour.
    pub shares: Vec<Vec<f64>>,
    pub flows: Vec<Vec<f64>>,
}

/// What one stream has measured.
struct Batch {
    tallies: Vec<Tally>,
    records: IndexVec<RuleId, Record>,
    firings: u64,
    /// For each place: the least tokens at the end of a run, or zero if some run did not add a good many.
    heaps: IndexVec<PlaceId, u32>,
}

#[derive(Clone, Default)]
struct Tally {
    numbering: Numbering,
    hours: Vec<f64>,
    changes: HashMap<(u32, u32), u64>,
    present: u32,
    since: Time,
}

impl Tally {
    #[inline]
    fn turn_to(&mut self, outcome: u32, now: Time) {
        self.hours.resize(self.numbering.outcomes.len(), 0.0);
        self.hours[self.present as usize] += time::hours(now - self.since);
        (self.present, self.since) = (outcome, now);
    }
}

impl<'a> Stationary<'a> {
    /// Experiments with different numbers get different random numbers.
    pub fn new(rules: &'a Rules, monitors: &[Vec<Marked>], experiment: usize) -> Result<Self, Failure> {
        Ok(Self {
            stage: Stage::new(rules, monitors)?,
            experiment,
            hours: 0.0,
            runs: 1,
            is_alive: true,
            last_firings: 0,
        })
    }

    pub fn round(&mut self, rounds: &Rounds) -> Result<Observed, Failure> {
        let mut streams = streams(rounds.simulation().seed, self.experiment, rounds.number);
        let lengthens = self.is_alive && (rounds.is_improving || rounds.number.is_multiple_of(2)) && self.hours < 1e15;
        if rounds.number == 0 {
            self.hours = self.hours_of(rounds.simulation().batch_size, &mut streams[0].clone())?;
        } else if lengthens {
            self.hours *= rounds.growth;
        } else {
            (self.hours, self.runs) = (1.2 * self.hours, (self.runs as f64 * rounds.growth / 1.2).round() as usize);
        }
        let batches: Vec<_> = streams.par_iter_mut().with_max_len(1).map(|random| self.batch(random, rounds)).collect();
        let observed = self.gather(&batches.into_iter().collect::<Result<Vec<_>, _>>()?, rounds);
        let has_grown = observed.firings as f64 > rounds.growth.powf(0.3) * self.last_firings as f64;
        self.is_alive = !lengthens || has_grown || observed.doubt.is_some();
        self.last_firings = observed.firings;
        Ok(observed)
    }

    /// How long so many firings take, or how long there are any.
    fn hours_of(&self, firings: u64, random: &mut Random) -> Result<f64, Failure> {
        let (mut run, mut last) = (Run::begin(&self.stage, random)?, 0);
        let enough = run.firings + firings;
        while (run.firings < enough || last == 0 && run.firings < 1000 * enough) && run.step(NEVER - 1)? {
            last = run.now;
        }
        Ok(if last == 0 { 1.0 } else { time::hours(last).min(1e15) })
    }

    fn batch(&self, random: &mut Random, rounds: &Rounds) -> Result<Batch, Failure> {
        let Stage { rules, monitors, .. } = &self.stage;
        let mut batch = Batch {
            tallies: vec![Tally::default(); monitors.len()],
            records: index_vec![Record::default(); rules.len()],
            firings: 0,
            heaps: index_vec![u32::MAX; rules.initial.len()],
        };
        for _ in 0..self.runs {
            // A warm-up of random length starts the measuring in a random phase of any clock.
            let share = 0.1 + 0.05 * (random.random::<f64>() + random.random::<f64>());
            let begin = time::about(rounds.simulation().warm_up + share * self.hours);
            let end = (begin + time::about(self.hours)).min(NEVER - 1);
            self.measure(Run::begin(&self.stage, random)?, begin.min(end), end, &mut batch, rounds)?;
        }
        Ok(batch)
    }

    fn measure(&self, mut run: Run, begin: Time, end: Time, batch: &mut Batch, rounds: &Rounds) -> Result<(), Failure> {
        let (monitors, Batch { tallies, records, firings, heaps }) = (&self.stage.monitors, batch);
        let mut steps = 0_u32;
        let mut step = |run: &mut Run, until: Time| {
            if steps.is_multiple_of(4096) {
                rounds.check(*firings + run.firings)?;
            }
            steps = steps.wrapping_add(1);
            run.readings.changed.clear();
            run.step(until)
        };
        while step(&mut run, begin)? {}
        run.clear_records();
        for (monitor, tally) in tallies.iter_mut().enumerate() {
            (tally.present, tally.since) = (tally.numbering.number(monitors.values(monitor, &run.readings)), begin);
        }
        let mut halfway = run.marking.clone();
        for until in [begin.midpoint(end), end] {
            halfway.clone_from(&run.marking);
            while step(&mut run, until)? {
                for monitor in &run.readings.changed {
                    let tally = &mut tallies[*monitor];
                    let outcome = tally.numbering.number(monitors.values(*monitor, &run.readings));
                    if outcome != tally.present {
                        *tally.changes.entry((tally.present, outcome)).or_default() += 1;
                        tally.turn_to(outcome, run.now);
                    }
                }
            }
        }
        tallies.iter_mut().for_each(|tally| tally.turn_to(0, end));
        records.iter_mut().zip(&run.records).for_each(|(total, record)| total.add(record));
        for ((heap, halfway), tokens) in heaps.iter_mut().zip(halfway).zip(&run.marking) {
            *heap = if f64::from(*tokens) >= 1.4 * f64::from(halfway) { *tokens.min(heap) } else { 0 };
        }
        // Starting a run costs about as much as a firing of each rule.
        *firings += run.firings + (records.len() / 4) as u64;
        Ok(())
    }

    fn drifting(&self, batches: &[Batch]) -> Option<Doubt> {
        let period = |rule: &RuleId| {
            let gap = batches.iter().map(|batch| batch.records[*rule].gap).all_equal_value().ok();
            gap.filter(|gap| *gap > 0).map(|gap| (*rule, time::hours(gap)))
        };
        let periods = self
            .stage
            .rules
            .timers
            .iter()
            .filter_map(period)
            .unique_by(|(_, hours)| hours.to_bits())
            .take(100)
            .collect_vec();
        let mut pairs = periods.iter().array_combinations();
        pairs
            .find(|[(_, a), (_, b)]| LEAST_CYCLES * time_to_realign(*a, *b) > self.hours)
            .map(|[a, b]| Doubt::Drifting(a.0, b.0))
    }

    fn gather(&self, batches: &[Batch], rounds: &Rounds) -> Observed {
        let (rules, hours) = (self.stage.rules, self.hours * self.runs as f64);
        let neglected = |rule: RuleId| {
            let mut total = Record::default();
            batches.iter().for_each(|batch| total.add(&batch.records[rule]));
            let is_neglected = match rules.law(rule) {
                Law::Deterministic { delay } => !total.was_cancelled && LEAST_PERIODS * delay.0 > self.hours,
                _ => total.firings < rounds.simulation().min_firings,
            };
            (total.was_started && is_neglected).then_some((rule, total.firings))
        };
        let rarest = rules.ids().filter_map(neglected).min_by_key(|(_, firings)| *firings);
        let heap = |place: PlaceId| (place, batches.iter().map(|batch| batch.heaps[place]).min().unwrap_or(0));
        let per_hour = |rule: RuleId| batches.iter().map(|batch| batch.records[rule].firings as f64 / hours).collect();
        Observed {
            monitors: (0..self.stage.monitors.len()).map(|monitor| seen(batches, monitor, hours)).collect(),
            throughputs: rules
                .ids()
                .map(|rule| if rules.is_counted(rule) { per_hour(rule) } else { Vec::new() })
                .collect(),
            firings: batches.iter().map(|batch| batch.firings).sum(),
            doubt: rarest.map(|(rule, firings)| Doubt::Rare(rule, firings)).or_else(|| self.drifting(batches)),
            growing: rules
                .initial
                .indices()
                .map(heap)
                .filter(|(_, tokens)| *tokens >= 50)
                .max_by_key(|(_, tokens)| *tokens),
            is_random: rules
                .ids()
                .any(|rule| self.stage.is_random(rule) && batches.iter().any(|batch| batch.records[rule].was_started)),
        }
    }
}

fn seen(batches: &[Batch], monitor: usize, hours: f64) -> Seen {
    let (mut numbering, mut changes) = (Numbering::default(), BTreeMap::new());
    let mut shares = vec![Vec::new(); STREAMS];
    for (stream, tally) in batches.iter().map(|batch| &batch.tallies[monitor]).enumerate() {
        let outcomes = tally.numbering.outcomes.iter();
        let numbers: Vec<_> = outcomes.map(|outcome| numbering.number(outcome.iter().copied()) as usize).collect();
        shares[stream].resize(numbering.outcomes.len(), 0.0);
        let total: f64 = tally.hours.iter().sum();
        numbers.iter().zip(&tally.hours).for_each(|(number, hours)| shares[stream][*number] = hours / total);
        for ((from, to), times) in &tally.changes {
            let change = Change { from: numbers[*from as usize], to: numbers[*to as usize] };
            changes.entry(change).or_insert([0.0; STREAMS])[stream] = *times as f64 / hours;
        }
    }
    shares.iter_mut().for_each(|shares| shares.resize(numbering.outcomes.len(), 0.0));
    let flows = (0..STREAMS).map(|stream| changes.values().map(|flows| flows[stream]).collect()).collect();
    Seen { outcomes: numbering.outcomes.into(), changes: changes.into_keys().collect(), shares, flows }
}
