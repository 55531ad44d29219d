//! What comes first: the few figures that a review is about, and what they most depend on.

use itertools::Itertools;

use super::Contents;
use super::blocks::Prose;
use crate::diagnostic::{Code, Severity};
use crate::report::figures::{duration, number};
use crate::study::{HOURS_A_YEAR, Row};
use crate::system::Meaning;
use crate::words::{count, quote, significant};

const MOST_TILES: usize = 6;
const MOST_DRIVERS: usize = 5;

pub(super) struct Answer {
    pub tiles: Vec<Tile>,
    /// Each with its class.
    pub verdicts: Vec<(&'static str, Prose)>,
    /// How many warnings there are, in words.
    pub warnings: Option<String>,
    pub rankings: Vec<Ranking>,
    pub method: String,
}

pub(super) struct Tile {
    pub label: String,
    pub value: String,
    pub note: String,
}

pub(super) struct Ranking {
    pub title: &'static str,
    pub note: Prose,
    pub drivers: Vec<Driver>,
}

pub(super) struct Driver {
    pub name: String,
    /// The length of its bar, out of 100.
    pub length: u8,
    pub effect: String,
}

impl Answer {
    pub fn of(contents: &Contents) -> Self {
        let warnings = contents.diagnostics.count(Severity::Warning);
        Self {
            tiles: tiles(contents),
            verdicts: contents.requirements.iter().map(|requirement| verdict(contents, requirement)).collect(),
            warnings: (warnings > 0).then(|| count(warnings, "warning")),
            rankings: [parts(contents), parameters(contents)].into_iter().flatten().collect(),
            method: contents.analysis.method(),
        }
    }
}

fn tiles(Contents { analysis, .. }: &Contents) -> Vec<Tile> {
    let tile =
        |label: &str, value: &str, note: &str| Tile { label: label.into(), value: value.into(), note: note.into() };
    let of_line = |(label, line): (&str, String)| {
        let (main, aside) =
            line.split_once("  (").map_or((&*line, ""), |(main, aside)| (main, aside.trim_end_matches(')')));
        let end = [" a year", ",", " on average"].iter().filter_map(|mark| main.find(mark)).min().unwrap_or(main.len());
        let note =
            [main[end..].trim_start_matches([',', ' ']), aside].into_iter().filter(|it| !it.is_empty()).join("; ");
        tile(label, main[..end].trim_start_matches("after "), &note)
    };
    let mut tiles = analysis.headline().into_iter().map(of_line).collect_vec();
    if tiles.is_empty() {
        let of_row = |row: &Vec<String>| tile(&row[0], &row[1], &row[2]);
        return analysis.measure_rows().iter().take(MOST_TILES).map(of_row).collect();
    }
    for figure in analysis.figures.iter().filter(|figure| figure.name.ends_with("_cost")) {
        if let Meaning::Described { description, .. } = &figure.meaning {
            let amount = match figure.value.value {
                amount @ 1000.0..1e15 if figure.value.interval.is_none() => {
                    count(amount.round() as usize, "").replace(" s", "")
                }
                _ => number(&figure.value, 1.0, 4),
            };
            let label = figure.name.replace('_', " ");
            let (first, rest) = label.split_at(label.ceil_char_boundary(1));
            tiles.push(tile(&(first.to_uppercase() + rest), &amount, &description.replace('`', "")));
        }
    }
    tiles
}

fn verdict(Contents { diagnostics, .. }: &Contents, requirement: &str) -> (&'static str, Prose) {
    let start = format!("the requirement {} ", quote(requirement));
    match diagnostics.sorted().into_iter().find(|each| each.message.starts_with(&start)) {
        None => ("met", format!("The requirement {} is met.", quote(requirement)).into()),
        Some(fault) => (
            if fault.code == Code::RequirementUnmet { "missed" } else { "doubtful" },
            format!("T{}: {}.", &fault.message[1..], fault.hint.as_deref().unwrap_or_default()).into(),
        ),
    }
}

/// Each driver is a name, a size and an effect; the largest come first.
fn ranking(title: &'static str, note: &str, drivers: impl Iterator<Item = (String, f64, String)>) -> Option<Ranking> {
    let drivers = drivers.filter(|(_, size, _)| *size > 0.0).take(MOST_DRIVERS).collect_vec();
    let largest = drivers.first()?.1;
    let drivers = drivers.into_iter().map(|(name, size, effect)| Driver {
        name,
        length: (100.0 * size / largest).ceil() as u8,
        effect,
    });
    Some(Ranking { title, note: note.into(), drivers: drivers.collect() })
}

fn parts(contents: &Contents) -> Option<Ranking> {
    let drivers = contents.shares.as_ref()?.as_ref().ok()?.bars().into_iter();
    ranking("Parts that matter most", "The share of the downtime that would go if the part never failed", drivers)
}

fn parameters(contents: &Contents) -> Option<Ranking> {
    let found = contents.sensitivity.as_ref()?.as_ref().ok()?;
    let is_of_downtime = found.measure == "availability" && contents.design.is_some();
    let driver = |Row { factor, index, .. }: &Row| {
        let (change, amount) = match -0.01 * HOURS_A_YEAR * found.nominal.value * index {
            hours if is_of_downtime => (hours, duration(hours.abs())),
            _ => (*index, format!("{} %", significant(index.abs(), 3))),
        };
        (factor.name.clone(), index.abs(), format!("{amount} {}", if change < 0.0 { "less" } else { "more" }))
    };
    let measure = if is_of_downtime { "a year's downtime".to_owned() } else { quote(&found.measure) };
    ranking("Parameters that matter most", &format!("What 1 % more does to {measure}"), found.rows.iter().map(driver))
}
