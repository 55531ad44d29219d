//! MARTE's arrival patterns, and the declarations of an analysis context.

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

/// `in$interval=24`, `out$throughput` or `$n`.
#[derive(Debug, PartialEq)]
pub(crate) struct Declaration<'a> {
    pub name: &'a str,
    pub is_result: bool,
    pub value: Option<&'a str>,
}

impl<'a> Declaration<'a> {
    /// One declaration, or a list of them as notes show it: `[in$a, out$b]`.
    pub fn parse_list(text: &'a str) -> Result<Vec<Self>, Malformed> {
        let text = text.trim();
        let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        let starts_anew =
            |piece: &str| piece.split_once('$').is_some_and(|(before, _)| Self::direction(before).is_some());
        super::note::split_outside_brackets(text, starts_anew).into_iter().map(Self::parse).collect()
    }

    fn parse(text: &'a str) -> Result<Self, Malformed> {
        let usage = || {
            Malformed::new(format!("{} declares no parameter", quote(text)))
                .hint("write `in$interval=24` or `out$throughput`")
        };
        let (head, value) = text.split_once('=').map_or((text, None), |(head, value)| (head, Some(value.trim())));
        let (direction, rest) = head.split_once('$').ok_or_else(usage)?;
        // A type may follow the name: `in$n: NFP_Integer`.
        let name = rest.split(':').next().unwrap_or(rest).trim();
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(usage());
        }
        Ok(Self {
            name,
            is_result: Self::direction(direction).ok_or_else(usage)?,
            value: value.filter(|value| !value.is_empty()),
        })
    }

    fn direction(text: &str) -> Option<bool> {
        match fold(text).as_str() {
            "" | "in" | "inout" => Some(false),
            "out" => Some(true),
            _ => None,
        }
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

    #[test]
    fn declarations() {
        let declared = Declaration::parse_list("[in$Think=(0.01, s), $n,\n out$x]").unwrap();
        let summary: Vec<_> = declared.iter().map(|each| (each.name, each.is_result, each.value)).collect();
        assert_eq!(summary, [("Think", false, Some("(0.01, s)")), ("n", false, None), ("x", true, None)]);
    }
}
