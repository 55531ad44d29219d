//! `validate`: the model beside a log of outages.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sysml2dspn::{Error, Log};

use crate::cli::shared_options::{Common, StudyOptions};
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Validate {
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
    study: StudyOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Dates {
    DayFirst,
    MonthFirst,
}

impl Task for Validate {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let log = self.from.iter().fold(Log::new(&self.log), Log::from);
        let log = self.to.iter().fold(log, Log::to);
        let log = self.dates.map(|dates| dates == Dates::DayFirst).into_iter().fold(log, Log::day_first);
        let files = attempt.files;
        Ok(self.study.format.write(&attempt.open(self.study.options()).validate(&log, files)?))
    }

    fn inputs<'a>(&'a self, common: &'a Common) -> Vec<&'a PathBuf> {
        common.inputs().chain([&self.log]).collect()
    }
}
