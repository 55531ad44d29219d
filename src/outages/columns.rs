//! Which columns of a log say what.

use csv::StringRecord;

use crate::spreadsheet::{cell, trimmed};
use crate::syntax::unit::{Dimension, Unit};
use crate::words::fold;

const START: &[&str] =
    &["start", "started", "begin", "began", "from", "downat", "downsince", "failedat", "failed", "inicio", "início"];
const END: &[&str] = &["end", "ended", "to", "until", "upat", "restored", "resolved", "recovered", "repaired", "fim"];
const UP: &[&str] = &["up", "ttf", "timetofailure"];
const DOWN: &[&str] = &["down", "duration", "length", "ttr", "timetorepair", "duração", "duracao"];

#[derive(Clone, Copy)]
pub(super) struct Column {
    pub position: usize,
    /// The one that its heading names.
    pub unit: Option<Unit>,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    StartAndEnd,
    StartAndLength,
    UpAndDown,
}

pub(super) struct Layout {
    pub form: Form,
    pub columns: [Column; 2],
}

impl Layout {
    pub fn of(headings: &StringRecord) -> Option<Self> {
        let forms = [(Form::StartAndEnd, START, END), (Form::UpAndDown, UP, DOWN), (Form::StartAndLength, START, DOWN)];
        forms.into_iter().find_map(|(form, first, second)| {
            Some(Self { form, columns: [column(headings, first)?, column(headings, second)?] })
        })
    }

    pub fn cells<'r>(&self, record: &'r StringRecord) -> [&'r str; 2] {
        self.columns.map(|column| cell(record, column.position))
    }
}

/// The one column with one of the names, as in `Outage start`, `start_time`, `Uptime (min)` or `down_s`.
fn column(headings: &StringRecord, names: &[&str]) -> Option<Column> {
    let is_meant = |name: &str| {
        let name = fold(&name.replace('-', ""));
        let name = ["outage", "incident"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name);
        ["", "time", "date", "datetime", "timestamp", "at"]
            .iter()
            .any(|suffix| name.strip_suffix(suffix).is_some_and(|name| names.contains(&name)))
    };
    let read = |(position, heading): (usize, &str)| {
        let heading = trimmed(heading).trim_end_matches([')', ']']);
        if is_meant(heading) {
            return Some(Column { position, unit: None });
        }
        let (name, suffix) = heading.rsplit_once(['(', '[']).or_else(|| heading.rsplit_once(['_', ' ', '/']))?;
        let unit = Unit::parse(suffix).filter(|unit| unit.dimension == Dimension::Time);
        let is_understood = unit.is_some() || ["utc", "gmt", "local"].contains(&fold(suffix).as_str());
        (is_understood && is_meant(name)).then_some(Column { position, unit })
    };
    // Of `start date` and `start time`, neither is the whole.
    itertools::Itertools::exactly_one(headings.iter().enumerate().filter_map(read)).ok()
}
