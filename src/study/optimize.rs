//! The best setting of some parameters, and the setting at which a measure meets a target.
//!
//! The whole range is scanned first, so that the search cannot settle in a lesser optimum that lies
//! a step of the scan or more from the best. Several parameters are improved in turn.

use foldhash::HashMap;
use itertools::Itertools;

use super::axis::{Axis, Extent};
use super::designs::{Designs, of_design};
use super::sweep::choice;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::Real;
use crate::solve::{Memory, Value};

const SCANNED_POINTS: usize = 25;
/// The width, relative to the value, to which a search narrows down.
const RESOLUTION: f64 = 1e-6;
const MOST_ROUNDS: usize = 40;

/// What [`Project::optimize`](crate::Project::optimize) looks for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Aim {
    /// The greatest value of the measure.
    Maximum,
    /// The least value of the measure.
    Minimum,
    /// Where the measure has this value: the break-even.
    Target(f64),
}

pub(crate) struct Optimum {
    pub axes: Vec<Axis>,
    /// The first is the one that was aimed at.
    pub measures: Vec<String>,
    pub aim: Aim,
    /// The best point, or each point at which the target is met; with the values of the measures.
    pub found: Vec<(Vec<f64>, Vec<Value>)>,
    /// The first measure along the first axis, through the first point found.
    pub scan: Vec<(f64, f64)>,
    /// The axes at whose end the best point lies.
    pub at_ends: Vec<usize>,
    pub designs: usize,
    pub notes: Vec<Diagnostic>,
}

struct Search<'a> {
    designs: &'a Designs<'a>,
    axes: &'a [Axis],
    measures: &'a [String],
    aim: Aim,
    /// None for a design that could not be solved.
    known: HashMap<Vec<Real>, Option<Vec<Value>>>,
    memory: Memory,
    first_failure: Option<Diagnostic>,
    notes: Vec<Diagnostic>,
}

pub(crate) fn optimize(
    designs: &Designs,
    axes: Vec<Axis>,
    measures: Vec<String>,
    aim: Aim,
) -> Result<Optimum, Diagnostic> {
    let (known, memory, notes) = Default::default();
    let mut search =
        Search { designs, axes: &axes, measures: &measures, aim, known, memory, first_failure: None, notes };
    let scans = (0..axes.len()).map(|axis| search.values_to_scan(axis)).collect_vec();
    let point = scans.iter().map(|(values, _)| values[values.len() / 2]).collect();

    let points = match aim {
        Aim::Target(target) => search.crossings(&scans[0], target)?,
        _ => vec![search.best(point, &scans)?],
    };
    let through = points.first().cloned().unwrap_or_else(|| vec![0.0; axes.len()]);
    let along = search.line(&through, 0, &scans[0].0)?;
    let scan = scans[0]
        .0
        .iter()
        .copied()
        .zip(along.iter().map(|point| search.value(point)))
        .filter(|(_, value)| value.is_finite())
        .collect_vec();
    if let Some(failure) = search.first_failure.take() {
        if scan.is_empty() {
            return Err(failure);
        }
        search.notes.push(
            Diagnostic { code: Code::Imprecise, ..failure }.hint("designs that cannot be solved are passed over"),
        );
    }
    if search.known.values().flatten().any(|values| values[0].interval.is_some()) {
        let warning = Diagnostic::new(
            Code::Imprecise,
            "the designs were simulated, so chance has a say in which setting is found",
        );
        search.notes.push(warning.hint("lower `--relative-error`, and see whether another `--seed` finds the same"));
    }
    let is_at_end = |axis: &usize| matches!(axes[*axis].extent, Extent::Range { from, to, .. } if [from, to].contains(&through[*axis]) && !points.is_empty());
    let at_ends = (0..axes.len()).filter(is_at_end).collect();
    let found = points
        .into_iter()
        .filter_map(|point| Some((search.known[&key(&point)].clone()?, point)))
        .map(|(values, point)| (point, values))
        .collect();
    let (designs, notes) = (search.known.len(), search.notes);
    Ok(Optimum { axes, measures, aim, found, scan, at_ends, designs, notes })
}

fn key(point: &[f64]) -> Vec<Real> {
    point.iter().copied().map(Real).collect()
}

/// The values of an axis to try first, and what lies between them.
type Scan = (Vec<f64>, Between);

#[derive(Clone, Copy, PartialEq)]
enum Between {
    Nothing,
    WholeNumbers,
    Anything,
}

impl Search<'_> {
    fn values_to_scan(&self, axis: usize) -> Scan {
        let own = &self.axes[axis];
        let Extent::Range { from, to, points } = own.extent else {
            return (own.values().into_iter().sorted_by(f64::total_cmp).collect(), Between::Nothing);
        };
        let (from, to) = (from.min(to), from.max(to));
        // Over a wide range, what matters is as likely to lie in its first hundredth as in its last half.
        let spaced = Axis { is_logarithmic: own.is_logarithmic || from > 0.0 && to > 20.0 * from, ..own.clone() };
        let values = spaced.spread(from, to, points.unwrap_or(SCANNED_POINTS));
        let is_refused = |value: f64| {
            let mut point = self.axes.iter().map(|axis| axis.values()[0]).collect_vec();
            point[axis] = value;
            (self.designs.build)(&choice(self.axes, &point)).is_err()
        };
        if from.fract() == 0.0 && to.fract() == 0.0 && is_refused(to - 0.5) && !is_refused(to) {
            return (values.into_iter().map(f64::round).dedup().collect(), Between::WholeNumbers);
        }
        (values, Between::Anything)
    }

    /// Solves the designs that differ from a point along one axis, and gives them.
    fn line(&mut self, through: &[f64], axis: usize, values: &[f64]) -> Result<Vec<Vec<f64>>, Diagnostic> {
        let moved = |value: &f64| [&through[..axis], &[*value], &through[axis + 1..]].concat();
        let points = values.iter().map(moved).collect_vec();
        let new = points.iter().filter(|point| !self.known.contains_key(&key(point))).collect_vec();
        let choices = new.iter().map(|point| choice(self.axes, point)).collect_vec();
        let results = self.designs.measure_all(&choices, self.measures, &self.memory);
        for (index, (point, choice, result)) in itertools::izip!(new, choices, results).enumerate() {
            let values = match result {
                Ok(measured) => {
                    if index == 0 {
                        self.memory = measured.memory;
                        self.notes = measured.notes;
                    }
                    Some(measured.values)
                }
                Err(error) if error.code.is_analysis_failure() => {
                    self.first_failure.get_or_insert(of_design(&choice, error));
                    None
                }
                Err(error) => return Err(of_design(&choice, error)),
            };
            self.known.insert(key(point), values);
        }
        Ok(points)
    }

    /// The first measure at a point that has been solved.
    fn value(&self, point: &[f64]) -> f64 {
        self.known[&key(point)].as_ref().map_or(f64::NAN, |values| values[0].value)
    }

    /// What is to be made least. An availability near 1 has lost the digits that its complement keeps.
    fn badness(&self, point: &[f64]) -> f64 {
        let complement = self
            .measures
            .iter()
            .position(|name| name == "unavailability")
            .filter(|_| self.measures[0] == "availability");
        let value = self.known[&key(point)]
            .as_ref()
            .map_or(f64::NAN, |values| complement.map_or(values[0].value, |at| -values[at].value));
        let badness = if self.aim == Aim::Maximum { -value } else { value };
        if badness.is_nan() { f64::INFINITY } else { badness }
    }

    fn best(&mut self, mut point: Vec<f64>, scans: &[Scan]) -> Result<Vec<f64>, Diagnostic> {
        let mut settled_axes = 0;
        for axis in (0..scans.len()).cycle().take(MOST_ROUNDS * scans.len()) {
            let value = self.best_along(&point, axis, &scans[axis])?;
            let has_moved =
                (value - std::mem::replace(&mut point[axis], value)).abs() > 100.0 * RESOLUTION * value.abs();
            settled_axes = if has_moved { 1 } else { settled_axes + 1 };
            if settled_axes >= scans.len() {
                return Ok(point);
            }
        }
        Err(Diagnostic::new(Code::NoConvergence, "the search for the best setting did not settle")
            .hint("narrow the ranges, or `sweep` over them"))
    }

    /// The best of the scan, narrowed down between its neighbours by golden sections (Kiefer 1953).
    fn best_along(&mut self, through: &[f64], axis: usize, (values, between): &Scan) -> Result<f64, Diagnostic> {
        let scanned = self.line(through, axis, values)?.iter().map(|point| self.badness(point)).collect_vec();
        let at = scanned.iter().position_min_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        let (mut best, mut least) = (values[at], scanned[at]);
        let mut ends = [values[at.saturating_sub(1)], values[(at + 1).min(values.len() - 1)]];
        let first_width = ends[1] - ends[0];
        loop {
            // A step of the scan may be far larger than the value that is sought.
            let finest = RESOLUTION * if best == 0.0 { first_width } else { best.abs().max(RESOLUTION * first_width) };
            let wider = usize::from(ends[1] - best > best - ends[0]);
            let trial = best + 0.381_966 * (ends[wider] - best);
            let trial = match between {
                Between::WholeNumbers if (ends[wider] - best).abs() > 1.0 => trial.round(),
                Between::Anything if ends[1] - ends[0] > finest => trial,
                _ => return Ok(best),
            };
            let point = self.line(through, axis, &[trial])?.swap_remove(0);
            if self.badness(&point) < least {
                (ends[1 - wider], best, least) = (best, trial, self.badness(&point));
            } else {
                ends[wider] = trial;
            }
        }
    }

    /// Where the measure passes the target. Among whole numbers or listed values, each
    /// pass gives the two on either side of it.
    fn crossings(&mut self, (values, between): &Scan, target: f64) -> Result<Vec<Vec<f64>>, Diagnostic> {
        self.line(&[0.0], 0, values)?;
        let solved = values.iter().copied().filter(|value| !self.value(&[*value]).is_nan()).collect_vec();
        let mut found = solved.iter().copied().filter(|value| self.value(&[*value]) == target).collect_vec();
        for (low, high) in solved.into_iter().tuple_windows() {
            if (self.value(&[low]) - target) * (self.value(&[high]) - target) < 0.0 {
                found.extend(self.crossing([low, high], *between, target)?);
            }
        }
        Ok(found.into_iter().sorted_by(f64::total_cmp).dedup().map(|value| vec![value]).collect())
    }

    /// Narrows down one pass by false position (Dowell and Jarratt 1971), or among whole numbers by bisection.
    fn crossing(&mut self, mut ends: [f64; 2], between: Between, target: f64) -> Result<Vec<f64>, Diagnostic> {
        // Relative to the value that is sought, which may be far less than a step of the scan.
        let least = f64::EPSILON * (ends[1] - ends[0]);
        let finest = |value: f64| 0.01 * RESOLUTION * value.abs().max(least);
        let (mut misses, mut last_moved) = (ends.map(|end| self.value(&[end]) - target), None);
        let slope = (misses[1] - misses[0]).abs() / (ends[1] - ends[0]);
        loop {
            let (halfway, share) = (ends[0].midpoint(ends[1]), misses[0] / (misses[0] - misses[1]));
            let trial = match between {
                Between::WholeNumbers if ends[1] - ends[0] > 1.0 => halfway.round(),
                Between::Anything if ends[1] - ends[0] <= finest(halfway) => return Ok(vec![ends[0]]),
                Between::Anything if share > 0.0 && share < 1.0 => ends[0] + share * (ends[1] - ends[0]),
                Between::Anything => halfway,
                _ => return Ok(ends.to_vec()),
            };
            self.line(&[0.0], 0, &[trial])?;
            let miss = self.value(&[trial]) - target;
            if between == Between::Anything && miss.abs() <= slope * finest(trial) {
                return Ok(vec![trial]);
            }
            let moved = usize::from(miss * misses[0] <= 0.0 || miss.is_nan());
            (ends[moved], misses[moved]) = (trial, miss);
            // An end that never moves would slow the search to a crawl.
            if last_moved.replace(moved) == Some(moved) {
                misses[1 - moved] /= 2.0;
            }
        }
    }
}
