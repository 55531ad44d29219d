//! The options that several commands have.

use std::path::PathBuf;

use clap::Args;
use sysml2dspn::Options;

use super::formats::FindingsFormat;
use super::solver_options::SolverOptions;
use super::values::{assignment, measure};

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
    /// Run again whenever the model, a file that it refers to, or the sheet is saved
    #[arg(long)]
    pub watch: bool,
}

impl Common {
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.model).chain(&self.sheet)
    }

    /// None for standard output.
    pub fn output_file(&self) -> Option<PathBuf> {
        self.output.clone().filter(|path| path.as_os_str() != "-")
    }

    pub fn apply(&self, options: Options) -> Options {
        let options = self.set.iter().fold(options, |options, (name, value)| options.set(name, value));
        let options = self.sheet.iter().fold(options, Options::sheet);
        let options = self.root.iter().fold(options, Options::root);
        self.time_unit.iter().fold(options, Options::time_unit)
    }
}

/// What goes into the net.
#[derive(Args)]
pub struct NetOptions {
    /// Add a measure, as in 'twoUp=P{#web >= 2}', or ask for one by name, as in mttf
    #[arg(long, value_name = "NAME=FORMULA", value_parser = measure)]
    measure: Vec<(String, String)>,
    /// Do not simplify the Petri net, which changes no result
    #[arg(long)]
    no_reduce: bool,
    /// Approximate every time that is not exponential by at most K exponential phases
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    phases: Option<u32>,
}

impl NetOptions {
    pub fn options(&self) -> Options {
        let options = self.phases.into_iter().fold(Options::default().reduce(!self.no_reduce), Options::phases);
        self.measure.iter().fold(options, |options, (name, formula)| options.measure(name, formula))
    }
}

/// What is asked of one design.
#[derive(Args)]
pub struct AnalysisOptions {
    /// Fail unless the results meet this, as in 'availability >= 99.9%'
    #[arg(long, value_name = "CONDITION")]
    require: Vec<String>,
    /// Also give availability and reliability at this time after the start, as in 24 or '30 days'
    #[arg(long, value_name = "TIME")]
    at: Vec<String>,
    /// Work out reliability and mttf as if nothing were ever repaired
    #[arg(long)]
    no_repair: bool,
    #[command(flatten)]
    net: NetOptions,
    #[command(flatten)]
    solver: SolverOptions,
}

impl AnalysisOptions {
    pub fn options(&self) -> Options {
        let options = self.solver.apply(self.net.options()).repair(!self.no_repair);
        self.at.iter().fold(self.require.iter().fold(options, Options::require), Options::at)
    }
}

/// The options of a command that holds parts up and down.
#[derive(Args)]
pub struct MissionOptions {
    /// Ask about reliability up to this time, and not about availability, as in 8760 or '30 days'
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    /// Work out that reliability, and any MTTF, as if nothing were ever repaired
    #[arg(long, requires = "at")]
    no_repair: bool,
    #[command(flatten)]
    pub format: FindingsFormat,
    #[command(flatten)]
    solver: SolverOptions,
}

impl MissionOptions {
    pub fn options(&self) -> Options {
        self.at.iter().fold(self.solver.apply(Options::default()).repair(!self.no_repair), Options::at)
    }
}

/// The options of the other commands that solve the model.
#[derive(Args)]
pub struct StudyOptions {
    #[command(flatten)]
    pub format: FindingsFormat,
    #[command(flatten)]
    net: NetOptions,
    #[command(flatten)]
    solver: SolverOptions,
}

impl StudyOptions {
    pub fn options(&self) -> Options {
        self.solver.apply(self.net.options())
    }
}
