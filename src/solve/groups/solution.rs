//! Solves one group for the long run, cutting its open queues off where they are practically never reached.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use crate::net::{PlaceId, PlaceKind};
use crate::solve::effort::Effort;
use crate::solve::firing::Rules;
use crate::solve::markov::{self, LongRun};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::RuleId;
use crate::solve::space::{Bounds, Space, explore};

/// A queue counts as overloaded only if it outgrows this, and every threshold.
const LEAST_OVERLOAD: f64 = 64.0;
/// No probability is given digits below this.
const LEAST_CHANCE: f64 = 1e-30;

/// A group's states, and its long-run behaviour.
pub(in crate::solve) struct Solution {
    pub space: Arc<Space>,
    pub long_run: LongRun,
    /// Firings per hour, for the rules that are counted.
    pub throughputs: IndexVec<RuleId, f64>,
    pub cuts: Vec<Cut>,
}

/// Where an open queue was cut off.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Cut {
    pub place: PlaceId,
    pub length: u32,
    /// The share of the long run in which it is full.
    pub probability: f64,
}

impl Cut {
    /// The chance that the queue is full, given that of each state.
    pub fn chance_of_full(&self, space: &Space, probabilities: &[f64]) -> f64 {
        let is_full = |state: &usize| space.markings.tokens(*state, self.place) >= self.length;
        (0..probabilities.len()).filter(is_full).map(|state| probabilities[state]).sum()
    }

    /// About how much of a result is lost, if the queue is full with the given chance.
    pub fn error(&self, chance_of_full: f64) -> f64 {
        chance_of_full * f64::from(self.length)
    }
}

impl Solution {
    pub fn solve(rules: &Rules, effort: &Effort) -> Result<Self, Obstacle> {
        let first_cut = |place: PlaceId| Cut { place, length: rules.initial[place].max(4), probability: 0.0 };
        let mut cuts: Vec<Cut> = rules.places_of(PlaceKind::Queue).map(first_cut).collect();
        loop {
            let capacities: Vec<_> = cuts.iter().map(|cut| (cut.place, cut.length)).collect();
            let space = explore(rules, &Bounds { capacities: &capacities, stop: None }, effort)?;
            let mut solution = Self::of(space, rules, LongRun::default(), effort)?;
            let mut are_long_enough = true;
            for cut in &mut cuts {
                let before = cut.probability;
                cut.probability = cut.chance_of_full(&solution.space, &solution.long_run.probabilities);
                // A measure of the queue's tail is to have digits of its own, however small it is.
                let tail = Cut { length: rules.queue_levels.watched, ..*cut };
                let tail = tail.chance_of_full(&solution.space, &solution.long_run.probabilities);
                if cut.error(cut.probability) <= effort.tolerance / 100.0 * tail.max(LEAST_CHANCE) {
                    continue;
                }
                // More room that admits no more requests: the servers are the limit.
                let is_long = f64::from(cut.length) >= LEAST_OVERLOAD.max(3.0 * rules.queue_levels.threshold.0);
                if is_long && (before - cut.probability).abs() <= 1e-7 * cut.probability {
                    return Err(Obstacle::Overloaded { queue: cut.place, refused: Some(cut.probability) });
                }
                cut.length += cut.length / 2;
                are_long_enough = false;
            }
            if are_long_enough {
                solution.long_run.error += cuts.iter().map(|cut| cut.error(cut.probability)).sum::<f64>();
                return Ok(Self { cuts, ..solution });
            }
        }
    }

    /// The solution of a space that has been explored. `guess` is as for [`markov::long_run`].
    pub(super) fn of(space: Space, rules: &Rules, guess: LongRun, effort: &Effort) -> Result<Self, Obstacle> {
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
}
