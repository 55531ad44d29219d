//! `sheet`: the CSV of annotations.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use sysml2dspn::{Error, Options, Project};

use crate::cli::output::{Delivery, is_same_file, tell};
use crate::cli::shared_options::Common;
use crate::cli::status::{Failure, deliver};
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Sheet {
    /// Add a column that says what to write in each row
    #[arg(long)]
    explain: bool,
    /// With `--watch`, the file that is replaced next is this command's own.
    #[arg(skip)]
    has_written: Cell<bool>,
}

impl Task for Sheet {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        let project = attempt.open(Options::default());
        Ok(vec![if self.explain { project.explained_sheet()? } else { project.sheet()? }])
    }

    /// A sheet may be brought up to date in place.
    fn inputs<'a>(&'a self, common: &'a Common) -> Vec<&'a PathBuf> {
        vec![&common.model]
    }

    fn deliver(&self, common: &Common, path: Option<&Path>, text: &str) -> Result<Delivery, Failure> {
        let Some(path) = path else { return deliver(None, text) };
        let is_updated = common.sheet.as_ref().is_some_and(|sheet| is_same_file(sheet, path));
        if !self.has_written.replace(true) && !is_updated {
            keep_old(path, text)?;
        }
        let delivery = deliver(Some(path), text)?;
        let path = path.display();
        tell(&format!("Wrote `{path}`. Fill in its `value` column, and give it back with `--sheet {path}`.\n"));
        Ok(delivery)
    }

    /// The sheet is how a model's errors get mended.
    fn finds_fault(&self, _: &Project) -> bool {
        false
    }
}

/// Running the same command again must not cost anyone the figures that they have filled in.
fn keep_old(path: &Path, new: &str) -> Result<(), Failure> {
    let old = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
    if old.is_empty() || old == new.as_bytes() {
        return Ok(());
    }
    let numbered = (2..).map(|number| path.with_extension(format!("old{number}.csv")));
    let mut names = [path.with_extension("old.csv")].into_iter().chain(numbered);
    let copy = names.find(|name| !name.exists() || fs::read(name).is_ok_and(|kept| kept == old)).unwrap_or_default();
    let (from, to) = (path.display(), copy.display());
    if let Err(error) = fs::write(&copy, old) {
        tell(&format!("error: cannot keep the old `{from}` as `{to}`: {error}\n"));
        return Err(Failure::Input);
    }
    tell(&format!("The old `{from}` is kept as `{to}`; `--sheet {to}` carries its values over.\n"));
    Ok(())
}
