//! Numbers in the units that people think in, with no more digits than are known.

use crate::solve::Value;
use crate::syntax::unit::{Dimension, HOURS_A_YEAR, Unit};
use crate::words::{count, significant};

pub(super) const UNKNOWN: &str = "unknown";
/// A microsecond; nobody can picture less.
pub(super) const LEAST_HOURS: f64 = 1.0 / 3.6e9;

/// An availability with enough digits to show three of what is missing from 100 %.
pub(super) fn percentage(unavailability: f64) -> String {
    match unavailability {
        0.0 => "100 %".to_owned(),
        ..1e-13 => format!("100 % - {:.2e} %", 100.0 * unavailability),
        _ => {
            let decimals = (-unavailability.log10()).ceil().clamp(4.0, 13.0) as usize;
            format!("{:.decimals$} %", 100.0 * (1.0 - unavailability))
        }
    }
}

/// The same with its confidence interval, if it has one.
pub(super) fn availability(unavailability: &Value) -> String {
    match unavailability.half_width() {
        _ if unavailability.value.is_nan() => "no change seen".to_owned(),
        Some(half_width) => {
            let decimals = (1.0 - (100.0 * half_width).log10().floor()).clamp(0.0, 13.0) as usize;
            format!("{:.decimals$} % ± {:.decimals$}", 100.0 * (1.0 - unavailability.value), 100.0 * half_width)
        }
        None => percentage(unavailability.value),
    }
}

/// A value times a factor, to so many digits or with its confidence interval.
pub(super) fn number(value: &Value, factor: f64, digits: usize) -> String {
    match value.half_width() {
        _ if value.value.is_nan() => UNKNOWN.to_owned(),
        _ if value.value.is_infinite() => "infinite".to_owned(),
        Some(half_width) => {
            let known =
                (value.value.abs().log10().floor() - half_width.log10().floor() + 2.0).clamp(1.0, digits as f64);
            format!("{} ± {}", significant(factor * value.value, known as usize), significant(factor * half_width, 2))
        }
        None => significant(factor * value.value, digits),
    }
}

/// "5 days 4 hours", "2 hours 5 minutes", "1.75 minutes".
pub(super) fn duration(hours: f64) -> String {
    let pair = |small: f64, per_large: usize, large_name, small_name| match (
        small.round() as usize / per_large,
        small.round() as usize % per_large,
    ) {
        (large, 0) => count(large, large_name),
        (large, small) => format!("{} {}", count(large, large_name), count(small, small_name)),
    };
    match hours {
        _ if hours.is_nan() => UNKNOWN.to_owned(),
        0.0 => "none".to_owned(),
        f64::INFINITY => "for ever".to_owned(),
        17_520.0.. => format!("{} years", significant(hours / HOURS_A_YEAR, 3)),
        2_400.0.. => count((hours / 24.0).round() as usize, "day"),
        48.0.. => pair(hours, 24, "day", "hour"),
        1.0.. => pair(60.0 * hours, 60, "hour", "minute"),
        LEAST_HOURS.. => fine_duration(&Value::exact(hours), 3),
        _ => "under a microsecond".to_owned(),
    }
}

/// The time a year that a share of it makes.
pub(super) fn yearly(share: f64) -> String {
    duration(HOURS_A_YEAR * share)
}

/// The value of a parameter with its unit, if that is known. A short time is in minutes or less.
pub(super) fn quantity(value: f64, unit: Option<Unit>, digits: usize) -> String {
    match unit {
        Some(Unit::HOUR) if (0.0..0.1).contains(&value) => hours(value),
        Some(Unit::HOUR) => format!("{} h", significant(value, digits)),
        Some(unit) if unit.dimension != Dimension::Ratio => format!("{} {}", significant(value, digits), unit.name()),
        _ => significant(value, digits),
    }
}

/// A time with the symbol of a unit that suits it.
pub(super) fn hours(hours: f64) -> String {
    let units = [(1.0, "h"), (60.0, "min"), (3600.0, "s")];
    let (factor, unit) = units
        .into_iter()
        .find(|(factor, _)| hours * factor >= if *factor < 3600.0 { 0.99995 } else { 0.1 } || hours == 0.0)
        .unwrap_or((3.6e6, "ms"));
    format!("{} {unit}", significant(hours * factor, if hours < 1000.0 { 4 } else { 7 }))
}

/// A time in hours, or in the largest smaller unit of which it is at least one.
pub(super) fn fine_duration(hours: &Value, digits: usize) -> String {
    let units = [(1.0, "hours"), (60.0, "minutes"), (3600.0, "seconds")];
    let fits = |(per_hour, _): &(f64, _)| hours.value * per_hour >= 1.0 || hours.value == 0.0;
    let (per_hour, name) = units.into_iter().find(fits).unwrap_or((3.6e6, "milliseconds"));
    if hours.value.is_finite() {
        format!("{} {name}", number(hours, per_hour, digits))
    } else {
        number(hours, 1.0, digits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_in_human_units() {
        assert_eq!(
            [123.72, 47.999, 2.08, 0.029_17, 8.76e-9, 1e6].map(duration),
            ["5 days 4 hours", "48 hours", "2 hours 5 minutes", "1.75 minutes", "0.0315 milliseconds", "114 years"]
        );
        assert_eq!([0.014_123_5, 3.33e-6, 1e-20].map(percentage), ["98.5877 %", "99.999667 %", "100 % - 1.00e-18 %"]);
    }

    #[test]
    fn a_simulated_value_shows_only_the_digits_that_are_known() {
        let value = Value { interval: Some([0.014_000_1, 0.014_246_9]), ..Value::exact(0.014_123_5) };
        assert_eq!([availability(&value), number(&value, 8760.0, 8)], ["98.588 % ± 0.012", "123.7 ± 1.1"]);
    }
}
