//! Drops the transitions that can never fire.

use index_vec::{IndexVec, index_vec};

use crate::expr::Number;
use crate::net::{Arc, Net, PlaceId, PlaceKind, Transition, TransitionId};

/// A transition is dead if, with every place empty that nothing has been able to mark, it lacks an
/// input or its guard is false. A marking given by a parameter may be anything.
pub(super) fn drop_dead_transitions(net: &mut Net) -> bool {
    let mut search = Search {
        readers: net.readers(),
        markable: net.places.iter().map(|place| !place.initial.is(0.0)).collect(),
        kept: index_vec![false; net.transitions.len()],
        next: net.transitions.indices().collect(),
        net,
    };
    while !search.next.is_empty() {
        search.spread();
        search.keep_ways_out_of_traps();
    }
    let kept = search.kept;
    let found = kept.contains(&false);
    if found {
        net.retain_transitions(|id| kept[id]);
    }
    found
}

struct Search<'n> {
    net: &'n Net,
    readers: IndexVec<PlaceId, Vec<TransitionId>>,
    markable: IndexVec<PlaceId, bool>,
    kept: IndexVec<TransitionId, bool>,
    /// The transitions to look at again.
    next: Vec<TransitionId>,
}

impl Search<'_> {
    /// In rounds, so that a guard over thousands of places is not read again for each of them.
    fn spread(&mut self) {
        while !self.next.is_empty() {
            let mut round = std::mem::take(&mut self.next);
            round.sort_unstable();
            round.dedup();
            for id in round {
                if !self.kept[id] && self.may_fire(&self.net.transitions[id]) {
                    self.keep(id);
                }
            }
        }
    }

    /// A token that cannot leave a fleeting place is a fault of the model. The solver reports it only if
    /// the place bears on a measure, which it does through the transitions that should have taken the token.
    fn keep_ways_out_of_traps(&mut self) {
        let net = self.net;
        for place in net.places.indices().filter(|place| net.places[*place].kind == PlaceKind::Fleeting) {
            let takers = self.readers[place].iter().copied().filter(|id| net.transitions[*id].takes_from(place));
            let takers: Vec<_> = takers.collect();
            if self.markable[place] && takers.iter().all(|id| !self.kept[*id]) {
                takers.into_iter().for_each(|id| self.keep(id));
            }
        }
    }

    fn keep(&mut self, id: TransitionId) {
        self.kept[id] = true;
        for arc in &self.net.transitions[id].outputs {
            if !std::mem::replace(&mut self.markable[arc.place], true) {
                self.next.extend(&self.readers[arc.place]);
            }
        }
    }

    fn may_fire(&self, transition: &Transition) -> bool {
        let is_satisfiable =
            |arc: &Arc| self.markable[arc.place] || arc.multiplicity.as_literal().is_none_or(|needed| needed == 0.0);
        let mut known = |place: &PlaceId| if self.markable[*place] { Number::Variable(*place) } else { Number::ZERO };
        transition.inputs.iter().all(is_satisfiable) && !transition.guard.substitute(&mut known).is_false()
    }
}
