//! What the shape of a chart shows, whatever its guards and times: states that cannot be reached or
//! left, regions that cannot be entered, and loops that take no time.

use index_vec::IndexVec;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{Act, Chart, MACHINE, OUTSIDE, PartId, RegionId, RouteId, StateId, StateKind, Trigger};
use crate::words::list;

/// Each state is three nodes: being in it, having finished it, and entering it by default.
struct Shape<'c> {
    chart: &'c Chart,
    graph: DiGraph<(), ()>,
    /// For each default entry into a region that has no start: the node that it follows from.
    startless: Vec<(NodeIndex, RegionId)>,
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

impl<'c> Shape<'c> {
    fn new(chart: &'c Chart, leaving: &IndexVec<StateId, Vec<RouteId>>) -> Self {
        let mut shape = Self {
            chart,
            graph: DiGraph::with_capacity(3 * chart.states.len(), 4 * chart.states.len()),
            startless: Vec::new(),
        };
        (0..3 * chart.states.len()).for_each(|_| _ = shape.graph.add_node(()));
        let has = |state: StateId, on_completion: bool| {
            leaving[state].iter().any(|route| chart.routes[*route].on_completion == on_completion)
        };
        for (id, state) in chart.states.iter_enumerated() {
            state.regions.iter().for_each(|region| shape.start(entering(id), *region));
            if state.regions.is_empty() {
                shape.link(entering(id), staying(id));
            }
            if matches!(state.kind, StateKind::History { .. }) && leaving[id].is_empty() {
                shape.start(staying(id), state.parent);
            }
            if let Some(outer) = chart.outward(id).skip(1).find(|outer| state.kind.is_state() && has(*outer, false)) {
                shape.link(staying(id), staying(outer));
            }
            if let Some(outer) = chart.parent(id).filter(|outer| state.kind == StateKind::Final && has(*outer, true)) {
                shape.link(staying(id), finished(outer));
            }
            for failed in chart.failed.iter().filter(|_| state.running && chart.is_leaf(id)) {
                shape.enter(staying(id), chart.common_region(state.parent, *failed), &[*failed]);
            }
        }
        for route in &chart.routes {
            for (source, branch) in
                route.sources.iter().flat_map(|source| route.branches.iter().map(move |branch| (*source, branch)))
            {
                let from =
                    if route.on_completion && !chart.is_leaf(source) { finished(source) } else { staying(source) };
                branch.domain.into_iter().for_each(|domain| shape.enter(from, domain, &branch.targets));
            }
        }
        shape.enter(finished(MACHINE), OUTSIDE, &[MACHINE]);
        chart.reserve.iter().for_each(|(state, _)| shape.enter(finished(MACHINE), OUTSIDE, &[*state]));
        shape
    }

    fn link(&mut self, from: NodeIndex, to: NodeIndex) {
        self.graph.add_edge(from, to, ());
    }

    fn start(&mut self, from: NodeIndex, region: RegionId) {
        match self.chart.regions[region].start {
            Some(start) => self.link(from, entering(start)),
            None => self.startless.push((from, region)),
        }
    }

    fn enter(&mut self, from: NodeIndex, region: RegionId, targets: &[StateId]) {
        let chart = self.chart;
        match targets.iter().find_map(|target| chart.child_around(region, *target)) {
            None => self.start(from, region),
            Some(child) if targets.contains(&child) => self.link(from, entering(child)),
            Some(child) => chart.states[child].regions.iter().for_each(|inner| self.enter(from, *inner, targets)),
        }
    }
}

impl Elaborator<'_> {
    pub(super) fn check_soundness(&mut self, part: PartId, chart: &Chart) {
        let leaving = chart.routes_by_source();
        let shape = Shape::new(chart, &leaving);
        // Nothing completes the machine as a whole, so that node is free to stand for the beginning.
        let mut search = petgraph::visit::Dfs::new(&shape.graph, finished(MACHINE));
        while search.next(&shape.graph).is_some() {}
        let is_reached = |node: NodeIndex| search.discovered.contains(node.index());

        let mut is_sound = true;
        for (_, region) in shape.startless.iter().filter(|(from, _)| is_reached(*from)) {
            let owner = chart.states[chart.regions[*region].owner.unwrap_or(MACHINE)].element;
            let predicate = format!(
                "is entered, but nothing says in which of {} it begins",
                list(chart.resting(*region).map(|state| &chart.states[state].name))
            );
            self.report(
                Code::NoInitialState,
                owner,
                &predicate,
                "draw an initial pseudostate, or mark a state `initial` in the sheet",
            );
            is_sound = false;
        }
        if !is_sound {
            self.index.faulty.insert(part);
            return;
        }
        let is_visited = |state: StateId| chart.subtree(state).into_iter().any(|inner| is_reached(staying(inner)));
        for (id, state) in chart
            .states
            .iter_enumerated()
            .skip(1)
            .filter(|(id, state)| state.kind == StateKind::State && !is_reached(staying(*id)))
        {
            if !is_visited(id) && chart.parent(id).is_some_and(is_visited) {
                self.report(
                    Code::UnreachableState,
                    state.element,
                    "can never be reached",
                    "draw a transition to it, or remove it",
                );
            }
        }
        for component in petgraph::algo::kosaraju_scc(&shape.graph) {
            let members: foldhash::HashSet<_> = component.iter().copied().collect();
            if is_reached(component[0])
                && component.iter().all(|node| shape.graph.neighbors(*node).all(|next| members.contains(&next)))
            {
                let mut states: Vec<_> = component
                    .iter()
                    .filter(|node| node.index() % 3 == 0)
                    .map(|node| StateId::new(node.index() / 3))
                    .collect();
                states.sort_unstable();
                self.check_closed_states(chart, &leaving, &states);
            }
        }
    }

    /// `states` are never left once they are reached.
    fn check_closed_states(&mut self, chart: &Chart, leaving: &IndexVec<StateId, Vec<RouteId>>, states: &[StateId]) {
        let leaves: Vec<_> = states.iter().copied().filter(|state| chart.is_leaf(*state)).collect();
        let Some(first) = leaves.first().map(|state| &chart.states[*state]) else { return };
        let names = || list(leaves.iter().map(|state| &chart.states[*state].name));
        let routes = || states.iter().flat_map(|state| &leaving[*state]).map(|route| &chart.routes[*route]);
        let hurries = |route: &RouteId| {
            matches!(chart.routes[*route].trigger, Trigger::Immediate { .. })
                && chart.routes[*route].needs_active.is_none()
                && chart.routes[*route].guard().is_true()
        };
        if leaves.iter().all(|leaf| leaving[*leaf].iter().any(hurries))
            && !chart.acts().any(|act| matches!(act, Act::Wait(..)))
        {
            let hint = "a transition without a time fires at once; give them a `hostDemand`, as in `(exp(2), h)`";
            return self.report(
                Code::TimelessLoop,
                first.element,
                &format!("is in a loop that takes no time and never ends, through {}", names()),
                hint,
            );
        }
        let has_a_say = leaves.iter().all(|leaf| chart.states[*leaf].available.is_some());
        let is_dead_end = routes().next().is_none() && chart.resting(first.parent).nth(1).is_some();
        let is_down = !leaves.iter().any(|leaf| chart.states[*leaf].serves()) && chart.may_serve(MACHINE);
        if has_a_say && (is_dead_end || is_down) {
            let predicate = match leaves.len() {
                1 => "is never left, so the long-run results count an instance that gets there as staying for ever"
                    .to_owned(),
                _ => format!(
                    "leads only to unavailable states, so an instance that gets there stays in {} for ever",
                    names()
                ),
            };
            self.report(
                Code::TrappingState,
                first.element,
                &predicate,
                "draw the repair or the restart, if there is one",
            );
        }
    }
}
