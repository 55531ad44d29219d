//! What the solution of one net does for that of the next, when a parameter is varied.
//!
//! A group that has not changed is not solved again. One that has changed only in its rates and
//! delays is not explored again, and its iteration starts from where the last solutions point.

use std::sync::Arc;

use foldhash::HashMap;

use super::solution::Solution;
use crate::solve::effort::Effort;
use crate::solve::firing::Rules;
use crate::solve::markov::{Algorithm, LongRun};
use crate::solve::obstacle::Obstacle;

/// Up to so many states are explored afresh, which costs little and gives the same last digits in any order.
const SMALL: usize = 200;

#[derive(Clone, Default)]
pub(crate) struct Memory {
    solved: Arc<HashMap<Arc<Rules>, Arc<Solution>>>,
    /// For rules without their tempos: the last few solutions, the latest first.
    trails: Arc<HashMap<Rules, Vec<Arc<Solution>>>>,
}

impl Memory {
    pub(in crate::solve) fn solve(&self, rules: &Rules, effort: &Effort) -> Result<Arc<Solution>, Obstacle> {
        if let Some(same) = self.solved.get(rules) {
            return Ok(Arc::clone(same));
        }
        let trail = (!self.trails.is_empty()).then(|| self.trails.get(&rules.without_tempos())).flatten();
        match trail.and_then(|trail| Some((trail[0].space.at_tempos_of(rules)?, trail))) {
            Some((space, trail)) => Solution::of(space, rules, guess(trail), effort),
            None => Solution::solve(rules, effort),
        }
        .map(Arc::new)
    }

    /// The memory for the next net, given this one's solutions.
    pub(super) fn followed_by<'s>(&self, solved: impl Iterator<Item = (&'s Arc<Rules>, &'s Arc<Solution>)>) -> Self {
        let (mut same, mut trails) = (HashMap::default(), HashMap::default());
        for (rules, solution) in solved {
            same.insert(Arc::clone(rules), Arc::clone(solution));
            // Where a queue is cut off depends on the rates.
            if solution.cuts.is_empty() && solution.space.process.states > SMALL {
                let without_tempos = rules.without_tempos();
                let earlier =
                    self.trails.get(&without_tempos).into_iter().flatten().filter(|each| !Arc::ptr_eq(each, solution));
                trails
                    .entry(without_tempos)
                    .or_insert_with(|| [solution].into_iter().chain(earlier).take(3).cloned().collect());
            }
        }
        Self { solved: Arc::new(same), trails: Arc::new(trails) }
    }
}

/// The next solution, if the logarithms go on as they have.
fn guess(trail: &[Arc<Solution>]) -> LongRun {
    if trail[0].long_run.algorithm == Algorithm::Elimination {
        return LongRun::default();
    }
    let onward = |of: fn(&LongRun) -> &Vec<f64>| {
        let next = |state: usize| {
            let past = |age: usize| of(&trail[age].long_run)[state];
            let growth = match trail.len() {
                1 => 1.0,
                2 => past(0) / past(1),
                _ => (past(0) / past(1)).powi(2) / (past(1) / past(2)),
            };
            past(0) * if growth.is_finite() { growth.clamp(0.25, 4.0) } else { 1.0 }
        };
        (0..of(&trail[0].long_run).len()).map(next).collect()
    };
    LongRun {
        probabilities: onward(|each| &each.probabilities),
        expiry_rates: onward(|each| &each.expiry_rates),
        ..LongRun::default()
    }
}
