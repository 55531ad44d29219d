//! Measures over a grid of parameter values.

use std::ops::Range;

use itertools::Itertools;

use super::axis::{Axis, MOST_POINTS};
use super::designs::{Design, Designs, Point};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::solve::Memory;
use crate::words::count;

pub(crate) struct Sweep {
    pub axes: Vec<Axis>,
    pub measures: Vec<String>,
    /// The last axis varies fastest.
    pub points: Vec<Point>,
    /// How many points of the whole grid come before these, and how many it has.
    pub skipped: usize,
    pub size: usize,
}

/// One of some equal stretches of a grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    /// Counting from 0.
    pub number: usize,
    pub of: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 0, of: 1 };

    fn within(self, size: usize) -> Range<usize> {
        let boundary = |number: usize| (size as u128 * number as u128 / self.of as u128) as usize;
        boundary(self.number)..boundary(self.number + 1)
    }
}

pub(crate) fn sweep(
    designs: &Designs,
    axes: &[Axis],
    measures: &[String],
    shard: Shard,
    notes: &mut Vec<Diagnostic>,
) -> Result<Sweep, Diagnostic> {
    let values = axes.iter().map(Axis::values).collect_vec();
    let size = values.iter().fold(1, |size: usize, values| size.saturating_mul(values.len()));
    let numbers = shard.within(size);
    if numbers.len() > MOST_POINTS || size == usize::MAX {
        let error = Diagnostic::new(Code::TooLarge, format!("the sweep has more than {}", count(MOST_POINTS, "point")));
        return Err(error.hint("take fewer points, or split it with `--shard`"));
    }
    let stride = |axis: usize| values[axis + 1..].iter().map(Vec::len).product::<usize>();
    let coordinates = |number: usize| {
        (0..axes.len()).map(|axis| values[axis][number / stride(axis) % values[axis].len()]).collect_vec()
    };
    let grid = numbers.clone().map(coordinates).collect_vec();
    let all = grid.iter().map(|coordinates| Design::at(axes, coordinates)).collect_vec();
    let results = designs.measure_all(&all, measures, &Memory::default());

    let is_hopeless = results.iter().all(Result::is_err);
    let mut points = Vec::new();
    for (coordinates, design, result) in itertools::izip!(grid, &all, results) {
        let values = match result {
            Ok(measured) => {
                let located =
                    |note: Diagnostic| if note.severity() == Severity::Note { note } else { design.blame(note) };
                notes.extend(measured.notes.into_iter().map(located));
                Some(measured.values)
            }
            Err(error) if is_hopeless || !error.code.is_analysis_failure() => return Err(design.blame(error)),
            Err(error) => {
                notes.push(Diagnostic { code: Code::Imprecise, ..design.blame(error) });
                None
            }
        };
        points.push(Point { coordinates, values });
    }
    Ok(Sweep { axes: axes.to_vec(), measures: measures.to_vec(), points, skipped: numbers.start, size })
}
