//! One stream of random numbers in one round, and the firings that it has paid for.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::rounds::Rounds;
use super::{Random, STREAMS};
use crate::solve::obstacle::Obstacle;

const FIRINGS_BETWEEN_CHECKS: u64 = 4096;

pub(super) struct Stream<'a> {
    pub random: Random,
    pub firings: u64,
    rounds: &'a Rounds<'a>,
    next_check: u64,
}

impl<'a> Stream<'a> {
    /// The streams of the present round. Experiments with different numbers get different ones.
    pub fn all(rounds: &'a Rounds, experiment: usize) -> Vec<Self> {
        let mix = |so_far: u64, next: usize| Random::seed_from_u64(so_far).next_u64() ^ next as u64;
        let seed = [experiment, rounds.number].into_iter().fold(rounds.simulation().seed, mix);
        let mut random = Random::seed_from_u64(seed);
        let next = |_| {
            random.jump();
            Self { random: random.clone(), firings: 0, rounds, next_check: 0 }
        };
        (0..STREAMS).map(next).collect()
    }

    /// Fails once the round has turned out far longer than was planned.
    #[inline]
    pub fn check(&mut self) -> Result<(), Obstacle> {
        if self.firings < self.next_check {
            return Ok(());
        }
        self.next_check = self.firings + FIRINGS_BETWEEN_CHECKS;
        self.rounds.check(self.firings)
    }
}

/// What the work gives in each of the present round's streams, and the firings of all of them.
pub(super) fn in_each_stream<T: Send>(
    rounds: &Rounds,
    experiment: usize,
    work: impl Fn(&mut Stream) -> Result<T, Obstacle> + Sync,
) -> Result<(Vec<T>, u64), Obstacle> {
    let mut streams = Stream::all(rounds, experiment);
    // Collected in order first, so that it is always the same obstacle that is reported.
    let results: Vec<_> = streams.par_iter_mut().with_max_len(1).map(&work).collect();
    Ok((results.into_iter().collect::<Result<_, _>>()?, streams.iter().map(|stream| stream.firings).sum()))
}
