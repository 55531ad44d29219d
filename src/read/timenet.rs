//! TimeNET's eDSPN XML, old and new. An exponential transition has a mean delay, and one server
//! unless it says otherwise.

use super::draft::{Arc, Definition, Dialect, Draft, Law, Measure, Node, Place, Role, Timing, Transition};
use super::xml::Element;
use crate::diagnostic::Diagnostic;
use crate::words::quote;

pub(super) fn read(root: Element) -> Result<Draft, Diagnostic> {
    let class = root.attribute_or("netclass", "eDSPN");
    if !class.is("eDSPN") {
        return Err(class.fault(format!("the net is of class {}, and only eDSPN can be read", quote(&class.text))));
    }
    let format = if root.namespace().contains("tu-berlin") { "TimeNET eDSPN (legacy)" } else { "TimeNET eDSPN" };
    let mut draft = Draft { format, dialect: Dialect::TimeNet, ..Draft::default() };
    for element in root.elements() {
        match element.tag() {
            "place" => draft.places.push(Place::new(node(element)?, element.attribute_or("initialMarking", "0"))),
            "arc" => draft.arcs.push(arc(element, Role::Ordinary)?),
            "inhibit" => draft.arcs.push(arc(element, Role::Inhibitor)?),
            "measure" => {
                draft.measures.push(Measure::new(element.required("name")?, element.attribute_or("expression", "")));
            }
            // Files leave `defType` at its default, `int`, even on reals.
            "definition" => draft.definitions.push(Definition {
                name: element.required("name")?,
                value: element.attribute_or("expression", ""),
                is_whole: false,
            }),
            "comment" => draft.note_comment(element.attribute("commentText")),
            _ => draft.transitions.push(Transition {
                timing: timing(element)?,
                node: node(element)?,
                guard: element.attribute("enablingFunction"),
            }),
        }
    }
    Ok(draft)
}

fn node(element: Element) -> Result<Node, Diagnostic> {
    let id = element.required("id")?;
    let name = element.child("label").and_then(|label| label.attribute("text")).unwrap_or_else(|| id.clone());
    Ok(Node { id: id.text, name, origin: None })
}

fn timing(element: Element) -> Result<Timing, Diagnostic> {
    let (law, default) = match element.tag() {
        "immediateTransition" => {
            let (priority, weight) = (element.attribute_or("priority", "1"), element.attribute_or("weight", "1"));
            return Ok(Timing::Immediate { priority, weight });
        }
        "exponentialTransition" => (Law::MeanDelay, "1"),
        "deterministicTransition" => (Law::FixedDelay, "1"),
        "generalTransition" => (Law::Distribution, "UNIFORM(0, 1)"),
        other => return Err(element.fault(format!("{} is no element of an eDSPN", quote(other)))),
    };
    let policy = element.attribute_or("preemptionPolicy", "PRD");
    if law != Law::MeanDelay && !policy.is("PRD") {
        return Err(policy
            .fault("a timer that resumes after an interruption cannot be read")
            .hint("only the policy `PRD` is supported, under which it starts afresh"));
    }
    let server = element.attribute_or("serverType", "ExclusiveServer");
    let servers = match server.text.as_str() {
        "ExclusiveServer" => server.with("1"),
        "InfiniteServer" => server.with("infinite"),
        other => return Err(server.fault(format!("{} is no type of server", quote(other)))),
    };
    Ok(Timing::Timed { law, value: element.attribute_or("delay", default), servers })
}

fn arc(element: Element, role: Role) -> Result<Arc, Diagnostic> {
    let multiplicity = element.child("inscription").unwrap_or(element).attribute_or("text", "1");
    Ok(Arc { from: element.required("fromNode")?, to: element.required("toNode")?, role, multiplicity })
}
