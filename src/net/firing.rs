//! The firing rule as expressions, for what must say it in a net or in another language.

use super::{Arc, Guard, Marked, PlaceId, Servers, Transition};
use crate::expr::{Comparison, Condition, Number};

impl Transition {
    /// That the guard holds, and no inhibitor arc stands in the way.
    fn unhindered(&self) -> Guard {
        let below =
            |arc: &Arc| Condition::compare(Comparison::Less, Number::Variable(arc.place), arc.multiplicity.clone());
        Condition::all(self.inhibitors.iter().map(below)).and(self.guard.clone())
    }

    /// That the transition is enabled, priorities aside.
    pub fn enabling(&self) -> Guard {
        let needs = self.inputs.iter().filter(|arc| arc.multiplicity != Number::Variable(arc.place));
        Condition::all(needs.map(|arc| Number::Variable(arc.place).at_least(arc.multiplicity.clone())))
            .and(self.unhindered())
    }

    /// Whether the tokens in the input places give the number of possible firings by a plain division.
    pub fn has_fixed_inputs(&self) -> bool {
        !self.inputs.is_empty() && self.inputs.iter().all(|arc| arc.multiplicity.as_literal() >= Some(1.0))
    }

    /// The number of firings that are under way, wherever the transition is enabled.
    pub fn degree(&self) -> Marked {
        // An arc that needs no tokens sets no limit, and if no arc does, there is one firing.
        const NO_LIMIT: f64 = 1e9;
        let limit = |arc: &Arc| match (Number::Variable(arc.place), arc.multiplicity.clone()) {
            (tokens, needed) if needed.is(1.0) => tokens,
            (tokens, needed) if needed.as_literal().is_some() => (tokens / needed).floor(),
            (tokens, needed) => {
                (tokens / needed.clone().max(Number::ONE)).floor()
                    + Number::indicator(needed.zero()) * Number::literal(NO_LIMIT)
            }
        };
        let needs_tokens = Condition::any(self.inputs.iter().map(|arc| arc.multiplicity.clone().nonzero()));
        let allowed = self.inputs.iter().map(limit).reduce(Number::min).unwrap_or(Number::ONE);
        let allowed = Number::choice(needs_tokens, allowed, Number::ONE);
        match self.timing.servers() {
            Servers::Finite(count) if count.is(1.0) => Number::ONE,
            Servers::Finite(count) => allowed.min(count.widen()),
            Servers::Infinite => allowed,
        }
    }

    /// The number of firings that are under way, in any marking.
    pub fn busy_servers(&self) -> Marked {
        let degree = self.degree();
        let is_zero_without_tokens = self.has_fixed_inputs() && !degree.is(1.0);
        Number::indicator(if is_zero_without_tokens { self.unhindered() } else { self.enabling() }) * degree
    }

    /// The tokens that a firing adds to a place; negative if it takes them.
    pub fn gain(&self, place: PlaceId) -> Marked {
        match [&self.outputs, &self.inputs].map(|arcs| multiplicity(arcs, place)) {
            [given, taken] if given == taken => Number::ZERO,
            [given, taken] => given - taken,
        }
    }

    /// The tokens in a place after a firing.
    pub fn tokens_after(&self, place: PlaceId) -> Marked {
        let (before, taken) = (Number::Variable(place), multiplicity(&self.inputs, place));
        let left = if before == taken { Number::ZERO } else { before - taken };
        left + multiplicity(&self.outputs, place)
    }
}

fn multiplicity(arcs: &[Arc], place: PlaceId) -> Marked {
    arcs.iter().find(|arc| arc.place == place).map_or(Number::ZERO, |arc| arc.multiplicity.clone())
}
