//! Says how often a transition fires in terms of markings, for formats that cannot count firings.
//!
//! An exponential transition fires at its mean rate, and a timer that nothing interrupts as often
//! as Little's law says. The others follow from those, since in the long run every place loses as
//! many tokens as it gains.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::moments::Moments;
use super::running::interruptible;
use super::{Abilities, Throughputs, retain_measures};
use crate::diagnostic::Diagnostics;
use crate::expr::{Constant, Formula, Number};
use crate::net::{Net, PlaceId, Quantity, Timing, Transition, TransitionId};

/// A throughput that takes more terms than this to say counts as unknown.
const MOST_TERMS: usize = 5_000;

/// The throughput of each transition, as far as it is known.
type Known = IndexVec<TransitionId, Option<Quantity>>;

pub(super) fn fit(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) {
    if abilities.throughputs == Throughputs::OfAll || !net.counted().contains(&true) {
        return;
    }
    let interruptible = interruptible(net);
    let direct = |(id, transition): (TransitionId, &Transition)| match &transition.timing {
        Timing::Immediate { .. } => {
            (abilities.throughputs == Throughputs::OfImmediates).then(|| Formula::throughput(id))
        }
        Timing::Exponential { rate, .. } => Some(Formula::mean(transition.busy_servers() * rate.clone())),
        _ if interruptible[id] => None,
        timing => Some(Formula::mean(transition.busy_servers()) / Moments::of(timing, &net.parameters)?.mean.widen()),
    };
    let mut throughputs: Known = net.transitions.iter_enumerated().map(direct).collect();
    balance(net, &mut throughputs);

    let reason =
        format!("{} cannot count firings, and this number of them does not follow from the markings", abilities.tool);
    retain_measures(net, &reason, diagnostics, |measure| {
        let mut is_known = true;
        measure.formula = measure.formula.translate(&mut |place| Number::Variable(*place), &mut |id| {
            is_known &= throughputs[*id].is_some();
            throughputs[*id].clone().unwrap_or(Number::ZERO)
        });
        is_known
    });
}

/// Fills in the throughputs that the balance of some place decides.
fn balance(net: &Net, throughputs: &mut Known) {
    let changers = net.changers();
    let rivals = rivals(net);
    let mut pending: Vec<PlaceId> = net.places.indices().collect();
    while let Some(place) = pending.pop() {
        let Some((unknown, per_weight)) = solve_place(net, place, &changers[place], &rivals, throughputs) else {
            continue;
        };
        for id in &rivals[unknown] {
            throughputs[*id] = Some(weight(&net.transitions[*id]).widen() * per_weight.clone());
            pending.extend(net.transitions[*id].changed());
        }
    }
}

/// If one set of rivals is all that is unknown at a place: one of them, and their throughput per weight.
fn solve_place(
    net: &Net,
    place: PlaceId,
    changers: &[TransitionId],
    rivals: &IndexVec<TransitionId, Vec<TransitionId>>,
    throughputs: &Known,
) -> Option<(TransitionId, Quantity)> {
    let unknown = *changers.iter().find(|id| throughputs[**id].is_none())?;
    let (mut known, mut gain_per_weight, mut is_drained) = (Vec::new(), Number::ZERO, false);
    for id in changers {
        let transition = &net.transitions[*id];
        let gain = transition.gain(place).as_constant()?;
        is_drained |= gain.value(&net.parameters) < 0.0;
        match &throughputs[*id] {
            Some(throughput) => known.push((gain, throughput)),
            None if rivals[unknown].contains(id) => gain_per_weight = gain_per_weight + gain * weight(transition),
            None => return None,
        }
    }
    let sign = gain_per_weight.value(&net.parameters);
    if !is_drained || sign.abs() < 1e-12 {
        return None;
    }
    let signed = |number: Constant, is_negated: bool| if is_negated { Number::ZERO - number } else { number };
    let sum =
        Number::sum(known.into_iter().map(|(gain, throughput)| signed(gain, sign > 0.0).widen() * throughput.clone()));
    (sum.size() <= MOST_TERMS).then(|| (unknown, sum / signed(gain_per_weight, sign < 0.0).widen()))
}

/// For each transition, those that fire in a fixed proportion to it: the immediate ones that are
/// always enabled together with it, and have constant weights.
fn rivals(net: &Net) -> IndexVec<TransitionId, Vec<TransitionId>> {
    let key = |transition: &Transition| {
        transition.timing.intensity()?.as_constant()?;
        Some((transition.timing.priority()?, transition.enabling()))
    };
    let mut alike: HashMap<_, Vec<_>> = HashMap::default();
    for (id, transition) in net.transitions.iter_enumerated() {
        key(transition).into_iter().for_each(|key| alike.entry(key).or_default().push(id));
    }
    net.transitions.iter_enumerated().map(|(id, it)| key(it).map_or(vec![id], |key| alike[&key].clone())).collect()
}

fn weight(transition: &Transition) -> Constant {
    transition.timing.intensity().and_then(|weight| weight.as_constant()).unwrap_or(Number::ONE)
}
