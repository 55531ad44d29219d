//! Changes to a whole net that keep every reference in it valid.

use index_vec::IndexVec;

use super::{Marked, Measure, Net, PlaceId, Quantity, Timing, Transition, TransitionId};
use crate::expr::{Formula, Number};

impl Transition {
    /// Replaces the places named in the guard, the timing and the multiplicities.
    pub(super) fn substitute(&mut self, replace: &mut impl FnMut(&PlaceId) -> Marked) {
        self.guard = self.guard.substitute(replace);
        if let Some(intensity) = self.timing.intensity_mut() {
            *intensity = intensity.substitute(replace);
        }
        for arc in self.arcs_mut() {
            arc.multiplicity = arc.multiplicity.substitute(replace);
        }
        self.inputs.retain(|arc| !arc.multiplicity.is(0.0));
        self.outputs.retain(|arc| !arc.multiplicity.is(0.0));
    }
}

impl Net {
    /// Removes, with their arcs, the places for which `replacement` gives what stands for their
    /// tokens from now on. A replacement may name only places that stay.
    pub fn remove_places(&mut self, replacement: &IndexVec<PlaceId, Option<Marked>>) {
        let mut places = IndexVec::new();
        let renumbered: IndexVec<PlaceId, Option<PlaceId>> = std::mem::take(&mut self.places)
            .into_iter_enumerated()
            .map(|(id, place)| replacement[id].is_none().then(|| places.push(place)))
            .collect();
        self.places = places;
        let renumber = |place: &PlaceId| renumbered[*place].map_or(Number::ZERO, Number::Variable);
        let mut replace = |place: &PlaceId| match &replacement[*place] {
            Some(number) => number.substitute(&mut |kept| renumber(kept)),
            None => renumber(place),
        };
        for transition in &mut self.transitions {
            for arcs in [&mut transition.inputs, &mut transition.outputs, &mut transition.inhibitors] {
                arcs.retain_mut(|arc| renumbered[arc.place].map(|place| arc.place = place).is_some());
            }
            transition.substitute(&mut replace);
        }
        for measure in &mut self.measures {
            measure.formula = measure.formula.translate(&mut replace, &mut |counted| Formula::throughput(*counted));
        }
    }

    /// Keeps the transitions that `keep` chooses; the others count as never firing.
    pub fn retain_transitions(&mut self, keep: impl Fn(TransitionId) -> bool) {
        let mut transitions = IndexVec::new();
        let renumbered: IndexVec<TransitionId, Option<TransitionId>> = std::mem::take(&mut self.transitions)
            .into_iter_enumerated()
            .map(|(id, transition)| keep(id).then(|| transitions.push(transition)))
            .collect();
        self.transitions = transitions;
        self.replace_throughputs(|counted| renumbered[counted].map_or(Number::ZERO, Formula::throughput));
    }

    /// Replaces the throughput of each transition in the measures.
    pub fn replace_throughputs(&mut self, replace: impl Fn(TransitionId) -> Quantity) {
        for Measure { formula, .. } in &mut self.measures {
            *formula = formula.translate(&mut |place| Number::Variable(*place), &mut |counted| replace(*counted));
        }
    }

    /// Renumbers the priorities 1, 2, … in their present order.
    pub fn compact_priorities(&mut self) {
        let mut levels: Vec<u32> = self.transitions.iter().filter_map(|each| each.timing.priority()).collect();
        levels.sort_unstable();
        levels.dedup();
        for transition in &mut self.transitions {
            if let Timing::Immediate { priority, .. } = &mut transition.timing {
                *priority = levels.partition_point(|level| level <= priority) as u32;
            }
        }
    }
}
