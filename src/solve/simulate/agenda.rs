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
    /// For each rule, the serial numbers of its countdowns, oldest first.
    countdowns: IndexVec<RuleId, VecDeque<u64>>,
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
            self.entries.retain(|Reverse(entry)| self.countdowns[entry.rule].binary_search(&entry.serial).is_ok());
        }
        (self.serial, self.running) = (self.serial + 1, self.running + 1);
        self.countdowns[rule].push_back(self.serial);
        self.entries.push(Reverse(Entry { due, lot, rule, serial: self.serial }));
    }

    /// Cancels a rule's countdowns beyond the given number, chosen at random, and says whether there were any.
    #[inline]
    pub fn keep(&mut self, rule: RuleId, most: usize, random: &mut Random) -> bool {
        let countdowns = &mut self.countdowns[rule];
        let cancelled = countdowns.len().saturating_sub(most);
        if most == 0 {
            countdowns.clear();
        }
        while countdowns.len() > most {
            countdowns.remove(random.random_range(0..countdowns.len()));
        }
        self.running -= cancelled;
        cancelled > 0
    }

    /// Takes the next firing, if it is due by the given time.
    #[inline]
    pub fn take(&mut self, until: Time) -> Option<(Time, RuleId)> {
        while self.entries.peek()?.0.due <= until {
            let Reverse(Entry { due, rule, serial, .. }) = self.entries.pop()?;
            if let Ok(position) = self.countdowns[rule].binary_search(&serial) {
                self.countdowns[rule].remove(position);
                self.running -= 1;
                return Some((due, rule));
            }
        }
        None
    }
}
