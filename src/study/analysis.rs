//! The measures of one design.

use std::collections::BTreeMap;

use super::measure::nines;
use crate::diagnostic::Caveats;
use crate::solve::{Grounds, GroupId, Reading, Survival, Value};
use crate::system::{Meaning, PartId, StateId};

/// The measures of a model, with how they were worked out.
#[derive(Debug, Default)]
pub struct Analysis {
    pub(crate) name: String,
    /// The same, or one that says more.
    pub(crate) title: String,
    pub(crate) figures: Vec<Figure>,
    pub(crate) parts: Vec<PartFigures>,
    pub(crate) states: Vec<StateFigure>,
    /// The states in which the system is sure to be down, with the share of time in each; the longest first.
    pub(crate) down_states: Vec<(String, Value)>,
    pub(crate) moments: Vec<Moment>,
    /// One for each requirement.
    pub(crate) verdicts: Vec<Verdict>,
    /// Those on which a result rests.
    pub(crate) groups: BTreeMap<GroupId, Grounds>,
    pub(crate) confidence: f64,
    pub(crate) seed: u64,
    /// Whether it is of a net alone, whose times have no unit.
    pub(crate) is_of_net: bool,
    /// Whether reliability and `mttf` are with repairs.
    pub(crate) is_repaired: bool,
    /// Whether it may never have an outage, so that its `mttf` is infinite.
    pub(crate) may_never_fail: bool,
    /// What holds of every analysis of such a model.
    pub(crate) assumptions: Vec<&'static str>,
    pub(crate) caveats: Caveats,
}

impl Analysis {
    pub(crate) fn figure(&self, measure: &str) -> Option<Value> {
        match self.figures.iter().find(|figure| figure.name == measure) {
            Some(figure) => Some(figure.value.clone()),
            None if measure == "nines" => self.figure("unavailability").map(nines),
            None => None,
        }
    }

    /// Whether it ends up down for good, so that its long run says nothing of how good it is.
    pub(crate) fn gets_stuck(&self) -> bool {
        self.value("availability") == Some(0.0) && self.value("mttf").is_none_or(|hours| hours > 0.0) && !self.is_of_net
    }

    pub(crate) fn starts_down(&self) -> bool {
        self.value("mttf") == Some(0.0)
    }

    /// The value of a measure, such as `availability`, `downtime`, or one that the model defines.
    /// Times are in hours, and rates per hour.
    pub fn value(&self, measure: &str) -> Option<f64> {
        self.figure(measure).map(|figure| figure.value).filter(|value| !value.is_nan())
    }

    /// The confidence interval of a measure that was simulated.
    pub fn interval(&self, measure: &str) -> Option<std::ops::RangeInclusive<f64>> {
        self.figure(measure).filter(|figure| !figure.value.is_nan())?.interval.map(|[low, high]| low..=high)
    }
}

#[derive(Debug)]
pub(crate) struct Figure {
    pub name: String,
    pub meaning: Meaning,
    pub value: Value,
}

#[derive(Debug)]
pub(crate) struct PartFigures {
    pub path: String,
    /// The last step of its path.
    pub name: String,
    /// Whether it has failure data, or holds a part that has.
    pub can_fail: bool,
    pub depth: usize,
    pub instances: f64,
    pub required: f64,
    pub unavailability: Value,
    /// The expected share of its instances that are available, if it has several.
    pub capacity: Option<Value>,
}

/// The mean share of a part's instances that are in a state. The machine itself stands for its transitions.
#[derive(Debug)]
pub(crate) struct StateFigure {
    pub part: PartId,
    pub state: StateId,
    pub share: Value,
}

/// The system at one time after the start.
#[derive(Debug)]
pub(crate) struct Moment {
    pub hours: f64,
    /// Its unavailability and its reliability, if it has such a thing as being down.
    pub down: Option<(Reading, Survival)>,
    /// The designer's own measures.
    pub own: Vec<(String, Reading)>,
}

impl Moment {
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let down = self.down.iter().flat_map(|(reading, survival)| [&reading.then, &reading.so_far, &survival.failed]);
        down.chain(self.own.iter().map(|(_, reading)| &reading.then))
    }
}

/// How an analysis stands to a requirement.
#[derive(Debug)]
pub(crate) struct Verdict {
    pub requirement: String,
    pub outcome: Outcome,
    /// The measures that it names, with their values, in words.
    pub values: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    Met,
    /// A simulation leaves it open.
    Doubtful,
    Missed,
}

impl Outcome {
    /// What is said of the requirement.
    pub fn predicate(self) -> &'static str {
        match self {
            Outcome::Met => "is met",
            Outcome::Doubtful => "is met by the estimate, but not by its whole confidence interval",
            Outcome::Missed => "is not met",
        }
    }
}
