//! Works out each index, by solving designs near the nominal one.

use itertools::Itertools;
use rayon::prelude::*;

use super::Row;
use super::factorial::Factorial;
use super::parameters::Varied;
use crate::diagnostic::{Code, Diagnostic};
use crate::net::Net;
use crate::solve::{Memory, Progress, Settings, Solver, Value, Variation};
use crate::study::Subject;
use crate::study::measure::{measure, own_measure};

/// The nominal design, and what is needed to solve others near it.
pub(super) struct Bench<'a> {
    net: &'a Net,
    settings: Settings,
    /// The measure that is worked out, and whether the one that is ranked by is its complement.
    names: [String; 1],
    is_complement: bool,
    /// The measure that is worked out, in the nominal design.
    base: Value,
    memory: Memory,
}

impl<'a> Bench<'a> {
    /// Solves the nominal design. Of the availability and its complement, the smaller has the more digits.
    pub fn new(
        Subject { net, settings, .. }: Subject<'a>,
        name: &str,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let pair = ["unavailability", "availability"];
        let is_paired = pair.contains(&name) && pair.iter().all(|name| own_measure(net, name).is_some());
        let names = if is_paired { pair.map(str::to_owned).to_vec() } else { vec![name.to_owned()] };
        // Differences of nearly equal values need more digits than a value does.
        let settings = Settings { tolerance: settings.tolerance.min(1e-10), ..settings.clone() };
        let mut nominal = measure(net, None, &names, &settings, &Memory::default())?;
        let smaller = usize::from(is_paired && nominal.values[1].value < nominal.values[0].value);
        let base = nominal.values.swap_remove(smaller);
        // Nobody asked for the finer tolerance, so missing it is no fault.
        notes.extend(nominal.notes.into_iter().filter(|note| base.interval.is_some() || note.code != Code::Imprecise));
        Ok(Self {
            net,
            settings: Settings { progress: Progress::default(), ..settings },
            is_complement: names[smaller] != name,
            names: [names[smaller].clone()],
            base,
            memory: nominal.memory,
        })
    }

    /// The measure that is ranked by, in the nominal design.
    pub fn nominal(&self) -> Value {
        if self.is_complement { self.base.complement() } else { self.base.clone() }
    }

    /// The measure that is worked out, with some parameters at other values.
    fn with<'p>(&self, values: impl IntoIterator<Item = (&'p Varied, f64)>) -> Result<f64, Diagnostic> {
        let mut net = self.net.clone();
        values.into_iter().for_each(|(parameter, value)| parameter.set(&mut net, value));
        Ok(measure(&net, None, &self.names, &self.settings, &self.memory)?.values[0].value)
    }

    /// The measure that is ranked by, given the one that is worked out.
    fn ranked(&self, value: f64) -> f64 {
        if self.is_complement { 1.0 - value } else { value }
    }

    /// The change of the measure that is ranked by, given that of the one that is worked out.
    fn change(&self, change: f64) -> f64 {
        if self.is_complement { -change } else { change }
    }

    pub fn each(
        &self,
        rows: &[Row],
        index: impl Fn(&Self, &Row) -> Result<f64, Diagnostic> + Sync,
    ) -> Result<Vec<f64>, Diagnostic> {
        rows.par_iter().map(|row| index(self, row)).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn derivatives(&self, rows: &[Row]) -> Result<Vec<f64>, Diagnostic> {
        let by_differences =
            |bench: &Self, Row { parameter, .. }: &Row| bench.derivative_at(parameter, parameter.value);
        let Some(measure) = own_measure(self.net, &self.names[0]) else { return self.each(rows, by_differences) };
        let variations = rows.iter().map(|row| row.parameter.variation.clone()).collect_vec();
        let mut solver = Solver::new(self.net, &self.settings).after(&self.memory);
        let Some(slopes) = solver.derivatives(&measure.formula, &variations)? else {
            return self.each(rows, by_differences);
        };
        // The solver's slopes leave out what a parameter does in the arithmetic of the measure.
        let direct = measure.formula.parameters();
        let scaled = |(row, slope): (&Row, f64)| match &row.parameter {
            own if own.is_in_measures && direct.contains(&own.variation.parameter) => by_differences(self, row),
            own => Ok(self.change(slope) * own.leverage() / self.ranked(self.base.value)),
        };
        rows.iter().zip(slopes).map(scaled).collect()
    }

    /// The scaled derivative, with the parameter at the given value.
    fn derivative_at(&self, parameter: &Varied, value: f64) -> Result<f64, Diagnostic> {
        // The steps of a probability must stay below 1.
        let value = value.min(parameter.within_range(f64::INFINITY) * (1.0 - 1e-4));
        let step = parameter.variation.step.min((parameter.within_range(f64::INFINITY) / value).ln() / 4.0);
        let at = |steps: f64| self.with([(parameter, value * (steps * step).exp())]);
        let (nominal, mut slope) = (at(0.0)?, 0.0);
        for (steps, weight) in Variation::STENCIL {
            slope += weight * (at(steps)? - nominal) / step;
        }
        Ok(self.change(slope) / self.ranked(nominal))
    }

    fn band(row: &Row) -> impl Iterator<Item = f64> {
        (0..=10).map(|point| row.range[0] + (row.range[1] - row.range[0]) * f64::from(point) / 10.0)
    }

    pub fn spread(&self, row: &Row) -> Result<f64, Diagnostic> {
        let values: Vec<f64> = Self::band(row).map(|value| self.with([(&row.parameter, value)])).try_collect()?;
        let (least, greatest) = values.into_iter().minmax_by(f64::total_cmp).into_option().unwrap_or_default();
        let size = self.ranked(least).abs().max(self.ranked(greatest).abs());
        Ok(if greatest == least { 0.0 } else { (greatest - least) / size })
    }

    pub fn averaged(&self, row: &Row) -> Result<f64, Diagnostic> {
        Self::band(row).map(|value| Ok(self.derivative_at(&row.parameter, value)? / 11.0)).sum()
    }

    /// The result of each run, up to a constant.
    pub fn factorial(&self, factorial: &Factorial, rows: &[Row]) -> Result<Vec<f64>, Diagnostic> {
        let result = |run: usize| {
            let level = |factor: usize| rows[factor].range[usize::from(factorial.is_high(run, factor))];
            let levels = rows.iter().enumerate().map(|(factor, row)| (&row.parameter, level(factor)));
            self.with(levels).map(|value| self.change(value))
        };
        (0..factorial.runs).into_par_iter().map(result).collect::<Vec<_>>().into_iter().collect()
    }
}
