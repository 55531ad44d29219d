//! The questions that can be put to the solver.
//!
//! | Module | Answers |
//! |---|---|
//! | [`long_run`] | What are the measures in the long run, and their derivatives? |
//! | [`over_time`] | What are they at given times, and how long is it until a condition first holds? |
//! | [`variants`] | What do many small changes to the net do to the chance of a condition? |
//!
//! Each answer is a [`value`], and is reviewed for its [`precision`].

#[cfg(feature = "benchmarks")]
mod benchmark;
mod causes;
mod long_run;
mod over_time;
mod precision;
mod value;
mod variants;

#[cfg(feature = "benchmarks")]
pub use benchmark::BareProcess;
pub(crate) use long_run::{Question, Term, Variation};
pub(crate) use over_time::{Reading, Survival};
pub(crate) use precision::Need;
pub(crate) use value::Value;
pub(crate) use variants::{Period, Variant};

use super::groups::{Grounds, GroupId, Groups, Memory};
use super::obstacle::Obstacle;
use super::settings::Settings;
use crate::diagnostic::Diagnostic;
use crate::net::Net;

/// Answers questions about one net. A group that one of them has solved serves the later ones too.
pub(crate) struct Solver<'a> {
    net: &'a Net,
    settings: &'a Settings,
    groups: Groups<'a>,
}

impl<'a> Solver<'a> {
    pub fn new(net: &'a Net, settings: &'a Settings) -> Self {
        Self { net, settings, groups: Groups::new(net, settings) }
    }

    /// Makes use of what solving a similar net has left.
    pub fn after(mut self, earlier: &Memory) -> Self {
        self.groups.earlier = earlier.clone();
        self
    }

    /// What will help to solve a similar net.
    pub fn memory(&self) -> Memory {
        self.groups.memory()
    }

    pub fn grounds(&self, group: GroupId) -> Grounds {
        self.groups.grounds(group)
    }

    /// What was assumed or approximated, and which results fall short of the precision that was asked for.
    pub fn into_notes(self) -> Vec<Diagnostic> {
        self.groups.notes
    }

    fn explain(&self, group: GroupId, obstacle: &Obstacle) -> Diagnostic {
        obstacle.explain(self.net, self.groups.slice(group))
    }
}
