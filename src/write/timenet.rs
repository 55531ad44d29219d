//! TimeNET's eDSPN XML. An exponential transition is given by its mean delay, not its rate.

use itertools::Itertools;

use super::layout::{Canvas, Point};
use super::spelling::{Language, Spelling};
use super::xml::{Element, element};
use crate::expr::{PLAIN, Statistic, Syntax};
use crate::net::markers::REMARK;
use crate::net::{Arc, Guard, Net, Node, Quantity, Servers, Side, Timing, TransitionId};
use crate::rewrite::{Abilities, ServerCounts, Throughputs, Timers};

pub(super) const ABILITIES: Abilities = Abilities {
    tool: "TimeNET",
    timers: Timers::FixedAndUniform,
    servers: ServerCounts::OneOrInfinite,
    throughputs: Throughputs::None,
    real_means: false,
    functions: false,
    timed_guards: false,
};

const CURRENT: Language = Language {
    syntax: Syntax { and: "&&", or: "||", equal: "==", enclose_comparisons: true, has_integer_division: true, ..PLAIN },
    tokens: ["#", ""],
    reserved: "P E IF ELSE AND OR NOT TRUE FALSE UNIFORM DETERMINISTIC EXP if else and or not true false",
};
const LEGACY: Language =
    Language { syntax: Syntax { and: "AND", or: "OR", equal: "=", unequal: "/=", ..CURRENT.syntax }, ..CURRENT };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Release {
    Current,
    Legacy,
}

pub(super) fn write(net: &Net, release: Release) -> String {
    let (language, namespace) = match release {
        Release::Current => (&CURRENT, "http://timenet.tu-ilmenau.de/schema/eDSPN"),
        Release::Legacy => (&LEGACY, "http://pdv.cs.tu-berlin.de/TimeNET/schema/eDSPN"),
    };
    let writer = Writer { net, release, spelling: Spelling::new(net, language), canvas: Canvas::new(net) };
    element("net")
        .with("id", 0)
        .with("netclass", "eDSPN")
        .with("xmlns", namespace)
        .with("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
        .with("xsi:schemaLocation", format!("{namespace} etc/schemas/eDSPN.xsd"))
        .children(writer.body())
        .document()
}

struct Writer<'n> {
    net: &'n Net,
    release: Release,
    spelling: Spelling<'n>,
    canvas: Canvas<'n>,
}

fn graphics(at: Point) -> Element {
    element("graphics").at(at.x.round(), at.y.round())
}

impl Writer<'_> {
    /// In the order that the schema fixes.
    fn body(&self) -> Vec<Element> {
        let net = self.net;
        let place = |id| {
            self.node(element("place"), Node::Place(id))
                .with("initialMarking", self.spelling.constant(&net.places[id].initial))
        };
        let mut body: Vec<_> = net.places.indices().map(place).collect();
        let mut transitions: Vec<_> = net.transitions.indices().map(|id| self.transition(id)).collect();
        transitions.sort_by_key(|(rank, _)| *rank);
        body.extend(transitions.into_iter().map(|(_, transition)| transition));

        let arcs =
            net.transitions.iter_enumerated().flat_map(|(id, it)| it.arcs_with_sides().map(move |arc| (id, arc)));
        for (id, (side, arc)) in arcs.sorted_by_key(|(_, (side, _))| *side == Side::Inhibitor) {
            body.push(self.arc(body.len(), id, side, arc));
        }
        for (text, at) in self.texts() {
            body.push(text.with("id", format!("0.{}", body.len())).with("type", "text").child(graphics(at)));
        }
        body
    }

    fn id(&self, node: Node) -> String {
        match node {
            Node::Place(place) => format!("0.{}", place.index()),
            Node::Transition(transition) => format!("0.{}", self.net.places.len() + transition.index()),
        }
    }

    fn node(&self, start: Element, node: Node) -> Element {
        let (id, name) = (self.id(node), self.spelling.name(node));
        let offset = Point { x: -3.0 * name.len() as f64, y: -40.0 };
        let label = element("label").with("id", format!("{id}.0")).with("text", name).with("type", "text");
        start
            .with("id", id)
            .with("type", "node")
            .child(graphics(self.canvas.centre(node)))
            .child(label.child(graphics(offset)))
    }

    /// With the rank of its kind in the schema.
    fn transition(&self, id: TransitionId) -> (u8, Element) {
        let (transition, spelling) = (&self.net.transitions[id], &self.spelling);
        let timed = |tag, delay: String| element(tag).with("delay", delay).with("preemptionPolicy", "PRD");
        let step_priority = (self.release == Release::Legacy).then_some(1);
        let (rank, start) = match &transition.timing {
            Timing::Exponential { rate, servers } => {
                let server = if *servers == Servers::Infinite { "InfiniteServer" } else { "ExclusiveServer" };
                let start = timed("exponentialTransition", spelling.number(&rate.clone().reciprocal()));
                (0, start.with("serverType", server).with_any("DTSPNpriority", step_priority))
            }
            Timing::Immediate { priority, weight } => {
                let guard = transition.stated_guard().map(|guard| spelling.guard(guard)).unwrap_or_default();
                let start = element("immediateTransition").with("priority", priority);
                (1, start.with("weight", spelling.number(weight)).with("enablingFunction", guard))
            }
            Timing::Deterministic { delay, .. } => {
                (2, timed("deterministicTransition", spelling.constant(delay)).with_any("DTSPNpriority", step_priority))
            }
            Timing::General { distribution, .. } => {
                let [least, most] = [0, 1].map(|at| spelling.constant(&distribution.arguments[at]));
                (3, timed("generalTransition", format!("UNIFORM({least},{most});")))
            }
        };
        (rank, self.node(start, Node::Transition(id)))
    }

    fn arc(&self, number: usize, transition: TransitionId, side: Side, arc: &Arc) -> Element {
        let (from, to) = side.ends(self.id(Node::Place(arc.place)), self.id(Node::Transition(transition)));
        let inscription = element("inscription")
            .with("id", format!("0.{number}.0"))
            .with("text", self.spelling.number(&arc.multiplicity))
            .with("type", "inscriptionText")
            .child(graphics(Point::default()));
        element(if side == Side::Inhibitor { "inhibit" } else { "arc" })
            .with("id", format!("0.{number}"))
            .with("fromNode", from)
            .with("toNode", to)
            .with("type", "connector")
            .child(inscription)
    }

    /// The measures, the definitions, the remarks and the titles of the parts.
    fn texts(&self) -> impl Iterator<Item = (Element, Point)> {
        let measures = self.net.measures.iter().zip(&self.spelling.measures).map(|(measure, name)| {
            element("measure").with("name", name).with("expression", self.formula(&measure.formula)).with("result", "")
        });
        let definitions = self.spelling.declarations().map(|parameter| {
            let start = element("definition").with("defType", if parameter.is_whole { "int" } else { "real" });
            start.with("name", parameter.name).with("expression", parameter.literal())
        });
        let comment = |text: &str| element("comment").with("commentText", text);
        let remarks = self.net.remarks.iter().map(move |remark| comment(&format!("{REMARK}{remark}")));
        let titles = self.canvas.frames.iter().map(move |frame| (comment(frame.part), frame.corner));
        let lines = measures.chain(definitions).chain(remarks).zip((0..).map(|line| self.canvas.line(line)));
        // The schema of the earlier releases has no comments, so only one that matters is risked.
        lines.chain(titles.filter(|_| self.release == Release::Current))
    }

    fn formula(&self, formula: &Quantity) -> String {
        let term = |statistic: &Statistic<_, _>| match (self.release, statistic) {
            (Release::Current, Statistic::Probability(guard @ Guard::Compare(..))) => self.spelling.guard(guard),
            (Release::Current, Statistic::Probability(guard)) => format!("({})", self.spelling.guard(guard)),
            (Release::Current, Statistic::Mean(number)) => format!("({})", self.spelling.number(number)),
            _ => self.spelling.statistic(statistic),
        };
        self.spelling.with_notation(&term, |notation| notation.number(formula))
    }
}
