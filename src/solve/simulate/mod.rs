//! Discrete-event simulation, for what cannot be solved numerically.
//!
//! A simulation goes on in [`rounds`]. In a round, each [`stream`] of random numbers plays some
//! [`run`]s, which are measured for the [`long_run`] or [`from_start`].

mod agenda;
mod delays;
mod from_start;
mod long_run;
mod monitors;
mod rounds;
mod run;
mod stream;

pub(super) use from_start::{Horizon, RunsFromStart};
pub(super) use long_run::{Doubt, LongRuns, Observed, Seen};
pub(super) use rounds::{Rounds, Verdict};

/// There are always so many independent streams, each of which gives one estimate. Threads only share
/// them out, so one seed gives one result on any number of threads.
pub(super) const STREAMS: usize = 64;

type Random = rand_xoshiro::Xoshiro256PlusPlus;
