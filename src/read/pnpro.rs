//! GreatSPN's project file. The `delay` of an exponential transition is its rate, and it has
//! infinitely many servers unless it says otherwise.

use super::draft::{Arc, Definition, Dialect, Draft, Law, Measure, Node, Place, Role, Timing, Transition, choose};
use super::xml::Element;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Span};
use crate::net::MEASURE_BOX;
use crate::words::quote;

pub(super) fn read(
    project: Element,
    root: Option<(&str, Span)>,
    diagnostics: &mut Diagnostics,
) -> Result<Draft, Diagnostic> {
    let name_of = |net: Element| net.attribute_or("name", "").text;
    let net = choose(project.children("gspn").map(|net| (name_of(net), net)).collect(), root, project.span())?;
    let mut draft =
        Draft { format: "GreatSPN PNPRO", dialect: Dialect::GreatSpn, name: name_of(net), ..Draft::default() };
    let is_about_net = |page: &Element| page.attribute_or("gspn-name", "").text == draft.name;
    let pages: Vec<_> = project.children("measures").filter(is_about_net).collect();

    for formula in pages.iter().flat_map(|page| page.children("formulas")).flat_map(Element::elements) {
        read_formula(formula, &mut draft, diagnostics);
    }
    for element in net.children("nodes").flat_map(Element::elements) {
        read_node(element, &pages, &mut draft)?;
    }
    for element in net.children("edges").flat_map(|edges| edges.children("arc")) {
        // The first version of the format says `type`.
        let kind = element.attribute("type").map_or_else(|| element.required("kind"), Ok)?;
        let role = match kind.text.as_str() {
            "INPUT" | "OUTPUT" => Role::Ordinary,
            "INHIBITOR" => Role::Inhibitor,
            other => return Err(kind.fault(format!("{} is no kind of arc", quote(other)))),
        };
        let (from, to) = (element.required("tail")?, element.required("head")?);
        draft.arcs.push(Arc { from, to, role, multiplicity: element.attribute_or("mult", "1") });
    }
    Ok(draft)
}

/// A formula has no name, so its comment serves as one.
fn read_formula(formula: Element, draft: &mut Draft, diagnostics: &mut Diagnostics) {
    let (Some(text), language) = (formula.attribute("expr"), formula.attribute_or("language", "")) else { return };
    if language.is("PERFORMANCE_INDEX") {
        let is_new = |name: &String| draft.measures.iter().all(|known| known.name.text != *name);
        let names = [formula.attribute("comment"), Some(text.clone())];
        let name = names.into_iter().flatten().find(|name| is_new(&name.text));
        draft.measures.extend(name.map(|name| Measure::new(name, text)));
    } else {
        let message = format!("The {} formula {} is not evaluated.", quote(&language.text), quote(&text.text));
        diagnostics.push(Diagnostic::new(Code::Ignored, message).at(text.span));
    }
}

fn read_node(element: Element, pages: &[Element], draft: &mut Draft) -> Result<(), Diagnostic> {
    let is_fluid = element.attribute("type").is_some_and(|kind| kind.is("CONTINUOUS") || kind.is("CONT"));
    if is_fluid || element.attribute("domain").is_some() {
        return Err(element.fault(format!("{} nets cannot be read", if is_fluid { "fluid" } else { "coloured" })));
    }
    let name = || element.required("name");
    match element.tag() {
        "place" => draft.places.push(Place::new(Node::named(name()?), element.attribute_or("marking", "0"))),
        "transition" => draft.transitions.push(Transition {
            node: Node::named(name()?),
            timing: timing(element)?,
            guard: element.attribute("guard"),
        }),
        "constant" => draft.definitions.push(Definition {
            name: name()?,
            value: element.attribute_or("value", ""),
            is_whole: element.attribute_or("consttype", "REAL").is("INTEGER"),
        }),
        "template" => {
            let name = name()?;
            let assignments = pages.iter().flat_map(|page| page.children("assignments")).flat_map(Element::elements);
            let mut values = assignments
                .filter(|assignment| assignment.attribute_or("varname", "").text == name.text)
                .filter(|assignment| assignment.attribute_or("bind-model", "SINGLE_VALUE").is("SINGLE_VALUE"))
                .filter_map(|assignment| assignment.attribute("single-val"));
            // Pages that disagree leave the value open.
            let value = values.next().filter(|first| values.all(|other| other.text == first.text));
            let is_whole = element.attribute_or("type", "REAL").is("INTEGER");
            draft.definitions.push(Definition { value: value.unwrap_or_else(|| name.with("")), name, is_whole });
        }
        "text-box" if element.attribute_or("name", "").text.starts_with(MEASURE_BOX) => {
            read_measure_box(element, draft)
        }
        "text-box" => draft.note_comment(element.content()),
        _ => {}
    }
    Ok(())
}

/// `ratio := ratio_1 / ratio_2`: how we write a measure that GreatSPN can only give the terms of.
fn read_measure_box(element: Element, draft: &mut Draft) {
    let Some(content) = element.content() else { return };
    let Some((name, formula)) = content.text.rsplit_once(":=") else { return };
    let words: Vec<_> = formula.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    draft.measures.iter_mut().for_each(|term| term.is_auxiliary |= words.contains(&term.name.text.as_str()));
    draft.measures.push(Measure::new(content.with(name), content.with(formula)));
}

fn timing(element: Element) -> Result<Timing, Diagnostic> {
    let (kind, value) = (element.required("type")?, element.attribute_or("delay", "1"));
    Ok(match kind.text.as_str() {
        "IMM" => Timing::Immediate {
            priority: element.attribute_or("priority", "1"),
            weight: element.attribute_or("weight", "1"),
        },
        "EXP" => Timing::Timed { law: Law::Rate, value, servers: element.attribute_or("nservers", "Infinite") },
        // Before it had densities, the editor gave a deterministic transition its plain delay.
        "GEN" | "DET" => {
            let law = if value.text.contains('[') { Law::Distribution } else { Law::FixedDelay };
            Timing::Timed { law, value, servers: element.implied("1") }
        }
        other => return Err(kind.fault(format!("{} is no type of transition", quote(other)))),
    })
}
