//! TimeNET's eDSPN XML, old and new. An exponential transition has a mean delay, and one server
//! unless it says otherwise.

use super::element::Element;
use super::raw::{Arc, Definition, Dialect, Given, Measure, Node, Place, RawNet, Role, Timing, Transition};
use crate::diagnostic::Diagnostic;
use crate::words::quote;

pub(super) fn read(root: Element) -> Result<RawNet, Diagnostic> {
    let class = root.attribute_or("netclass", "eDSPN");
    if !class.is("eDSPN") {
        return Err(class.fault(format!("the net is of class {}, and only eDSPN can be read", quote(&class.text))));
    }
    let format = if root.namespace().contains("tu-berlin") { "TimeNET eDSPN (legacy)" } else { "TimeNET eDSPN" };
    let mut raw = RawNet { format, dialect: Dialect::TimeNet, ..RawNet::default() };
    for element in root.elements() {
        match element.tag() {
            "place" => raw.places.push(Place::new(node(element)?, element.attribute_or("initialMarking", "0"))),
            "arc" => raw.arcs.push(arc(element, Role::Ordinary)?),
            "inhibit" => raw.arcs.push(arc(element, Role::Inhibitor)?),
            "measure" => {
                raw.measures.push(Measure::new(element.required("name")?, element.attribute_or("expression", "")));
            }
            // Files leave `defType` at its default, `int`, even on reals.
            "definition" => {
                raw.definitions
                    .push(Definition::real(element.required("name")?, element.attribute_or("expression", "")));
            }
            "comment" => raw.keep_if_remark(element.attribute("commentText")),
            _ => raw.transitions.push(Transition {
                timing: timing(element)?,
                node: node(element)?,
                guard: element.attribute("enablingFunction"),
            }),
        }
    }
    Ok(raw)
}

fn node(element: Element) -> Result<Node, Diagnostic> {
    let id = element.required("id")?;
    let name = element.child("label").and_then(|label| label.attribute("text")).unwrap_or_else(|| id.clone());
    Ok(Node { id: id.text, name, origin: None })
}

fn timing(element: Element) -> Result<Timing, Diagnostic> {
    let (given, default) = match element.tag() {
        "immediateTransition" => {
            let (priority, weight) = (element.attribute_or("priority", "1"), element.attribute_or("weight", "1"));
            return Ok(Timing::Immediate { priority, weight });
        }
        "exponentialTransition" => (Given::MeanDelay, "1"),
        "deterministicTransition" => (Given::FixedDelay, "1"),
        "generalTransition" => (Given::Distribution, "UNIFORM(0, 1)"),
        other => return Err(element.fault(format!("{} is no element of an eDSPN", quote(other)))),
    };
    let policy = element.attribute_or("preemptionPolicy", "PRD");
    if given != Given::MeanDelay && !policy.is("PRD") {
        return Err(policy
            .fault("a timer that resumes after an interruption cannot be read")
            .hint("only the policy `PRD` is supported, under which it starts afresh"));
    }
    let server = element.attribute_or("serverType", "ExclusiveServer");
    let servers = match server.text.as_str() {
        "ExclusiveServer" => server.with("1"),
        "InfiniteServer" => server.with("infinite"),
        _ => return Err(server.unknown_kind("server")),
    };
    Ok(Timing::Timed { given, value: element.attribute_or("delay", default), servers })
}

fn arc(element: Element, role: Role) -> Result<Arc, Diagnostic> {
    let multiplicity = element.child("inscription").unwrap_or(element).attribute_or("text", "1");
    Ok(Arc { from: element.required("fromNode")?, to: element.required("toNode")?, role, multiplicity })
}
