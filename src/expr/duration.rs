//! How long something takes, in hours.

use super::Constant;

/// The law of a time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Duration {
    Exponential { rate: Constant },
    Deterministic { delay: Constant },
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
