//! Compiles the net, in the forms that the writers and the studies need.

use super::{Error, Project};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::lower::lower;
use crate::net::Net;
use crate::options::Options;
use crate::properties::Properties;
use crate::study::Holdable;
use crate::system::System;
use crate::words::list;
use crate::write::{self, Format};
use crate::{reduce, rewrite};

impl Project {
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

    pub(crate) fn net(&mut self) -> Result<Net, Error> {
        self.check()?;
        let net = match self.net_file() {
            Some(file) => file.net.clone(),
            None => {
                let (model, system) = self.checked()?;
                lower(system, model).map_err(|error| self.fail(error))?
            }
        };
        self.named_measures(&net)?;
        self.prepare(net)
    }

    /// The net, if it can be solved, with something to measure.
    pub(super) fn timed_net(&mut self) -> Result<Net, Error> {
        let mut net = self.net()?;
        if let Some(error) = self.net_file().and_then(|file| file.untimed.clone()) {
            return Err(self.fail(error));
        }
        if self.net_file().is_some() && net.measures.is_empty() && self.options.measures.is_empty() {
            net.measure_everything();
        }
        Ok(net)
    }

    /// The net of a system that a study has altered.
    pub(super) fn net_of(&mut self, system: &System) -> Result<Net, Error> {
        let net = lower(system, self.checked()?.0).map_err(|error| self.fail(error))?;
        self.prepare(net)
    }

    /// The net in which nothing that has failed comes back, if the options ask for it.
    pub(super) fn unrepaired_net(&mut self) -> Result<Option<Net>, Error> {
        if self.options.repair {
            return Ok(None);
        }
        let mut system = self.system().cloned().ok_or_else(|| self.fail(names_no_repairs()))?;
        self.diagnostics.push(stop_repairs(&mut system));
        self.net_of(&system).map(Some)
    }

    pub(super) fn holdable(&mut self, repair: bool) -> Result<Holdable, Error> {
        self.check()?;
        let Some(mut system) = self.system().filter(|system| system.machines().next().is_some()).cloned() else {
            let error = Diagnostic::new(Code::NothingToAnalyse, "there are no parts that can fail");
            return Err(self.fail(error.hint("give a SysML model with failure data; a net alone names no parts")));
        };
        self.diagnostics.extend((!repair).then(|| stop_repairs(&mut system)));
        system.add_holds();
        let net = lower(&system, self.checked()?.0).map_err(|error| self.fail(error))?;
        Ok(Holdable { system, net })
    }

    fn prepare(&mut self, net: Net) -> Result<Net, Error> {
        prepare(net, self.model().is_some(), &self.options, &mut self.diagnostics).map_err(|error| self.fail(error))
    }
}

/// Reduces a net, and approximates its times if that is asked for. One from a file is not reduced, but left
/// as its author made it.
pub(super) fn prepare(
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

/// Gives the note that says which were stopped.
pub(super) fn stop_repairs(system: &mut System) -> Diagnostic {
    let repairs = list(system.stop_repairs());
    let note = format!("Without repair means without {repairs}. That goes for reliability and the first outage only.");
    Diagnostic::new(Code::Assumption, note)
}

pub(super) fn names_no_repairs() -> Diagnostic {
    Diagnostic::new(Code::UnmatchedSetting, "a net does not say which of its transitions are repairs")
        .hint("leave `--no-repair` out, and set their rates to 0 with `--set`")
}
