//! What the user can ask of the solver: its method, its precision and its limits.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub method: Method,
    /// The relative error allowed in a numerical value.
    pub tolerance: f64,
    /// The most states of one group.
    pub states: usize,
    /// The most memory for one group.
    pub bytes: usize,
    pub simulation: Simulation,
    pub progress: Progress,
}

/// How the measures are worked out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Numerically for each group of parts that allows it, and by simulation for the others.
    #[default]
    Auto,
    /// Numerically, or not at all.
    Exact,
    /// By simulation.
    Simulate,
}

#[derive(Clone, Debug)]
pub(crate) struct Simulation {
    pub confidence: f64,
    /// The half-width of an interval, relative to the value or, if that is less, to its complement.
    pub relative_error: f64,
    /// How often each transition with a random time must fire.
    pub min_firings: u64,
    /// When to give up. There is a default only if there is no time limit.
    pub max_firings: Option<u64>,
    pub time_limit: Option<Duration>,
    /// The least hours at the start of a run that are not measured.
    pub warm_up: f64,
    /// About how many firings each batch of the first round has.
    pub batch_size: u64,
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        let simulation = Simulation {
            confidence: 0.95,
            relative_error: 0.01,
            min_firings: 200,
            max_firings: None,
            time_limit: None,
            warm_up: 0.0,
            batch_size: 100,
            seed: 1,
        };
        let (method, progress) = Default::default();
        Self { method, tolerance: 1e-8, states: 5_000_000, bytes: 2 << 30, simulation, progress }
    }
}

type Listener = dyn Fn(&str) + Send + Sync;

/// Whoever wants to hear how long work is getting on.
#[derive(Clone, Default)]
pub(crate) struct Progress(pub Option<Arc<Listener>>);

impl Progress {
    pub fn tell(&self, news: impl FnOnce() -> String) {
        if let Some(listener) = &self.0 {
            listener(&news());
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}
