//! What comes first: the few figures that a review is about, and what they most depend on.

use itertools::Itertools;

use super::blocks::Prose;
use super::{Contents, LeftOut};
use crate::diagnostic::Severity;
use crate::report::chart::Bar;
use crate::report::figures::{number, yearly};
use crate::report::headline::Line;
use crate::solve::Value;
use crate::study::{Analysis, Figure, Outcome, Verdict};
use crate::system::Meaning;
use crate::words::{count, grouped, quote};

const MOST_TILES: usize = 6;
const MOST_DRIVERS: usize = 5;

pub(super) struct Answer {
    pub tiles: Vec<Tile>,
    /// Each with its class.
    pub verdicts: Vec<(&'static str, Prose)>,
    /// How many warnings there are about the model, and how many about its export, in words.
    pub warnings: Option<String>,
    pub flaws: Option<String>,
    pub shortlists: Vec<Shortlist>,
    /// Why there is no shortlist of the parameters, if there could have been one.
    pub left_out: Vec<Prose>,
    pub method: String,
}

pub(super) struct Tile {
    pub label: String,
    pub value: String,
    pub note: Prose,
}

pub(super) struct Shortlist {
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
        let flaws = contents.diagnostics.sorted().into_iter().filter(|each| each.code.is_flaw_of_export()).count();
        let warnings = contents.diagnostics.count(Severity::Warning) - flaws;
        let left_out = contents.sensitivity.iter().filter_map(|found| found.as_ref().err());
        Self {
            tiles: tiles(contents.analysis),
            verdicts: contents.analysis.verdicts.iter().map(verdict).collect(),
            warnings: (warnings > 0).then(|| count(warnings, "warning")),
            flaws: (flaws > 0).then(|| count(flaws, "flaw")),
            shortlists: parts(contents)
                .or_else(|| states(contents.analysis))
                .into_iter()
                .chain(parameters(contents))
                .collect(),
            left_out: left_out.map(|LeftOut(reason)| reason.into()).collect(),
            method: contents.analysis.method(),
        }
    }
}

fn tiles(analysis: &Analysis) -> Vec<Tile> {
    let of_line = |Line { label, figure, after, aside, .. }| {
        let after = Some(after.trim_start_matches([',', ' '])).filter(|after| !after.is_empty());
        Tile { label: label.into(), value: figure, note: after.into_iter().chain(aside.as_deref()).join("; ").into() }
    };
    let headline = analysis.headline();
    if headline.is_empty() {
        let of_row = |row: &Vec<String>| Tile { label: row[0].clone(), value: row[1].clone(), note: (&row[2]).into() };
        return analysis.measure_rows().iter().take(MOST_TILES).map(of_row).collect();
    }
    headline.into_iter().map(of_line).chain(analysis.figures.iter().filter_map(cost)).collect()
}

fn cost(Figure { name, meaning, value }: &Figure) -> Option<Tile> {
    let Meaning::Described { description, .. } = meaning else { return None };
    let kind = name.strip_suffix("_cost")?;
    let (first, rest) = kind.split_at(kind.ceil_char_boundary(1));
    let amount = match value.value {
        amount @ 1000.0..1e15 if value.interval.is_none() => grouped(amount.round() as usize),
        _ => number(value, 1.0, 4),
    };
    Some(Tile { label: format!("{}{rest} cost", first.to_uppercase()), value: amount, note: description.into() })
}

fn verdict(Verdict { requirement, outcome, values }: &Verdict) -> (&'static str, Prose) {
    let class = match outcome {
        Outcome::Met => "met",
        Outcome::Doubtful => "doubtful",
        Outcome::Missed => "missed",
    };
    (class, format!("The requirement {} {}: {values}.", quote(requirement), outcome.predicate()).into())
}

/// The bars must come longest first.
fn shortlist(title: &'static str, note: &str, bars: impl Iterator<Item = Bar>) -> Option<Shortlist> {
    let bars = bars.filter(|bar| bar.length > 0.0).take(MOST_DRIVERS).collect_vec();
    let longest = bars.first()?.length;
    let driver =
        |bar: Bar| Driver { name: bar.name, length: (100.0 * bar.length / longest).ceil() as u8, effect: bar.text };
    Some(Shortlist { title, note: note.into(), drivers: bars.into_iter().map(driver).collect() })
}

/// That a sole part has all the downtime is no news.
fn parts(contents: &Contents) -> Option<Shortlist> {
    let importances = contents.importances.as_ref()?.as_ref().ok().filter(|found| found.parts.len() > 1)?;
    let note = "The share of the downtime that would go if the part never failed";
    shortlist("Parts that matter most", note, importances.bars().into_iter())
}

fn states(analysis: &Analysis) -> Option<Shortlist> {
    let bar =
        |(name, share): &(String, Value)| Bar { name: name.clone(), length: share.value, text: yearly(share.value) };
    shortlist(
        analysis.down_state_heading(),
        "The time a year in each, in the long run",
        analysis.down_states.iter().map(bar),
    )
}

fn parameters(contents: &Contents) -> Option<Shortlist> {
    let found = contents.sensitivity.as_ref()?.as_ref().ok()?;
    let measure = match found.measure.as_str() {
        _ if found.downtime_per_index().is_some() => "a year's downtime".to_owned(),
        "mttf" => "the time to the first outage".to_owned(),
        name => quote(name),
    };
    let bars = found.bars().map(|bar| Bar { length: bar.length.abs(), ..bar });
    shortlist("Parameters that matter most", &format!("What 1 % more does to {measure}"), bars)
}
