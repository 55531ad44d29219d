//! The long-run probabilities of an irreducible Markov regenerative process.
//!
//! Let x be the distribution of the states in which timers start. Following each timer through its
//! delay gives the time c spent in each state and the probability f of expiring there (German 2000).
//! A Markov chain in which the timer of state i expires at the rate f(i)/c(i) has the same flows as
//! the process, so if x is right, its stationary distribution is the answer and yields x again.
//! Iterating on x converges in a few steps however stiff the process is, because the chain carries
//! the slow failures and repairs, and f/c hardly depends on them.

use super::chain::Chain;
use super::fixed_point::{SMALLEST, Search};
use super::subchain::Subchain;
use super::{Algorithm, LongRun, Process, Sparse, normalize};
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;
use crate::words::count;

pub(super) fn solve(process: &Process, guess: LongRun, tolerance: f64, effort: &Effort) -> Result<LongRun, Obstacle> {
    let periods = Subchain::of_timers(process);
    let (mut chain, mut expiry_rates) = (Chain::near(guess.probabilities), guess.expiry_rates);
    if expiry_rates.is_empty() {
        expiry_rates = vec![0.0; process.states];
        for (delay, period) in &periods {
            period.states.iter().for_each(|state| expiry_rates[*state] = delay.recip());
        }
        chain.solve(&equivalent_chain(process, &expiry_rates), 0.1, effort)?;
    }

    let mut starts = vec![0.0; process.states];
    find_starts(process, &chain.probabilities, &expiry_rates, &mut starts);
    let error = Search { tolerance, memory: 10, patience: 40 }.run(&mut starts, |starts, next, change| {
        let states = || count(process.states, "state");
        effort.progress.tell(|| format!("following the timers of {}: still changing by {change:.0e}", states()));
        for (delay, period) in &periods {
            find_expiry_rates(*delay, period, starts, &mut expiry_rates, effort)?;
        }
        let finely = if change > 0.5 { 1e-2 } else { (1e-3 * change).max(tolerance / 4.0) };
        chain.solve(&equivalent_chain(process, &expiry_rates), finely, effort)?;
        find_starts(process, &chain.probabilities, &expiry_rates, next);
        Ok(())
    })?;
    let Chain { probabilities, error: chain_error, .. } = chain;
    Ok(LongRun {
        probabilities,
        expiry_rates,
        algorithm: Algorithm::Regenerative,
        error: error + chain_error,
        beats: Vec::new(),
    })
}

/// Writes, for one timer's states, its expiries per hour spent there if it starts as in `starts`.
fn find_expiry_rates(
    delay: f64,
    period: &Subchain,
    starts: &[f64],
    expiry_rates: &mut [f64],
    effort: &Effort,
) -> Result<(), Obstacle> {
    let mut start = period.gather(starts);
    normalize(&mut start);
    let occupancy = period.follow(start, delay, effort)?;
    for ((state, expiries), time) in period.states.iter().zip(occupancy.at_end).zip(occupancy.time_spent) {
        // The floor keeps the chain irreducible where an expiry is too rare for a float.
        expiry_rates[*state] = if time > 1e-200 { (expiries / time).max(1e-60 / delay) } else { delay.recip() };
    }
    Ok(())
}

fn equivalent_chain(process: &Process, expiry_rates: &[f64]) -> Sparse {
    let mut inflows = Sparse::default().with_rows(process.states);
    for to in 0..process.states {
        let expiring = process.expiring.row(to).map(|(from, probability)| (from, probability * expiry_rates[from]));
        let moves = process.keeping.row(to).chain(process.renewing.row(to)).chain(expiring);
        moves.filter(|(from, _)| *from != to).for_each(|(from, rate)| inflows.push(to, from as u32, rate));
    }
    inflows
}

/// Writes the distribution of the states in which a timer starts.
fn find_starts(process: &Process, probabilities: &[f64], expiry_rates: &[f64], starts: &mut [f64]) {
    let present = |state: usize| probabilities[state].max(SMALLEST);
    for (state, start) in starts.iter_mut().enumerate() {
        let expiries = || process.expiring.weigh(state, |from| present(from) * expiry_rates[from]);
        *start = if process.timers.runs_in(state) { process.renewing.weigh(state, present) + expiries() } else { 0.0 };
    }
    normalize(starts);
}
