//! What the reachability graph decides. Independent groups are explored apart.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};

use super::growth::growing_places;
use super::{Verdict, all};
use crate::diagnostic::Diagnostic;
use crate::net::{Groups, Net, PlaceId, TransitionId};
use crate::solve::{Reachability, reachability};

/// A first look, which is enough for most groups and shows most that are unbounded.
const FIRST_LOOK: usize = 10_000;

#[derive(Debug)]
pub(super) struct Behaviour {
    pub groups: Vec<Group>,
    pub bounds: IndexVec<PlaceId, Bound>,
    pub liveness: IndexVec<TransitionId, Liveness>,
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

#[derive(Debug)]
pub(super) struct Group {
    pub markings: usize,
    pub is_complete: bool,
    pub deadlock: Option<Deadlock>,
    /// The markings that can be reached from every other; `None` if that is unknown.
    pub home_markings: Option<usize>,
    pub reversible: Verdict,
    /// Whether immediate transitions can go on for ever, which would stop every other group.
    can_stop_time: bool,
}

/// With the ids of the whole net.
#[derive(Debug, Default)]
pub(super) struct Deadlock {
    /// No shorter sequence of firings leads to a marking in which nothing can fire.
    pub trace: Vec<TransitionId>,
    pub marking: Vec<(PlaceId, u32)>,
}

impl Behaviour {
    pub fn of(net: &Net, most_markings: usize) -> Result<Self, Diagnostic> {
        let mut groups = Groups::of(net);
        let apart = Self::explore(net, &groups, most_markings)?;
        if apart.groups.len() == 1 || apart.groups.iter().all(|group| !group.can_stop_time) {
            return Ok(apart);
        }
        net.nodes().tuple_windows().for_each(|(a, b)| _ = groups.join(a, b));
        Self::explore(net, &groups, most_markings)
    }

    fn explore(net: &Net, groups: &Groups, most_markings: usize) -> Result<Self, Diagnostic> {
        let pieces = groups.split(net);
        let mut places = vec![IndexVec::new(); pieces.nets.len()];
        pieces.places.iter_enumerated().for_each(|(id, (piece, _))| _ = places[*piece].push(id));
        let mut whole = Self {
            groups: Vec::new(),
            bounds: index_vec![Bound::Unbounded; net.places.len()],
            liveness: index_vec![Liveness::Unknown; net.transitions.len()],
        };
        // Once a few groups have hit the limit, the others get a first look only.
        let mut allowance = 3 * most_markings;
        for ((piece, places), transitions) in pieces.nets.iter().zip(&places).zip(&pieces.transitions) {
            let mut graph = Graph::new(piece, FIRST_LOOK.min(most_markings))?;
            if !graph.reached.is_complete() && graph.growing.is_empty() && allowance.min(most_markings) > FIRST_LOOK {
                graph = Graph::new(piece, allowance.min(most_markings))?;
                allowance -= if graph.reached.is_complete() { 0 } else { allowance.min(most_markings) };
            }
            let (mut group, liveness) = graph.judge();
            if let Some(Deadlock { trace, marking }) = &mut group.deadlock {
                trace.iter_mut().for_each(|id| *id = transitions[*id]);
                marking.iter_mut().for_each(|(id, _)| *id = places[*id]);
            }
            places.iter_enumerated().for_each(|(local, id)| whole.bounds[*id] = graph.bound(local));
            transitions.iter().zip(liveness).for_each(|(id, liveness)| whole.liveness[*id] = liveness);
            whole.groups.push(group);
        }
        Ok(whole)
    }

    pub fn bounded(&self) -> Verdict {
        self.bounded_by(u32::MAX)
    }

    pub fn bounded_by(&self, limit: u32) -> Verdict {
        all(self.bounds.iter().map(|bound| match bound {
            Bound::Exactly(most) => Some(*most <= limit),
            Bound::AtLeast(seen) => (*seen > limit).then_some(false),
            Bound::Unbounded => Some(false),
        }))
    }

    /// The net stops only when every group has.
    pub fn deadlock_free(&self) -> Verdict {
        let stops = |group: &Group| (group.deadlock.is_some() || group.is_complete).then_some(group.deadlock.is_some());
        all(self.groups.iter().map(stops)).map(|all_stop| !all_stop)
    }

    pub fn live(&self) -> Verdict {
        all(self.liveness.iter().map(|it| (*it != Liveness::Unknown).then_some(*it == Liveness::Live)))
    }

    pub fn reversible(&self) -> Verdict {
        all(self.groups.iter().map(|group| group.reversible))
    }

    pub fn has_home_state(&self) -> Verdict {
        all(self.groups.iter().map(|group| Some(group.home_markings? > 0)))
    }

    /// A deadlock of the whole net: those of its groups, with their firings in an order that priorities allow.
    pub fn deadlock(&self, net: &Net) -> Option<Deadlock> {
        let each: Vec<_> = self.groups.iter().map(|group| group.deadlock.as_ref()).collect::<Option<_>>()?;
        let urgency = |id: &TransitionId| net.transitions[*id].timing.priority();
        let trace = each.iter().map(|it| it.trace.iter().copied()).kmerge_by(|a, b| (urgency(a), b) > (urgency(b), a));
        Some(Deadlock {
            trace: trace.collect(),
            marking: each.iter().flat_map(|it| &it.marking).copied().sorted().collect(),
        })
    }
}

/// The markings of one group.
struct Graph<'n> {
    net: &'n Net,
    reached: Reachability,
    /// For each marking but the first, the one from which it was found and the firing that led there.
    parents: Vec<Option<(usize, TransitionId)>>,
    growing: Vec<PlaceId>,
}

impl<'n> Graph<'n> {
    fn new(net: &'n Net, most_markings: usize) -> Result<Self, Diagnostic> {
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

    fn bound(&self, place: PlaceId) -> Bound {
        let most = (0..self.reached.markings()).map(|marking| self.reached.tokens(marking, place)).max().unwrap_or(0);
        match self.reached.is_complete() {
            true => Bound::Exactly(most),
            false if self.growing.contains(&place) => Bound::Unbounded,
            false => Bound::AtLeast(most),
        }
    }

    fn takes_time(&self, marking: usize) -> bool {
        self.reached
            .firings(marking)
            .first()
            .is_none_or(|(id, _)| self.net.transitions[*id].timing.priority().is_none())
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
    fn judge(&self) -> (Group, Vec<Liveness>) {
        let (classes, is_complete) = (self.final_classes(), self.reached.is_complete());
        let fired = |marking: usize| self.reached.firings(marking).iter().map(|(id, _)| id.index());
        let mut ever_fires = vec![false; self.net.transitions.len()];
        (0..self.reached.expanded()).flat_map(fired).for_each(|id| ever_fires[id] = true);
        let classes_with = classes.iter().flat_map(|class| class.iter().copied().flat_map(fired).unique()).counts();
        let liveness =
            ever_fires.iter().enumerate().map(|(id, fires)| match classes_with.get(&id).map_or(0, |it| *it) {
                _ if is_complete && !fires => Liveness::Dead,
                fewer if fewer < classes.len() => Liveness::Mortal,
                _ if is_complete => Liveness::Live,
                _ => Liveness::Unknown,
            });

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
        (Group { markings, is_complete, deadlock, home_markings, reversible, can_stop_time }, liveness.collect())
    }
}
