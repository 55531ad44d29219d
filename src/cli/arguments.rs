//! The commands and their options.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use sysml2dspn::{Format, Options};

use super::solver_options::SolverOptions;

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
        /// Also give availability and reliability at this time after the start, as in 24 or '30 days'
        #[arg(long, value_name = "TIME")]
        at: Vec<String>,
        /// Work out reliability and mttf as if nothing were ever repaired
        #[arg(long)]
        no_repair: bool,
        #[command(flatten)]
        solver: SolverOptions,
    },
    /// Write the Petri net
    Compile {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        net: NetOptions,
        /// The format of the net
        #[arg(long, value_name = "FORMAT", value_parser = net_format())]
        to: Format,
    },
    /// Find the Petri net's invariants, bounds, deadlocks and other qualitative properties
    Properties {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        net: NetOptions,
        /// How to report
        #[arg(long, value_enum, default_value_t)]
        format: ResultFormat,
        /// The most markings of one independent group [default: 1000000]
        #[arg(long, value_name = "N")]
        max_states: Option<usize>,
    },
}

#[derive(Args)]
pub struct Common {
    /// An XMI export (.uml, .xmi, .xml, .mdzip, .mdxml), or a Petri net (TimeNET, PNPRO, PNML, our JSON)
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
    /// Add a measure, as in 'twoUp=P{#web >= 2}', or ask for one by name, as in mttf
    #[arg(long, value_name = "NAME=FORMULA", value_parser = measure)]
    measure: Vec<(String, String)>,
    /// Leave the net as it was lowered
    #[arg(long)]
    no_reduce: bool,
    /// Approximate every time that is not exponential by at most K exponential phases
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    phases: Option<u32>,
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

fn net_format() -> impl TypedValueParser<Value = Format> {
    let names = Format::ALL.iter().map(|format| PossibleValue::new(format.name()).help(format.description()));
    PossibleValuesParser::new(names).try_map(|name| Format::named(&name).ok_or("no such format"))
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
        None if !text.contains('=') => Ok((text.to_owned(), text.to_owned())),
        _ => assignment(text).map_err(|_| "write it as NAME=FORMULA, such as 'twoUp=P{#web >= 2}'"),
    }
}

impl Command {
    pub fn common(&self) -> &Common {
        let (Command::Check { common, .. }
        | Command::Sheet { common }
        | Command::Analyze { common, .. }
        | Command::Compile { common, .. }
        | Command::Properties { common, .. }) = self;
        common
    }

    pub fn options(&self) -> Options {
        let common = self.common();
        let mut options = common.set.iter().fold(Options::default(), |options, (name, value)| options.set(name, value));
        options = common.sheet.iter().fold(options, Options::sheet);
        options = common.root.iter().fold(options, Options::root);
        options = common.time_unit.iter().fold(options, Options::time_unit);
        if let Command::Analyze { net, .. } | Command::Compile { net, .. } | Command::Properties { net, .. } = self {
            options = net.phases.into_iter().fold(options, Options::phases);
            options = net
                .measure
                .iter()
                .fold(options.reduce(!net.no_reduce), |options, (name, formula)| options.measure(name, formula));
        }
        if let Command::Analyze { require, at, no_repair, solver, .. } = self {
            options = require.iter().fold(solver.apply(options), Options::require);
            options = at.iter().fold(options.repair(!no_repair), Options::at);
        }
        if let Command::Properties { max_states, .. } = self {
            options = max_states.iter().copied().fold(options, Options::max_states);
        }
        options
    }

    /// Where each text of the result goes; `None` is standard output.
    pub fn outputs(&self) -> Result<Vec<Option<PathBuf>>, &'static str> {
        let output = self.common().output.clone().filter(|path| path.as_os_str() != "-");
        match (self, output) {
            (Command::Compile { to: Format::GreatSpn, .. }, None) => {
                Err("GreatSPN's format is two files; name them with `-o NAME.net`")
            }
            // PRISM's queries stand in the model too, as comments, so their file is a convenience.
            (Command::Compile { to: Format::Prism, .. }, Some(path)) if path.exists() && !path.is_file() => {
                Ok(vec![Some(path)])
            }
            (Command::Compile { to: Format::Prism, .. }, Some(path)) => {
                let queries = path.with_extension("props");
                Ok(if queries == path { vec![Some(path)] } else { vec![Some(path), Some(queries)] })
            }
            (Command::Compile { to: to @ Format::GreatSpn, .. }, Some(path)) => {
                let is_own = path.extension().is_some_and(|given| to.extensions().iter().any(|own| given == *own));
                let stem = if is_own { path.with_extension("") } else { path };
                Ok(to.extensions().iter().map(|extension| Some(stem.with_added_extension(extension))).collect())
            }
            (_, output) => Ok(vec![output]),
        }
    }
}
