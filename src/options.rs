//! What a caller can choose.

use std::path::PathBuf;

use crate::solve::Limits;

/// Everything that goes with a model. Each method is the command-line option of its name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) sheet: Option<PathBuf>,
    pub(crate) settings: Vec<(String, String)>,
    pub(crate) root: Option<String>,
    pub(crate) time_unit: Option<String>,
    pub(crate) measures: Vec<(String, String)>,
    pub(crate) requirements: Vec<String>,
    pub(crate) reduce: bool,
    pub(crate) phases: Option<u32>,
    pub(crate) limits: Limits,
    /// The limit of `properties`, which keeps every firing in memory.
    pub(crate) markings: usize,
}

impl Default for Options {
    fn default() -> Self {
        let (settings, measures, requirements, limits) = Default::default();
        Self {
            sheet: None,
            settings,
            root: None,
            time_unit: None,
            measures,
            requirements,
            reduce: true,
            phases: None,
            limits,
            markings: 1_000_000,
        }
    }
}

impl Options {
    /// A CSV sheet of annotations, which override the model's.
    pub fn sheet(self, path: impl Into<PathBuf>) -> Self {
        Self { sheet: Some(path.into()), ..self }
    }

    /// Sets a parameter, such as `interval`, `WebServer.MTTF` or `NodeController.repair`.
    pub fn set(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.settings.push((name.into(), value.to_string()));
        self
    }

    /// The block, state machine or activity to analyse.
    pub fn root(self, name: impl Into<String>) -> Self {
        Self { root: Some(name.into()), ..self }
    }

    /// The unit of a time that has none, such as `min`; hours by default.
    pub fn time_unit(self, unit: impl Into<String>) -> Self {
        Self { time_unit: Some(unit.into()), ..self }
    }

    /// Adds a measure, such as `P{#web >= 2}`.
    pub fn measure(mut self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        self.measures.push((name.into(), formula.into()));
        self
    }

    /// Adds a condition on the results, such as `availability >= 0.999`.
    pub fn require(mut self, condition: impl Into<String>) -> Self {
        self.requirements.push(condition.into());
        self
    }

    /// Whether the net is reduced, which changes no measure; it is by default.
    pub fn reduce(self, reduce: bool) -> Self {
        Self { reduce, ..self }
    }

    /// Approximates every time that is not exponential by at most this many exponential phases.
    pub fn phases(self, phases: u32) -> Self {
        Self { phases: Some(phases.max(1)), ..self }
    }

    /// The most states of one independent group.
    pub fn max_states(mut self, states: usize) -> Self {
        self.limits.states = states.min(1 << 31);
        self.markings = self.limits.states;
        self
    }
}
