//! Where nodes are drawn: each part in a panel of its own, flowing from its marked places to the right.
//!
//! A node's column is its distance from the start along arcs in either direction. A net is
//! bipartite, so every arc then joins neighbouring columns and passes no other node, and a cycle
//! folds into two rows. The order and the heights within columns are Sugiyama's (1981).

use std::ops::Add;

use foldhash::HashMap;
use itertools::Itertools;
use rust_sugiyama::configure::{Config, RankingType};

use crate::net::{Net, Node, TransitionId};

/// Beyond this many arcs, a connected figure keeps the order in which its nodes were found.
const MOST_ARCS_TO_UNTANGLE: usize = 400;
const GAP: f64 = 30.0;

/// A position or a size, in pixels; `y` grows downward.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

/// A node, or a copy of another part's place that is drawn beside a transition that uses it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub node: Node,
    pub beside: Option<TransitionId>,
}

impl From<Node> for Shape {
    fn from(node: Node) -> Self {
        Self { node, beside: None }
    }
}

/// The nodes of each part, in the order of the net.
pub(super) fn parts(net: &Net) -> Vec<(&str, Vec<Node>)> {
    let (mut parts, mut positions) = (Vec::<(&str, Vec<Node>)>::new(), HashMap::default());
    for node in net.nodes() {
        let part = &*net.origin_of(node).part;
        let position = *positions.entry(part).or_insert(parts.len());
        parts.extend((position == parts.len()).then(|| (part, Vec::new())));
        parts[position].1.push(node);
    }
    parts
}

/// The centres of some shapes, from the corner of the box around them.
pub(super) struct Panel {
    pub centres: Vec<(Shape, Point)>,
    pub size: Point,
}

impl Panel {
    /// `room` is what a shape needs around its centre, with its labels.
    pub fn new(net: &Net, nodes: &[Node], copies_places: bool, room: &dyn Fn(Shape) -> Point) -> Self {
        let graph = Graph::new(net, nodes, copies_places);
        let is_start = |shape: &Shape| match shape.node {
            Node::Place(place) => shape.beside.is_none() && !net.places[place].initial.is(0.0),
            Node::Transition(transition) => net.transitions[transition].inputs.is_empty(),
        };
        let mut starts: Vec<_> = (0..graph.shapes.len()).collect();
        starts.sort_by_key(|at| !is_start(&graph.shapes[*at]));

        let mut columns = vec![None; graph.shapes.len()];
        let figures = starts.into_iter().filter_map(|start| graph.figure(start, &mut columns, room));
        Self::side_by_side(figures.collect(), 0.0)
    }

    fn side_by_side(figures: Vec<Panel>, gap: f64) -> Self {
        let (corners, size) = shelve(&figures.iter().map(|figure| figure.size).collect_vec(), gap);
        let moved =
            |(figure, corner): (Panel, Point)| figure.centres.into_iter().map(move |(shape, at)| (shape, at + corner));
        Self { centres: figures.into_iter().zip(corners).flat_map(moved).collect(), size }
    }
}

/// Puts boxes in rows, so that together they are rather wide than tall. Gives their corners and the whole size.
pub(super) fn shelve(sizes: &[Point], gap: f64) -> (Vec<Point>, Point) {
    let area: f64 = sizes.iter().map(|size| (size.x + gap) * (size.y + gap)).sum();
    let width = sizes.iter().map(|size| size.x).fold((2.0 * area).sqrt(), f64::max);
    let (mut next, mut whole) = (Point::default(), Point::default());
    let corners = sizes.iter().map(|size| {
        if next.x + size.x > width {
            next = Point { x: 0.0, y: whole.y + gap };
        }
        let corner = next;
        next.x += size.x + gap;
        whole = Point { x: whole.x.max(corner.x + size.x), y: whole.y.max(corner.y + size.y) };
        corner
    });
    (corners.collect(), whole)
}

struct Graph {
    shapes: Vec<Shape>,
    neighbours: Vec<Vec<usize>>,
    /// The copies of places that their transition reads, which stand before it.
    stands_before: Vec<bool>,
}

impl Graph {
    fn new(net: &Net, nodes: &[Node], copies_places: bool) -> Self {
        let positions: HashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let mut graph = Self {
            shapes: nodes.iter().copied().map(Shape::from).collect(),
            neighbours: vec![Vec::new(); nodes.len()],
            stands_before: vec![false; nodes.len()],
        };
        for (at, node) in nodes.iter().enumerate() {
            let Node::Transition(id) = *node else { continue };
            let transition = &net.transitions[id];
            for place in transition.arcs().map(|arc| arc.place).unique() {
                let other = match positions.get(&Node::Place(place)) {
                    Some(other) => *other,
                    None if copies_places => {
                        graph.shapes.push(Shape { node: Node::Place(place), beside: Some(id) });
                        graph.neighbours.push(Vec::new());
                        graph.stands_before.push(transition.outputs.iter().all(|arc| arc.place != place));
                        graph.shapes.len() - 1
                    }
                    None => continue,
                };
                graph.neighbours[at].push(other);
                graph.neighbours[other].push(at);
            }
        }
        graph
    }

    /// Lays out what is connected to `start`, unless it already has a column.
    fn figure(&self, start: usize, columns: &mut [Option<i64>], room: &dyn Fn(Shape) -> Point) -> Option<Panel> {
        if columns[start].is_some() {
            return None;
        }
        columns[start] = Some(0);
        // Each member, with the position among them of the one from which it was found.
        let (mut members, mut next) = (vec![(start, 0)], 0);
        while let Some(&(at, _)) = members.get(next) {
            for &other in &self.neighbours[at] {
                if columns[other].is_none() {
                    columns[other] = Some(columns[at]? + if self.stands_before[other] { -1 } else { 1 });
                    members.push((other, next));
                }
            }
            next += 1;
        }
        let rooms = members.iter().map(|(at, _)| room(self.shapes[*at])).collect_vec();
        let untangled = self.untangle(&members, columns, &rooms);

        let mut centres = vec![Point::default(); members.len()];
        let by_column = (0..members.len()).into_group_map_by(|member| columns[members[*member].0]);
        let mut left = 0.0;
        for (_, mut column) in by_column.into_iter().sorted() {
            let wish = |member: usize, centres: &[Point]| {
                untangled.as_ref().map_or(centres[members[member].1].y, |heights| heights[member])
            };
            column.sort_by(|a, b| wish(*a, &centres).total_cmp(&wish(*b, &centres)));
            let (width, mut bottom) = (column.iter().map(|it| rooms[*it].x).fold(0.0, f64::max), f64::MIN);
            for member in column {
                let y = wish(member, &centres).max(bottom + rooms[member].y / 2.0);
                centres[member] = Point { x: left + width / 2.0, y };
                bottom = y + rooms[member].y / 2.0;
            }
            left += width;
        }
        let edges =
            centres.iter().zip(&rooms).flat_map(|(centre, room)| [-0.5, 0.5].map(|side| centre.y + side * room.y));
        let (top, bottom) = edges.minmax().into_option()?;
        let centres =
            members.iter().zip(centres).map(|((at, _), centre)| (self.shapes[*at], centre + Point { x: 0.0, y: -top }));
        Some(Panel { centres: centres.collect(), size: Point { x: left, y: bottom - top } })
    }

    /// Heights for the members at which few arcs cross.
    fn untangle(&self, members: &[(usize, usize)], columns: &[Option<i64>], rooms: &[Point]) -> Option<Vec<f64>> {
        let numbers: HashMap<usize, u32> = members.iter().map(|(at, _)| *at).zip(0..).collect();
        let arcs = members.iter().flat_map(|(at, _)| self.neighbours[*at].iter().map(move |other| (*at, *other)));
        let arcs =
            arcs.filter(|(a, b)| columns[*a] < columns[*b]).map(|(a, b)| (numbers[&a], numbers[&b])).collect_vec();
        if !(2..=MOST_ARCS_TO_UNTANGLE).contains(&arcs.len()) {
            return None;
        }
        // The crate's layers are rows, so its widths are our heights.
        let vertices = (0..).zip(rooms).map(|(number, room)| (number, (room.y, 1.0))).collect_vec();
        let config = Config { vertex_spacing: 0.0, ranking_type: RankingType::MinimizeEdgeLength, ..Config::default() };
        let mut heights = vec![0.0; members.len()];
        for (centres, ..) in rust_sugiyama::from_vertices_and_edges(&vertices, &arcs, &config) {
            centres.into_iter().for_each(|(member, (across, _))| heights[member] = across);
        }
        Some(heights)
    }
}

/// A whole net as an editor shows it, with each node once and its name beside it.
pub(super) struct Sheet<'n> {
    centres: HashMap<Node, Point>,
    /// The name, the corner and the size of each part's panel.
    pub frames: Vec<(&'n str, Point, Point)>,
    /// Where there is room for lines of text, below the panels.
    pub foot: Point,
}

impl<'n> Sheet<'n> {
    pub fn new(net: &'n Net) -> Self {
        const MARGIN: Point = Point { x: GAP, y: GAP };
        let room = |shape: Shape| Point { x: (7.0 * net.name_of(shape.node).len() as f64 + 20.0).max(100.0), y: 100.0 };
        let parts = parts(net);
        let panels = parts.iter().map(|(_, nodes)| Panel::new(net, nodes, false, &room)).collect_vec();
        let sizes = panels.iter().map(|panel| panel.size + Point { x: 0.0, y: GAP }).collect_vec();
        let (corners, whole) = shelve(&sizes, GAP);

        let mut sheet =
            Self { centres: HashMap::default(), frames: Vec::new(), foot: Point { x: 0.0, y: whole.y + GAP } + MARGIN };
        for (((part, _), panel), (corner, size)) in parts.iter().zip(panels).zip(corners.into_iter().zip(sizes)) {
            let inside = corner + MARGIN + Point { x: 0.0, y: GAP };
            sheet.centres.extend(panel.centres.into_iter().map(|(shape, centre)| (shape.node, centre + inside)));
            sheet.frames.push((part, corner + MARGIN, size));
        }
        sheet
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
