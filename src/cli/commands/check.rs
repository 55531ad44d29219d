//! `check`: the faults of a model.

use clap::{Args, ValueEnum};
use sysml2dspn::{Error, Options, Project};

use crate::cli::output::wants_colour;
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Check {
    /// The format of the results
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
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let project = attempt.open(Options::default());
        // Finding errors is what `check` is for, so it reports either way.
        let _ = project.check();
        Ok(vec![match self.format {
            Format::Text => project.summary(),
            Format::Json => project.summary_json(),
            Format::Sarif => project.summary_sarif(),
        }])
    }

    fn diagnostics(&self, project: &Project) -> String {
        // The other formats have them in the result.
        if self.format == Format::Text { project.diagnostics(wants_colour()) } else { String::new() }
    }

    fn finds_fault(&self, project: &Project) -> bool {
        project.errors() > 0 || self.deny_warnings && project.warnings() > 0
    }
}
