//! The best setting of some parameters, and the setting at which a measure meets a target.
//!
//! The whole range is scanned first, so that the search cannot settle in a lesser optimum that lies
//! a step of the scan or more from the best. Several parameters are improved in turn.

use foldhash::HashMap;
use itertools::Itertools;

use super::axis::{Axis, Extent};
use super::designs::{Design, Designs, Point};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::expr::Real;
use crate::solve::{Memory, Value};
use crate::words::quote;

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
    /// The best point, or each point at which the target is met.
    pub found: Vec<Point>,
    /// The solved points of the scan along the first axis, through the first point found.
    pub scan: Vec<Point>,
    /// The names of the axes at whose end the first point found lies.
    pub at_ends: Vec<String>,
    /// Whether every design gave the same value.
    pub is_flat: bool,
    pub designs: usize,
}

pub(crate) fn optimize(
    designs: &Designs,
    axes: &[Axis],
    measures: &[String],
    aim: Aim,
    notes: &mut Vec<Diagnostic>,
) -> Result<Optimum, Diagnostic> {
    let (known, memory, first_failure, last_warnings) = Default::default();
    let mut search = Search { designs, axes, measures, aim, known, memory, first_failure, last_warnings, notes };
    let scans = (0..axes.len()).map(|axis| search.scan(axis)).collect_vec();
    let found = match aim {
        Aim::Target(target) => search.crossings(&scans[0], target)?,
        _ => vec![search.best(&scans)?],
    };
    let through = found.first().cloned().unwrap_or_else(|| vec![0.0; axes.len()]);
    let mut scan = search.line(&through, 0, &scans[0].values)?;
    scan.retain(|point| !search.value(point).is_nan());
    search.conclude(scan.is_empty())?;

    let is_at_end = |(axis, value): &(&Axis, &f64)| matches!(axis.extent, Extent::Range { from, to, .. } if [from, to].contains(value));
    let at_ends = axes.iter().zip(found.iter().take(1).flatten()).filter(is_at_end);
    let point = |coordinates: &Vec<f64>| Point {
        coordinates: coordinates.clone(),
        values: search.known[&key(coordinates)].clone(),
    };
    Ok(Optimum {
        axes: axes.to_vec(),
        measures: measures.to_vec(),
        aim,
        found: found.iter().map(point).filter(|point| point.values.is_some()).collect(),
        scan: scan.iter().map(point).collect(),
        at_ends: at_ends.map(|(axis, _)| axis.name.clone()).collect(),
        is_flat: search.known.len() > 1 && search.known.values().map(|values| search.badness_of(values)).all_equal(),
        designs: search.known.len(),
    })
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
    /// Those of one design near the end of the search stand for all.
    last_warnings: Vec<Diagnostic>,
    notes: &'a mut Vec<Diagnostic>,
}

fn key(point: &[f64]) -> Vec<Real> {
    point.iter().copied().map(Real).collect()
}

/// The values of an axis to try first.
struct Scan {
    values: Vec<f64>,
    between: Between,
}

/// What lies between two values of a scan.
#[derive(Clone, Copy, PartialEq)]
enum Between {
    Nothing,
    WholeNumbers,
    Anything,
}

impl Search<'_> {
    fn scan(&self, axis: usize) -> Scan {
        let own = &self.axes[axis];
        let Extent::Range { from, to, points } = own.extent else {
            return Scan {
                values: own.values().into_iter().sorted_by(f64::total_cmp).collect(),
                between: Between::Nothing,
            };
        };
        let (from, to) = (from.min(to), from.max(to));
        // Over a wide range, what matters is as likely to lie in its first hundredth as in its last half.
        let spaced = Axis { is_logarithmic: own.is_logarithmic || from > 0.0 && to > 20.0 * from, ..own.clone() };
        let values = spaced.spread(from, to, points.unwrap_or(SCANNED_POINTS));
        let is_refused = |value: f64| {
            let mut point = self.axes.iter().map(|axis| axis.values()[0]).collect_vec();
            point[axis] = value;
            (self.designs.compile)(&Design::at(self.axes, &point)).is_err()
        };
        if from.fract() == 0.0 && to.fract() == 0.0 && is_refused(to - 0.5) && !is_refused(to) {
            return Scan {
                values: values.into_iter().map(f64::round).dedup().collect(),
                between: Between::WholeNumbers,
            };
        }
        Scan { values, between: Between::Anything }
    }

    /// Solves the designs that differ from a point along one axis, and gives them.
    fn line(&mut self, through: &[f64], axis: usize, values: &[f64]) -> Result<Vec<Vec<f64>>, Diagnostic> {
        let moved = |value: &f64| [&through[..axis], &[*value], &through[axis + 1..]].concat();
        let points = values.iter().map(moved).collect_vec();
        let new = points.iter().filter(|point| !self.known.contains_key(&key(point))).collect_vec();
        let designs = new.iter().map(|point| Design::at(self.axes, point)).collect_vec();
        let results = self.designs.measure_all(&designs, self.measures, &self.memory);
        for (index, point, design, result) in itertools::izip!(0.., new, designs, results) {
            let values = match result {
                Ok(measured) => {
                    let (notes, warnings): (Vec<_>, _) =
                        measured.notes.into_iter().partition(|note| note.severity() == Severity::Note);
                    self.notes.extend(notes);
                    if index == 0 {
                        (self.memory, self.last_warnings) = (measured.memory, warnings);
                    }
                    Some(measured.values)
                }
                Err(error) if error.code.is_analysis_failure() => {
                    self.first_failure.get_or_insert(design.blame(error));
                    None
                }
                Err(error) => return Err(design.blame(error)),
            };
            self.known.insert(key(point), values);
        }
        Ok(points)
    }

    /// The first measure at a point that has been solved.
    fn value(&self, point: &[f64]) -> f64 {
        self.known[&key(point)].as_ref().map_or(f64::NAN, |values| values[0].value)
    }

    fn badness(&self, point: &[f64]) -> f64 {
        self.badness_of(&self.known[&key(point)])
    }

    /// What is to be made least. An availability near 1 has lost the digits that its complement keeps.
    fn badness_of(&self, values: &Option<Vec<Value>>) -> f64 {
        let Some(values) = values else { return f64::INFINITY };
        let complement = self.measures.iter().position(|name| name == "unavailability");
        let value = match complement {
            Some(at) if self.measures[0] == "availability" => -values[at].value,
            _ => values[0].value,
        };
        let badness = if self.aim == Aim::Maximum { -value } else { value };
        if badness.is_nan() { f64::INFINITY } else { badness }
    }

    /// Says what the result must be read with, or why there is none.
    fn conclude(&mut self, is_hopeless: bool) -> Result<(), Diagnostic> {
        self.notes.append(&mut self.last_warnings);
        match self.first_failure.take() {
            Some(failure) if is_hopeless => return Err(failure),
            None if is_hopeless => {
                let message = format!("the measure {} has no value in this range", quote(&self.measures[0]));
                return Err(Diagnostic::new(Code::UndefinedMeasure, message).hint("`sweep` shows each design"));
            }
            Some(failure) => {
                let warning = Diagnostic { code: Code::Imprecise, ..failure };
                self.notes.push(warning.hint("designs that cannot be solved are passed over"));
            }
            None => {}
        }
        if self.known.values().flatten().any(|values| values[0].interval.is_some()) {
            let message = "the designs were simulated, so chance has a say in which setting is found";
            let hint = "lower `--relative-error`, and see whether another `--seed` finds the same";
            self.notes.push(Diagnostic::new(Code::Imprecise, message).hint(hint));
        }
        Ok(())
    }

    fn best(&mut self, scans: &[Scan]) -> Result<Vec<f64>, Diagnostic> {
        let mut point = scans.iter().map(|scan| scan.values[scan.values.len() / 2]).collect_vec();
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
    fn best_along(&mut self, through: &[f64], axis: usize, Scan { values, between }: &Scan) -> Result<f64, Diagnostic> {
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
    fn crossings(&mut self, Scan { values, between }: &Scan, target: f64) -> Result<Vec<Vec<f64>>, Diagnostic> {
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
            // Where the measure bends, the gentler of the two chords is no steeper than the measure itself.
            let chords = ends.map(|end| ((self.value(&[end]) - target - miss) / (end - trial)).abs());
            if between == Between::Anything
                && miss.is_finite()
                && miss.abs() <= chords[0].min(chords[1]) * finest(trial)
            {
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
