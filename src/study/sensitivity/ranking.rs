//! What a caller can choose of a sensitivity study.

/// How the parameters are ranked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Index {
    /// The relative change of the measure for a small relative change of the parameter.
    #[default]
    Derivative,
    /// The spread of the measure over the parameter's range, as a share of its greatest value.
    Range,
    /// The mean of the derivative over 11 values of the parameter's range (DASI).
    Averaged,
    /// The main effect in a factorial design over the ends of all the ranges.
    Factorial,
    /// The last three, each divided by the parameter's place in its ranking, and added.
    Combined,
}

/// What [`Project::sensitivity`](crate::Project::sensitivity) ranks, and how. Each method is the
/// command-line option of its name.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Ranking {
    pub(crate) index: Index,
    pub(crate) of: Option<String>,
    pub(crate) by_part: bool,
    pub(crate) ranges: Vec<(String, String)>,
    pub(crate) runs: Option<usize>,
}

impl Ranking {
    /// The index to rank by.
    pub fn index(self, index: Index) -> Self {
        Self { index, ..self }
    }

    /// The measure; by default the availability, or else the first.
    pub fn of(self, measure: impl Into<String>) -> Self {
        Self { of: Some(measure.into()), ..self }
    }

    /// Whether a block's parameter is varied in each of its parts apart, and not in all at once.
    pub fn by_part(self, by_part: bool) -> Self {
        Self { by_part, ..self }
    }

    /// Ranks this parameter, over a range such as `2000..8000` or `10..60 min`. If none is given, all are ranked,
    /// from half of their value to one and a half times it.
    pub fn vary(mut self, name: impl Into<String>, range: impl Into<String>) -> Self {
        self.ranges.push((name.into(), range.into()));
        self
    }

    /// The most runs of a factorial design; 4,096 by default.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs: Some(runs.min(1 << 20)), ..self }
    }
}
