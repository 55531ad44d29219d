//! The limits on one numerical task.

use std::cell::Cell;

use super::obstacle::Obstacle;
use super::settings::{Method, Progress, Settings};

/// Work is counted, not timed, so a task ends the same way on every machine. Its unit is about one
/// multiplication with an entry of a sparse matrix.
pub(super) struct Effort<'a> {
    pub states: usize,
    pub bytes: usize,
    /// The relative error allowed in each state's probability.
    pub tolerance: f64,
    pub progress: &'a Progress,
    work_left: Cell<f64>,
}

impl<'a> Effort<'a> {
    /// For a result that is wanted. With simulation to fall back on, that is a minute or so.
    pub fn full(settings: &'a Settings) -> Self {
        Self::within(if settings.method == Method::Exact { 3e12 } else { 6e10 }, settings)
    }

    /// For a result that nobody asked for, which must cause no wait.
    pub fn slight(settings: &'a Settings) -> Self {
        Self::within(1e8, settings)
    }

    pub fn within(work: f64, settings: &'a Settings) -> Self {
        let Settings { states, bytes, tolerance, ref progress, .. } = *settings;
        // Several groups may add their errors.
        Self { states, bytes, tolerance: tolerance / 10.0, progress, work_left: Cell::new(work) }
    }

    pub fn spend(&self, work: f64) -> Result<(), Obstacle> {
        self.work_left.set(self.work_left.get() - work);
        if self.work_left.get() < 0.0 { Err(Obstacle::TooMuchWork) } else { Ok(()) }
    }
}
