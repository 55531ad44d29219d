//! From the [`System`] to the [`Net`]. `docs/mapping.md` shows the fragment that each rule makes.
//!
//! The passes work on a [`Draft`], whose guards still speak of parts and states. The last pass
//! replaces those by places, so no guard is ever written by hand.

mod activity;
mod built_in;
mod clocks;
mod composition;
mod draft;
mod finish;
mod handshakes;
mod holds;
mod hooks;
mod machine;
mod resolve;
mod signals;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;

use crate::diagnostic::Diagnostic;
use crate::model::Model;
use crate::net::Net;
use crate::system::System;
use draft::{Draft, FragmentId};
use hooks::Hooks;
use machine::Fragment;

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Machines,
    Activities,
    Handshakes,
    Signals,
    Clocks,
    Standby,
    Hosting,
}

/// Fragments, then synchronization, then composition, which must guard all that the others have made.
const PASSES: [Pass; 7] =
    [Pass::Machines, Pass::Activities, Pass::Handshakes, Pass::Signals, Pass::Clocks, Pass::Standby, Pass::Hosting];

/// Fails only if the net would be too large.
pub(crate) fn lower(system: &System, model: &Model) -> Result<Net, Diagnostic> {
    let mut lowering = Lowering::new(system, model);
    PASSES.into_iter().for_each(|pass| lowering.run(pass));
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

    fn run(&mut self, pass: Pass) {
        match pass {
            Pass::Machines => self.lower_machines(),
            Pass::Activities => self.lower_activities(),
            Pass::Handshakes => self.connect_handshakes(),
            Pass::Signals => self.deliver_signals(),
            Pass::Clocks => self.schedule_clocks(),
            Pass::Standby => self.follow_active_parts(),
            Pass::Hosting => self.fail_with_hosts(),
        }
    }
}
