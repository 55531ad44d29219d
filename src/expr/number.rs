//! Arithmetic expressions.

use std::hash::{Hash, Hasher};
use std::ops::{Add, Div, Mul, Sub};

use super::{Comparison, Condition, Constant, ParameterId, Parameters};

/// A float that is compared and hashed by its bits, so expressions can be keys.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Real(pub f64);

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Subtract,
    Multiply,
    Divide,
    /// Division that rounds down.
    Quotient,
    Min,
    Max,
}

impl Operator {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Operator::Subtract => a - b,
            // So the branch of a `choice` that is not taken may be undefined.
            Operator::Multiply if a == 0.0 => 0.0,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Quotient => (a / b).floor(),
            Operator::Min => a.min(b),
            Operator::Max => a.max(b),
        }
    }
}

/// An expression whose value is a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number<V> {
    Literal(Real),
    Parameter(ParameterId),
    Variable(V),
    /// Flat, so a count over thousands of parts is not a deep tree.
    Sum(Vec<Number<V>>),
    Binary(Operator, Box<[Number<V>; 2]>),
    /// 1 where the condition holds, else 0.
    Indicator(Box<Condition<V>>),
}

impl<V> Number<V> {
    pub const ZERO: Self = Number::Literal(Real(0.0));
    pub const ONE: Self = Number::Literal(Real(1.0));

    pub fn literal(value: impl Into<f64>) -> Self {
        // Adding zero turns -0 into 0.
        Number::Literal(Real(value.into() + 0.0))
    }

    pub fn as_literal(&self) -> Option<f64> {
        match self {
            Number::Literal(Real(value)) => Some(*value),
            _ => None,
        }
    }

    pub fn is(&self, value: f64) -> bool {
        self.as_literal() == Some(value)
    }

    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut constant = 0.0;
        let mut kept = Vec::new();
        let mut keep = |term: Self| match term.as_literal() {
            Some(value) => constant += value,
            None => kept.push(term),
        };
        for term in terms {
            match term {
                Number::Sum(inner) => inner.into_iter().for_each(&mut keep),
                term => keep(term),
            }
        }
        if constant != 0.0 || kept.is_empty() {
            kept.push(Self::literal(constant));
        }
        if kept.len() == 1 { kept.remove(0) } else { Number::Sum(kept) }
    }

    pub fn binary(operator: Operator, a: Self, b: Self) -> Self {
        use Operator::*;
        match (operator, a.as_literal(), b.as_literal()) {
            (_, Some(a), Some(b)) => Self::literal(operator.apply(a, b)),
            (Subtract, _, Some(0.0)) | (Multiply | Divide, _, Some(1.0)) | (Multiply, Some(0.0), _) => a,
            (Multiply, Some(1.0), _) | (Multiply, _, Some(0.0)) => b,
            _ => Number::Binary(operator, Box::new([a, b])),
        }
    }

    pub fn indicator(condition: Condition<V>) -> Self {
        match condition {
            Condition::Always(holds) => Self::literal(u8::from(holds)),
            _ => Number::Indicator(Box::new(condition)),
        }
    }

    pub fn min(self, other: Self) -> Self {
        Self::binary(Operator::Min, self, other)
    }

    pub fn max(self, other: Self) -> Self {
        Self::binary(Operator::Max, self, other)
    }

    pub fn floor(self) -> Self {
        match self {
            Number::Binary(Operator::Divide | Operator::Quotient, operands) => {
                Number::Binary(Operator::Quotient, operands)
            }
            other => Self::binary(Operator::Quotient, other, Self::ONE),
        }
    }

    /// `chosen` where the condition holds, and `other` elsewhere.
    pub fn choice(condition: Condition<V>, chosen: Self, other: Self) -> Self
    where
        V: Clone,
    {
        Self::indicator(condition.clone()) * chosen + Self::indicator(!condition) * other
    }

    /// Turns a mean time into a rate and back, without piling up divisions.
    pub fn reciprocal(self) -> Self {
        match self {
            Number::Binary(Operator::Divide, operands) => {
                let [a, b] = *operands;
                b / a
            }
            other => Self::ONE / other,
        }
    }

    pub fn at_least(self, bound: Self) -> Condition<V> {
        Condition::compare(Comparison::AtLeast, self, bound)
    }

    /// For a count: that it is not zero.
    pub fn nonzero(self) -> Condition<V> {
        self.at_least(Self::ONE)
    }

    pub fn zero(self) -> Condition<V> {
        Condition::compare(Comparison::Equal, self, Self::ZERO)
    }

    pub fn evaluate(&self, parameters: &Parameters, variable: &impl Fn(&V) -> f64) -> f64 {
        match self {
            Number::Literal(Real(value)) => *value,
            Number::Parameter(id) => parameters[*id].value,
            Number::Variable(v) => variable(v),
            Number::Sum(terms) => terms.iter().map(|term| term.evaluate(parameters, variable)).sum(),
            Number::Binary(operator, operands) => {
                let [a, b] = &**operands;
                operator.apply(a.evaluate(parameters, variable), b.evaluate(parameters, variable))
            }
            Number::Indicator(condition) => f64::from(condition.holds(parameters, variable)),
        }
    }

    /// The parameters among its leaves, with repeats.
    pub fn parameters(&self) -> Vec<ParameterId> {
        let mut found = Vec::new();
        self.each_leaf(&mut |leaf| found.extend(if let Number::Parameter(id) = leaf { Some(*id) } else { None }));
        found
    }

    /// The number with a value in place of one parameter, wherever that stands outside a condition.
    pub fn with_parameter(&self, parameter: ParameterId, value: f64) -> Self
    where
        V: Clone,
    {
        match self {
            Number::Parameter(id) if *id == parameter => Self::literal(value),
            Number::Sum(terms) => Self::sum(terms.iter().map(|term| term.with_parameter(parameter, value))),
            Number::Binary(operator, operands) => {
                let [a, b] = operands.each_ref().map(|operand| operand.with_parameter(parameter, value));
                Self::binary(*operator, a, b)
            }
            other => other.clone(),
        }
    }

    /// The number of literals, parameters and variables.
    pub fn size(&self) -> usize {
        let mut leaves = 0;
        self.each_leaf(&mut |_| leaves += 1);
        leaves
    }

    /// Whether the number is whole by its form, if the variables are and the chosen parameters are.
    pub fn is_whole(&self, parameter: &impl Fn(ParameterId) -> bool) -> bool {
        match self {
            Number::Literal(Real(value)) => value.fract() == 0.0 && value.abs() <= f64::from(i32::MAX),
            Number::Parameter(id) => parameter(*id),
            Number::Variable(_) | Number::Indicator(_) | Number::Binary(Operator::Quotient, _) => true,
            Number::Binary(Operator::Divide, _) => false,
            Number::Sum(terms) => terms.iter().all(|term| term.is_whole(parameter)),
            Number::Binary(_, operands) => operands.iter().all(|operand| operand.is_whole(parameter)),
        }
    }

    /// The same number as a constant, if it has no variables.
    pub fn as_constant(&self) -> Option<Constant> {
        let mut constant = true;
        self.each_variable(&mut |_| constant = false);
        constant.then(|| self.substitute(&mut |_| Number::ZERO))
    }

    /// Whether it is plainly zero or more, given the variables that are.
    pub fn is_never_negative(&self, parameters: &Parameters, variable: &impl Fn(&V) -> bool) -> bool {
        let holds = |operand: &Self| operand.is_never_negative(parameters, variable);
        match self {
            Number::Variable(own) => variable(own),
            Number::Indicator(_) => true,
            Number::Sum(terms) => terms.iter().all(holds),
            Number::Binary(Operator::Max, either) => either.iter().any(holds),
            Number::Binary(operator, both) if *operator != Operator::Subtract => both.iter().all(holds),
            _ => self.as_constant().is_some_and(|constant| constant.value(parameters) >= 0.0),
        }
    }
}

impl<V> Add for Number<V> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::sum([self, other])
    }
}

macro_rules! binary_operators {
    ($($trait:ident $method:ident $operator:ident;)+) => {$(
        impl<V> $trait for Number<V> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::binary(Operator::$operator, self, other)
            }
        }
    )+};
}

binary_operators! {
    Sub sub Subtract;
    Mul mul Multiply;
    Div div Divide;
}
