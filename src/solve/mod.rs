//! The values of a net's measures, in the long run and over time. Nothing here knows of SysML.
//!
//! Each measure is cut down to the places that can influence it ([`slice`]). Slices that share no
//! place are independent [`groups`]: each is explored ([`space`]) and solved ([`markov`]) by itself,
//! or else simulated ([`simulate`]), and the results are combined exactly ([`combine`]).

#[cfg(feature = "benchmarks")]
mod bare;
mod combine;
mod contrast;
mod estimate;
mod failure;
mod firing;
mod groups;
mod lifetime;
mod long_run;
mod markov;
mod memory;
mod over_time;
mod phase;
mod precision;
mod reachability;
mod response;
mod settings;
mod simulate;
mod slice;
mod space;
mod steady;
#[cfg(test)]
mod tests;
mod time;
mod timeline;
mod view;

#[cfg(feature = "benchmarks")]
pub use bare::BareProcess;
pub(crate) use contrast::{Period, Variant};
pub(crate) use groups::{Grounds, GroupId, How};
pub(crate) use lifetime::Survival;
pub(crate) use long_run::{Question, Term};
pub(crate) use markov::Algorithm;
pub(crate) use memory::Memory;
pub(crate) use over_time::Reading;
pub(crate) use precision::{Need, Value};
pub(crate) use reachability::{Reachability, reachability};
pub(crate) use response::Variation;
pub use settings::Method;
pub(crate) use settings::{Progress, Settings};

use crate::diagnostic::Diagnostic;
use crate::net::Net;
use groups::Groups;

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
        let solved = self.groups.shapes.iter().filter_map(|shape| Some((&shape.rules, shape.steady.as_ref().ok()?)));
        self.groups.earlier.followed_by(solved)
    }

    pub fn grounds(&self, group: GroupId) -> Grounds {
        self.groups.grounds(group)
    }

    /// What was assumed or approximated, and which results fall short of the precision that was asked for.
    pub fn into_notes(self) -> Vec<Diagnostic> {
        self.groups.notes
    }
}
