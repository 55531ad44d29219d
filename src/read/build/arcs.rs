//! Arcs of every kind, and the capacities of places.

use itertools::Itertools;

use super::Builder;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Comparison, Condition, Constant, Number};
use crate::net::{Arc, Marked, Node, PlaceId, Transition};
use crate::read::raw::{self, Role, Text};
use crate::words::quote;

impl Builder<'_> {
    pub(super) fn add_arcs(&mut self, arcs: &[raw::Arc]) {
        arcs.iter().sorted_by_key(|arc| arc.role).for_each(|arc| self.add_arc(arc));
    }

    fn add_arc(&mut self, arc: &raw::Arc) {
        let [from, to] = [&arc.from, &arc.to].map(|end| {
            let found = self.nodes.get(&end.text).copied();
            found.ok_or_else(|| end.fault(format!("an arc ends at {}, which is no node of the net", quote(&end.text))))
        });
        let (place, transition, is_output) = match (from, to) {
            (Ok(Node::Place(place)), Ok(Node::Transition(transition))) => (place, transition, false),
            (Ok(Node::Transition(transition)), Ok(Node::Place(place))) => (place, transition, true),
            (Err(error), _) | (_, Err(error)) => return self.diagnostics.push(error),
            _ => return self.diagnostics.push(arc.from.fault("an arc must join a place and a transition")),
        };
        if is_output && arc.role == Role::Inhibitor {
            return self.diagnostics.push(arc.from.fault("an inhibitor arc must lead from a place to a transition"));
        }
        let name = self.net.transitions[transition].name.clone();
        let Some(multiplicity) = self.multiplicity(&name, &arc.multiplicity) else {
            return;
        };
        let (transition, new) = (&mut self.net.transitions[transition], Arc { place, multiplicity });
        match arc.role {
            Role::Inhibitor => transition.inhibit(new),
            Role::Reset => reset(transition, place),
            _ if new.multiplicity.is(0.0) => {}
            Role::Test if transition.takes_from(place) => {
                transition.require(Number::Variable(place).at_least(new.multiplicity));
            }
            Role::Test => {
                new.clone().add_to(&mut transition.inputs);
                new.add_to(&mut transition.outputs);
            }
            Role::Ordinary => new.add_to(if is_output { &mut transition.outputs } else { &mut transition.inputs }),
        }
    }

    /// A capacity becomes a guard of each transition that could exceed it.
    pub(super) fn enforce_capacities(&mut self, places: &[raw::Place]) {
        let capacity = |place: &raw::Place| {
            self.read(("capacity of", &place.node.name.text), place.capacity.as_ref()?, Self::constant_count)
        };
        let capacities: Vec<Option<Constant>> = places.iter().map(capacity).collect();
        for transition in &mut self.net.transitions {
            let fits = transition.outputs.iter().filter(|arc| !transition.inputs.contains(arc)).filter_map(|arc| {
                let room = capacities[arc.place.index()].as_ref()?.widen() - transition.gain(arc.place);
                Some(Condition::compare(Comparison::AtMost, Number::Variable(arc.place), room))
            });
            transition.guard = Condition::all(fits).and(transition.guard.clone());
        }
    }

    /// Tools differ on a multiplicity that is not whole, so ours says what it does.
    fn multiplicity(&mut self, transition: &str, text: &Text) -> Option<Marked> {
        let number = self.read(("multiplicity of an arc of", transition), text, Self::count)?;
        if number.as_constant().is_some() || number.is_whole(&|id| self.scope.parameters[id].value.fract() == 0.0) {
            return Some(number);
        }
        let message = format!("The multiplicity {} is rounded to the nearest whole number.", quote(&text.text));
        self.diagnostics.push(Diagnostic::new(Code::Assumption, message).at(text.span));
        Some((number + Number::literal(0.5)).floor())
    }
}

/// Makes a transition empty a place. It still needs the tokens that an input arc from there asks for.
fn reset(transition: &mut Transition, place: PlaceId) {
    let (all, input) = (Number::Variable(place), transition.inputs.extract_if(.., |arc| arc.place == place).next());
    if let Some(input) = input {
        transition.require(all.clone().at_least(input.multiplicity));
    }
    transition.inputs.push(Arc { place, multiplicity: all });
}
