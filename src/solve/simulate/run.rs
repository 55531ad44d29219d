//! One history of a group. A firing looks only at the rules that read a place which it changed.

use index_vec::{IndexVec, index_vec};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::agenda::Agenda;
use super::delays::Delay;
use super::monitors::{Dials, Monitors};
use super::stream::Stream;
use crate::net::{Marked, PlaceId, PlaceKind};
use crate::solve::firing::{Marking, RuleTiming, Rules};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::RuleId;
use crate::solve::time::{self, Time};

/// A firing that sets off more immediate ones than this is taken for an endless loop.
const LONGEST_INSTANT: usize = 2_000_000;
/// Bounds the memory of a run.
const MOST_COUNTDOWNS: usize = 2_000_000;

pub(super) struct Run<'a, 's> {
    setup: &'a Setup<'a>,
    stream: &'a mut Stream<'s>,
    pub now: Time,
    pub marking: Marking,
    pub dials: Dials,
    pub records: IndexVec<RuleId, Record>,
    agenda: Agenda,
    /// The rate at which the countdown of each exponential rule was drawn.
    rates: IndexVec<RuleId, f64>,
    /// The rules to look at: immediate ones, highest priority last, and timed ones.
    immediates: Vec<(u32, RuleId)>,
    timed: Vec<RuleId>,
    is_listed: IndexVec<RuleId, bool>,
    /// The places that have changed since the dials were brought up to date.
    changed: Vec<PlaceId>,
    /// Room to choose in: rules, each with the total weight up to it.
    rivals: Vec<(RuleId, f64)>,
}

impl<'a, 's> Run<'a, 's> {
    /// A run at time 0, after the first instant.
    pub fn begin(setup: &'a Setup, stream: &'a mut Stream<'s>) -> Result<Self, Obstacle> {
        let rules = setup.rules;
        // Starting a run costs about a quarter as much as a firing of each rule.
        stream.firings += rules.len() as u64 / 4;
        stream.check()?;
        let mut run = Self {
            setup,
            stream,
            now: 0,
            marking: rules.initial.clone(),
            dials: setup.dials.clone(),
            records: index_vec![Record::default(); rules.len()],
            agenda: Agenda::new(rules.len()),
            rates: index_vec![0.0; rules.len()],
            immediates: Vec::new(),
            timed: Vec::new(),
            is_listed: index_vec![false; rules.len()],
            changed: rules.initial.indices().collect(),
            rivals: Vec::new(),
        };
        rules.ids().for_each(|rule| run.list(rule));
        run.settle()?;
        run.next_instant(0)?;
        Ok(run)
    }

    /// All the firings of its stream so far.
    pub fn firings(&self) -> u64 {
        self.stream.firings
    }

    /// Starts the records afresh, with the rules that are under way.
    pub fn clear_records(&mut self) {
        for (rule, record) in self.records.iter_mut_enumerated() {
            *record = Record { was_started: self.agenda.countdowns(rule) > 0, ..Record::default() };
        }
    }

    /// Plays all the firings of the next instant, if that comes by `until`; else moves on to that time.
    /// What holds only between two firings of one instant is thus never seen.
    #[inline]
    pub fn next_instant(&mut self, mut until: Time) -> Result<bool, Obstacle> {
        self.dials.changed.clear();
        let mut timed_firings = 0;
        while let Some((due, rule)) = self.agenda.take(until) {
            self.stream.check()?;
            timed_firings += 1;
            // Times too short to move the clock on are no times.
            if timed_firings > 2 * MOST_COUNTDOWNS {
                return Err(Obstacle::TimelessLoop(vec![rule]));
            }
            (self.now, until, self.rates[rule]) = (due, due, 0.0);
            self.list(rule);
            self.fire(rule)?;
            self.settle()?;
        }
        self.now = until;
        Ok(timed_firings > 0)
    }

    /// Notes that a rule needs a look.
    #[inline]
    fn list(&mut self, rule: RuleId) {
        if !std::mem::replace(&mut self.is_listed[rule], true) {
            match self.setup.rules.priority(rule) {
                0 => self.timed.push(rule),
                priority => {
                    let position = self.immediates.partition_point(|(other, _)| *other <= priority);
                    self.immediates.insert(position, (priority, rule));
                }
            }
        }
    }

    #[inline]
    fn fire(&mut self, rule: RuleId) -> Result<(), Obstacle> {
        let Setup { rules, readers, delays, .. } = self.setup;
        rules.fire(rule, &mut self.marking)?;
        let record = &mut self.records[rule];
        (record.firings, record.last, record.gap) = (record.firings + 1, self.now, self.now - record.last);
        self.stream.firings += 1;
        for place in rules.changes(rule) {
            self.changed.push(*place);
            for reader in readers[*place].iter().map(|reader| RuleId::from_raw(*reader)) {
                self.list(reader);
                // Even a marking in which no time passes stops a timer.
                if delays[reader].is_some() && self.agenda.countdowns(reader) > 0 {
                    let allowed = rules.degree(reader, &self.marking) as usize;
                    let due = self.agenda.keep(reader, allowed, &mut self.stream.random);
                    self.records[reader].note_miss(due.map(|due| due - self.now));
                }
            }
        }
        Ok(())
    }

    /// Fires immediate rules until time can pass, and starts the countdowns that then run.
    fn settle(&mut self) -> Result<(), Obstacle> {
        let Setup { rules, monitors, .. } = self.setup;
        let (mut steps, mut looping) = (0, Vec::new());
        while let Some(rule) = self.choose_immediate()? {
            self.fire(rule)?;
            steps += 1;
            looping.extend((steps > LONGEST_INSTANT).then_some(rule));
            if looping.len() > 1_000 {
                return Err(Obstacle::TimelessLoop(looping));
            }
        }
        while let Some(place) = self.changed.pop() {
            if rules.kinds[place] == PlaceKind::Fleeting && self.marking[place] > 0 {
                return Err(Obstacle::Stuck(place));
            }
            monitors.update(&mut self.dials, place, &self.marking);
        }
        while let Some(rule) = self.timed.pop() {
            self.is_listed[rule] = false;
            self.schedule(rule)?;
        }
        Ok(())
    }

    /// Starts the countdowns that a timer lacks, or draws that of an exponential rule again if its rate has changed.
    #[inline]
    fn schedule(&mut self, rule: RuleId) -> Result<(), Obstacle> {
        let (intensity, random) = (self.setup.rules.intensity(rule, &self.marking)?, &mut self.stream.random);
        self.records[rule].was_started |= intensity > 0.0;
        if let Some(delay) = &self.setup.delays[rule] {
            if self.agenda.running() + intensity as usize - self.agenda.countdowns(rule) > MOST_COUNTDOWNS {
                return Err(Obstacle::TooMuchWork);
            }
            for _ in self.agenda.countdowns(rule)..intensity as usize {
                self.agenda.start(rule, self.now + delay.draw(random), random.next_u32());
            }
        } else if std::mem::replace(&mut self.rates[rule], intensity) != intensity {
            self.agenda.keep(rule, 0, random);
            if intensity > 0.0 {
                self.agenda.start(rule, self.now + time::about(random.sample::<f64, _>(Exp1) / intensity), 0);
            }
        }
        Ok(())
    }

    #[inline]
    fn choose_immediate(&mut self) -> Result<Option<RuleId>, Obstacle> {
        self.rivals.clear();
        let (mut total, mut least_priority) = (0.0, 0);
        for position in (0..self.immediates.len()).rev() {
            let (priority, rule) = self.immediates[position];
            if priority < least_priority {
                break;
            }
            match self.setup.rules.intensity(rule, &self.marking)? {
                0.0 => self.is_listed[self.immediates.remove(position).1] = false,
                weight => {
                    (total, least_priority) = (total + weight, priority);
                    self.rivals.push((rule, total));
                }
            }
        }
        let drawn = if self.rivals.len() > 1 { total * self.stream.random.random::<f64>() } else { 0.0 };
        Ok(self.rivals.iter().find(|(_, up_to)| drawn < *up_to).or(self.rivals.last()).map(|(rule, _)| *rule))
    }
}

/// What all the runs of a group have in common.
pub(super) struct Setup<'a> {
    pub rules: &'a Rules,
    pub monitors: Monitors,
    readers: IndexVec<PlaceId, Vec<u32>>,
    delays: IndexVec<RuleId, Option<Delay>>,
    /// In the initial marking.
    dials: Dials,
}

impl<'a> Setup<'a> {
    pub fn new(rules: &'a Rules, monitors: &[Vec<Marked>]) -> Result<Self, Obstacle> {
        let delays: IndexVec<_, _> = rules.ids().map(|rule| Delay::of(rules.timing(rule))).collect();
        if let Some(rule) = rules.timers.iter().find(|rule| delays[**rule].is_none()) {
            return Err(Obstacle::InvalidNumber(*rule));
        }
        let monitors = Monitors::new(rules.initial.len(), monitors);
        Ok(Self { rules, dials: monitors.read(&rules.initial), monitors, readers: rules.readers(rules.ids()), delays })
    }

    /// Whether the rule's time is random.
    pub fn is_random(&self, rule: RuleId) -> bool {
        matches!(self.rules.timing(rule), RuleTiming::Exponential { .. } | RuleTiming::General { .. })
    }
}

/// What has happened to a rule.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub firings: u64,
    pub was_started: bool,
    /// If a timer of its was stopped, the least time that any had left.
    pub nearest_miss: Option<Time>,
    /// When it last fired, and how long after the firing before.
    pub last: Time,
    pub gap: Time,
}

impl Record {
    pub fn add(&mut self, other: &Record) {
        self.firings += other.firings;
        self.was_started |= other.was_started;
        self.note_miss(other.nearest_miss);
        self.gap = other.gap;
    }

    fn note_miss(&mut self, left: Option<Time>) {
        self.nearest_miss = self.nearest_miss.into_iter().chain(left).min();
    }
}
