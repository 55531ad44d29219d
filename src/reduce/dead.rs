//! Drops the transitions that can never fire.

use index_vec::{IndexVec, index_vec};

use crate::expr::Number;
use crate::net::{Arc, Net, PlaceId, Transition};

/// A transition is dead if, with every place empty that nothing has been able to mark, it lacks an
/// input or its guard is false. A marking given by a parameter may be anything.
pub(super) fn drop_dead_transitions(net: &mut Net) -> bool {
    let readers = net.by_place(|transition, tie| transition.each_read(tie));
    let mut markable: IndexVec<PlaceId, bool> = net.places.iter().map(|place| !place.initial.is(0.0)).collect();
    let mut live = index_vec![false; net.transitions.len()];
    // In rounds, so that a guard over thousands of places is not read again for each of them.
    let mut round: Vec<_> = net.transitions.indices().collect();
    while !round.is_empty() {
        let mut next = Vec::new();
        for id in round {
            if live[id] || !may_fire(&net.transitions[id], &markable) {
                continue;
            }
            live[id] = true;
            for arc in &net.transitions[id].outputs {
                if !std::mem::replace(&mut markable[arc.place], true) {
                    next.extend(&readers[arc.place]);
                }
            }
        }
        next.sort_unstable();
        next.dedup();
        round = next;
    }
    let found = live.iter().any(|live| !live);
    if found {
        net.retain_transitions(|id| live[id]);
    }
    found
}

fn may_fire(transition: &Transition, markable: &IndexVec<PlaceId, bool>) -> bool {
    let is_satisfiable =
        |arc: &Arc| markable[arc.place] || arc.multiplicity.as_literal().is_none_or(|needed| needed == 0.0);
    let mut known = |place: &PlaceId| if markable[*place] { Number::Variable(*place) } else { Number::ZERO };
    transition.inputs.iter().all(is_satisfiable) && !transition.guard.substitute(&mut known).is_false()
}
