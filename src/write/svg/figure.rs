//! The panel of one part: its title, its nodes and arcs, and below them its guards.

use foldhash::HashMap;
use itertools::Itertools;

use super::shapes::{self, ACCENT, Head, INK, Look, MUTED, PAPER, RADIUS, label, text};
use super::{LINE, labels};
use crate::net::{Arc, Guard, Marked, Net, Node, PlaceId, Side, TransitionId};
use crate::write::layout::{Panel, Point, Shape};
use crate::write::xml::{Element, element};

const PADDING: f64 = 12.0;
const TITLE: f64 = 28.0;
const TIGHT_LINE: f64 = 12.0;

pub(super) struct Figure {
    pub drawing: Element,
    pub size: Point,
    pub looks: Vec<Look>,
}

impl Figure {
    pub fn new(net: &Net, part: &str, nodes: &[Node]) -> Self {
        let ids = nodes
            .iter()
            .filter_map(|node| if let Node::Transition(id) = node { Some(*id) } else { None })
            .collect_vec();
        let transitions = || ids.iter().map(|id| &net.transitions[*id]);
        let guards = transitions().filter_map(|it| it.stated_guard()).unique().collect_vec();
        let mut painter = Painter {
            net,
            part,
            guard_numbers: guards.iter().copied().zip(1..).collect(),
            shows_priority: transitions().filter_map(|it| it.timing.priority()).any(|priority| priority > 1),
            centres: HashMap::default(),
        };
        let panel = Panel::new(net, nodes, true, &|shape| painter.room(shape));
        let guards = guards
            .iter()
            .zip(1..)
            .map(|(guard, number)| format!("g{number}:  {}", net.show_guard(guard)))
            .collect_vec();
        let widest_guard = guards.iter().map(|guard| labels::width(guard)).fold(0.0, f64::max).min(600.0);
        let inner = panel.size.x.max(1.2 * labels::width(part)).max(widest_guard);
        let guards = guards.iter().flat_map(|guard| labels::wrapped(guard, inner, 3)).collect_vec();
        let size = Point { x: inner + 2.0 * PADDING, y: TITLE + panel.size.y + LINE * guards.len() as f64 + PADDING };

        let corner = Point { x: (size.x - panel.size.x) / 2.0, y: TITLE };
        painter.centres = panel.centres.iter().map(|(shape, centre)| (*shape, *centre + corner)).collect();
        let frame = element("rect").with("width", size.x.round()).with("height", size.y.round()).with("rx", 8);
        let guards = guards.iter().zip(1..).map(|(guard, line)| {
            text(guard, Point { x: PADDING, y: TITLE + panel.size.y + LINE * f64::from(line) - 2.0 }, ACCENT)
        });
        let drawing = element("g")
            .child(frame.with("fill", PAPER).with("stroke", "#d5dae1"))
            .child(text(part, Point { x: PADDING, y: 20.0 }, INK).with("font-size", 12).with("font-weight", "bold"))
            .children(ids.iter().flat_map(|id| painter.arcs(*id)))
            .children(panel.centres.iter().map(|(shape, _)| painter.node(*shape)))
            .children(guards);
        Self { drawing, size, looks: panel.centres.iter().map(|(shape, _)| Look::of(net, *shape)).dedup().collect() }
    }
}

struct Painter<'n> {
    net: &'n Net,
    part: &'n str,
    guard_numbers: HashMap<&'n Guard, usize>,
    shows_priority: bool,
    centres: HashMap<Shape, Point>,
}

impl Painter<'_> {
    /// The lines above a shape, and those below it with their colours.
    fn words(&self, shape: Shape) -> (Vec<String>, Vec<(String, &'static str)>) {
        let name = labels::name(self.net, shape.node, self.part);
        let Node::Transition(id) = shape.node else { return (name, Vec::new()) };
        let transition = &self.net.transitions[id];
        let timing =
            labels::timing(self.net, &transition.timing, self.shows_priority).into_iter().map(|line| (line, MUTED));
        let guard = self.guard_numbers.get(&transition.guard).map(|number| (format!("[g{number}]"), ACCENT));
        (name, timing.chain(guard).collect())
    }

    fn room(&self, shape: Shape) -> Point {
        let (above, below) = self.words(shape);
        let widest =
            above.iter().chain(below.iter().map(|(line, _)| line)).map(|line| labels::width(line)).fold(0.0, f64::max);
        Point {
            x: (widest + 16.0).max(76.0),
            y: 2.0 * (RADIUS + TIGHT_LINE * above.len().max(below.len()) as f64) + 16.0,
        }
    }

    fn node(&self, shape: Shape) -> Element {
        let (net, centre, look) = (self.net, self.centres[&shape], Look::of(self.net, shape));
        let (above, below) = self.words(shape);
        let line = |from_edge: f64| centre + Point { x: 0.0, y: from_edge + RADIUS.copysign(from_edge) };
        let colour = if look == Look::Borrowed { MUTED } else { INK };
        let above =
            above.iter().rev().zip(0..).map(|(words, n)| label(words, line(-5.0 - TIGHT_LINE * f64::from(n)), colour));
        let below = below
            .iter()
            .zip(1..)
            .map(|((words, colour), n)| label(words, line(TIGHT_LINE * f64::from(n)), colour).with("font-size", 10));
        let tokens = match shape.node {
            Node::Place(id) if look == Look::Place => net.places[id].initial.value(&net.parameters),
            _ => 0.0,
        };
        let title = format!("{} ({})", net.name_of(shape.node), net.origin_of(shape.node).element);
        element("g")
            .child(element("title").text(title))
            .child(look.symbol(centre))
            .children(shapes::tokens(tokens, centre))
            .children(above.collect_vec().into_iter().rev().chain(below))
    }

    fn arcs(&self, id: TransitionId) -> Vec<Element> {
        let transition = &self.net.transitions[id];
        let mut drawn = Vec::new();
        for place in transition.arcs().map(|arc| arc.place).unique() {
            let mut arcs = transition.arcs_with_sides().filter(|(_, arc)| arc.place == place).collect_vec();
            let is_loop = matches!(arcs[..], [(Side::Input, input), (Side::Output, output), ..] if input == output);
            arcs.retain(|(side, _)| !is_loop || *side != Side::Output);
            // Arcs between the same two nodes run side by side.
            let middle = (arcs.len() - 1) as f64 / 2.0;
            for ((side, arc), number) in arcs.into_iter().zip(0..) {
                let head = match side {
                    Side::Inhibitor => Head::Inhibitor,
                    _ if is_loop => Head::BothArrows,
                    _ => Head::Arrow,
                };
                let shift = 11.0 * (f64::from(number) - middle);
                let [at_place, at_transition] = self.ports(place, id, shift);
                let (from, to) = side.ends(at_place, at_transition);
                drawn.extend(shapes::arc([from, to], head));
                let middle = Point { x: (from.x + to.x) / 2.0, y: (from.y + to.y) / 2.0 + shift + 3.0 };
                drawn
                    .extend(self.multiplicity(side, arc).map(|words| label(&words, middle, INK).with("font-size", 10)));
            }
        }
        drawn
    }

    /// Where an arc meets its place and its transition, if it runs lower by `shift`.
    fn ports(&self, place: PlaceId, transition: TransitionId, shift: f64) -> [Point; 2] {
        let borrowed = Shape { node: Node::Place(place), beside: Some(transition) };
        let place = if self.centres.contains_key(&borrowed) { borrowed } else { borrowed.node.into() };
        let transition = Shape::from(Node::Transition(transition));
        [(place, transition), (transition, place)]
            .map(|(own, other)| Look::of(self.net, own).port(self.centres[&own], self.centres[&other], shift))
    }

    fn multiplicity(&self, side: Side, Arc { place, multiplicity }: &Arc) -> Option<String> {
        (!multiplicity.is(1.0)).then(|| match multiplicity {
            Marked::Variable(all) if all == place && side != Side::Output => "all".to_owned(),
            Marked::Variable(other) => format!("#{}", labels::name(self.net, Node::Place(*other), self.part).join(" ")),
            _ => labels::number(self.net, multiplicity),
        })
    }
}
