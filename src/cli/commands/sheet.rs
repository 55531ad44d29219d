use std::path::PathBuf;

use clap::Args;
use sysml2dspn::{Error, Project};

use crate::cli::shared_options::Common;
use crate::cli::task::Task;

/// Write a CSV of every annotation, present or missing, to fill in and give to --sheet
#[derive(Args)]
pub struct Sheet {
    #[command(flatten)]
    common: Common,
}

impl Task for Sheet {
    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error> {
        Ok(vec![project.sheet()?])
    }

    /// A sheet may be brought up to date in place.
    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.common.model]
    }

    /// The sheet is how a model's errors get mended.
    fn finds_fault(&self, _: &Project) -> bool {
        false
    }
}
