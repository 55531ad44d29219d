//! A transition of the draft, with what the later passes must know of it.

use super::pace::Pace;
use super::symbol::{Amount, FragmentId, Test, tokens};
use crate::expr::Condition;
use crate::net::{Arc, Origin, PlaceId};
use crate::system::{Event, PartId, RouteId, StateId};

#[derive(Clone, Debug)]
pub(in crate::lower) struct Step {
    pub label: Label,
    pub pace: Pace,
    /// What it needs of the rest of the system.
    pub guard: Test,
    /// What it needs of its own fragment, beyond its input places.
    pub ready: Test,
    pub inputs: Vec<Arc<Amount>>,
    pub outputs: Vec<Arc<Amount>>,
    pub inhibitors: Vec<PlaceId>,
    /// The state that it leaves, if more than its input places must be emptied for that.
    pub leaves: Option<(FragmentId, StateId)>,
    /// The part that must have its hosts for it to fire.
    pub hosted: Option<PartId>,
    /// The route that it sets off.
    pub route: Option<(PartId, RouteId)>,
    pub counts: Vec<Event>,
}

impl Step {
    pub fn new(label: Label, pace: Pace, inputs: &[PlaceId], outputs: &[PlaceId]) -> Self {
        let (guard, ready) = (Condition::TRUE, Condition::TRUE);
        let mut step = Self {
            label,
            pace,
            guard,
            ready,
            inputs: Vec::new(),
            outputs: Vec::new(),
            inhibitors: Vec::new(),
            leaves: None,
            hosted: None,
            route: None,
            counts: Vec::new(),
        };
        inputs.iter().for_each(|place| Arc::single(*place).add_to(&mut step.inputs));
        outputs.iter().for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
        step
    }

    /// Takes whatever tokens the place has, unless it takes from there already.
    pub fn empty(&mut self, place: PlaceId) {
        if self.inputs.iter().all(|arc| arc.place != place) {
            self.inputs.push(Arc { place, multiplicity: tokens(place) });
        }
    }

    /// The same for many places, each listed once, in linear time.
    pub fn empty_all(&mut self, places: &[PlaceId]) {
        let taken: Vec<_> = self.inputs.iter().map(|arc| arc.place).collect();
        let others = places.iter().filter(|place| !taken.contains(place));
        self.inputs.extend(others.map(|place| Arc { place: *place, multiplicity: tokens(*place) }));
    }

    pub fn require(&mut self, condition: Test) {
        self.guard = std::mem::replace(&mut self.guard, Condition::TRUE).and(condition);
    }
}

/// The name that a node would like, and what it stands for.
#[derive(Clone, Debug)]
pub(in crate::lower) struct Label {
    pub name: String,
    pub origin: Origin,
}

impl Label {
    /// The label of a helper of this node.
    pub fn with(&self, suffix: &str) -> Self {
        Self { name: format!("{} {suffix}", self.name), origin: self.origin.clone() }
    }
}
