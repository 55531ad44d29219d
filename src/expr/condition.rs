//! Boolean expressions, kept free of negation: `!` flips the comparisons instead.

use std::ops::Not;

use super::{Number, Parameters};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    /// An undefined side, such as 0/0, counts as zero, so a condition and its negation never agree.
    pub fn holds(self, a: f64, b: f64) -> bool {
        let defined = |x: f64| if x.is_nan() { 0.0 } else { x };
        let (a, b) = (defined(a), defined(b));
        match self {
            Comparison::Equal => a == b,
            Comparison::Unequal => a != b,
            Comparison::Less => a < b,
            Comparison::AtMost => a <= b,
            Comparison::Greater => a > b,
            Comparison::AtLeast => a >= b,
        }
    }

    fn negated(self) -> Self {
        match self {
            Comparison::Equal => Comparison::Unequal,
            Comparison::Unequal => Comparison::Equal,
            Comparison::Less => Comparison::AtLeast,
            Comparison::AtMost => Comparison::Greater,
            Comparison::Greater => Comparison::AtMost,
            Comparison::AtLeast => Comparison::Less,
        }
    }
}

/// An expression that holds or does not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition<V> {
    Always(bool),
    Compare(Comparison, Box<[Number<V>; 2]>),
    All(Vec<Condition<V>>),
    Any(Vec<Condition<V>>),
}

impl<V> Condition<V> {
    pub const TRUE: Self = Condition::Always(true);
    pub const FALSE: Self = Condition::Always(false);

    pub fn is_true(&self) -> bool {
        matches!(self, Condition::Always(true))
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Condition::Always(false))
    }

    pub fn compare(comparison: Comparison, a: Number<V>, b: Number<V>) -> Self {
        match (a, b.as_literal()) {
            (Number::Literal(a), Some(b)) => Condition::Always(comparison.holds(a.0, b)),
            (Number::Indicator(condition), Some(b)) => match (comparison.holds(1.0, b), comparison.holds(0.0, b)) {
                (true, false) => *condition,
                (false, true) => !*condition,
                (either_way, _) => Condition::Always(either_way),
            },
            (a, _) => Condition::Compare(comparison, Box::new([a, b])),
        }
    }

    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(true, conditions)
    }

    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(false, conditions)
    }

    /// A conjunction or a disjunction; `conjunction` is also the operand that changes nothing.
    pub fn connect(conjunction: bool, conditions: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for condition in conditions {
            match condition {
                Condition::Always(holds) if holds == conjunction => {}
                Condition::Always(_) => return condition,
                Condition::All(inner) if conjunction => kept.extend(inner),
                Condition::Any(inner) if !conjunction => kept.extend(inner),
                _ => kept.push(condition),
            }
        }
        match kept.len() {
            0 => Condition::Always(conjunction),
            1 => kept.remove(0),
            _ if conjunction => Condition::All(kept),
            _ => Condition::Any(kept),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    /// The conditions of which any one makes it hold.
    pub fn alternatives(&self) -> &[Self] {
        if let Condition::Any(operands) = self { operands } else { std::slice::from_ref(self) }
    }

    pub fn holds(&self, parameters: &Parameters, variable: &impl Fn(&V) -> f64) -> bool {
        match self {
            Condition::Always(holds) => *holds,
            Condition::Compare(comparison, sides) => {
                let [a, b] = &**sides;
                comparison.holds(a.evaluate(parameters, variable), b.evaluate(parameters, variable))
            }
            Condition::All(all) => all.iter().all(|condition| condition.holds(parameters, variable)),
            Condition::Any(any) => any.iter().any(|condition| condition.holds(parameters, variable)),
        }
    }
}

impl<V> Not for Condition<V> {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Condition::Always(holds) => Condition::Always(!holds),
            Condition::Compare(comparison, sides) => Condition::Compare(comparison.negated(), sides),
            Condition::All(all) => Condition::Any(all.into_iter().map(Not::not).collect()),
            Condition::Any(any) => Condition::All(any.into_iter().map(Not::not).collect()),
        }
    }
}
