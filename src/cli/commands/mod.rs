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
use super::status::Failure;
use super::task::OnModel;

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
    /// Find the faults in a model and its annotations, and say what was read and assumed
    Check(OnModel<check::Check>),
    /// Write a CSV of every annotation, present or missing, to fill in and give to --sheet
    Sheet(OnModel<sheet::Sheet>),
    /// Work out availability, downtime and the model's own measures
    #[command(alias = "analyse")]
    Analyze(OnModel<analyze::Analyze>),
    /// Write one HTML page for a design review, with the results, the diagrams and the assumptions
    Report(OnModel<report::Report>),
    /// Rank the parameters by how much they matter
    Sensitivity(OnModel<sensitivity::Sensitivity>),
    /// Work out the measures over a range of one parameter, or a grid of several
    Sweep(OnModel<sweep::Sweep>),
    /// Find the best value of a parameter, or the value at which a measure meets a target
    #[command(alias = "optimise")]
    Optimize(OnModel<optimize::Optimize>),
    /// Rank architectures by cost against downtime
    Compare(OnModel<compare::Compare>),
    /// Propose where added instances buy most, within a budget or towards a target
    Improve(OnModel<improve::Improve>),
    /// Rank the parts by the downtime that they cause, and by the classical importance indices
    Importance(OnModel<importance::Importance>),
    /// Find single points of failure, minimal cuts and paths, and what happens with parts held down
    Cuts(OnModel<cuts::Cuts>),
    /// Say whether the model agrees with a log of real outages
    Validate(OnModel<validate::Validate>),
    /// Write the Petri net
    Compile(OnModel<compile::Compile>),
    /// Find the Petri net's invariants, bounds, deadlocks and other qualitative properties
    Properties(OnModel<properties::Properties>),
    /// List the models that come with the program, or write one out
    Example(example::Example),
    /// Write the script with which a shell completes commands and options
    Completions(completions::Completions),
    /// Write the man page of the program or of a command
    Man(man::Man),
}

impl Command {
    pub fn run(&self) -> Result<(), Failure> {
        match self {
            Command::Check(task) => task.perform(),
            Command::Sheet(task) => task.perform(),
            Command::Analyze(task) => task.perform(),
            Command::Report(task) => task.perform(),
            Command::Sensitivity(task) => task.perform(),
            Command::Sweep(task) => task.perform(),
            Command::Optimize(task) => task.perform(),
            Command::Compare(task) => task.perform(),
            Command::Improve(task) => task.perform(),
            Command::Importance(task) => task.perform(),
            Command::Cuts(task) => task.perform(),
            Command::Validate(task) => task.perform(),
            Command::Compile(task) => task.perform(),
            Command::Properties(task) => task.perform(),
            Command::Example(example) => example.run(),
            Command::Completions(completions) => completions.run(Arguments::program()),
            Command::Man(man) => man.run(Arguments::program()),
        }
    }
}
