//! The options of every command that solves the model.

use std::time::Duration;

use clap::{Args, ValueEnum};
use sysml2dspn::{Method, Options};

use super::values::{bytes, hours, share, wall_time};

#[derive(Args)]
pub struct SolverOptions {
    /// Solve numerically, simulate, or choose for each independent group
    #[arg(long, value_enum, help_heading = "Solver", default_value = "auto")]
    method: MethodName,
    /// The relative error allowed in a numerical value [default: 1e-8]
    #[arg(long, value_name = "SHARE", help_heading = "Solver", value_parser = share(1e-13, 0.01))]
    tolerance: Option<f64>,
    /// The most states of one independent group [default: 5000000]
    #[arg(long, value_name = "N", help_heading = "Solver")]
    max_states: Option<usize>,
    /// The most memory for one independent group, as in 500MB or 8GB [default: 2GB]
    #[arg(long, value_name = "SIZE", help_heading = "Solver", value_parser = bytes)]
    max_memory: Option<usize>,
    /// The confidence of the intervals [default: 95%]
    #[arg(long, value_name = "SHARE", help_heading = "Simulation", value_parser = share(0.5, 0.999_999))]
    confidence: Option<f64>,
    /// The half-width of the intervals, relative to the value or, if that is less, its complement [default: 1%]
    #[arg(long, value_name = "SHARE", help_heading = "Simulation", value_parser = share(1e-9, 1.0))]
    relative_error: Option<f64>,
    /// How often each transition with a random time must fire [default: 200]
    #[arg(long, value_name = "N", help_heading = "Simulation")]
    min_firings: Option<u64>,
    /// Give up after about this many firings [default: 300000000, unless there is a time limit]
    #[arg(long, value_name = "N", help_heading = "Simulation")]
    max_firings: Option<u64>,
    /// Give up after this long, as in 30, 90s or 5min
    #[arg(long, value_name = "SECONDS", help_heading = "Simulation", value_parser = wall_time)]
    time_limit: Option<Duration>,
    /// Hours to add to the start of each run that is not measured, which is a tenth of it or more
    #[arg(long, value_name = "HOURS", help_heading = "Simulation", value_parser = hours)]
    warm_up: Option<f64>,
    /// About how many firings each of the 64 batches has at first [default: 100]
    #[arg(long, value_name = "N", help_heading = "Simulation", value_parser = clap::value_parser!(u64).range(1..))]
    batch_size: Option<u64>,
    /// The seed of the random numbers [default: 1]
    #[arg(long, value_name = "N", help_heading = "Simulation")]
    seed: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    Auto,
    Exact,
    Simulate,
}

impl SolverOptions {
    pub fn apply(&self, options: Options) -> Options {
        let mut options = options.method(match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Exact => Method::Exact,
            MethodName::Simulate => Method::Simulate,
        });
        macro_rules! pass_on {
            ($($name:ident)+) => { $(options = self.$name.into_iter().fold(options, Options::$name);)+ };
        }
        pass_on!(tolerance max_states max_memory confidence relative_error min_firings max_firings);
        pass_on!(time_limit warm_up batch_size seed);
        options
    }
}
