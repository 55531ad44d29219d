//! What is asked of a model, put to the solver and taken back into the designer's names.

mod analysis;
mod axis;
mod compare;
mod curves;
mod cuts;
mod designs;
mod importance;
mod improve;
mod measure;
mod optimize;
mod requirement;
mod sensitivity;
mod structure;
mod sweep;
mod validate;

pub use analysis::Analysis;
pub(crate) use analysis::{Figure, Moment, PartFigures, Request, analyze};
pub(crate) use axis::{Axis, Extent};
pub use compare::Candidate;
pub(crate) use compare::{Ranked, rank};
pub(crate) use curves::{Curves, curves};
pub(crate) use cuts::{Anatomy, CutsRequest, Equivalent, dissect};
pub(crate) use designs::{Choice, Designs};
pub(crate) use importance::{Importance, Importances, Mission, rank_parts};
pub(crate) use improve::{Improvement, MOST_STEPS, Standing, Step, improve};
pub(crate) use measure::known_measures;
pub use optimize::Aim;
pub(crate) use optimize::{Optimum, optimize};
pub(crate) use requirement::Requirement;
pub use sensitivity::{Index, Ranking};
pub(crate) use sensitivity::{Row, Sensitivity, sensitivity};
pub(crate) use structure::{Gap, Sets, Structure, UnitId};
pub(crate) use sweep::{Point, Sweep, choice, sweep};
pub(crate) use validate::{Validation, validate};

use crate::expr::{Condition, Number, Statistic};
use crate::net::{Guard, Net};
use crate::solve::Settings;
use crate::system::System;

pub(crate) const HOURS_A_YEAR: f64 = 8760.0;

/// A net to be studied, and the system that it stands for, unless it was read from a file.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub net: &'a Net,
    pub system: Option<&'a System>,
    pub settings: &'a Settings,
}

/// The condition under which the system is down, if the net's measures say.
fn failure(net: &Net) -> Option<Guard> {
    let condition = |name: &str| match &net.measures.iter().find(|measure| measure.name == name)?.formula {
        Number::Variable(Statistic::Probability(condition)) => Some(condition.clone()),
        formula => [false, true].into_iter().find(|holds| formula.is(f64::from(*holds))).map(Condition::Always),
    };
    condition("unavailability").or_else(|| condition("availability").map(|available| !available))
}
