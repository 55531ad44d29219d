//! A transition with its arcs, and the places that it reads and changes.

use super::{Guard, Marked, Origin, PlaceId, Timing};
use crate::expr::{Condition, Number};

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// An identifier, unique among places and transitions.
    pub name: String,
    pub timing: Timing,
    pub guard: Guard,
    /// A place stands at most once in each list.
    pub inputs: Vec<Arc>,
    pub outputs: Vec<Arc>,
    pub inhibitors: Vec<Arc>,
    pub origin: Origin,
}

impl Transition {
    /// A transition with no guard and no arcs.
    pub fn new(name: String, timing: Timing, origin: Origin) -> Self {
        let (inputs, outputs, inhibitors) = Default::default();
        Self { name, timing, guard: Condition::TRUE, inputs, outputs, inhibitors, origin }
    }

    /// The guard, unless it always holds.
    pub fn stated_guard(&self) -> Option<&Guard> {
        Some(&self.guard).filter(|guard| !guard.is_true())
    }

    /// Adds a condition to the guard.
    pub fn require(&mut self, condition: Guard) {
        self.guard = std::mem::replace(&mut self.guard, Condition::TRUE).and(condition);
    }

    pub fn takes_from(&self, place: PlaceId) -> bool {
        self.inputs.iter().any(|arc| arc.place == place)
    }

    /// Adds an inhibitor arc. Of two from one place, the stricter counts.
    pub fn inhibit(&mut self, arc: Arc) {
        match self.inhibitors.iter_mut().find(|known| known.place == arc.place) {
            Some(known) => known.multiplicity = known.multiplicity.clone().min(arc.multiplicity),
            None => self.inhibitors.push(arc),
        }
    }

    pub fn arcs(&self) -> impl Iterator<Item = &Arc> {
        self.inputs.iter().chain(&self.outputs).chain(&self.inhibitors)
    }

    pub fn arcs_with_sides(&self) -> impl Iterator<Item = (Side, &Arc)> {
        let lists = [(Side::Input, &self.inputs), (Side::Output, &self.outputs), (Side::Inhibitor, &self.inhibitors)];
        lists.into_iter().flat_map(|(side, arcs)| arcs.iter().map(move |arc| (side, arc)))
    }

    pub fn arcs_mut(&mut self) -> impl Iterator<Item = &mut Arc> {
        self.inputs.iter_mut().chain(&mut self.outputs).chain(&mut self.inhibitors)
    }

    /// Visits the places that the guard, the timing and the multiplicities name.
    pub fn each_mentioned(&self, visit: &mut dyn FnMut(PlaceId)) {
        self.guard.each_variable(&mut |place| visit(*place));
        for number in self.arcs().map(|arc| &arc.multiplicity).chain(self.timing.intensity()) {
            number.each_variable(&mut |place| visit(*place));
        }
    }

    /// Visits the places that decide whether, when and how the transition fires.
    pub fn each_read(&self, visit: &mut dyn FnMut(PlaceId)) {
        self.inputs.iter().chain(&self.inhibitors).for_each(|arc| visit(arc.place));
        self.each_mentioned(visit);
    }

    /// The places whose tokens a firing may change.
    pub fn changed(&self) -> impl Iterator<Item = PlaceId> {
        let taken = self.inputs.iter().filter(|arc| !self.outputs.contains(arc));
        let given = self.outputs.iter().filter(|arc| !self.takes_from(arc.place));
        taken.chain(given).map(|arc| arc.place)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arc<N = Marked> {
    pub place: PlaceId,
    pub multiplicity: N,
}

impl<V> Arc<Number<V>> {
    pub fn single(place: PlaceId) -> Self {
        Self { place, multiplicity: Number::ONE }
    }

    /// Adds an arc to a list, summing the multiplicities if the place is there already.
    pub fn add_to(self, arcs: &mut Vec<Self>) {
        match arcs.iter_mut().find(|arc| arc.place == self.place) {
            Some(arc) => arc.multiplicity = std::mem::replace(&mut arc.multiplicity, Number::ZERO) + self.multiplicity,
            None => arcs.push(self),
        }
    }
}

/// What an arc is to its transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Input,
    Output,
    Inhibitor,
}

impl Side {
    /// The tail and the head of an arc on this side.
    pub fn ends<T>(self, place: T, transition: T) -> (T, T) {
        if self == Side::Output { (transition, place) } else { (place, transition) }
    }
}
