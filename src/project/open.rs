//! Reads the model or the net, and what the options add to it.

use std::path::Path;

use super::{Input, Project};
use crate::annotate::{Overrides, Setting, annotate};
use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Sources};
use crate::elaborate::Choices;
use crate::files::Files;
use crate::options::Options;
use crate::read::{self, Peeked};
use crate::syntax::unit::{Dimension, Unit};
use crate::words::quote;
use crate::{sheet, xmi};

impl Project {
    /// Reads a model, the files that it refers to, and its sheet. A file that holds a Petri net is
    /// read as that. Faults show in the later steps.
    pub fn open(model: impl AsRef<Path>, options: Options, files: &dyn Files) -> Self {
        let (path, (sources, diagnostics, overrides)) = (model.as_ref(), Default::default());
        let (files, choices) = (Peeked::new(path, files), Choices { time_unit: Unit::HOUR });
        let mut reader = Reader { path, options: &options, files: &files, sources, diagnostics, overrides, choices };
        let input = match files.kind {
            Some(kind) => reader.net(kind),
            None => reader.model(),
        };
        let Reader { sources, diagnostics, overrides, choices, .. } = reader;
        let name = path.display().to_string();
        Self { name, options, sources, diagnostics, overrides, choices, input, system: None }
    }
}

struct Reader<'a> {
    path: &'a Path,
    options: &'a Options,
    files: &'a dyn Files,
    sources: Sources,
    diagnostics: Diagnostics,
    overrides: Overrides,
    choices: Choices,
}

impl Reader<'_> {
    fn model(&mut self) -> Checked<Input> {
        let model = xmi::read(self.path, self.files, &mut self.sources, &mut self.diagnostics)?;
        self.read_overrides()?;
        let annotations = annotate(&model, &self.overrides, &mut self.diagnostics);
        self.read_time_unit()?;
        Ok(Input::Model(Box::new(model), Box::new(annotations)))
    }

    fn net(&mut self, kind: read::Kind) -> Checked<Input> {
        self.read_overrides()?;
        if let Some(unit) = &self.options.time_unit {
            let error = Diagnostic::new(Code::UnmatchedSetting, "the times of a net cannot be given a unit")
                .hint("leave the option out; the results are in the unit of the net's own times");
            self.diagnostics.push(error.at(self.sources.add_option("--time-unit", unit)));
        }
        let root = self.overrides.root.as_ref().map(|(name, span)| (name.as_str(), *span));
        let choices = read::Choices { root, overrides: &self.overrides };
        let file = read::read(self.path, kind, &choices, self.files, &mut self.sources, &mut self.diagnostics)?;
        Ok(Input::Net(Box::new(file)))
    }

    fn read_overrides(&mut self) -> Checked<()> {
        if let Some(path) = &self.options.sheet {
            // Without its sheet, a model would seem to lack every time.
            let rows = sheet::read(path, self.files, &mut self.sources, &mut self.diagnostics);
            self.overrides.rows = rows.map_err(|error| self.diagnostics.error(error))?;
        }
        self.overrides.root =
            self.options.root.as_ref().map(|root| (root.clone(), self.sources.add_option("--root", root)));
        let mut setting = |flag: &str, name: &str, value: &str| Setting {
            name: name.trim().to_owned(),
            value: value.trim().to_owned(),
            span: self.sources.add_option(flag, &format!("{name}={value}")),
        };
        let formulas = self.options.measures.iter().filter(|measure| !measure.is_name_alone());
        self.overrides.settings =
            self.options.settings.iter().map(|(name, value)| setting("--set", name, value)).collect();
        self.overrides.measures = formulas.map(|each| setting("--measure", &each.name, &each.formula)).collect();
        Ok(())
    }

    fn read_time_unit(&mut self) -> Checked<()> {
        let Some(name) = &self.options.time_unit else { return Ok(()) };
        let unit = Unit::parse(name).filter(|unit| unit.dimension == Dimension::Time);
        self.choices.time_unit = unit.ok_or_else(|| {
            let error = Diagnostic::new(Code::WrongUnit, format!("{} is not a unit of time", quote(name)));
            let span = self.sources.add_option("--time-unit", name);
            self.diagnostics.error(error.at(span).hint("write ms, s, min, h, day or year"))
        })?;
        Ok(())
    }
}
