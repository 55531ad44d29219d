//! From a slice's rules to its stochastic process, over the markings in which time passes.
//!
//! [`reachability`](mod@reachability) keeps the other markings too, for questions in which time plays no part.

mod candidates;
mod explore;
mod reachability;
mod vanishing;

use std::sync::Arc;

pub(super) use explore::{Bounds, explore};
pub(crate) use reachability::{Reachability, reachability};

use super::firing::{Markings, Rules};
use super::markov::{Process, Sparse};
use super::slice::RuleId;

/// A slice's states, which are its tangible markings, and the moves between them.
pub(super) struct Space {
    pub markings: Arc<Markings>,
    pub process: Process,
    /// For each state and counted rule: its firings per hour that an exponential firing sets off.
    pub firing_rates: Sparse,
    /// For each state and counted rule: its expected firings when the state's timer expires.
    pub firings_on_expiry: Sparse,
    /// The one state that stands for every marking in which [`Bounds::stop`] holds, if there is any.
    pub stopped: Option<usize>,
    /// The tempo that each rule had when the space was explored.
    tempos: Arc<[f64]>,
}

impl Space {
    /// The space of rules that differ only in their tempos, without exploring it again, if that can be done.
    pub fn at_tempos_of(&self, rules: &Rules) -> Option<Self> {
        let tempo = |rule: u32| rules.timing(RuleId::from_raw(rule)).tempo();
        let factor = |rule: u32| tempo(rule) / self.tempos[rule as usize];
        let Process { states, initial, timers, keeping, renewing, expiring } = &self.process;
        let process = Process {
            states: *states,
            initial: initial.clone(),
            timers: timers.with_delays(tempo),
            keeping: keeping.rescaled(factor)?,
            renewing: renewing.rescaled(factor)?,
            expiring: expiring.clone(),
        };
        Some(Self {
            markings: Arc::clone(&self.markings),
            process,
            firing_rates: self.firing_rates.rescaled(factor)?,
            firings_on_expiry: self.firings_on_expiry.clone(),
            stopped: self.stopped,
            tempos: Arc::clone(&self.tempos),
        })
    }
}
