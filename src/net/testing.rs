//! Hand-made nets for the tests of the stages that follow lowering.

use super::*;

impl Net {
    pub fn place(&mut self, name: &str, tokens: u32) -> PlaceId {
        let (name, origin) = (name.to_owned(), Origin { element: name.into(), ..Origin::default() });
        self.places.push(Place { name, initial: Number::literal(tokens), kind: PlaceKind::Plain, origin })
    }

    pub fn transition(&mut self, name: &str, timing: Timing, from: &[PlaceId], to: &[PlaceId]) -> TransitionId {
        let arcs = |places: &[PlaceId]| {
            let mut arcs = Vec::new();
            places.iter().for_each(|place| Arc::single(*place).add_to(&mut arcs));
            arcs
        };
        let bare = Transition::new(name.to_owned(), timing, Origin { element: name.into(), ..Origin::default() });
        self.transitions.push(Transition { inputs: arcs(from), outputs: arcs(to), ..bare })
    }

    pub fn measure(&mut self, formula: Quantity) {
        self.measures.push(Measure { name: format!("m{}", self.measures.len()), formula, exported: true });
    }

    /// Checks the invariants that every stage relies on.
    pub fn assert_valid(&self) {
        let mut names = std::collections::HashSet::new();
        for name in self.places.iter().map(|place| &place.name).chain(self.transitions.iter().map(|t| &t.name)) {
            assert!(names.insert(name), "{name} names two nodes");
        }
        for transition in &self.transitions {
            transition.each_read(&mut |place| assert!(place < self.places.next_idx()));
            assert_ne!(transition.timing.priority(), Some(0));
            for arcs in [&transition.inputs, &transition.outputs, &transition.inhibitors] {
                let places: std::collections::HashSet<_> =
                    arcs.iter().map(|arc| &self.places[arc.place].name).collect();
                assert_eq!(places.len(), arcs.len(), "{} has parallel arcs", transition.name);
            }
        }
    }
}

pub(crate) fn tokens(place: PlaceId) -> Marked {
    Number::Variable(place)
}

pub(crate) fn immediate(priority: u32, weight: f64) -> Timing {
    Timing::Immediate { priority, weight: Number::literal(weight) }
}

pub(crate) fn exponential(rate: f64) -> Timing {
    Timing::Exponential { rate: Number::literal(rate), servers: Servers::SINGLE }
}

pub(crate) fn each_token(rate: f64) -> Timing {
    Timing::Exponential { rate: Number::literal(rate), servers: Servers::Infinite }
}

pub(crate) fn deterministic(delay: f64) -> Timing {
    Timing::Deterministic { delay: Number::literal(delay), servers: Servers::SINGLE }
}

#[track_caller]
pub(crate) fn assert_close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{got:e} is not {want:e} to {tolerance:e}");
}
