//! What the reachability graph of one group decides, whether it is whole or was cut short.

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Verdict;
use super::growth::growing_places;
use crate::diagnostic::Diagnostic;
use crate::net::{Net, PlaceId, TransitionId};
use crate::solve::{Reachability, reachability};

pub(super) struct Graph<'n> {
    net: &'n Net,
    reached: Reachability,
    /// For each marking but the first, the one from which it was found and the firing that led there.
    parents: Vec<Option<(usize, TransitionId)>>,
    growing: Vec<PlaceId>,
}

impl<'n> Graph<'n> {
    pub fn new(net: &'n Net, most_markings: usize) -> Result<Self, Diagnostic> {
        let reached = reachability(net, most_markings)?;
        let mut parents = vec![None; reached.markings()];
        for marking in 0..reached.expanded() {
            for (transition, next) in reached.firings(marking).iter().filter(|(_, next)| *next > 0) {
                parents[*next as usize].get_or_insert((marking, *transition));
            }
        }
        let growing = if reached.is_complete() { Vec::new() } else { growing_places(net, &reached, &parents) };
        Ok(Self { net, reached, parents, growing })
    }

    pub fn is_complete(&self) -> bool {
        self.reached.is_complete()
    }

    /// Whether some place is proved to be unbounded, so that no graph can be complete.
    pub fn is_endless(&self) -> bool {
        !self.growing.is_empty()
    }

    pub fn bound(&self, place: PlaceId) -> Bound {
        let most = (0..self.reached.markings()).map(|marking| self.reached.tokens(marking, place)).max().unwrap_or(0);
        match self.reached.is_complete() {
            true => Bound::Exactly(most),
            false if self.growing.contains(&place) => Bound::Unbounded,
            false => Bound::AtLeast(most),
        }
    }

    fn takes_time(&self, marking: usize) -> bool {
        self.reached.firings(marking).first().is_none_or(|(id, _)| !self.net.transitions[*id].timing.is_immediate())
    }

    /// Markings are numbered breadth first, so the first dead one is the nearest.
    fn deadlock(&self) -> Option<Deadlock> {
        let dead = (0..self.reached.expanded()).find(|marking| self.reached.firings(*marking).is_empty())?;
        let mut trace =
            std::iter::successors(self.parents[dead], |(at, _)| self.parents[*at]).map(|(_, id)| id).collect_vec();
        trace.reverse();
        let tokens = self.net.places.indices().map(|place| (place, self.reached.tokens(dead, place)));
        Some(Deadlock { trace, marking: tokens.filter(|(_, tokens)| *tokens > 0).collect() })
    }

    /// The sets of markings that the net can never leave, and within which it can go anywhere.
    fn final_classes(&self) -> Vec<Vec<usize>> {
        let successors = |marking| self.reached.firings(marking).iter().map(|(_, next)| *next as usize);
        let mut graph = DiGraph::<(), ()>::new();
        (0..self.reached.markings()).for_each(|_| _ = graph.add_node(()));
        for marking in 0..self.reached.expanded() {
            successors(marking).for_each(|next| _ = graph.add_edge(NodeIndex::new(marking), NodeIndex::new(next), ()));
        }
        let classes = petgraph::algo::kosaraju_scc(&graph);
        let mut class_of = vec![0; self.reached.markings()];
        classes
            .iter()
            .enumerate()
            .for_each(|(class, members)| members.iter().for_each(|it| class_of[it.index()] = class));
        let stays = |marking: &usize| {
            *marking < self.reached.expanded() && successors(*marking).all(|next| class_of[next] == class_of[*marking])
        };
        let classes = classes.into_iter().map(|members| members.into_iter().map(NodeIndex::index).collect_vec());
        classes.filter(|members| members.iter().all(stays)).collect()
    }

    /// A final class in part of the graph is one of the whole, so it can refute, but only the whole can confirm.
    pub fn judge(&self) -> (Judgement, Vec<Liveness>) {
        let (classes, is_complete) = (self.final_classes(), self.is_complete());
        let resting = |markings: &mut dyn Iterator<Item = usize>| markings.filter(|it| self.takes_time(*it)).count();
        let can_stop_time = classes.iter().any(|class| resting(&mut class.iter().copied()) == 0);
        let (home_markings, reversible) = match &classes[..] {
            [_, _, ..] => (Some(0), Some(false)),
            [home] if can_stop_time => (is_complete.then_some(home.len()), Some(home.len() == self.reached.markings())),
            [home] => {
                let is_all = resting(&mut home.iter().copied()) == resting(&mut (0..self.reached.expanded()));
                (is_complete.then_some(home.len()), (is_complete || !is_all).then_some(is_all))
            }
            [] => (None, None),
        };
        let (markings, deadlock) = (self.reached.markings(), self.deadlock());
        (
            Judgement { markings, is_complete, deadlock, home_markings, reversible, can_stop_time },
            self.liveness(&classes),
        )
    }

    /// A transition is live if it fires in every final class.
    fn liveness(&self, classes: &[Vec<usize>]) -> Vec<Liveness> {
        let fired = |marking: usize| self.reached.firings(marking).iter().map(|(id, _)| id.index());
        let mut ever_fires = vec![false; self.net.transitions.len()];
        (0..self.reached.expanded()).flat_map(fired).for_each(|id| ever_fires[id] = true);
        let classes_with = classes.iter().flat_map(|class| class.iter().copied().flat_map(fired).unique()).counts();
        let judge = |(id, fires): (usize, &bool)| match classes_with.get(&id).map_or(0, |it| *it) {
            _ if self.is_complete() && !fires => Liveness::Dead,
            fewer if fewer < classes.len() => Liveness::Mortal,
            _ if self.is_complete() => Liveness::Live,
            _ => Liveness::Unknown,
        };
        ever_fires.iter().enumerate().map(judge).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bound {
    Exactly(u32),
    /// The most that were seen before the exploration stopped.
    AtLeast(u32),
    Unbounded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Liveness {
    /// From every marking, it can fire again.
    Live,
    /// It can fire, but there are markings after which it never does.
    Mortal,
    Dead,
    Unknown,
}

/// What holds of a group as a whole.
#[derive(Debug)]
pub(super) struct Judgement {
    pub markings: usize,
    pub is_complete: bool,
    pub deadlock: Option<Deadlock>,
    /// The markings that can be reached from every other; `None` if that is unknown.
    pub home_markings: Option<usize>,
    pub reversible: Verdict,
    /// Whether immediate transitions can go on for ever, which would stop every other group.
    pub can_stop_time: bool,
}

#[derive(Debug)]
pub(super) struct Deadlock {
    /// No shorter sequence of firings leads to a marking in which nothing can fire.
    pub trace: Vec<TransitionId>,
    pub marking: Vec<(PlaceId, u32)>,
}
