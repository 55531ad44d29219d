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
pub(crate) struct Point {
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

        let mut found = vec![None; graph.shapes.len()];
        let figures =
            starts.into_iter().filter_map(|start| Some(graph.figure(start, &mut found)?.arrange(room))).collect_vec();
        let (corners, size) = pack(&figures.iter().map(|figure| figure.size).collect_vec(), 0.0);
        let moved =
            |(figure, corner): (Panel, Point)| figure.centres.into_iter().map(move |(shape, at)| (shape, at + corner));
        Self { centres: figures.into_iter().zip(corners).flat_map(moved).collect(), size }
    }
}

/// Puts each box as high as it fits, so that together they are rather wide than tall. Gives their
/// corners and the whole size.
pub(super) fn pack(sizes: &[Point], gap: f64) -> (Vec<Point>, Point) {
    let area: f64 = sizes.iter().map(|size| (size.x + gap) * (size.y + gap)).sum();
    let width = sizes.iter().map(|size| size.x).fold((2.0 * area).sqrt(), f64::max);
    // From the `x` of each step to that of the next, there is room from its `y` down.
    let (mut skyline, mut whole) = (vec![Point::default()], Point::default());
    let corners = sizes.iter().map(|size| {
        let covered = |first: usize| skyline[first..].partition_point(|step| step.x < skyline[first].x + size.x + gap);
        let floor = |first: usize| skyline[first..][..covered(first)].iter().map(|step| step.y).fold(0.0, f64::max);
        let fitting = (0..skyline.len()).filter(|first| skyline[*first].x + size.x <= width);
        let first = fitting.min_by(|a, b| floor(*a).total_cmp(&floor(*b))).unwrap_or(0);
        let (corner, end) = (Point { x: skyline[first].x, y: floor(first) }, first + covered(first));
        let beyond = Point { x: corner.x + size.x + gap, y: skyline[end - 1].y };
        skyline.splice(first..end, [Point { y: corner.y + size.y + gap, ..corner }, beyond]);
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

    /// What is connected to `start`, breadth first. Nothing, if it has been `found` before.
    fn figure(&self, start: usize, found: &mut [Option<usize>]) -> Option<Figure> {
        found[start].is_none().then(|| found[start] = Some(0))?;
        let (mut vertices, mut figure) = (vec![start], Figure::default());
        figure.members.push(Member { shape: self.shapes[start], column: 0, parent: 0 });
        let mut parent = 0;
        while let Some(&at) = vertices.get(parent) {
            for &other in &self.neighbours[at] {
                let member = *found[other].get_or_insert_with(|| {
                    let column = figure.members[parent].column + if self.stands_before[other] { -1 } else { 1 };
                    figure.members.push(Member { shape: self.shapes[other], column, parent });
                    vertices.push(other);
                    vertices.len() - 1
                });
                figure.arcs.extend(
                    (figure.members[parent].column < figure.members[member].column).then_some((parent, member)),
                );
            }
            parent += 1;
        }
        Some(figure)
    }
}

/// Shapes that arcs connect.
#[derive(Default)]
struct Figure {
    members: Vec<Member>,
    /// From a member to one in the next column.
    arcs: Vec<(usize, usize)>,
}

struct Member {
    shape: Shape,
    column: i64,
    /// The member from which it was found.
    parent: usize,
}

impl Figure {
    fn arrange(&self, room: &dyn Fn(Shape) -> Point) -> Panel {
        let rooms = self.members.iter().map(|member| room(member.shape)).collect_vec();
        let columns = (0..rooms.len()).into_group_map_by(|member| self.members[*member].column);
        let columns = columns.into_iter().sorted().collect_vec();
        let heights = self.heights(&columns, &rooms);
        let edges = heights.iter().zip(&rooms).flat_map(|(y, room)| [y - room.y / 2.0, y + room.y / 2.0]);
        let (top, bottom) = edges.minmax().into_option().unwrap_or_default();

        // Steep arcs need a lane between the columns, clear of the labels.
        let rises = self.arcs.iter().map(|(a, b)| (self.members[*a].column, (heights[*a] - heights[*b]).abs()));
        let steepest = rises.into_grouping_map().reduce(|a, _, b| a.max(b));
        let (mut centres, mut left) = (Vec::new(), 0.0);
        for (column, members) in &columns {
            let width = members.iter().map(|member| rooms[*member].x).fold(0.0, f64::max);
            let centre = |member: &usize| {
                (self.members[*member].shape, Point { x: left + width / 2.0, y: heights[*member] - top })
            };
            centres.extend(members.iter().map(centre));
            left += width + steepest.get(column).map_or(0.0, |rise| (0.25 * (rise - 40.0)).clamp(0.0, 120.0));
        }
        Panel { centres, size: Point { x: left, y: bottom - top } }
    }

    /// Each member goes where few arcs cross, or else beside its parent, but below the one before it.
    fn heights(&self, columns: &[(i64, Vec<usize>)], rooms: &[Point]) -> Vec<f64> {
        let (untangled, mut heights) = (self.untangled(rooms), vec![0.0; rooms.len()]);
        for (_, members) in columns {
            let wish =
                |member: usize| untangled.as_ref().map_or(heights[self.members[member].parent], |all| all[member]);
            let mut bottom = f64::MIN;
            for (wish, member) in members.iter().map(|it| (wish(*it), *it)).sorted_by(|a, b| a.0.total_cmp(&b.0)) {
                heights[member] = wish.max(bottom + rooms[member].y / 2.0);
                bottom = heights[member] + rooms[member].y / 2.0;
            }
        }
        heights
    }

    fn untangled(&self, rooms: &[Point]) -> Option<Vec<f64>> {
        if !(2..=MOST_ARCS_TO_UNTANGLE).contains(&self.arcs.len()) {
            return None;
        }
        // The crate's layers are rows, so its widths are our heights.
        let vertices = (0..).zip(rooms).map(|(number, room)| (number, (room.y, 1.0))).collect_vec();
        let arcs = self.arcs.iter().map(|(a, b)| (*a as u32, *b as u32)).collect_vec();
        let config = Config { vertex_spacing: 0.0, ranking_type: RankingType::MinimizeEdgeLength, ..Config::default() };
        let mut heights = vec![0.0; rooms.len()];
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
        let (corners, whole) = pack(&sizes, GAP);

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
