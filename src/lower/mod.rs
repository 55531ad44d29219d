//! From the [`System`] to the [`Net`]. `docs/mapping.md` shows the fragment that each rule makes.
//!
//! The passes work on a [`Draft`], whose guards still speak of parts and states. The last pass
//! replaces those by places, so no guard is ever written by hand.

mod activity;
mod clocks;
mod composition;
mod draft;
mod finish;
mod handshakes;
mod machine;
mod signals;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;

use crate::diagnostic::Diagnostic;
use crate::model::Model;
use crate::net::Net;
use crate::system::System;
use activity::Hooks;
use draft::Draft;
use machine::{Fragment, FragmentId};

/// Fails only if the net would be too large.
pub(crate) fn lower(system: &System, model: &Model) -> Result<Net, Diagnostic> {
    let mut lowering = Lowering::new(system, model);
    lowering.lower_machines();
    lowering.lower_activities();
    lowering.connect_handshakes();
    lowering.deliver_signals();
    lowering.schedule_clocks();
    lowering.follow_active_parts();
    lowering.fail_with_hosts();
    lowering.finish()
}

struct Lowering<'s> {
    system: &'s System,
    draft: Draft<'s>,
    /// In the order of their parts.
    fragments: IndexVec<FragmentId, Fragment<'s>>,
    /// What the activities leave for the later passes to connect.
    hooks: Hooks,
}

impl<'s> Lowering<'s> {
    fn new(system: &'s System, model: &'s Model) -> Self {
        Self { system, draft: Draft::new(model), fragments: IndexVec::new(), hooks: Hooks::default() }
    }
}
