//! What a format can say.

pub(crate) struct Abilities {
    /// What messages call the format.
    pub tool: &'static str,
    pub timers: Timers,
    pub servers: ServerCounts,
    pub throughputs: Throughputs,
    /// Whether a mean may be of any expression, and not only of a whole number.
    pub real_means: bool,
    /// Whether expressions may have conditionals, `min`, `max` and `floor`, and a mean may be of more than one place.
    pub functions: bool,
    /// Whether a timed transition may have a guard. Only a format without functions may lack that.
    pub timed_guards: bool,
}

/// The times that a format has besides the exponential.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Timers {
    None,
    Fixed,
    FixedAndUniform,
}

/// The numbers of servers that an exponential transition may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ServerCounts {
    One,
    OneOrInfinite,
    Any,
}

/// The transitions whose firings a measure may count.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Throughputs {
    None,
    OfImmediates,
    OfAll,
}
