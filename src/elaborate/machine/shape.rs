//! Where the routes of a machine can lead, whatever their guards and times. Each region is followed on
//! its own, so this is more than can happen, and never less.

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;

use crate::system::{MACHINE, Machine, OUTSIDE, RegionId, Route, StateId, StateKind};

/// Each state is three nodes: being in it, having finished it, and entering it by default.
pub(super) struct Shape<'m> {
    machine: &'m Machine,
    graph: DiGraph<(), ()>,
    /// For each default entry into a region that has no start: the node that it follows from.
    startless: Vec<(NodeIndex, RegionId)>,
    /// By node.
    reached: Vec<bool>,
}

fn staying(state: StateId) -> NodeIndex {
    NodeIndex::new(3 * state.index())
}

fn finished(state: StateId) -> NodeIndex {
    NodeIndex::new(3 * state.index() + 1)
}

fn entering(state: StateId) -> NodeIndex {
    NodeIndex::new(3 * state.index() + 2)
}

impl<'m> Shape<'m> {
    /// All that can happen from the beginning on.
    pub fn whole(machine: &'m Machine) -> Self {
        let mut shape = Self::of(machine, |_| true);
        for (id, state) in
            machine.states.iter_enumerated().filter(|(id, state)| state.running && machine.is_innermost(*id))
        {
            for &failed in machine.failed.iter().filter(|failed| !machine.is_orthogonal(state.parent, **failed)) {
                shape.enter(staying(id), machine.common_region(state.parent, failed), &[failed]);
            }
        }
        let beginning = shape.graph.add_node(());
        shape.enter(beginning, OUTSIDE, &[MACHINE]);
        machine.reserve.iter().for_each(|(state, _)| shape.enter(beginning, OUTSIDE, &[*state]));
        shape.reached = vec![false; shape.graph.node_count()];
        let mut search = Dfs::new(&shape.graph, beginning);
        while let Some(node) = search.next(&shape.graph) {
            shape.reached[node.index()] = true;
        }
        shape
    }

    /// What can happen within one instant, wherever the whole leads.
    pub fn instant(&self) -> Self {
        Self { reached: self.reached.clone(), ..Self::of(self.machine, Route::is_immediate) }
    }

    fn of(machine: &'m Machine, follows: fn(&Route) -> bool) -> Self {
        let graph = DiGraph::with_capacity(3 * machine.states.len() + 1, 4 * machine.states.len());
        let mut shape = Self { machine, graph, startless: Vec::new(), reached: Vec::new() };
        (0..3 * machine.states.len()).for_each(|_| _ = shape.graph.add_node(()));
        for route in machine.routes.iter().filter(|route| follows(route)) {
            for &source in &route.sources {
                let from = if route.on_completion && !machine.is_innermost(source) {
                    finished(source)
                } else {
                    staying(source)
                };
                for branch in &route.branches {
                    branch.domain.into_iter().for_each(|domain| shape.enter(from, domain, &branch.targets));
                }
            }
        }
        machine.states.indices().for_each(|state| shape.add_state(state));
        shape
    }

    /// The states around this one must have been added.
    fn add_state(&mut self, id: StateId) {
        let (machine, state) = (self.machine, &self.machine.states[id]);
        let leads_on = |shape: &Self, node| shape.graph.neighbors(node).next().is_some();
        state.regions.iter().for_each(|region| self.start(entering(id), *region));
        if state.regions.is_empty() {
            self.link(entering(id), staying(id));
        }
        // Without a start, a history is still of use once the region has been entered in another way.
        if matches!(state.kind, StateKind::History { .. }) && !leads_on(self, staying(id)) {
            machine.regions[state.parent].start.into_iter().for_each(|start| self.link(staying(id), entering(start)));
        }
        let Some(outer) = machine.parent(id).filter(|_| state.kind.is_state()) else { return };
        if leads_on(self, staying(outer)) {
            self.link(staying(id), staying(outer));
        }
        if state.kind == StateKind::Final && leads_on(self, finished(outer)) {
            self.link(staying(id), finished(outer));
        }
    }

    fn link(&mut self, from: NodeIndex, to: NodeIndex) {
        self.graph.add_edge(from, to, ());
    }

    fn start(&mut self, from: NodeIndex, region: RegionId) {
        match self.machine.regions[region].start {
            Some(start) => self.link(from, entering(start)),
            None => self.startless.push((from, region)),
        }
    }

    fn enter(&mut self, from: NodeIndex, region: RegionId, targets: &[StateId]) {
        let machine = self.machine;
        match targets.iter().find_map(|target| machine.child_around(region, *target)) {
            None => self.start(from, region),
            Some(child) if targets.contains(&child) => self.link(from, entering(child)),
            Some(child) => machine.states[child].regions.iter().for_each(|inner| self.enter(from, *inner, targets)),
        }
    }

    /// Whether the state, or one within it, can be reached.
    pub fn visits(&self, state: StateId) -> bool {
        let is_reached = |state: StateId| self.reached[staying(state).index()];
        is_reached(state) || self.machine.subtree(state).into_iter().any(is_reached)
    }

    /// The regions that are entered by default, but have no start.
    pub fn startless(&self) -> impl Iterator<Item = RegionId> {
        self.startless.iter().filter(|(from, _)| self.reached[from.index()]).map(|(_, region)| *region)
    }

    /// The sets of states and pseudostates that can be reached, and that no route of their own leaves.
    pub fn closed_sets(&self) -> Vec<Vec<StateId>> {
        let (mut sets, mut is_earlier) = (Vec::new(), vec![false; self.graph.node_count()]);
        // A component comes after all those that it leads to.
        for nodes in kosaraju_scc(&self.graph) {
            let mut onward = nodes.iter().flat_map(|node| self.graph.neighbors(*node));
            if nodes.iter().any(|node| self.reached[node.index()]) && !onward.any(|next| is_earlier[next.index()]) {
                let stays = nodes.iter().filter(|node| node.index() % 3 == 0);
                sets.push(stays.map(|node| StateId::new(node.index() / 3)).sorted().collect());
            }
            nodes.iter().for_each(|node| is_earlier[node.index()] = true);
        }
        sets
    }
}
