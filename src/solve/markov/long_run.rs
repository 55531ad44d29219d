//! Where a process ends up, whether or not every state can reach every other.

use super::chain::Chain;
use super::{Algorithm, Move, Process, normalize, regenerative};
use crate::solve::effort::Effort;
use crate::solve::estimate::Estimate;
use crate::solve::obstacle::Obstacle;

#[derive(Default)]
pub(in crate::solve) struct LongRun {
    pub probabilities: Vec<f64>,
    /// For each state, the expiries of its timer per hour spent in it; empty if there are no timers.
    pub expiry_rates: Vec<f64>,
    pub algorithm: Algorithm,
    /// The estimated relative error of the probabilities.
    pub error: f64,
    /// For each way in which the process can settle into running on fixed times alone, a time that divides them.
    pub beats: Vec<f64>,
}

impl LongRun {
    /// Every move of its process, with how often it is made in an hour.
    pub fn flows(&self, process: &Process) -> impl Iterator<Item = Move> {
        let moves = process.moves(|state| self.expiry_rates[state]);
        moves.map(|each| Move { flow: self.probabilities[each.from] * each.flow, ..each })
    }
}

/// The limit of the time average, from the initial distribution. An iteration starts from `guess`, unless that is empty.
pub(in crate::solve) fn long_run(process: &Process, guess: LongRun, effort: &Effort) -> Result<LongRun, Obstacle> {
    let Some(classes) = process.closed_classes() else { return irreducible(process, guess, effort) };
    let zeros = vec![0.0; process.states];
    let mut whole = LongRun { probabilities: zeros.clone(), expiry_rates: zeros, ..LongRun::default() };
    let (mut shares, mut share_error) = (vec![1.0], 0.0);
    if classes.len() > 1 {
        let restarted = irreducible(&process.restarting_from(&classes), LongRun::default(), effort)?;
        shares = restarted.probabilities[restarted.probabilities.len() - classes.len()..].to_vec();
        normalize(&mut shares);
        (whole.algorithm, share_error) = (restarted.algorithm, restarted.error);
    }
    for (class, share) in classes.iter().zip(shares) {
        let part = irreducible(&process.within(class), LongRun::default(), effort)?;
        class.iter().zip(part.probabilities).for_each(|(state, each)| whole.probabilities[*state] = share * each);
        class.iter().zip(part.expiry_rates).for_each(|(state, rate)| whole.expiry_rates[*state] = rate);
        whole.algorithm = whole.algorithm.max(part.algorithm);
        whole.error = whole.error.max(part.error + share_error);
        whole.beats.extend(part.beats);
    }
    Ok(whole)
}

/// The mean hours until the process reaches `end`, which it never leaves; infinite if it may miss it.
pub(in crate::solve) fn mean_time_to(process: &Process, end: usize, effort: &Effort) -> Result<Estimate, Obstacle> {
    let Some(classes) = process.closed_classes() else { return Ok(Estimate::exact(0.0)) };
    if classes != [[end]] {
        return Ok(Estimate::exact(f64::INFINITY));
    }
    // Each pass spends an hour at the end on average.
    let LongRun { probabilities, error, .. } =
        irreducible(&process.restarting_from(&classes), LongRun::default(), effort)?;
    let (before, at_end) = probabilities.split_at(probabilities.len() - 1);
    Ok(Estimate::within(before.iter().sum::<f64>() / at_end[0], 2.0 * error))
}

fn irreducible(process: &Process, guess: LongRun, effort: &Effort) -> Result<LongRun, Obstacle> {
    // A small process gets nearly all the digits there are, since they cost no time.
    let tolerance = if process.states <= 2_000 { effort.tolerance.min(1e-13) } else { effort.tolerance };
    if !process.timers.is_empty() {
        return Ok(LongRun { beats: process.beats(), ..regenerative::solve(process, guess, tolerance, effort)? });
    }
    let mut chain = Chain::near(guess.probabilities);
    chain.solve(&process.renewing, tolerance, effort)?;
    let Chain { probabilities, algorithm, error, .. } = chain;
    Ok(LongRun { probabilities, algorithm, error, ..LongRun::default() })
}
