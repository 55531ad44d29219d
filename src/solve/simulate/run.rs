//! One history of a group. A firing looks only at the rules that read a place which it changed.

use index_vec::{IndexVec, index_vec};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::Random;
use super::agenda::Agenda;
use super::delays::Delay;
use super::monitors::{Monitors, Readings};
use crate::net::{Marked, PlaceId, PlaceKind};
use crate::solve::failure::Failure;
use crate::solve::firing::{Law, Marking, RuleId, Rules};
use crate::solve::time::{self, Time};

/// An instant with more firings than this is taken for an endless loop.
const LONGEST_INSTANT: usize = 2_000_000;
/// Bounds the memory of a run.
const MOST_CLOCKS: usize = 2_000_000;

/// What all the runs of a group have in common.
pub(super) struct Stage<'a> {
    pub rules: &'a Rules,
    pub monitors: Monitors,
    readers: IndexVec<PlaceId, Vec<u32>>,
    delays: IndexVec<RuleId, Option<Delay>>,
    readings: Readings,
}

impl<'a> Stage<'a> {
    pub fn new(rules: &'a Rules, monitors: &[Vec<Marked>]) -> Result<Self, Failure> {
        let delays: IndexVec<_, _> = rules.ids().map(|rule| Delay::of(rules.law(rule))).collect();
        if let Some(rule) = rules.timers.iter().find(|rule| delays[**rule].is_none()) {
            return Err(Failure::InvalidNumber(*rule));
        }
        let monitors = Monitors::new(rules.initial.len(), monitors);
        Ok(Self {
            rules,
            readings: monitors.read(&rules.initial),
            monitors,
            readers: rules.readers(rules.ids()),
            delays,
        })
    }

    /// Whether the rule's time is random.
    pub fn is_random(&self, rule: RuleId) -> bool {
        matches!(self.rules.law(rule), Law::Exponential { .. } | Law::General { .. })
    }
}

/// What has happened to a rule.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub firings: u64,
    pub was_started: bool,
    pub was_cancelled: bool,
    /// When it last fired, and how long after the firing before.
    pub last: Time,
    pub gap: Time,
}

impl Record {
    pub fn add(&mut self, other: &Record) {
        self.firings += other.firings;
        self.was_started |= other.was_started;
        self.was_cancelled |= other.was_cancelled;
        self.gap = other.gap;
    }
}

pub(super) struct Run<'a> {
    stage: &'a Stage<'a>,
    random: &'a mut Random,
    pub now: Time,
    pub marking: Marking,
    pub readings: Readings,
    pub records: IndexVec<RuleId, Record>,
    /// All firings so far.
    pub firings: u64,
    agenda: Agenda,
    /// The rate at which the clock of each exponential rule was drawn.
    rates: IndexVec<RuleId, f64>,
    /// The rules to look at: immediate ones, highest priority last, and timed ones.
    immediates: Vec<(u32, RuleId)>,
    timed: Vec<RuleId>,
    is_listed: IndexVec<RuleId, bool>,
    changed: Vec<PlaceId>,
    rivals: Vec<(RuleId, f64)>,
}

impl<'a> Run<'a> {
    /// A run at time 0, after the first instant.
    pub fn begin(stage: &'a Stage, random: &'a mut Random) -> Result<Self, Failure> {
        let (rules, (immediates, timed, rivals)) = (stage.rules, Default::default());
        let mut run = Self {
            stage,
            random,
            now: 0,
            marking: rules.initial.clone(),
            readings: stage.readings.clone(),
            records: index_vec![Record::default(); rules.len()],
            firings: 0,
            agenda: Agenda::new(rules.len()),
            rates: index_vec![0.0; rules.len()],
            immediates,
            timed,
            is_listed: index_vec![false; rules.len()],
            changed: rules.initial.indices().collect(),
            rivals,
        };
        rules.ids().for_each(|rule| run.list(rule));
        run.settle()?;
        Ok(run)
    }

    /// Starts the records afresh, with the rules that are under way.
    pub fn clear_records(&mut self) {
        for (rule, record) in self.records.iter_mut_enumerated() {
            *record = Record { was_started: self.agenda.clocks(rule) > 0, ..Record::default() };
        }
    }

    /// Plays the next timed firing and all that it sets off, if it is due by `until`; else moves on to that time.
    #[inline]
    pub fn step(&mut self, until: Time) -> Result<bool, Failure> {
        let Some((due, rule)) = self.agenda.take(until) else {
            self.now = until;
            return Ok(false);
        };
        (self.now, self.rates[rule]) = (due, 0.0);
        self.list(rule);
        self.fire(rule)?;
        self.settle().map(|()| true)
    }

    #[inline]
    fn list(&mut self, rule: RuleId) {
        if !std::mem::replace(&mut self.is_listed[rule], true) {
            match self.stage.rules.priority(rule) {
                0 => self.timed.push(rule),
                priority => {
                    let position = self.immediates.partition_point(|(other, _)| *other <= priority);
                    self.immediates.insert(position, (priority, rule));
                }
            }
        }
    }

    #[inline]
    fn fire(&mut self, rule: RuleId) -> Result<(), Failure> {
        let Stage { rules, readers, delays, .. } = self.stage;
        rules.fire(rule, &mut self.marking)?;
        let record = &mut self.records[rule];
        (record.firings, record.last, record.gap) = (record.firings + 1, self.now, self.now - record.last);
        self.firings += 1;
        for place in rules.changes(rule) {
            self.changed.push(*place);
            for reader in readers[*place].iter().map(|reader| RuleId::from_raw(*reader)) {
                self.list(reader);
                // Even a marking in which no time passes stops a timer.
                if delays[reader].is_some() && self.agenda.clocks(reader) > 0 {
                    let allowed = rules.degree(reader, &self.marking) as usize;
                    self.records[reader].was_cancelled |= self.agenda.keep(reader, allowed, self.random);
                }
            }
        }
        Ok(())
    }

    /// Fires immediate rules until time can pass, and starts the clocks that then run.
    fn settle(&mut self) -> Result<(), Failure> {
        let Stage { rules, monitors, delays, .. } = self.stage;
        let (mut steps, mut looping) = (0, Vec::new());
        while let Some(rule) = self.choose_immediate()? {
            self.fire(rule)?;
            steps += 1;
            looping.extend((steps > LONGEST_INSTANT).then_some(rule));
            if looping.len() > 1_000 {
                return Err(Failure::TimelessLoop(looping));
            }
        }
        while let Some(place) = self.changed.pop() {
            if rules.kinds[place] == PlaceKind::Fleeting && self.marking[place] > 0 {
                return Err(Failure::Stuck(place));
            }
            monitors.update(&mut self.readings, place, &self.marking);
        }
        while let Some(rule) = self.timed.pop() {
            self.is_listed[rule] = false;
            let intensity = rules.intensity(rule, &self.marking)?;
            self.records[rule].was_started |= intensity > 0.0;
            if let Some(delay) = &delays[rule] {
                if self.agenda.running() + intensity as usize - self.agenda.clocks(rule) > MOST_CLOCKS {
                    return Err(Failure::TooMuchWork);
                }
                for _ in self.agenda.clocks(rule)..intensity as usize {
                    self.agenda.start(rule, self.now + delay.draw(self.random), self.random.next_u32());
                }
            } else if std::mem::replace(&mut self.rates[rule], intensity) != intensity {
                self.agenda.keep(rule, 0, self.random);
                if intensity > 0.0 {
                    self.agenda.start(rule, self.now + time::about(self.random.sample::<f64, _>(Exp1) / intensity), 0);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn choose_immediate(&mut self) -> Result<Option<RuleId>, Failure> {
        self.rivals.clear();
        let (mut total, mut least_priority) = (0.0, 0);
        for position in (0..self.immediates.len()).rev() {
            let (priority, rule) = self.immediates[position];
            if priority < least_priority {
                break;
            }
            match self.stage.rules.intensity(rule, &self.marking)? {
                0.0 => self.is_listed[self.immediates.remove(position).1] = false,
                weight => {
                    (total, least_priority) = (total + weight, priority);
                    self.rivals.push((rule, total));
                }
            }
        }
        let drawn = if self.rivals.len() > 1 { total * self.random.random::<f64>() } else { 0.0 };
        Ok(self.rivals.iter().find(|(_, up_to)| drawn < *up_to).or(self.rivals.last()).map(|(rule, _)| *rule))
    }
}
