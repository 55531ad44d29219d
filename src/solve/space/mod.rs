//! From a group's firing rules to its stochastic process, over the markings in which time passes.

mod markings;
mod rules;
mod vanishing;

pub(super) use markings::Markings;
pub(super) use rules::{RuleId, Rules};

use super::failure::Failure;
use super::markov::{Process, Sparse, Timer};
use crate::net::{PlaceId, PlaceKind};
use rules::Marking;
use vanishing::Instant;

pub(super) struct Space {
    pub markings: Markings,
    pub process: Process,
    /// For each state and counted rule: its firings per hour that an exponential firing sets off.
    pub firing_rates: Sparse,
    /// For each state and counted rule: its expected firings when the state's timer expires.
    pub firings_on_expiry: Sparse,
}

/// Explores breadth first. A timed firing that would take a place beyond its capacity changes nothing.
pub(super) fn explore(rules: &Rules, capacities: &[(PlaceId, u32)], most_states: usize) -> Result<Space, Failure> {
    let mut markings = Markings::new(rules.initial.len());
    let mut instant = Instant::new(rules);
    let mut process = Process::default();
    let (mut firing_rates, mut firings_on_expiry) = (Sparse::default(), Sparse::default());
    let fleeting: Vec<_> = rules.kinds.indices().filter(|place| rules.kinds[*place] == PlaceKind::Fleeting).collect();

    let (mut keeping, mut renewing, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    instant.settle(&rules.initial, None, 1.0, &mut counts, |marking, _, probability| {
        process.initial.push((markings.insert(marking), probability));
    })?;
    counts.clear();

    let (mut marking, mut next) = (rules.initial.clone(), rules.initial.clone());
    let overflows = |marking: &Marking| capacities.iter().any(|(place, capacity)| marking[*place] > *capacity);
    let mut state = 0;
    while state < markings.len() {
        if markings.len() > most_states {
            return Err(Failure::TooManyStates(most_states));
        }
        markings.unpack(state, &mut marking);
        if let Some(place) = fleeting.iter().find(|place| marking[**place] > 0) {
            return Err(Failure::Stuck(*place));
        }
        let timer = running_timer(rules, &marking)?;

        for &rule in &rules.exponentials {
            let rate = rules.rate(rule, &marking)?;
            if rate == 0.0 {
                continue;
            }
            rules.fire(rule, &marking, &mut next)?;
            if overflows(&next) {
                continue;
            }
            rules.count(rule, rate, &mut counts);
            instant.settle(&next, timer, rate, &mut counts, |marking, timer_survives, rate| {
                let moves = if timer_survives { &mut keeping } else { &mut renewing };
                moves.push((markings.insert(marking), rate));
            })?;
        }
        process.keeping.push_row(&mut keeping);
        process.renewing.push_row(&mut renewing);
        firing_rates.push_row(&mut counts);

        if let Some(rule) = timer {
            rules.fire(rule, &marking, &mut next)?;
            if overflows(&next) {
                next.clone_from(&marking);
            } else {
                rules.count(rule, 1.0, &mut counts);
            }
            instant.settle(&next, None, 1.0, &mut counts, |marking, _, probability| {
                renewing.push((markings.insert(marking), probability));
            })?;
        }
        process.expiring.push_row(&mut renewing);
        firings_on_expiry.push_row(&mut counts);
        process.timers.push(timer.map(|rule| Timer { id: rule.raw(), delay: rules.delay(rule) }));
        state += 1;
    }
    Ok(Space { markings, process, firing_rates, firings_on_expiry })
}

fn running_timer(rules: &Rules, marking: &Marking) -> Result<Option<RuleId>, Failure> {
    let mut running = None;
    for &rule in &rules.timers {
        match (rules.degree(rule, marking), running) {
            (0, _) => {}
            _ if rules.is_general(rule) => return Err(Failure::GeneralDistribution(rule)),
            (1, None) => running = Some(rule),
            (_, other) => return Err(Failure::TimersOverlap(other.unwrap_or(rule), rule)),
        }
    }
    Ok(running)
}
