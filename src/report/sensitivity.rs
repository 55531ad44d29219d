//! A ranking of parameters, in words.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::bars;
use super::figures::{duration, number};
use super::findings::{Findings, Section};
use crate::study::{HOURS_A_YEAR, Index, Row, Sensitivity};
use crate::words::{count, quote, significant};

const MOST_ROWS: usize = 40;
const MOST_BARS: usize = 14;
const PARTS: [&str; 3] = ["factorial", "range", "averaged"];

pub(crate) fn sensitivity(system: &str, found: &Sensitivity) -> Findings {
    let Sensitivity { index, measure, nominal, rows, design, interactions, .. } = found;
    let name = quote(measure);
    let (key, mut lead) = match index {
        Index::Derivative => {
            ("derivative", format!("If a parameter grows by 1 %, {name} grows by its index times 1 % of itself."))
        }
        Index::Range => (
            "range",
            format!("The index is how far {name} moves over a parameter's range, as a share of its greatest value."),
        ),
        Index::Averaged => (
            "averaged",
            format!(
                "The index is the scaled derivative of {name}, averaged over 11 values of a parameter's range (DASI, as Melo's equation 4.2 reads)."
            ),
        ),
        Index::Factorial => (
            "factorial",
            format!(
                "The index is how much {name} grows, on average over the other parameters, from one end of a parameter's range to the other."
            ),
        ),
        Index::Combined => (
            "combined",
            "Three indices are each divided by the parameter's place in their own ranking, and added.".to_owned(),
        ),
    };
    if let Some(design) = design {
        let kind = match (design.is_full(), design.keeps_pairs_apart()) {
            (true, _) => "is full",
            (_, true) => "is a fraction, which keeps each effect clear of the interactions of two parameters",
            _ => "is so small a fraction that effects are mixed up with interactions of two parameters",
        };
        lead += &format!(" The factorial design of {} {kind}.", count(design.runs, "run"));
    }
    if rows.len() > MOST_ROWS {
        lead +=
            &format!(" These are the first {MOST_ROWS} of {}; `--format csv` has all.", count(rows.len(), "parameter"));
    }

    // What a hundredth more does to the downtime is what an engineer can picture.
    let in_hours =
        (*index == Index::Derivative && measure == "availability").then_some(-0.01 * HOURS_A_YEAR * nominal.value);
    let signed = |hours: f64| {
        if hours == 0.0 {
            "none".to_owned()
        } else {
            format!("{} {}", duration(hours.abs()), if hours < 0.0 { "less" } else { "more" })
        }
    };
    let has_range = *index != Index::Derivative;
    let columns = ["Parameter", ">Value"].into_iter().chain(has_range.then_some(">Range")).chain([">Index"]);
    let columns = columns
        .map(str::to_owned)
        .chain(PARTS.iter().filter(|_| *index == Index::Combined).map(|part| format!(">{part}")));
    let row = |Row { factor, range, index, parts }: &Row| {
        let range = has_range.then(|| range.map(|end| significant(end, 4)).join(".."));
        let indices = [index].into_iter().chain(parts).map(|index| format!("{index:.3e}"));
        let cells = [factor.name.clone(), significant(factor.value, 6)].into_iter().chain(range).chain(indices);
        cells.chain(in_hours.map(|scale| signed(scale * index))).collect()
    };
    let columns = columns.chain(in_hours.map(|_| ">Downtime a year, with 1 % more".to_owned()));
    let heading = format!("What matters most to {name}, which is {}", number(nominal, 1.0, 9));
    let mut sections = vec![Section::new(heading, lead).table(columns, rows.iter().take(MOST_ROWS).map(row))];
    if !interactions.is_empty() {
        let row = |([first, second], effect): &([String; 2], f64)| {
            vec![first.clone(), second.clone(), format!("{effect:.3e}")]
        };
        sections.push(
            Section::new("The largest interactions", "")
                .table(["Parameter", "With", ">Effect"], interactions.iter().take(5).map(row)),
        );
    }

    let record = |Row { factor, range, index, parts }: &Row| {
        let mut record = json!({ "name": factor.name, "value": index, "nominal": factor.value });
        let range = ["from", "to"].into_iter().zip(range).filter(|_| has_range);
        range.chain(PARTS.into_iter().zip(parts)).for_each(|(key, value)| record[key] = json!(value));
        record
    };
    let bar = |row: &Row| match in_hours {
        Some(scale) => {
            let hours = scale * row.index;
            (
                row.factor.name.clone(),
                -hours,
                format!("{} h {}", significant(hours.abs(), 3), if hours > 0.0 { "more" } else { "less" }),
            )
        }
        None => (row.factor.name.clone(), row.index, format!("{:.2e}", row.index)),
    };
    Findings {
        title: system.to_owned(),
        sections,
        json: json!({
            "system": system,
            "measure": measure,
            "value": nominal.value,
            "index": key,
            "runs": design.as_ref().map(|design| design.runs),
            "parameters": rows.iter().map(record).collect::<Json>(),
            "interactions": interactions.iter().map(|(names, effect)| json!({ "names": names, "value": effect })).collect::<Json>(),
        }),
        records: "parameters",
        chart: bars(&rows.iter().take(MOST_BARS).map(bar).collect_vec()),
        ..Findings::default()
    }
}
