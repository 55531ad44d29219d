//! The designs of a sweep or a search, as a table and as JSON.

use serde_json::{Map, Value as Json, json};

use super::figures::{availability, number};
use super::findings::Section;
use crate::solve::Value;
use crate::study::{Axis, Point};
use crate::words::significant;

/// What the coordinates and the values of each [`Point`] are.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    pub axes: &'a [Axis],
    pub measures: &'a [String],
}

impl Columns<'_> {
    pub fn table(self, section: Section, points: &[Point]) -> Section {
        let names = self.axes.iter().map(Axis::label).chain(self.shown().map(|at| self.label(at)));
        let row = |Point { coordinates, values }: &Point| {
            let cell = |at| values.as_ref().map_or("not solved".to_owned(), |values| self.cell(values, at));
            coordinates.iter().map(|value| significant(*value, 6)).chain(self.shown().map(cell)).collect()
        };
        section.table(names.map(|name| format!(">{name}")), points.iter().map(row))
    }

    pub fn position(self, measure: &str) -> Option<usize> {
        self.measures.iter().position(|name| name == measure)
    }

    /// The positions of the measures in a table. Beside the availability, its complement says nothing new.
    fn shown(self) -> impl Iterator<Item = usize> {
        let implied = self.position("availability").and(self.position("unavailability")).filter(|at| *at > 0);
        (0..self.measures.len()).filter(move |at| Some(*at) != implied)
    }

    pub fn label(self, at: usize) -> String {
        let measure = &self.measures[at];
        if measure == "downtime" { "downtime (h/year)".to_owned() } else { measure.clone() }
    }

    fn cell(self, values: &[Value], at: usize) -> String {
        match self.position("unavailability") {
            Some(down) if self.measures[at] == "availability" => availability(&values[down]),
            _ => number(&values[at], 1.0, 7),
        }
    }

    /// In hours, where they have a unit.
    pub fn parameters(self, point: &Point) -> Map<String, Json> {
        let each = |(axis, value): (&Axis, &f64)| (axis.name.clone(), json!(axis.in_hours(*value)));
        self.axes.iter().zip(&point.coordinates).map(each).collect()
    }

    /// With the bounds of those that were simulated.
    pub fn measured(self, point: &Point) -> Map<String, Json> {
        let mut fields = Map::new();
        for (at, name) in self.measures.iter().enumerate() {
            let value = point.values.as_ref().map(|values| &values[at]);
            fields.insert(name.clone(), json!(value.map(|value| value.value)));
            if let Some([low, high]) = value.filter(|value| !value.unseen).and_then(|value| value.interval) {
                fields.extend([(format!("{name}.low"), json!(low)), (format!("{name}.high"), json!(high))]);
            }
        }
        fields
    }
}

/// Where a chart has the point: along the first axis, at the measure of this position.
pub(super) fn plotted(point: &Point, at: usize) -> Option<(f64, f64)> {
    Some((point.coordinates[0], point.values.as_ref()?[at].value))
}
