use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::{Common, StudyOptions, amount, target};
use crate::cli::task::Task;

/// Propose where added instances buy most, within a budget or towards a target
#[derive(Args)]
pub struct Improve {
    #[command(flatten)]
    common: Common,
    /// The most to spend; if no part has a cost, the most instances to add
    #[arg(long, value_name = "AMOUNT", required_unless_present = "target", value_parser = amount)]
    budget: Option<f64>,
    /// What to reach, as in availability=0.9999, nines=4 or downtime=8
    #[arg(long, value_name = "MEASURE=VALUE", value_parser = availability)]
    target: Option<f64>,
    #[command(flatten)]
    study: StudyOptions,
}

impl Task for Improve {
    fn common(&self) -> &Common {
        &self.common
    }

    fn options(&self, options: Options) -> Options {
        self.study.apply(options)
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        Ok(self.study.format.write(&project.improve(self.budget, self.target)?))
    }
}

fn availability(text: &str) -> Result<f64, &'static str> {
    let (measure, value) = target(text).or_else(|_| target(&format!("availability={text}")))?;
    let availability = match measure.to_lowercase().as_str() {
        "availability" => value,
        "unavailability" => 1.0 - value,
        "downtime" => 1.0 - value / 8760.0,
        "nines" => 1.0 - 10_f64.powf(-value),
        _ => return Err("the measure is availability, unavailability, downtime or nines"),
    };
    Some(availability)
        .filter(|availability| (0.0..=1.0).contains(availability))
        .ok_or("an availability lies between 0 and 1")
}
