//! Lays out the nodes of one part.
//!
//! A node's column is its distance from the start along arcs in either direction. A net is
//! bipartite, so every arc then joins neighbouring columns and passes no other node, and a cycle
//! folds into two rows. The order and the heights within columns are Sugiyama's (1981).

use foldhash::HashMap;
use itertools::Itertools;
use rust_sugiyama::configure::{Config, RankingType};

use super::{Point, pack};
use crate::net::{Net, Node, TransitionId};

/// Beyond this many arcs, a cluster keeps the order in which its nodes were found.
const MOST_ARCS_TO_UNTANGLE: usize = 400;

/// The centres of some shapes, from the corner of the box around them.
pub(in crate::write) struct Panel {
    pub centres: Vec<(Shape, Point)>,
    pub size: Point,
}

impl Panel {
    /// `room` is what a shape needs around its centre, with its labels. Unless the panel `borrows_places`,
    /// arcs to other parts are left out.
    pub fn new(net: &Net, nodes: &[Node], borrows_places: bool, room: &dyn Fn(Shape) -> Point) -> Self {
        let graph = Graph::new(net, nodes, borrows_places);
        let is_start = |shape: &Shape| match shape.node {
            Node::Place(place) => shape.beside.is_none() && !net.places[place].initial.is(0.0),
            Node::Transition(transition) => net.transitions[transition].inputs.is_empty(),
        };
        let mut starts: Vec<_> = (0..graph.shapes.len()).collect();
        starts.sort_by_key(|at| !is_start(&graph.shapes[*at]));

        let mut found = vec![None; graph.shapes.len()];
        let clusters =
            starts.into_iter().filter_map(|start| Some(graph.cluster(start, &mut found)?.arrange(room))).collect_vec();
        let (corners, size) = pack(&clusters.iter().map(|cluster| cluster.size).collect_vec(), 0.0);
        let moved = |(cluster, corner): (Panel, Point)| {
            cluster.centres.into_iter().map(move |(shape, at)| (shape, at + corner))
        };
        Self { centres: clusters.into_iter().zip(corners).flat_map(moved).collect(), size }
    }
}

/// A node, or a place that is borrowed from another part and drawn beside a transition that uses it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::write) struct Shape {
    pub node: Node,
    pub beside: Option<TransitionId>,
}

impl From<Node> for Shape {
    fn from(node: Node) -> Self {
        Self { node, beside: None }
    }
}

struct Graph {
    shapes: Vec<Shape>,
    neighbours: Vec<Vec<usize>>,
    /// The borrowed places that their transition reads, which stand before it.
    stands_before: Vec<bool>,
}

impl Graph {
    fn new(net: &Net, nodes: &[Node], borrows_places: bool) -> Self {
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
                    None if borrows_places => {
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
    fn cluster(&self, start: usize, found: &mut [Option<usize>]) -> Option<Cluster> {
        found[start].is_none().then(|| found[start] = Some(0))?;
        let (mut vertices, mut cluster) = (vec![start], Cluster::default());
        cluster.members.push(Member { shape: self.shapes[start], column: 0, parent: 0 });
        let mut parent = 0;
        while let Some(&at) = vertices.get(parent) {
            for &other in &self.neighbours[at] {
                let member = *found[other].get_or_insert_with(|| {
                    let column = cluster.members[parent].column + if self.stands_before[other] { -1 } else { 1 };
                    cluster.members.push(Member { shape: self.shapes[other], column, parent });
                    vertices.push(other);
                    vertices.len() - 1
                });
                cluster.arcs.extend(
                    (cluster.members[parent].column < cluster.members[member].column).then_some((parent, member)),
                );
            }
            parent += 1;
        }
        Some(cluster)
    }
}

/// Shapes that arcs connect.
#[derive(Default)]
struct Cluster {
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

impl Cluster {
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
