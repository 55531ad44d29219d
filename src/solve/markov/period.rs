//! What happens while one deterministic timer runs: the subordinated chain, by uniformization
//! (Jensen 1953).

use std::collections::BTreeMap;

use super::{Process, Sparse};
use crate::solve::failure::Failure;

/// The most multiplications for following one timer through its delay once.
const MOST_WORK: f64 = 5e10;

/// The states of one timer, ordered by `ceilings`.
pub(super) struct Period {
    delay: f64,
    states: Vec<usize>,
    inflows: Sparse,
    exit_rates: Vec<f64>,
    /// The largest exit rate that can be reached from each state. Once the fast steps that follow
    /// a tick are over, only a prefix of the states is left, and far longer steps will do.
    ceilings: Vec<f64>,
    /// For a small, stiff chain: the outcome from each state, worked out once.
    outcomes: Option<Vec<Outcome>>,
}

/// Where the chain is after some time, and the time that it has spent in each state.
#[derive(Clone)]
struct Outcome {
    at_end: Vec<f64>,
    time_spent: Vec<f64>,
}

impl Outcome {
    fn starting(at_end: Vec<f64>) -> Self {
        Self { time_spent: vec![0.0; at_end.len()], at_end }
    }

    /// Continues for as long again as each of `outcomes` took.
    fn then(&self, outcomes: &[Outcome]) -> Self {
        let mut next = Self { at_end: vec![0.0; self.at_end.len()], time_spent: self.time_spent.clone() };
        for (share, outcome) in self.at_end.iter().zip(outcomes).filter(|(share, _)| **share > 1e-150) {
            add(&mut next.at_end, *share, &outcome.at_end);
            add(&mut next.time_spent, *share, &outcome.time_spent);
        }
        next
    }
}

fn add(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, value)| *to += factor * value);
}

impl Period {
    pub fn all(process: &Process) -> Result<Vec<Period>, Failure> {
        let mut by_timer: BTreeMap<u32, (f64, Vec<usize>)> = BTreeMap::new();
        for (state, timer) in process.timers.iter().enumerate() {
            if let Some(timer) = timer {
                by_timer.entry(timer.id).or_insert((timer.delay, Vec::new())).1.push(state);
            }
        }
        let inflows = process.keeping.without_loops().transposed();
        let exit_rate = |state: usize| {
            let keeping = process.keeping.row(state).filter(|(to, _)| *to != state);
            keeping.map(|(_, rate)| rate).sum::<f64>() + process.renewing.row_sum(state)
        };
        let exit_rates: Vec<f64> = (0..inflows.rows()).map(exit_rate).collect();
        let ceilings = ceilings(&inflows, &exit_rates);

        let mut numbers = vec![0; inflows.rows()];
        let period = |(delay, mut states): (f64, Vec<usize>)| {
            states.sort_by(|a, b| ceilings[*a].total_cmp(&ceilings[*b]));
            states.iter().enumerate().for_each(|(number, state)| numbers[*state] = number as u32);
            let mut period = Period {
                delay,
                inflows: Sparse::from_rows(states.len(), |to, row| {
                    row.extend(inflows.row(states[to]).map(|(from, rate)| (numbers[from], rate)));
                }),
                exit_rates: states.iter().map(|state| exit_rates[*state]).collect(),
                ceilings: states.iter().map(|state| ceilings[*state]).collect(),
                states,
                outcomes: None,
            };
            if period.squaring_pays() {
                let leaks: Vec<f64> = period.states.iter().map(|state| process.renewing.row_sum(*state)).collect();
                period.outcomes = Some(period.by_squaring(&leaks)?);
            }
            Ok(period)
        };
        by_timer.into_values().map(period).collect()
    }

    /// Writes, for this timer's states, its expiries per hour spent there if it starts as in `start`.
    pub fn expiry_rates(&self, start: &[f64], expiry_rates: &mut [f64]) -> Result<(), Failure> {
        let total: f64 = self.states.iter().map(|state| start[*state]).sum();
        let start = Outcome::starting(self.states.iter().map(|state| start[*state] / total).collect());
        let outcome = match &self.outcomes {
            Some(outcomes) => start.then(outcomes),
            None => self.follow(start)?,
        };
        for (number, state) in self.states.iter().enumerate() {
            let (expiries, time) = (outcome.at_end[number], outcome.time_spent[number]);
            // The floor keeps the chain irreducible where an expiry is too rare for a float.
            expiry_rates[*state] =
                if time > 1e-200 { (expiries / time).max(1e-60 / self.delay) } else { self.delay.recip() };
        }
        Ok(())
    }

    fn fastest(&self) -> f64 {
        self.ceilings[self.states.len() - 1]
    }

    fn squaring_pays(&self) -> bool {
        let (states, jumps) = (self.states.len() as f64, self.fastest() * self.delay);
        let stepping = 50.0 * jumps * (states + self.inflows.entries_before(self.states.len()) as f64);
        states <= 500.0 && jumps > 100.0 && states.powi(3) * jumps.log2() < stepping
    }

    /// Follows every state for a short time, then doubles that time until it is the delay.
    fn by_squaring(&self, leaks: &[f64]) -> Result<Vec<Outcome>, Failure> {
        let states = self.states.len();
        let doublings = (self.fastest() * self.delay).log2().ceil();
        let mut outcomes = (0..states)
            .map(|state| {
                let mut outcome = Outcome::starting((0..states).map(|other| f64::from(other == state)).collect());
                self.advance(&mut outcome, states, self.delay / doublings.exp2())?;
                Ok(outcome)
            })
            .collect::<Result<Vec<_>, _>>()?;
        for _ in 0..doublings as usize {
            outcomes = outcomes.iter().map(|outcome| outcome.then(&outcomes)).collect();
            // Each doubling would double the rounding error in the total probability.
            for outcome in &mut outcomes {
                let leaked: f64 = outcome.time_spent.iter().zip(leaks).map(|(time, rate)| time * rate).sum();
                let total = leaked + outcome.at_end.iter().sum::<f64>();
                outcome.at_end.iter_mut().for_each(|share| *share /= total);
            }
        }
        Ok(outcomes)
    }

    /// Follows a distribution through the delay, dropping the fastest states once they have drained.
    fn follow(&self, mut outcome: Outcome) -> Result<Outcome, Failure> {
        let (mut remaining, mut active) = (self.delay, self.states.len());
        let mut stride = 64.0;
        loop {
            let fastest = self.ceilings[active - 1];
            let slow = self.ceilings.partition_point(|ceiling| *ceiling <= fastest / 4.0);
            if slow == 0 || slow == active || fastest * remaining < 3.0 * stride {
                self.advance(&mut outcome, active, remaining)?;
                return Ok(outcome);
            }
            self.advance(&mut outcome, active, stride / fastest)?;
            remaining -= stride / fastest;
            let drained = |state: usize| {
                outcome.at_end[state] <= 1e-18 * outcome.time_spent[state] * self.exit_rates[state] + 1e-60
            };
            let still_active = (slow..active).rev().find(|state| !drained(*state)).map_or(slow, |state| state + 1);
            // States of one ceiling feed each other, so they go together.
            let kept = self.ceilings.partition_point(|ceiling| *ceiling <= self.ceilings[still_active - 1]);
            outcome.at_end[kept..].fill(0.0);
            stride = if self.ceilings[kept - 1] < fastest / 2.0 { 64.0 } else { 1.5 * stride };
            active = kept;
        }
    }

    /// Moves `outcome` on by `time`. Only the first `active` states may hold probability.
    fn advance(&self, outcome: &mut Outcome, active: usize, time: f64) -> Result<(), Failure> {
        let rate = self.ceilings[active - 1].max(1e-3 / time);
        if rate * time * (active + self.inflows.entries_before(active)) as f64 > MOST_WORK {
            return Err(Failure::TooStiff);
        }
        let (first, weights) = poisson(rate * time);
        let mut beyond = vec![0.0; weights.len()];
        (1..weights.len()).rev().for_each(|k| beyond[k - 1] = beyond[k] + weights[k]);
        let staying: Vec<f64> = self.exit_rates[..active].iter().map(|exit| (rate - exit) / rate).collect();

        let mut next = vec![0.0; self.states.len()];
        let mut now = std::mem::replace(&mut outcome.at_end, next.clone());
        let mean_step = rate.recip();
        for jumps in 0..first + weights.len() {
            let (weight, more_jumps) = jumps.checked_sub(first).map_or((0.0, 1.0), |k| (weights[k], beyond[k]));
            for state in 0..active {
                outcome.at_end[state] += weight * now[state];
                outcome.time_spent[state] += more_jumps * mean_step * now[state];
                let share = staying[state] * now[state] + mean_step * self.inflows.dot(state, &now);
                // Subnormal numbers would slow the arithmetic down a hundredfold.
                next[state] = if share < 1e-230 { 0.0 } else { share };
            }
            std::mem::swap(&mut now, &mut next);
        }
        Ok(())
    }
}

fn ceilings(inflows: &Sparse, exit_rates: &[f64]) -> Vec<f64> {
    let mut fastest_first: Vec<usize> = (0..exit_rates.len()).collect();
    fastest_first.sort_by(|a, b| exit_rates[*b].total_cmp(&exit_rates[*a]));
    let mut ceilings = vec![None; exit_rates.len()];
    for fast in fastest_first {
        inflows.flood(fast, |state| ceilings[state].is_none() && ceilings[state].replace(exit_rates[fast]).is_none());
    }
    ceilings.into_iter().flatten().collect()
}

/// The first count whose Poisson probability matters, and the probabilities from there on. They are
/// worked out from the mode, where they cannot underflow (after Fox and Glynn 1988).
fn poisson(mean: f64) -> (usize, Vec<f64>) {
    const NEGLIGIBLE: f64 = 1e-32;
    let mode = mean as usize;
    let from_mode = |ratios: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
        let products = ratios.scan(1.0, |weight, ratio| {
            *weight *= ratio;
            Some(*weight)
        });
        products.take_while(|weight| *weight > NEGLIGIBLE).collect()
    };
    let mut weights = from_mode(&mut (1..=mode).rev().map(|k| k as f64 / mean));
    weights.reverse();
    let first = mode - weights.len();
    weights.push(1.0);
    weights.extend(from_mode(&mut (mode + 1..).map(|k| mean / k as f64)));
    super::normalize(&mut weights);
    (first, weights)
}
