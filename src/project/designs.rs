//! The studies that try other designs: each is the model with some parameters set, compiled afresh.

use itertools::Itertools;

use super::{Error, Project};
use crate::annotate::{Setting, annotate};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity, Span};
use crate::elaborate::{Choices, elaborate};
use crate::lower::lower;
use crate::net::Net;
use crate::report::{self, Findings};
use crate::study::{self, Aim, Axis, Candidate, Choice, Designs, Extent, Ranking};
use crate::words::{fold, quote};

/// The measures that a study reports unless it is told which.
const MOST_MEASURES: usize = 12;

impl Project {
    /// The measures over a grid of parameter values. Each parameter comes with its values, as in
    /// `1..200:50`, `0.1..100:10:log` or `30 min, 2 h`. The options' measures are among those reported.
    pub fn sweep(&mut self, vary: &[(&str, &str)]) -> Result<Findings, Error> {
        let (axes, shard) = (self.axes(vary)?, self.options.shard);
        let net = self.first_design(&axes)?;
        let measures = self.reported_measures(&net)?;
        let mut sweep = self.with_designs(&axes, |designs| study::sweep(designs, axes.clone(), measures, shard))?;
        let notes = std::mem::take(&mut sweep.notes);
        Ok(self.qualify(report::sweep(&net.name, &sweep), notes))
    }

    /// The values of some parameters, given as for a [`sweep`](Self::sweep), at which a measure is best or meets a target.
    pub fn optimize(&mut self, vary: &[(&str, &str)], measure: &str, aim: Aim) -> Result<Findings, Error> {
        let axes = self.axes(vary)?;
        if axes.is_empty() || axes.len() > 1 && matches!(aim, Aim::Target(_)) {
            let error = Diagnostic::new(
                Code::InvalidValue,
                "a target needs one parameter to vary, and an optimum at least one",
            );
            return Err(self.fail(error.hint("give the others their values with `--set`")));
        }
        let net = self.first_design(&axes)?;
        let aimed_at = self.known_measure("--measure", measure, &net)?;
        let measures = [aimed_at].into_iter().chain(self.reported_measures(&net)?).unique().collect();
        let mut optimum = self.with_designs(&axes, |designs| study::optimize(designs, axes.clone(), measures, aim))?;
        let notes = std::mem::take(&mut optimum.notes);
        Ok(self.qualify(report::optimum(&net.name, &optimum), notes))
    }

    /// The parameters, ranked by how much they matter to a measure.
    pub fn sensitivity(&mut self, ranking: &Ranking) -> Result<Findings, Error> {
        let net = self.timed_net()?;
        let measure = match &ranking.of {
            Some(name) => self.known_measure("--of", name, &net)?,
            None => self.reported_measures(&net)?.swap_remove(0),
        };
        let vary = ranking.ranges.iter().map(|(name, range)| (name.as_str(), range.as_str())).collect_vec();
        let ends = |axis: Axis| {
            let values = if let Extent::Range { from, to, .. } = axis.extent { vec![from, to] } else { axis.values() };
            (axis.name.clone(), [values[0], values[values.len() - 1]].map(|end| axis.in_hours(end)))
        };
        let ranges = self.axes(&vary)?.into_iter().map(ends).collect_vec();
        let mut found =
            study::sensitivity(self.subject(&net), ranking, &measure, &ranges).map_err(|error| self.fail(error))?;
        let notes = std::mem::take(&mut found.notes);
        Ok(self.qualify(report::sensitivity(&net.name, &found), notes))
    }

    /// Where added instances buy most, within a budget, towards an availability, or both.
    pub fn improve(&mut self, budget: Option<f64>, availability: Option<f64>) -> Result<Findings, Error> {
        let net = self.timed_net()?;
        let flags = (0..2 * study::MOST_STEPS).map(|_| self.sources.add_option("improve", "")).collect_vec();
        let (choices, settings) = (self.choices(), &self.options.solver);
        let found = study::improve(
            self.subject(&net),
            &Designs { build: &self.builder(&flags, choices), settings },
            budget,
            availability,
        );
        let mut found = found.map_err(|error| self.fail(error))?;
        let notes = std::mem::take(&mut found.notes);
        Ok(self.qualify(report::improvement(&net.name, &found), notes))
    }

    /// The design, or each of a grid as for a [`sweep`](Self::sweep), for [`Findings::compare`]. `cost` names the measure of its cost.
    pub fn candidates(&mut self, name: &str, vary: &[(&str, &str)], cost: &str) -> Result<Vec<Candidate>, Error> {
        let axes = self.axes(vary)?;
        let net = self.first_design(&axes)?;
        if cost == "acquisition_cost" && !study::known_measures(&net).contains(&cost) {
            let error = Diagnostic::new(Code::NothingToAnalyse, format!("no part of {} has a `cost`", quote(name)));
            return Err(self.fail(error.hint("give each block its price, or name another measure with `--cost`")));
        }
        let measures =
            vec![self.known_measure("--cost", cost, &net)?, self.known_measure("compare", "downtime", &net)?];
        let sweep = self.with_designs(&axes, |designs| study::sweep(designs, axes.clone(), measures, (0, 1)))?;
        sweep.notes.into_iter().for_each(|note| self.diagnostics.push(note));
        let candidate = |point: study::Point| {
            let settings =
                study::choice(&axes, &point.coordinates).into_iter().map(|(name, value)| format!("{name}={value}"));
            let [cost, downtime] =
                <[_; 2]>::try_from(point.values?).ok().filter(|both| both.iter().all(|each| each.value.is_finite()))?;
            let name = [name.to_owned()].into_iter().chain(settings).filter(|each| !each.is_empty()).join(" ");
            Some(Candidate { name, cost: cost.value, downtime })
        };
        Ok(sweep.points.into_iter().filter_map(candidate).collect())
    }

    fn axes(&mut self, vary: &[(&str, &str)]) -> Result<Vec<Axis>, Error> {
        let axis = |(name, values): &(&str, &str)| {
            let is_repeated = vary.iter().filter(|(other, _)| fold(other) == fold(name)).count() > 1;
            let axis = if is_repeated { Err("it is varied twice") } else { Axis::parse(name, values) };
            axis.map_err(|reason| {
                let error =
                    Diagnostic::new(Code::InvalidValue, format!("{} cannot be varied so: {reason}", quote(name)))
                        .at(self.sources.add_option("--vary", &format!("{name}={values}")))
                        .hint("write `1..200:50`, `0.1..100:10:log`, or a list such as `30 min,2 h`");
                self.fail(error)
            })
        };
        vary.iter().map(axis).collect()
    }

    /// The net with each parameter at its first value, with all that there is to say about it. The
    /// model need not give the parameters any value of its own.
    fn first_design(&mut self, axes: &[Axis]) -> Result<Net, Error> {
        if axes.is_empty() || self.input.is_err() {
            return self.timed_net();
        }
        let (flags, choices) = (self.flags(axes), self.choices());
        let first = study::choice(axes, &axes.iter().map(|axis| axis.values()[0]).collect_vec());
        let mut diagnostics = Diagnostics::default();
        let net = self.recipe(&flags, choices)(&first, &mut diagnostics);
        diagnostics.sorted().into_iter().for_each(|each| self.diagnostics.push(each.clone()));
        let net = net.ok_or(Error::Input)?;
        self.asked_measures(&net)?;
        Ok(net)
    }

    /// Those of the options first, then the availability and the downtime, then others of the net.
    fn reported_measures(&mut self, net: &Net) -> Result<Vec<String>, Error> {
        let asked = self.options.measures.iter().map(|(name, _)| name.trim().to_owned()).collect_vec();
        let asked: Vec<_> = asked.iter().map(|name| self.known_measure("--measure", name, net)).try_collect()?;
        let own = net.measures.iter().filter(|measure| measure.exported).map(|measure| measure.name.clone());
        let measures = asked.into_iter().chain(own.take(MOST_MEASURES)).unique().collect_vec();
        if measures.is_empty() {
            let error = Diagnostic::new(Code::NothingToAnalyse, "the net has no measure");
            return Err(self.fail(error.hint("define one, as in `--measure 'busy=P{#queue > 0}'`")));
        }
        Ok(measures)
    }

    /// Where on the command line each parameter is varied.
    fn flags(&mut self, axes: &[Axis]) -> Vec<Span> {
        axes.iter().map(|axis| self.sources.add_option("--vary", &axis.name)).collect()
    }

    fn with_designs<T>(
        &mut self,
        axes: &[Axis],
        study: impl FnOnce(&Designs) -> Result<T, Diagnostic>,
    ) -> Result<T, Error> {
        let (flags, choices) = (self.flags(axes), self.choices());
        let found = study(&Designs { build: &self.builder(&flags, choices), settings: &self.options.solver });
        found.map_err(|error| self.fail(error))
    }

    fn builder<'a>(
        &'a self,
        flags: &'a [Span],
        choices: Choices,
    ) -> impl Fn(&Choice) -> Result<Net, Diagnostic> + Sync + 'a {
        let recipe = self.recipe(flags, choices);
        move |choice| {
            let mut diagnostics = Diagnostics::default();
            recipe(choice, &mut diagnostics).ok_or_else(|| {
                let first = diagnostics.sorted().into_iter().find(|each| each.severity() == Severity::Error).cloned();
                first.unwrap_or_else(|| Diagnostic::new(Code::NothingToAnalyse, "the model could not be read"))
            })
        }
    }

    /// How to compile a design, on any thread. There must be a flag for each of its settings.
    fn recipe<'a>(
        &'a self,
        flags: &'a [Span],
        choices: Choices,
    ) -> impl Fn(&Choice, &mut Diagnostics) -> Option<Net> + Sync + 'a {
        let (model, file, overrides, options) = (self.model(), self.net_file(), &self.overrides, &self.options);
        move |choice, diagnostics| {
            let mut overrides = overrides.clone();
            overrides.settings.retain(|given| choice.iter().all(|(name, _)| fold(name) != fold(&given.name)));
            let setting = |((name, value), span): ((String, String), &Span)| Setting { name, value, span: *span };
            overrides.settings.extend(choice.iter().cloned().zip(flags).map(setting));
            let net = match (model, file) {
                (Some(model), _) => {
                    let annotations = annotate(model, &overrides, diagnostics);
                    lower(&elaborate(model, &annotations, &choices, diagnostics).ok()?, model)
                }
                (None, file) => {
                    file?.with(&overrides, diagnostics).ok().map(|file| file.untimed.map_or(Ok(file.net), Err))?
                }
            };
            let prepared = net.and_then(|net| super::prepare(net, model.is_some(), options, diagnostics));
            prepared.map_err(|error| diagnostics.push(error)).ok()
        }
    }
}
