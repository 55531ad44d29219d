//! `improve`: where to add instances.

use clap::Args;
use sysml2dspn::Error;

use crate::cli::shared_options::StudyOptions;
use crate::cli::task::{Attempt, Task};
use crate::cli::values::{amount, target};

/// As in the library, whose interface has no constants.
const HOURS_A_YEAR: f64 = 8760.0;

#[derive(Args)]
pub struct Improve {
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
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let project = attempt.open(self.study.options());
        Ok(self.study.format.write(&project.improve(self.budget, self.target)?))
    }
}

fn availability(text: &str) -> Result<f64, &'static str> {
    let (measure, value) = target(text).or_else(|_| target(&format!("availability={text}")))?;
    let availability = match measure.to_lowercase().as_str() {
        "availability" => value,
        "unavailability" => 1.0 - value,
        "downtime" => 1.0 - value / HOURS_A_YEAR,
        "nines" => 1.0 - 10_f64.powf(-value),
        _ => return Err("the measure is availability, unavailability, downtime or nines"),
    };
    Some(availability)
        .filter(|availability| (0.0..=1.0).contains(availability))
        .ok_or("an availability lies between 0 and 1")
}
