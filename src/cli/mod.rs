//! The command line: the only code that touches the terminal or writes a file.

mod arguments;
mod output;
mod progress;
mod solver_options;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use sysml2dspn::{Disk, Error, Project};

use arguments::{Arguments, CheckFormat, Command, ResultFormat};
use progress::Progress;

const INPUT_HAS_ERRORS: u8 = 1;
const WRONG_USAGE: u8 = 2;
const CANNOT_ANALYSE: u8 = 3;

pub fn run() -> ExitCode {
    let command = Arguments::parse().command;
    let common = command.common();
    let outputs = match command.outputs() {
        Ok(outputs) => outputs,
        Err(reason) => {
            complain(&format!("error: {reason}\n"));
            return WRONG_USAGE.into();
        }
    };
    let mut inputs = std::iter::once(&common.model)
        .chain(common.sheet.as_ref().filter(|_| !matches!(command, Command::Sheet { .. })));
    if let Some(input) = inputs.find(|input| outputs.iter().flatten().any(|output| output::is_same_file(input, output)))
    {
        complain(&format!("error: the output would overwrite `{}`\n", input.display()));
        return WRONG_USAGE.into();
    }

    let progress = Progress::new();
    let listener = progress.clone();
    let mut project = Project::open(&common.model, command.options().progress(move |news| listener.show(news)), &Disk);
    let result = execute(&command, &mut project);
    progress.clear();
    if !matches!(command, Command::Check { format: CheckFormat::Json | CheckFormat::Sarif, .. }) {
        let color =
            std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        complain(&project.diagnostics(color));
    }
    let status = match (&result, &command) {
        (Err(Error::Input), _) => INPUT_HAS_ERRORS,
        (Err(_), _) => CANNOT_ANALYSE,
        // The sheet is how a model's errors get mended.
        (Ok(_), Command::Sheet { .. }) => 0,
        (Ok(_), Command::Check { deny_warnings: true, .. }) if project.warnings() > 0 => INPUT_HAS_ERRORS,
        (Ok(_), _) if project.errors() > 0 => INPUT_HAS_ERRORS,
        (Ok(_), _) => 0,
    };
    for (path, text) in outputs.iter().zip(result.unwrap_or_default()) {
        if let Err(error) = output::write(path.as_deref(), &text) {
            let target = path.as_ref().map_or("to standard output".to_owned(), |path| format!("`{}`", path.display()));
            complain(&format!("error: cannot write {target}: {error}\n"));
            return INPUT_HAS_ERRORS.into();
        }
    }
    // The process is about to end, which frees a large model faster than dropping it does.
    std::mem::forget(project);
    status.into()
}

/// The texts of the result: one, or one for each file of a net's format.
fn execute(command: &Command, project: &mut Project) -> Result<Vec<String>, Error> {
    let text = match command {
        Command::Check { format, .. } => {
            // Finding errors is what `check` is for, so it reports either way.
            let _ = project.check();
            Ok(match format {
                CheckFormat::Text => project.summary(),
                CheckFormat::Json => project.summary_json(),
                CheckFormat::Sarif => project.summary_sarif(),
            })
        }
        Command::Sheet { .. } => project.sheet(),
        Command::Compile { to, .. } => return project.compile_files(*to),
        Command::Analyze { format: ResultFormat::Text, .. } => project.analyze().map(|analysis| analysis.to_string()),
        Command::Analyze { format: ResultFormat::Json, .. } => project.analyze().map(|analysis| analysis.to_json()),
        Command::Properties { format: ResultFormat::Text, .. } => project.properties().map(|found| found.to_string()),
        Command::Properties { format: ResultFormat::Json, .. } => project.properties().map(|found| found.to_json()),
    };
    Ok(vec![text?])
}

fn complain(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}
