//! Our own format, which `docs/formats.md` describes. It says everything that the net does.

use serde_json::{Map, Value, json};

use crate::diagnostic::Sources;
use crate::net::{Arc, Net, Origin, PlaceKind, Servers, Timing};

const VERSION: u32 = 1;

pub(crate) fn json(net: &Net, sources: &Sources) -> String {
    let origin = |origin: &Origin| json!({ "part": &*origin.part, "element": &*origin.element, "id": &*origin.id, "line": origin.span.map(|span| sources.line(span)) });
    let arcs = |arcs: &[Arc]| {
        arcs.iter().map(|arc| json!({ "place": net.places[arc.place].name, "multiplicity": net.show_number(&arc.multiplicity) })).collect::<Value>()
    };
    let places = net.places.iter().map(|place| {
        let kind = match place.kind {
            PlaceKind::Plain => "plain",
            PlaceKind::Fleeting => "fleeting",
            PlaceKind::Queue => "queue",
        };
        json!({ "name": place.name, "initial": net.show_constant(&place.initial), "kind": kind, "origin": origin(&place.origin) })
    });
    let transitions = net.transitions.iter().map(|transition| {
        let mut entry = Map::from_iter([("name".to_owned(), json!(transition.name))]);
        let rest = json!({
            "guard": (!transition.guard.is_true()).then(|| net.show_guard(&transition.guard)),
            "inputs": arcs(&transition.inputs),
            "outputs": arcs(&transition.outputs),
            "inhibitors": arcs(&transition.inhibitors),
            "origin": origin(&transition.origin),
        });
        for fields in [timing(net, &transition.timing), rest] {
            if let Value::Object(fields) = fields {
                entry.extend(fields);
            }
        }
        Value::Object(entry)
    });
    let used = super::used_parameters(net);
    let parameters = net
        .parameters
        .iter()
        .zip(used)
        .filter(|(_, used)| *used)
        .map(|(parameter, _)| json!({ "name": parameter.name, "value": parameter.value }));
    let measures = net
        .measures
        .iter()
        .filter(|measure| measure.exported)
        .map(|measure| json!({ "name": measure.name, "formula": net.show_formula(&measure.formula) }));
    let whole = json!({
        "format": "sysml2dspn-net",
        "version": VERSION,
        "name": net.name,
        "parameters": parameters.collect::<Value>(),
        "places": places.collect::<Value>(),
        "transitions": transitions.collect::<Value>(),
        "measures": measures.collect::<Value>(),
    });
    format!("{whole:#}\n")
}

fn timing(net: &Net, timing: &Timing) -> Value {
    let servers = match timing.servers() {
        Servers::Finite(count) => net.show_constant(count),
        Servers::Infinite => "infinite".to_owned(),
    };
    match timing {
        Timing::Immediate { priority, weight } => {
            json!({ "kind": "immediate", "priority": priority, "weight": net.show_number(weight) })
        }
        Timing::Exponential { rate, .. } => {
            json!({ "kind": "exponential", "rate": net.show_number(rate), "servers": servers })
        }
        Timing::Deterministic { delay, .. } => {
            json!({ "kind": "deterministic", "delay": net.show_constant(delay), "servers": servers })
        }
        Timing::General { distribution, .. } => {
            json!({ "kind": "general", "distribution": net.show_distribution(distribution), "servers": servers })
        }
    }
}
