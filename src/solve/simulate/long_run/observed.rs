//! What the batches of one round show together, and why that may not be enough.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;

use super::batch::Batch;
use crate::beat::time_to_realign;
use crate::net::PlaceId;
use crate::solve::combine::{Change, Numbering, Outcomes};
use crate::solve::firing::RuleTiming;
use crate::solve::simulate::STREAMS;
use crate::solve::simulate::run::{Record, Setup};
use crate::solve::slice::RuleId;
use crate::solve::time;

/// A run must last this many times a fixed delay that is never cut short.
const LEAST_PERIODS: f64 = 30.0;
/// It must last this many times as long as two periods take to meet again.
const LEAST_CYCLES: f64 = 10.0;
/// Only so many distinct periods are compared with each other.
const MOST_PERIODS: usize = 100;
/// In spreads, each of which stands for a factor of some hundreds in the chance: how near a fixed time must come
/// to running out for a longer simulation to see it, and for it to be worth a warning.
const NEAR: f64 = 0.5;
const FAR: f64 = 4.0;
/// Fewer tokens than this may be there by chance.
const LEAST_HEAP: u32 = 50;

pub(in crate::solve) struct Observed {
    pub monitors: Vec<Seen>,
    /// For each rule that is counted, the firings per hour in each stream.
    pub throughputs: IndexVec<RuleId, Vec<f64>>,
    pub firings: u64,
    pub doubt: Option<Doubt>,
    pub growing: Option<Heap>,
    /// Whether random times were still running.
    pub is_random: bool,
}

/// What a monitor showed.
pub(in crate::solve) struct Seen {
    pub outcomes: Outcomes,
    pub changes: Vec<Change>,
    /// For each stream: the share of time of each outcome, and how often each change happened in an hour.
    pub shares: Vec<Vec<f64>>,
    pub flows: Vec<Vec<f64>>,
}

/// Why the runs may have been too short.
pub(in crate::solve) enum Doubt {
    /// A rule fired only so often.
    Rare(RuleId, u64),
    /// Two periodic rules drift against each other, and had no time to go through all their phases.
    Drifting(RuleId, RuleId),
    /// A fixed time can run out, but too seldom for any longer simulation to see it.
    OutOfReach(RuleId),
}

impl Doubt {
    pub fn passes_with_time(&self) -> bool {
        !matches!(self, Doubt::OutOfReach(_))
    }
}

/// A place that kept filling in every run, with the least number of tokens that it reached.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Heap {
    pub place: PlaceId,
    pub tokens: u32,
}

pub(super) struct Round<'a> {
    pub setup: &'a Setup<'a>,
    /// One for each stream.
    pub batches: Vec<Batch>,
    /// The measured hours of each run, and the runs of each stream.
    pub hours: f64,
    pub runs: usize,
    pub firings: u64,
}

impl Round<'_> {
    pub fn observed(&self, min_firings: u64) -> Observed {
        let Setup { rules, monitors, .. } = self.setup;
        let per_hour = |rule: RuleId| self.batches.iter().map(move |batch| self.per_hour(batch.records[rule].firings));
        let throughputs = |rule: RuleId| if rules.is_counted(rule) { per_hour(rule).collect() } else { Vec::new() };
        Observed {
            monitors: (0..monitors.len()).map(|monitor| self.seen(monitor)).collect(),
            throughputs: rules.ids().map(throughputs).collect(),
            firings: self.firings,
            doubt: self.rarest(min_firings).or_else(|| self.drifting()).or_else(|| self.out_of_reach()),
            growing: self.growing(),
            is_random: rules.ids().any(|rule| self.setup.is_random(rule) && self.record(rule).was_started),
        }
    }

    fn per_hour(&self, times_in_a_stream: u64) -> f64 {
        times_in_a_stream as f64 / (self.hours * self.runs as f64)
    }

    fn record(&self, rule: RuleId) -> Record {
        let mut total = Record::default();
        self.batches.iter().for_each(|batch| total.add(&batch.records[rule]));
        total
    }

    fn seen(&self, monitor: usize) -> Seen {
        let (mut numbering, mut changes) = (Numbering::default(), BTreeMap::new());
        let mut shares = vec![Vec::new(); STREAMS];
        for (stream, tally) in self.batches.iter().map(|batch| &batch.tallies[monitor]).enumerate() {
            let numbers = numbering.number_all(&tally.numbering.outcomes);
            shares[stream].resize(numbering.outcomes.len(), 0.0);
            let total: f64 = tally.hours.iter().sum();
            numbers.iter().zip(&tally.hours).for_each(|(number, hours)| shares[stream][*number] = hours / total);
            for (Change { from, to }, times) in &tally.changes {
                let change = Change { from: numbers[*from], to: numbers[*to] };
                changes.entry(change).or_insert([0.0; STREAMS])[stream] = self.per_hour(*times);
            }
        }
        shares.iter_mut().for_each(|shares| shares.resize(numbering.outcomes.len(), 0.0));
        let flows = (0..STREAMS).map(|stream| changes.values().map(|flows| flows[stream]).collect()).collect();
        Seen { outcomes: numbering.outcomes.into(), changes: changes.into_keys().collect(), shares, flows }
    }

    /// Of the rules that had too little chance to show their effect, the one that fired least.
    fn rarest(&self, min_firings: u64) -> Option<Doubt> {
        let is_neglected = |rule: RuleId, record: &Record| match self.setup.rules.timing(rule) {
            RuleTiming::Deterministic { delay } if record.nearest_miss.is_none() => {
                LEAST_PERIODS * delay.0 > self.hours
            }
            RuleTiming::Deterministic { .. } if record.firings == 0 => self.is_within(rule, NEAR) && min_firings > 0,
            _ => record.firings < min_firings,
        };
        let records = self.setup.rules.ids().map(|rule| (rule, self.record(rule)));
        let neglected = records.filter(|(rule, record)| record.was_started && is_neglected(*rule, record));
        neglected.min_by_key(|(_, record)| record.firings).map(|(rule, record)| Doubt::Rare(rule, record.firings))
    }

    /// Whether chance might let a fixed time run out that never has: its nearest miss is within so many times
    /// the spread of those of the streams. A time that always loses to another fixed one has no spread.
    fn is_within(&self, rule: RuleId, spreads: f64) -> bool {
        let misses = self.batches.iter().filter_map(|batch| batch.records[rule].nearest_miss).map(time::hours);
        misses.minmax().into_option().is_some_and(|(nearest, farthest)| nearest < spreads * (farthest - nearest))
    }

    fn out_of_reach(&self) -> Option<Doubt> {
        let is_missed = |rule: &&RuleId| self.record(**rule).firings == 0 && self.is_within(**rule, FAR);
        self.setup.rules.timers.iter().find(is_missed).map(|rule| Doubt::OutOfReach(*rule))
    }

    fn drifting(&self) -> Option<Doubt> {
        // A rule is periodic if its last two firings were equally far apart in every stream.
        let period = |rule: &RuleId| {
            let gap = self.batches.iter().map(|batch| batch.records[*rule].gap).all_equal_value().ok();
            gap.filter(|gap| *gap > 0).map(|gap| (*rule, time::hours(gap)))
        };
        let periods = self.setup.rules.timers.iter().filter_map(period).unique_by(|(_, hours)| hours.to_bits());
        let mut pairs = periods.take(MOST_PERIODS).array_combinations();
        let [(first, _), (second, _)] =
            pairs.find(|[(_, a), (_, b)]| LEAST_CYCLES * time_to_realign(*a, *b) > self.hours)?;
        Some(Doubt::Drifting(first, second))
    }

    fn growing(&self) -> Option<Heap> {
        let least = |place: PlaceId| self.batches.iter().map(|batch| batch.heaps[place]).min().unwrap_or(0);
        let heaps = self.setup.rules.initial.indices().map(|place| Heap { place, tokens: least(place) });
        heaps.filter(|heap| heap.tokens >= LEAST_HEAP).max_by_key(|heap| heap.tokens)
    }
}
