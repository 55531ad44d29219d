//! The designs that arise from one model when some of its parameters are set.

use rayon::prelude::*;

use super::measure::{Measured, measure};
use crate::diagnostic::Diagnostic;
use crate::net::Net;
use crate::solve::{Memory, Progress, Settings};

/// Neighbouring designs are solved one after the other, each starting from the last. The length of
/// such a run is fixed, so the results do not depend on the number of threads.
const RUN: usize = 12;

/// Parameters with their values, as `--set` takes them.
pub(crate) type Choice = Vec<(String, String)>;

pub(crate) struct Designs<'a> {
    /// The net of a design, or the first fault in it.
    pub build: &'a (dyn Fn(&Choice) -> Result<Net, Diagnostic> + Sync),
    pub settings: &'a Settings,
}

impl Designs<'_> {
    pub fn measure(&self, choice: &Choice, names: &[String], earlier: &Memory) -> Result<Measured, Diagnostic> {
        measure(&(self.build)(choice)?, names, self.settings, earlier)
    }

    /// Measures many designs side by side. Only the first result has a memory.
    pub fn measure_all(
        &self,
        choices: &[Choice],
        names: &[String],
        earlier: &Memory,
    ) -> Vec<Result<Measured, Diagnostic>> {
        let Some((first, others)) = choices.split_first() else { return Vec::new() };
        let first = self.measure(first, names, earlier);
        let start = first.as_ref().map_or(earlier, |first| &first.memory);
        let quiet = Designs {
            build: self.build,
            settings: &Settings { progress: Progress::default(), ..self.settings.clone() },
        };
        let done = std::sync::atomic::AtomicUsize::new(1);
        let run = |run: &[Choice]| {
            let mut memory = start.clone();
            let next = |choice: &Choice| {
                let mut measured = quiet.measure(choice, names, &memory);
                measured.iter_mut().for_each(|measured| memory = std::mem::take(&mut measured.memory));
                let done = 1 + done.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
                self.settings.progress.tell(|| format!("solved {done} of {} designs", choices.len()));
                measured
            };
            run.iter().map(next).collect::<Vec<_>>()
        };
        let others: Vec<_> = others.par_chunks(RUN.min(others.len().div_ceil(4).max(1))).flat_map_iter(run).collect();
        [first].into_iter().chain(others).collect()
    }
}

/// A diagnostic about one design, which says which.
pub(crate) fn of_design(choice: &Choice, mut diagnostic: Diagnostic) -> Diagnostic {
    let settings: Vec<_> = choice.iter().map(|(name, value)| format!("{name}={value}")).collect();
    if !settings.is_empty() {
        diagnostic.message = format!("with {}: {}", crate::words::list(settings), diagnostic.message);
    }
    diagnostic
}
