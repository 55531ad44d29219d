//! `optimize`: the best value, or the break-even.

use clap::Args;
use sysml2dspn::{Aim, Error};

use crate::cli::shared_options::StudyOptions;
use crate::cli::task::{Attempt, Task};
use crate::cli::values::{assignment, borrowed, target};

#[derive(Args)]
pub struct Optimize {
    /// A parameter and its range, A..B, or its values, V1,V2
    #[arg(long, value_name = "NAME=VALUES", required = true, value_parser = assignment)]
    vary: Vec<(String, String)>,
    #[command(flatten)]
    aim: AimOptions,
    #[command(flatten)]
    study: StudyOptions,
}

impl Task for Optimize {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let (measure, aim) = match &self.aim {
            AimOptions { target: Some((measure, value)), .. } => (measure.as_str(), Aim::Target(*value)),
            AimOptions { minimize: Some(measure), .. } => (measure.as_str(), Aim::Minimum),
            AimOptions { maximize, .. } => (maximize.as_deref().unwrap_or("availability"), Aim::Maximum),
        };
        let project = attempt.open(self.study.options());
        Ok(self.study.format.write(&project.optimize(&borrowed(&self.vary), measure, aim)?))
    }
}

#[derive(Args)]
#[group(multiple = false)]
struct AimOptions {
    /// The measure to make greatest [default: availability]
    #[arg(long, value_name = "MEASURE", alias = "maximise")]
    maximize: Option<String>,
    /// The measure to make least
    #[arg(long, value_name = "MEASURE", alias = "minimise")]
    minimize: Option<String>,
    /// Find where a measure has a value, as in availability=0.999 or outage_cost=20000
    #[arg(long, value_name = "MEASURE=VALUE", value_parser = target)]
    target: Option<(String, f64)>,
}
