//! GreatSPN's project file. The `delay` of an exponential transition is its rate, and it has
//! infinitely many servers unless it says otherwise.

use super::Root;
use super::element::Element;
use super::raw::{Arc, Definition, Dialect, Given, Measure, Node, Place, RawNet, Role, Text, Timing, Transition};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::net::markers::MEASURE_BOX;
use crate::words::quote;

pub(super) fn read(project: Element, root: Root, diagnostics: &mut Diagnostics) -> Result<RawNet, Diagnostic> {
    let name_of = |net: Element| net.attribute_or("name", "").text;
    let net = project.chosen_net("gspn", name_of, root)?;
    let mut raw =
        RawNet { format: "GreatSPN PNPRO", dialect: Dialect::GreatSpn, name: name_of(net), ..RawNet::default() };
    let is_about_net = |page: &Element| page.attribute_or("gspn-name", "").text == raw.name;
    let pages: Vec<_> = project.children("measures").filter(is_about_net).collect();

    for formula in pages.iter().flat_map(|page| page.children("formulas")).flat_map(Element::elements) {
        read_formula(formula, &mut raw, diagnostics);
    }
    for element in net.children("nodes").flat_map(Element::elements) {
        read_node(element, &pages, &mut raw)?;
    }
    for element in net.children("edges").flat_map(|edges| edges.children("arc")) {
        // The first version of the format says `type`.
        let kind = element.attribute("type").map_or_else(|| element.required("kind"), Ok)?;
        let role = match kind.text.as_str() {
            "INPUT" | "OUTPUT" => Role::Ordinary,
            "INHIBITOR" => Role::Inhibitor,
            _ => return Err(kind.unknown_kind("arc")),
        };
        let (from, to) = (element.required("tail")?, element.required("head")?);
        raw.arcs.push(Arc { from, to, role, multiplicity: element.attribute_or("mult", "1") });
    }
    Ok(raw)
}

/// A formula has no name, so its comment serves as one.
fn read_formula(formula: Element, raw: &mut RawNet, diagnostics: &mut Diagnostics) {
    let (Some(text), language) = (formula.attribute("expr"), formula.attribute_or("language", "")) else { return };
    if language.is("PERFORMANCE_INDEX") {
        let is_new = |name: &String| raw.measures.iter().all(|known| known.name.text != *name);
        let names = [formula.attribute("comment"), Some(text.clone())];
        let name = names.into_iter().flatten().find(|name| is_new(&name.text));
        raw.measures.extend(name.map(|name| Measure::new(name, text)));
    } else {
        let message = format!("The {} formula {} is not evaluated.", quote(&language.text), quote(&text.text));
        diagnostics.push(Diagnostic::new(Code::Ignored, message).at(text.span));
    }
}

fn read_node(element: Element, pages: &[Element], raw: &mut RawNet) -> Result<(), Diagnostic> {
    let is_fluid = element.attribute("type").is_some_and(|kind| kind.is("CONTINUOUS") || kind.is("CONT"));
    if is_fluid || element.attribute("domain").is_some() {
        return Err(element.fault(format!("{} nets cannot be read", if is_fluid { "fluid" } else { "coloured" })));
    }
    let name = || element.required("name");
    match element.tag() {
        "place" => raw.places.push(Place::new(Node::named(name()?), element.attribute_or("marking", "0"))),
        "transition" => raw.transitions.push(Transition {
            node: Node::named(name()?),
            timing: timing(element)?,
            guard: element.attribute("guard"),
        }),
        "constant" => raw.definitions.push(Definition {
            name: name()?,
            value: element.attribute_or("value", ""),
            is_whole: element.attribute_or("consttype", "REAL").is("INTEGER"),
        }),
        "template" => {
            let (name, is_whole) = (name()?, element.attribute_or("type", "REAL").is("INTEGER"));
            let value = assigned_value(&name, pages).unwrap_or_else(|| name.with(""));
            raw.definitions.push(Definition { name, value, is_whole });
        }
        "text-box" if element.attribute_or("name", "").text.starts_with(MEASURE_BOX) => read_measure_box(element, raw),
        "text-box" => raw.keep_if_remark(element.content()),
        _ => {}
    }
    Ok(())
}

/// What the pages of measures give a template. Pages that disagree leave the value open.
fn assigned_value(template: &Text, pages: &[Element]) -> Option<Text> {
    let assignments = pages.iter().flat_map(|page| page.children("assignments")).flat_map(Element::elements);
    let mut values = assignments
        .filter(|assignment| assignment.attribute_or("varname", "").text == template.text)
        .filter(|assignment| assignment.attribute_or("bind-model", "SINGLE_VALUE").is("SINGLE_VALUE"))
        .filter_map(|assignment| assignment.attribute("single-val"));
    values.next().filter(|first| values.all(|other| other.text == first.text))
}

/// `ratio := ratio_1 / ratio_2`: how we write a measure that GreatSPN can only give the terms of.
fn read_measure_box(element: Element, raw: &mut RawNet) {
    let Some(content) = element.content() else { return };
    let Some((name, formula)) = content.text.rsplit_once(":=") else { return };
    let words: Vec<_> = formula.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    raw.measures.iter_mut().for_each(|term| term.is_auxiliary |= words.contains(&term.name.text.as_str()));
    raw.measures.push(Measure::new(content.with(name), content.with(formula)));
}

fn timing(element: Element) -> Result<Timing, Diagnostic> {
    let (kind, value) = (element.required("type")?, element.attribute_or("delay", "1"));
    Ok(match kind.text.as_str() {
        "IMM" => Timing::Immediate {
            priority: element.attribute_or("priority", "1"),
            weight: element.attribute_or("weight", "1"),
        },
        "EXP" => Timing::Timed { given: Given::Rate, value, servers: element.attribute_or("nservers", "Infinite") },
        // Before it had densities, the editor gave a deterministic transition its plain delay.
        "GEN" | "DET" => {
            let given = if value.text.contains('[') { Given::Distribution } else { Given::FixedDelay };
            Timing::Timed { given, value, servers: element.implied("1") }
        }
        _ => return Err(kind.unknown_kind("transition")),
    })
}
