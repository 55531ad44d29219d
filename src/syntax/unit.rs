//! Units of time, rate and power. Everything is converted to hours and kilowatts.

use crate::expr::Number;
use crate::words::fold;

pub(crate) const HOURS_A_YEAR: f64 = 8760.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dimension {
    Time,
    Rate,
    Power,
    /// A plain number, such as a percentage.
    Ratio,
}

impl Dimension {
    pub fn noun(self) -> &'static str {
        match self {
            Dimension::Time => "a time",
            Dimension::Rate => "a rate",
            Dimension::Power => "a power",
            Dimension::Ratio => "a plain number",
        }
    }

    /// A hint for someone who has given another kind of unit.
    pub fn units(self) -> &'static str {
        match self {
            Dimension::Power => "power is in W, kW or MW",
            _ => "times are in s, min, h or day; rates in Hz or such as 1/h",
        }
    }
}

/// One of this unit is `times / over` hours, that many per hour, or that many kilowatts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub dimension: Dimension,
    times: f64,
    over: f64,
}

impl Unit {
    pub const HOUR: Unit = Unit { dimension: Dimension::Time, times: 1.0, over: 1.0 };
    pub const YEAR: Unit = Unit { times: HOURS_A_YEAR, ..Unit::HOUR };
    pub const KILOWATT: Unit = Unit { dimension: Dimension::Power, times: 1.0, over: 1.0 };
    pub const ONE: Unit = Unit { dimension: Dimension::Ratio, times: 1.0, over: 1.0 };

    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().trim_matches(['"', '\'']);
        // The ISO 80000 library calls a value type `time[hour]`.
        let text = text.strip_suffix(']').and_then(|rest| rest.split_once('[')).map_or(text, |(_, unit)| unit);
        let name = fold(text);
        let rate = |per_second: f64| Some(Self { dimension: Dimension::Rate, times: 3600.0 * per_second, over: 1.0 });
        let watts = |times: f64| Some(Self { times, over: 1e3, ..Self::KILOWATT });
        match name.as_str() {
            "%" | "percent" => return Some(Self { over: 100.0, ..Self::ONE }),
            "hz" | "hertz" => return rate(1.0),
            "khz" => return rate(1e3),
            "mhz" => return rate(if text.starts_with('m') { 1e-3 } else { 1e6 }),
            "ghz" => return rate(1e9),
            "rpm" => return Self::time("min").map(Self::reciprocal),
            "fit" => return Some(Self { dimension: Dimension::Rate, times: 1.0, over: 1e9 }),
            "w" | "watt" | "watts" => return watts(1.0),
            "kw" | "kilowatt" | "kilowatts" => return Some(Self::KILOWATT),
            "mw" if text.starts_with('m') => return watts(1e-3),
            "mw" | "megawatt" | "megawatts" => return watts(1e6),
            _ => {}
        }
        if let Some(time) = Self::time(&name) {
            return Some(time);
        }
        // `1/h`, `requests per second`, and DAM's `fail_hr`.
        let after_dam_prefix = || {
            ["fail", "ft", "repair", "rec", "reciprocal"]
                .iter()
                .find_map(|prefix| Self::time(name.strip_prefix(prefix)?))
        };
        let (events, time) = match name.rsplit_once('/').or_else(|| name.rsplit_once("per")) {
            Some(parts) => parts,
            None => return after_dam_prefix().map(Self::reciprocal),
        };
        let counts_events =
            events.is_empty() || events == "1" || events.len() > 2 && events.chars().all(char::is_alphabetic);
        Self::time(time).filter(|_| counts_events).map(Self::reciprocal)
    }

    fn time(name: &str) -> Option<Self> {
        let (times, over) = match name {
            "ns" | "nanosecond" | "nanoseconds" => (1.0, 3.6e12),
            "us" | "µs" | "μs" | "microsecond" | "microseconds" => (1.0, 3.6e9),
            "ms" | "msec" | "millisecond" | "milliseconds" => (1.0, 3.6e6),
            "s" | "sec" | "secs" | "second" | "seconds" | "segundo" | "segundos" => (1.0, 3600.0),
            "min" | "mins" | "minute" | "minutes" | "minuto" | "minutos" => (1.0, 60.0),
            "h" | "hr" | "hrs" | "hour" | "hours" | "hora" | "horas" => (1.0, 1.0),
            "d" | "day" | "days" | "dys" | "dia" | "dias" => (24.0, 1.0),
            "wk" | "week" | "weeks" => (168.0, 1.0),
            "month" | "months" => (730.0, 1.0),
            "y" | "yr" | "yrs" | "year" | "years" => (HOURS_A_YEAR, 1.0),
            _ => return None,
        };
        Some(Self { dimension: Dimension::Time, times, over })
    }

    /// "minutes", or for a rate "per minute".
    pub fn name(self) -> String {
        let time = if self.dimension == Dimension::Rate { self.reciprocal() } else { self };
        let names =
            ["nanosecond", "microsecond", "millisecond", "second", "minute", "hour", "day", "week", "month", "year"];
        let name = names
            .into_iter()
            .find(|name| Self::time(name).is_some_and(|unit| unit.times * time.over == time.times * unit.over));
        match (self.dimension, name) {
            (Dimension::Ratio, _) => String::new(),
            (Dimension::Power, _) => {
                let name = ["mW", "W", "MW"].into_iter().find(|name| Self::parse(name) == Some(self));
                name.unwrap_or("kW").to_owned()
            }
            (Dimension::Time, Some(name)) => format!("{name}s"),
            (Dimension::Rate, Some(name)) => format!("per {name}"),
            _ => format!("per {} hours", time.times / time.over),
        }
    }

    /// "Per this time".
    pub fn reciprocal(self) -> Self {
        Self { dimension: Dimension::Rate, times: self.over, over: self.times }
    }

    /// This unit of time, or per this time if a rate is wanted. A power is in kilowatts.
    pub fn of(self, dimension: Dimension) -> Self {
        match dimension {
            Dimension::Rate => self.reciprocal(),
            Dimension::Power => Self::KILOWATT,
            Dimension::Time | Dimension::Ratio => self,
        }
    }

    /// The unit to which all others of a dimension are converted.
    pub fn base(dimension: Dimension) -> Self {
        Self { dimension, ..Self::ONE }
    }

    /// One of this unit, in its [`base`](Self::base).
    pub fn size(self) -> f64 {
        self.times / self.over
    }

    /// A number of this unit, in hours, per hour or in kilowatts.
    pub fn convert<V>(self, number: Number<V>) -> Number<V> {
        number * Number::literal(self.times) / Number::literal(self.over)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings() {
        let one = |text| {
            Unit::parse(text).map(|unit| (unit.dimension, unit.convert(Number::<()>::ONE).as_literal().unwrap()))
        };
        assert_eq!(one("Minutes"), Some((Dimension::Time, 1.0 / 60.0)));
        assert_eq!(one("time[day]"), Some((Dimension::Time, 24.0)));
        assert_eq!(one("fail_day"), Some((Dimension::Rate, 1.0 / 24.0)));
        assert_eq!(one("requests / second"), Some((Dimension::Rate, 3600.0)));
        assert_eq!(one("per hour"), Some((Dimension::Rate, 1.0)));
        assert_eq!(one("FIT"), Some((Dimension::Rate, 1e-9)));
        assert_eq!(one("power[watt]"), Some((Dimension::Power, 1e-3)));
        assert_eq!([one("m"), one("tick"), one("Mb/s"), one("KB")], [None; 4]);
    }
}
