//! The studies that try other designs.

use std::sync::Arc;

use itertools::Itertools;

use super::recipe::Recipe;
use super::{Error, Project};
use crate::diagnostic::{Caveats, Code, Diagnostic, Diagnostics, Span};
use crate::net::Net;
use crate::report::Findings;
use crate::study::{
    self, Aim, Axis, Candidate, Compiled, Design, Designs, Point, Ranking, SensitivityRequest, Shard, known_measures,
};
use crate::words::quote;

/// The first of the designs of a study, and where the settings of all were asked for.
struct Start {
    first: Compiled,
    spans: Vec<Span>,
}

impl Project {
    /// The measures over a grid of parameter values. Each parameter comes with its values, as in
    /// `1..200:50`, `0.1..100:10:log` or `30 min, 2 h`. The options' measures are among those reported.
    pub fn sweep(&mut self, vary: &[(&str, &str)]) -> Result<Findings, Error> {
        let (axes, shard) = (self.axes(vary)?, self.options.shard);
        let start = self.start(&axes)?;
        let measures = self.reported_measures(&start.first.net)?;
        let sweep = self
            .with_designs(&start, &measures, |designs, notes| study::sweep(designs, &axes, &measures, shard, notes))?;
        Ok(self.qualify(sweep.findings(&start.first.net.name)))
    }

    /// The values of some parameters, given as for a [`sweep`](Self::sweep), at which a measure is best or meets a target.
    pub fn optimize(&mut self, vary: &[(&str, &str)], measure: &str, aim: Aim) -> Result<Findings, Error> {
        let axes = self.axes(vary)?;
        if axes.is_empty() || axes.len() > 1 && matches!(aim, Aim::Target(_)) {
            let message = "a target needs one parameter to vary, and an optimum at least one";
            let error = Diagnostic::new(Code::InvalidValue, message).hint("give the others their values with `--set`");
            return Err(self.fail(error));
        }
        let start = self.start(&axes)?;
        let net = &start.first.net;
        let aimed_at = self.measure("--measure", measure, net)?;
        let measures = [aimed_at].into_iter().chain(self.reported_measures(net)?).unique().collect_vec();
        let optimum = self
            .with_designs(&start, &measures, |designs, notes| study::optimize(designs, &axes, &measures, aim, notes))?;
        Ok(self.qualify(optimum.findings(&net.name)))
    }

    /// The parameters, ranked by how much they matter to a measure.
    pub fn sensitivity(&mut self, ranking: &Ranking) -> Result<Findings, Error> {
        let net = self.timed_net()?;
        let measure = match &ranking.of {
            Some(name) => self.measure("--of", name, &net)?,
            None => self.reported_measures(&net)?.swap_remove(0),
        };
        let net = if measure == "mttf" { self.unrepaired_net()?.unwrap_or(net) } else { net };
        let vary = ranking.ranges.iter().map(|(name, range)| (name.as_str(), range.as_str())).collect_vec();
        let (ranges, time_unit) = (self.axes(&vary)?, self.choices.time_unit);
        let request = SensitivityRequest { ranking, measure: &measure, ranges: &ranges, time_unit, is_rough: false };
        let sensitivity = self.study(|this, notes| study::sensitivity(this.subject(&net), &request, notes))?;
        Ok(self.qualify(sensitivity.findings(&net.name)))
    }

    /// Where added instances buy most, within a budget, towards an availability, or both.
    pub fn improve(&mut self, budget: Option<f64>, availability: Option<f64>) -> Result<Findings, Error> {
        let spans = (0..study::MOST_SETTINGS).map(|_| self.sources.add_option("improve", "")).collect();
        let start = Start { spans, ..self.start(&[])? };
        let system = self.system().cloned();
        let improvement = self.with_designs(&start, &[], |designs, notes| {
            study::improve(system.as_ref(), designs, budget, availability, notes)
        })?;
        Ok(self.qualify(improvement.findings(&start.first.net.name)))
    }

    /// The design, or each of a grid as for a [`sweep`](Self::sweep), for [`Findings::compare`]. `cost` names the measure of its cost.
    pub fn candidates(&mut self, name: &str, vary: &[(&str, &str)], cost: &str) -> Result<Vec<Candidate>, Error> {
        let axes = self.axes(vary)?;
        let start = self.start(&axes)?;
        let measures = self.cost_and_downtime(name, cost, &start.first.net)?;
        let sweep = self.with_designs(&start, &measures, |designs, notes| {
            study::sweep(designs, &axes, &measures, Shard::WHOLE, notes)
        })?;
        let mut rated = Vec::new();
        for Point { coordinates, values } in sweep.points {
            let (design, own) = (Design::at(&axes, &coordinates), (!name.is_empty()).then(|| name.to_owned()));
            let name = own.into_iter().chain(design.settings()).join(" ");
            match values.as_deref() {
                Some([cost, downtime]) if cost.value.is_finite() && downtime.value.is_finite() => {
                    rated.push((name, cost.value, downtime.clone()));
                }
                _ => {
                    let note = format!("{} is left out, since its cost or its downtime is unknown.", quote(&name));
                    self.diagnostics.push(Diagnostic::new(Code::Ignored, note));
                }
            }
        }
        let caveats = Arc::new(Caveats::new(&[], &self.diagnostics, &self.sources));
        let candidate = |(name, cost, downtime)| Candidate { name, cost, downtime, caveats: Arc::clone(&caveats) };
        Ok(rated.into_iter().map(candidate).collect())
    }

    fn cost_and_downtime(&mut self, name: &str, cost: &str, net: &Net) -> Result<[String; 2], Error> {
        if cost == "acquisition_cost" && !known_measures(net).contains(&cost) {
            let whose = quote(if name.is_empty() { &net.name } else { name });
            let error = Diagnostic::new(Code::NothingToAnalyse, format!("no part of {whose} has a `cost`"));
            return Err(self.fail(error.hint("give each block its price, or name another measure with `--cost`")));
        }
        Ok([self.measure("--cost", cost, net)?, self.measure("compare", "downtime", net)?])
    }

    /// The design with each parameter at its first value, with all that there is to say about it. The
    /// model need not give the parameters any value of its own.
    fn start(&mut self, axes: &[Axis]) -> Result<Start, Error> {
        let spans = axes.iter().map(|axis| self.sources.add_option("--vary", &axis.name)).collect_vec();
        let design = Design::at(axes, &axes.iter().map(|axis| axis.values()[0]).collect_vec());
        let net = if axes.is_empty() { self.timed_net()? } else { self.compile_aloud(&design, &spans, true)? };
        self.named_measures(&net)?;
        Ok(Start { first: Compiled { design, net }, spans })
    }

    fn compile_aloud(&mut self, design: &Design, spans: &[Span], repair: bool) -> Result<Net, Error> {
        let mut diagnostics = Diagnostics::default();
        let net = Recipe::of(self, spans).compile(design, repair, &mut diagnostics);
        self.diagnostics.extend(diagnostics);
        net.map_err(|_| Error::Input)
    }

    fn with_designs<T>(
        &mut self,
        Start { first, spans }: &Start,
        measures: &[String],
        study: impl FnOnce(&Designs, &mut Vec<Diagnostic>) -> Result<T, Diagnostic>,
    ) -> Result<T, Error> {
        let needs_unrepaired = !self.options.repair && measures.iter().any(|name| name == "mttf");
        if needs_unrepaired {
            self.compile_aloud(&first.design, spans, false)?;
        }
        self.study(|this, notes| {
            let recipe = &Recipe::of(this, spans);
            let [repaired, unrepaired] = [true, false].map(|repair| move |design: &Design| recipe.net(design, repair));
            let compile_unrepaired = needs_unrepaired.then_some(&unrepaired as _);
            study(&Designs { first, compile: &repaired, compile_unrepaired, settings: &this.options.solver }, notes)
        })
    }
}
