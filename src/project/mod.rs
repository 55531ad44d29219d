//! The driver: calls the stages in order, and keeps what they find.

mod analyze;
mod cuts;
mod designs;
mod importance;
mod report;
mod summary;
mod validate;

use std::path::Path;

pub use cuts::Cuts;
pub use validate::Log;

use crate::annotate::{Annotations, Overrides, Setting, annotate};
use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Sources};
use crate::elaborate::{Choices, elaborate};
use crate::files::Files;
use crate::model::Model;
use crate::net::Net;
use crate::options::Options;
use crate::properties::Properties;
use crate::read::{NetFile, Peeked};
use crate::syntax::unit::{Dimension, Unit};
use crate::system::System;
use crate::words::quote;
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
    /// What the sheet and the options say, for compiling other designs.
    overrides: Overrides,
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
        let mut overrides = Overrides::default();
        let input = match files.kind {
            Some(kind) => read_overrides(&options, &files, &mut sources, &mut diagnostics).and_then(|read| {
                overrides = read;
                read_net(path, kind, (&options, &overrides), &files, &mut sources, &mut diagnostics)
            }),
            None => xmi::read(path, &files, &mut sources, &mut diagnostics).and_then(|model| {
                overrides = read_overrides(&options, &files, &mut sources, &mut diagnostics)?;
                let annotations = annotate(&model, &overrides, &mut diagnostics);
                Ok(Input::Model(Box::new(model), Box::new(annotations)))
            }),
        };
        Self { name: path.display().to_string(), options, sources, diagnostics, overrides, input, system: None }
    }

    /// Finds every fault that can be found without solving the model.
    pub fn check(&mut self) -> Result<(), Error> {
        if self.net_file().is_some() {
            return Ok(());
        }
        if self.system.is_none() {
            self.system = Some(self.elaborate().ok_or(Error::Input)?);
        }
        self.checked().map(drop)
    }

    fn elaborate(&mut self) -> Option<Checked<System>> {
        let choices = self.input.is_ok().then(|| self.choices())?;
        let Ok(Input::Model(model, annotations)) = &self.input else { return None };
        Some(elaborate(model, annotations, &choices, &mut self.diagnostics))
    }

    /// Another copy of the system, for a study to alter. Whatever elaboration has to say, it has said before.
    fn fresh_system(&mut self) -> Option<System> {
        let said = std::mem::take(&mut self.diagnostics);
        let system = self.elaborate();
        self.diagnostics = said;
        system?.ok()
    }

    fn choices(&mut self) -> Choices {
        let time_unit = self.options.time_unit.as_deref();
        let time_unit =
            time_unit.map_or(Unit::HOUR, |name| read_time_unit(name, &mut self.sources, &mut self.diagnostics));
        Choices { time_unit }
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
    ///
    /// With a [root](Options::root), the empty rows are only those of that system.
    pub fn sheet(&self) -> Result<String, Error> {
        self.write_sheet(sheet::Style::Plain)
    }

    /// The [sheet](Self::sheet) with a fourth column, which says what each row wants.
    pub fn explained_sheet(&self) -> Result<String, Error> {
        self.write_sheet(sheet::Style::Explained)
    }

    fn write_sheet(&self, style: sheet::Style) -> Result<String, Error> {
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
            Ok(sheet::write(model, annotations, style))
        }
    }

    /// A net from a file is left as its author made it, and not reduced.
    pub(crate) fn net(&mut self) -> Result<Net, Error> {
        self.check()?;
        let net = match self.net_file() {
            Some(file) => file.net.clone(),
            None => {
                let (model, system) = self.checked()?;
                lower::lower(system, model).map_err(|error| self.fail(error))?
            }
        };
        self.asked_measures(&net)?;
        self.prepare(net)
    }

    fn prepare(&mut self, net: Net) -> Result<Net, Error> {
        prepare(net, self.model().is_some(), &self.options, &mut self.diagnostics).map_err(|error| self.fail(error))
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

    fn fail(&mut self, error: Diagnostic) -> Error {
        let kind = if error.code.is_analysis_failure() { Error::Analysis } else { Error::Input };
        self.diagnostics.push(error);
        kind
    }
}

/// Reduces a net that comes from a model, and approximates its times if that is asked for.
fn prepare(
    mut net: Net,
    is_lowered: bool,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Net, Diagnostic> {
    if options.reduce && is_lowered {
        reduce::reduce(&mut net);
    }
    if let Some(phases) = options.phases {
        rewrite::approximate(&mut net, phases, diagnostics)?;
    }
    Ok(net)
}

fn read_net(
    path: &Path,
    kind: read::Kind,
    (options, overrides): (&Options, &Overrides),
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Checked<Input> {
    if let Some(unit) = &options.time_unit {
        let error = Diagnostic::new(Code::UnmatchedSetting, "the times of a net cannot be given a unit")
            .hint("leave the option out; the results are in the unit of the net's own times");
        diagnostics.push(error.at(sources.add_option("--time-unit", unit)));
    }
    let root = overrides.root.as_ref().map(|(name, span)| (name.as_str(), *span));
    let file = read::read(path, kind, &read::Choices { root, overrides }, files, sources, diagnostics)?;
    Ok(Input::Net(Box::new(file)))
}

fn read_overrides(
    options: &Options,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Checked<Overrides> {
    // Without its sheet, a model would seem to lack every time.
    let read = options.sheet.as_ref().map(|path| sheet::read(path, files, sources, diagnostics));
    let rows = read.transpose().map_err(|error| diagnostics.error(error))?.unwrap_or_default();
    let mut settings = |flag: &str, pairs: &[(String, String)]| {
        let setting = |(name, value): &(String, String)| Setting {
            name: name.trim().to_owned(),
            value: value.trim().to_owned(),
            span: sources.add_option(flag, &format!("{name}={value}")),
        };
        pairs.iter().map(setting).collect()
    };
    let formulas: Vec<_> = options.measures.iter().filter(|measure| !is_name_alone(measure)).cloned().collect();
    let (settings, measures) = (settings("--set", &options.settings), settings("--measure", &formulas));
    let root = options.root.as_ref().map(|name| (name.clone(), sources.add_option("--root", name)));
    Ok(Overrides { rows, settings, measures, root })
}

/// Whether a `--measure` only asks for a measure by its name.
fn is_name_alone((name, formula): &(String, String)) -> bool {
    name == formula && !formula.contains('{')
}

fn read_time_unit(name: &str, sources: &mut Sources, diagnostics: &mut Diagnostics) -> Unit {
    Unit::parse(name).filter(|unit| unit.dimension == Dimension::Time).unwrap_or_else(|| {
        let error = Diagnostic::new(Code::WrongUnit, format!("{} is not a unit of time", quote(name)))
            .hint("write ms, s, min, h, day or year");
        diagnostics.push(error.at(sources.add_option("--time-unit", name)));
        Unit::HOUR
    })
}
