//! The firings that are under way, soonest first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use index_vec::{IndexVec, index_vec};
use rand::RngExt;

use super::Random;
use crate::solve::slice::RuleId;
use crate::solve::time::Time;

#[derive(Clone)]
pub(super) struct Agenda {
    /// Cancelled entries stay until they come up, or until they outnumber the others.
    entries: BinaryHeap<Reverse<Entry>>,
    /// For each rule, the serial numbers of its countdowns and when each is due, oldest first.
    countdowns: IndexVec<RuleId, VecDeque<(u64, Time)>>,
    running: usize,
    serial: u64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    due: Time,
    /// Decides among the entries of one instant.
    lot: u32,
    rule: RuleId,
    serial: u64,
}

impl Agenda {
    pub fn new(rules: usize) -> Self {
        Self { entries: BinaryHeap::new(), countdowns: index_vec![VecDeque::new(); rules], running: 0, serial: 0 }
    }

    pub fn running(&self) -> usize {
        self.running
    }

    #[inline]
    pub fn countdowns(&self, rule: RuleId) -> usize {
        self.countdowns[rule].len()
    }

    #[inline]
    pub fn start(&mut self, rule: RuleId, due: Time, lot: u32) {
        if self.entries.len() > 2 * self.running + 16 {
            self.entries
                .retain(|Reverse(entry)| self.countdowns[entry.rule].binary_search(&(entry.serial, entry.due)).is_ok());
        }
        (self.serial, self.running) = (self.serial + 1, self.running + 1);
        self.countdowns[rule].push_back((self.serial, due));
        self.entries.push(Reverse(Entry { due, lot, rule, serial: self.serial }));
    }

    /// Cancels a rule's countdowns beyond the given number, chosen at random, and gives when the first of those was due.
    #[inline]
    pub fn keep(&mut self, rule: RuleId, most: usize, random: &mut Random) -> Option<Time> {
        let countdowns = &mut self.countdowns[rule];
        let cancelled = countdowns.len().saturating_sub(most);
        self.running -= cancelled;
        if most == 0 {
            return countdowns.drain(..).map(|(_, due)| due).min();
        }
        (0..cancelled)
            .filter_map(|_| countdowns.remove(random.random_range(0..countdowns.len())))
            .map(|(_, due)| due)
            .min()
    }

    /// Takes the next firing, if it is due by the given time.
    #[inline]
    pub fn take(&mut self, until: Time) -> Option<(Time, RuleId)> {
        while self.entries.peek()?.0.due <= until {
            let Reverse(Entry { due, rule, serial, .. }) = self.entries.pop()?;
            if let Ok(position) = self.countdowns[rule].binary_search(&(serial, due)) {
                self.countdowns[rule].remove(position);
                self.running -= 1;
                return Some((due, rule));
            }
        }
        None
    }
}
