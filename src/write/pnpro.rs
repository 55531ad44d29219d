//! The project file of GreatSPN's editor. The `delay` of an exponential transition is its rate.

use super::layout::{Canvas, Point};
use super::spelling::{Language, Spelling};
use super::xml::{Element, element};
use crate::expr::{Number, Syntax};
use crate::net::markers::{MEASURE_BOX, REMARK};
use crate::net::{Net, Node, Servers, Side, Timing, TransitionId};
use crate::rewrite::{Abilities, Query, ServerCounts, Terms, Throughputs, Timers};

pub(super) const ABILITIES: Abilities = Abilities {
    tool: "GreatSPN",
    timers: Timers::FixedAndUniform,
    servers: ServerCounts::Any,
    throughputs: Throughputs::OfAll,
    real_means: false,
    functions: true,
    timed_guards: true,
};

pub(super) const LANGUAGE: Language = Language {
    syntax: Syntax {
        and: "&&",
        or: "||",
        equal: "==",
        unequal: "!=",
        choice: "If[_, _, _]",
        min: "Min[_, _]",
        max: "Max[_, _]",
        floor: "Floor[_]",
        enclose_comparisons: false,
        has_integer_division: true,
    },
    tokens: ["#", ""],
    reserved: "True False If Min Max Mod Abs Floor Ceil Round Pow Exp Sqrt Sin Cos Tan Asin Acos Atan Fract \
        Factorial Binomial Card CN All Act Infinite when ever is in enum ordered unordered circular agent Subclass \
        Call clock x I R P E Uniform Triangular Erlang TruncatedExp Pareto and or not AND OR NOT IF ELSE en bounds \
        deadlock ndeadlock initial",
};

/// The editor measures in halves of a place's width.
const PIXELS_A_UNIT: f64 = 20.0;

pub(super) fn write(net: &Net) -> String {
    let mut spelling = Spelling::new(net, &LANGUAGE);
    let terms = spelling.terms(&|weight| matches!(weight, Number::Literal(_) | Number::Parameter(_)));
    let name = spelling.namer.name(if net.name.is_empty() { "net" } else { &net.name });
    let writer = Writer { net, spelling, canvas: Canvas::new(net) };

    let nodes = element("nodes")
        .children(writer.frames())
        .children(net.nodes().map(|node| writer.node(node)))
        .children(writer.lines(&terms));
    let edges = element("edges").children(net.transitions.indices().flat_map(|id| writer.arcs(id)));
    let formulas = terms.queries.iter().map(|Query { name, sum }| {
        let formula = element("formula").with("language", "PERFORMANCE_INDEX");
        formula.with("comment", writer.spelling.original_name(name)).with("expr", writer.spelling.sum(sum))
    });
    let measures = element("measures").with("gspn-name", &name).with("name", "Measures").children([
        element("assignments"),
        element("greatspn"),
        element("formulas").children(formulas),
    ]);
    element("project")
        .with("name", &name)
        .with("version", 121)
        .child(element("gspn").with("name", &name).children([nodes, edges]))
        .children((!terms.queries.is_empty()).then_some(measures))
        .document()
}

struct Writer<'n> {
    net: &'n Net,
    spelling: Spelling<'n>,
    canvas: Canvas<'n>,
}

fn units(pixels: f64) -> f64 {
    (20.0 * pixels / PIXELS_A_UNIT).round() / 20.0
}

fn placed(start: Element, corner: Point) -> Element {
    start.at(units(corner.x), units(corner.y))
}

fn text_box(name: String, text: &str, corner: Point, size: Point) -> Element {
    placed(element("text-box").with("name", name), corner)
        .with("width", units(size.x))
        .with("height", units(size.y))
        .text(text)
}

impl Writer<'_> {
    fn frames(&self) -> impl Iterator<Item = Element> {
        self.canvas.frames.iter().enumerate().map(|(number, frame)| {
            let start = text_box(format!("__part{number}"), frame.part, frame.corner, frame.size);
            start
                .with("shape", "ROUND_RECTANGLE")
                .with("border-color", "#b0b8c4")
                .with("fill-color", "#f7f8fa")
                .with("locked", true)
        })
    }

    fn node(&self, node: Node) -> Element {
        let (start, width) = match node {
            Node::Place(id) => {
                let initial = &self.net.places[id].initial;
                let marking = (!initial.is(0.0)).then(|| self.spelling.count(&initial.widen()));
                (element("place").with("name", self.spelling.name(node)).with_any("marking", marking), 2.0)
            }
            Node::Transition(id) => {
                (self.transition(id), if self.net.transitions[id].timing.is_immediate() { 0.3 } else { 0.9 })
            }
        };
        placed(start, self.canvas.centre(node) + Point { x: -width / 2.0 * PIXELS_A_UNIT, y: -PIXELS_A_UNIT })
    }

    fn transition(&self, id: TransitionId) -> Element {
        let (transition, spelling) = (&self.net.transitions[id], &self.spelling);
        let of_type = |kind| element("transition").with("name", &spelling.transitions[id]).with("type", kind);
        let start = match &transition.timing {
            Timing::Immediate { priority, weight } => {
                of_type("IMM").with("priority", priority).with("weight", spelling.number(weight))
            }
            Timing::Exponential { rate, servers } => {
                let servers = match servers {
                    Servers::Finite(count) => spelling.count(&count.widen()),
                    Servers::Infinite => "Infinite".to_owned(),
                };
                of_type("EXP").with("delay", spelling.number(rate)).with("nservers", servers)
            }
            // The editor's converter mistranslates the delay if it is an integer.
            Timing::Deterministic { delay, .. } => {
                let factor = if spelling.is_whole(delay) { "1.0 * " } else { "" };
                of_type("GEN").with("delay", format!("I[{factor}{}]", spelling.constant(delay)))
            }
            Timing::General { distribution, .. } => {
                let [least, most] = [0, 1].map(|at| spelling.constant(&distribution.arguments[at]));
                of_type("GEN").with("delay", format!("Uniform[{least}, {most}]"))
            }
        };
        start.with_any("guard", transition.stated_guard().map(|guard| spelling.guard(guard)))
    }

    fn arcs(&self, id: TransitionId) -> impl Iterator<Item = Element> {
        let transition = &self.net.transitions[id];
        transition.arcs_with_sides().map(move |(side, arc)| {
            let kind = match side {
                Side::Input => "INPUT",
                Side::Output => "OUTPUT",
                Side::Inhibitor => "INHIBITOR",
            };
            let (tail, head) = side.ends(&self.spelling.places[arc.place], &self.spelling.transitions[id]);
            let multiplicity = (!arc.multiplicity.is(1.0)).then(|| self.spelling.count(&arc.multiplicity));
            // The editor draws only the two ends of a broken arc, which keeps the parts apart.
            let is_broken = self.net.places[arc.place].origin.part != transition.origin.part;
            let start = element("arc").with("kind", kind).with("tail", tail).with("head", head);
            start.with_any("mult", multiplicity).with_any("broken", is_broken.then_some(true))
        })
    }

    /// The constants, the remarks and the derived measures, below the net.
    fn lines(&self, terms: &Terms) -> Vec<Element> {
        let mut lines = Vec::new();
        for parameter in self.spelling.declarations() {
            let constant = element("constant").with("name", parameter.name).with("value", parameter.literal());
            let constant = constant.with("consttype", if parameter.is_whole { "INTEGER" } else { "REAL" });
            lines.push(placed(constant, self.canvas.line(lines.len()) + Point { x: 150.0, y: 0.0 }));
        }
        let remarks = self.net.remarks.iter().map(|remark| ("__remark", format!("{REMARK}{remark}")));
        let derived = terms.derived.iter().map(|derived| {
            let name = self.spelling.original_name(&derived.name);
            (MEASURE_BOX, format!("{name} := {}", self.spelling.derivation(terms, derived)))
        });
        for (kind, text) in remarks.chain(derived) {
            let size = Point { x: 8.0 * text.len() as f64 + 20.0, y: 26.0 };
            lines.push(text_box(format!("{kind}{}", lines.len()), &text, self.canvas.line(lines.len()), size));
        }
        lines
    }
}
