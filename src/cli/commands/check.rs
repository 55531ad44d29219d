use clap::{Args, ValueEnum};
use sysml2dspn::{Error, Project};

use crate::cli::shared_options::Common;
use crate::cli::task::Task;

/// Validate a model and its annotations
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    common: Common,
    /// How to report
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
}

impl Task for Check {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        // Finding errors is what `check` is for, so it reports either way.
        let _ = project.check();
        Ok(vec![match self.format {
            Format::Text => project.summary(),
            Format::Json => project.summary_json(),
            Format::Sarif => project.summary_sarif(),
        }])
    }

    fn shows_diagnostics(&self) -> bool {
        self.format == Format::Text
    }

    fn finds_fault(&self, project: &Project) -> bool {
        project.errors() > 0 || self.deny_warnings && project.warnings() > 0
    }
}
