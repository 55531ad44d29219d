//! Groups that run on fixed times alone stay in step for ever, although no place joins them.

use foldhash::HashMap;

use super::slice::Slice;
use crate::beat::{beat_of, common_beat};
use crate::expr::Family;
use crate::net::{Net, PlaceId, Timing, Transition, TransitionId};

/// If fixed times might keep each other going in the slice for ever, a time that divides them all.
/// This judges by the structure alone, for a group whose states are not known.
pub(super) fn possible_beat(net: &Net, slice: &Slice) -> Option<f64> {
    // A bounded time can be over in good time for every beat.
    let keeps_time = |transition: &Transition| match &transition.timing {
        Timing::Exponential { .. } => false,
        Timing::General { distribution, .. } => matches!(distribution.family, Family::Uniform | Family::Triangular),
        _ => true,
    };
    let mut going: Vec<&Transition> = slice.transitions.iter().map(|id: &TransitionId| &net.transitions[*id]).collect();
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
    beat_of(going.iter().filter_map(|transition| match &transition.timing {
        Timing::Deterministic { delay, .. } => Some(delay.value(&net.parameters)),
        _ => None,
    }))
}

/// Whether any two of the beats have a common multiple.
pub(super) fn are_in_step(beats: &[f64]) -> bool {
    (0..beats.len()).any(|index| beats[..index].iter().any(|other| common_beat(beats[index], *other).is_some()))
}

/// How long two periods take to go through all their phases against each other. If they have no
/// short common multiple, it is the slowest drift between any small multiples of them.
pub(super) fn time_to_realign(a: f64, b: f64) -> f64 {
    let drift = |(m, n): (u8, u8)| (f64::from(m) / a - f64::from(n) / b).abs().recip();
    let slowest = || itertools::iproduct!(1..=24, 1..=24).map(drift).fold(0.0, f64::max);
    common_beat(a, b).map_or_else(slowest, |beat| a * b / beat)
}
