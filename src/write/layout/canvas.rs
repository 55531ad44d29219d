//! A whole net as an editor shows it, with each node once and its name beside it.

use foldhash::HashMap;
use itertools::Itertools;

use super::{Panel, Point, Shape, pack, parts};
use crate::net::{Net, Node};

const GAP: f64 = 30.0;

pub(in crate::write) struct Canvas<'n> {
    centres: HashMap<Node, Point>,
    pub frames: Vec<Frame<'n>>,
    /// Where there is room for lines of text, below the panels.
    foot: Point,
}

/// The box around the nodes of a part.
pub(in crate::write) struct Frame<'n> {
    pub part: &'n str,
    pub corner: Point,
    pub size: Point,
}

impl<'n> Canvas<'n> {
    pub fn new(net: &'n Net) -> Self {
        const MARGIN: Point = Point { x: GAP, y: GAP };
        let room = |shape: Shape| Point { x: (7.0 * net.name_of(shape.node).len() as f64 + 20.0).max(100.0), y: 100.0 };
        let parts = parts(net);
        let panels = parts.iter().map(|(_, nodes)| Panel::new(net, nodes, false, &room)).collect_vec();
        let sizes = panels.iter().map(|panel| panel.size + Point { x: 0.0, y: GAP }).collect_vec();
        let (corners, whole) = pack(&sizes, GAP);

        let mut canvas =
            Self { centres: HashMap::default(), frames: Vec::new(), foot: Point { x: 0.0, y: whole.y + GAP } + MARGIN };
        for (((part, _), panel), (corner, size)) in parts.iter().zip(panels).zip(corners.into_iter().zip(sizes)) {
            let inside = corner + MARGIN + Point { x: 0.0, y: GAP };
            canvas.centres.extend(panel.centres.into_iter().map(|(shape, centre)| (shape.node, centre + inside)));
            canvas.frames.push(Frame { part, corner: corner + MARGIN, size });
        }
        canvas
    }

    /// On the editors' grid of ten pixels.
    pub fn centre(&self, node: Node) -> Point {
        let Point { x, y } = self.centres[&node];
        Point { x: (x / 10.0).round() * 10.0, y: (y / 10.0).round() * 10.0 }
    }

    /// The start of a line of text below the panels.
    pub fn line(&self, number: usize) -> Point {
        self.foot + Point { x: 0.0, y: GAP * number as f64 }
    }
}
