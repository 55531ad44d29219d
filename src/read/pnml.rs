//! PNML: the ISO standard's place/transition nets, with or without our own `toolspecific` data, and
//! the stochastic nets of PIPE and Storm.

use foldhash::HashMap;

use super::element::Element;
use super::raw::{Arc, Definition, Given, Measure, Node, Place, RawNet, Role, Text, Timing, Transition};
use super::{Root, own};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::net::markers::{OWN_TOOL, OWN_VERSION};
use crate::net::{Origin, Side};
use crate::words::quote;

pub(super) fn read(file: Element, root: Root, diagnostics: &mut Diagnostics) -> Result<RawNet, Diagnostic> {
    let name_of = |net: Element| label(net, "name").unwrap_or_else(|| net.attribute_or("id", "")).text;
    let net = file.chosen_net("net", name_of, root)?;
    if net.child("declaration").is_some() || net.children("token").chain(net.children("tokenclass")).count() > 1 {
        return Err(net.fault("coloured nets cannot be read"));
    }
    let raw = RawNet { format: "PNML", name: name_of(net), ..RawNet::default() };
    let mut reader = Reader { raw, references: HashMap::default(), diagnostics };
    reader.read_own_declarations(net)?;
    reader.report_foreign_data(net);
    reader.read_page(net)?;
    Ok(reader.finish())
}

struct Reader<'d> {
    raw: RawNet,
    /// For a node that stands in for one on another page, the id of that one.
    references: HashMap<String, String>,
    diagnostics: &'d mut Diagnostics,
}

impl Reader<'_> {
    fn read_own_declarations(&mut self, net: Element) -> Result<(), Diagnostic> {
        let Some(own) = own_data(net) else { return Ok(()) };
        let version = own.required("version")?;
        if !version.text.parse().is_ok_and(|version: u32| version <= OWN_VERSION) {
            return Err(version.fault("the net was written by a later release").hint("update sysml2dspn"));
        }
        self.raw.remarks.extend(own.children("remark").filter_map(|remark| Some(remark.content()?.text)));
        for parameter in own.children("parameter") {
            let (name, value) = (parameter.required("name")?, parameter.required("value")?);
            self.raw.definitions.push(Definition::real(name, value));
        }
        for measure in own.children("measure") {
            self.raw.measures.push(Measure::new(measure.required("name")?, measure.required("formula")?));
        }
        Ok(())
    }

    fn read_page(&mut self, page: Element) -> Result<(), Diagnostic> {
        for element in page.elements() {
            if element.elements().any(|child| matches!(child.tag(), "hlinitialMarking" | "hlinscription")) {
                return Err(element.fault("coloured nets cannot be read"));
            }
            self.report_foreign_data(element);
            match element.tag() {
                "page" => self.read_page(element)?,
                "place" => self.read_place(element)?,
                "transition" => self.read_transition(element)?,
                "arc" => self.read_arc(element)?,
                "referencePlace" | "referenceTransition" => {
                    self.references.insert(element.required("id")?.text, element.required("ref")?.text);
                }
                // PIPE's rate parameters.
                "definition" | "rateparameter" => {
                    let name = element.attribute("name").map_or_else(|| element.required("id"), Ok)?;
                    self.raw.definitions.push(Definition::real(name, element.attribute_or("expression", "")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn report_foreign_data(&mut self, element: Element) {
        let tools = element.children("toolspecific").map(|data| data.attribute_or("tool", "").text);
        for tool in tools.filter(|tool| tool != OWN_TOOL) {
            let message = format!("What the file keeps for the tool {} is not read.", quote(&tool));
            self.diagnostics.push(Diagnostic::new(Code::Ignored, message));
        }
    }

    fn read_place(&mut self, element: Element) -> Result<(), Diagnostic> {
        let own = own_data(element).and_then(|own| own.child("place"));
        let initial = own.and_then(|own| own.attribute("initial")).or_else(|| count(element, "initialMarking"));
        self.raw.places.push(Place {
            node: node(element)?,
            initial: initial.unwrap_or_else(|| element.implied("0")),
            // PIPE writes 0 for no limit, and Storm -1.
            capacity: count(element, "capacity").filter(|it| !it.text.parse().is_ok_and(|limit: f64| limit <= 0.0)),
            kind: own.map(|own| own::place_kind(own.attribute("kind"))).transpose()?,
        });
        Ok(())
    }

    fn read_transition(&mut self, element: Element) -> Result<(), Diagnostic> {
        let node = node(element)?;
        let Some(own) = own_data(element).and_then(|own| own.child("transition")) else {
            let timing = self.timing(element, &node.name)?;
            self.raw.transitions.push(Transition { node, timing, guard: None });
            return Ok(());
        };
        for arc in own.elements() {
            let (place, transition) = (arc.required("place")?, element.required("id")?);
            let side = match arc.tag() {
                "input" => Side::Input,
                "output" => Side::Output,
                "inhibitor" => Side::Inhibitor,
                other => return Err(arc.implied(other).unknown_kind("arc")),
            };
            self.raw.arcs.push(Arc::on(side, place, transition, arc.attribute_or("multiplicity", "1")));
        }
        let timing = own::timing(&node.name, |key| own.attribute(key))?;
        self.raw.transitions.push(Transition { node, timing, guard: own.attribute("guard") });
        Ok(())
    }

    /// As PIPE and Storm give it. The `rate` of an immediate transition is its weight.
    fn timing(&mut self, element: Element, name: &Text) -> Result<Timing, Diagnostic> {
        let Some(is_timed) = flag(element, "timed")?.or_else(|| element.child("rate").map(|_| false)) else {
            return Ok(Timing::Unknown);
        };
        let parameter = element.child("rate").and_then(|rate| label(rate, "parameter"));
        let value = parameter.or_else(|| label(element, "rate")).unwrap_or_else(|| element.implied("1"));
        if value.text.parse() == Ok(0.0) {
            let message = format!("{} has a rate or weight of zero, and never fires", quote(&name.text));
            self.diagnostics.push(Diagnostic::new(Code::NeverFires, message).at(value.span));
        }
        if !is_timed {
            // PIPE gives a priority to all transitions or to none, and Storm's default is the least.
            let priority = count(element, "priority").unwrap_or_else(|| element.implied("0"));
            return Ok(Timing::Immediate { priority, weight: value });
        }
        let servers = element.implied(if flag(element, "infiniteServer")? == Some(true) { "infinite" } else { "1" });
        Ok(Timing::Timed { given: Given::Rate, value, servers })
    }

    fn read_arc(&mut self, element: Element) -> Result<(), Diagnostic> {
        let kind = ["type", "arctype"].into_iter().find_map(|tag| {
            element.child(tag)?.attribute("value").or_else(|| label(element, tag)).or(element.child(tag)?.content())
        });
        let kind = kind.unwrap_or_else(|| element.attribute_or("type", "normal"));
        let role = match kind.text.to_ascii_lowercase().as_str() {
            "normal" => Role::Ordinary,
            "inhibitor" | "inhibition" => Role::Inhibitor,
            "read" | "test" => Role::Test,
            "reset" => Role::Reset,
            _ => return Err(kind.unknown_kind("arc")),
        };
        let own = own_data(element).and_then(|own| own.child("arc")?.attribute("multiplicity"));
        let mut multiplicity = own.or_else(|| count(element, "inscription")).unwrap_or_else(|| element.implied("1"));
        if role == Role::Inhibitor && multiplicity.text == "0" {
            let message = "An inhibitor arc of weight 0 is read as one that needs its place to be empty.";
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message).at(multiplicity.span));
            multiplicity = multiplicity.with("1");
        }
        let (from, to) = (element.required("source")?, element.required("target")?);
        self.raw.arcs.push(Arc { from, to, role, multiplicity });
        Ok(())
    }

    fn finish(mut self) -> RawNet {
        // References that go round in a circle end as a name that no node has.
        const LONGEST_CHAIN: usize = 100;
        for end in self.raw.arcs.iter_mut().flat_map(|arc| [&mut arc.from.text, &mut arc.to.text]) {
            let chain = std::iter::successors(self.references.get(end), |id| self.references.get(*id));
            if let Some(id) = chain.take(LONGEST_CHAIN).last() {
                end.clone_from(id);
            }
        }
        self.raw
    }
}

fn own_data(element: Element) -> Option<Element> {
    element.children("toolspecific").find(|data| data.attribute_or("tool", "").is(OWN_TOOL))
}

fn node(element: Element) -> Result<Node, Diagnostic> {
    let id = element.required("id")?;
    let origin = own_data(element).and_then(|own| own.child("origin")).map(|origin| {
        let [part, element, id] = ["part", "element", "id"].map(|key| origin.attribute_or(key, "").text.into());
        Origin { part, element, id, span: None }
    });
    Ok(Node { name: label(element, "name").unwrap_or_else(|| id.clone()), id: id.text, origin })
}

/// The standard wraps a value in `text`, and PIPE in `value`.
fn label(element: Element, tag: &str) -> Option<Text> {
    let label = element.child(tag)?;
    label.child("text").or_else(|| label.child("value")).unwrap_or(label).content()
}

/// A number of tokens, which PIPE and Storm put after the name of a colour: `Default,2`.
fn count(element: Element, tag: &str) -> Option<Text> {
    let value = label(element, tag)?;
    let is_colour = |word: &str| word.starts_with(char::is_alphabetic) && !word.contains('(');
    match value.text.split_once(',') {
        Some((colour, count)) if is_colour(colour) => Some(value.with(count)),
        _ => Some(value),
    }
}

fn flag(element: Element, tag: &str) -> Result<Option<bool>, Diagnostic> {
    let read = |value: Text| {
        value.text.to_ascii_lowercase().parse().map_err(|_| value.fault(format!("`{tag}` must be true or false")))
    };
    label(element, tag).map(read).transpose()
}
