//! Measures over a grid of parameter values.

use itertools::Itertools;

use super::axis::Axis;
use super::designs::{Choice, Designs, of_design};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::solve::{Memory, Value};
use crate::words::count;

const MOST_POINTS: usize = 1_000_000;

pub(crate) struct Sweep {
    pub axes: Vec<Axis>,
    pub measures: Vec<String>,
    pub points: Vec<Point>,
    /// How many points the whole grid has.
    pub size: usize,
    pub notes: Vec<Diagnostic>,
}

pub(crate) struct Point {
    /// Its place in the whole grid, in which the last axis varies fastest.
    pub number: usize,
    pub coordinates: Vec<f64>,
    /// None if the design could not be solved.
    pub values: Option<Vec<Value>>,
}

pub(crate) fn choice(axes: &[Axis], coordinates: &[f64]) -> Choice {
    axes.iter().zip(coordinates).map(|(axis, value)| (axis.name.clone(), axis.setting(*value))).collect()
}

/// Works out the `shard`th of so many equal stretches of the grid, counting from 0.
pub(crate) fn sweep(
    designs: &Designs,
    axes: Vec<Axis>,
    measures: Vec<String>,
    (shard, shards): (usize, usize),
) -> Result<Sweep, Diagnostic> {
    let values = axes.iter().map(Axis::values).collect_vec();
    let size = values.iter().fold(1, |size: usize, values| size.saturating_mul(values.len()));
    let boundary = |shard: usize| (size as u128 * shard as u128 / shards as u128) as usize;
    let numbers = boundary(shard)..boundary(shard + 1);
    if numbers.len() > MOST_POINTS || size == usize::MAX {
        let error = Diagnostic::new(Code::TooLarge, format!("the sweep has more than {}", count(MOST_POINTS, "point")));
        return Err(error.hint("take fewer points, or split it with `--shard`"));
    }
    let stride = |axis: usize| values[axis + 1..].iter().map(Vec::len).product::<usize>();
    let coordinates = |number: usize| {
        (0..axes.len()).map(|axis| values[axis][number / stride(axis) % values[axis].len()]).collect_vec()
    };
    let grid = numbers.clone().map(coordinates).collect_vec();
    let choices = grid.iter().map(|coordinates| choice(&axes, coordinates)).collect_vec();
    let results = designs.measure_all(&choices, &measures, &Memory::default());

    let is_hopeless = results.iter().all(Result::is_err);
    let (mut points, mut notes) = (Vec::new(), Vec::new());
    for (number, coordinates, choice, result) in itertools::izip!(numbers, grid, &choices, results) {
        let values = match result {
            Ok(measured) => {
                let of_point =
                    |note: Diagnostic| if note.severity() == Severity::Note { note } else { of_design(choice, note) };
                notes.extend(measured.notes.into_iter().map(of_point));
                Some(measured.values)
            }
            Err(error) if is_hopeless || !error.code.is_analysis_failure() => return Err(of_design(choice, error)),
            Err(error) => {
                notes.push(Diagnostic { code: Code::Imprecise, ..of_design(choice, error) });
                None
            }
        };
        points.push(Point { number, coordinates, values });
    }
    Ok(Sweep { axes, measures, points, size, notes })
}
