//! What every command that reads a model does: open it, work, report the faults, and write the result.

use std::io::IsTerminal;
use std::path::PathBuf;

use sysml2dspn::{Disk, Error, Options, Project};

use super::output::{self, complain};
use super::progress::Progress;
use super::shared_options::Common;

const INPUT_HAS_ERRORS: u8 = 1;
const WRONG_USAGE: u8 = 2;
const CANNOT_ANALYSE: u8 = 3;

pub trait Task {
    fn common(&self) -> &Common;

    /// Adds the command's own options to the common ones.
    fn options(&self, options: Options) -> Options {
        options
    }

    /// One text for each of the outputs.
    fn run(&self, project: &mut Project) -> Result<Vec<String>, Error>;

    /// The files that must not be overwritten.
    fn inputs(&self) -> Vec<&PathBuf> {
        std::iter::once(&self.common().model).chain(&self.common().sheet).collect()
    }

    /// Where each text of the result goes, or why the usage is wrong; `None` is standard output.
    fn outputs(&self) -> Result<Vec<Option<PathBuf>>, &'static str> {
        Ok(vec![self.common().output_file()])
    }

    /// Whether errors and warnings go to standard error, and are not part of the result.
    fn shows_diagnostics(&self) -> bool {
        true
    }

    /// Whether the command fails although it has a result.
    fn finds_fault(&self, project: &Project) -> bool {
        project.errors() > 0
    }
}

/// Gives the exit status.
pub fn perform(task: &dyn Task) -> u8 {
    let outputs = match checked_outputs(task) {
        Ok(outputs) => outputs,
        Err(reason) => {
            complain(&format!("error: {reason}\n"));
            return WRONG_USAGE;
        }
    };
    let progress = Progress::new();
    let listener = progress.clone();
    let options = task.options(task.common().apply(Options::default())).progress(move |news| listener.show(news));
    let mut project = Project::open(&task.common().model, options, &Disk);
    let result = task.run(&mut project);
    progress.clear();
    if task.shows_diagnostics() {
        let color =
            std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        complain(&project.diagnostics(color));
    }
    let status = match &result {
        Ok(_) if !task.finds_fault(&project) => 0,
        Ok(_) | Err(Error::Input) => INPUT_HAS_ERRORS,
        Err(_) => CANNOT_ANALYSE,
    };
    for (path, text) in outputs.iter().zip(result.unwrap_or_default()) {
        if let Err(error) = output::write(path.as_deref(), &text) {
            let target = path.as_ref().map_or("to standard output".to_owned(), |path| format!("`{}`", path.display()));
            complain(&format!("error: cannot write {target}: {error}\n"));
            return INPUT_HAS_ERRORS;
        }
    }
    // The process is about to end, which frees a large model faster than dropping it does.
    std::mem::forget(project);
    status
}

fn checked_outputs(task: &dyn Task) -> Result<Vec<Option<PathBuf>>, String> {
    let outputs = task.outputs()?;
    let is_overwritten = |input: &&PathBuf| outputs.iter().flatten().any(|output| output::is_same_file(input, output));
    match task.inputs().into_iter().find(is_overwritten) {
        Some(input) => Err(format!("the output would overwrite `{}`", input.display())),
        None => Ok(outputs),
    }
}
