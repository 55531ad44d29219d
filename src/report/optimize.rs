//! The best setting, or the break-even.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::Lines;
use super::findings::{Findings, Section};
use super::points::{Columns, plotted};
use crate::study::{Aim, Axis, Optimum, Point};
use crate::words::{count, list, quote, significant};

impl Optimum {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        let (columns, best) = (Columns { axes: &self.axes, measures: &self.measures }, self.found.first());
        let method = format!(
            "{} solved: a scan of the range, then a search between neighbours. A peak or dip narrower than a step of \
             the scan can be missed.",
            count(self.designs, "design")
        );
        let record = |point| json!({ "parameters": columns.parameters(point), "measures": columns.measured(point) });
        Findings {
            title: system.to_owned(),
            sections: vec![columns.table(self.outcome(), &self.found), Section::new("Method", method)],
            json: json!({
                "system": system,
                "measure": self.measures[0],
                "best": best.map(|point| columns.parameters(point)),
                "value": best.and_then(|point| plotted(point, 0)).map(|(_, value)| value),
                "at_end_of_range": !self.at_ends.is_empty(),
                "points": self.found.iter().map(record).collect::<Json>(),
            }),
            records: "points",
            chart: self.chart(columns),
            ..Findings::default()
        }
    }

    fn outcome(&self) -> Section {
        let (measure, places) =
            (quote(&self.measures[0]), self.found.iter().map(|at| self.setting(at)).join(" and at "));
        match self.aim {
            Aim::Target(target) if self.found.is_empty() => {
                let values = course(&self.scan).into_iter().map(|(_, value)| value);
                let (least, greatest) = values.minmax().into_option().unwrap_or_default();
                let [target, least, greatest] = [target, least, greatest].map(|value| significant(value, 9));
                let lead = format!(
                    "{measure} does not reach {target} in this range, where it lies between {least} and {greatest}."
                );
                Section::new("No break-even", lead)
            }
            Aim::Target(target) => {
                Section::new("Break-even", format!("{measure} passes {} at {places}.", significant(target, 12)))
            }
            _ if self.is_flat => {
                Section::new("No best setting", format!("{measure} is the same for every design tried."))
            }
            aim => {
                let mut lead =
                    format!("{measure} is {} at {places}.", if aim == Aim::Maximum { "greatest" } else { "least" });
                if !self.at_ends.is_empty() {
                    let ends = list(&self.at_ends);
                    lead += &format!(" That is the end of the range of {ends}, so a better setting may lie beyond.");
                }
                Section::new("Best setting", lead)
            }
        }
    }

    fn setting(&self, point: &Point) -> String {
        let each = |(axis, value): (&Axis, &f64)| {
            format!("{} = {} {}", axis.name, significant(*value, 4), axis.unit).trim_end().to_owned()
        };
        self.axes.iter().zip(&point.coordinates).map(each).join(", ")
    }

    fn chart(&self, columns: Columns) -> Option<String> {
        let scan = course(&self.scan);
        let is_wide = scan.first().zip(scan.last()).is_some_and(|(first, last)| last.0 > 20.0 * first.0);
        let line = Lines::single(self.axes[0].label(), columns.label(0), scan);
        Lines { x_is_logarithmic: self.axes[0].is_logarithmic || is_wide, marks: course(&self.found), ..line }.to_svg()
    }
}

/// The measure that was aimed at, where it is finite.
fn course(points: &[Point]) -> Vec<(f64, f64)> {
    points.iter().filter_map(|point| plotted(point, 0)).filter(|(_, value)| value.is_finite()).collect()
}
