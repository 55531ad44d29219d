//! The measures over a grid of parameter values.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::{Lines, MOST_LINES};
use super::findings::{Findings, Section};
use super::points::{Columns, plotted};
use crate::study::{Point, Sweep};
use crate::words::{count, list};

const MOST_ROWS: usize = 500;

impl Sweep {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        let (Sweep { axes, measures, points, skipped, size }, designs) = (self, count(self.size, "design"));
        let columns = Columns { axes, measures };
        let mut lead =
            if points.len() == *size { format!("{designs}.") } else { format!("{} of {designs}.", points.len()) };
        if points.len() > MOST_ROWS {
            lead += &format!(" These are the first {MOST_ROWS}; `--format csv` has all.");
        }
        let section = Section::new(format!("Over {}", list(axes.iter().map(|axis| &axis.name))), lead);
        let record = |(number, point): (usize, &Point)| {
            let (parameters, measures) = (columns.parameters(point), columns.measured(point));
            json!({ "point": number, "parameters": parameters, "measures": measures })
        };
        let records: Json = (skipped + 1..).zip(points).map(record).collect();
        Findings {
            title: system.to_owned(),
            sections: vec![columns.table(section, &points[..points.len().min(MOST_ROWS)])],
            json: json!({ "system": system, "size": size, "points": records }),
            records: "points",
            chart: chart(columns, points),
            ..Findings::default()
        }
    }
}

/// The first measure along the first axis, with a line for each setting of the others, or for an even choice of them.
fn chart(columns: Columns, points: &[Point]) -> Option<String> {
    let (first, others) = columns.axes.split_first()?;
    // Downtime shows what availability hides in its last digits.
    let at = columns.position("downtime").filter(|_| columns.measures[0] == "availability").unwrap_or(0);
    let name = |point: &Point| {
        let settings = others.iter().zip(&point.coordinates[1..]);
        settings.map(|(axis, value)| format!("{} = {}", axis.name, axis.setting(*value))).join(", ")
    };
    let names = points.iter().map(name).unique().collect_vec();
    let line = |wanted: &String| {
        let solved = points.iter().filter(|point| name(point) == *wanted).filter_map(|point| plotted(point, at));
        (wanted.clone(), solved.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect())
    };
    let lines = names.iter().step_by(names.len().div_ceil(MOST_LINES).max(1)).map(line).collect();
    let (x_label, y_label) = (first.label(), columns.label(at));
    Lines { x_label, y_label, x_is_logarithmic: first.is_logarithmic, lines, marks: Vec::new() }.to_svg()
}
