//! Adds helper nodes to a net.

use foldhash::HashMap;

use crate::expr::{Constant, Formula, Number};
use crate::net::{Arc, Guard, Namer, Net, Origin, Place, PlaceId, PlaceKind, Timing, Transition, TransitionId};

pub(super) struct Editor<'n> {
    pub net: &'n mut Net,
    /// A priority above those of all the transitions that were there before.
    pub urgent: u32,
    /// That of the nodes to come.
    pub origin: Origin,
    namer: Namer,
    /// The transitions that do a share of another's firings.
    stand_ins: HashMap<TransitionId, Vec<TransitionId>>,
}

impl<'n> Editor<'n> {
    pub fn new(net: &'n mut Net) -> Self {
        net.compact_priorities();
        let (urgent, namer) = (net.highest_priority() + 1, Namer::beside(net));
        Self { net, urgent, origin: Origin::default(), namer, stand_ins: HashMap::default() }
    }

    /// Gives a transition as it is now. The nodes to come are its helpers, and have its origin.
    pub fn turn_to(&mut self, id: TransitionId) -> Transition {
        let transition = self.net.transitions[id].clone();
        self.origin = transition.origin.clone();
        transition
    }

    pub fn place(&mut self, name: &str, initial: Constant) -> PlaceId {
        let (name, origin) = (self.namer.name(name), self.origin.clone());
        self.net.places.push(Place { name, initial, kind: PlaceKind::Plain, origin })
    }

    /// A transition that takes a token from each of `from`, and puts one in each of `to`.
    pub fn transition(
        &mut self,
        name: &str,
        timing: Timing,
        guard: Guard,
        from: &[PlaceId],
        to: &[PlaceId],
    ) -> TransitionId {
        let [inputs, outputs] = [from, to].map(|places| places.iter().copied().map(Arc::single).collect());
        let bare = Transition::new(self.namer.name(name), timing, self.origin.clone());
        self.net.transitions.push(Transition { guard, inputs, outputs, ..bare })
    }

    /// Replaces a transition by variants of it, each with its own timing and further input places.
    pub fn split(&mut self, id: TransitionId, variants: Vec<(Timing, Vec<PlaceId>)>) {
        let original = self.net.transitions[id].clone();
        for (index, (timing, places)) in variants.into_iter().enumerate() {
            let mut variant = Transition { timing, ..original.clone() };
            variant.inputs.extend(places.into_iter().map(Arc::single));
            if index == 0 {
                self.net.transitions[id] = variant;
            } else {
                variant.name = self.namer.name(&original.name);
                self.stand_ins.entry(id).or_default().push(self.net.transitions.push(variant));
            }
        }
    }

    /// Lets the measures count the firings of all the variants of a transition.
    pub fn finish(self) {
        self.net.replace_throughputs(|id| {
            let variants = std::iter::once(&id).chain(self.stand_ins.get(&id).into_iter().flatten());
            Number::sum(variants.copied().map(Formula::throughput))
        });
    }
}
