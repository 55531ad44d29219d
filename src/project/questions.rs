//! Reads the options that ask questions: measures by name, requirements, times and ranges.

use itertools::Itertools;

use super::{Error, Project};
use crate::diagnostic::{Code, Diagnostic};
use crate::net::Net;
use crate::study::{Axis, Mission, Requirement, find_measure};
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::Value;
use crate::words::{fold, quote};

/// How many of the net's own measures a study of many designs reports.
const MOST_MEASURES: usize = 12;

impl Project {
    /// The measure that an option means.
    pub(super) fn measure(&mut self, flag: &str, name: &str, net: &Net) -> Result<String, Error> {
        find_measure(name, net).map_err(|error| self.refuse(flag, name, error))
    }

    /// The measures that are asked for by their names alone.
    pub(super) fn named_measures(&mut self, net: &Net) -> Result<Vec<String>, Error> {
        let named = self.options.measures.iter().filter(|measure| measure.is_name_alone()).cloned().collect_vec();
        named.iter().map(|measure| self.measure("--measure", &measure.name, net)).collect()
    }

    /// Those of the options first, then the availability and the downtime, then others of the net.
    pub(super) fn reported_measures(&mut self, net: &Net) -> Result<Vec<String>, Error> {
        let asked = self.options.measures.clone();
        let asked: Vec<_> = asked.iter().map(|each| self.measure("--measure", each.name.trim(), net)).try_collect()?;
        let own = net.measures.iter().filter(|measure| measure.exported).map(|measure| measure.name.clone());
        let measures = asked.into_iter().chain(own.take(MOST_MEASURES)).unique().collect_vec();
        if measures.is_empty() {
            let error = Diagnostic::new(Code::NothingToAnalyse, "the net has no measure");
            return Err(self.fail(error.hint("define one, as in `--measure 'busy=P{#queue > 0}'`")));
        }
        Ok(measures)
    }

    pub(super) fn requirements(&mut self, net: &Net) -> Result<Vec<Requirement>, Error> {
        let parse = |text: &String| Requirement::parse(text, self.sources.add_option("--require", text), net);
        self.options.requirements.iter().map(parse).try_collect().map_err(|error| self.fail(error))
    }

    /// The times of `--at`. Without a unit they are in hours, or in a net's own unit.
    pub(super) fn times(&mut self) -> Result<Vec<f64>, Error> {
        let is_of_net = self.net_file().is_some();
        let is_time = |value: &Value| value.unit.is_none_or(|unit| unit.dimension == Dimension::Time && !is_of_net);
        let hint = match is_of_net {
            true => "give a plain number, in the net's own unit",
            false => "write it as in `24`, `90 min` or `1 year`, up to 1e18 hours",
        };
        let texts = self.options.times.clone();
        let hours = |text: &String| {
            let hours = Value::parse(text).ok().filter(is_time).and_then(|value| value.magnitude(Unit::HOUR));
            hours.filter(|hours| (0.0..=1e18).contains(hours)).ok_or_else(|| {
                let error =
                    Diagnostic::new(Code::InvalidValue, format!("{} is not a time from the start", quote(text)));
                self.refuse("--at", text, error.hint(hint))
            })
        };
        texts.iter().map(hours).collect()
    }

    /// None for the long run.
    pub(super) fn mission(&mut self) -> Result<Option<Mission>, Error> {
        let repair = self.options.repair;
        let (message, hint) = match self.times()?[..] {
            [] if repair => return Ok(None),
            [hours] => return Ok(Some(Mission { hours, repair })),
            [] => ("without repair, there is no long run to ask about", "give a time with `--at`"),
            _ => ("several times are given, and this study is of one", "keep one `--at`"),
        };
        Err(self.fail(Diagnostic::new(Code::InvalidValue, message).hint(hint)))
    }

    pub(super) fn axes(&mut self, vary: &[(&str, &str)]) -> Result<Vec<Axis>, Error> {
        let axis = |(name, values): &(&str, &str)| {
            let is_repeated = vary.iter().filter(|(other, _)| fold(other) == fold(name)).count() > 1;
            let axis = if is_repeated { Err("it is varied twice") } else { Axis::parse(name, values) };
            axis.map_err(|reason| {
                let error =
                    Diagnostic::new(Code::InvalidValue, format!("{} cannot be varied so: {reason}", quote(name)));
                let usage = "write `1..200:50`, `0.1..100:10:log`, or a list such as `30 min,2 h`";
                self.refuse("--vary", &format!("{name}={values}"), error.hint(usage))
            })
        };
        vary.iter().map(axis).collect()
    }

    /// Fails with an error about the text of an option.
    pub(super) fn refuse(&mut self, flag: &str, text: &str, error: Diagnostic) -> Error {
        let span = self.sources.add_option(flag, text);
        self.fail(error.at(span))
    }
}
