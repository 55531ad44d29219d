//! What the form of a net tells of the timers that a transition has running.

use index_vec::IndexVec;

use crate::expr::{Comparison, Condition};
use crate::net::{Arc, Guard, Marked, Net, Transition, TransitionId};

/// That fewer timers are `running` than the transition has busy servers, and that more are.
pub(super) fn mismatch(running: Marked, transition: &Transition) -> [Guard; 2] {
    let (enabled, degree) = (transition.enabling(), transition.degree());
    let compare = |comparison| Condition::compare(comparison, running.clone(), degree.clone());
    let exceeds = if degree.is(1.0) { Condition::FALSE } else { compare(Comparison::Greater) };
    [enabled.clone().and(compare(Comparison::Less)), (!enabled).or(exceeds)]
}

/// For each transition, whether anything but its own firing can stop one of its timers.
pub(super) fn interruptible(net: &Net) -> IndexVec<TransitionId, bool> {
    let takers = net.by_place(|transition, tie| {
        transition.inputs.iter().filter(|arc| !transition.outputs.contains(arc)).for_each(|arc| tie(arc.place));
    });
    let is_contested = |(id, transition): (TransitionId, &Transition)| {
        let is_taken =
            |arc: &Arc| arc.multiplicity.as_constant().is_none() || takers[arc.place].iter().any(|it| *it != id);
        !transition.guard.is_true() || !transition.inhibitors.is_empty() || transition.inputs.iter().any(is_taken)
    };
    net.transitions.iter_enumerated().map(is_contested).collect()
}
