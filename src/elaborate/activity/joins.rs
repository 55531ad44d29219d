//! Tells the implicit joins from the merges that designers draw the same way, by playing the token game.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};

use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::model::{self, Role};
use crate::system::{EdgeId, Flow, NodeId, NodeKind};

/// Beyond this many distributions of tokens, the game stops and every join stays one.
const MOST_POSITIONS: usize = 20_000;

impl Elaborator<'_> {
    pub(super) fn read_joins(&mut self, flow: &mut Flow) {
        let model = self.model;
        let drawn = |node: &crate::system::Node| {
            if let Role::Node(drawn) = model[node.element].role { Some(&model[drawn].kind) } else { None }
        };
        for node in flow.nodes.iter_mut().filter(|node| node.incoming.len() > 1) {
            node.joins = drawn(node)
                .is_some_and(|kind| kind.is_action() || matches!(kind, model::NodeKind::Join | model::NodeKind::Fork));
        }
        while let Some(stuck) = first_stuck(flow) {
            let node = &mut flow.nodes[stuck];
            node.joins = false;
            if drawn(node) == Some(&model::NodeKind::Join) {
                self.report(
                    Code::IllFormed,
                    node.element,
                    "can never get a token from all its edges",
                    "to bring alternatives together, use a merge",
                );
            } else {
                self.report(
                    Code::ImplicitMerge,
                    node.element,
                    "has several incoming edges that never all carry a token, so any one starts it",
                    "draw a merge node before it",
                );
            }
        }
    }
}

/// A join that gets a token but never fires, and not merely because one before it is stuck.
fn first_stuck(flow: &Flow) -> Option<NodeId> {
    let mut joins = flow.nodes.indices().filter(|node| flow.nodes[*node].joins);
    if !flow.is_concurrent() {
        return joins.next();
    }
    let joins: Vec<_> = joins.collect();
    let (offered, fired) = if joins.is_empty() { return None } else { play(flow)? };
    let stuck: Vec<NodeId> = joins.into_iter().filter(|node| offered[*node] && !fired[*node]).collect();
    let depends_on = |node: NodeId, other: NodeId| other != node && flow.reached_from([other])[node];
    let independent = stuck.iter().find(|node| !stuck.iter().any(|other| depends_on(**node, *other)));
    // In a loop each depends on the others, and the one nearest the start is the way in.
    independent.or(stuck.iter().min_by_key(|node| distance(flow, **node))).copied()
}

fn distance(flow: &Flow, to: NodeId) -> usize {
    let mut frontier: Vec<NodeId> = flow.starts().collect();
    let mut seen: HashSet<NodeId> = frontier.iter().copied().collect();
    for steps in 0.. {
        if frontier.is_empty() || frontier.contains(&to) {
            return steps;
        }
        frontier = frontier
            .iter()
            .flat_map(|node| &flow.nodes[*node].outgoing)
            .map(|edge| flow.edges[*edge].target)
            .filter(|next| seen.insert(*next))
            .collect();
    }
    usize::MAX
}

/// For each node, whether it is ever offered a token and whether it ever fires, ignoring guards.
fn play(flow: &Flow) -> Option<(IndexVec<NodeId, bool>, IndexVec<NodeId, bool>)> {
    let (mut offered, mut fired) = (index_vec![false; flow.nodes.len()], index_vec![false; flow.nodes.len()]);
    // A position is the set of edges that hold a token; a second token on an edge shows nothing new.
    let after = |position: &[EdgeId], node: NodeId| -> Vec<Vec<EdgeId>> {
        let node = &flow.nodes[node];
        let choices: Vec<&[EdgeId]> = if node.decides && !node.outgoing.is_empty() {
            node.outgoing.chunks(1).collect()
        } else {
            vec![&node.outgoing]
        };
        let next = choices.into_iter().map(|added| {
            let mut next = [position, added].concat();
            next.sort_unstable();
            next.dedup();
            next
        });
        next.collect()
    };
    let mut pending = vec![Vec::new()];
    for start in flow.starts() {
        pending = pending.iter().flat_map(|position| after(position, start)).take(MOST_POSITIONS).collect();
    }
    let mut seen: HashSet<Vec<EdgeId>> = pending.iter().cloned().collect();
    while let Some(position) = pending.pop() {
        // A node that neither joins nor ends the run can fire first without hiding anything.
        let is_free = |edge: &&EdgeId| {
            let node = &flow.nodes[flow.edges[**edge].target];
            !node.joins && node.incoming.len() == 1 && !matches!(node.kind, NodeKind::ActivityFinal)
        };
        let movable = position.iter().find(is_free).map_or(&position[..], std::slice::from_ref);
        for edge in movable {
            let (id, node) = (flow.edges[*edge].target, &flow.nodes[flow.edges[*edge].target]);
            offered[id] = true;
            let taken = if node.joins { &node.incoming[..] } else { std::slice::from_ref(edge) };
            if taken.iter().all(|edge| position.contains(edge)) {
                fired[id] = true;
                let rest: Vec<_> = position.iter().copied().filter(|edge| !taken.contains(edge)).collect();
                pending.extend(after(&rest, id).into_iter().filter(|next| seen.insert(next.clone())));
            }
        }
        if seen.len() > MOST_POSITIONS {
            return None;
        }
    }
    Some((offered, fired))
}
