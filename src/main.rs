//! The `sysml2dspn` command.

mod cli;

use std::process::ExitCode;

/// Expressions are walked recursively, and those of a deep model nest deeply.
const STACK: usize = 64 << 20;

fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(STACK).spawn(cli::run) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => cli::run(),
    }
}
