//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use sysml2dspn::{Format, Options};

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
    /// Validate a model and its annotations
    Check {
        #[command(flatten)]
        common: Common,
        /// How to report
        #[arg(long, value_enum, default_value_t)]
        format: CheckFormat,
        /// Fail on warnings too
        #[arg(long)]
        deny_warnings: bool,
    },
    /// Write a CSV of every annotation, present or missing, to fill in and give to --sheet
    Sheet {
        #[command(flatten)]
        common: Common,
    },
    /// Work out availability, downtime and the model's own measures
    #[command(alias = "analyse")]
    Analyze {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        net: NetOptions,
        /// How to report
        #[arg(long, value_enum, default_value_t)]
        format: ResultFormat,
        /// Fail unless the results meet this, as in 'availability >= 0.999'
        #[arg(long, value_name = "CONDITION")]
        require: Vec<String>,
        /// The most states of one independent group [default: 5000000]
        #[arg(long, value_name = "N")]
        max_states: Option<usize>,
    },
    /// Write the Petri net
    Compile {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        net: NetOptions,
        /// The format of the net
        #[arg(long, value_enum, value_name = "FORMAT")]
        to: NetFormat,
    },
}

#[derive(Args)]
pub struct Common {
    /// An XMI export: .uml, .xmi, .xml, .mdzip or .mdxml
    pub model: PathBuf,
    /// A CSV of annotations that override the model's
    #[arg(long, value_name = "FILE")]
    pub sheet: Option<PathBuf>,
    /// Set a parameter, as in interval=12, WebServer.MTTF=2000 or NodeController.repair='90 min'
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// The block, state machine or activity to analyse
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
    /// The unit of a time that has none [default: h]
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct NetOptions {
    /// Add a measure, as in 'twoUp=P{#web >= 2}'
    #[arg(long, value_name = "NAME=FORMULA", value_parser = measure)]
    measure: Vec<(String, String)>,
    /// Leave the net as it was lowered
    #[arg(long)]
    no_reduce: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum CheckFormat {
    #[default]
    Text,
    Json,
    Sarif,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum ResultFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum NetFormat {
    Json,
    Dot,
    Timenet,
}

impl From<NetFormat> for Format {
    fn from(format: NetFormat) -> Self {
        match format {
            NetFormat::Json => Format::Json,
            NetFormat::Dot => Format::Dot,
            NetFormat::Timenet => Format::TimeNet,
        }
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty())
        .ok_or("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// A formula without a name is named by its text.
fn measure(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('{') {
        Some((start, _)) if !start.contains('=') => Ok((text.to_owned(), text.to_owned())),
        _ => assignment(text).map_err(|_| "write it as NAME=FORMULA, such as 'twoUp=P{#web >= 2}'"),
    }
}

impl Command {
    pub fn common(&self) -> &Common {
        let (Command::Check { common, .. }
        | Command::Sheet { common }
        | Command::Analyze { common, .. }
        | Command::Compile { common, .. }) = self;
        common
    }

    pub fn options(&self) -> Options {
        let common = self.common();
        let mut options = common.set.iter().fold(Options::default(), |options, (name, value)| options.set(name, value));
        options = common.sheet.iter().fold(options, Options::sheet);
        options = common.root.iter().fold(options, Options::root);
        options = common.time_unit.iter().fold(options, Options::time_unit);
        if let Command::Analyze { net, .. } | Command::Compile { net, .. } = self {
            options = net
                .measure
                .iter()
                .fold(options.reduce(!net.no_reduce), |options, (name, formula)| options.measure(name, formula));
        }
        if let Command::Analyze { require, max_states, .. } = self {
            options =
                max_states.iter().copied().fold(require.iter().fold(options, Options::require), Options::max_states);
        }
        options
    }
}
