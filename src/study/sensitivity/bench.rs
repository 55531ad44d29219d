//! Works out each index, by solving designs near the nominal one.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Design, Factor, Row};
use crate::diagnostic::Diagnostic;
use crate::expr::Number;
use crate::net::{Net, Quantity};
use crate::solve::{Memory, Settings, Solver, Variation};
use crate::study::measure::measure;

/// The nominal design, and what is needed to solve others near it.
pub(super) struct Bench<'a> {
    pub net: &'a Net,
    pub settings: Settings,
    /// The measure that is worked out, and whether the one that is ranked by is its complement.
    pub names: [String; 1],
    pub is_complement: bool,
    pub memory: Memory,
}

impl Bench<'_> {
    /// The measure that is worked out, with some factors at other values.
    fn with<'f>(&self, values: impl IntoIterator<Item = (&'f Factor, f64)>) -> Result<f64, Diagnostic> {
        let mut net = self.net.clone();
        values.into_iter().for_each(|(factor, value)| factor.set(&mut net, value));
        Ok(measure(&net, &self.names, &self.settings, &self.memory)?.values[0].value)
    }

    /// The measure that is ranked by, given the one that is worked out; and the sign of the one's changes in the other.
    pub fn ranked(&self, value: f64) -> (f64, f64) {
        if self.is_complement { (1.0 - value, -1.0) } else { (value, 1.0) }
    }

    pub fn each(
        &self,
        rows: &[Row],
        index: impl Fn(&Self, &Row) -> Result<f64, Diagnostic> + Sync,
    ) -> Result<Vec<f64>, Diagnostic> {
        rows.par_iter().map(|row| index(self, row)).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn derivatives(&self, rows: &[Row], nominal: f64) -> Result<Vec<f64>, Diagnostic> {
        let (value, sign) = self.ranked(nominal);
        let formula =
            self.net.measures.iter().find(|measure| measure.name == self.names[0]).map(|measure| &measure.formula);
        let variations = rows.iter().map(|row| row.factor.variation.clone()).collect_vec();
        let mut solver = Solver::new(self.net, &self.settings).after(&self.memory);
        let Some((formula, responses)) =
            formula.zip(formula.map(|formula| solver.derivatives(formula, &variations)).transpose()?.flatten())
        else {
            return self.each(rows, |bench, row| bench.derivative_at(&row.factor, row.factor.value));
        };
        let is_direct = |factor: &Factor, formula: &Quantity| {
            factor.is_in_measures && Number::parameters(formula).contains(&factor.variation.parameter)
        };
        let scaled = |(Row { factor, .. }, response): (&Row, f64)| match is_direct(factor, formula) {
            true => self.derivative_at(factor, factor.value),
            false => Ok(sign * response * factor.leverage() / value),
        };
        rows.iter().zip(responses).map(scaled).collect()
    }

    /// The scaled derivative, with the factor at the given value.
    fn derivative_at(&self, factor: &Factor, value: f64) -> Result<f64, Diagnostic> {
        // The steps of a probability must stay below 1.
        let value = value.min(factor.within_range(f64::INFINITY) * (1.0 - 1e-4));
        let step = factor.variation.step.min((factor.within_range(f64::INFINITY) / value).ln() / 4.0);
        let at = |steps: f64| self.with([(factor, value * (steps * step).exp())]);
        let (nominal, mut slope) = (at(0.0)?, 0.0);
        for (steps, weight) in Variation::STENCIL {
            slope += weight * (at(steps)? - nominal) / step;
        }
        let (value, sign) = self.ranked(nominal);
        Ok(sign * slope / value)
    }

    fn band(row: &Row) -> impl Iterator<Item = f64> {
        (0..=10).map(|point| row.range[0] + (row.range[1] - row.range[0]) * f64::from(point) / 10.0)
    }

    pub fn spread(&self, row: &Row) -> Result<f64, Diagnostic> {
        let values: Vec<f64> = Self::band(row).map(|value| self.with([(&row.factor, value)])).try_collect()?;
        let (least, greatest) = values.into_iter().minmax_by(f64::total_cmp).into_option().unwrap_or_default();
        Ok((greatest - least) / self.ranked(least).0.max(self.ranked(greatest).0))
    }

    pub fn averaged(&self, row: &Row) -> Result<f64, Diagnostic> {
        Self::band(row).map(|value| Ok(self.derivative_at(&row.factor, value)? / 11.0)).sum()
    }

    /// The result of each run, up to a constant.
    pub fn factorial(&self, design: &Design, rows: &[Row]) -> Result<Vec<f64>, Diagnostic> {
        let result = |run: usize| {
            let levels = rows
                .iter()
                .enumerate()
                .map(|(factor, row)| (&row.factor, row.range[usize::from(design.is_high(run, factor))]));
            self.with(levels).map(|value| self.ranked(value).1 * value)
        };
        (0..design.runs).into_par_iter().map(result).collect::<Vec<_>>().into_iter().collect()
    }
}
