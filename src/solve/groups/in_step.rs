//! Groups that run on fixed times alone stay in step for ever, although no place joins them.

use foldhash::HashMap;
use itertools::{Itertools, iproduct};

use crate::beat::{beats_of, common_beat};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::Family;
use crate::net::{Net, PlaceId, Timing, Transition};
use crate::solve::slice::Slice;
use crate::words::list;

/// If fixed times might keep each other going in the slice for ever, their beats.
/// This judges by the structure alone, for a group whose states are not known.
pub(super) fn possible_beats(net: &Net, slice: &Slice) -> Vec<f64> {
    // A bounded time can be over in good time for every beat.
    let keeps_time = |transition: &Transition| match &transition.timing {
        Timing::Exponential { .. } => false,
        Timing::General { distribution, .. } => matches!(distribution.family, Family::Uniform | Family::Triangular),
        _ => true,
    };
    let mut going: Vec<&Transition> = slice.transitions.iter().map(|id| &net.transitions[*id]).collect();
    going.retain(|transition| keeps_time(transition));
    loop {
        // For each place that some of them change: whether one may add to it.
        let mut fed: HashMap<PlaceId, bool> = HashMap::default();
        for transition in &going {
            transition.inputs.iter().for_each(|arc| _ = fed.entry(arc.place).or_insert(false));
            transition.outputs.iter().for_each(|arc| _ = fed.insert(arc.place, true));
        }
        let before = going.len();
        going.retain(|transition| {
            let mut is_opened = transition.inhibitors.iter().any(|arc| fed.contains_key(&arc.place));
            transition.each_mentioned(&mut |place| is_opened |= fed.contains_key(&place));
            is_opened
                || transition.inputs.is_empty()
                || transition.inputs.iter().any(|arc| fed.get(&arc.place) == Some(&true))
        });
        if going.len() == before {
            break;
        }
    }
    beats_of(going.iter().filter_map(|transition| match &transition.timing {
        Timing::Deterministic { delay, .. } => Some(delay.value(&net.parameters)),
        _ => None,
    }))
}

/// Whether any two groups have beats with a common multiple.
pub(super) fn are_in_step(beats: &[Vec<f64>]) -> bool {
    let meet = |[a, b]: [&Vec<f64>; 2]| iproduct!(a, b).any(|(a, b)| common_beat(*a, *b).is_some());
    beats.iter().array_combinations().any(meet)
}

/// The note that periodic slices were taken for independent.
pub(super) fn out_of_step(net: &Net, periodic: &[Slice]) -> Diagnostic {
    let first_timer = |slice: &Slice| {
        slice.transitions.iter().map(|id| &net.transitions[*id]).find(|transition| transition.timing.has_memory())
    };
    let timers: Vec<_> = periodic.iter().filter_map(first_timer).map(|timer| &timer.origin).collect();
    let names = list(timers.iter().map(|timer| &*timer.element));
    let message = format!("The periods of {names} have no short common multiple, and count as out of step.");
    Diagnostic::new(Code::Assumption, message).at(timers.first().and_then(|timer| timer.span))
}
