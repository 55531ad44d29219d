//! The values that a parameter takes in a study: `A..B:POINTS`, `A..B:POINTS:log` or `V1,V2`.

use itertools::Itertools;

use crate::expr::Number;
use crate::syntax::unit::Unit;
use crate::words::{fold, significant};

pub(super) const MOST_POINTS: usize = 1_000_000;
/// The annotations that take whole numbers only.
const COUNTS: [&str; 4] = ["multiplicity", "required", "repairCrews", "population"];

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub name: String,
    /// As it was written; perhaps empty.
    pub unit: String,
    pub(super) extent: Extent,
    pub is_logarithmic: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Extent {
    Range { from: f64, to: f64, points: Option<usize> },
    List(Vec<f64>),
}

impl Axis {
    /// Gives the reason if the text is none of the forms.
    pub fn parse(name: &str, text: &str) -> Result<Self, &'static str> {
        let mut fields = text.split(':').map(str::trim);
        let values = fields.next().unwrap_or_default();
        let (mut points, mut is_logarithmic) = (None, false);
        for field in fields {
            match field.parse() {
                Ok(count @ 2..=MOST_POINTS) if values.contains("..") => points = Some(count),
                Ok(_) => return Err("a range has from 2 to 1,000,000 points, and a list has no count"),
                Err(_) if field.eq_ignore_ascii_case("log") => is_logarithmic = true,
                Err(_) => return Err("after a colon comes the number of points, or `log`"),
            }
        }
        let written = values.split(if values.contains("..") { ".." } else { "," }).map(number_and_unit);
        let written = written.collect::<Option<Vec<_>>>().ok_or("each value must be a number, perhaps with a unit")?;
        // One unit, written last, stands for all.
        let unit = written.iter().rev().map(|(_, unit)| *unit).find(|unit| !unit.is_empty()).unwrap_or_default();
        let numbers: Vec<f64> = written
            .iter()
            .map(|(number, own)| Some(number * ratio(own, unit)?))
            .collect::<Option<_>>()
            .ok_or("its units do not fit together")?;
        let extent = match numbers[..] {
            _ if is_logarithmic && numbers.iter().any(|number| *number <= 0.0) => {
                return Err("a logarithmic range must lie above zero");
            }
            _ if !values.contains("..") => Extent::List(numbers),
            [from, to] if from != to => Extent::Range { from, to, points },
            _ => return Err("a range has two different ends"),
        };
        Ok(Self { name: name.trim().to_owned(), unit: unit.to_owned(), extent, is_logarithmic })
    }

    /// The values of a sweep. A range without a count has each whole number of a short span, or else 11 points.
    pub fn values(&self) -> Vec<f64> {
        match self.extent {
            Extent::List(ref values) => values.clone(),
            Extent::Range { from, to, points } => {
                let span = (to - from).abs();
                let is_short = from.fract() == 0.0
                    && to.fract() == 0.0
                    && span <= 30.0
                    && (from * to != 0.0 || self.is_count())
                    && !self.is_logarithmic;
                let values = self.spread(from, to, points.unwrap_or(if is_short { span as usize + 1 } else { 11 }));
                if self.is_count() { values.into_iter().map(f64::round).dedup().collect() } else { values }
            }
        }
    }

    /// The ends of a range as they were written, or the least and the greatest of a longer list.
    pub(super) fn ends(&self) -> [f64; 2] {
        match self.extent {
            Extent::Range { from, to, .. } => [from, to],
            Extent::List(ref values) if let [from, to] = values[..] => [from, to],
            Extent::List(ref values) => values.iter().copied().minmax().into_option().unwrap_or_default().into(),
        }
    }

    fn is_count(&self) -> bool {
        self.name.rsplit_once('.').is_some_and(|(_, last)| COUNTS.iter().any(|count| fold(count) == fold(last)))
    }

    /// Evenly spaced values, without the noise in their last digits.
    pub(super) fn spread(&self, from: f64, to: f64, points: usize) -> Vec<f64> {
        let at =
            |share: f64| if self.is_logarithmic { from * (to / from).powf(share) } else { from + (to - from) * share };
        let tidy = |value: f64| significant(value, 12).parse().unwrap_or(value);
        (0..points).map(|point| tidy(at(point as f64 / (points - 1) as f64))).collect_vec()
    }

    /// A value as `--set` takes it.
    pub fn setting(&self, value: f64) -> String {
        format!("{value} {}", self.unit).trim_end().to_owned()
    }

    /// A value in hours or per hour, if it has a unit.
    pub fn in_hours(&self, value: f64) -> f64 {
        Unit::parse(&self.unit)
            .and_then(|unit| unit.convert(Number::<()>::literal(value)).as_literal())
            .unwrap_or(value)
    }

    pub fn label(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }
}

fn number_and_unit(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let number = |end: usize| {
        Some((text.get(..end)?.parse().ok().filter(|number: &f64| number.is_finite())?, text[end..].trim()))
    };
    (1..=text.len().min(40)).rev().find_map(number).filter(|(_, unit)| unit.is_empty() || Unit::parse(unit).is_some())
}

/// How many of the unit `to` make one of `from`.
fn ratio(from: &str, to: &str) -> Option<f64> {
    if from.is_empty() || from == to {
        return Some(1.0);
    }
    let [from, to] = [Unit::parse(from)?, Unit::parse(to)?];
    (from.dimension == to.dimension).then(|| from.size() / to.size())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Vec<String> {
        let axis = Axis::parse("x", text).unwrap();
        axis.values().into_iter().map(|value| axis.setting(value)).collect()
    }

    #[test]
    fn the_forms() {
        assert_eq!(values("0.1..0.3:3"), ["0.1", "0.2", "0.3"]);
        assert_eq!(values("1..100:3:log"), ["1", "10", "100"]);
        assert_eq!(values("2..4"), ["2", "3", "4"]);
        assert_eq!(values("30 s, 2, 1e1 min"), ["0.5 min", "2 min", "10 min"]);
        for wrong in ["", "1..1", "1..2..3", "1..2:1", "0..2:log", "1,x", "1 h..2 Hz", "1,2:3", "inf,1"] {
            assert!(Axis::parse("x", wrong).is_err(), "{wrong}");
        }
    }
}
