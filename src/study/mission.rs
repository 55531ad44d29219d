//! The time without an outage that reliability is about.

use super::measure::note_on_start;
use crate::diagnostic::Diagnostic;
use crate::net::Guard;
use crate::solve::{Need, Solver, Value};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mission {
    pub hours: f64,
    pub repair: bool,
}

/// Explains a mission that is sure to fail, if that is because the system begins down.
pub(super) fn explain_failure(chance: &Value, down: &Guard, solver: &mut Solver) -> Option<Diagnostic> {
    let mttf = (chance.value == 1.0).then(|| solver.mean_time("mttf", down, Need::Incidental))?;
    note_on_start(&mttf.ok()??)
}

/// What a study is about, with a mission or without.
pub(crate) fn measure_of(mission: Option<Mission>) -> &'static str {
    if mission.is_some() { "reliability" } else { "availability" }
}
