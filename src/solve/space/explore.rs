//! Finds a slice's states and moves, breadth first.

use std::sync::Arc;

use super::Space;
use super::vanishing::{Arrival, Counts, Instant};
use crate::net::{PlaceId, PlaceKind};
use crate::solve::effort::Effort;
use crate::solve::firing::{Marking, Markings, RuleTiming, Rules, Test};
use crate::solve::markov::{Process, Sparse, Timers};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::RuleId;
use crate::words::count;

/// What is not explored.
pub(in crate::solve) struct Bounds<'a> {
    /// A timed firing that would take a place beyond its capacity changes nothing.
    pub capacities: &'a [(PlaceId, u32)],
    /// Nothing happens any more once this holds while time passes.
    pub stop: Option<&'a Test>,
}

impl Bounds<'_> {
    #[inline]
    fn admit(&self, marking: &Marking) -> bool {
        self.capacities.iter().all(|(place, capacity)| marking[*place] <= *capacity)
    }
}

pub(in crate::solve) fn explore(rules: &Rules, bounds: &Bounds, effort: &Effort) -> Result<Space, Obstacle> {
    let mut explorer = Explorer::new(rules, bounds, effort);
    let initial = explorer.begin()?;
    let fleeting: Vec<_> = rules.places_of(PlaceKind::Fleeting).collect();
    let (mut state, mut marking) = (0, rules.initial.clone());
    while state < explorer.states.markings.len() {
        explorer.check_size(state, effort)?;
        let mut firings = 0;
        if explorer.states.stopped != Some(state as u32) {
            explorer.states.markings.unpack(state, &mut marking);
            if let Some(place) = fleeting.iter().find(|place| marking[**place] > 0) {
                return Err(Obstacle::Stuck(*place));
            }
            let running = running_timer(rules, &marking)?;
            firings = explorer.fire_exponentials(state, &marking, running.map(|(timer, _)| timer))?;
            if let Some((timer, delay)) = running {
                explorer.expire(state, &marking, timer, delay)?;
            }
        }
        effort.spend((5 * rules.len() + (1 + firings) * (60 + marking.len())) as f64)?;
        state += 1;
    }
    Ok(explorer.finish(initial))
}

/// A [`Space`] in the making. Until it is finished, the rows of its matrices are where moves come from.
struct Explorer<'a> {
    rules: &'a Rules,
    bounds: &'a Bounds<'a>,
    instant: Instant<'a>,
    counts: Counts,
    states: States<'a>,
    timers: Timers,
    keeping: Sparse,
    renewing: Sparse,
    expiring: Sparse,
    firing_rates: Sparse,
    firings_on_expiry: Sparse,
}

impl<'a> Explorer<'a> {
    fn new(rules: &'a Rules, bounds: &'a Bounds, effort: &'a Effort) -> Self {
        Self {
            rules,
            bounds,
            instant: Instant::new(rules, effort),
            counts: Counts::new(),
            states: States { markings: Markings::like(&rules.initial), stop: bounds.stop, stopped: None },
            timers: Timers::default(),
            keeping: Sparse::compact(),
            renewing: Sparse::compact(),
            expiring: Sparse::compact(),
            firing_rates: Sparse::compact(),
            firings_on_expiry: Sparse::compact(),
        }
    }

    /// The states in which the first instant can end, with their probabilities.
    fn begin(&mut self) -> Result<Vec<(u32, f64)>, Obstacle> {
        let mut initial = Vec::new();
        self.instant.begin(|arrival| {
            initial.push((self.states.number(&Arrival { changed: None, ..arrival }, 0), arrival.flow));
        })?;
        Ok(initial)
    }

    /// Adds the moves that the exponential rules make from a state, and says how many rules fired.
    #[inline]
    fn fire_exponentials(&mut self, state: usize, marking: &Marking, timer: Option<RuleId>) -> Result<usize, Obstacle> {
        let Self { rules, bounds, instant, counts, states, keeping, renewing, firing_rates, .. } = self;
        let mut firings = 0;
        for &rule in &rules.exponentials {
            let rate = rules.intensity(rule, marking)?;
            if rate == 0.0 || !bounds.admit(instant.open(marking, rule, timer)?) {
                continue;
            }
            firings += 1;
            counts.extend(rules.is_counted(rule).then_some((rule.raw(), rate)));
            instant.settle(rate, counts, |arrival| {
                let to = states.number(&arrival, state);
                let keeps = arrival.timer_survives && states.stopped != Some(to);
                // Coming back to the same state matters only if it restarts a timer.
                if to as usize != state || timer.is_some() && !keeps {
                    let moves = if keeps { &mut *keeping } else { &mut *renewing };
                    moves.push_caused(state, to, arrival.flow, rule.raw());
                }
            })?;
            counts.drain(..).for_each(|(counted, rate)| firing_rates.push_caused(state, counted, rate, rule.raw()));
        }
        Ok(firings)
    }

    /// Adds the moves that the expiry of a state's timer makes.
    fn expire(&mut self, state: usize, marking: &Marking, timer: RuleId, delay: f64) -> Result<(), Obstacle> {
        let Self { rules, bounds, instant, counts, states, timers, expiring, firings_on_expiry, .. } = self;
        timers.set(state, timer.index(), delay);
        if !bounds.admit(instant.open(marking, timer, None)?) {
            expiring.push(state, state as u32, 1.0);
            return Ok(());
        }
        counts.extend(rules.is_counted(timer).then_some((timer.raw(), 1.0)));
        instant.settle(1.0, counts, |arrival| expiring.push(state, states.number(&arrival, state), arrival.flow))?;
        counts.drain(..).for_each(|(counted, firings)| firings_on_expiry.push(state, counted, firings));
        Ok(())
    }

    fn check_size(&self, done: usize, effort: &Effort) -> Result<(), Obstacle> {
        let states = self.states.markings.len();
        if done % 0x1_0000 == 0xFFFF {
            effort.progress.tell(|| format!("exploring: {} so far", count(states, "state")));
        }
        let moves: usize =
            [&self.keeping, &self.renewing, &self.expiring, &self.firing_rates].map(Sparse::entries).iter().sum();
        // What solving will need at its peak. A timer means further copies of the matrix.
        let (per_state, per_move) = if self.rules.timers.is_empty() { (70, 14) } else { (400, 36) };
        let bytes = self.states.markings.bytes() + per_state * states + per_move * moves;
        if states > effort.states {
            Err(Obstacle::TooManyStates(effort.states))
        } else if bytes > effort.bytes || moves > i32::MAX as usize {
            Err(Obstacle::TooMuchMemory(effort.bytes))
        } else {
            Ok(())
        }
    }

    fn finish(self, initial: Vec<(u32, f64)>) -> Space {
        let States { mut markings, stopped, .. } = self.states;
        markings.close();
        let states = markings.len();
        let [keeping, renewing, expiring] =
            [self.keeping, self.renewing, self.expiring].map(|moves| moves.transposed(states));
        Space {
            markings: Arc::new(markings),
            process: Process { states, initial, timers: self.timers, keeping, renewing, expiring },
            firing_rates: self.firing_rates,
            firings_on_expiry: self.firings_on_expiry,
            stopped: stopped.map(|state| state as usize),
            tempos: self.rules.ids().map(|rule| self.rules.timing(rule).tempo()).collect(),
        }
    }
}

/// Numbers the states as they are found.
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

/// The timer that runs in a marking, with its delay.
#[inline]
fn running_timer(rules: &Rules, marking: &Marking) -> Result<Option<(RuleId, f64)>, Obstacle> {
    let mut running = None;
    for &rule in &rules.timers {
        match (rules.degree(rule, marking), rules.timing(rule), running) {
            (0, ..) => {}
            (1, RuleTiming::Deterministic { delay }, None) => running = Some((rule, delay.0)),
            (_, RuleTiming::Deterministic { .. }, other) => {
                return Err(Obstacle::TimersOverlap(other.map_or(rule, |(other, _)| other), rule));
            }
            _ => return Err(Obstacle::GeneralDistribution(rule)),
        }
    }
    Ok(running)
}
