//! What is asked of a model, put to the solver and taken back into the designer's names.
//!
//! Each study gives its result or the error that stopped it, and adds its warnings and notes to a list.

mod analysis;
mod analyst;
mod axis;
mod compare;
mod curves;
mod cuts;
mod designs;
mod importance;
mod improve;
mod measure;
mod mission;
mod optimize;
mod requirement;
mod sensitivity;
mod states;
mod structure;
mod sweep;
mod validate;

pub use analysis::Analysis;
pub(crate) use analysis::{Figure, Moment, Outcome, PartFigures, StateFigure, Verdict};
pub(crate) use analyst::{Request, analyze};
pub(crate) use axis::Axis;
pub use compare::Candidate;
pub(crate) use compare::{Ranked, rank};
pub(crate) use curves::{Curve, Curves, curves};
pub(crate) use cuts::{Anatomy, Bounds, CutsRequest, Equivalent, cuts};
pub(crate) use designs::{Compiled, Design, Designs, Point};
pub(crate) use importance::{Culprit, Importance, Importances, falling, importances, most_solutions};
pub(crate) use improve::{Improvement, MOST_SETTINGS, Standing, Step, improve};
pub(crate) use measure::{OUTAGES, find_measure, known_measures};
pub(crate) use mission::{Mission, measure_of};
pub use optimize::Aim;
pub(crate) use optimize::{Optimum, optimize};
pub(crate) use requirement::Requirement;
pub use sensitivity::{Index, Ranking};
pub(crate) use sensitivity::{Interaction, Row, Sensitivity, SensitivityRequest, sensitivity};
pub(crate) use states::down_states;
pub(crate) use structure::{Gap, InstanceId, Sets, Structure, is_plain_block};
pub(crate) use sweep::{Shard, Sweep, sweep};
pub(crate) use validate::{Validation, validate};

use crate::net::Net;
use crate::solve::Settings;
use crate::system::System;

/// A net to be studied, and the system that it stands for, unless it was read from a file.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub net: &'a Net,
    pub system: Option<&'a System>,
    pub settings: &'a Settings,
}

/// A system whose instances can be held up or down, and its net. That is not reduced, since a
/// reduction need not hold once they are.
pub(crate) struct Holdable {
    pub system: System,
    pub net: Net,
}
