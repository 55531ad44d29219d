//! Proofs that a place grows without end, or that it cannot, which need no complete graph.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::expr::Number;
use crate::net::{Arc, Net, PlaceId, Transition, TransitionId};
use crate::solve::Reachability;

/// The most tokens that are compared.
const MOST_WORK: usize = 20_000_000;
const LONGEST_LOOP: usize = 200;

/// After Karp and Miller (1969): some firings lead from a marking to a larger one, and can be
/// repeated. With guards and priorities, the second does not follow from the first.
///
/// `parents` gives for each marking the one before it on a path from the start.
pub(super) fn growing_places(
    net: &Net,
    reached: &Reachability,
    parents: &[Option<(usize, TransitionId)>],
) -> Vec<PlaceId> {
    let needs = needs(net);
    let mut growing: Vec<PlaceId> = Vec::new();
    let mut work = 0;
    for last in 0..reached.markings() {
        let mut path = Vec::new();
        for (first, _) in std::iter::successors(parents[last], |(at, _)| parents[*at]).take(LONGEST_LOOP) {
            path.push(first);
            work += net.places.len();
            let gain = |place: &PlaceId| reached.tokens(last, *place).cmp(&reached.tokens(first, *place));
            if net.places.indices().all(|place| gain(&place).is_ge()) {
                let grown = net.places.indices().filter(|place| gain(place).is_gt()).collect_vec();
                let makes_no_difference = |place: &PlaceId| {
                    needs[*place].is_some_and(|need| path.iter().all(|at| reached.tokens(*at, *place) >= need))
                };
                if grown.iter().all(makes_no_difference) {
                    growing = growing.into_iter().merge(grown).dedup().collect();
                }
            }
        }
        if work > MOST_WORK {
            break;
        }
    }
    growing
}

/// For each place, a number of tokens beyond which more can neither disable a transition nor enable
/// an immediate one. `None` if an expression or an inhibitor arc reads the place.
fn needs(net: &Net) -> IndexVec<PlaceId, Option<u32>> {
    let mut needs = index_vec![Some(0); net.places.len()];
    for transition in &net.transitions {
        for arc in transition.inputs.iter().filter(|_| transition.timing.is_immediate()) {
            let need = arc.multiplicity.as_constant().map(|need| need.value(&net.parameters) as u32);
            needs[arc.place] = needs[arc.place].zip(need).map(|(known, need)| need.max(known));
        }
        transition.inhibitors.iter().for_each(|arc| needs[arc.place] = None);
        transition.each_mentioned(&mut |place| needs[place] = None);
    }
    needs
}

/// For each place, whether only timed transitions fill it, and it must be empty before time passes.
/// So it is with the tick of a clock, which one transition takes if its activity is idle, and another if not.
pub(super) fn swept_places(net: &Net) -> IndexVec<PlaceId, bool> {
    let changers = net.changers();
    let is_swept = |(place, changers): (PlaceId, &Vec<TransitionId>)| {
        let changers = || changers.iter().map(|id| &net.transitions[*id]);
        let fills_gently =
            |it: &Transition| it.gain(place).as_literal().is_some_and(|gain| gain < 0.0 || !it.timing.is_immediate());
        let sweeps = |it: &&Transition| {
            let weight = it.timing.intensity().and_then(Number::as_literal);
            it.timing.is_immediate() && weight > Some(0.0) && it.inputs.contains(&Arc::single(place))
        };
        let other_needs = |transition: &Transition| {
            let inputs = transition.inputs.iter().filter(|arc| arc.place != place).cloned().collect();
            Transition { inputs, ..transition.clone() }.enabling()
        };
        let needs = changers().filter(sweeps).map(other_needs).collect_vec();
        changers().all(fills_gently) && needs.iter().any(|need| need.is_true() || needs.contains(&!need.clone()))
    };
    changers.iter_enumerated().map(is_swept).collect()
}
