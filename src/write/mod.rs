//! Writes a net in the formats of other tools. A writer spells; it decides nothing about meaning.

mod dot;
mod json;
mod layout;
mod timenet;

pub(crate) use dot::dot;
pub(crate) use json::json;
pub(crate) use timenet::timenet;

use index_vec::{IndexVec, index_vec};

use crate::expr::{Number, ParameterId, Statistic};
use crate::net::{Marked, Net, Servers, Timing};

/// For each parameter, whether the net or an exported measure uses it.
fn used_parameters(net: &Net) -> IndexVec<ParameterId, bool> {
    let mut used = index_vec![false; net.parameters.len()];
    let mut note = |leaf: &Marked| {
        if let Number::Parameter(id) = leaf {
            used[*id] = true;
        }
    };
    net.places.iter().for_each(|place| place.initial.widen().each_leaf(&mut note));
    for transition in &net.transitions {
        transition.guard.each_leaf(&mut note);
        transition
            .arcs()
            .map(|arc| &arc.multiplicity)
            .chain(transition.timing.intensity())
            .for_each(|number| number.each_leaf(&mut note));
        let times = match &transition.timing {
            Timing::Deterministic { delay, .. } => std::slice::from_ref(delay),
            Timing::General { distribution, .. } => &distribution.arguments,
            _ => &[],
        };
        let servers = if let Servers::Finite(count) = transition.timing.servers() { Some(count) } else { None };
        times.iter().chain(servers).for_each(|constant| constant.widen().each_leaf(&mut note));
    }
    for measure in net.measures.iter().filter(|measure| measure.exported) {
        measure.formula.each_leaf(&mut |leaf| match leaf {
            Number::Parameter(id) => note(&Number::Parameter(*id)),
            Number::Variable(Statistic::Probability(condition)) => condition.each_leaf(&mut note),
            Number::Variable(Statistic::Mean(number)) => number.each_leaf(&mut note),
            _ => {}
        });
    }
    used
}
