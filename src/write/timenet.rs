//! TimeNET 4.5's eDSPN XML, for a net that [`crate::rewrite`] has made basic. An exponential
//! transition is given by its mean delay, not its rate.

use std::io;

use foldhash::HashMap;
use index_vec::IndexVec;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, Event};

use super::layout::{Node, grid};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Constant, Family, Notation, Number, ParameterId, Statistic, Syntax};
use crate::net::{Arc, Guard, Marked, Namer, Net, PlaceId, Servers, Timing, Transition};

const NAMESPACE: &str = "http://timenet.tu-ilmenau.de/schema/eDSPN";
const SYNTAX: Syntax = Syntax { and: "&&", or: "||", equal: "==", unequal: "!=", enclose_comparisons: true };
const KEYWORDS: [&str; 12] =
    ["P", "E", "IF", "ELSE", "AND", "OR", "NOT", "UNIFORM", "DETERMINISTIC", "EXP", "TRUE", "FALSE"];
/// The schema wants the transitions in this order.
const KINDS: [&str; 4] =
    ["exponentialTransition", "immediateTransition", "deterministicTransition", "generalTransition"];
const CELL: (usize, usize) = (170, 90);

type Xml = Writer<Vec<u8>>;

struct Document<'n> {
    net: &'n Net,
    names: HashMap<Node, String>,
    parameters: IndexVec<ParameterId, Option<String>>,
    cells: HashMap<Node, (usize, usize)>,
    /// The next free id and the next free row, for arcs and for texts.
    next_id: usize,
    next_row: usize,
}

pub(crate) fn timenet(net: &Net) -> Result<String, Diagnostic> {
    let is_unknown = |transition: &&Transition| matches!(&transition.timing, Timing::General { distribution, .. } if distribution.family != Family::Uniform);
    if let Some(Transition { origin, .. }) = net.transitions.iter().find(is_unknown) {
        let message = format!("the distribution of {} cannot be written for TimeNET", origin.describe());
        return Err(Diagnostic::new(Code::CannotExport, message)
            .at(origin.span)
            .hint("use `exp`, a fixed time or `uniform`"));
    }
    let mut namer = Namer::avoiding(KEYWORDS);
    let measures: Vec<String> = net.measures.iter().map(|measure| namer.name(&measure.name)).collect();
    let places = net.places.iter_enumerated().map(|(id, place)| (Node::Place(id), &place.name));
    let nodes = places
        .chain(net.transitions.iter_enumerated().map(|(id, transition)| (Node::Transition(id), &transition.name)));
    let names = nodes.map(|(node, name)| (node, namer.name(name))).collect();
    let parameters = net
        .parameters
        .iter()
        .zip(super::used_parameters(net))
        .map(|(parameter, used)| used.then(|| namer.name(&parameter.name)))
        .collect();
    let (cells, next_row) = grid(net);
    let mut document = Document {
        net,
        names,
        parameters,
        cells,
        next_id: net.places.len() + net.transitions.len(),
        next_row: 3 * next_row,
    };

    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    let location = format!("{NAMESPACE} etc/schemas/eDSPN.xsd");
    let root = [
        ("id", "0"),
        ("netclass", "eDSPN"),
        ("xmlns", NAMESPACE),
        ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"),
        ("xsi:schemaLocation", &location),
    ];
    // Writing to memory cannot fail.
    let _ = xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
    let _ = xml.create_element("net").with_attributes(root).write_inner_content(|xml| document.body(xml, &measures));
    Ok(String::from_utf8_lossy(&xml.into_inner()).into_owned() + "\n")
}

fn graphics(xml: &mut Xml, x: impl ToString, y: impl ToString) -> io::Result<()> {
    xml.create_element("graphics")
        .with_attributes([("x", &*x.to_string()), ("y", &*y.to_string())])
        .write_empty()
        .map(drop)
}

fn element(
    xml: &mut Xml,
    name: &str,
    attributes: &[(&str, &str)],
    content: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    xml.create_element(name).with_attributes(attributes.iter().copied()).write_inner_content(content).map(drop)
}

impl Document<'_> {
    fn body(&mut self, xml: &mut Xml, measure_names: &[String]) -> io::Result<()> {
        let net = self.net;
        for (id, place) in net.places.iter_enumerated() {
            self.node(xml, "place", Node::Place(id), &[("initialMarking", self.constant(&place.initial))])?;
        }
        let mut transitions: Vec<_> =
            net.transitions.iter_enumerated().map(|(id, transition)| (self.timing(transition), id)).collect();
        transitions.sort_by_key(|((kind, _), _)| *kind);
        for ((kind, attributes), id) in transitions {
            self.node(xml, KINDS[kind], Node::Transition(id), &attributes)?;
        }
        for (id, transition) in net.transitions.iter_enumerated() {
            transition
                .inputs
                .iter()
                .try_for_each(|arc| self.arc(xml, "arc", [Node::Place(arc.place), Node::Transition(id)], arc))?;
            transition
                .outputs
                .iter()
                .try_for_each(|arc| self.arc(xml, "arc", [Node::Transition(id), Node::Place(arc.place)], arc))?;
        }
        for (id, transition) in net.transitions.iter_enumerated() {
            transition
                .inhibitors
                .iter()
                .try_for_each(|arc| self.arc(xml, "inhibit", [Node::Place(arc.place), Node::Transition(id)], arc))?;
        }
        for (measure, name) in net.measures.iter().zip(measure_names) {
            let statistic = |statistic: &Statistic<_, _>| match statistic {
                Statistic::Probability(guard @ Guard::Compare(..)) => self.guard(guard),
                Statistic::Probability(guard) => format!("({})", self.guard(guard)),
                Statistic::Mean(number) => format!("({})", self.number(number)),
                Statistic::Throughput(_) => String::new(),
            };
            let expression = self.notation(&statistic, |notation| notation.number(&measure.formula));
            self.text(xml, "measure", &[("name", name), ("expression", &expression), ("result", "")])?;
        }
        let mut counts = Vec::new();
        let mut note = |leaf: &Marked| counts.extend(if let Number::Parameter(id) = leaf { Some(*id) } else { None });
        net.places.iter().for_each(|place| place.initial.widen().each_leaf(&mut note));
        for (id, name) in self.parameters.clone().into_iter_enumerated().filter_map(|(id, name)| Some((id, name?))) {
            let value = net.parameters[id].value;
            let kind = if counts.contains(&id) && value.fract() == 0.0 { "int" } else { "real" };
            self.text(
                xml,
                "definition",
                &[("defType", kind), ("name", &name), ("expression", &self.number(&Number::literal(value)))],
            )?;
        }
        Ok(())
    }

    /// The position in [`KINDS`], and the attributes.
    fn timing(&self, transition: &Transition) -> (usize, Vec<(&'static str, String)>) {
        let resampled = ("preemptionPolicy", "PRD".to_owned());
        match &transition.timing {
            Timing::Exponential { rate, servers } => {
                let server = if *servers == Servers::Infinite { "InfiniteServer" } else { "ExclusiveServer" };
                (
                    0,
                    vec![
                        ("delay", self.number(&rate.clone().reciprocal())),
                        ("serverType", server.to_owned()),
                        resampled,
                    ],
                )
            }
            Timing::Immediate { priority, weight } => {
                let guard = if transition.guard.is_true() { String::new() } else { self.guard(&transition.guard) };
                (
                    1,
                    vec![
                        ("priority", priority.to_string()),
                        ("weight", self.number(weight)),
                        ("enablingFunction", guard),
                    ],
                )
            }
            Timing::Deterministic { delay, .. } => (2, vec![("delay", self.constant(delay)), resampled]),
            Timing::General { distribution, .. } => {
                let bounds: Vec<_> = distribution.arguments.iter().map(|bound| self.constant(bound)).collect();
                (3, vec![("delay", format!("UNIFORM({});", bounds.join(","))), resampled])
            }
        }
    }

    fn id(&self, node: Node) -> String {
        match node {
            Node::Place(place) => format!("0.{}", place.index()),
            Node::Transition(transition) => format!("0.{}", self.net.places.len() + transition.index()),
        }
    }

    fn fresh_id(&mut self) -> String {
        self.next_id += 1;
        format!("0.{}", self.next_id - 1)
    }

    fn node(&self, xml: &mut Xml, tag: &str, node: Node, own: &[(&str, String)]) -> io::Result<()> {
        let (id, (column, row)) = (self.id(node), self.cells[&node]);
        let attributes: Vec<_> = [("id", id.as_str()), ("type", "node")]
            .into_iter()
            .chain(own.iter().map(|(name, value)| (*name, value.as_str())))
            .collect();
        element(xml, tag, &attributes, |xml| {
            graphics(xml, (column + 1) * CELL.0, (row + 1) * CELL.1)?;
            element(
                xml,
                "label",
                &[("id", &format!("{id}.0")), ("text", &self.names[&node]), ("type", "text")],
                |xml| graphics(xml, -10, -40),
            )
        })
    }

    fn arc(&mut self, xml: &mut Xml, tag: &str, [from, to]: [Node; 2], arc: &Arc) -> io::Result<()> {
        let id = self.fresh_id();
        element(
            xml,
            tag,
            &[("id", &id), ("fromNode", &self.id(from)), ("toNode", &self.id(to)), ("type", "connector")],
            |xml| {
                let inscription = [
                    ("id", &*format!("{id}.0")),
                    ("text", &self.number(&arc.multiplicity)),
                    ("type", "inscriptionText"),
                ];
                element(xml, "inscription", &inscription, |xml| graphics(xml, 0, 0))
            },
        )
    }

    fn text(&mut self, xml: &mut Xml, tag: &str, own: &[(&str, &str)]) -> io::Result<()> {
        let id = self.fresh_id();
        self.next_row += 1;
        element(xml, tag, &[&[("id", id.as_str()), ("type", "text")], own].concat(), |xml| {
            graphics(xml, CELL.0, self.next_row * CELL.1 / 3)
        })
    }

    fn notation<V, R>(&self, variable: &dyn Fn(&V) -> String, show: impl FnOnce(Notation<V>) -> R) -> R {
        show(Notation { syntax: &SYNTAX, variable, parameter: &|id| self.parameters[id].clone().unwrap_or_default() })
    }

    fn tokens(&self, place: &PlaceId) -> String {
        format!("#{}", self.names[&Node::Place(*place)])
    }

    fn number(&self, number: &Marked) -> String {
        self.notation(&|place| self.tokens(place), |notation| notation.number(number))
    }

    fn constant(&self, constant: &Constant) -> String {
        self.number(&constant.widen())
    }

    fn guard(&self, guard: &Guard) -> String {
        self.notation(&|place| self.tokens(place), |notation| notation.condition(guard))
    }
}
