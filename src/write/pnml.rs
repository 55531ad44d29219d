//! A place/transition net in ISO 15909-2's PNML. Whatever the standard lacks is in `toolspecific`
//! elements, whose attributes are the keys of our JSON.

use super::json::timing_fields;
use super::layout::Canvas;
use super::xml::{Element, element};
use crate::net::markers::{OWN_TOOL, OWN_VERSION};
use crate::net::{Arc, Namer, Net, Node, PlaceId, PlaceKind, Side, TransitionId};

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

pub(super) fn write(net: &Net) -> String {
    let mut writer = Writer { net, canvas: Canvas::new(net), ids: Namer::beside(net) };
    let remarks = net.remarks.iter().map(|remark| element("remark").text(remark));
    let parameters =
        net.used_parameters().map(|it| element("parameter").with("name", &it.name).with("value", it.value));
    let measures = net
        .measures
        .iter()
        .map(|it| element("measure").with("name", &it.name).with("formula", net.show_formula(&it.formula)));
    let own = own_data().children(remarks).children(parameters).children(measures);
    let page = element("page")
        .with("id", writer.ids.name("page"))
        .children(net.places.indices().map(|id| writer.place(id)))
        .children(net.transitions.indices().map(|id| writer.transition(id)))
        .children(net.transitions.indices().flat_map(|id| writer.arcs(id)));
    let start = element("net").with("id", writer.ids.name("net")).with("type", format!("{GRAMMAR}/ptnet"));
    element("pnml")
        .with("xmlns", format!("{GRAMMAR}/pnml"))
        .child(start.children([label("name", &net.name), own, page]))
        .document()
}

fn own_data() -> Element {
    element("toolspecific").with("tool", OWN_TOOL).with("version", OWN_VERSION)
}

fn label(tag: &'static str, text: impl std::fmt::Display) -> Element {
    element(tag).child(element("text").text(text))
}

struct Writer<'n> {
    net: &'n Net,
    canvas: Canvas<'n>,
    ids: Namer,
}

impl Writer<'_> {
    fn node(&self, tag: &'static str, node: Node, own: Element) -> Element {
        let (name, origin, centre) = (self.net.name_of(node), self.net.origin_of(node), self.canvas.centre(node));
        let origin =
            element("origin").with("part", &origin.part).with("element", &origin.element).with("id", &origin.id);
        let graphics = element("graphics").child(element("position").at(centre.x, centre.y));
        element(tag).with("id", name).children([label("name", name), graphics, own_data().children([own, origin])])
    }

    fn place(&self, id: PlaceId) -> Element {
        let place = &self.net.places[id];
        let own = element("place")
            .with_any("initial", place.initial.as_literal().is_none().then(|| self.net.show_constant(&place.initial)))
            .with_any("kind", (place.kind != PlaceKind::Plain).then(|| place.kind.name()));
        let tokens = place.initial.value(&self.net.parameters).round();
        self.node("place", Node::Place(id), own).children((tokens > 0.0).then(|| label("initialMarking", tokens)))
    }

    /// The weight of an arc in the standard's net, if it can be one of its arcs.
    fn weight(&self, side: Side, arc: &Arc) -> Option<f64> {
        let weight = arc.multiplicity.as_constant()?.value(&self.net.parameters).round();
        (side != Side::Inhibitor && weight >= 1.0).then_some(weight)
    }

    fn transition(&self, id: TransitionId) -> Element {
        let (net, transition) = (self.net, &self.net.transitions[id]);
        let own_arcs = transition.arcs_with_sides().filter(|(side, arc)| self.weight(*side, arc).is_none());
        let own_arcs = own_arcs.map(|(side, arc)| {
            let tag = match side {
                Side::Input => "input",
                Side::Output => "output",
                Side::Inhibitor => "inhibitor",
            };
            element(tag)
                .with("place", &net.places[arc.place].name)
                .with("multiplicity", net.show_number(&arc.multiplicity))
        });
        let own = timing_fields(net, &transition.timing)
            .into_iter()
            .fold(element("transition"), |own, (key, value)| own.with(key, value))
            .with_any("guard", transition.stated_guard().map(|guard| net.show_guard(guard)))
            .children(own_arcs);
        self.node("transition", Node::Transition(id), own)
    }

    fn arcs(&mut self, id: TransitionId) -> Vec<Element> {
        let (net, transition) = (self.net, &self.net.transitions[id]);
        let arcs = transition.arcs_with_sides().filter_map(|(side, arc)| {
            let weight = self.weight(side, arc)?;
            let (source, target) = side.ends(&net.places[arc.place].name, &transition.name);
            let symbolic = arc.multiplicity.as_literal().is_none().then(|| net.show_number(&arc.multiplicity));
            let start = element("arc").with("id", self.ids.name("arc")).with("source", source).with("target", target);
            let own = symbolic.map(|multiplicity| own_data().child(element("arc").with("multiplicity", multiplicity)));
            Some(start.children((weight != 1.0).then(|| label("inscription", weight))).children(own))
        });
        arcs.collect()
    }
}
