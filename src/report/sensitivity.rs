//! A ranking of parameters.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::{self, Bar};
use super::figures::{LEAST_HOURS, duration, number, quantity};
use super::findings::{Findings, Section};
use crate::study::{Index, Interaction, Row, Sensitivity};
use crate::syntax::unit::HOURS_A_YEAR;
use crate::words::{count, quote, significant};

const MOST_ROWS: usize = 40;
const MOST_BARS: usize = 14;
const MOST_INTERACTIONS: usize = 5;
/// Those of the combined index.
const TERMS: [&str; 3] = ["factorial", "range", "averaged"];

impl Sensitivity {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        Findings {
            title: system.to_owned(),
            sections: [self.ranking()].into_iter().chain(self.interactions()).collect(),
            json: self.json(system),
            records: "parameters",
            chart: chart::bars(self.bars().take(MOST_BARS)),
            ..Findings::default()
        }
    }

    /// The hours of downtime a year that 1 % more adds, for each unit of the index, if an engineer can picture those.
    pub(super) fn downtime_per_index(&self) -> Option<f64> {
        let hours = -0.01 * HOURS_A_YEAR * self.nominal.value;
        let is_in_hours = self.index == Index::Derivative && self.measure == "availability";
        Some(hours).filter(|hours| is_in_hours && self.rows.iter().any(|row| (hours * row.index).abs() >= LEAST_HOURS))
    }

    /// For a derivative, each says what 1 % more does.
    pub(super) fn bars(&self) -> impl Iterator<Item = Bar> {
        let hours = self.downtime_per_index();
        self.rows.iter().map(move |Row { parameter, index, .. }| {
            let text = match (hours, self.index) {
                (Some(hours), _) => change(hours * index, duration),
                (None, Index::Derivative) => change(*index, |share| format!("{} %", significant(share, 3))),
                _ => figure(*index),
            };
            Bar { name: parameter.name.clone(), length: *index, text }
        })
    }

    fn ranking(&self) -> Section {
        let (has_range, hours) = (self.index != Index::Derivative, self.downtime_per_index());
        let terms = TERMS.iter().filter(|_| self.index == Index::Combined).map(|term| format!(">{term}"));
        let columns = ["Parameter", ">Value"].into_iter().chain(has_range.then_some(">Range")).chain([">Index"]);
        let columns =
            columns.map(str::to_owned).chain(terms).chain(hours.map(|_| ">Downtime a year, with 1 % more".into()));
        let row = |Row { parameter, range, index, terms }: &Row| {
            let value = quantity(parameter.value, parameter.unit, 6);
            let range = has_range.then(|| range.map(|end| quantity(end, parameter.unit, 4)).join(".."));
            let indices = [index].into_iter().chain(terms).map(|index| figure(*index));
            let cells = [parameter.name.clone(), value].into_iter().chain(range).chain(indices);
            cells.chain(hours.map(|hours| change(hours * index, duration))).collect()
        };
        let heading =
            format!("What matters most to {}, which is {}", quote(&self.measure), number(&self.nominal, 1.0, 9));
        Section::new(heading, self.explanation()).table(columns, self.rows.iter().take(MOST_ROWS).map(row))
    }

    fn explanation(&self) -> String {
        let name = quote(&self.measure);
        let index = match self.index {
            Index::Derivative if self.downtime_per_index().is_some() => format!(
                "If a parameter grows by 1 %, {name} grows by its index times 1 % of itself, and a year has so much more \
                 or less downtime."
            ),
            Index::Derivative => format!("If a parameter grows by 1 %, {name} grows by its index times 1 % of itself."),
            Index::Range => {
                format!("The index is how far {name} moves over a parameter's range, as a share of its greatest value.")
            }
            Index::Averaged => format!(
                "The index is the scaled derivative of {name}, averaged over 11 values of a parameter's range (DASI, as \
                 Melo's equation 4.2 reads)."
            ),
            Index::Factorial => format!(
                "The index is how much {name} grows, on average over the other parameters, from one end of a parameter's \
                 range to the other."
            ),
            Index::Combined => {
                "Three indices are each divided by the parameter's place in their own ranking, and added.".to_owned()
            }
        };
        let runs = self.factorial.as_ref().map(|factorial| {
            let kind = match (factorial.is_full(), factorial.keeps_pairs_apart()) {
                (true, _) => "is full",
                (_, true) => "is a fraction, which keeps each effect clear of the interactions of two parameters",
                _ => "is so small a fraction that effects are mixed up with interactions of two parameters",
            };
            format!("The factorial design of {} {kind}.", count(factorial.runs, "run"))
        });
        let all = count(self.rows.len(), "parameter");
        let rest = (self.rows.len() > MOST_ROWS)
            .then(|| format!("These are the first {MOST_ROWS} of {all}; `--format csv` has all."));
        [index].into_iter().chain(runs).chain(rest).join(" ")
    }

    fn interactions(&self) -> Option<Section> {
        let row = |Interaction { parameters, effect }: &Interaction| [&parameters[..], &[figure(*effect)]].concat();
        let rows = self.interactions.iter().take(MOST_INTERACTIONS).map(row);
        let section = Section::new("The largest interactions", "").table(["Parameter", "With", ">Effect"], rows);
        (!self.interactions.is_empty()).then_some(section)
    }

    fn json(&self, system: &str) -> Json {
        let record = |Row { parameter, range, index, terms }: &Row| {
            let mut record = json!({ "name": parameter.name, "value": index, "nominal": parameter.value });
            let range = ["from", "to"].into_iter().zip(range).filter(|_| self.index != Index::Derivative);
            range.chain(TERMS.into_iter().zip(terms)).for_each(|(key, value)| record[key] = json!(value));
            record
        };
        let interaction = |each: &Interaction| json!({ "names": each.parameters, "value": each.effect });
        let index = match self.index {
            Index::Derivative => "derivative",
            Index::Range => "range",
            Index::Averaged => "averaged",
            Index::Factorial => "factorial",
            Index::Combined => "combined",
        };
        json!({
            "system": system,
            "measure": self.measure,
            "value": self.nominal.value,
            "index": index,
            "runs": self.factorial.as_ref().map(|factorial| factorial.runs),
            "parameters": self.rows.iter().map(record).collect::<Json>(),
            "interactions": self.interactions.iter().map(interaction).collect::<Json>(),
        })
    }
}

fn figure(index: f64) -> String {
    if index == 0.0 || (0.01..1e4).contains(&index.abs()) { significant(index, 4) } else { format!("{index:.3e}") }
}

fn change(amount: f64, words: impl Fn(f64) -> String) -> String {
    match amount {
        0.0 => "none".to_owned(),
        _ => format!("{} {}", words(amount.abs()), if amount < 0.0 { "less" } else { "more" }),
    }
}
