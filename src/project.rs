//! The driver: calls the stages in order, and keeps what they find.

use std::path::Path;

use serde_json::json;

use crate::annotate::{Annotations, Overrides, Setting, annotate};
use crate::diagnostic::{self, Checked, Code, Diagnostic, Diagnostics, Severity, Sources, Span};
use crate::elaborate::{Choices, elaborate};
use crate::files::Files;
use crate::model::Model;
use crate::net::Net;
use crate::options::Options;
use crate::properties::Properties;
use crate::read::{NetFile, Peeked};
use crate::report::{Analysis, Requirement, unmet};
use crate::solve::solve;
use crate::syntax::unit::{Dimension, Unit};
use crate::system::System;
use crate::words::{count, one_line, quote};
use crate::write::Format;
use crate::{lower, read, reduce, rewrite, sheet, write, xmi};

/// Why a step gave no result. [`Project::diagnostics`] has the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The model, the sheet or an option has errors.
    Input,
    /// The input is sound, but a limit was reached or no method applies.
    Analysis,
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Error::Input => "the input has errors",
            Error::Analysis => "the analysis could not be done",
        })
    }
}

impl std::error::Error for Error {}

/// A model with its annotations, or a net, and everything that has been found to say about it so far.
#[derive(Debug)]
pub struct Project {
    name: String,
    options: Options,
    sources: Sources,
    diagnostics: Diagnostics,
    input: Checked<Input>,
    system: Option<Checked<System>>,
}

#[derive(Debug)]
enum Input {
    Model(Box<Model>, Box<Annotations>),
    Net(Box<NetFile>),
}

impl Project {
    /// Reads a model, the files that it refers to, and its sheet. A file that holds a Petri net is
    /// read as that. Faults show in the later steps.
    pub fn open(model: impl AsRef<Path>, options: Options, files: &dyn Files) -> Self {
        let (path, (mut sources, mut diagnostics)) = (model.as_ref(), Default::default());
        let files = Peeked::new(path, files);
        let input = match files.kind {
            Some(kind) => read_net(path, kind, &options, &files, &mut sources, &mut diagnostics),
            None => xmi::read(path, &files, &mut sources, &mut diagnostics).map(|model| {
                let overrides = read_overrides(&options, &files, &mut sources, &mut diagnostics);
                let annotations = annotate(&model, &overrides, &mut diagnostics);
                Input::Model(Box::new(model), Box::new(annotations))
            }),
        };
        Self { name: path.display().to_string(), options, sources, diagnostics, input, system: None }
    }

    /// Finds every fault that can be found without solving the model.
    pub fn check(&mut self) -> Result<(), Error> {
        let Input::Model(model, annotations) = self.input.as_ref().map_err(|_| Error::Input)? else { return Ok(()) };
        if self.system.is_none() {
            let root = self.options.root.as_deref().map(|root| (root, self.sources.add_option("--root", root)));
            let time_unit = self
                .options
                .time_unit
                .as_deref()
                .map_or(Unit::HOUR, |name| time_unit(name, &mut self.sources, &mut self.diagnostics));
            self.system = Some(elaborate(model, annotations, &Choices { root, time_unit }, &mut self.diagnostics));
        }
        self.checked().map(drop)
    }

    fn model(&self) -> Option<&Model> {
        if let Ok(Input::Model(model, _)) = &self.input { Some(model) } else { None }
    }

    fn net_file(&self) -> Option<&NetFile> {
        if let Ok(Input::Net(file)) = &self.input { Some(file) } else { None }
    }

    fn checked(&self) -> Result<(&Model, &System), Error> {
        match (self.model(), &self.system) {
            (Some(model), Some(Ok(system))) => Ok((model, system)),
            _ => Err(Error::Input),
        }
    }

    /// The CSV of every annotation, present or missing. A model with errors has one too.
    pub fn sheet(&self) -> Result<String, Error> {
        let (model, annotations) = match self.input.as_ref().map_err(|_| Error::Input)? {
            Input::Model(model, annotations) => (model, annotations),
            Input::Net(file) => return Ok(write::parameter_sheet(&file.net)),
        };
        // A row that was not understood would be lost from the new sheet.
        let is_lost = |diagnostic: &&Diagnostic| {
            matches!(
                diagnostic.code,
                Code::InvalidSheet
                    | Code::AmbiguousNumber
                    | Code::UnmatchedSetting
                    | Code::UnreadableFile
                    | Code::AmbiguousName
            )
        };
        if self.diagnostics.sorted().iter().any(is_lost) {
            Err(Error::Input)
        } else {
            Ok(sheet::write(model, annotations))
        }
    }

    /// A net from a file is left as its author made it, and not reduced.
    pub(crate) fn net(&mut self) -> Result<Net, Error> {
        self.check()?;
        let mut net = match self.net_file() {
            Some(file) => file.net.clone(),
            None => {
                let (model, system) = self.checked()?;
                lower::lower(system, model).map_err(|error| self.fail(error))?
            }
        };
        if self.options.reduce && self.net_file().is_none() {
            reduce::reduce(&mut net);
        }
        if let Some(phases) = self.options.phases {
            rewrite::approximate(&mut net, phases, &mut self.diagnostics).map_err(|error| self.fail(error))?;
        }
        Ok(net)
    }

    /// The Petri net, as the text of a file. Of a format with two files, this is the first.
    pub fn compile(&mut self, format: Format) -> Result<String, Error> {
        Ok(self.compile_files(format)?.swap_remove(0))
    }

    /// The Petri net, as one text for each of the format's [`extensions`](Format::extensions).
    pub fn compile_files(&mut self, format: Format) -> Result<Vec<String>, Error> {
        let net = self.net()?;
        write::export(net, format, &self.sources, &mut self.diagnostics).map_err(|error| self.fail(error))
    }

    /// The invariants and the qualitative properties of the Petri net.
    pub fn properties(&mut self) -> Result<Properties, Error> {
        let net = self.net()?;
        Properties::of(&net, self.options.markings).map_err(|error| self.fail(error))
    }

    /// Solves the model. A requirement that is missed is an error among the diagnostics, and not here.
    pub fn analyze(&mut self) -> Result<Analysis, Error> {
        let mut net = self.net()?;
        if let Some(error) = self.net_file().and_then(|file| file.untimed.clone()) {
            return Err(self.fail(error));
        }
        if self.net_file().is_some() && net.measures.is_empty() {
            net.measure_everything();
        }
        let requirements = self.requirements(&net)?;
        let mut solution = solve(&net, self.options.limits).map_err(|error| self.fail(error))?;
        solution.notes.drain(..).for_each(|note| self.diagnostics.push(note));
        let mut analysis = match self.checked() {
            Ok((_, system)) => Analysis::new(system, solution),
            Err(_) => Analysis::of_net(&net, solution),
        };
        requirements
            .iter()
            .filter_map(|requirement| unmet(requirement, &analysis))
            .for_each(|error| self.diagnostics.push(error));
        analysis.qualify(&self.diagnostics, &self.sources);
        Ok(analysis)
    }

    fn requirements(&mut self, net: &Net) -> Result<Vec<Requirement>, Error> {
        let spans: Vec<Span> =
            self.options.requirements.iter().map(|text| self.sources.add_option("--require", text)).collect();
        let exported = net.measures.iter().filter(|measure| measure.exported);
        let mut names: Vec<_> = exported.map(|measure| measure.name.as_str()).collect();
        names.extend(names.contains(&"unavailability").then_some("nines"));
        let parsed: Result<_, _> = self
            .options
            .requirements
            .iter()
            .zip(spans)
            .map(|(text, span)| Requirement::parse(text, span, &names))
            .collect();
        parsed.map_err(|error| self.fail(error))
    }

    fn fail(&mut self, error: Diagnostic) -> Error {
        let kind = if error.code.is_analysis_failure() { Error::Analysis } else { Error::Input };
        self.diagnostics.push(error);
        kind
    }

    /// The number of errors so far.
    pub fn errors(&self) -> usize {
        self.diagnostics.count(Severity::Error)
    }

    /// The number of warnings so far.
    pub fn warnings(&self) -> usize {
        self.diagnostics.count(Severity::Warning)
    }

    /// The errors and warnings so far, for a terminal.
    pub fn diagnostics(&self, color: bool) -> String {
        diagnostic::to_text(&self.diagnostics, &self.sources, color)
    }

    /// What was read, assumed and ignored, and how many faults there are.
    pub fn summary(&self) -> String {
        let mut text = one_line(&self.name);
        if let Some(NetFile { format, net, .. }) = self.net_file() {
            let read = [
                (net.places.len(), "place"),
                (net.transitions.len(), "transition"),
                (net.parameters.len(), "parameter"),
                (net.measures.len(), "measure"),
            ];
            text += &format!(
                "\n  Format  {format}\n  Read    {}",
                read.map(|(number, noun)| count(number, noun)).join(", ")
            );
        }
        if let Some(model) = self.model() {
            let counts = model.counts;
            let read = [
                (counts.blocks, "block"),
                (counts.state_machines, "state machine"),
                (counts.states, "state"),
                (counts.transitions, "transition"),
                (counts.activities, "activity"),
            ];
            text += &format!(
                "\n  Format  {}\n  Read    {}",
                model.dialect,
                read.map(|(number, noun)| count(number, noun)).join(", ")
            );
        }
        if let Ok((_, system)) = self.checked() {
            text += &format!(
                "\n  System  {}, with {} and {}",
                one_line(&system.name),
                count(system.parts.len(), "part"),
                count(system.runs.len(), "running activity")
            );
        }
        let notes = diagnostic::notes_to_text(&self.diagnostics, &[]);
        format!("{text}\n{notes}\n{}, {}\n", count(self.errors(), "error"), count(self.warnings(), "warning"))
    }

    /// The summary and every diagnostic, as a JSON object.
    pub fn summary_json(&self) -> String {
        let model = self.model();
        let whole = json!({
            "file": self.name,
            "dialect": model.map(|model| model.dialect.as_str()).or(self.net_file().map(|file| file.format)),
            "counts": model.map(|model| model.counts).unwrap_or_default(),
            "errors": self.errors(),
            "warnings": self.warnings(),
            "diagnostics": diagnostic::to_json(&self.diagnostics, &self.sources),
        });
        format!("{whole:#}\n")
    }

    /// Every diagnostic, as a SARIF 2.1.0 log.
    pub fn summary_sarif(&self) -> String {
        format!("{:#}\n", diagnostic::to_sarif(&self.diagnostics, &self.sources, &self.name))
    }
}

fn read_net(
    path: &Path,
    kind: read::Kind,
    options: &Options,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Checked<Input> {
    if let Some(unit) = &options.time_unit {
        let error = Diagnostic::new(Code::UnmatchedSetting, "the times of a net cannot be given a unit")
            .hint("leave the option out; the results are in the unit of the net's own times");
        diagnostics.push(error.at(sources.add_option("--time-unit", unit)));
    }
    let root = options.root.as_deref().map(|root| (root, sources.add_option("--root", root)));
    let overrides = &read_overrides(options, files, sources, diagnostics);
    let file = read::read(path, kind, &read::Choices { root, overrides }, files, sources, diagnostics)?;
    Ok(Input::Net(Box::new(file)))
}

fn read_overrides(
    options: &Options,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Overrides {
    let mut rows = Vec::new();
    if let Some(path) = &options.sheet {
        match sheet::read(path, files, sources, diagnostics) {
            Ok(read) => rows = read,
            Err(error) => diagnostics.push(error),
        }
    }
    let mut settings = |flag: &str, pairs: &[(String, String)]| {
        let setting = |(name, value): &(String, String)| Setting {
            name: name.trim().to_owned(),
            value: value.trim().to_owned(),
            span: sources.add_option(flag, &format!("{name}={value}")),
        };
        pairs.iter().map(setting).collect()
    };
    Overrides {
        rows,
        settings: settings("--set", &options.settings),
        measures: settings("--measure", &options.measures),
    }
}

fn time_unit(name: &str, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Unit {
    Unit::parse(name).filter(|unit| unit.dimension == Dimension::Time).unwrap_or_else(|| {
        let error = Diagnostic::new(Code::WrongUnit, format!("{} is not a unit of time", quote(name)))
            .hint("write ms, s, min, h, day or year");
        diagnostics.push(error.at(sources.add_option("--time-unit", name)));
        Unit::HOUR
    })
}
