//! The commands, one to a file.

mod analyze;
mod check;
mod compare;
mod compile;
mod completions;
mod cuts;
mod example;
mod importance;
mod improve;
mod man;
mod optimize;
mod properties;
mod report;
mod sensitivity;
mod sheet;
mod sweep;
mod validate;

use clap::{CommandFactory, Parser, Subcommand};

use super::help::with_examples;
use super::task::{Task, perform};

/// How much downtime will this design have? Reads a SysML export, and works it out by way of a Petri net.
#[derive(Parser)]
#[command(version, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

impl Arguments {
    /// The definition from which parsing, help, completions and man pages all come.
    pub fn program() -> clap::Command {
        with_examples(Self::command())
    }
}

#[derive(Subcommand)]
pub enum Command {
    Check(check::Check),
    Sheet(sheet::Sheet),
    #[command(alias = "analyse")]
    Analyze(analyze::Analyze),
    Report(report::Report),
    Sensitivity(sensitivity::Sensitivity),
    Sweep(sweep::Sweep),
    #[command(alias = "optimise")]
    Optimize(optimize::Optimize),
    Compare(compare::Compare),
    Improve(improve::Improve),
    Importance(importance::Importance),
    Cuts(cuts::Cuts),
    Validate(validate::Validate),
    Compile(compile::Compile),
    Properties(properties::Properties),
    Example(example::Example),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    /// The error is the exit status.
    pub fn run(&self) -> Result<(), u8> {
        let task: &dyn Task = match self {
            Command::Example(example) => return example.run(),
            Command::Completions(completions) => return completions.run(Arguments::program()),
            Command::Man(man) => return man.run(Arguments::program()),
            Command::Check(task) => task,
            Command::Report(task) => task,
            Command::Sheet(task) => task,
            Command::Analyze(task) => task,
            Command::Compare(task) => task,
            Command::Improve(task) => task,
            Command::Optimize(task) => task,
            Command::Sensitivity(task) => task,
            Command::Sweep(task) => task,
            Command::Importance(task) => task,
            Command::Cuts(task) => task,
            Command::Validate(task) => task,
            Command::Compile(task) => task,
            Command::Properties(task) => task,
        };
        perform(task)
    }
}
