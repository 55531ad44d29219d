//! Our own JSON, which `docs/formats.md` specifies. Every version ever written stays readable.
//!
//! An unknown key is an error, since a misspelt `guard` would otherwise give another net.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::draft::{self, Definition, Draft, Node, Role, Text, Timing};
use crate::diagnostic::{Code, Diagnostic, SourceId, Span};
use crate::net::{self, OWN_FORMAT, OWN_VERSION, PlaceKind};
use crate::words::{one_line, quote};

/// A string or a number, as it stands in the file.
type Raw<'j> = &'j RawValue;

/// What every version begins with.
#[derive(Deserialize)]
struct Header<'j> {
    #[serde(borrow)]
    format: Raw<'j>,
    version: Raw<'j>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<'j> {
    #[serde(borrow, rename = "format")]
    _format: Raw<'j>,
    #[serde(rename = "version")]
    _version: Raw<'j>,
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
    name: Raw<'j>,
    value: Option<Raw<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Place<'j> {
    #[serde(borrow)]
    name: Raw<'j>,
    initial: Option<Raw<'j>>,
    kind: Option<Raw<'j>>,
    origin: Option<Origin>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Transition<'j> {
    #[serde(borrow)]
    name: Raw<'j>,
    kind: Raw<'j>,
    priority: Option<Raw<'j>>,
    weight: Option<Raw<'j>>,
    rate: Option<Raw<'j>>,
    delay: Option<Raw<'j>>,
    distribution: Option<Raw<'j>>,
    servers: Option<Raw<'j>>,
    guard: Option<Raw<'j>>,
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
    place: Raw<'j>,
    multiplicity: Option<Raw<'j>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Measure<'j> {
    #[serde(borrow)]
    name: Raw<'j>,
    formula: Raw<'j>,
}

/// It changes no result, so any release may add keys to it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Origin {
    part: String,
    element: String,
    id: String,
}

pub(super) fn read(source: SourceId, json: &str) -> Result<Draft, Diagnostic> {
    let reader = Reader { source, json };
    let header: Header = reader.parse()?;
    let (format, version) = (reader.text(header.format), reader.text(header.version));
    if format.text != OWN_FORMAT {
        return Err(format.fault(format!("the format is {}, not `{OWN_FORMAT}`", quote(&format.text))));
    }
    match version.text.parse::<u32>() {
        Ok(1..=OWN_VERSION) => reader.draft(reader.parse()?),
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

    fn text(&self, raw: Raw) -> Text {
        let (raw, start) = (raw.get(), raw.get().as_ptr().addr() - self.json.as_ptr().addr());
        let string = serde_json::from_str::<String>(raw);
        Text::new(string.as_deref().unwrap_or(raw), Span::new(self.source, start..start + raw.len()))
    }

    fn text_or(&self, raw: Option<Raw>, owner: &Text, default: &str) -> Text {
        raw.map_or_else(|| owner.with(default), |raw| self.text(raw))
    }

    fn node(&self, name: Raw, origin: Option<Origin>) -> Node {
        let origin = origin.map(|Origin { part, element, id }| net::Origin {
            part: part.into(),
            element: element.into(),
            id: id.into(),
            span: None,
        });
        Node { origin, ..Node::named(self.text(name)) }
    }

    fn draft(&self, file: File) -> Result<Draft, Diagnostic> {
        let mut draft = Draft { format: "sysml2dspn JSON", name: file.name, remarks: file.remarks, ..Draft::default() };
        for Parameter { name, value } in file.parameters {
            let name = self.text(name);
            draft.definitions.push(Definition { value: self.text_or(value, &name, ""), name, is_whole: false });
        }
        for place in file.places {
            draft.places.push(self.place(place)?);
        }
        for transition in file.transitions {
            self.add_transition(transition, &mut draft)?;
        }
        let measure = |measure: Measure| draft::Measure::new(self.text(measure.name), self.text(measure.formula));
        draft.measures.extend(file.measures.into_iter().map(measure));
        Ok(draft)
    }

    fn place(&self, place: Place) -> Result<draft::Place, Diagnostic> {
        let node = self.node(place.name, place.origin);
        let kind = self.text_or(place.kind, &node.name, PlaceKind::Plain.name());
        let kind = PlaceKind::named(&kind.text)
            .ok_or_else(|| kind.fault(format!("{} is no kind of place", quote(&kind.text))))?;
        Ok(draft::Place {
            initial: self.text_or(place.initial, &node.name, "0"),
            node,
            capacity: None,
            kind: Some(kind),
        })
    }

    fn add_transition(&self, transition: Transition, draft: &mut Draft) -> Result<(), Diagnostic> {
        let node = self.node(transition.name, transition.origin);
        let timing = Timing::own(&node.name, |key| {
            let raw = match key {
                "kind" => Some(transition.kind),
                "priority" => transition.priority,
                "weight" => transition.weight,
                "rate" => transition.rate,
                "delay" => transition.delay,
                "distribution" => transition.distribution,
                _ => transition.servers,
            };
            raw.map(|raw| self.text(raw))
        })?;
        for (arcs, role, is_output) in [
            (transition.inputs, Role::Ordinary, false),
            (transition.outputs, Role::Ordinary, true),
            (transition.inhibitors, Role::Inhibitor, false),
        ] {
            for arc in arcs {
                let place = self.text(arc.place);
                let multiplicity = self.text_or(arc.multiplicity, &place, "1");
                let (from, to) = if is_output { (node.name.clone(), place) } else { (place, node.name.clone()) };
                draft.arcs.push(draft::Arc { from, to, role, multiplicity });
            }
        }
        draft.transitions.push(draft::Transition { node, timing, guard: transition.guard.map(|raw| self.text(raw)) });
        Ok(())
    }
}
