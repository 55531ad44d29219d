//! `completions`: the script for a shell.

use clap::Args;
use clap_complete::Shell;

use crate::cli::status::{Failure, deliver};

#[derive(Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(&self, mut program: clap::Command) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, env!("CARGO_BIN_NAME"), &mut script);
        deliver(None, &String::from_utf8_lossy(&script)).map(drop)
    }
}
