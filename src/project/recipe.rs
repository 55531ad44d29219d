//! Compiles other designs: each is the model or the net with some parameters set, compiled afresh.

use super::nets::{names_no_repairs, prepare, stop_repairs};
use super::{Input, Project};
use crate::annotate::{Overrides, Setting, annotate};
use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Span};
use crate::elaborate::{Choices, elaborate};
use crate::lower::lower;
use crate::model::Model;
use crate::net::Net;
use crate::options::Options;
use crate::read::NetFile;
use crate::study::Design;
use crate::words::fold;

/// What it takes of a project to compile a design, on any thread.
pub(super) struct Recipe<'a> {
    source: Checked<Source<'a>>,
    overrides: &'a Overrides,
    choices: &'a Choices,
    options: &'a Options,
    /// Where each setting of a design was asked for. Two in one place would be taken for one parameter.
    spans: &'a [Span],
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Model(&'a Model),
    Net(&'a NetFile),
}

impl<'a> Recipe<'a> {
    pub fn of(project: &'a Project, spans: &'a [Span]) -> Self {
        let source = match &project.input {
            Ok(Input::Model(model, _)) => Ok(Source::Model(model)),
            Ok(Input::Net(file)) => Ok(Source::Net(file)),
            Err(reported) => Err(*reported),
        };
        Self { source, overrides: &project.overrides, choices: &project.choices, options: &project.options, spans }
    }

    /// The net of a design, or the first fault in it.
    pub fn net(&self, design: &Design, repair: bool) -> Result<Net, Diagnostic> {
        let mut diagnostics = Diagnostics::default();
        self.compile(design, repair, &mut diagnostics).map_err(|_| {
            let first = diagnostics.into_iter().next();
            first.unwrap_or_else(|| Diagnostic::new(Code::NothingToAnalyse, "the model could not be read"))
        })
    }

    pub fn compile(&self, design: &Design, repair: bool, diagnostics: &mut Diagnostics) -> Checked<Net> {
        let (source, overrides) = (self.source?, self.overrides(design));
        let net = match source {
            Source::Model(model) => {
                let annotations = annotate(model, &overrides, diagnostics);
                let mut system = elaborate(model, &annotations, self.choices, diagnostics)?;
                diagnostics.extend((!repair).then(|| stop_repairs(&mut system)));
                lower(&system, model)
            }
            Source::Net(_) if !repair => Err(names_no_repairs()),
            Source::Net(file) => {
                let file = file.with(&overrides, diagnostics)?;
                file.untimed.map_or(Ok(file.net), Err)
            }
        };
        let is_lowered = matches!(source, Source::Model(_));
        net.and_then(|net| prepare(net, is_lowered, self.options, diagnostics))
            .map_err(|error| diagnostics.error(error))
    }

    fn overrides(&self, Design(settings): &Design) -> Overrides {
        let mut overrides = self.overrides.clone();
        overrides.settings.retain(|given| settings.iter().all(|(name, _)| fold(name) != fold(&given.name)));
        let setting = |((name, value), span): ((String, String), &Span)| Setting { name, value, span: *span };
        overrides.settings.extend(settings.iter().cloned().zip(self.spans).map(setting));
        overrides
    }
}
