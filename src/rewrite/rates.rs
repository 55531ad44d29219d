//! Spells out what tools disagree on: rates and weights of zero, and several servers.

use super::ServerCounts;
use super::editor::Editor;
use crate::expr::{Comparison, Condition, Number, Operator, Parameters};
use crate::net::{Arc, Marked, Net, Servers, Timing, Transition};
use crate::words::list;

/// For us a rate or a weight of zero disables, and so does an inhibitor arc of multiplicity zero.
/// Elsewhere each may be an error, or count for nothing.
pub(super) fn make_zeros_explicit(net: &mut Net) {
    let parameters = &net.parameters;
    let is_zero = |transition: &Transition| {
        transition.timing.intensity().and_then(Marked::as_constant).is_some_and(|it| it.value(parameters) <= 0.0)
    };
    let never_fires: Vec<bool> = net.transitions.iter().map(is_zero).collect();
    for transition in &mut net.transitions {
        if let Some(intensity) = transition.timing.intensity().filter(|it| !is_positive(it, transition, parameters)) {
            let fires = Condition::compare(Comparison::Greater, intensity.clone(), Number::ZERO);
            transition.require(fires);
        }
        let may_be_zero = |arc: &mut Arc| arc.multiplicity.as_constant().is_none_or(|it| it.value(parameters) < 1.0);
        let unhindered =
            Condition::all(transition.inhibitors.extract_if(.., may_be_zero).map(|arc| arc.is_not_reached()));
        transition.require(unhindered);
    }
    if never_fires.contains(&true) {
        let dropped = net.transitions.iter().zip(&never_fires).filter(|(_, never)| **never);
        let names = list(dropped.map(|(transition, _)| &transition.name));
        net.remarks.push(format!("With these parameter values a rate or weight is zero, which leaves out {names}."));
        net.retain_transitions(|id| !never_fires[id.index()]);
    }
}

/// Whether a number is plainly more than zero wherever the transition is enabled.
fn is_positive(number: &Marked, transition: &Transition, parameters: &Parameters) -> bool {
    let positive = |number| is_positive(number, transition, parameters);
    match number {
        Number::Variable(place) => {
            transition.inputs.iter().any(|arc| arc.place == *place && arc.multiplicity.as_literal() >= Some(1.0))
        }
        Number::Binary(Operator::Multiply | Operator::Divide | Operator::Min, both) if both.iter().all(positive) => {
            true
        }
        Number::Binary(Operator::Max, either) => either.iter().any(positive),
        _ => number.as_constant().is_some_and(|constant| constant.value(parameters) > 0.0),
    }
}

/// Tools agree on the number of busy servers only if the rate and the input arcs are constant. In any
/// other case, that number becomes a factor of the rate.
pub(super) fn fit_servers(net: &mut Net, allowed: ServerCounts) {
    let mut editor = Editor::new(net);
    for id in editor.net.transitions.indices() {
        let transition = editor.turn_to(id);
        let Timing::Exponential { rate, servers } = transition.timing.clone() else { continue };
        let is_plain = allowed != ServerCounts::One && transition.has_literal_inputs() && rate.as_constant().is_some();
        editor.net.transitions[id].timing = match servers {
            _ if servers == Servers::SINGLE => continue,
            _ if !is_plain => Timing::Exponential { rate: transition.degree() * rate, servers: Servers::SINGLE },
            // A loop through a place with k tokens leaves k of infinitely many servers.
            Servers::Finite(count) if allowed == ServerCounts::OneOrInfinite => {
                let pool = editor.place(&format!("{} servers", transition.name), count);
                editor.net.transitions[id].inputs.push(Arc::single(pool));
                editor.net.transitions[id].outputs.push(Arc::single(pool));
                Timing::Exponential { rate, servers: Servers::Infinite }
            }
            _ => continue,
        };
    }
}
