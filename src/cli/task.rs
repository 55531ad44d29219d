//! What every command that reads a model does: open it, work, report the faults, and write the result.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use sysml2dspn::{Error, Options, Project};

use super::output::{self, Delivery, tell, wants_colour};
use super::progress::Progress;
use super::shared_options::Common;
use super::status::{Failure, deliver, wrong_usage};
use super::watch::Watched;

/// The part of a command that is its own.
pub trait Task: Args {
    /// One text for each of the outputs.
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error>;

    /// The files that must not be overwritten.
    fn inputs<'a>(&'a self, common: &'a Common) -> Vec<&'a PathBuf> {
        common.inputs().collect()
    }

    /// Where each text of the result goes, or why the usage is wrong; `None` is standard output.
    fn outputs(&self, common: &Common) -> Result<Vec<Option<PathBuf>>, &'static str> {
        Ok(vec![common.output_file()])
    }

    /// The errors and warnings for standard error.
    fn diagnostics(&self, project: &Project) -> String {
        project.brief_diagnostics(wants_colour())
    }

    /// Writes one text of the result.
    fn deliver(&self, _: &Common, path: Option<&Path>, text: &str) -> Result<Delivery, Failure> {
        deliver(path, text)
    }

    /// Whether the command fails although it has a result.
    fn finds_fault(&self, project: &Project) -> bool {
        project.errors() > 0
    }
}

/// A task, with the options that all tasks have.
#[derive(Args)]
pub struct OnModel<T: Task> {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    task: T,
}

impl<T: Task> OnModel<T> {
    /// Does the task, and with `--watch` again after each change.
    pub fn perform(&self) -> Result<(), Failure> {
        let outputs = self.checked_outputs()?;
        loop {
            let files = Watched::default();
            self.task.inputs(&self.common).into_iter().for_each(|input| files.add(input));
            let (projects, result) = self.attempt(&files);
            let status = match &result {
                Ok(_) if !projects.iter().any(|project| self.task.finds_fault(project)) => Ok(()),
                Ok(_) | Err(Error::Input) => Err(Failure::Input),
                Err(_) => Err(Failure::Analysis),
            };
            let texts = outputs.iter().zip(result.unwrap_or_default());
            let delivered: Result<Vec<_>, _> =
                texts.map(|(path, text)| self.task.deliver(&self.common, path.as_deref(), &text)).collect();
            if !self.common.watch || delivered.as_ref().is_ok_and(|all| all.contains(&Delivery::ReaderGone)) {
                // The process is about to end, which frees a large model faster than dropping it does.
                std::mem::forget(projects);
                return delivered.and(status);
            }
            drop(projects);
            files.accept(|path| is_among(path, &outputs));
            tell("Watching for changes; Ctrl-C stops.\n");
            tell(&format!("\n`{}` has changed.\n", files.wait().display()));
        }
    }

    fn checked_outputs(&self) -> Result<Vec<Option<PathBuf>>, Failure> {
        let outputs = self.task.outputs(&self.common).map_err(wrong_usage)?;
        match self.task.inputs(&self.common).into_iter().find(|input| is_among(input, &outputs)) {
            Some(input) => Err(wrong_usage(&format!("the output would overwrite `{}`", input.display()))),
            None => Ok(outputs),
        }
    }

    fn attempt(&self, files: &Watched) -> (Vec<Project>, Result<Vec<String>, Error>) {
        let mut attempt = Attempt { common: &self.common, files, progress: Progress::new(), projects: Vec::new() };
        let result = self.task.run(&mut attempt);
        attempt.progress.clear();
        attempt.projects.iter().map(|project| self.task.diagnostics(project)).unique().for_each(|text| tell(&text));
        (attempt.projects, result)
    }
}

fn is_among(path: &Path, outputs: &[Option<PathBuf>]) -> bool {
    outputs.iter().flatten().any(|output| output::is_same_file(path, output))
}

/// One run of a task. It keeps the projects that the task opens, to report their faults.
pub struct Attempt<'a> {
    pub common: &'a Common,
    pub files: &'a Watched,
    progress: Progress,
    projects: Vec<Project>,
}

impl Attempt<'_> {
    /// The command's model, with the common options added to the task's own.
    pub fn open(&mut self, options: Options) -> &mut Project {
        let common = self.common;
        self.open_other(&common.model, options)
    }

    pub fn open_other(&mut self, model: &Path, options: Options) -> &mut Project {
        let (progress, position) = (self.progress.clone(), self.projects.len());
        let options = self.common.apply(options).progress(move |news| progress.show(news));
        self.projects.push(Project::open(model, options, self.files));
        &mut self.projects[position]
    }
}
