//! Discrete-event simulation, for what cannot be solved numerically.
//!
//! There are always [`STREAMS`] independent streams of random numbers, each of which gives one
//! estimate. Threads only share the streams out, so one seed gives one result on any number of them.

mod agenda;
mod delays;
mod monitors;
mod rounds;
mod run;
mod stationary;
mod transient;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

pub(super) use rounds::{Rounds, Verdict};
pub(super) use stationary::{Doubt, Observed, Stationary};
pub(super) use transient::{Horizon, Transient};

pub(super) const STREAMS: usize = 64;

type Random = Xoshiro256PlusPlus;

/// The generators of one experiment's streams in one round.
fn streams(seed: u64, experiment: usize, round: usize) -> Vec<Random> {
    let mix = |so_far: u64, next: usize| rand::Rng::next_u64(&mut Random::seed_from_u64(so_far)) ^ next as u64;
    let mut random = Random::seed_from_u64([experiment, round].into_iter().fold(seed, mix));
    let next = |_| {
        random.jump();
        random.clone()
    };
    (0..STREAMS).map(next).collect()
}
