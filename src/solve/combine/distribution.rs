//! Distributions of numbers with finitely many values.

use super::TooEntangled;

const MOST_PAIRS: usize = 50_000_000;

/// Values in increasing order, each with its probability.
#[derive(Clone, Debug)]
pub(super) struct Distribution(Vec<(f64, f64)>);

impl FromIterator<(f64, f64)> for Distribution {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(outcomes: I) -> Self {
        let mut outcomes: Vec<_> = outcomes.into_iter().filter(|(_, probability)| *probability > 0.0).collect();
        outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let runs = outcomes.chunk_by(|a, b| a.0 == b.0);
        Self(runs.map(|run| (run[0].0, run.iter().map(|(_, probability)| probability).sum())).collect())
    }
}

impl Distribution {
    pub fn certain(value: f64) -> Self {
        Self(vec![(value, 1.0)])
    }

    pub fn outcomes(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().copied()
    }

    pub fn mean(&self) -> f64 {
        self.outcomes().map(|(value, probability)| value * probability).sum()
    }

    /// The distribution of `operation` on two independent numbers.
    pub fn with(&self, other: &Self, operation: impl Fn(f64, f64) -> f64) -> Result<Self, TooEntangled> {
        if self.0.len().saturating_mul(other.0.len()) > MOST_PAIRS {
            return Err(TooEntangled);
        }
        let operation = &operation;
        Ok(self.outcomes().flat_map(|(a, p)| other.outcomes().map(move |(b, q)| (operation(a, b), p * q))).collect())
    }

    /// The distribution of the sum of two independent numbers; counts are added without sorting.
    pub fn plus(&self, other: &Self) -> Result<Self, TooEntangled> {
        let (Some((low, span)), Some((other_low, other_span))) = (self.whole_range(), other.whole_range()) else {
            return self.with(other, |a, b| a + b);
        };
        let mut sums = vec![0.0; span + other_span + 1];
        for (a, p) in self.outcomes() {
            let shifted = &mut sums[(a - low) as usize..];
            other.outcomes().for_each(|(b, q)| shifted[(b - other_low) as usize] += p * q);
        }
        let outcomes =
            sums.into_iter().enumerate().map(|(offset, probability)| (low + other_low + offset as f64, probability));
        // Products of anything rarer would be subnormal, and slow.
        Ok(Self(outcomes.filter(|(_, probability)| *probability > 1e-150).collect()))
    }

    /// The least value and the distance to the greatest, if the values are whole and lie close together.
    fn whole_range(&self) -> Option<(f64, usize)> {
        let (low, high) = (self.0.first()?.0, self.0.last()?.0);
        let dense = high - low <= 16.0 * self.0.len() as f64 && self.outcomes().all(|(value, _)| value.fract() == 0.0);
        dense.then_some((low, (high - low) as usize))
    }
}
