//! The long-run probabilities of an irreducible Markov regenerative process.
//!
//! Let x be the distribution of the states in which timers start. Following each timer through its
//! delay gives the time c spent in each state and the probability f of expiring there (German 2000).
//! A Markov chain in which the timer of state i expires at the rate f(i)/c(i) has the same flows as
//! the process, so if x is right, its stationary distribution is the answer and yields x again.
//! Iterating on x converges in a few steps however stiff the process is, because the chain carries
//! the slow failures and repairs, and f/c hardly depends on them.

use super::chain::stationary_near;
use super::period::Period;
use super::{LongRun, Method, Process, Sparse, fixed_point, normalize};
use crate::solve::failure::Failure;

const TOLERANCE: f64 = 1e-11;
const MOST_STEPS: usize = 300;

pub(super) fn solve(process: &Process) -> Result<LongRun, Failure> {
    let periods = Period::all(process)?;
    let delay = |state: usize| process.timers[state].map(|timer| timer.delay);
    let mut expiry_rates: Vec<f64> =
        (0..process.timers.len()).map(|state| delay(state).map_or(0.0, f64::recip)).collect();
    let mut chain = stationary_near(&equivalent_chain(process, &expiry_rates), None, 1e-4)?;

    let first_starts = starts(process, &chain.probabilities, &expiry_rates);
    let (_, error) = fixed_point::find(first_starts, TOLERANCE, MOST_STEPS, |start, change| {
        for period in &periods {
            period.expiry_rates(start, &mut expiry_rates)?;
        }
        let guess = std::mem::take(&mut chain.probabilities);
        let tolerance = (1e-4 * change).clamp(1e-12, 1e-4);
        chain = stationary_near(&equivalent_chain(process, &expiry_rates), Some(guess), tolerance)?;
        start.copy_from_slice(&starts(process, &chain.probabilities, &expiry_rates));
        Ok(())
    })?;
    Ok(LongRun {
        probabilities: chain.probabilities,
        expiry_rates,
        method: Method::Regenerative,
        error: error + chain.error,
        beat: None,
    })
}

fn equivalent_chain(process: &Process, expiry_rates: &[f64]) -> Sparse {
    Sparse::from_rows(expiry_rates.len(), |state, row| {
        let expiring = process.expiring.row(state).map(|(to, probability)| (to, probability * expiry_rates[state]));
        let moves = process.keeping.row(state).chain(process.renewing.row(state)).chain(expiring);
        row.extend(moves.map(|(to, rate)| (to as u32, rate)));
    })
}

/// The distribution of the states in which a timer starts.
fn starts(process: &Process, probabilities: &[f64], expiry_rates: &[f64]) -> Vec<f64> {
    let mut flows = vec![0.0; probabilities.len()];
    for (state, probability) in probabilities.iter().enumerate() {
        let expiring = process.expiring.row(state).map(|(to, share)| (to, share * expiry_rates[state]));
        for (to, rate) in process.renewing.row(state).chain(expiring).filter(|(to, _)| process.timers[*to].is_some()) {
            flows[to] += probability.max(fixed_point::SMALLEST) * rate;
        }
    }
    normalize(&mut flows);
    flows
}
