//! The options that several commands have.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sysml2dspn::{Findings, Options};

use super::solver_options::SolverOptions;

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
pub enum ResultFormat {
    #[default]
    Text,
    Json,
}

impl Common {
    /// None for standard output.
    pub fn output_file(&self) -> Option<PathBuf> {
        self.output.clone().filter(|path| path.as_os_str() != "-")
    }

    pub fn apply(&self, options: Options) -> Options {
        let options = self.set.iter().fold(options, |options, (name, value)| options.set(name, value));
        let options = self.sheet.iter().fold(options, Options::sheet);
        self.time_unit.iter().fold(self.root.iter().fold(options, Options::root), Options::time_unit)
    }
}

impl NetOptions {
    pub fn apply(&self, options: Options) -> Options {
        let options = self.phases.into_iter().fold(options.reduce(!self.no_reduce), Options::phases);
        self.measure.iter().fold(options, |options, (name, formula)| options.measure(name, formula))
    }
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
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

/// The options of a command that solves many designs.
#[derive(Args)]
pub struct StudyOptions {
    #[command(flatten)]
    net: NetOptions,
    #[command(flatten)]
    pub format: FindingsFormat,
    #[command(flatten)]
    solver: SolverOptions,
}

impl StudyOptions {
    pub fn apply(&self, options: Options) -> Options {
        self.solver.apply(self.net.apply(options))
    }
}

/// How the findings of a study are written.
#[derive(Args)]
pub struct FindingsFormat {
    /// How to report
    #[arg(long, value_enum, default_value = "text")]
    format: TableFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum TableFormat {
    Text,
    Json,
    Csv,
    /// A chart
    Svg,
}

impl FindingsFormat {
    pub fn write(&self, findings: &Findings) -> Vec<String> {
        vec![match self.format {
            TableFormat::Text => findings.to_string(),
            TableFormat::Json => findings.to_json(),
            TableFormat::Csv => findings.to_csv(),
            TableFormat::Svg => findings.to_svg(),
        }]
    }
}

pub fn borrowed(pairs: &[(String, String)]) -> Vec<(&str, &str)> {
    pairs.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
}

pub fn amount(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|amount| (0.0..f64::INFINITY).contains(amount))
        .ok_or("give a number that is not negative")
}

/// A measure and a value, which may be a percentage. It may be written as a requirement is.
pub fn target(text: &str) -> Result<(String, f64), &'static str> {
    let usage = "write it as MEASURE=VALUE, such as availability=0.999";
    let (measure, value) = assignment(text).map_err(|_| usage)?;
    let (digits, whole) = value.trim().strip_suffix('%').map_or((value.as_str(), 1.0), |digits| (digits, 100.0));
    let value = digits.trim().parse::<f64>().ok().filter(|value| value.is_finite()).ok_or(usage)?;
    Ok((measure.trim_end_matches(['<', '>']).trim().to_owned(), value / whole))
}
