//! The symbols of a net, as the literature draws them.

use crate::net::{Net, Node, Timing};
use crate::write::layout::{Point, Shape};
use crate::write::xml::{Element, element};

pub(super) const INK: &str = "#1f2933";
pub(super) const MUTED: &str = "#5f6b7a";
pub(super) const ACCENT: &str = "#1d5fb8";
pub(super) const PAPER: &str = "#f7f8fa";
/// Half the height of every symbol.
pub(super) const RADIUS: f64 = 15.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Place,
    /// A place of another part.
    Borrowed,
    Immediate,
    Exponential,
    Deterministic,
    General,
}

impl Look {
    pub const ALL: [Look; 6] =
        [Look::Place, Look::Borrowed, Look::Immediate, Look::Exponential, Look::Deterministic, Look::General];

    pub fn of(net: &Net, shape: Shape) -> Self {
        match shape.node {
            Node::Place(_) if shape.beside.is_some() => Look::Borrowed,
            Node::Place(_) => Look::Place,
            Node::Transition(id) => match net.transitions[id].timing {
                Timing::Immediate { .. } => Look::Immediate,
                Timing::Exponential { .. } => Look::Exponential,
                Timing::Deterministic { .. } => Look::Deterministic,
                Timing::General { .. } => Look::General,
            },
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Look::Place => "place",
            Look::Borrowed => "place of another part",
            Look::Immediate => "immediate",
            Look::Exponential => "exponential",
            Look::Deterministic => "deterministic",
            Look::General => "general time",
        }
    }

    fn half_width(self) -> f64 {
        match self {
            Look::Place | Look::Borrowed => RADIUS,
            Look::Immediate => 1.5,
            _ => 6.0,
        }
    }

    pub fn symbol(self, centre: Point) -> Element {
        let bar = |fill| {
            let corner = element("rect").at(tenths(centre.x - self.half_width()), tenths(centre.y - RADIUS));
            corner
                .with("width", 2.0 * self.half_width())
                .with("height", 2.0 * RADIUS)
                .with("fill", fill)
                .with("stroke", INK)
        };
        let symbol = match self {
            Look::Place => circle(centre, RADIUS, "white").with("stroke", INK),
            Look::Borrowed => circle(centre, RADIUS, "white").with("stroke", MUTED).with("stroke-dasharray", "4 3"),
            Look::Immediate | Look::Deterministic => bar(INK),
            Look::Exponential => bar("white"),
            Look::General => bar("#aab3bf"),
        };
        symbol.with("stroke-width", 1.4)
    }

    /// Where an arc to `other` meets the symbol at `centre`: on the side that faces it, the higher
    /// the higher it goes, and moved down by `shift`.
    pub fn port(self, centre: Point, other: Point, shift: f64) -> Point {
        let (dx, dy) = (other.x - centre.x, other.y - centre.y);
        let y = (0.6 * RADIUS * dy / dx.hypot(dy).max(1.0) + shift).clamp(-0.85 * RADIUS, 0.85 * RADIUS);
        let x = if matches!(self, Look::Place | Look::Borrowed) {
            (RADIUS * RADIUS - y * y).sqrt()
        } else {
            self.half_width()
        };
        centre + Point { x: (x + 1.0).copysign(dx), y }
    }
}

fn tenths(value: f64) -> f64 {
    (10.0 * value).round() / 10.0 + 0.0
}

fn coordinates(point: Point) -> String {
    format!("{} {}", tenths(point.x), tenths(point.y))
}

/// The point at a distance from `from`, in the direction of `to`.
fn along(from: Point, to: Point, distance: f64) -> Point {
    let scale = distance / (to.x - from.x).hypot(to.y - from.y).max(1e-9);
    from + Point { x: scale * (to.x - from.x), y: scale * (to.y - from.y) }
}

fn circle(centre: Point, radius: f64, fill: &str) -> Element {
    element("circle").with("cx", tenths(centre.x)).with("cy", tenths(centre.y)).with("r", radius).with("fill", fill)
}

pub(super) fn text(content: &str, start: Point, colour: &str) -> Element {
    element("text").at(tenths(start.x), tenths(start.y)).with("fill", colour).text(content)
}

/// Centred, on a halo that keeps it legible where an arc passes.
pub(super) fn label(content: &str, middle: Point, colour: &str) -> Element {
    let centred = text(content, middle, colour).with("text-anchor", "middle");
    centred.with("stroke", PAPER).with("stroke-width", 3).with("stroke-linejoin", "round").with("paint-order", "stroke")
}

/// Dots for a few tokens, and a number for more.
pub(super) fn tokens(count: f64, centre: Point) -> Vec<Element> {
    let offsets: &[(f64, f64)] = match count {
        0.0 => &[],
        1.0 => &[(0.0, 0.0)],
        2.0 => &[(-5.0, 0.0), (5.0, 0.0)],
        3.0 => &[(0.0, -5.0), (-5.0, 3.5), (5.0, 3.5)],
        _ => {
            return vec![
                text(&count.to_string(), centre + Point { x: 0.0, y: 4.0 }, INK).with("text-anchor", "middle"),
            ];
        }
    };
    offsets.iter().map(|&(x, y)| circle(centre + Point { x, y }, 3.4, INK)).collect()
}

/// How an arc ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Head {
    Arrow,
    /// An input and an output of one multiplicity.
    BothArrows,
    Inhibitor,
}

/// A curve that leaves and arrives nearly level, and so climbs between the columns and their labels.
pub(super) fn arc([from, to]: [Point; 2], head: Head) -> Vec<Element> {
    let (dx, dy) = (to.x - from.x, to.y - from.y);
    let pull = Point { x: 0.55 * dx, y: (0.2 * dy).clamp(-0.2 * dx.abs(), 0.2 * dx.abs()) };
    let (after, before) = (from + pull, to + Point { x: -pull.x, y: -pull.y });
    let arrow = |tip: Point, behind: Point| {
        let base = along(tip, behind, 8.0);
        let wing = |side: f64| coordinates(base + Point { x: side * (tip.y - base.y), y: -side * (tip.x - base.x) });
        element("path")
            .with("d", format!("M{} L{} L{} Z", coordinates(tip), wing(0.38), wing(-0.38)))
            .with("fill", MUTED)
    };
    let start = if head == Head::BothArrows { along(from, after, 6.0) } else { from };
    let [start, first, second, end] = [start, after, before, along(to, before, 6.0)].map(coordinates);
    let stroked = |shape: Element| shape.with("stroke", MUTED).with("stroke-width", 1.2);
    let line = stroked(element("path").with("d", format!("M{start} C{first} {second} {end}")).with("fill", "none"));
    match head {
        Head::Arrow => vec![line, arrow(to, before)],
        Head::BothArrows => vec![line, arrow(from, after), arrow(to, before)],
        Head::Inhibitor => vec![line, stroked(circle(along(to, before, 3.5), 3.5, "white"))],
    }
}
