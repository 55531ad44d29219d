//! Solves one independent group, cutting its open queues off where they are practically never reached.

use index_vec::{IndexVec, index_vec};

use super::Limits;
use super::failure::Failure;
use super::markov::{self, Method};
use super::space::{self, Markings, RuleId, Rules};
use crate::net::{PlaceId, PlaceKind};

/// The long-run behaviour of a group.
pub(super) struct Steady {
    pub markings: Markings,
    /// The share of time in each marking.
    pub probabilities: Vec<f64>,
    /// Firings per hour, for the rules that are counted.
    pub throughputs: IndexVec<RuleId, f64>,
    pub method: Method,
    pub error: f64,
    /// If the group runs on fixed times alone, a time that divides them all.
    pub beat: Option<f64>,
    pub cuts: Vec<Cut>,
}

/// Where an open queue was cut off, and the share of time in which it is full.
pub(super) struct Cut {
    pub place: PlaceId,
    pub length: u32,
    pub probability: f64,
}

pub(super) fn solve(rules: &Rules, limits: Limits) -> Result<Steady, Failure> {
    const NEGLIGIBLE: f64 = 1e-11;
    let queues = rules.kinds.iter_enumerated().filter(|(_, kind)| **kind == PlaceKind::Queue);
    let mut cuts: Vec<Cut> = queues.map(|(place, _)| Cut { place, length: 4, probability: 0.0 }).collect();
    loop {
        let mut steady = solve_bounded(rules, &cuts, limits)?;
        let mut settled = true;
        for cut in &mut cuts {
            let full = steady.probabilities.iter().enumerate();
            let full = full.filter(|(state, _)| steady.markings.tokens(*state, cut.place) >= cut.length);
            let before = std::mem::replace(&mut cut.probability, full.map(|(_, probability)| probability).sum());
            if cut.probability * f64::from(cut.length) <= NEGLIGIBLE {
                continue;
            }
            // More room that admits no more requests: the servers are the limit.
            if cut.length >= 64 && (before - cut.probability).abs() <= 1e-7 * cut.probability {
                return Err(Failure::Overloaded { queue: cut.place, refused: cut.probability });
            }
            cut.length += cut.length / 2;
            settled = false;
        }
        if settled {
            steady.error += cuts.iter().map(|cut| cut.probability * f64::from(cut.length)).sum::<f64>();
            steady.cuts = cuts;
            return Ok(steady);
        }
    }
}

fn solve_bounded(rules: &Rules, cuts: &[Cut], limits: Limits) -> Result<Steady, Failure> {
    let capacities: Vec<_> = cuts.iter().map(|cut| (cut.place, cut.length)).collect();
    let space = space::explore(rules, &capacities, limits.states)?;
    let long_run = markov::long_run(&space.process)?;

    let mut throughputs = index_vec![0.0; rules.len()];
    for (state, probability) in long_run.probabilities.iter().enumerate() {
        for (rule, rate) in space.firing_rates.row(state) {
            throughputs[RuleId::new(rule)] += probability * rate;
        }
        for (rule, firings) in space.firings_on_expiry.row(state) {
            throughputs[RuleId::new(rule)] += probability * long_run.expiry_rates[state] * firings;
        }
    }
    Ok(Steady {
        markings: space.markings,
        probabilities: long_run.probabilities,
        throughputs,
        method: long_run.method,
        error: long_run.error,
        beat: long_run.beat,
        cuts: Vec::new(),
    })
}
