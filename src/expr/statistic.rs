//! Measures: arithmetic over probabilities, means and throughputs.

use super::{Condition, Number};

/// A long-run quantity of the variables `V` and the events `E`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Statistic<V, E> {
    /// The share of time in which a condition holds.
    Probability(Condition<V>),
    /// The time average of a number.
    Mean(Number<V>),
    /// Occurrences per hour.
    Throughput(E),
}

/// What a statistic is the time average of.
pub(crate) enum Averaged<V, E> {
    Number(Number<V>),
    Occurrences(E),
}

impl<V: Clone, E: Clone> Statistic<V, E> {
    /// A probability is the mean of a number too: of its condition's indicator.
    pub fn averaged(&self) -> Averaged<V, E> {
        match self {
            Statistic::Probability(condition) => Averaged::Number(Number::indicator(condition.clone())),
            Statistic::Mean(number) => Averaged::Number(number.clone()),
            Statistic::Throughput(event) => Averaged::Occurrences(event.clone()),
        }
    }
}

/// Arithmetic over statistics.
pub(crate) type Formula<V, E> = Number<Statistic<V, E>>;

impl<V, E> Formula<V, E> {
    pub fn probability(condition: Condition<V>) -> Self {
        match condition {
            Condition::Always(holds) => Number::literal(u8::from(holds)),
            _ => Number::Variable(Statistic::Probability(condition)),
        }
    }

    pub fn mean(number: Number<V>) -> Self {
        Number::Variable(Statistic::Mean(number))
    }

    pub fn throughput(event: E) -> Self {
        Number::Variable(Statistic::Throughput(event))
    }

    /// The same formula with its variables and its throughputs replaced.
    pub fn translate<W, F>(
        &self,
        variable: &mut impl FnMut(&V) -> Number<W>,
        event: &mut impl FnMut(&E) -> Formula<W, F>,
    ) -> Formula<W, F> {
        self.substitute(&mut |statistic| match statistic {
            Statistic::Probability(condition) => Formula::probability(condition.substitute(variable)),
            Statistic::Mean(number) => Formula::mean(number.substitute(variable)),
            Statistic::Throughput(counted) => event(counted),
        })
    }
}
