//! Lengths of time and points in time, as people and spreadsheets write them.

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime};

use crate::diagnostic::{Code, Diagnostic};
use crate::spreadsheet::with_decimal_point;
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::Value;
use crate::words::quote;

pub(super) const SECONDS_AN_HOUR: f64 = 3600.0;

/// Without a unit, a larger number is no count of hours, but perhaps of seconds since 1970.
const MOST_PLAIN_HOURS: f64 = 1e8;

/// Whether a date such as 03/04/2025 begins with its day or with its month.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// What points in time are counted from. Only those of one clock can be compared.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clock {
    Elapsed,
    Local,
    Zoned,
}

/// How one file writes its times.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub points_may_group: bool,
    pub order: Option<DateOrder>,
}

impl DateOrder {
    /// The one order in which the text is a date, if there is just one.
    pub(super) fn shown_by(text: &str) -> Option<Self> {
        match [Self::DayFirst, Self::MonthFirst].map(|order| timestamp(text, order).map(|_| order)) {
            [only @ Some(_), None] | [None, only] => only,
            _ => None,
        }
    }
}

impl Style {
    /// `2.5`, `90 min` or `1:30`, in hours.
    pub fn length(self, text: &str, unit: Option<Unit>) -> Result<f64, Diagnostic> {
        let hours = if text.contains(':') {
            on_a_stopwatch(text)
        } else {
            let value = Value::parse(&with_decimal_point(text, self.points_may_group)?).ok();
            let value = value.filter(|value| value.unit.is_none_or(|unit| unit.dimension == Dimension::Time));
            // A date such as 2025-02-30 is no subtraction.
            let is_number = !text.to_lowercase().replace("e-", "").contains(['-', '/']);
            value.filter(|_| is_number).and_then(|value| value.magnitude(unit.unwrap_or(Unit::HOUR)))
        };
        match hours.filter(|hours| (0.0..1e15).contains(hours)) {
            Some(hours) if hours > MOST_PLAIN_HOURS && unit.is_none() => {
                Err(invalid(text, "is too large to be in hours").hint("put the unit in the heading, as in `start (s)`"))
            }
            Some(hours) => Ok(hours),
            None => Err(invalid(text, "is not a length of time").hint("write it as in `2.5`, `90 min` or `1:30`")),
        }
    }

    /// A date with its time of day, or a time since the start, in seconds.
    pub fn moment(self, text: &str, unit: Option<Unit>) -> Result<(f64, Clock), Diagnostic> {
        let read = |order| timestamp(text, self.order.unwrap_or(order));
        match (read(DateOrder::DayFirst), read(DateOrder::MonthFirst)) {
            (Some(one), Some(other)) if one != other => {
                Err(invalid(text, "could begin with its day or with its month")
                    .hint("say which, with `--dates day-first` or `--dates month-first`"))
            }
            (Some(moment), _) | (_, Some(moment)) => Ok(moment),
            // A time of day alone would lose its date.
            _ if text.contains([':', '-', '/']) && text.parse::<f64>().is_err() => {
                Err(invalid(text, "is not a point in time")
                    .hint("write it as in `2025-03-31 14:05`, or in hours since the start"))
            }
            _ => Ok((SECONDS_AN_HOUR * self.length(text, unit)?, Clock::Elapsed)),
        }
    }
}

pub(super) fn is_timestamp(text: &str) -> bool {
    [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter().any(|order| timestamp(text, order).is_some())
}

fn invalid(text: &str, predicate: &str) -> Diagnostic {
    Diagnostic::new(Code::InvalidValue, format!("{} {predicate}", quote(text)))
}

/// Hours and minutes, and perhaps seconds.
fn on_a_stopwatch(text: &str) -> Option<f64> {
    let fields: Vec<f64> = text.split(':').map(|field| field.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    let is_sound = fields.len() <= 3 && !text.contains('-') && fields[1..].iter().all(|field| *field < 60.0);
    is_sound.then(|| fields.iter().rev().fold(0.0, |smaller, field| field + smaller / 60.0))
}

/// The seconds since 1970.
fn timestamp(text: &str, order: DateOrder) -> Option<(f64, Clock)> {
    let text = text.replace(['\u{a0}', '\u{202f}'], " ");
    let (date, time) = match text.find(':') {
        Some(colon) => text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
        None => (text.as_str(), "0:00"),
    };
    let date = day(date.trim_end_matches(['T', ' ', ',', '_']), order)?;
    let time = time
        .to_uppercase()
        .replace(',', ".")
        .replace("UTC", "Z")
        .replace("GMT", "Z")
        .replace("Z+", "+")
        .replace("Z-", "-");
    let (time, zone) = time.split_at(time.find(['+', '-', 'Z']).unwrap_or(time.len()));
    let layouts = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];
    let time = layouts.iter().find_map(|layout| NaiveTime::parse_from_str(time.trim(), layout).ok())?;
    let (clock, offset) = match zone {
        "" => (Clock::Local, 0),
        _ => (
            Clock::Zoned,
            DateTime::parse_from_str(&format!("1970-01-01 0:00 {zone}"), "%F %H:%M %#z").ok()?.timestamp(),
        ),
    };
    Some((date.and_time(time).and_utc().timestamp_millis() as f64 / 1000.0 + offset as f64, clock))
}

fn day(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let fields: Vec<_> = text.split(['-', '/', '.', ' ', ',']).filter(|field| !field.is_empty()).collect();
    let [first, second, third] = fields[..] else { return None };
    let is_word = |field: &str| field.starts_with(char::is_alphabetic);
    let [year, month, day] = match order {
        _ if first.len() == 4 && !is_word(first) => [first, second, third],
        _ if is_word(first) => [third, first, second],
        // Nobody puts the month first between points.
        _ if is_word(second) || text.contains('.') => [third, second, first],
        DateOrder::DayFirst => [third, second, first],
        DateOrder::MonthFirst => [third, first, second],
    };
    let layout =
        format!("{} {} %d", if year.len() == 2 { "%y" } else { "%Y" }, if is_word(month) { "%B" } else { "%m" });
    NaiveDate::parse_from_str(&format!("{year} {month} {day}"), &layout).ok().filter(|date| date.year() >= 1900)
}
