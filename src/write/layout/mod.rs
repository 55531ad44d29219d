//! Where nodes are drawn: each part in a panel of its own, flowing from its marked places to the right.

mod canvas;
mod panel;

use std::ops::Add;

use foldhash::HashMap;

pub(super) use canvas::Canvas;
pub(super) use panel::{Panel, Shape};

use crate::net::{Net, Node};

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

/// The nodes of each part, in the order of the net.
pub(super) fn parts(net: &Net) -> Vec<(&str, Vec<Node>)> {
    let (mut parts, mut positions) = (Vec::<(&str, Vec<Node>)>::new(), HashMap::default());
    for node in net.nodes() {
        let part = &*net.origin_of(node).part;
        let position = *positions.entry(part).or_insert_with(|| {
            parts.push((part, Vec::new()));
            parts.len() - 1
        });
        parts[position].1.push(node);
    }
    parts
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
