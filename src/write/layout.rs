//! Where nodes are drawn: each part in a band of its own, flowing from its marked places to the right.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::net::{Net, PlaceId, TransitionId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}

/// The nodes of each part, in the order of the net.
pub(super) fn parts(net: &Net) -> Vec<(&str, Vec<Node>)> {
    let places = net.places.iter_enumerated().map(|(id, place)| (&*place.origin.part, Node::Place(id)));
    let transitions =
        net.transitions.iter_enumerated().map(|(id, transition)| (&*transition.origin.part, Node::Transition(id)));
    let (mut parts, mut positions) = (Vec::<(&str, Vec<Node>)>::new(), HashMap::default());
    for (part, node) in places.chain(transitions) {
        let position = *positions.entry(part).or_insert(parts.len());
        parts.extend((position == parts.len()).then(|| (part, Vec::new())));
        parts[position].1.push(node);
    }
    parts
}

/// The column and the row of each node, and the number of rows. No two nodes share a cell.
pub(super) fn grid(net: &Net) -> (HashMap<Node, (usize, usize)>, usize) {
    let consumers = net.by_place(|transition, tie| transition.inputs.iter().for_each(|arc| tie(arc.place)));
    let (mut cells, mut top) = (HashMap::default(), 0);
    for (part, mut nodes) in parts(net) {
        nodes.sort_by_key(|node| !matches!(node, Node::Place(place) if !net.places[*place].initial.is(0.0)));
        let mut heights: Vec<usize> = Vec::new();
        for root in nodes {
            let mut queue = VecDeque::from([(root, 0)]);
            while let Some((node, column)) = queue.pop_front() {
                let (origin, next): (_, Vec<Node>) = match node {
                    Node::Place(id) => {
                        (&net.places[id].origin, consumers[id].iter().copied().map(Node::Transition).collect())
                    }
                    Node::Transition(id) => (
                        &net.transitions[id].origin,
                        net.transitions[id].outputs.iter().map(|arc| Node::Place(arc.place)).collect(),
                    ),
                };
                if *origin.part == *part && !cells.contains_key(&node) {
                    heights.resize(heights.len().max(column + 1), 0);
                    cells.insert(node, (column, top + heights[column]));
                    heights[column] += 1;
                    queue.extend(next.into_iter().map(|next| (next, column + 1)));
                }
            }
        }
        top += heights.iter().max().map_or(0, |height| height + 1);
    }
    (cells, top)
}
