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
use crate::net::{Arc, Marked, Net, PlaceId, PlaceKind, Timing, Transition, TransitionId};

pub(super) fn fuse_immediate_chains(net: &mut Net) -> bool {
    let counted = net.counted();
    let mut fuser = Fuser {
        readers: net.readers(),
        producers: net.by_place(|transition, tie| transition.outputs.iter().for_each(|arc| tie(arc.place))),
        fused: index_vec![false; net.transitions.len()],
        emptied: index_vec![None; net.places.len()],
        net,
    };
    let mut pending: Vec<_> = counted.indices().collect();
    while let Some(id) = pending.pop() {
        if let Some(passing) = fuser.passing(id).filter(|passing| !counted[id] && fuser.is_unnoticed(*passing)) {
            fuser.fuse(passing);
            // A chain is fused from its end.
            pending.extend(&fuser.producers[passing.place]);
        }
    }
    let Fuser { fused, emptied, .. } = fuser;
    let found = fused.contains(&true);
    if found {
        net.retain_transitions(|id| !fused[id]);
        net.remove_places(&emptied);
    }
    found
}

struct Fuser<'n> {
    net: &'n mut Net,
    readers: IndexVec<PlaceId, Vec<TransitionId>>,
    producers: IndexVec<PlaceId, Vec<TransitionId>>,
    fused: IndexVec<TransitionId, bool>,
    emptied: IndexVec<PlaceId, Option<Marked>>,
}

/// The transition `t` and its place `p`.
#[derive(Clone, Copy)]
struct Passing {
    passer: TransitionId,
    priority: u32,
    place: PlaceId,
}

impl Fuser<'_> {
    /// Some if the transition passes on each token of one place, whatever else is the case.
    fn passing(&self, passer: TransitionId) -> Option<Passing> {
        let Transition { timing, guard, inputs, outputs, inhibitors, .. } = &self.net.transitions[passer];
        let (Timing::Immediate { priority, weight }, [Arc { place, multiplicity }]) = (timing, &inputs[..]) else {
            return None;
        };
        let is_unconditional = multiplicity.is(1.0)
            && guard.is_true()
            && inhibitors.is_empty()
            && weight.as_literal().is_some_and(|weight| weight > 0.0)
            && outputs.iter().all(|arc| arc.place != *place && arc.multiplicity.as_literal().is_some());
        // A solver may cap a queue, which holds back the transitions that fill it.
        let touches_queue = inputs.iter().chain(outputs).any(|arc| self.net.places[arc.place].kind == PlaceKind::Queue);
        (is_unconditional && !touches_queue && !self.fused[passer]).then_some(Passing {
            passer,
            priority: *priority,
            place: *place,
        })
    }

    /// The transitions among `ids` that are still there, but for the passer.
    fn others<'f>(
        &'f self,
        ids: &'f [TransitionId],
        passing: Passing,
    ) -> impl Iterator<Item = (TransitionId, &'f Transition)> {
        let ids = ids.iter().copied().filter(move |id| *id != passing.passer && !self.fused[*id]);
        ids.map(|id| (id, &self.net.transitions[id]))
    }

    fn is_unnoticed(&self, passing: Passing) -> bool {
        let comes_later = |reader: &Transition| {
            !reader.timing.has_memory() && reader.timing.priority().is_none_or(|other| other < passing.priority)
        };
        let is_unnoticed_at = |output: PlaceId| {
            !self.closes_timeless_loop(passing, output)
                && self.others(&self.readers[output], passing).all(|(id, reader)| {
                    comes_later(reader) || is_plain_timer(reader, output) && !self.closes_gap(passing, output, id)
                })
        };
        let mut readers = self.others(&self.readers[passing.place], passing);
        readers.all(|(_, reader)| comes_later(reader) && is_content_with_none(reader, passing.place))
            && self.net.transitions[passing.passer].outputs.iter().all(|arc| is_unnoticed_at(arc.place))
    }

    /// Whether something other than the timer would take a token of `q` and put one back in one step.
    fn closes_gap(&self, passing: Passing, output: PlaceId, timer: TransitionId) -> bool {
        self.others(&self.producers[passing.place], passing).any(|(id, each)| id != timer && each.takes_from(output))
    }

    /// A step that changes nothing influences no measure, so a solver would not see it fire without end.
    fn closes_timeless_loop(&self, passing: Passing, output: PlaceId) -> bool {
        let mut producers = self.others(&self.producers[passing.place], passing);
        producers.any(|(_, each)| each.timing.is_immediate() && each.takes_from(output))
    }

    fn fuse(&mut self, passing: Passing) {
        let Passing { passer, place, .. } = passing;
        let outputs = self.net.transitions[passer].outputs.clone();
        let producers: Vec<_> = self.others(&self.producers[place], passing).map(|(id, _)| id).collect();
        let initial = std::mem::replace(&mut self.net.places[place].initial, Number::ZERO);
        for output in &outputs {
            let tokens = &mut self.net.places[output.place].initial;
            *tokens = tokens.clone() + initial.clone() * output.multiplicity.as_constant().unwrap_or(Number::ONE);
            self.producers[output.place].extend(&producers);
        }
        for producer in producers {
            let arcs = &mut self.net.transitions[producer].outputs;
            let Some(replaced) = arcs.extract_if(.., |arc| arc.place == place).next() else { continue };
            for Arc { place, multiplicity } in outputs.iter().cloned() {
                Arc { place, multiplicity: replaced.multiplicity.clone() * multiplicity }.add_to(arcs);
            }
        }
        (self.fused[passer], self.emptied[place]) = (true, Some(Number::ZERO));
    }
}

/// A reader that needs a token of `p` never gets one, and must not come to life when its arc goes.
fn is_content_with_none(reader: &Transition, place: PlaceId) -> bool {
    let mut inputs = reader.inputs.iter().filter(|arc| arc.place == place);
    let mut inhibitors = reader.inhibitors.iter().filter(|arc| arc.place == place);
    inputs.all(|arc| arc.multiplicity == Number::Variable(place))
        && inhibitors.all(|arc| arc.multiplicity.as_literal().is_some_and(|limit| limit > 0.0))
}

/// A timer that needs only a token of `q`. With other conditions, being enabled earlier could bridge a gap in those.
fn is_plain_timer(reader: &Transition, output: PlaceId) -> bool {
    let mut is_mentioned = false;
    reader.each_mentioned(&mut |place| is_mentioned |= place == output);
    let needs_no_more = reader.guard.is_true() && reader.inhibitors.is_empty() && reader.inputs.len() == 1;
    reader.timing.has_memory() && needs_no_more && !is_mentioned
}
