//! Turns annotated values into times, rates, counts and probabilities, in hours and within range.

use super::parameters::Use;
use super::{Context, Elaborator};
use crate::annotate::{Annotation, Content, Key, Kind};
use crate::diagnostic::{Checked, Code, Reported, Span};
use crate::expr::{Constant, Distribution, Duration, Family, Number};
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::{Amount, Arithmetic, Qualifier, Value};
use crate::words::{quote, significant};

const MOST_INSTANCES: f64 = 1_000_000.0;

/// A value that is being read.
#[derive(Clone, Copy)]
struct Reading<'a, 'n> {
    context: Context,
    annotation: &'a Annotation,
    dimension: Dimension,
    /// The unit, unless the value has its own.
    unit: Option<Unit>,
    /// The parameter's name and place, if the value came from one.
    source: Option<(&'n str, Span)>,
}

impl Reading<'_, '_> {
    fn site(&self) -> Use {
        let is_temporal = self.dimension != Dimension::Ratio && self.unit.is_none();
        Use { is_temporal, ..Use::of(self.context, self.annotation) }
    }
}

enum Quantity {
    /// With whether it says that it is a mean, or that it is not.
    Number(Constant, Option<bool>),
    General(Distribution),
}

impl<'a> Elaborator<'a> {
    pub(super) fn value_of(&self, constant: &Constant) -> f64 {
        constant.value(&self.system.parameters)
    }

    /// A time or a rate as a duration; none if it takes no time.
    pub(super) fn duration(
        &mut self,
        context: Context,
        annotation: &'a Annotation,
        plain_is_mean: bool,
    ) -> Checked<Option<Duration>> {
        let value = self.value(annotation)?;
        let dimension = if annotation.term.kind == Kind::Rate { Dimension::Rate } else { Dimension::Time };
        self.duration_from(context, annotation, value, dimension, plain_is_mean || annotation.term.kind != Kind::Time)
    }

    pub(super) fn duration_from(
        &mut self,
        context: Context,
        annotation: &'a Annotation,
        value: &Value,
        dimension: Dimension,
        plain_is_mean: bool,
    ) -> Checked<Option<Duration>> {
        let (number, is_mean) =
            match self.quantity(Reading { context, annotation, dimension, unit: None, source: None }, value)? {
                Quantity::Number(number, is_mean) => (number, is_mean.unwrap_or(plain_is_mean)),
                Quantity::General(distribution) => return self.distribution(annotation, distribution).map(Some),
            };
        let magnitude = self.value_of(&number);
        if magnitude != 0.0 && !(1e-18..=1e18).contains(&magnitude) {
            return Err(self.out_of_range(annotation, magnitude, "it must lie between 1e-18 and 1e18, in hours"));
        }
        Ok(match (dimension, is_mean) {
            // A rate of zero is a transition that never fires.
            (Dimension::Rate, _) if is_mean || magnitude == 0.0 => Some(Duration::Exponential { rate: number }),
            (Dimension::Rate, _) => Some(Duration::Fixed { delay: number.reciprocal() }),
            _ if magnitude == 0.0 => None,
            (_, true) => Some(Duration::with_mean(number)),
            (_, false) => Some(Duration::Fixed { delay: number }),
        })
    }

    /// A count, a probability, an amount, or a time or rate without a distribution.
    pub(super) fn number(&mut self, context: Context, annotation: &'a Annotation) -> Checked<Constant> {
        let value = self.value(annotation)?;
        let kind = if annotation.term.kind == Kind::Quorum { Kind::Count(1) } else { annotation.term.kind };
        self.number_from(context, annotation, value, kind)
    }

    pub(super) fn number_from(
        &mut self,
        context: Context,
        annotation: &'a Annotation,
        value: &Value,
        kind: Kind,
    ) -> Checked<Constant> {
        let dimension = match kind {
            Kind::Time | Kind::Years => Dimension::Time,
            Kind::Power => Dimension::Power,
            Kind::Rate => Dimension::Rate,
            _ => Dimension::Ratio,
        };
        let is_random = matches!(value.amount, Amount::Exponential(_));
        let (Quantity::Number(number, _), false) =
            (self.quantity(Reading { context, annotation, dimension, unit: None, source: None }, value)?, is_random)
        else {
            return Err(self.fault(
                annotation,
                Code::InvalidValue,
                "it must be one number, not a distribution",
                "write the number alone",
            ));
        };
        let magnitude = self.value_of(&number);
        match kind {
            Kind::Probability if magnitude > 1.0 + 1e-12 => {
                Err(self.out_of_range(annotation, magnitude, "a probability cannot exceed 1"))
            }
            Kind::Count(_) if magnitude.fract() != 0.0 => {
                Err(self.out_of_range(annotation, magnitude, "it must be a whole number"))
            }
            Kind::Count(1) if magnitude == 0.0 && annotation.term.key == Key::Multiplicity => {
                let hint = format!("to leave it out, give {}", self.names.row(annotation.element, "ignore", "true"));
                Err(self.fault(annotation, Code::OutOfRange, "it must be at least 1", &hint))
            }
            Kind::Count(least) if magnitude < f64::from(least) => {
                Err(self.out_of_range(annotation, magnitude, &format!("it must be at least {least}")))
            }
            Kind::Count(_) if magnitude > MOST_INSTANCES => {
                Err(self.fault(annotation, Code::TooLarge, "counts may be at most 1,000,000", "lower it"))
            }
            _ => Ok(number),
        }
    }

    /// The number that an annotation gives, if there is one and it is sound.
    pub(super) fn optional_number(&mut self, context: Context, annotation: Option<&'a Annotation>) -> Option<Constant> {
        let annotation = annotation?;
        self.number(context, annotation).inspect_err(|_| _ = self.index.unsound.insert(annotation.element)).ok()
    }

    fn value(&mut self, annotation: &'a Annotation) -> Checked<&'a Value> {
        match self.content(annotation)? {
            Content::Value(value) => Ok(value),
            _ => {
                let hint = "give a time; `never` is for a transition, a failure or a repair";
                Err(self.fault(annotation, Code::InvalidValue, "it must be a number", hint))
            }
        }
    }

    fn quantity(&mut self, reading: Reading<'a, '_>, value: &Value) -> Checked<Quantity> {
        let annotation = reading.annotation;
        let reading = Reading { unit: value.unit.or(reading.unit), ..reading };
        match value.qualifier {
            Some(Qualifier::Other) => {
                return Err(self.fault(
                    annotation,
                    Code::InvalidValue,
                    "its `statQ` fixes no value",
                    "give it with `statQ=mean` or `statQ=determ`",
                ));
            }
            Some(Qualifier::Bound) => self.note(
                Code::Assumption,
                annotation.element,
                &format!("has only a bound for its `{}`, which is taken as the value", annotation.term.name),
            ),
            _ => {}
        }
        // `$t h` takes the parameter whole, with its own unit and distribution if it has them.
        if let Some(name) = value.sole_parameter() {
            let inner = self.with_parameter(reading.site(), name, |this, definition, inner| {
                let name = this.defined_name(definition);
                this.quantity(Reading { source: Some((&name, definition.span)), ..reading }, &inner)
            })?;
            return Ok(match inner {
                Quantity::Number(number, is_mean) => Quantity::Number(number, is_mean.or(value.is_exponential())),
                general => general,
            });
        }
        match &value.amount {
            Amount::Exponential(_) | Amount::General(..) if reading.dimension == Dimension::Rate => Err(self.fault(
                annotation,
                Code::InvalidValue,
                "a rate is one number",
                "the argument of `exp` is a mean time; give either that time or the rate alone",
            )),
            Amount::Plain(number) | Amount::Exponential(number) | Amount::Fixed(number) => {
                Ok(Quantity::Number(self.converted(reading, number, true)?, value.is_exponential()))
            }
            Amount::General(family, arguments) => {
                let plain = Reading { dimension: Dimension::Ratio, unit: None, ..reading };
                let arguments = arguments.iter().enumerate().map(|(position, argument)| {
                    self.converted(if family.is_time(position) { reading } else { plain }, argument, false)
                });
                Ok(Quantity::General(Distribution { family: *family, arguments: arguments.collect::<Checked<_>>()? }))
            }
            Amount::Several => Err(self.fault(
                annotation,
                Code::InvalidValue,
                "one analysis takes one value",
                "keep one, or choose with `--set`",
            )),
        }
    }

    /// A number in hours, which is a parameter of the net if it is `named` and has none in it.
    fn converted(&mut self, reading: Reading<'a, '_>, arithmetic: &Arithmetic, named: bool) -> Checked<Constant> {
        let Reading { context, annotation, dimension, source, .. } = reading;
        let (number, unit_within) = self.arithmetic(reading.site(), arithmetic)?;
        let unit = match (unit_within, arithmetic) {
            (None, _) => self.unit(reading)?,
            (Some(unit), Number::Variable(_)) => Unit::HOUR.of(unit.dimension),
            (Some(unit), _) if reading.unit.is_none() && is_scaled_parameter(arithmetic) => {
                Unit::HOUR.of(unit.dimension)
            }
            _ => {
                let reason = "a parameter in its arithmetic has a unit of its own";
                return Err(self.fault(
                    annotation,
                    Code::WrongUnit,
                    reason,
                    "give the parameter as a bare number, in the unit that this expression expects",
                ));
            }
        };
        if unit.dimension != dimension {
            let reason = format!("that is {}, where {} is needed", unit.dimension.noun(), dimension.noun());
            return Err(self.fault(annotation, Code::WrongUnit, &reason, dimension.units()));
        }
        let number = match (number.as_literal(), source) {
            // A bare parameter keeps the number that its author wrote, whichever unit its user gives it.
            (Some(literal), Some((name, span))) if named => {
                unit.convert(self.parameter_in(unit, name.to_owned(), span, literal))
            }
            (Some(_), None) if named => {
                // The parameter is in the unit of a bare number.
                let bare = if annotation.term.kind == Kind::Years { Unit::YEAR } else { Unit::base(dimension) };
                let value = self.value_of(&(unit.convert(number) / bare.convert(Number::ONE)));
                bare.convert(self.parameter_in(bare, self.parameter_name(context, annotation), annotation.span, value))
            }
            _ => unit.convert(number),
        };
        match self.value_of(&number) {
            magnitude if !magnitude.is_finite() => {
                Err(self.out_of_range(annotation, magnitude, "it must be a finite number"))
            }
            magnitude if magnitude < -1e-12 || magnitude < 0.0 && dimension != Dimension::Ratio => {
                Err(self.out_of_range(annotation, magnitude, "it cannot be negative"))
            }
            _ => Ok(number),
        }
    }

    /// The value's own unit, else that of its value type, else the default.
    fn unit(&mut self, reading: Reading<'a, '_>) -> Checked<Unit> {
        let Reading { context, annotation, dimension, .. } = reading;
        if let Some(unit) = reading.unit {
            return Ok(unit);
        }
        let of_part = context.part.iter().flat_map(|part| self.index.parts[*part].holders.iter()).copied();
        let holders =
            std::iter::once(annotation.element).chain(of_part.skip_while(|holder| *holder != annotation.element));
        let typed = holders
            .filter_map(|holder| self.annotations.unit(holder, annotation.term))
            .find(|unit| unit.declared || Unit::parse(&unit.name).is_some());
        match (dimension, typed.map(|typed| (typed, Unit::parse(&typed.name)))) {
            (Dimension::Ratio, Some((_, Some(unit)))) if unit.dimension == Dimension::Ratio => Ok(unit),
            (_, Some((typed, _))) if annotation.term.kind == Kind::Tariff && is_per_other_energy(&typed.name) => {
                let reason = format!("the unit of its type, {}, is not per kWh", quote(&typed.name));
                Err(self.fault(annotation, Code::WrongUnit, &reason, "give the price of a kWh, in a type that says so"))
            }
            (Dimension::Ratio, _) => Ok(Unit::ONE),
            (Dimension::Power, None) => Ok(Unit::KILOWATT),
            (_, None) if annotation.term.kind == Kind::Years => Ok(Unit::YEAR),
            (Dimension::Rate, Some((_, Some(unit)))) if unit.dimension == Dimension::Time => Ok(unit.reciprocal()),
            (_, Some((_, Some(unit)))) => Ok(unit),
            (_, Some((typed, None))) => {
                let reason =
                    format!("the unit of its type, {}, is not known to be {}", quote(&typed.name), dimension.noun());
                let example = if dimension == Dimension::Power { "400 W" } else { "2000 h" };
                let hint = format!("write the unit into the value, as in `{example}`");
                Err(self.fault(annotation, Code::WrongUnit, &reason, &hint))
            }
            (_, None) => {
                self.index.bare_times.push(annotation.element);
                Ok(self.time_unit.of(dimension))
            }
        }
    }

    fn distribution(&mut self, annotation: &'a Annotation, distribution: Distribution) -> Checked<Duration> {
        let values: Vec<f64> = distribution.arguments.iter().map(|argument| self.value_of(argument)).collect();
        let reason = match (distribution.family, &values[..]) {
            (Family::Uniform, [min, max]) if min >= max => "its minimum must be below its maximum",
            (Family::Triangular, [min, max, mode]) if min >= max || mode < min || mode > max => {
                "its mode must lie between its minimum and its maximum"
            }
            (Family::Erlang, [k, _]) if k.fract() != 0.0 => "its `k` must be a whole number",
            (Family::Uniform | Family::Triangular, _) => return Ok(Duration::General(distribution)),
            _ if values.contains(&0.0) => "its arguments must be positive",
            _ => return Ok(Duration::General(distribution)),
        };
        let usage = format!(
            "the arguments are `{}({})`",
            distribution.family.name(),
            distribution.family.arguments().join(", ")
        );
        Err(self.fault(annotation, Code::OutOfRange, reason, &usage))
    }

    fn out_of_range(&mut self, annotation: &Annotation, magnitude: f64, rule: &str) -> Reported {
        let hint = if annotation.text.contains('$') {
            format!("it comes to {}", significant(magnitude, 6))
        } else {
            "correct the value".to_owned()
        };
        self.fault(annotation, Code::OutOfRange, rule, &hint)
    }
}

/// Whether a unit's name is like `EUR/MWh`.
fn is_per_other_energy(name: &str) -> bool {
    name.ends_with("Wh") && !name.ends_with("kWh")
}

/// `2 * $t` or `$t / 2`, which has the unit of `$t`.
fn is_scaled_parameter(arithmetic: &Arithmetic) -> bool {
    use crate::expr::Operator::{Divide, Multiply};
    let Number::Binary(operator, operands) = arithmetic else { return false };
    matches!(
        (operator, &**operands),
        (Multiply, [Number::Literal(_), Number::Variable(_)])
            | (Multiply | Divide, [Number::Variable(_), Number::Literal(_)])
    )
}
