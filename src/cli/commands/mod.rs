//! The commands, one to a file.

mod analyze;
mod check;
mod compile;
mod properties;
mod sheet;

use clap::{Parser, Subcommand};

use super::task::Task;

const EXAMPLES: &str = "\
Examples:
  sysml2dspn analyze model.uml
  sysml2dspn sheet export.mdzip -o times.csv     (then fill it in)
  sysml2dspn analyze export.mdzip --sheet times.csv --set WebServer.MTTR='30 min'
  sysml2dspn compile model.uml --to timenet -o net.xml

Exit status: 0 done, 1 the input has errors, 2 wrong usage, 3 the analysis could not be done.";

/// How much downtime will this design have? Reads a SysML export, and works it out by way of a Petri net.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    Check(check::Check),
    Sheet(sheet::Sheet),
    #[command(alias = "analyse")]
    Analyze(analyze::Analyze),
    Compile(compile::Compile),
    Properties(properties::Properties),
}

impl Command {
    pub fn task(&self) -> &dyn Task {
        match self {
            Command::Check(task) => task,
            Command::Sheet(task) => task,
            Command::Analyze(task) => task,
            Command::Compile(task) => task,
            Command::Properties(task) => task,
        }
    }
}
