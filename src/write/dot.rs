//! Graphviz, with one box for each part. Transitions are drawn as the literature does: a thin bar
//! is immediate, a white one exponential, a black one deterministic and a grey one general.

use std::fmt::Write;

use itertools::Itertools;

use super::layout::parts;
use crate::net::{Arc, Net, Node, Side, Timing};
use crate::words::one_line;

pub(super) fn write(net: &Net) -> String {
    let mut out = format!("digraph {} {{\n", quoted(&[&net.name]));
    out += "  rankdir=LR; fontname=Helvetica; forcelabels=true;\n  node [fontname=Helvetica, fontsize=10];\n";
    out += "  edge [fontname=Helvetica, fontsize=9, arrowsize=0.7];\n";
    if !net.remarks.is_empty() {
        let _ = writeln!(out, "  label={};", quoted(&net.remarks.iter().map(String::as_str).collect::<Vec<_>>()));
    }
    for (number, (part, nodes)) in parts(net).into_iter().enumerate() {
        let _ = writeln!(
            out,
            "  subgraph cluster_{number} {{\n    label={}; color=gray70; style=rounded;",
            quoted(&[part])
        );
        nodes.into_iter().for_each(|node| _ = writeln!(out, "    {};", statement(net, node)));
        out += "  }\n";
    }
    for transition in &net.transitions {
        for (side, arc) in transition.arcs_with_sides().sorted_by_key(|(side, _)| *side == Side::Output) {
            let (from, to) = side.ends(&net.places[arc.place].name, &transition.name);
            let _ = writeln!(out, "  \"{from}\" -> \"{to}\"{};", edge_attributes(net, side, arc));
        }
    }
    out + "}\n"
}

fn edge_attributes(net: &Net, side: Side, arc: &Arc) -> String {
    let label =
        (!arc.multiplicity.is(1.0)).then(|| format!("label={}", quoted(&[&net.show_number(&arc.multiplicity)])));
    let head = (side == Side::Inhibitor).then_some("arrowhead=odot");
    let attributes = label.as_deref().into_iter().chain(head).join(", ");
    if attributes.is_empty() { attributes } else { format!(" [{attributes}]") }
}

fn statement(net: &Net, node: Node) -> String {
    match node {
        Node::Place(id) => {
            let place = &net.places[id];
            let tokens = match place.initial.value(&net.parameters) {
                0.0 => String::new(),
                1.0 => "●".to_owned(),
                count => count.to_string(),
            };
            let (name, tooltip) = (&place.name, quoted(&[&place.origin.element]));
            format!(
                "\"{name}\" [shape=circle, fixedsize=true, width=0.4, label=\"{tokens}\", \
                 xlabel=\"{name}\", tooltip={tooltip}]"
            )
        }
        Node::Transition(id) => {
            let transition = &net.transitions[id];
            let (width, fill) = match transition.timing {
                Timing::Immediate { .. } => (0.04, "black"),
                Timing::Exponential { .. } => (0.15, "white"),
                Timing::Deterministic { .. } => (0.15, "black"),
                Timing::General { .. } => (0.15, "gray"),
            };
            let guard =
                transition.stated_guard().map(|guard| format!("[{}]", net.show_guard(guard))).unwrap_or_default();
            let (name, text) =
                (&transition.name, quoted(&[&transition.name, &net.show_timing(&transition.timing), &guard]));
            let tooltip = quoted(&[&transition.origin.element]);
            format!(
                "\"{name}\" [shape=box, fixedsize=true, width={width}, height=0.4, style=filled, \
                 fillcolor={fill}, label=\"\", xlabel={text}, tooltip={tooltip}]"
            )
        }
    }
}

/// Lines as one string, in which no escape or entity of Graphviz's is left live.
fn quoted(lines: &[&str]) -> String {
    const LONGEST: usize = 300;
    let escaped = lines.iter().filter(|line| !line.is_empty()).map(|line| {
        let line = one_line(line);
        let end = line.floor_char_boundary(LONGEST);
        line[..end].replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
            + if end < line.len() { "…" } else { "" }
    });
    format!("\"{}\"", escaped.collect::<Vec<_>>().join("\\n"))
}
