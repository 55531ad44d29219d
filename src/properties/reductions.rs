//! Murata's (1989) six reductions, which keep the liveness and the boundedness of a skeleton.

use std::collections::{BTreeMap, BTreeSet};

use super::Vertex;
use crate::net::{Net, Place, Skeleton};

#[derive(Debug)]
pub(super) struct Reductions {
    pub steps: Vec<Reduction>,
    pub left: Vec<Vertex>,
}

#[derive(Debug)]
pub(super) struct Reduction {
    pub rule: Rule,
    pub removed: Vec<Vertex>,
    /// What the removed vertex was fused with, or was a twin of.
    pub kept: Option<Vertex>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    SeriesPlaces,
    SeriesTransitions,
    ParallelPlaces,
    ParallelTransitions,
    SelfLoopPlace,
    SelfLoopTransition,
}

impl Rule {
    /// Murata's abbreviation, and what it stands for.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Rule::SeriesPlaces => ("FSP", "series places"),
            Rule::SeriesTransitions => ("FST", "series transitions"),
            Rule::ParallelPlaces => ("FPP", "parallel places"),
            Rule::ParallelTransitions => ("FPT", "parallel transitions"),
            Rule::SelfLoopPlace => ("ESP", "self-loop place"),
            Rule::SelfLoopTransition => ("EST", "self-loop transition"),
        }
    }
}

/// The weights of the arcs, by the vertex at their other end.
type Arcs = BTreeMap<Vertex, i64>;

#[derive(Clone, Default, PartialEq)]
struct Entry {
    tokens: i64,
    before: Arcs,
    after: Arcs,
}

struct Graph {
    vertices: BTreeMap<Vertex, Entry>,
    /// The vertices at which a rule may apply.
    pending: BTreeSet<Vertex>,
}

impl Reductions {
    pub fn of(net: &Net, skeleton: &Skeleton) -> Self {
        let marked = |place: &Place| Entry { tokens: place.initial.value(&net.parameters) as i64, ..Entry::default() };
        let places = net.places.iter().enumerate().map(|(at, place)| (Vertex::Place(at), marked(place)));
        let steps = (0..skeleton.steps.len()).map(|at| (Vertex::Step(at), Entry::default()));
        let vertices: BTreeMap<_, _> = places.chain(steps).collect();
        let mut graph = Graph { pending: vertices.keys().copied().collect(), vertices };
        for (step, vertex) in skeleton.steps.iter().zip((0..).map(Vertex::Step)) {
            step.takes.iter().for_each(|(place, weight)| graph.connect(Vertex::Place(place), vertex, weight));
            step.gives.iter().for_each(|(place, weight)| graph.connect(vertex, Vertex::Place(place), weight));
        }
        let mut steps = Vec::new();
        while let Some(vertex) = graph.pending.pop_first() {
            if let Some(reduction) = graph.find(vertex) {
                graph.apply(&reduction);
                steps.push(reduction);
            }
        }
        Self { steps, left: graph.vertices.into_keys().collect() }
    }
}

/// The other end, if there is just one arc and its weight is 1.
fn sole(arcs: &Arcs) -> Option<Vertex> {
    arcs.first_key_value().filter(|(_, weight)| arcs.len() == 1 && **weight == 1).map(|(end, _)| *end)
}

impl Graph {
    fn get(&self, at: Vertex) -> Option<&Entry> {
        self.vertices.get(&at)
    }

    fn find(&self, at: Vertex) -> Option<Reduction> {
        self.series(at).or_else(|| self.parallel(at)).or_else(|| self.self_loop(at))
    }

    /// A vertex that only passes tokens on, from one neighbour to another.
    fn series(&self, at: Vertex) -> Option<Reduction> {
        let middle = self.get(at)?;
        let (first, second) = (sole(&middle.before)?, sole(&middle.after)?);
        let (rule, applies, [kept, removed]) = if at.is_place() {
            // Were the second transition a sink, the place might be all that is unbounded.
            let taker = self.get(second)?;
            (
                Rule::SeriesTransitions,
                middle.tokens == 0 && taker.before.len() == 1 && !taker.after.is_empty(),
                [first, second],
            )
        } else {
            // Were the first place never filled, the transition might be all that is not live.
            let source = self.get(first)?;
            (Rule::SeriesPlaces, source.after.len() == 1 && !source.before.is_empty(), [second, first])
        };
        (applies && first != second).then(|| Reduction { rule, removed: vec![removed, at], kept: Some(kept) })
    }

    fn parallel(&self, at: Vertex) -> Option<Reduction> {
        let vertex = self.get(at)?;
        let by_before = vertex.before.keys().filter_map(|other| Some(&self.get(*other)?.after));
        let by_after = vertex.after.keys().filter_map(|other| Some(&self.get(*other)?.before));
        let mut candidates = by_before.chain(by_after).min_by_key(|siblings| siblings.len())?.keys().copied();
        let twin = candidates.find(|other| *other != at && self.get(*other) == Some(vertex))?;
        let rule = if at.is_place() { Rule::ParallelPlaces } else { Rule::ParallelTransitions };
        Some(Reduction { rule, removed: vec![at.max(twin)], kept: Some(at.min(twin)) })
    }

    /// The last loop of a net stays, to show that the net is live.
    fn self_loop(&self, at: Vertex) -> Option<Reduction> {
        let vertex = self.get(at).filter(|vertex| vertex.before == vertex.after)?;
        let has_other_input = |other: &Vertex| self.get(*other).is_some_and(|other| other.before.len() > 1);
        let (rule, applies) = if at.is_place() {
            let suffices =
                vertex.after.iter().all(|(other, weight)| vertex.tokens >= *weight && has_other_input(other));
            (Rule::SelfLoopPlace, suffices && !vertex.after.is_empty())
        } else {
            (Rule::SelfLoopTransition, has_other_input(&sole(&vertex.before)?))
        };
        applies.then(|| Reduction { rule, removed: vec![at], kept: None })
    }

    fn apply(&mut self, reduction: &Reduction) {
        let removed: Vec<_> = reduction.removed.iter().rev().filter_map(|at| self.remove(*at)).collect();
        if let ([_, absorbed], Some(kept)) = (&removed[..], reduction.kept) {
            absorbed.before.iter().for_each(|(other, weight)| self.connect(*other, kept, *weight));
            absorbed.after.iter().for_each(|(other, weight)| self.connect(kept, *other, *weight));
            self.vertices.entry(kept).and_modify(|entry| entry.tokens += absorbed.tokens);
        }
    }

    fn connect(&mut self, from: Vertex, to: Vertex, weight: i64) {
        let add = |total: &mut i64| *total = total.saturating_add(weight);
        self.vertices.entry(from).and_modify(|vertex| add(vertex.after.entry(to).or_default()));
        self.vertices.entry(to).and_modify(|vertex| add(vertex.before.entry(from).or_default()));
        self.pending.extend([from, to]);
    }

    fn remove(&mut self, at: Vertex) -> Option<Entry> {
        let vertex = self.vertices.remove(&at)?;
        for neighbour in vertex.before.keys().chain(vertex.after.keys()) {
            let Some(other) = self.vertices.get_mut(neighbour) else { continue };
            other.before.remove(&at);
            other.after.remove(&at);
            // Only a neighbour's last arc on a side can let a series rule apply beyond it.
            self.pending.extend([sole(&other.before), sole(&other.after), Some(*neighbour)].into_iter().flatten());
        }
        Some(vertex)
    }
}
