//! Our own format, which `docs/formats.md` specifies. It says everything that the net does.

use serde_json::{Map, Value, json};

use crate::diagnostic::Sources;
use crate::net::markers::{OWN_FORMAT, OWN_VERSION};
use crate::net::{Arc, Net, Origin, Place, Servers, Timing, Transition};

pub(super) fn write(net: &Net, sources: &Sources) -> String {
    let parameters = net.used_parameters().map(|parameter| json!({ "name": parameter.name, "value": parameter.value }));
    let measures = net.measures.iter().map(|it| json!({ "name": it.name, "formula": net.show_formula(&it.formula) }));
    let whole = json!({
        "format": OWN_FORMAT,
        "version": OWN_VERSION,
        "name": net.name,
        "remarks": net.remarks,
        "parameters": parameters.collect::<Value>(),
        "places": net.places.iter().map(|each| place(net, each, sources)).collect::<Value>(),
        "transitions": net.transitions.iter().map(|each| transition(net, each, sources)).collect::<Value>(),
        "measures": measures.collect::<Value>(),
    });
    format!("{whole:#}\n")
}

fn origin(origin: &Origin, sources: &Sources) -> Value {
    let line = origin.span.map(|span| sources.line(span));
    json!({ "part": &*origin.part, "element": &*origin.element, "id": &*origin.id, "line": line })
}

fn place(net: &Net, place: &Place, sources: &Sources) -> Value {
    json!({
        "name": place.name,
        "initial": net.show_constant(&place.initial),
        "kind": place.kind.name(),
        "origin": origin(&place.origin, sources),
    })
}

fn transition(net: &Net, transition: &Transition, sources: &Sources) -> Value {
    let arc =
        |arc: &Arc| json!({ "place": net.places[arc.place].name, "multiplicity": net.show_number(&arc.multiplicity) });
    let mut entry = Map::new();
    let mut put = |key: &str, value| _ = entry.insert(key.to_owned(), value);
    put("name", json!(transition.name));
    for (key, text) in timing_fields(net, &transition.timing) {
        put(key, if key == "priority" { json!(transition.timing.priority()) } else { json!(text) });
    }
    put("guard", json!(transition.stated_guard().map(|guard| net.show_guard(guard))));
    put("inputs", transition.inputs.iter().map(arc).collect());
    put("outputs", transition.outputs.iter().map(arc).collect());
    put("inhibitors", transition.inhibitors.iter().map(arc).collect());
    put("origin", origin(&transition.origin, sources));
    Value::Object(entry)
}

/// The keys and values that say how a transition is timed.
pub(super) fn timing_fields(net: &Net, timing: &Timing) -> [(&'static str, String); 3] {
    let servers = match timing.servers() {
        Servers::Finite(count) => ("servers", net.show_constant(count)),
        Servers::Infinite => ("servers", "infinite".to_owned()),
    };
    let (kind, first, second) = match timing {
        Timing::Immediate { priority, weight } => {
            ("immediate", ("priority", priority.to_string()), ("weight", net.show_number(weight)))
        }
        Timing::Exponential { rate, .. } => ("exponential", ("rate", net.show_number(rate)), servers),
        Timing::Deterministic { delay, .. } => ("deterministic", ("delay", net.show_constant(delay)), servers),
        Timing::General { distribution, .. } => {
            ("general", ("distribution", net.show_distribution(distribution)), servers)
        }
    };
    [("kind", kind.to_owned()), first, second]
}
