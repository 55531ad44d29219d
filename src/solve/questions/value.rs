//! What the solver hands out.

use crate::solve::groups::GroupId;

/// A result, with how far it can be trusted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Value {
    /// Not a number if it is undefined or unknown.
    pub value: f64,
    /// The estimated absolute error of what was solved numerically.
    pub error: f64,
    /// The confidence interval, if something was simulated.
    pub interval: Option<[f64; 2]>,
    /// Whether it is unknown because the simulation never saw it change.
    pub unseen: bool,
    /// The groups on which it rests, if it is a long-run value.
    pub groups: Vec<GroupId>,
}

impl Value {
    pub fn exact(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    /// One minus a probability.
    pub fn complement(&self) -> Self {
        let interval = self.interval.map(|[low, high]| [1.0 - high, 1.0 - low]);
        Self { value: 1.0 - self.value, interval, ..self.clone() }
    }

    /// The value times a factor that is not negative.
    pub fn times(&self, factor: f64) -> Self {
        let interval = self.interval.map(|bounds| bounds.map(|bound| factor * bound));
        Self { value: factor * self.value, error: factor * self.error, interval, ..self.clone() }
    }

    /// A value that is as uncertain as the sum of some others.
    pub(super) fn as_uncertain_as(value: f64, terms: &[Value]) -> Self {
        let reach = terms.iter().filter_map(Value::half_width).reduce(f64::hypot);
        let (error, unseen) = (terms.iter().map(|term| term.error).sum(), terms.iter().any(|term| term.unseen));
        Self { error, unseen, interval: reach.map(|reach| [value - reach, value + reach]), ..Self::exact(value) }
    }

    /// What rounding alone could explain is zero, within its error.
    pub fn minus(&self, other: &Value) -> Self {
        let difference = Self::as_uncertain_as(self.value - other.value, &[self.clone(), other.clone()]);
        if difference.value.abs() <= difference.error { Self { value: 0.0, ..difference } } else { difference }
    }

    /// How far the confidence interval reaches, if it is more than a point.
    pub fn half_width(&self) -> Option<f64> {
        let [low, high] = self.interval?;
        Some((high - self.value).max(self.value - low)).filter(|width| *width > 1e-13 * self.value.abs())
    }
}
