//! Draws a directed graph from the top down, by the method of Sugiyama, Tagawa and Toda (1981).
//!
//! Nodes lie in the even layers. An edge has a waypoint in each layer that it passes, and the one
//! next to its source holds its label, so no label lies on a node or on another label.

use itertools::Itertools;

use super::shapes::{Drawing, Text, coordinates, path, point};
use crate::write::layout::Point;
use crate::write::xml::{Element, element};

const GAP: f64 = 14.0;
const SWEEPS: usize = 16;

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Text,
    pub class: &'static str,
}

/// A node or a waypoint.
#[derive(Default)]
struct Spot {
    layer: usize,
    size: Point,
    x: f64,
    /// Its neighbours in the layer above, and in the one below.
    neighbours: [Vec<usize>; 2],
}

struct Layout {
    /// How many of the spots are nodes, which come first.
    nodes: usize,
    spots: Vec<Spot>,
    layers: Vec<Vec<usize>>,
    /// The top and the bottom of each layer.
    bands: Vec<[f64; 2]>,
}

/// The flow begins at the first node.
pub(super) fn graph(nodes: Vec<Drawing>, edges: &[Edge]) -> Drawing {
    let spot = |(node, rank): (&Drawing, usize)| Spot { layer: 2 * rank, size: node.size, ..Spot::default() };
    let spots = nodes.iter().zip(ranks(nodes.len(), edges)).map(spot).collect();
    let mut layout = Layout { nodes: nodes.len(), spots, layers: Vec::new(), bands: Vec::new() };
    let courses = edges.iter().map(|edge| layout.thread(edge)).collect_vec();
    layout.order();
    layout.spread();
    courses.iter().cycle().take(3 * courses.len()).for_each(|course| layout.straighten(&course[1..course.len() - 1]));
    let size = point(layout.align_left(), layout.stack());

    let lines = edges.iter().zip(&courses).flat_map(|(edge, course)| layout.line(course, edge.class));
    let labels = edges.iter().zip(&courses).map(|(edge, course)| edge.label.label().around(layout.centre(course[1])));
    let nodes = nodes.into_iter().enumerate().map(|(spot, node)| node.around(layout.centre(spot)));
    Drawing { element: element("g").children(lines).children(labels).children(nodes), size }
}

/// The length of the longest way to each node, without the edges that close a cycle.
fn ranks(nodes: usize, edges: &[Edge]) -> Vec<usize> {
    fn visit(node: usize, edges: &[Edge], seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            edges.iter().filter(|edge| edge.from == node).for_each(|edge| visit(edge.to, edges, seen, finished));
            finished.push(node);
        }
    }
    let (mut seen, mut finished, mut ranks) = (vec![false; nodes], Vec::new(), vec![0; nodes]);
    (0..nodes).for_each(|node| visit(node, edges, &mut seen, &mut finished));
    let mut is_placed = vec![false; nodes];
    for node in finished.into_iter().rev() {
        let others =
            edges.iter().filter(|edge| edge.from == node || edge.to == node).map(|edge| edge.from + edge.to - node);
        ranks[node] = others.filter(|other| is_placed[*other]).map(|other| ranks[other] + 1).max().unwrap_or(0);
        is_placed[node] = true;
    }
    ranks
}

impl Layout {
    /// Adds an edge's waypoints, and gives all its spots from source to target.
    fn thread(&mut self, edge: &Edge) -> Vec<usize> {
        let (from, to) = (self.spots[edge.from].layer, self.spots[edge.to].layer);
        let passed =
            if from > to { (to + 1..from).rev().collect_vec() } else { (from + 1..to.max(from + 2)).collect() };
        let mut course = vec![edge.from];
        for layer in passed {
            let size = if course.len() == 1 { edge.label.size() } else { Point::default() };
            course.push(self.spots.len());
            self.spots.push(Spot { layer, size, ..Spot::default() });
        }
        course.push(edge.to);
        for (&a, &b) in course.iter().tuple_windows() {
            let (upper, lower) = if self.spots[a].layer < self.spots[b].layer { (a, b) } else { (b, a) };
            self.spots[upper].neighbours[1].push(lower);
            self.spots[lower].neighbours[0].push(upper);
        }
        course
    }

    /// The mean place of a spot's neighbours, and how hard they pull. Waypoints pull each other
    /// hardest, which keeps a long edge straight.
    fn barycentre(&self, spot: usize, sides: &[usize]) -> (f64, f64) {
        let neighbours = sides.iter().flat_map(|side| &self.spots[spot].neighbours[*side]);
        let pull = |other: usize| if spot.min(other) >= self.nodes { 8.0 } else { 1.0 };
        let (sum, pulls) = neighbours
            .fold((0.0, 0.0), |(sum, pulls), other| (sum + pull(*other) * self.spots[*other].x, pulls + pull(*other)));
        if pulls == 0.0 { (self.spots[spot].x, 1.0) } else { (sum / pulls, pulls) }
    }

    /// The layers downward with the side above, or upward with the side below.
    fn sweep(&self, number: usize) -> (Vec<usize>, usize) {
        let (side, last) = (number % 2, self.layers.len().saturating_sub(1));
        ((0..self.layers.len()).map(|layer| if side == 0 { layer } else { last - layer }).collect(), side)
    }

    /// Sorts each layer by where its neighbours are, and keeps the order with the fewest crossings.
    fn order(&mut self) {
        self.layers = vec![Vec::new(); self.spots.iter().map(|spot| spot.layer + 1).max().unwrap_or(0)];
        self.spots.iter().enumerate().for_each(|(id, spot)| self.layers[spot.layer].push(id));
        let mut best = (usize::MAX, Vec::new());
        for number in 0..SWEEPS {
            let (layers, side) = self.sweep(number);
            for layer in layers {
                let wishes = self.layers[layer].iter().map(|spot| (self.barycentre(*spot, &[side]).0, *spot));
                self.layers[layer] = wishes.sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, spot)| spot).collect();
                self.layers[layer].iter().zip(0..).for_each(|(spot, place)| self.spots[*spot].x = f64::from(place));
            }
            let crossings = self.layers.iter().map(|layer| self.crossings(layer)).sum();
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
    }

    fn crossings(&self, layer: &[usize]) -> usize {
        let ends = |spot: &usize| {
            self.spots[*spot].neighbours[1].iter().map(|lower| self.spots[*lower].x).sorted_by(f64::total_cmp)
        };
        let ends = layer.iter().flat_map(ends).collect_vec();
        ends.iter().enumerate().map(|(index, end)| ends[..index].iter().filter(|earlier| *earlier > end).count()).sum()
    }

    /// Moves each spot as near to its neighbours as its layer has room for.
    fn spread(&mut self) {
        for number in 0..20 * SWEEPS {
            let (layers, side) = self.sweep(number);
            let sides = if number < 3 { &[side][..] } else { &[0, 1] };
            for layer in layers {
                // Spots that would overlap are pooled, and move together to the mean of their wishes.
                let (mut offsets, mut pools, mut taken) = (Vec::new(), Vec::<(f64, f64, usize)>::new(), 0.0);
                for &spot in &self.layers[layer] {
                    let offset = taken + self.spots[spot].size.x / 2.0;
                    taken += self.spots[spot].size.x + GAP + 6.0;
                    let (place, mut pull) = self.barycentre(spot, sides);
                    let (mut wish, mut members) = (place - offset, 1);
                    while let Some((other, its_pull, others)) = pools.pop_if(|(other, ..)| *other > wish) {
                        wish = (wish * pull + other * its_pull) / (pull + its_pull);
                        (pull, members) = (pull + its_pull, members + others);
                    }
                    pools.push((wish, pull, members));
                    offsets.push(offset);
                }
                let shifts = pools.into_iter().flat_map(|(shift, _, members)| std::iter::repeat_n(shift, members));
                for ((spot, offset), shift) in self.layers[layer].iter().zip(offsets).zip(shifts) {
                    self.spots[*spot].x = offset + shift;
                }
            }
        }
    }

    /// Puts waypoints in one line, in runs as long as the spots beside them allow.
    fn straighten(&mut self, mut waypoints: &[usize]) {
        while !waypoints.is_empty() {
            let lanes = waypoints.iter().scan([f64::MIN, f64::MAX], |lane, waypoint| {
                let [left, right] = self.leeway(*waypoint);
                *lane = [lane[0].max(left), lane[1].min(right)];
                (lane[0] <= lane[1]).then_some(*lane)
            });
            let (last, [left, right]) = lanes.enumerate().last().unwrap_or((0, [f64::MIN, f64::MAX]));
            let (run, rest) = waypoints.split_at(last + 1);
            let mean = run.iter().map(|spot| self.spots[*spot].x).sum::<f64>() / run.len() as f64;
            run.iter().for_each(|spot| self.spots[*spot].x = mean.clamp(left, right));
            waypoints = rest;
        }
    }

    /// How far a spot can move to the left and to the right.
    fn leeway(&self, id: usize) -> [f64; 2] {
        let spot = &self.spots[id];
        let others = self.layers[spot.layer].iter().filter(|other| **other != id).map(|other| &self.spots[*other]);
        others.fold([f64::MIN, f64::MAX], |[left, right], other| {
            let distance = (spot.size.x + other.size.x) / 2.0 + GAP;
            if other.x < spot.x { [left.max(other.x + distance), right] } else { [left, right.min(other.x - distance)] }
        })
    }

    /// Gives the width.
    fn align_left(&mut self) -> f64 {
        let sides = self.spots.iter().flat_map(|spot| [-0.5, 0.5].map(|side| spot.x + side * (spot.size.x + 4.0)));
        let (left, right) = sides.minmax().into_option().unwrap_or_default();
        self.spots.iter_mut().for_each(|spot| spot.x -= left);
        right - left
    }

    /// Puts the layers below each other, further apart where edges run aslant, and gives the height.
    fn stack(&mut self) -> f64 {
        let mut top = 0.0;
        for layer in &self.layers {
            let spots = || layer.iter().map(|spot| &self.spots[*spot]);
            let bottom = top + spots().map(|spot| spot.size.y).fold(0.0, f64::max);
            let slants =
                spots().flat_map(|spot| spot.neighbours[1].iter().map(|lower| (self.spots[*lower].x - spot.x).abs()));
            self.bands.push([top, bottom]);
            top = bottom + GAP + (0.16 * slants.fold(0.0, f64::max)).min(40.0);
        }
        self.bands.last().map_or(0.0, |[_, bottom]| *bottom)
    }

    fn centre(&self, spot: usize) -> Point {
        let [top, bottom] = self.bands[self.spots[spot].layer];
        point(self.spots[spot].x, (top + bottom) / 2.0)
    }

    /// Where the line to a waypoint meets a node, and where it leaves the node's layer. Lines are
    /// spread along a side in the order of their waypoints.
    fn port(&self, node: usize, waypoint: usize, shift: f64) -> [Point; 2] {
        let Spot { layer, size, x, neighbours } = &self.spots[node];
        let side = usize::from(self.spots[waypoint].layer > *layer);
        let before = neighbours[side].iter().filter(|other| self.spots[**other].x < self.spots[waypoint].x).count();
        let share = (before as f64 + 0.5 + shift) / neighbours[side].len() as f64 - 0.5;
        let x = x + share * (size.x - 16.0).max(0.0);
        [point(x, self.centre(node).y + size.y * (side as f64 - 0.5)), point(x, self.bands[*layer][side])]
    }

    /// The line along a course, and its arrowhead.
    fn line(&self, course: &[usize], class: &str) -> [Element; 2] {
        let (last, is_loop) = (course.len() - 1, course.first() == course.last());
        let is_downward = self.spots[course[1]].layer > self.spots[course[0]].layer;
        let mut points = self.port(course[0], course[1], 0.0).to_vec();
        for waypoint in course[1..last].iter().map(|spot| &self.spots[*spot]) {
            let [top, bottom] = self.bands[waypoint.layer].map(|y| point(waypoint.x, y));
            if top.y == bottom.y && !is_loop {
                continue;
            }
            let turn = || [-12.0, 12.0].map(|x| self.centre(course[1]) + point(x, 0.0));
            points.extend(if is_loop {
                turn()
            } else if is_downward {
                [top, bottom]
            } else {
                [bottom, top]
            });
        }
        let [tip, approach] = self.port(course[last], course[last - 1], f64::from(is_loop));
        let behind = point(0.0, 7.0_f64.copysign(self.centre(course[last - 1]).y - tip.y));
        points.extend([approach + behind, tip + behind]);

        let mut line = format!("M{}", coordinates(points[0]));
        for (from, to) in points.into_iter().tuple_windows() {
            let middle = (from.y + to.y) / 2.0;
            line += &format!("C{}", [point(from.x, middle), point(to.x, middle), to].map(coordinates).join(" "));
        }
        let head = [tip, tip + behind + point(-3.5, 0.0), tip + behind + point(3.5, 0.0)].map(coordinates);
        [path(&format!("edge {class}"), line), path(&format!("head {class}"), format!("M{}Z", head.join(" ")))]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(64))]

        #[test]
        fn only_a_loop_stays_in_its_layer(ends in prop::collection::vec((0..8_usize, 0..8_usize), 0..20)) {
            let edges = ends.iter().map(|&(from, to)| Edge { from, to, label: Text::default(), class: "" }).collect_vec();
            let ranks = ranks(8, &edges);
            prop_assert!(ends.iter().all(|&(from, to)| from == to || ranks[from] != ranks[to]));
            let drawing = graph((0..8).map(|_| Text::default().boxed(0.0, "")).collect(), &edges);
            prop_assert!(drawing.size.x >= 84.0 && !drawing.element.fragment().contains("NaN"));
        }
    }
}
