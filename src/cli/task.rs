//! What every command that reads a model does: open it, work, report the faults, and write the result.

use std::io::IsTerminal;
use std::path::PathBuf;

use sysml2dspn::{Error, Options, Project};

use super::output::{self, Delivery, complain};
use super::progress::Progress;
use super::shared_options::Common;
use super::status::{CANNOT_ANALYSE, INPUT_HAS_ERRORS, deliver, wrong_usage};
use super::watch::Watched;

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

/// Does the task, and with `--watch` again after each change. The error is the exit status.
pub fn perform(task: &dyn Task) -> Result<(), u8> {
    let outputs = checked_outputs(task).map_err(|reason| wrong_usage(&reason))?;
    loop {
        let files = Watched::default();
        task.inputs().into_iter().for_each(|input| files.add(input));
        let (project, result) = attempt(task, &files);
        let status = match &result {
            Ok(_) if !task.finds_fault(&project) => Ok(()),
            Ok(_) | Err(Error::Input) => Err(INPUT_HAS_ERRORS),
            Err(_) => Err(CANNOT_ANALYSE),
        };
        let texts = outputs.iter().zip(result.unwrap_or_default());
        let delivered: Result<Vec<_>, _> = texts.map(|(path, text)| deliver(path.as_deref(), &text)).collect();
        if !task.common().watch || delivered.as_ref().is_ok_and(|all| all.contains(&Delivery::ReaderGone)) {
            // The process is about to end, which frees a large model faster than dropping it does.
            std::mem::forget(project);
            return delivered.and(status);
        }
        drop(project);
        files.accept(|path| outputs.iter().flatten().any(|output| output::is_same_file(path, output)));
        complain("Watching for changes; Ctrl-C stops.\n");
        complain(&format!("\n`{}` has changed.\n", files.wait().display()));
    }
}

fn attempt(task: &dyn Task, files: &Watched) -> (Project, Result<Vec<String>, Error>) {
    let progress = Progress::new();
    let listener = progress.clone();
    let options = task.options(task.common().apply(Options::default())).progress(move |news| listener.show(news));
    let mut project = Project::open(&task.common().model, options, files);
    let result = task.run(&mut project);
    progress.clear();
    if task.shows_diagnostics() {
        complain(&project.diagnostics(wants_color()));
    }
    (project, result)
}

/// By the same variables as the help: `NO_COLOR` forbids colour, and `CLICOLOR_FORCE` asks for it off a terminal.
pub fn wants_color() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|kind| kind == "dumb");
    !is_set("NO_COLOR") && (is_set("CLICOLOR_FORCE") || std::io::stderr().is_terminal() && !is_dumb)
}

fn checked_outputs(task: &dyn Task) -> Result<Vec<Option<PathBuf>>, String> {
    let outputs = task.outputs()?;
    let is_overwritten = |input: &&PathBuf| outputs.iter().flatten().any(|output| output::is_same_file(input, output));
    match task.inputs().into_iter().find(is_overwritten) {
        Some(input) => Err(format!("the output would overwrite `{}`", input.display())),
        None => Ok(outputs),
    }
}
