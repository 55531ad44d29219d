//! From a group's firing rules to its stochastic process, over the markings in which time passes.

mod candidates;
mod vanishing;

use std::sync::Arc;

use super::failure::Failure;
use super::firing::{Law, Marking, Markings, RuleId, Rules, Test};
use super::markov::{Process, Sparse, Timers};
use super::settings::Effort;
use crate::net::{PlaceId, PlaceKind};
use crate::words::count;
use vanishing::{Arrival, Counts, Instant};

pub(super) struct Space {
    pub markings: Arc<Markings>,
    pub process: Process,
    /// For each state and counted rule: its firings per hour that an exponential firing sets off.
    pub firing_rates: Sparse,
    /// For each state and counted rule: its expected firings when the state's timer expires.
    pub firings_on_expiry: Sparse,
    /// The one state that stands for every marking in which [`Bounds::stop`] holds, if there is any.
    pub stopped: Option<usize>,
    /// The pace that each rule had when the space was explored.
    paces: Arc<[f64]>,
}

impl Space {
    /// The space of rules with the same skeleton, without exploring it again, if that can be done.
    pub fn at_paces_of(&self, rules: &Rules) -> Option<Self> {
        let pace = |rule: u32| rules.law(RuleId::from_raw(rule)).pace();
        let factor = |rule: u32| pace(rule) / self.paces[rule as usize];
        let Process { states, initial, timers, keeping, renewing, expiring } = &self.process;
        let process = Process {
            states: *states,
            initial: initial.clone(),
            timers: timers.with_delays(pace),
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
            paces: Arc::clone(&self.paces),
        })
    }
}

/// What is not explored.
#[derive(Default)]
pub(super) struct Bounds<'a> {
    /// A timed firing that would take a place beyond its capacity changes nothing.
    pub capacities: &'a [(PlaceId, u32)],
    /// Nothing happens any more once this holds while time passes.
    pub stop: Option<&'a Test>,
}

/// Explores breadth first.
pub(super) fn explore(rules: &Rules, bounds: &Bounds, effort: &Effort) -> Result<Space, Failure> {
    let mut states = States { markings: Markings::like(&rules.initial), stop: bounds.stop, stopped: None };
    let mut instant = Instant::new(rules, effort);
    let mut initial = Vec::new();
    instant.begin(|arrival| initial.push((states.number(&Arrival { changed: None, ..arrival }, 0), arrival.flow)))?;

    let fleeting: Vec<_> = rules.kinds.indices().filter(|place| rules.kinds[*place] == PlaceKind::Fleeting).collect();
    let fits = |marking: &Marking| bounds.capacities.iter().all(|(place, capacity)| marking[*place] <= *capacity);
    let [mut keeping, mut renewing, mut expiring, mut firing_rates, mut firings_on_expiry] =
        [(); 5].map(|()| Sparse::compact());
    let (mut timers, mut marking, mut counts) = (Timers::default(), rules.initial.clone(), Counts::new());
    let (mut state, mut firings) = (0, 0);
    while state < states.markings.len() {
        let moves = keeping.entries() + renewing.entries() + expiring.entries() + firing_rates.entries();
        check_size(&states.markings, state, moves, rules, effort)?;
        effort.spend((5 * rules.len() + (1 + firings) * (60 + marking.len())) as f64)?;
        firings = 0;
        if states.stopped == Some(state as u32) {
            state += 1;
            continue;
        }
        states.markings.unpack(state, &mut marking);
        if let Some(place) = fleeting.iter().find(|place| marking[**place] > 0) {
            return Err(Failure::Stuck(*place));
        }
        let running = running_timer(rules, &marking)?;
        let timer = running.map(|(rule, _)| rule);

        for &rule in &rules.exponentials {
            let rate = rules.intensity(rule, &marking)?;
            if rate == 0.0 || !fits(instant.open(&marking, rule, timer)?) {
                continue;
            }
            firings += 1;
            counts.extend(rules.is_counted(rule).then_some((rule.raw(), rate)));
            instant.settle(rate, &mut counts, |arrival| {
                let to = states.number(&arrival, state);
                let keeps = arrival.timer_survives && states.stopped != Some(to);
                // Coming back to the same state matters only if it restarts a timer.
                if to as usize != state || timer.is_some() && !keeps {
                    (if keeps { &mut keeping } else { &mut renewing }).push_caused(state, to, arrival.flow, rule.raw());
                }
            })?;
            counts.drain(..).for_each(|(counted, rate)| firing_rates.push_caused(state, counted, rate, rule.raw()));
        }

        if let Some((rule, delay)) = running {
            timers.set(state, rule.index(), delay);
            if fits(instant.open(&marking, rule, None)?) {
                counts.extend(rules.is_counted(rule).then_some((rule.raw(), 1.0)));
                instant.settle(1.0, &mut counts, |arrival| {
                    expiring.push(state, states.number(&arrival, state), arrival.flow);
                })?;
                counts.drain(..).for_each(|(rule, firings)| firings_on_expiry.push(state, rule, firings));
            } else {
                expiring.push(state, state as u32, 1.0);
            }
        }
        state += 1;
    }

    let States { mut markings, stopped, .. } = states;
    markings.close();
    let [keeping, renewing, expiring] = [keeping, renewing, expiring].map(|moves| moves.transposed(state));
    let process = Process { states: state, initial, timers, keeping, renewing, expiring };
    let (markings, paces) = (Arc::new(markings), rules.ids().map(|rule| rules.law(rule).pace()).collect());
    Ok(Space {
        markings,
        process,
        paces,
        firing_rates,
        firings_on_expiry,
        stopped: stopped.map(|state| state as usize),
    })
}

struct States<'a> {
    markings: Markings,
    stop: Option<&'a Test>,
    stopped: Option<u32>,
}

impl States<'_> {
    #[inline]
    fn number(&mut self, arrival: &Arrival, from: usize) -> u32 {
        if self.stop.is_some_and(|stop| stop.holds(arrival.marking)) {
            return *self.stopped.get_or_insert_with(|| self.markings.insert(arrival.marking));
        }
        match arrival.changed {
            Some(changed) => self.markings.insert_near(from, changed, arrival.marking),
            None => self.markings.insert(arrival.marking),
        }
    }
}

fn check_size(markings: &Markings, done: usize, moves: usize, rules: &Rules, effort: &Effort) -> Result<(), Failure> {
    let states = markings.len();
    if done % 0x1_0000 == 0xFFFF {
        effort.progress.tell(|| format!("exploring: {} so far", count(states, "state")));
    }
    // What solving will need at its peak. A timer means further copies of the matrix.
    let (per_state, per_move) = if rules.timers.is_empty() { (70, 14) } else { (400, 36) };
    let bytes = markings.bytes() + per_state * states + per_move * moves;
    if states > effort.states {
        Err(Failure::TooManyStates(effort.states))
    } else if bytes > effort.bytes || moves > i32::MAX as usize {
        Err(Failure::TooMuchMemory(effort.bytes))
    } else {
        Ok(())
    }
}

/// The timer that runs in a marking, with its delay.
#[inline]
fn running_timer(rules: &Rules, marking: &Marking) -> Result<Option<(RuleId, f64)>, Failure> {
    let mut running = None;
    for &rule in &rules.timers {
        match (rules.degree(rule, marking), rules.law(rule), running) {
            (0, ..) => {}
            (1, Law::Deterministic { delay }, None) => running = Some((rule, delay.0)),
            (_, Law::Deterministic { .. }, other) => {
                return Err(Failure::TimersOverlap(other.map_or(rule, |(other, _)| other), rule));
            }
            _ => return Err(Failure::GeneralDistribution(rule)),
        }
    }
    Ok(running)
}
