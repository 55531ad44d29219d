use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sysml2dspn::{Disk, Error, Log, Options, Project};

use crate::cli::shared_options::{Common, FindingsFormat, NetOptions};
use crate::cli::solver_options::SolverOptions;
use crate::cli::task::Task;

/// Say whether the model agrees with a log of real outages
#[derive(Args)]
pub struct Validate {
    #[command(flatten)]
    common: Common,
    /// A CSV with the columns start and end, start and duration, or up and down
    #[arg(long, value_name = "FILE")]
    log: PathBuf,
    /// When the observation began [default: at the end of the first outage]
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// When the observation ended [default: at the end of the last outage]
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
    /// How to read a date such as 03/04/2025, if no other in the log tells
    #[arg(long, value_enum)]
    dates: Option<Dates>,
    #[command(flatten)]
    format: FindingsFormat,
    #[command(flatten)]
    net: NetOptions,
    #[command(flatten)]
    solver: SolverOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Dates {
    DayFirst,
    MonthFirst,
}

impl Task for Validate {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.solver.apply(self.net.apply(options))
    }

    fn inputs(&self) -> Vec<&PathBuf> {
        [&self.common.model, &self.log].into_iter().chain(&self.common.sheet).collect()
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        let log = self.to.iter().fold(self.from.iter().fold(Log::new(&self.log), Log::from), Log::to);
        let log = self.dates.map(|dates| dates == Dates::DayFirst).into_iter().fold(log, Log::day_first);
        Ok(self.format.write(&project.validate(&log, &Disk)?))
    }
}
