//! The command line: the only code that touches the terminal or writes a file.

mod commands;
mod examples;
mod formats;
mod help;
mod output;
mod progress;
mod shared_options;
mod solver_options;
mod status;
mod task;
mod values;
mod watch;

use std::process::ExitCode;

use clap::FromArgMatches;

use commands::Arguments;

pub fn run() -> ExitCode {
    let arguments =
        Arguments::from_arg_matches(&Arguments::program().get_matches()).unwrap_or_else(|error| error.exit());
    arguments.command.run().map_or_else(ExitCode::from, |()| ExitCode::SUCCESS)
}
