//! Puts the questions that the options ask to the solver.

use itertools::Itertools;

use super::{Error, Project, is_name_alone};
use crate::diagnostic::{self, Code, Diagnostic};
use crate::lower::lower;
use crate::net::Net;
use crate::report::Findings;
use crate::study::{self, Analysis, Request, Requirement, Subject, known_measures};
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::Value;
use crate::words::{fold, list, quote};

impl Project {
    /// Solves the model. A requirement that is missed is an error among the diagnostics, and not here.
    pub fn analyze(&mut self) -> Result<Analysis, Error> {
        let net = self.timed_net()?;
        let requirements = self.requirements(&net)?;
        let mut asked = self.asked_measures(&net)?;
        asked.extend(requirements.iter().flat_map(Requirement::measures));
        let hours: Vec<_> = self.options.times.clone().iter().map(|time| self.hours("--at", time)).try_collect()?;
        let unrepaired = if self.options.repair { None } else { Some(self.unrepaired_net()?) };
        if unrepaired.is_some() && hours.is_empty() {
            asked.push("mttf".to_owned());
        }

        let request = Request { asked: &asked, hours: &hours, unrepaired: unrepaired.as_ref() };
        let (mut analysis, notes) = study::analyze(self.subject(&net), &request).map_err(|error| self.fail(error))?;
        let verdicts = requirements.iter().filter_map(|requirement| requirement.judge(&analysis));
        notes.into_iter().chain(verdicts).for_each(|note| self.diagnostics.push(note));
        analysis.notes = diagnostic::notes_to_text(&self.diagnostics, &analysis.assumptions);
        analysis.diagnostics = diagnostic::to_json(&self.diagnostics, &self.sources);
        Ok(analysis)
    }

    /// Takes in what a study has to say, and adds all that was assumed and warned of to its findings.
    pub(super) fn qualify(&mut self, mut findings: Findings, notes: Vec<Diagnostic>) -> Findings {
        notes.into_iter().for_each(|note| self.diagnostics.push(note));
        findings.notes = diagnostic::notes_to_text(&self.diagnostics, &[]);
        findings.json["diagnostics"] = diagnostic::to_json(&self.diagnostics, &self.sources);
        findings
    }

    /// The process of the largest group that the first measure depends on.
    #[cfg(feature = "benchmarks")]
    #[doc(hidden)]
    pub fn bare_process(&mut self) -> Option<crate::BareProcess> {
        crate::solve::Solver::new(&self.net().ok()?, &self.options.solver).bare_process()
    }

    pub(super) fn subject<'a>(&'a self, net: &'a Net) -> Subject<'a> {
        Subject { net, system: self.checked().ok().map(|(_, system)| system), settings: &self.options.solver }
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

    /// The net in which nothing that has failed comes back.
    pub(super) fn unrepaired_net(&mut self) -> Result<Net, Error> {
        let (Some(mut system), Some(model)) = (self.fresh_system(), self.model()) else {
            let error =
                Diagnostic::new(Code::UnmatchedSetting, "a net does not say which of its transitions are repairs");
            return Err(self.fail(error.hint("leave `--no-repair` out, and set their rates to 0 with `--set`")));
        };
        let repairs = list(system.stop_repairs());
        let net = lower(&system, model).map_err(|error| self.fail(error))?;
        let note =
            format!("Without repair means without {repairs}. That goes for reliability and the first outage only.");
        self.diagnostics.push(Diagnostic::new(Code::Assumption, note));
        self.prepare(net)
    }

    /// The measures that are asked for by their names alone.
    pub(super) fn asked_measures(&mut self, net: &Net) -> Result<Vec<String>, Error> {
        let names = self.options.measures.iter().filter(|measure| is_name_alone(measure)).map(|(name, _)| name.clone());
        names.collect_vec().iter().map(|name| self.known_measure("--measure", name, net)).collect()
    }

    /// The measure that an option means.
    pub(super) fn known_measure(&mut self, flag: &str, name: &str, net: &Net) -> Result<String, Error> {
        let known = known_measures(net);
        let meant =
            known.iter().find(|known| **known == name).or_else(|| known.iter().find(|known| fold(known) == fold(name)));
        meant.map(|name| (*name).to_owned()).ok_or_else(|| {
            let error = Diagnostic::new(Code::UnknownName, format!("there is no measure {}", quote(name)))
                .at(self.sources.add_option(flag, name))
                .hint(format!("the measures are {}; define another as in `twoUp=P{{#web >= 2}}`", list(&known)));
            self.fail(error.suggest(name, known))
        })
    }

    fn requirements(&mut self, net: &Net) -> Result<Vec<Requirement>, Error> {
        let (known, sources) = (known_measures(net), &mut self.sources);
        let parse = |text: &String| Requirement::parse(text, sources.add_option("--require", text), &known);
        self.options.requirements.iter().map(parse).try_collect().map_err(|error| self.fail(error))
    }

    /// A time that an option gives. Without a unit it is in hours, or in a net's own unit.
    pub(super) fn hours(&mut self, flag: &str, text: &str) -> Result<f64, Error> {
        let is_of_net = self.net_file().is_some();
        let is_time = |value: &Value| value.unit.is_none_or(|unit| unit.dimension == Dimension::Time && !is_of_net);
        let hours = Value::parse(text).ok().filter(is_time).and_then(|value| value.magnitude(Unit::HOUR));
        hours.filter(|hours| (0.0..=1e18).contains(hours)).ok_or_else(|| {
            let error = Diagnostic::new(Code::InvalidValue, format!("{} is not a time from the start", quote(text)))
                .at(self.sources.add_option(flag, text))
                .hint(if is_of_net {
                    "give a plain number, in the net's own unit"
                } else {
                    "write it as in `24`, `90 min` or `1 year`, up to 1e18 hours"
                });
            self.fail(error)
        })
    }
}
