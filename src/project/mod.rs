//! The driver: calls the stages in order, and keeps what they find.

mod analyze;
mod cuts;
mod designs;
mod error;
mod importance;
mod nets;
mod open;
mod questions;
mod recipe;
mod report;
mod summary;
mod validate;

pub use cuts::Cuts;
pub use error::Error;
pub use validate::Log;

use crate::annotate::{Annotations, Overrides};
use crate::diagnostic::{Caveats, Checked, Code, Diagnostic, Diagnostics, Sources};
use crate::elaborate::{Choices, elaborate};
use crate::model::Model;
use crate::net::Net;
use crate::options::Options;
use crate::read::NetFile;
use crate::report::Findings;
use crate::solve::USE_A_MEAN;
use crate::study::Subject;
use crate::system::System;
use crate::{sheet, write};

/// A model with its annotations, or a net, and everything that has been found to say about it so far.
#[derive(Debug)]
pub struct Project {
    name: String,
    options: Options,
    sources: Sources,
    diagnostics: Diagnostics,
    /// What the sheet and the options say, for compiling other designs.
    overrides: Overrides,
    choices: Choices,
    input: Checked<Input>,
    /// None until it is first needed, and for a net.
    system: Option<Checked<System>>,
}

#[derive(Debug)]
enum Input {
    Model(Box<Model>, Box<Annotations>),
    Net(Box<NetFile>),
}

impl Project {
    /// Finds every fault that can be found without solving the model.
    pub fn check(&mut self) -> Result<(), Error> {
        let Input::Model(model, annotations) = self.input.as_ref().map_err(|_| Error::Input)? else { return Ok(()) };
        self.system.get_or_insert_with(|| elaborate(model, annotations, &self.choices, &mut self.diagnostics));
        self.checked().map(drop)
    }

    fn model(&self) -> Option<&Model> {
        if let Ok(Input::Model(model, _)) = &self.input { Some(model) } else { None }
    }

    fn net_file(&self) -> Option<&NetFile> {
        if let Ok(Input::Net(file)) = &self.input { Some(file) } else { None }
    }

    fn system(&self) -> Option<&System> {
        self.system.as_ref()?.as_ref().ok()
    }

    fn checked(&self) -> Result<(&Model, &System), Error> {
        self.model().zip(self.system()).ok_or(Error::Input)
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

    fn subject<'a>(&'a self, net: &'a Net) -> Subject<'a> {
        Subject { net, system: self.system(), settings: &self.options.solver }
    }

    /// Runs a study, and takes in what it has to say.
    fn study<T>(
        &mut self,
        study: impl FnOnce(&Self, &mut Vec<Diagnostic>) -> Result<T, Diagnostic>,
    ) -> Result<T, Error> {
        let mut notes = Vec::new();
        let found = study(self, &mut notes).map_err(|error| self.fail(error))?;
        self.diagnostics.extend(notes);
        Ok(found)
    }

    /// Adds all that was assumed and warned of.
    fn qualify(&self, findings: Findings) -> Findings {
        findings.with(Caveats::new(&[], &self.diagnostics, &self.sources))
    }

    fn fail(&mut self, mut error: Diagnostic) -> Error {
        // The solver knows no SysML.
        if let Some(hint) = error.hint.as_mut().filter(|hint| hint.ends_with(USE_A_MEAN))
            && self.model().is_some()
        {
            *hint += ". A plain time is a fixed one; write a mean as in `exp(2 h)`";
        }
        let kind = if error.code.is_analysis_failure() { Error::Analysis } else { Error::Input };
        self.diagnostics.push(error);
        kind
    }
}
