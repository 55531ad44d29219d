//! Probabilities of Markov chains and Markov regenerative processes, in the long run and over time.
//!
//! The methods here work with sums and products of positive numbers, so a probability of 1e-12 has
//! as many right digits as one of 0.5. The one exception is a [`course`] with fixed times that start at random.
//!
//! - A [`process`] is three [`sparse`] matrices and its timers.
//! - [`long_run`](mod@long_run) takes it apart into closed classes. One without timers is a [`chain`], solved
//!   by [`elimination`] or by [`multilevel`] sweeps. One with timers is [`regenerative`]. Both kinds of
//!   iteration search for a [`fixed_point`].
//! - [`course`] follows it through time, and [`subchain`] does so between the expiries of timers.

mod chain;
mod course;
mod elimination;
mod fixed_point;
mod long_run;
mod multilevel;
mod process;
mod regenerative;
mod sparse;
mod subchain;

pub(super) use chain::stationary;
pub(super) use course::Course;
pub(super) use long_run::{LongRun, long_run, mean_time_to};
pub(super) use process::{Move, Process, Timers};
pub(super) use sparse::Sparse;

/// How a group was solved numerically, from the simplest to the most involved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Algorithm {
    #[default]
    Elimination,
    Iteration,
    Regenerative,
}

/// Where a process is after some time, and the hours that it has spent in each state.
#[derive(Clone)]
pub(super) struct Occupancy {
    pub at_end: Vec<f64>,
    pub time_spent: Vec<f64>,
}

impl Occupancy {
    fn starting(at_end: Vec<f64>) -> Self {
        Self { time_spent: vec![0.0; at_end.len()], at_end }
    }
}

fn normalize(vector: &mut [f64]) {
    let total: f64 = vector.iter().sum();
    vector.iter_mut().for_each(|value| *value /= total);
}

fn add_scaled(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, value)| *to += factor * value);
}
