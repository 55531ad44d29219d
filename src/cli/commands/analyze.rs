//! `analyze`: the measures of one design.

use clap::Args;
use sysml2dspn::{Analysis, Error};

use crate::cli::formats::TextOrJson;
use crate::cli::shared_options::AnalysisOptions;
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    format: TextOrJson,
    #[command(flatten)]
    analysis: AnalysisOptions,
}

impl Task for Analyze {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        Ok(self.format.write(&attempt.open(self.analysis.options()).analyze()?, Analysis::to_json))
    }
}
