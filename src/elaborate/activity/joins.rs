//! Tells the implicit joins from the merges that designers draw the same way.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::game::{Outcome, play};
use super::{Invocation, drawn};
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::model::{Extra, NodeKind};
use crate::system::{Activity, Node, NodeId};

impl Elaborator<'_> {
    pub(super) fn read_joins(&mut self, activity: &mut Activity, invocation: Invocation) {
        for node in &mut activity.nodes {
            node.joins = self.is_drawn_as_join(node);
        }
        if !activity.is_concurrent() {
            return activity.nodes.iter_mut().filter(|node| node.joins).for_each(|node| self.read_as_merge(node));
        }
        while let Some(outcomes) = play(activity) {
            match first_stuck(activity, &outcomes) {
                Some(stuck) => self.read_as_merge(&mut activity.nodes[stuck]),
                None => return self.report_stranded(activity, &outcomes, invocation),
            }
        }
        self.note(
            Code::Assumption,
            activity.element,
            "has too many parallel branches to check that each join can complete",
        );
    }

    fn is_drawn_as_join(&self, node: &Node) -> bool {
        let drawn = drawn(self.model, node);
        let waits_for_input = drawn.extras.iter().any(|extra| matches!(extra, Extra::DecisionInputFlow(_)));
        node.incoming.len() > 1
            && (drawn.kind.is_action() || matches!(drawn.kind, NodeKind::Join | NodeKind::Fork) || waits_for_input)
    }

    fn read_as_merge(&mut self, node: &mut Node) {
        node.joins = false;
        if drawn(self.model, node).kind == NodeKind::Join {
            let hint = "to bring alternatives together, use a merge";
            self.report(Code::IllFormed, node.element, "can never get a token from all its edges", hint);
        } else {
            let predicate = "has several incoming edges that never all carry a token, so any one starts it";
            self.report(Code::ImplicitMerge, node.element, predicate, "draw a merge node before it");
        }
    }

    fn report_stranded(&mut self, activity: &Activity, outcomes: &IndexVec<NodeId, Outcome>, invocation: Invocation) {
        // Where strands meet, the one that has ended begins again and may bring the missing token.
        let strands = if invocation.restarts() { activity.strands() } else { Vec::new() };
        let strands: Vec<_> = strands.into_iter().map(|starts| activity.reached_from(starts)).collect();
        for (id, node) in activity.nodes.iter_enumerated() {
            let is_meeting = strands.iter().filter(|reached| reached[id]).count() > 1;
            if outcomes[id].strands_a_token && !is_meeting {
                self.report(
                    Code::TrappingState,
                    node.element,
                    "can get a token from only some of its edges, and then waits for good",
                    "lead every way through each branch to it, or end the others at an activity final",
                );
            }
        }
    }
}

/// A join that gets a token but never fires, and not merely because one before it is stuck.
fn first_stuck(activity: &Activity, outcomes: &IndexVec<NodeId, Outcome>) -> Option<NodeId> {
    let is_stuck =
        |node: &NodeId| activity.nodes[*node].joins && outcomes[*node].is_offered_a_token && !outcomes[*node].fires;
    let stuck: Vec<_> = nearest_first(activity).into_iter().filter(is_stuck).collect();
    let downstream: Vec<_> = stuck.iter().map(|node| activity.reached_from([*node])).collect();
    let is_first = |node: &&NodeId| downstream.iter().filter(|reached| reached[**node]).count() == 1;
    // In a loop each comes before the others, and the one nearest the start is the way in.
    stuck.iter().find(is_first).or(stuck.first()).copied()
}

fn nearest_first(activity: &Activity) -> Vec<NodeId> {
    let (mut order, mut seen) = (Vec::new(), index_vec![false; activity.nodes.len()]);
    let mut pending: VecDeque<_> = activity.starts().chain(activity.watchers().map(|(watcher, _)| watcher)).collect();
    while let Some(node) = pending.pop_front() {
        if !std::mem::replace(&mut seen[node], true) {
            order.push(node);
            pending.extend(activity.successors(node));
        }
    }
    order
}
