//! Arcs of every kind, and the capacities of places.

use super::Builder;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Comparison, Condition, Constant, Number};
use crate::net::{Arc, Marked, Node};
use crate::read::draft::{self, Role, Text};
use crate::read::expression::constant;
use crate::words::quote;

impl Builder<'_> {
    pub(super) fn add_arc(&mut self, arc: &draft::Arc) {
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
            Role::Reset => Arc { place, multiplicity: Number::Variable(place) }.add_to(&mut transition.inputs),
            _ if new.multiplicity.is(0.0) => {}
            Role::Test => {
                new.clone().add_to(&mut transition.inputs);
                new.add_to(&mut transition.outputs);
            }
            Role::Ordinary => new.add_to(if is_output { &mut transition.outputs } else { &mut transition.inputs }),
        }
    }

    /// A capacity becomes a guard of each transition that could exceed it.
    pub(super) fn enforce_capacities(&mut self, places: &[draft::Place]) {
        let capacity = |place: &draft::Place| {
            self.read(("capacity of", &place.node.name.text), place.capacity.as_ref()?, |this, text| {
                constant(&this.count(text)?)
            })
        };
        let capacities: Vec<Option<Constant>> = places.iter().map(capacity).collect();
        for transition in &mut self.net.transitions {
            let fits = transition.outputs.iter().filter(|arc| !transition.inputs.contains(arc)).filter_map(|arc| {
                let taken = transition.inputs.iter().find(|input| input.place == arc.place);
                let gain = arc.multiplicity.clone() - taken.map_or(Number::ZERO, |input| input.multiplicity.clone());
                let room = capacities[arc.place.index()].as_ref()?.widen() - gain;
                Some(Condition::compare(Comparison::AtMost, Number::Variable(arc.place), room))
            });
            transition.guard = Condition::all(fits).and(transition.guard.clone());
        }
    }

    /// Tools differ on a multiplicity that is not whole, so ours says what it does.
    fn multiplicity(&mut self, transition: &str, text: &Text) -> Option<Marked> {
        let number = self.read(("multiplicity of an arc of", transition), text, Self::count)?;
        if number.as_constant().is_some() || number.is_whole(&|id| self.net.parameters[id].value.fract() == 0.0) {
            return Some(number);
        }
        let message = format!("The multiplicity {} is rounded to the nearest whole number.", quote(&text.text));
        self.diagnostics.push(Diagnostic::new(Code::Assumption, message).at(text.span));
        Some((number + Number::literal(0.5)).floor())
    }
}
