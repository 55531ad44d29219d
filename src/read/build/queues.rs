//! Finds the open queues of a net whose file cannot name them, so that the solver may cut them off.

use index_vec::index_vec;

use crate::net::{Net, PlaceId, PlaceKind, Timing, Transition, TransitionId};

/// A place is a queue if it starts empty, is served, grows only by one token at a timed firing, and is fed by
/// a source that nothing holds back. A cut that is hardly ever reached then changes nothing.
pub(super) fn find_queues(net: &mut Net, is_undecided: impl Fn(PlaceId) -> bool) {
    let (mut has_source, mut grows_gently) = (index_vec![false; net.places.len()], index_vec![true; net.places.len()]);
    let takers = net.by_place(|transition, tie| transition.inputs.iter().for_each(|arc| tie(arc.place)));
    for transition in &net.transitions {
        for arc in transition.outputs.iter().filter(|arc| !transition.inputs.contains(arc)) {
            // The ticks of a clock are taken at once, and do not queue.
            let waits = |taker: &TransitionId| !net.transitions[*taker].timing.is_immediate();
            let is_clock =
                matches!(transition.timing, Timing::Deterministic { .. }) && !takers[arc.place].iter().all(waits);
            has_source[arc.place] |= is_source(transition) && !is_clock;
            grows_gently[arc.place] &= arc.multiplicity.is(1.0) && !transition.timing.is_immediate();
        }
    }
    for (id, place) in net.places.iter_mut_enumerated() {
        if has_source[id] && grows_gently[id] && !takers[id].is_empty() && place.initial.is(0.0) && is_undecided(id) {
            place.kind = PlaceKind::Queue;
        }
    }
}

fn is_source(transition: &Transition) -> bool {
    let mut reads = false;
    transition.each_read(&mut |_| reads = true);
    !reads
}
