//! The properties for programs. `docs/properties.md` lists the keys.

use serde_json::{Map, Value, json};

use super::graph::{Bound, Deadlock, Liveness};
use super::{Properties, Vertex};
use crate::net::Vector;

impl Properties {
    /// The properties as a JSON object. A verdict that is not known is `null`.
    pub fn to_json(&self) -> String {
        let Self { net, structure, reductions, behaviour, .. } = self;
        let weights = |vector: &Vector, kind: fn(usize) -> Vertex| -> Map<_, _> {
            vector.iter().map(|(at, weight)| (self.name(kind(at)).to_owned(), json!(weight))).collect()
        };
        let names = |vertices: &[Vertex]| vertices.iter().map(|at| self.name(*at)).collect::<Value>();
        let of_places = structure.place_invariants.found.iter().map(|invariant| {
            let tokens = net.initial_sum(invariant).value(&net.parameters) as u64;
            json!({ "weights": weights(invariant, Vertex::Place), "tokens": tokens })
        });
        let of_transitions =
            structure.transition_invariants.found.iter().map(|it| json!({ "weights": weights(it, Vertex::Step) }));
        let steps = reductions.steps.iter().map(|step| {
            let kept = step.kept.map(|at| self.name(at));
            json!({ "rule": step.rule.names().0, "removed": names(&step.removed), "kept": kept })
        });
        let bounds = net.places.iter().zip(&behaviour.bounds).map(|(place, bound)| {
            let bound = match bound {
                Bound::Exactly(most) => json!(most),
                Bound::AtLeast(_) => Value::Null,
                Bound::Unbounded => json!("unbounded"),
            };
            (place.name.clone(), bound)
        });
        let groups = behaviour.groups.iter().map(|group| {
            json!({
                "markings": group.markings,
                "complete": group.is_complete,
                "home_markings": group.home_markings,
                "deadlock": group.deadlock.as_ref().map(|deadlock| self.deadlock_to_json(deadlock)),
            })
        });
        let whole = json!({
            "net": net.name,
            "places": net.places.len(),
            "transitions": net.transitions.len(),
            "conservative": structure.conservative,
            "structurally_bounded": structure.structurally_bounded,
            "consistent": structure.consistent,
            "repetitive": structure.repetitive,
            "bounded": self.bounded(),
            "safe": behaviour.bounded_by(1),
            "deadlock_free": behaviour.deadlock_free(),
            "live": behaviour.live(),
            "reversible": behaviour.reversible(),
            "has_home_state": behaviour.has_home_state(),
            "ignores": {
                "guards_and_timing": [
                    "conservative", "structurally_bounded", "consistent", "repetitive", "invariants", "reductions",
                ],
                "timing": ["bounded", "safe", "deadlock_free", "live", "reversible", "has_home_state"],
            },
            "invariants": {
                "complete": structure.place_invariants.is_complete && structure.transition_invariants.is_complete,
                "places": of_places.collect::<Value>(),
                "transitions": of_transitions.collect::<Value>(),
            },
            "reductions": { "steps": steps.collect::<Value>(), "left": names(&reductions.left) },
            "bounds": bounds.collect::<Map<_, _>>(),
            "dead_transitions": self.transitions_that_are(Liveness::Dead),
            "mortal_transitions": self.transitions_that_are(Liveness::Mortal),
            "deadlock": behaviour.deadlock(net).map(|deadlock| self.deadlock_to_json(&deadlock)),
            "groups": groups.collect::<Value>(),
            "remarks": net.remarks,
        });
        format!("{whole:#}\n")
    }

    fn deadlock_to_json(&self, deadlock: &Deadlock) -> Value {
        let trace = deadlock.trace.iter().map(|id| &self.net.transitions[*id]);
        let trace =
            trace.map(|it| json!({ "transition": it.name, "element": &*it.origin.element, "part": &*it.origin.part }));
        let marking =
            deadlock.marking.iter().map(|(place, tokens)| (self.net.places[*place].name.clone(), json!(tokens)));
        json!({ "trace": trace.collect::<Value>(), "marking": marking.collect::<Map<_, _>>() })
    }
}
