//! What leaving a state takes out of the net, and what follows until the next state is entered.

use super::{Effect, Fragment, Manner, Role};
use crate::expr::{Condition, Number};
use crate::lower::draft::{Draft, Label, Pace, Step, Symbol, Test, Urgency, tokens};
use crate::net::PlaceId;
use crate::system::{Act, RegionId, RouteId, StateId, StateKind, Trigger};

/// One configuration in which a branch can be taken.
pub(in crate::lower) struct Case {
    pub route: RouteId,
    pub branch: usize,
    pub inputs: Vec<PlaceId>,
    pub ready: Test,
    /// The outermost state that is left.
    pub leaves: Option<StateId>,
    /// The innermost state that the instance is in, if that is one.
    pub from: Option<StateId>,
    /// The states with exit behaviours that are left, innermost first.
    exits: Vec<StateId>,
}

impl Case {
    /// Whether two cases of one route go on alike once their inputs are taken.
    pub fn continues_like(&self, other: &Case) -> bool {
        self.branch == other.branch && self.exits == other.exits && (self.leaves.is_some() || self.from == other.from)
    }
}

impl Fragment<'_> {
    pub(in crate::lower) fn cases(&self, id: RouteId) -> Vec<Case> {
        let (chart, route) = (self.chart, &self.chart.routes[id]);
        let mut cases = Vec::new();
        for (index, branch) in route.branches.iter().enumerate() {
            let blank = |leaves| Case {
                route: id,
                branch: index,
                inputs: Vec::new(),
                ready: Condition::TRUE,
                leaves,
                from: None,
                exits: Vec::new(),
            };
            match branch.domain.map(|domain| (domain, chart.child_around(domain, route.sources[0]))) {
                None => {
                    self.add_cases(&mut cases, route.sources[0], &route.sources, route.on_completion, &|| blank(None))
                }
                Some((_, Some(left))) => {
                    self.add_cases(&mut cases, left, &route.sources, route.on_completion, &|| blank(Some(left)))
                }
                // A local transition leaves whichever state of the region is active.
                Some((domain, None)) => {
                    for left in chart
                        .resting(domain)
                        .filter(|state| !route.on_completion || chart.states[*state].kind == StateKind::Final)
                    {
                        self.add_cases(&mut cases, left, &[left], false, &|| blank(Some(left)));
                    }
                }
            }
        }
        cases
    }

    /// Without orthogonal regions, each innermost state is a case. With them, one step empties them all.
    fn add_cases(
        &self,
        cases: &mut Vec<Case>,
        left: StateId,
        sources: &[StateId],
        on_completion: bool,
        blank: &dyn Fn() -> Case,
    ) {
        let chart = self.chart;
        let finals =
            |region: RegionId| chart.resting(region).filter(|state| chart.states[*state].kind == StateKind::Final);
        let Case { route, branch, leaves, .. } = blank();
        let terminates = chart.routes[route].branches[branch]
            .targets
            .iter()
            .any(|target| chart.states[*target].kind == StateKind::Terminated);
        let performs_exits = leaves.is_some() && !terminates;
        if !chart.individual || chart.is_sequential(left) {
            let source = sources[0];
            let innermost = match chart.states[source].regions[..] {
                [] => vec![source],
                [region] if on_completion => finals(region).collect(),
                _ => chart.subtree(source).into_iter().filter(|state| chart.is_leaf(*state)).collect(),
            };
            cases.extend(innermost.into_iter().map(|from| {
                let outward =
                    chart.outward(from).take_while(|state| chart.states[*state].depth >= chart.states[left].depth);
                let exits = outward.filter(|state| performs_exits && !chart.states[*state].exit.is_empty()).collect();
                Case { inputs: Vec::from_iter(self.places[from]), from: Some(from), exits, ..blank() }
            }));
            return;
        }
        let is_active = |source: &StateId| match &chart.states[*source].regions[..] {
            [] => Condition::TRUE,
            regions if on_completion => Condition::all(regions.iter().map(|region| {
                Number::sum(finals(*region).filter_map(|state| self.places[state]).map(tokens)).nonzero()
            })),
            _ => Number::Variable(Symbol::Resting(self.id, *source)).nonzero(),
        };
        let (ready, inputs) =
            (Condition::all(sources.iter().map(is_active)), sources.iter().filter_map(|source| self.places[*source]));
        let variants =
            if performs_exits { self.exit_variants(left, sources) } else { vec![(Condition::TRUE, Vec::new())] };
        cases.extend(variants.into_iter().map(|(condition, exits)| Case {
            inputs: inputs.clone().collect(),
            ready: ready.clone().and(condition),
            exits,
            ..blank()
        }));
    }

    /// Which exit behaviours leaving a state performs depends on its active substates.
    fn exit_variants(&self, state: StateId, sources: &[StateId]) -> Vec<(Test, Vec<StateId>)> {
        let chart = self.chart;
        let has_exits =
            |state: &StateId| chart.subtree(*state).into_iter().any(|inner| !chart.states[inner].exit.is_empty());
        let mut variants = vec![(Condition::TRUE, Vec::new())];
        for region in &chart.states[state].regions {
            let options = match sources.iter().find_map(|source| chart.child_around(*region, *source)) {
                Some(known) => self.exit_variants(known, sources),
                None => {
                    let is_in = |child: StateId| Number::Variable(Symbol::Inside(self.id, child)).nonzero();
                    let children: Vec<_> = chart.resting(*region).filter(has_exits).collect();
                    let within = |child: &StateId| {
                        self.exit_variants(*child, sources)
                            .into_iter()
                            .map(|(condition, exits)| (is_in(*child).and(condition), exits))
                            .collect::<Vec<_>>()
                    };
                    children
                        .iter()
                        .flat_map(within)
                        .chain([(!Condition::any(children.iter().copied().map(is_in)), Vec::new())])
                        .collect()
                }
            };
            let combined = variants.iter().flat_map(|(a, first)| {
                options.iter().map(move |(b, second)| (a.clone().and(b.clone()), [&first[..], second].concat()))
            });
            // More than this many makes the net too large in any case.
            variants = combined.take(crate::lower::draft::LARGEST_NET / 4 + 1).collect();
        }
        variants
            .iter_mut()
            .for_each(|(_, exits)| exits.extend((!chart.states[state].exit.is_empty()).then_some(state)));
        variants
    }

    /// The label of the step that takes one of `cases`.
    pub(in crate::lower) fn case_label(&self, draft: &mut Draft, case: &Case, cases: &[Case]) -> Label {
        let (chart, route) = (self.chart, &self.chart.routes[case.route]);
        let mut label = self.label(draft, &route.name, route.element);
        if let Some(from) = case.from.filter(|_| cases.len() > route.branches.len()) {
            label = label.with(&format!("from {}", chart.states[from].name));
        }
        match route.branches[case.branch].targets.first() {
            Some(target) if route.branches.len() > 1 => label.with(&format!("to {}", chart.states[*target].name)),
            _ => label,
        }
    }

    /// The region in which the instance is between leaving and entering.
    pub(in crate::lower) fn region_between(&self, case: &Case) -> RegionId {
        let route = &self.chart.routes[case.route];
        route.branches[case.branch].domain.unwrap_or(self.chart.states[case.from.unwrap_or(route.sources[0])].parent)
    }

    /// The exit behaviours, the effects and the entry that follow once the inputs are taken.
    pub(in crate::lower) fn continuation(&mut self, draft: &mut Draft, case: &Case) -> Effect {
        let (chart, route) = (self.chart, &self.chart.routes[case.route]);
        let (branch, region) = (&route.branches[case.branch], self.region_between(case));
        let key = (
            case.route,
            case.branch,
            if branch.domain.is_some() { case.exits.clone() } else { Vec::from_iter(case.from) },
        );
        if let Some(known) = self.continuations.get(&key) {
            return known.clone();
        }
        let mut then = match branch.domain {
            Some(domain) => self.enter(draft, domain, &branch.targets, Manner::Plain),
            None => Effect { gives: case.inputs.clone(), wipes: Vec::new() },
        };
        if branch.domain.is_some() && self.restarts_timers(case) {
            // A timer restarts only if some marking disables it.
            let label = self.label(draft, &route.name, route.element);
            let outside = self.add_extra(draft, region, label.with("outside"), Role::Passing);
            let mut step = Step::new(label.with("enters"), Pace::at(Urgency::Pass), &[outside], &[]);
            then.apply_to(&mut step);
            draft.add(step);
            then = Effect { gives: vec![outside], wipes: Vec::new() };
        }
        let exits = case
            .exits
            .iter()
            .flat_map(|state| chart.states[*state].exit.iter().map(|act| (act, Role::Pausing(*state))));
        let acts: Vec<(&Act, Role)> = exits.chain(branch.effects.iter().map(|act| (act, Role::InTransit))).collect();
        let effect = self.perform(draft, region, &acts, "exit", then);
        self.continuations.insert(key, effect.clone());
        effect
    }

    /// Whether the branch may enter again a state that it leaves, and a timer runs in there.
    fn restarts_timers(&self, case: &Case) -> bool {
        let (chart, route) = (self.chart, &self.chart.routes[case.route]);
        let branch = &route.branches[case.branch];
        let Some(domain) = branch.domain.filter(|_| chart.individual) else { return false };
        let candidates: Vec<StateId> = match (
            chart.child_around(domain, route.sources[0]),
            branch.targets.first().and_then(|target| chart.child_around(domain, *target)),
        ) {
            (Some(left), Some(entered)) => Vec::from_iter((left == entered).then_some(left)),
            (Some(only), None) | (None, Some(only)) => vec![only],
            (None, None) => chart.resting(domain).collect(),
        };
        let has_timer = |state: StateId| {
            let timed = self.leaving[state]
                .iter()
                .any(|route| matches!(&chart.routes[*route].trigger, Trigger::Timed(time) if time.has_memory()));
            timed || chart.states[state].entry.iter().any(|act| matches!(act, Act::Wait(_, time) if time.has_memory()))
        };
        candidates.into_iter().flat_map(|state| chart.subtree(state)).any(has_timer)
    }
}
