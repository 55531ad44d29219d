//! Fuses an immediate transition that merely passes tokens on into the transitions that feed it.
//!
//! ```text
//! a ──▶ (p) ──▶ t ──▶ (q)      becomes      a ──▶ (q)
//! ```
//!
//! That makes `t` happen earlier within its instant, so nothing that could come in between may look
//! at `p` or `q`. It is safe if all that does is less urgent than `t`, since for those `t` has always
//! happened already. A timer looks at every marking, so it may read `q` only as an input place, and
//! only if the fusion does not close the gap in which `q` was empty.

use index_vec::{IndexVec, index_vec};

use crate::expr::Number;
use crate::net::{Arc, Net, PlaceId, PlaceKind, Transition, TransitionId};

pub(super) fn fuse_immediate_chains(net: &mut Net) -> bool {
    let mut fuser = Fuser {
        readers: net.by_place(|transition, tie| transition.each_read(tie)),
        producers: net.by_place(|transition, tie| transition.outputs.iter().for_each(|arc| tie(arc.place))),
        fused: index_vec![false; net.transitions.len()],
        emptied: index_vec![None; net.places.len()],
    };
    let counted = net.counted();
    let mut pending: Vec<_> = net.transitions.indices().collect();
    while let Some(id) = pending.pop() {
        if let Some(place) = fuser.passed_place(net, id).filter(|_| !counted[id]) {
            fuser.fuse(net, id, place);
            // A chain is fused from its end.
            pending.extend(&fuser.producers[place]);
        }
    }
    let found = fuser.fused.iter().any(|fused| *fused);
    if found {
        net.retain_transitions(|id| !fuser.fused[id]);
        net.remove_places(&fuser.emptied);
    }
    found
}

struct Fuser {
    readers: IndexVec<PlaceId, Vec<TransitionId>>,
    producers: IndexVec<PlaceId, Vec<TransitionId>>,
    fused: IndexVec<TransitionId, bool>,
    emptied: IndexVec<PlaceId, Option<crate::net::Marked>>,
}

impl Fuser {
    /// The place `p`, if the transition can be fused.
    fn passed_place(&self, net: &Net, id: TransitionId) -> Option<PlaceId> {
        let passer = &net.transitions[id];
        let (priority, [Arc { place, multiplicity }]) = (passer.timing.priority()?, &passer.inputs[..]) else {
            return None;
        };
        let is_unconditional = multiplicity.is(1.0)
            && passer.guard.is_true()
            && passer.inhibitors.is_empty()
            && passer.timing.intensity()?.as_literal().is_some_and(|weight| weight > 0.0)
            && passer.outputs.iter().all(|arc| arc.place != *place && arc.multiplicity.as_literal().is_some());
        if self.fused[id] || !is_unconditional || net.places[*place].kind == PlaceKind::Queue {
            return None;
        }
        let readers = |place: PlaceId| {
            self.readers[place]
                .iter()
                .filter(|reader| **reader != id && !self.fused[**reader])
                .map(|reader| (*reader, &net.transitions[*reader]))
        };
        let comes_later = |reader: &Transition| {
            !reader.timing.has_memory() && reader.timing.priority().is_none_or(|other| other < priority)
        };
        // A reader that needs a token of `p` never gets one, and must not come to life when its arc goes.
        let needs_none = |reader: &Transition| {
            reader.inputs.iter().all(|arc| arc.place != *place || arc.multiplicity == Number::Variable(*place))
                && reader
                    .inhibitors
                    .iter()
                    .all(|arc| arc.place != *place || arc.multiplicity.as_literal().is_some_and(|limit| limit > 0.0))
        };
        let is_safe = |output: PlaceId| {
            net.places[output].kind != PlaceKind::Queue
                && readers(output).all(|(reader_id, reader)| {
                    comes_later(reader) || self.timer_is_unmoved(net, (reader_id, reader), *place, output)
                })
        };
        (readers(*place).all(|(_, reader)| comes_later(reader) && needs_none(reader))
            && passer.outputs.iter().all(|arc| is_safe(arc.place)))
        .then_some(*place)
    }

    fn timer_is_unmoved(
        &self,
        net: &Net,
        (id, timer): (TransitionId, &Transition),
        passed: PlaceId,
        output: PlaceId,
    ) -> bool {
        let mut is_mentioned = timer.inhibitors.iter().any(|arc| arc.place == output);
        timer.each_mentioned(&mut |place| is_mentioned |= place == output);
        let takes_output = |producer: &TransitionId| {
            *producer != id && net.transitions[*producer].inputs.iter().any(|arc| arc.place == output)
        };
        // With other conditions, being enabled earlier could bridge a gap in one of those.
        let reads_nothing_else = timer.guard.is_true() && timer.inhibitors.is_empty() && timer.inputs.len() == 1;
        timer.timing.has_memory()
            && !is_mentioned
            && reads_nothing_else
            && !self.producers[passed].iter().any(takes_output)
    }

    fn fuse(&mut self, net: &mut Net, id: TransitionId, place: PlaceId) {
        let outputs = net.transitions[id].outputs.clone();
        let initial = std::mem::replace(&mut net.places[place].initial, Number::ZERO);
        let producers: Vec<_> =
            self.producers[place].iter().copied().filter(|producer| !self.fused[*producer]).collect();
        for output in &outputs {
            let target = &mut net.places[output.place].initial;
            *target = target.clone() + initial.clone() * output.multiplicity.as_constant().unwrap_or(Number::ONE);
            self.producers[output.place].extend(&producers);
        }
        for producer in producers {
            let arcs = &mut net.transitions[producer].outputs;
            let Some(replaced) = arcs.iter().position(|arc| arc.place == place).map(|position| arcs.remove(position))
            else {
                continue;
            };
            for output in &outputs {
                Arc { place: output.place, multiplicity: replaced.multiplicity.clone() * output.multiplicity.clone() }
                    .add_to(arcs);
            }
        }
        (self.fused[id], self.emptied[place]) = (true, Some(Number::ZERO));
    }
}
