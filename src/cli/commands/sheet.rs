//! `sheet`: the CSV of annotations.

use std::cell::Cell;
use std::collections::HashSet;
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
    /// With `--watch`, the sheet of the run before.
    #[arg(skip)]
    last_written: Cell<String>,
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
        let old = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
        let is_own = self.last_written.replace(text.to_owned()).as_bytes() == old;
        if !is_own && loses_something(&String::from_utf8_lossy(&old), text, is_updated) {
            keep_old(path, &old)?;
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

/// A sheet that is brought up to date may have its rows rearranged, but must keep every cell.
fn loses_something(old: &str, new: &str, is_updated: bool) -> bool {
    let ends: &[char] = if is_updated { &['\n', ',', ';', '\t', '|'] } else { &['\n'] };
    let pieces = |text: &str| {
        let pieces = text.split(ends).map(|piece| piece.trim_matches([' ', '"', '\r', '\u{feff}']));
        pieces.filter(|piece| !piece.is_empty()).map(str::to_owned).collect::<HashSet<_>>()
    };
    !pieces(old).is_subset(&pieces(new))
}

/// Running the same command again must not cost anyone the figures that they have filled in.
fn keep_old(path: &Path, old: &[u8]) -> Result<(), Failure> {
    let numbered = (2..).map(|number| path.with_extension(format!("old{number}.csv")));
    let mut names = [path.with_extension("old.csv")].into_iter().chain(numbered);
    let copy = names.find(|name| !name.exists() || fs::read(name).is_ok_and(|kept| kept == old)).unwrap_or_default();
    let (from, to) = (path.display(), copy.display());
    if let Err(error) = fs::write(&copy, old) {
        tell(&format!("error: cannot keep the old `{from}` as `{to}`: {error}\n"));
        return Err(Failure::Input);
    }
    tell(&format!("The old `{from}` is kept as `{to}`, since the new one lacks some of it.\n"));
    Ok(())
}
