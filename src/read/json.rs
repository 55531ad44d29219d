//! Our own JSON, which `docs/formats.md` specifies. Every version ever written stays readable.
//!
//! An unknown key is an error, since a misspelt `guard` would otherwise give another net.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::own;
use super::raw::{self, Definition, Node, RawNet, Text};
use crate::diagnostic::{Code, Diagnostic, SourceId, Span};
use crate::net::markers::{OWN_FORMAT, OWN_VERSION};
use crate::net::{self, Side};
use crate::words::{one_line, quote};

/// A string or a number, as it stands in the file.
type Field<'j> = &'j RawValue;

/// What every version begins with.
#[derive(Deserialize)]
struct Header<'j> {
    #[serde(borrow)]
    format: Field<'j>,
    version: Field<'j>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<'j> {
    #[serde(borrow, rename = "format")]
    _format: Field<'j>,
    #[serde(rename = "version")]
    _version: Field<'j>,
    #[serde(default)]
    name: String,
    #[serde(default)]
    remarks: Vec<String>,
    #[serde(default)]
    parameters: Vec<Parameter<'j>>,
    places: Vec<Place<'j>>,
    transitions: Vec<Transition<'j>>,
    #[serde(default)]
    measures: Vec<Measure<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameter<'j> {
    #[serde(borrow)]
    name: Field<'j>,
    value: Option<Field<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Place<'j> {
    #[serde(borrow)]
    name: Field<'j>,
    initial: Option<Field<'j>>,
    kind: Option<Field<'j>>,
    origin: Option<Origin>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Transition<'j> {
    #[serde(borrow)]
    name: Field<'j>,
    kind: Field<'j>,
    priority: Option<Field<'j>>,
    weight: Option<Field<'j>>,
    rate: Option<Field<'j>>,
    delay: Option<Field<'j>>,
    distribution: Option<Field<'j>>,
    servers: Option<Field<'j>>,
    guard: Option<Field<'j>>,
    #[serde(default)]
    inputs: Vec<Arc<'j>>,
    #[serde(default)]
    outputs: Vec<Arc<'j>>,
    #[serde(default)]
    inhibitors: Vec<Arc<'j>>,
    origin: Option<Origin>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Arc<'j> {
    #[serde(borrow)]
    place: Field<'j>,
    multiplicity: Option<Field<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Measure<'j> {
    #[serde(borrow)]
    name: Field<'j>,
    formula: Field<'j>,
}

/// It changes no result, so any release may add keys to it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Origin {
    part: String,
    element: String,
    id: String,
}

pub(super) fn read(source: SourceId, json: &str) -> Result<RawNet, Diagnostic> {
    let reader = Reader { source, json };
    let header: Header = reader.parse()?;
    let (format, version) = (reader.text(header.format), reader.text(header.version));
    if format.text != OWN_FORMAT {
        return Err(format.fault(format!("the format is {}, not `{OWN_FORMAT}`", quote(&format.text))));
    }
    match version.text.parse::<u32>() {
        Ok(1..=OWN_VERSION) => reader.net(reader.parse()?),
        _ => Err(version
            .fault(format!(
                "the net is of version {}, and this release reads up to {OWN_VERSION}",
                quote(&version.text)
            ))
            .hint("update sysml2dspn")),
    }
}

struct Reader<'j> {
    source: SourceId,
    json: &'j str,
}

impl<'j> Reader<'j> {
    fn parse<T: Deserialize<'j>>(&self) -> Result<T, Diagnostic> {
        serde_json::from_str(self.json).map_err(|error| {
            let lines = self.json.split_inclusive('\n').take(error.line().saturating_sub(1));
            let end = self.json.floor_char_boundary(lines.map(str::len).sum::<usize>() + error.column());
            let start = self.json.floor_char_boundary(end.saturating_sub(1));
            let message = error.to_string();
            let reason = message.rsplit_once(" at line").map_or(&*message, |(reason, _)| reason);
            Diagnostic::new(Code::InvalidNet, format!("the net cannot be read: {}", one_line(reason)))
                .at(Span::new(self.source, start..end))
        })
    }

    fn text(&self, field: Field) -> Text {
        let (written, start) = (field.get(), field.get().as_ptr().addr() - self.json.as_ptr().addr());
        let string = serde_json::from_str::<String>(written);
        Text::new(string.as_deref().unwrap_or(written), Span::new(self.source, start..start + written.len()))
    }

    fn text_or(&self, field: Option<Field>, owner: &Text, default: &str) -> Text {
        field.map_or_else(|| owner.with(default), |field| self.text(field))
    }

    fn node(&self, name: Field, origin: Option<Origin>) -> Node {
        let origin = origin.map(|Origin { part, element, id }| net::Origin {
            part: part.into(),
            element: element.into(),
            id: id.into(),
            span: None,
        });
        Node { origin, ..Node::named(self.text(name)) }
    }

    fn net(&self, file: File) -> Result<RawNet, Diagnostic> {
        let mut raw = RawNet { format: "sysml2dspn JSON", name: file.name, remarks: file.remarks, ..RawNet::default() };
        for Parameter { name, value } in file.parameters {
            let name = self.text(name);
            let value = self.text_or(value, &name, "");
            raw.definitions.push(Definition::real(name, value));
        }
        for place in file.places {
            raw.places.push(self.place(place)?);
        }
        for transition in file.transitions {
            self.add_transition(transition, &mut raw)?;
        }
        let measure = |measure: Measure| raw::Measure::new(self.text(measure.name), self.text(measure.formula));
        raw.measures.extend(file.measures.into_iter().map(measure));
        Ok(raw)
    }

    fn place(&self, place: Place) -> Result<raw::Place, Diagnostic> {
        let node = self.node(place.name, place.origin);
        let (initial, kind) = (self.text_or(place.initial, &node.name, "0"), place.kind.map(|kind| self.text(kind)));
        Ok(raw::Place { kind: Some(own::place_kind(kind)?), ..raw::Place::new(node, initial) })
    }

    fn add_transition(&self, transition: Transition, raw: &mut RawNet) -> Result<(), Diagnostic> {
        let node = self.node(transition.name, transition.origin);
        let timing = own::timing(&node.name, |key| {
            let field = match key {
                "kind" => Some(transition.kind),
                "priority" => transition.priority,
                "weight" => transition.weight,
                "rate" => transition.rate,
                "delay" => transition.delay,
                "distribution" => transition.distribution,
                _ => transition.servers,
            };
            field.map(|field| self.text(field))
        })?;
        let lists = [transition.inputs, transition.outputs, transition.inhibitors];
        for (side, arcs) in [Side::Input, Side::Output, Side::Inhibitor].into_iter().zip(lists) {
            for arc in arcs {
                let place = self.text(arc.place);
                let multiplicity = self.text_or(arc.multiplicity, &place, "1");
                raw.arcs.push(raw::Arc::on(side, place, node.name.clone(), multiplicity));
            }
        }
        raw.transitions.push(raw::Transition { node, timing, guard: transition.guard.map(|field| self.text(field)) });
        Ok(())
    }
}
