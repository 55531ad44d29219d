//! MARTE's arrival patterns.

use super::Malformed;
use super::value::{Amount, Value, unknown};
use super::vsl::{self, Field, Shape};
use crate::words::{fold, quote};

/// How requests reach a service.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pattern {
    /// Arrivals at this rate.
    Rate(Value),
    /// Arrivals this far apart.
    Gap(Value),
    Closed {
        population: Value,
        delay: Option<Value>,
    },
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, Malformed> {
        let usage = || {
            Malformed::new("it is not an arrival pattern")
                .hint("write `open(arrivalRate=2 Hz)` or `closed(population=10, extDelay=5 s)`")
        };
        let (kind, fields) = match <[Field; 1]>::try_from(vsl::parse(text)?) {
            Ok([Field { name: None, shape: Shape::Call(kind, fields), .. }]) => (fold(kind), fields),
            Ok([Field { name: Some(kind), shape: Shape::Tuple(fields), .. }]) => (kind, fields),
            _ => return Err(usage()),
        };
        let names: &[&str] = match kind.as_str() {
            "open" => &["interArrivalTime", "arrivalRate", "arrivalProcess"],
            "closed" => &["population", "extDelay"],
            "periodic" => &["period"],
            "aperiodic" => &["distribution"],
            "sporadic" | "burst" | "irregular" => {
                return Err(Malformed::new(format!(
                    "a {kind} pattern bounds the arrivals, but does not say when they come"
                ))
                .hint("write `open(arrivalRate=…)` or `periodic(period=…)`"));
            }
            _ => return Err(unknown("arrival pattern", &kind, &["open", "closed", "periodic", "aperiodic"])),
        };
        let mut values = [None, None];
        for (position, field) in fields.into_iter().enumerate() {
            let position = match &field.name {
                Some(given) => names
                    .iter()
                    .position(|name| fold(name) == given)
                    .ok_or_else(|| unknown("usable field", given, names))?,
                None => position,
            };
            match values.get_mut(position) {
                Some(slot) if position < names.len() => *slot = Some(Value::from_field(field)?),
                _ if fold(field.text).contains("poisson") => {}
                _ => {
                    return Err(Malformed::new(format!("{} is not understood here", quote(field.text)))
                        .hint("open arrivals are a Poisson process"));
                }
            }
        }
        match (kind.as_str(), values) {
            ("closed", [Some(population), delay]) => Ok(Self::Closed { population, delay }),
            ("open", [None, Some(rate)]) => Ok(Self::Rate(rate)),
            ("periodic", [Some(Value { amount: Amount::Plain(period), unit, qualifier, purpose }), None]) => {
                Ok(Self::Gap(Value { amount: Amount::Fixed(period), unit, qualifier, purpose }))
            }
            (_, [Some(gap), None]) => Ok(Self::Gap(gap)),
            _ => Err(usage()),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let (first, second) = match self {
            Pattern::Rate(value) | Pattern::Gap(value) => (value, None),
            Pattern::Closed { population, delay } => (population, delay.as_ref()),
        };
        std::iter::once(first).chain(second)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns() {
        let value = |text| Value::parse(text).unwrap();
        let closed = Pattern::Closed { population: value("150"), delay: Some(value("15 s")) };
        assert_eq!(Pattern::parse("closed(population = 150,\nextDelay = 15 seconds)"), Ok(closed.clone()));
        assert_eq!(Pattern::parse("closed=(150, (15, s))"), Ok(closed));
        assert_eq!(Pattern::parse("open=arrivalRate=(expr=$r, unit=Hz)"), Ok(Pattern::Rate(value("$r Hz"))));
        assert_eq!(Pattern::parse("aperiodic(exp(3.33))"), Ok(Pattern::Gap(value("exp(3.33)"))));
        assert_eq!(Pattern::parse("periodic(period=2 s)"), Ok(Pattern::Gap(value("det(2) s"))));
        assert!(Pattern::parse("open(interArrivalTime=1, arrivalRate=2)").is_err());
    }
}
