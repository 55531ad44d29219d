//! The designs that arise from one model when some of its parameters are set.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::axis::Axis;
use super::measure::{Measured, measure};
use crate::diagnostic::Diagnostic;
use crate::net::Net;
use crate::solve::{Memory, Progress, Settings, Value};
use crate::words::list;

/// Neighbouring designs are solved one after the other, each starting from the last. The length of
/// such a run is fixed, so the results do not depend on the number of threads.
const RUN: usize = 12;

/// Gives the net of a design, or the first fault in it.
type Compiler<'a> = &'a (dyn Fn(&Design) -> Result<Net, Diagnostic> + Sync);

pub(crate) struct Designs<'a> {
    /// A design that need not be compiled again.
    pub first: &'a Compiled,
    pub compile: Compiler<'a>,
    /// For `mttf`, if that is to be without repair.
    pub compile_unrepaired: Option<Compiler<'a>>,
    pub settings: &'a Settings,
}

/// Parameters with their values, as `--set` takes them.
#[derive(Default, PartialEq)]
pub(crate) struct Design(pub Vec<(String, String)>);

pub(crate) struct Compiled {
    pub design: Design,
    pub net: Net,
}

/// A design by its value on each axis, with its measures.
pub(crate) struct Point {
    pub coordinates: Vec<f64>,
    /// None if it could not be solved.
    pub values: Option<Vec<Value>>,
}

impl Designs<'_> {
    pub(super) fn measure(&self, design: &Design, names: &[String], earlier: &Memory) -> Result<Measured, Diagnostic> {
        let is_first = *design == self.first.design;
        let net = if is_first { Cow::Borrowed(&self.first.net) } else { Cow::Owned((self.compile)(design)?) };
        let unrepaired = self.compile_unrepaired.map(|compile| compile(design)).transpose()?;
        measure(&net, unrepaired.as_ref(), names, self.settings, earlier)
    }

    /// Measures many designs side by side. Only the first result has a memory.
    pub(super) fn measure_all(
        &self,
        designs: &[Design],
        names: &[String],
        earlier: &Memory,
    ) -> Vec<Result<Measured, Diagnostic>> {
        let Some((first, others)) = designs.split_first() else { return Vec::new() };
        let first = self.measure(first, names, earlier);
        let start = first.as_ref().map_or(earlier, |first| &first.memory);
        let quiet = Designs { settings: &Settings { progress: Progress::default(), ..self.settings.clone() }, ..*self };
        let done = AtomicUsize::new(1);
        let run = |run: &[Design]| {
            let mut memory = start.clone();
            let next = |design: &Design| {
                let mut measured = quiet.measure(design, names, &memory);
                if let Ok(measured) = &mut measured {
                    memory = std::mem::take(&mut measured.memory);
                }
                let done = 1 + done.fetch_add(1, Ordering::Relaxed);
                self.settings.progress.tell(|| format!("solved {done} of {} designs", designs.len()));
                measured
            };
            run.iter().map(next).collect::<Vec<_>>()
        };
        let others: Vec<_> = others.par_chunks(RUN.min(others.len().div_ceil(4).max(1))).flat_map_iter(run).collect();
        [first].into_iter().chain(others).collect()
    }
}

impl Design {
    pub fn at(axes: &[Axis], coordinates: &[f64]) -> Self {
        Self(axes.iter().zip(coordinates).map(|(axis, value)| (axis.name.clone(), axis.setting(*value))).collect())
    }

    /// Each as `NAME=VALUE`.
    pub fn settings(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(name, value)| format!("{name}={value}"))
    }

    /// Makes a diagnostic say that it is about this design.
    pub(super) fn blame(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        if !self.0.is_empty() {
            diagnostic.message = format!("with {}: {}", list(self.settings()), diagnostic.message);
        }
        diagnostic
    }
}
