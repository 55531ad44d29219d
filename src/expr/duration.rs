//! How long something takes, in hours.

use super::{Constant, Parameters};

/// How a time is distributed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Duration {
    Exponential { rate: Constant },
    Fixed { delay: Constant },
    General(Distribution),
}

impl Duration {
    pub fn with_mean(mean: Constant) -> Self {
        Duration::Exponential { rate: mean.reciprocal() }
    }

    /// Whether it matters how long the timer has already run.
    pub fn has_memory(&self) -> bool {
        !matches!(self, Duration::Exponential { .. })
    }
}

/// A distribution other than the exponential; its arguments follow [`Family::arguments`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Distribution {
    pub family: Family,
    pub arguments: Vec<Constant>,
}

impl Distribution {
    pub fn values(&self, parameters: &Parameters) -> Vec<f64> {
        self.arguments.iter().map(|argument| argument.value(parameters)).collect()
    }

    /// Why the arguments describe no distribution of times, if they do not.
    pub fn fault(&self, parameters: &Parameters) -> Option<&'static str> {
        let values = self.values(parameters);
        match (self.family, &values[..]) {
            _ if values.iter().any(|value| !value.is_finite() || *value < 0.0) => Some("no argument may be negative"),
            (Family::Uniform | Family::Triangular, [min, max, ..]) if min >= max => {
                Some("its minimum must be below its maximum")
            }
            (Family::Triangular, [min, max, mode]) if mode < min || mode > max => {
                Some("its mode must lie between its minimum and its maximum")
            }
            (Family::Uniform | Family::Triangular, _) => None,
            (Family::Erlang, [k, _]) if k.fract() != 0.0 => Some("its `k` must be a whole number"),
            _ => values.contains(&0.0).then_some("its arguments must be more than zero"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Family {
    Uniform,
    Normal,
    Erlang,
    Gamma,
    Weibull,
    Lognormal,
    Triangular,
}

impl Family {
    pub const ALL: [Family; 7] = [
        Family::Uniform,
        Family::Normal,
        Family::Erlang,
        Family::Gamma,
        Family::Weibull,
        Family::Lognormal,
        Family::Triangular,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Family::Uniform => "uniform",
            Family::Normal => "normal",
            Family::Erlang => "erlang",
            Family::Gamma => "gamma",
            Family::Weibull => "weibull",
            Family::Lognormal => "lognormal",
            Family::Triangular => "triangular",
        }
    }

    /// The names of the arguments. `k` and `shape` are plain numbers; the others are times.
    pub fn arguments(self) -> &'static [&'static str] {
        match self {
            Family::Uniform => &["min", "max"],
            Family::Normal | Family::Lognormal => &["mean", "standDev"],
            Family::Erlang | Family::Gamma => &["k", "mean"],
            Family::Weibull => &["shape", "scale"],
            Family::Triangular => &["min", "max", "mode"],
        }
    }

    pub fn is_time(self, argument: usize) -> bool {
        !matches!(self.arguments()[argument], "k" | "shape")
    }
}
