//! Sets the model beside a log of real outages.

use std::path::PathBuf;

use super::{Error, Project};
use crate::files::Files;
use crate::outages::{self, DateOrder, Reading};
use crate::report::Findings;
use crate::study;

/// A CSV log of outages, and what it does not say itself.
#[derive(Clone, Debug)]
#[must_use]
pub struct Log {
    path: PathBuf,
    from: Option<String>,
    to: Option<String>,
    order: Option<DateOrder>,
}

impl Log {
    /// The log in a file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), from: None, to: None, order: None }
    }

    /// When the observation began, written as the log writes its times.
    pub fn from(self, time: impl Into<String>) -> Self {
        Self { from: Some(time.into()), ..self }
    }

    /// When the observation ended.
    pub fn to(self, time: impl Into<String>) -> Self {
        Self { to: Some(time.into()), ..self }
    }

    /// Whether a date such as 03/04/2025 begins with its day, or with its month.
    pub fn day_first(self, day_first: bool) -> Self {
        Self { order: Some(if day_first { DateOrder::DayFirst } else { DateOrder::MonthFirst }), ..self }
    }
}

impl Project {
    /// The availability that a log shows, with its confidence intervals, and whether the model lies inside them.
    pub fn validate(&mut self, log: &Log, files: &dyn Files) -> Result<Findings, Error> {
        let window = [("--from", &log.from), ("--to", &log.to)]
            .map(|(flag, time)| time.as_deref().map(|time| (time.trim(), self.sources.add_option(flag, time))));
        let checked = self.check();
        let reading = Reading { window, order: log.order };
        let cycles = outages::read(&log.path, &reading, files, &mut self.sources, &mut self.diagnostics);
        let cycles = checked.and(cycles.map_err(|_| Error::Input))?;
        let analysis = self.analyze()?;
        let validation = self.study(|_, notes| study::validate(&analysis, &cycles, notes))?;
        Ok(self.qualify(validation.findings(&analysis.name)))
    }
}
