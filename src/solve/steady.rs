//! Solves one independent group, cutting its open queues off where they are practically never reached.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::failure::Failure;
use super::firing::{RuleId, Rules};
use super::markov::{self, LongRun};
use super::settings::Effort;
use super::space::{self, Bounds, Space};
use crate::net::{PlaceId, PlaceKind};

/// A group's states, and its long-run behaviour.
pub(super) struct Steady {
    pub space: Arc<Space>,
    pub long_run: LongRun,
    /// Firings per hour, for the rules that are counted.
    pub throughputs: IndexVec<RuleId, f64>,
    pub cuts: Vec<Cut>,
}

/// Where an open queue was cut off, and the share of time in which it is full.
pub(super) struct Cut {
    pub place: PlaceId,
    pub length: u32,
    pub probability: f64,
}

impl Steady {
    pub fn solve(rules: &Rules, effort: &Effort) -> Result<Self, Failure> {
        let negligible = effort.tolerance / 100.0;
        let queues = rules.kinds.iter_enumerated().filter(|(_, kind)| **kind == PlaceKind::Queue);
        let mut cuts: Vec<Cut> = queues.map(|(place, _)| Cut { place, length: 4, probability: 0.0 }).collect();
        loop {
            let mut steady = Self::solve_bounded(rules, &cuts, effort)?;
            let mut settled = true;
            for cut in &mut cuts {
                let full = steady.long_run.probabilities.iter().enumerate();
                let full = full.filter(|(state, _)| steady.space.markings.tokens(*state, cut.place) >= cut.length);
                let before = std::mem::replace(&mut cut.probability, full.map(|(_, probability)| probability).sum());
                if cut.probability * f64::from(cut.length) <= negligible {
                    continue;
                }
                // More room that admits no more requests: the servers are the limit.
                if cut.length >= 64 && (before - cut.probability).abs() <= 1e-7 * cut.probability {
                    return Err(Failure::Overloaded { queue: cut.place, refused: Some(cut.probability) });
                }
                cut.length += cut.length / 2;
                settled = false;
            }
            if settled {
                steady.long_run.error += cuts.iter().map(|cut| cut.probability * f64::from(cut.length)).sum::<f64>();
                return Ok(Self { cuts, ..steady });
            }
        }
    }

    fn solve_bounded(rules: &Rules, cuts: &[Cut], effort: &Effort) -> Result<Self, Failure> {
        let capacities: Vec<_> = cuts.iter().map(|cut| (cut.place, cut.length)).collect();
        let space = space::explore(rules, &Bounds { capacities: &capacities, stop: None }, effort)?;
        Self::of(space, rules, LongRun::default(), effort)
    }

    /// `guess` is as for [`markov::long_run`].
    pub fn of(space: Space, rules: &Rules, guess: LongRun, effort: &Effort) -> Result<Self, Failure> {
        let long_run = markov::long_run(&space.process, guess, effort)?;
        let LongRun { probabilities, expiry_rates, .. } = &long_run;

        let mut throughputs = index_vec![0.0; rules.len()];
        for (state, rule, rate) in space.firing_rates.iter() {
            throughputs[RuleId::new(rule)] += probabilities[state] * rate;
        }
        for (state, rule, firings) in space.firings_on_expiry.iter() {
            throughputs[RuleId::new(rule)] += probabilities[state] * expiry_rates[state] * firings;
        }
        Ok(Self { space: Arc::new(space), long_run, throughputs, cuts: Vec::new() })
    }

    /// Every move from one state to another, with how often it is made in an hour of the long run.
    pub fn flows(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let (process, LongRun { probabilities, expiry_rates, .. }) = (&self.space.process, &self.long_run);
        let expiring = process.expiring.iter().map(|(to, from, share)| (to, from, share * expiry_rates[from]));
        let moves = process.keeping.iter().chain(process.renewing.iter()).chain(expiring);
        moves.map(|(to, from, rate)| (from, to, probabilities[from] * rate))
    }
}
