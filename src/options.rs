//! What a caller can choose.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::solve::{Method, Progress, Settings};
use crate::study::Shard;

/// Everything that goes with a model. Each method is the command-line option of its name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) sheet: Option<PathBuf>,
    pub(crate) settings: Vec<(String, String)>,
    pub(crate) root: Option<String>,
    pub(crate) time_unit: Option<String>,
    pub(crate) measures: Vec<AskedMeasure>,
    pub(crate) requirements: Vec<String>,
    pub(crate) reduce: bool,
    pub(crate) phases: Option<u32>,
    pub(crate) times: Vec<String>,
    pub(crate) repair: bool,
    pub(crate) shard: Shard,
    pub(crate) solver: Settings,
    /// The limit of `properties`, which keeps every firing in memory.
    pub(crate) markings: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct AskedMeasure {
    pub name: String,
    pub formula: String,
}

impl AskedMeasure {
    /// Whether it only asks for a measure that there is.
    pub fn is_name_alone(&self) -> bool {
        self.name == self.formula && !self.formula.contains('{')
    }
}

impl Default for Options {
    fn default() -> Self {
        let (settings, measures, requirements, times, solver) = Default::default();
        Self {
            sheet: None,
            settings,
            root: None,
            time_unit: None,
            measures,
            requirements,
            reduce: true,
            phases: None,
            times,
            repair: true,
            shard: Shard::WHOLE,
            solver,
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

    /// Adds a measure, such as `P{#web >= 2}`. If the formula is just the name, it asks for a measure that
    /// is otherwise given only if it comes cheaply, such as `mttf`.
    pub fn measure(mut self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        self.measures.push(AskedMeasure { name: name.into(), formula: formula.into() });
        self
    }

    /// Adds a condition on the results, such as `availability >= 0.999` or `availability >= 99.9%`.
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
        self.solver.states = states.min(1 << 31);
        self.markings = self.solver.states;
        self
    }

    /// The most bytes of memory for one independent group.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.solver.bytes = bytes;
        self
    }

    /// Adds a time after the start, such as `24` or `30 days`, at which to give availability and reliability.
    pub fn at(mut self, time: impl ToString) -> Self {
        self.times.push(time.to_string());
        self
    }

    /// Whether failed parts are repaired, as far as reliability and `mttf` go; they are by default.
    pub fn repair(self, repair: bool) -> Self {
        Self { repair, ..self }
    }

    /// Makes a sweep work out only one of so many equal stretches of its grid, counting from 1.
    pub fn shard(self, shard: usize, shards: usize) -> Self {
        let of = shards.max(1);
        Self { shard: Shard { number: shard.clamp(1, of) - 1, of }, ..self }
    }

    /// Whether to solve numerically or to simulate; by default each group gets what suits it.
    pub fn method(mut self, method: Method) -> Self {
        self.solver.method = method;
        self
    }

    /// The relative error allowed in a numerical value, from 1e-13 to 0.01; 1e-8 by default.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.solver.tolerance = within(tolerance, 1e-13, 0.01);
        self
    }

    /// The confidence of a simulation's intervals, from 0.5 to 0.999999; 0.95 by default.
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.solver.simulation.confidence = within(confidence, 0.5, 0.999_999);
        self
    }

    /// How narrow a simulation's intervals must be, as a share of the value or, if that is less, of
    /// its complement; 0.01 by default.
    pub fn relative_error(mut self, share: f64) -> Self {
        self.solver.simulation.relative_error = within(share, 1e-9, 1.0);
        self
    }

    /// How often each transition with a random time must fire in a simulation; 200 by default.
    pub fn min_firings(mut self, firings: u64) -> Self {
        self.solver.simulation.min_firings = firings;
        self
    }

    /// After about how many firings a simulation gives up; without a time limit, 300 million by default.
    pub fn max_firings(mut self, firings: u64) -> Self {
        self.solver.simulation.max_firings = Some(firings);
        self
    }

    /// After how long a simulation gives up. Its result then depends on the speed of the machine.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.solver.simulation.time_limit = Some(limit);
        self
    }

    /// Hours to add to the start of each simulated run that is not measured, which is a tenth of it or more.
    pub fn warm_up(mut self, hours: f64) -> Self {
        self.solver.simulation.warm_up = within(hours, 0.0, 1e15);
        self
    }

    /// About how many firings each of a simulation's 64 batches has at first; 100 by default.
    pub fn batch_size(mut self, firings: u64) -> Self {
        self.solver.simulation.batch_size = firings.clamp(1, 1 << 32);
        self
    }

    /// The seed of a simulation's random numbers; 1 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.solver.simulation.seed = seed;
        self
    }

    /// Who is told, in a line of text, how long work is getting on.
    pub fn progress(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.solver.progress = Progress(Some(Arc::new(listener)));
        self
    }

    /// The options that bear on the results of one design and are not at their defaults, as a command line has them.
    pub(crate) fn unusual(&self) -> Vec<String> {
        let usual = Self::default().as_flags();
        self.as_flags().into_iter().filter(|flag| !usual.contains(flag)).collect()
    }

    fn as_flags(&self) -> Vec<String> {
        let (solver, simulation) = (&self.solver, &self.solver.simulation);
        let measure = |each: &AskedMeasure| match each.name == each.formula {
            true => format!("--measure '{}'", each.name),
            false => format!("--measure '{}={}'", each.name, each.formula),
        };
        let mut flags = Vec::from_iter(self.root.iter().map(|root| format!("--root '{root}'")));
        flags.extend(self.settings.iter().map(|(name, value)| format!("--set '{name}={value}'")));
        flags.extend(self.time_unit.iter().map(|unit| format!("--time-unit {unit}")));
        flags.extend(self.measures.iter().map(measure));
        flags.extend(self.phases.map(|phases| format!("--phases {phases}")));
        flags.extend((!self.repair).then(|| "--no-repair".to_owned()));
        flags.extend(simulation.max_firings.map(|firings| format!("--max-firings {firings}")));
        flags.extend(simulation.time_limit.map(|limit| format!("--time-limit {}", limit.as_secs_f64())));
        flags.extend([
            format!("--method {:?}", solver.method).to_lowercase(),
            format!("--tolerance {:e}", solver.tolerance),
            format!("--max-states {}", solver.states),
            format!("--confidence {}", simulation.confidence),
            format!("--relative-error {}", simulation.relative_error),
            format!("--min-firings {}", simulation.min_firings),
            format!("--warm-up {}", simulation.warm_up),
            format!("--batch-size {}", simulation.batch_size),
            format!("--seed {}", simulation.seed),
        ]);
        flags
    }
}

/// Unlike `clamp`, this turns what is not a number into the least.
fn within(value: f64, least: f64, greatest: f64) -> f64 {
    if value >= least { value.min(greatest) } else { least }
}
