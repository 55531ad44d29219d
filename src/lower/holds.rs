//! How the instances of a leaf are counted when some may be held up or down.

use crate::expr::Number;
use crate::net::{Guard, Marked};
use crate::system::{Hold, Machine, StateId};

/// The instances that are available, or else in a state, given that count for each of the leaf's fragments.
pub(super) fn count(
    counts: Vec<Marked>,
    state: Option<StateId>,
    machine: &Machine,
    hold: &Hold,
    hosted: Guard,
) -> Marked {
    let counts_if = |works: bool| Number::literal(u8::from(state.map_or(works, |s| machine.is_typically_in(s, works))));
    let held = |up: Marked, down: Marked| {
        up * Number::choice(hosted.clone(), counts_if(true), counts_if(false)) + down * counts_if(false)
    };
    let [up, down] = [hold.up, hold.down].map(Number::Parameter);
    // The upper bounds are never exceeded. They keep the parameters in one term with the places.
    if !machine.individual {
        return (Number::sum(counts) + held(up, down)).min(hold.instances.widen());
    }
    let of_instance = |(count, number): (Marked, u32)| {
        let is_among = |held: Marked| held.at_least(Number::literal(number));
        let (is_up, is_held) = (is_among(up.clone()), is_among(up.clone() + down.clone()));
        let stand_in = held(Number::indicator(is_up.clone()), Number::indicator(!is_up));
        Number::choice(is_held, stand_in, count).min(Number::ONE)
    };
    Number::sum(counts.into_iter().zip(1..).map(of_instance))
}
