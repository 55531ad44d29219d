//! The values of a net's measures, in the long run and over time. Nothing here knows of SysML.
//!
//! 1. A measure is cut down to the places that can influence it ([`slice`](mod@slice)).
//! 2. The slice is compiled, with its parameters bound ([`firing`]).
//! 3. Its states are explored ([`space`]), and get their probabilities ([`markov`]).
//! 4. Where that meets an [`obstacle`], it is simulated instead ([`simulate`]).
//! 5. The results of independent slices are combined exactly ([`combine`]).
//!
//! [`groups`] keeps what each slice has come to, and [`questions`] has the [`Solver`] that drives it all.

// What the steps share.
mod effort;
mod estimate;
mod obstacle;
mod settings;
mod time;

// The steps.
mod combine;
mod firing;
mod markov;
mod simulate;
mod slice;
mod space;

// What takes them.
mod groups;
mod questions;

#[cfg(test)]
mod tests;

pub(crate) use groups::{Grounds, GroupId, How, Memory};
pub(crate) use markov::Algorithm;
pub(crate) use obstacle::USE_A_MEAN;
#[cfg(feature = "benchmarks")]
pub use questions::BareProcess;
pub(crate) use questions::{Need, Period, Question, Reading, Solver, Survival, Term, Value, Variant, Variation};
pub use settings::Method;
pub(crate) use settings::{Progress, Settings};
pub(crate) use space::{Reachability, reachability};
