//! What a VSL text says about one number.

pub(crate) use super::vsl::Arithmetic;

use super::Malformed;
use super::unit::Unit;
use super::vsl::{self, Field, Shape};
use crate::expr::{Family, Number};
use crate::words::{closest, fold, quote};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Value {
    pub amount: Amount,
    pub unit: Option<Unit>,
    pub qualifier: Option<Qualifier>,
    pub purpose: Purpose,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Amount {
    Plain(Arithmetic),
    /// With its mean.
    Exponential(Arithmetic),
    Fixed(Arithmetic),
    General(Family, Vec<Arithmetic>),
    /// `{0.02, 0.04}`: values to try one after the other.
    Several,
}

/// MARTE's `statQ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Qualifier {
    Mean,
    Deterministic,
    /// `min` or `max`.
    Bound,
    /// A variance, a percentile or a range, none of which fixes a time.
    Other,
}

/// MARTE's `source`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Input,
    Result,
    Requirement,
}

impl Value {
    pub fn plain(number: Arithmetic) -> Self {
        Self { amount: Amount::Plain(number), unit: None, qualifier: None, purpose: Purpose::Input }
    }

    pub fn parse(text: &str) -> Result<Self, Malformed> {
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Self::plain(Number::literal(number))),
            _ => Self::from_fields(vsl::parse(text)?),
        }
    }

    /// The parameter, if the value is nothing but one.
    pub fn sole_parameter(&self) -> Option<&str> {
        match &self.amount {
            Amount::Plain(Number::Variable(name)) => Some(name),
            _ => None,
        }
    }

    /// The number, or the mean of an exponential time, if no parameter takes part.
    pub fn magnitude(&self, default: Unit) -> Option<f64> {
        match &self.amount {
            Amount::Plain(number) | Amount::Exponential(number) | Amount::Fixed(number) => {
                self.unit.unwrap_or(default).convert(number.clone()).as_literal()
            }
            _ => None,
        }
    }

    /// Whether it says that a time is exponential, that it is fixed, or neither.
    pub fn is_exponential(&self) -> Option<bool> {
        match (&self.amount, self.qualifier) {
            (Amount::Exponential(_), _) | (Amount::Plain(_), Some(Qualifier::Mean)) => Some(true),
            (Amount::Fixed(_), _) | (Amount::Plain(_), Some(Qualifier::Deterministic)) => Some(false),
            _ => None,
        }
    }

    pub fn each_parameter(&self, visit: &mut dyn FnMut(&str)) {
        let numbers = match &self.amount {
            Amount::Plain(number) | Amount::Exponential(number) | Amount::Fixed(number) => std::slice::from_ref(number),
            Amount::General(_, arguments) => arguments,
            Amount::Several => &[],
        };
        numbers.iter().for_each(|number| number.each_variable(&mut |name| visit(name)));
    }

    pub(super) fn from_fields(fields: Vec<Field>) -> Result<Self, Malformed> {
        let mut value: Option<Self> = None;
        let (mut unit, mut qualifier, mut purpose) = (None, None, None);
        for field in fields {
            match (field.name.as_deref(), &value) {
                (None | Some("value" | "expr"), None) => value = Some(Self::from_field(field)?),
                (Some("value" | "expr"), Some(_)) => {
                    return Err(Malformed::new("it has two values").hint("keep one of `value` and `expr`"));
                }
                (None, Some(_)) if matches!(field.shape, Shape::Arithmetic(_)) && Unit::parse(field.text).is_none() => {
                    return Err(Malformed::new(format!("a unit should follow the comma, not {}", quote(field.text)))
                        .hint("write numbers with a decimal point, and without separators: `1500.5`"));
                }
                (None | Some("unit"), _) if unit.is_none() => unit = Some(parse_unit(field.text)?),
                (Some("statq"), _) => qualifier = parse_qualifier(field.text)?,
                (Some("source"), _) => purpose = Some(parse_purpose(field.text)?),
                (Some("dir" | "mode" | "clock" | "precision" | "worst" | "best"), _) => {}
                (None | Some("unit"), _) => {
                    return Err(Malformed::new(format!("{} is one field too many", quote(field.text)))
                        .hint("name the fields, as in `(value=5, unit=min, statQ=mean)`"));
                }
                (Some(name), _) => return Err(unknown("field", name, &["value", "expr", "unit", "statQ", "source"])),
            }
        }
        let value = value.ok_or_else(|| Malformed::new("it has no `value` or `expr`"))?;
        Ok(Self {
            unit: one_unit(value.unit, unit)?,
            qualifier: qualifier.or(value.qualifier),
            purpose: purpose.unwrap_or(value.purpose),
            amount: value.amount,
        })
    }

    pub(super) fn from_field(field: Field) -> Result<Self, Malformed> {
        let mut value = match field.shape {
            Shape::Arithmetic(number) => Self::plain(number),
            Shape::Tuple(fields) => Self::from_fields(fields)?,
            Shape::Call(name, arguments) => Self::from_call(name, arguments)?,
            Shape::List(mut fields) if fields.len() == 1 => Self::from_field(fields.remove(0))?,
            Shape::List(_) => Self { amount: Amount::Several, ..Self::plain(Number::ZERO) },
            Shape::Word(word) => {
                return Err(Malformed::new(format!("{} is not a number", quote(word))));
            }
        };
        value.unit = one_unit(value.unit, field.unit.map(parse_unit).transpose()?)?;
        Ok(value)
    }

    fn from_call(name: &str, fields: Vec<Field>) -> Result<Self, Malformed> {
        let function = fold(name);
        let family = Family::ALL.into_iter().find(|family| family.name() == function);
        let names = match (function.as_str(), family) {
            (_, Some(family)) => family.arguments(),
            ("exp" | "exponential", _) => &["mean"],
            ("det" | "determ" | "deterministic", _) => &["value"],
            ("bernoulli" | "binomial" | "poisson" | "geometric" | "logarithmic", _) => {
                return Err(Malformed::new(format!(
                    "`{name}` is a distribution of counts, where one number or a time is needed"
                ))
                .hint("for events at random, give the mean time between them: `exp(2)`"));
            }
            _ => {
                let known: Vec<_> = ["exp", "det"].into_iter().chain(Family::ALL.map(Family::name)).collect();
                return Err(unknown("distribution", name, &known));
            }
        };
        let usage = || Malformed::new(format!("the arguments should be `{name}({})`", names.join(", ")));
        let mut unit = None;
        let mut arguments = vec![None; names.len()];
        for (position, field) in fields.into_iter().enumerate() {
            let position =
                field.name.as_ref().map_or(Some(position), |given| names.iter().position(|name| fold(name) == given));
            let slot = position.and_then(|position| arguments.get_mut(position)).filter(|slot| slot.is_none());
            let Some(slot) = slot else {
                unit = one_unit(unit, Some(Unit::parse(field.text).ok_or_else(usage)?))?;
                continue;
            };
            let Self { amount: Amount::Plain(number), unit: its_unit, .. } = Self::from_field(field)? else {
                return Err(usage());
            };
            unit = one_unit(unit, its_unit)?;
            *slot = Some(number);
        }
        let mut arguments: Vec<_> = arguments.into_iter().collect::<Option<_>>().ok_or_else(usage)?;
        let amount = match family {
            Some(family) => Amount::General(family, arguments),
            None if names == ["mean"] => Amount::Exponential(arguments.remove(0)),
            None => Amount::Fixed(arguments.remove(0)),
        };
        Ok(Self { amount, unit, ..Self::plain(Number::ZERO) })
    }
}

fn one_unit(a: Option<Unit>, b: Option<Unit>) -> Result<Option<Unit>, Malformed> {
    match (a, b) {
        (Some(a), Some(b)) if a != b => {
            Err(Malformed::unit("it has two different units").hint("write the unit once, at the end"))
        }
        _ => Ok(a.or(b)),
    }
}

fn parse_unit(text: &str) -> Result<Unit, Malformed> {
    Unit::parse(text).ok_or_else(|| match fold(text).as_str() {
        "tick" | "ticks" => Malformed::unit("a tick has no known length").hint("give the time in s, min, h or day"),
        name if name.contains("wh") => Malformed::unit(format!("{} is not a unit that is read", quote(text)))
            .hint("power is in W, kW or MW, and the price of energy is per kWh"),
        "m" => Malformed::unit("`m` could be metres, minutes or months").hint("write `min` or `month`"),
        _ => Malformed::unit(format!("{} is not a unit of time or rate", quote(text)))
            .hint("times are in ms, s, min, h, day or year; rates in Hz, FIT or such as 1/h"),
    })
}

fn parse_qualifier(text: &str) -> Result<Option<Qualifier>, Malformed> {
    Ok(Some(match fold(text).as_str() {
        "mean" => Qualifier::Mean,
        "determ" => Qualifier::Deterministic,
        "min" | "max" => Qualifier::Bound,
        "range" | "percent" | "variance" | "other" => Qualifier::Other,
        "distrib" => return Ok(None),
        _ => return Err(unknown("`statQ`", text, &["mean", "determ", "min", "max", "distrib"])),
    }))
}

fn parse_purpose(text: &str) -> Result<Purpose, Malformed> {
    match fold(text).as_str() {
        // `assm`, for assumed, is from MARTE's predecessor.
        "est" | "meas" | "assm" => Ok(Purpose::Input),
        "calc" => Ok(Purpose::Result),
        "req" => Ok(Purpose::Requirement),
        _ => Err(unknown("`source`", text, &["est", "meas", "calc", "req"])),
    }
}

pub(super) fn unknown(what: &str, name: &str, known: &[&str]) -> Malformed {
    let hint = match closest(name, known.iter().copied()) {
        Some(close) => format!("did you mean `{close}`?"),
        None => format!("it can be {}", known.join(", ")),
    };
    Malformed::new(format!("there is no {what} {}", quote(name))).hint(hint)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Parameters;

    /// The distribution and the mean in hours, with every parameter set to 2.
    fn read(text: &str) -> (&'static str, f64) {
        let value = Value::parse(text).unwrap();
        let (distribution, number) = match value.amount {
            Amount::Plain(number) if value.qualifier == Some(Qualifier::Mean) => ("mean", number),
            Amount::Plain(number) => ("plain", number),
            Amount::Exponential(number) => ("exp", number),
            Amount::Fixed(number) => ("fixed", number),
            Amount::General(family, mut arguments) => (family.name(), arguments.pop().unwrap()),
            Amount::Several => ("several", Number::ZERO),
        };
        (distribution, value.unit.unwrap_or(Unit::HOUR).convert(number).evaluate(&Parameters::new(), &|_| 2.0))
    }

    #[test]
    fn spellings() {
        for (text, expected) in [
            ("1.5", ("plain", 1.5)),
            ("2.01E-4", ("plain", 2.01e-4)),
            ("90 min", ("plain", 1.5)),
            ("90min", ("plain", 1.5)),
            ("2, day", ("plain", 48.0)),
            ("$interval h", ("plain", 2.0)),
            ("1.0-$prob/4", ("plain", 0.5)),
            ("25 %", ("plain", 0.25)),
            ("3/day", ("plain", 0.125)),
            ("(3, 1/day)", ("plain", 0.125)),
            ("2 requests per\nsecond", ("plain", 7200.0)),
            ("(exp(2000), h)", ("exp", 2000.0)),
            ("exp(30 min)", ("exp", 0.5)),
            ("exp(30, min)", ("exp", 0.5)),
            ("(unit=min, value=6)", ("plain", 0.1)),
            (" (expr=(3*$a+4)*$b*90, unit=s, statq=mean, source=est)", ("mean", 0.5)),
            ("det(3) d", ("fixed", 72.0)),
            ("(uniform(max=120, min=60), min)", ("uniform", 2.0)),
            ("{ 0.02, 0.04 }", ("several", 0.0)),
        ] {
            assert_eq!(read(text), expected, "{text}");
        }
    }

    #[test]
    fn mistakes_are_explained() {
        for (text, reason) in [
            ("(exp(2), h", "a bracket is never closed"),
            ("1,5", "a unit should follow the comma, not `5`"),
            ("1.5 KB", "`KB` is not a unit of time or rate"),
            ("(vale=1)", "there is no field `vale`"),
            ("expo(2)", "there is no distribution `expo`"),
            ("exp(rate=2)", "the arguments should be `exp(mean)`"),
            ("prob", "`prob` is not a number"),
            ("NaN", "`NaN` is not a number"),
            ("1 h 30 min", "it stops making sense at `30 min`"),
            ("(exp(1 h), min)", "it has two different units"),
        ] {
            assert_eq!(Value::parse(text).unwrap_err().reason, reason);
        }
    }
}
