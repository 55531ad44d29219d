//! The command line: the only code that touches the terminal or writes a file.

mod commands;
mod output;
mod progress;
mod shared_options;
mod solver_options;
mod task;

use std::process::ExitCode;

use clap::Parser;

pub fn run() -> ExitCode {
    task::perform(commands::Arguments::parse().command.task()).into()
}
