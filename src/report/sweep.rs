//! A sweep and an optimum, in words.

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::chart::{Lines, MOST_LINES};
use super::figures::{availability, number};
use super::findings::{Findings, Section};
use crate::solve::Value;
use crate::study::{Aim, Axis, Optimum, Point, Sweep};
use crate::words::{count, list, quote, significant};

const MOST_ROWS: usize = 500;

/// The measures that a table shows, by position. Beside the availability, its complement says nothing new.
fn shown(measures: &[String]) -> Vec<usize> {
    let is_implied =
        |at: &usize| *at > 0 && measures[*at] == "unavailability" && measures.iter().any(|name| name == "availability");
    (0..measures.len()).filter(|at| !is_implied(at)).collect()
}

fn label(measure: &str) -> String {
    if measure == "downtime" { "downtime (h/year)".to_owned() } else { measure.to_owned() }
}

fn cell(measures: &[String], values: &[Value], at: usize) -> String {
    match measures.iter().position(|name| name == "unavailability") {
        Some(down) if measures[at] == "availability" => availability(&values[down]),
        _ => number(&values[at], 1.0, 7),
    }
}

fn table<'a>(
    section: Section,
    axes: &[Axis],
    measures: &[String],
    points: impl Iterator<Item = (&'a [f64], Option<&'a [Value]>)>,
) -> Section {
    let columns = axes.iter().map(Axis::label).chain(shown(measures).into_iter().map(|at| label(&measures[at])));
    let row = |(coordinates, values): (&[f64], Option<&[Value]>)| {
        let cells = shown(measures)
            .into_iter()
            .map(|at| values.map_or("not solved".to_owned(), |values| cell(measures, values, at)));
        coordinates.iter().map(|value| significant(*value, 6)).chain(cells).collect()
    };
    section.table(columns.map(|name| format!(">{name}")), points.map(row))
}

/// The parameters, in hours where they have a unit.
fn parameters(axes: &[Axis], coordinates: &[f64]) -> Map<String, Json> {
    axes.iter().zip(coordinates).map(|(axis, value)| (axis.name.clone(), json!(axis.in_hours(*value)))).collect()
}

/// The measures, with the bounds of those that were simulated.
fn measured(measures: &[String], values: Option<&[Value]>) -> Map<String, Json> {
    let mut fields = Map::new();
    for (at, name) in measures.iter().enumerate() {
        let value = values.map(|values| &values[at]);
        fields.insert(name.clone(), json!(value.map(|value| value.value)));
        let bounds = value.filter(|value| !value.unseen).and_then(|value| value.interval).into_iter().flatten();
        fields.extend(["low", "high"].iter().zip(bounds).map(|(side, bound)| (format!("{name}.{side}"), json!(bound))));
    }
    fields
}

pub(crate) fn sweep(system: &str, Sweep { axes, measures, points, size, .. }: &Sweep) -> Findings {
    let mut lead = if points.len() == *size {
        count(*size, "design")
    } else {
        format!("{} of {}", points.len(), count(*size, "design"))
    } + ".";
    if points.len() > MOST_ROWS {
        lead += &format!(" These are the first {MOST_ROWS}; `--format csv` has all.");
    }
    let rows = points.iter().take(MOST_ROWS).map(|point| (&point.coordinates[..], point.values.as_deref()));
    let record = |Point { number, coordinates, values }: &Point| json!({ "point": number + 1, "parameters": parameters(axes, coordinates), "measures": measured(measures, values.as_deref()) });
    Findings {
        title: system.to_owned(),
        sections: vec![table(
            Section::new(format!("Over {}", list(axes.iter().map(|axis| &axis.name))), lead),
            axes,
            measures,
            rows,
        )],
        json: json!({ "system": system, "size": size, "points": points.iter().map(record).collect::<Json>() }),
        records: "points",
        chart: chart(axes, measures, points),
        ..Findings::default()
    }
}

/// The first measure along the first axis, with a line for each setting of the others, or for an even choice of them.
fn chart(axes: &[Axis], measures: &[String], points: &[Point]) -> Option<String> {
    let (first, others) = axes.split_first()?;
    // Downtime shows what availability hides in its last digits.
    let at = measures.iter().position(|name| name == "downtime" && measures[0] == "availability").unwrap_or(0);
    let name = |point: &Point| {
        others
            .iter()
            .zip(&point.coordinates[1..])
            .map(|(axis, value)| format!("{} = {}", axis.name, axis.setting(*value)))
            .join(", ")
    };
    let names = points.iter().map(name).unique().collect_vec();
    let line = |wanted: &String| {
        let solved = points
            .iter()
            .filter(|point| name(point) == *wanted)
            .filter_map(|point| Some((point.coordinates[0], point.values.as_ref()?[at].value)));
        (wanted.clone(), solved.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect())
    };
    let lines = names.iter().step_by(names.len().div_ceil(MOST_LINES).max(1)).map(line).collect();
    Lines {
        x_label: first.label(),
        y_label: label(&measures[at]),
        x_is_logarithmic: first.is_logarithmic,
        lines,
        marks: Vec::new(),
    }
    .to_svg()
}

pub(crate) fn optimum(system: &str, optimum: &Optimum) -> Findings {
    let Optimum { axes, measures, aim, found, scan, at_ends, designs, .. } = optimum;
    let setting = |coordinates: &[f64]| {
        let each = |(axis, value): (&Axis, &f64)| {
            format!("{} = {} {}", axis.name, significant(*value, 4), axis.unit).trim_end().to_owned()
        };
        axes.iter().zip(coordinates).map(each).join(", ")
    };
    let (measure, settings) =
        (quote(&measures[0]), found.iter().map(|(coordinates, _)| setting(coordinates)).collect_vec());
    let (heading, mut lead) = match aim {
        Aim::Target(target) if found.is_empty() => {
            let (least, greatest) = scan.iter().map(|(_, value)| *value).minmax().into_option().unwrap_or_default();
            let [target, least, greatest] = [*target, least, greatest].map(|value| significant(value, 9));
            (
                "No break-even",
                format!(
                    "{measure} does not reach {target} in this range, where it lies between {least} and {greatest}."
                ),
            )
        }
        Aim::Target(target) => {
            ("Break-even", format!("{measure} passes {} at {}.", significant(*target, 12), settings.join(" and at ")))
        }
        _ => (
            "Best setting",
            format!(
                "{measure} is {} at {}.",
                if *aim == Aim::Maximum { "greatest" } else { "least" },
                settings.join("")
            ),
        ),
    };
    if !at_ends.is_empty() && !matches!(aim, Aim::Target(_)) {
        lead += &format!(
            " That is the end of the range of {}, so a better setting may lie beyond.",
            list(at_ends.iter().map(|axis| &axes[*axis].name))
        );
    }
    let rows = found.iter().map(|(coordinates, values)| (&coordinates[..], Some(&values[..])));
    let method = format!(
        "{} solved: a scan of the range, then a search between neighbours. A peak or dip narrower than a step of the scan can be missed.",
        count(*designs, "design")
    );
    let record = |(coordinates, values): &(Vec<f64>, Vec<Value>)| json!({ "parameters": parameters(axes, coordinates), "measures": measured(measures, Some(values)) });
    let lines = Lines {
        x_label: axes[0].label(),
        y_label: label(&measures[0]),
        x_is_logarithmic: axes[0].is_logarithmic
            || scan.first().zip(scan.last()).is_some_and(|(first, last)| last.0 > 20.0 * first.0),
        lines: vec![(String::new(), scan.clone())],
        marks: found.iter().map(|(coordinates, values)| (coordinates[0], values[0].value)).collect(),
    };
    Findings {
        title: system.to_owned(),
        sections: vec![table(Section::new(heading, lead), axes, measures, rows), Section::new("Method", method)],
        json: json!({
            "system": system,
            "measure": measures[0],
            "best": found.first().map(|(coordinates, _)| parameters(axes, coordinates)),
            "value": found.first().map(|(_, values)| values[0].value),
            "at_end_of_range": !at_ends.is_empty(),
            "points": found.iter().map(record).collect::<Json>(),
        }),
        records: "points",
        chart: lines.to_svg(),
        ..Findings::default()
    }
}
