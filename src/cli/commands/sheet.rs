//! `sheet`: the CSV of annotations.

use std::path::PathBuf;

use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::shared_options::Common;
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Sheet {}

impl Task for Sheet {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        Ok(vec![attempt.open(Options::default()).sheet()?])
    }

    /// A sheet may be brought up to date in place.
    fn inputs<'a>(&'a self, common: &'a Common) -> Vec<&'a PathBuf> {
        vec![&common.model]
    }

    /// The sheet is how a model's errors get mended.
    fn finds_fault(&self, _: &Project) -> bool {
        false
    }
}
