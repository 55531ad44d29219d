//! Reads the values of options. Each error says how to write the value.

use std::time::Duration;

/// `NAME=VALUE`.
pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty())
        .ok_or("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// Assignments, as the library takes them.
pub fn borrowed(assignments: &[(String, String)]) -> Vec<(&str, &str)> {
    assignments.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
}

/// A formula without a name is named by its text.
pub fn measure(text: &str) -> Result<(String, String), &'static str> {
    let before_braces = text.split('{').next().unwrap_or(text);
    if before_braces.contains('=') {
        assignment(text).map_err(|_| "write it as NAME=FORMULA, such as 'twoUp=P{#web >= 2}'")
    } else {
        Ok((text.to_owned(), text.to_owned()))
    }
}

/// A measure and a value, which may be a percentage. It may be written as a requirement is.
pub fn target(text: &str) -> Result<(String, f64), &'static str> {
    let usage = "write it as MEASURE=VALUE, such as availability=0.999";
    let (measure, value) = assignment(text).map_err(|_| usage)?;
    let (digits, whole) = value.trim().strip_suffix('%').map_or((value.as_str(), 1.0), |digits| (digits, 100.0));
    let value = digits.trim().parse::<f64>().ok().filter(|value| value.is_finite()).ok_or(usage)?;
    Ok((measure.trim_end_matches(['<', '>']).trim().to_owned(), value / whole))
}

pub fn amount(text: &str) -> Result<f64, &'static str> {
    with_unit(text, &[("", 1.0)]).ok_or("give a number that is not negative")
}

pub fn share(least: f64, greatest: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let share = with_unit(text, &[("%", 0.01), ("", 1.0)]).filter(|share| (least..=greatest).contains(share));
        share.ok_or_else(|| format!("give a share from {least:?} to {greatest:?}, or a percentage with its % sign"))
    }
}

pub fn bytes(text: &str) -> Result<usize, &'static str> {
    let (mega, giga) = (f64::from(1 << 20), f64::from(1 << 30));
    let units = [("mb", mega), ("mib", mega), ("m", mega), ("gb", giga), ("gib", giga), ("g", giga)];
    with_unit(text, &units).map(|bytes| bytes as usize).ok_or("write it with its unit, as in 500MB or 8GB")
}

pub fn wall_time(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        with_unit(text, &[("", 1.0), ("s", 1.0), ("min", 60.0), ("h", 3600.0)]).filter(|seconds| *seconds > 0.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("write it as in 30, 90s or 5min")
}

pub fn hours(text: &str) -> Result<f64, &'static str> {
    with_unit(text, &[("", 1.0), ("h", 1.0)]).ok_or("give a number of hours")
}

/// A number that is not negative, times the size of its unit; the first unit that fits counts.
fn with_unit(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let read = |(unit, size): &(&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size);
    units.iter().find_map(read).filter(|value| value.is_finite() && *value >= 0.0)
}
