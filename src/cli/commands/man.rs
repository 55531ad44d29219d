//! `man`: the man pages.

use std::path::PathBuf;

use clap::{Args, Command};

use crate::cli::status::{Failure, deliver, wrong_usage};

#[derive(Args)]
pub struct Man {
    /// The command; by default, the program as a whole
    command: Option<String>,
    /// Write every page into this folder
    #[arg(short, long, value_name = "FOLDER", conflicts_with = "command")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(&self, program: Command) -> Result<(), Failure> {
        let mut program = program.disable_help_subcommand(true);
        program.build();
        if let Some(folder) = &self.output {
            // If this fails, so does writing the first page, which says why.
            let _ = std::fs::create_dir_all(folder);
            let mut pages = std::iter::once(&program).chain(program.get_subcommands()).map(page);
            return pages.try_for_each(|(file, text)| deliver(Some(&folder.join(file)), &text).map(drop));
        }
        let command = self.command.as_ref().map_or(Ok(&program), |name| {
            program.find_subcommand(name).ok_or_else(|| wrong_usage(&format!("there is no command {name:?}")))
        })?;
        deliver(None, &page(command).1).map(drop)
    }
}

/// The name of its file, and its text.
fn page(command: &Command) -> (String, String) {
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let source = concat!(env!("CARGO_BIN_NAME"), " ", env!("CARGO_PKG_VERSION"));
    let page = clap_mangen::Man::new(command.clone().after_help(None::<&str>)).source(source);
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = page.render(&mut bytes);
    let mut text = String::from_utf8_lossy(&bytes).into_owned();
    let (examples, statuses) = examples.split_once("\n\nExit status: ").unwrap_or((&examples, ""));
    // Unfilled, and with the hyphens and quotes that a shell takes.
    if let Some(lines) = examples.strip_prefix("Examples:\n") {
        text += &format!(".SH EXAMPLES\n.nf\n{}\n.fi\n", lines.replace('-', "\\-").replace('\'', "\\(aq"));
    }
    if !statuses.is_empty() {
        text += &format!(".SH \"EXIT STATUS\"\n{statuses}\n");
    }
    (page.get_filename(), text)
}
