//! What leaving a state takes out of the net, and what follows until the next state is entered.

use super::{Effect, Fragment, Manner, Role};
use crate::expr::{Condition, Number};
use crate::lower::draft::{Draft, Label, Pace, Step, Symbol, Test, Urgency, tokens};
use crate::net::PlaceId;
use crate::system::{Act, RegionId, Route, RouteId, StateId, StateKind};

/// One configuration in which a branch can be taken.
#[derive(Clone)]
pub(in crate::lower) struct Case {
    pub route: RouteId,
    pub branch: usize,
    pub inputs: Vec<PlaceId>,
    pub ready: Test,
    /// The outermost state that is left; none for an internal transition.
    pub leaves: Option<StateId>,
    /// The innermost state that the instance is in, if that is one.
    pub from: Option<StateId>,
    /// The exit behaviours to perform, in order.
    pub(super) exits: Vec<Exit>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Exit {
    pub state: StateId,
    /// Whether the case tells that the state is active. If not, the marking does when the step fires.
    pub is_certain: bool,
}

/// All that decides how a case goes on once its inputs are taken.
pub(super) type Sequel = (RouteId, usize, Vec<Exit>, Option<StateId>);

impl Case {
    fn sequel(&self) -> Sequel {
        (self.route, self.branch, self.exits.clone(), self.from.filter(|_| self.leaves.is_none()))
    }

    pub fn continues_like(&self, other: &Case) -> bool {
        self.sequel() == other.sequel()
    }
}

impl Fragment<'_> {
    pub(in crate::lower) fn cases(&self, id: RouteId) -> Vec<Case> {
        let (machine, route) = (self.machine, &self.machine.routes[id]);
        let (source, mut cases) = (route.sources[0], Vec::new());
        for (index, branch) in route.branches.iter().enumerate() {
            let (inputs, exits) = Default::default();
            let blank =
                Case { route: id, branch: index, inputs, ready: Condition::TRUE, leaves: None, from: None, exits };
            let leaves = branch.domain.and_then(|domain| machine.child_around(domain, source));
            let Some(domain) = branch.domain.filter(|_| leaves.is_none()) else {
                cases.extend(self.cases_from(&route.sources, route.on_completion, Case { leaves, ..blank }));
                continue;
            };
            // A local transition leaves whichever state of one region is active, once all regions are ready.
            let is_orthogonal = machine.states[source].regions.len() > 1;
            let ready = if is_orthogonal { self.is_ready(source, route.on_completion) } else { Condition::TRUE };
            for left in machine
                .resting(domain)
                .filter(|left| !route.on_completion || machine.states[*left].kind == StateKind::Final)
            {
                cases.extend(self.cases_from(
                    &[left],
                    false,
                    Case { leaves: Some(left), ready: ready.clone(), ..blank.clone() },
                ));
            }
        }
        cases
    }

    /// Without orthogonal regions, each innermost state is a case. With them, one step empties them all.
    fn cases_from(&self, sources: &[StateId], on_completion: bool, blank: Case) -> Vec<Case> {
        let (machine, source) = (self.machine, sources[0]);
        let targets = &machine.routes[blank.route].branches[blank.branch].targets;
        let terminates = targets.iter().any(|target| machine.states[*target].kind == StateKind::Terminated);
        let exits = |sources: &[StateId]| {
            blank.leaves.filter(|_| !terminates).map_or_else(Vec::new, |left| self.exits(left, sources))
        };
        if machine.individual && !machine.is_sequential(blank.leaves.unwrap_or(source)) {
            let are_ready = Condition::all(sources.iter().map(|source| self.is_ready(*source, on_completion)));
            let inputs = sources.iter().filter_map(|source| self.places[*source]).collect();
            return vec![Case { inputs, ready: blank.ready.clone().and(are_ready), exits: exits(sources), ..blank }];
        }
        let innermost = match machine.states[source].regions[..] {
            [] => vec![source],
            [region] if on_completion => machine.finals(region).collect(),
            _ => machine.subtree(source).into_iter().filter(|state| machine.is_innermost(*state)).collect(),
        };
        let case = |from: StateId| Case {
            inputs: Vec::from_iter(self.places[from]),
            from: Some(from),
            exits: exits(&[from]),
            ..blank.clone()
        };
        innermost.into_iter().map(case).collect()
    }

    /// That a composite state is at rest, or has finished. For an innermost state, the input arc says so.
    fn is_ready(&self, state: StateId, on_completion: bool) -> Test {
        let has_finished = |region: &RegionId| {
            Number::sum(self.machine.finals(*region).filter_map(|state| self.places[state]).map(tokens)).nonzero()
        };
        match &self.machine.states[state].regions[..] {
            [] => Condition::TRUE,
            regions if on_completion => Condition::all(regions.iter().map(has_finished)),
            _ => Number::Variable(Symbol::Resting(self.id, state)).nonzero(),
        }
    }

    /// The exit behaviours that leaving `state` from `sources` may perform: region by region, from the inside out.
    fn exits(&self, state: StateId, sources: &[StateId]) -> Vec<Exit> {
        let (machine, mut exits) = (self.machine, Vec::new());
        for &region in &machine.states[state].regions {
            match sources.iter().find_map(|source| machine.child_around(region, *source)) {
                Some(active) => exits.extend(self.exits(active, sources)),
                None => exits.extend(machine.resting(region).flat_map(|inner| self.exits(inner, &[]))),
            }
        }
        exits.extend(
            (!machine.states[state].exit.is_empty()).then_some(Exit { state, is_certain: !sources.is_empty() }),
        );
        exits
    }

    /// The place that notes a state as active when an orthogonal one around it is left.
    pub(super) fn owed_exit(&mut self, draft: &mut Draft, state: StateId) -> PlaceId {
        self.owed_exits.get(&state).copied().unwrap_or_else(|| {
            let label = self.state_label(draft, state).with("to exit");
            let place = self.add_extra(draft, self.machine.states[state].parent, label, Role::Flag(state));
            self.owed_exits.insert(state, place);
            place
        })
    }

    /// The label of the step that takes one of `cases`.
    pub(super) fn case_label(&self, draft: &mut Draft, case: &Case, cases: &[Case]) -> Label {
        let (machine, route) = (self.machine, &self.machine.routes[case.route]);
        let mut label = self.label(draft, &route.name, route.element);
        if let Some(from) = case.from.filter(|_| cases.len() > route.branches.len()) {
            label = label.with(&format!("from {}", machine.states[from].name));
        }
        match route.branches[case.branch].targets.first() {
            Some(target) if route.branches.len() > 1 => label.with(&format!("to {}", machine.states[*target].name)),
            _ => label,
        }
    }

    /// The region in which the instance is between leaving and entering, and for an internal transition,
    /// the role in which it stays in its state.
    pub(super) fn whereabouts(&self, case: &Case) -> (RegionId, Option<Role>) {
        let route = &self.machine.routes[case.route];
        let state = case.from.unwrap_or(route.sources[0]);
        match route.branches[case.branch].domain {
            Some(domain) => (domain, None),
            None => (self.machine.states[state].parent, Some(Role::Staying(state))),
        }
    }

    /// The exit behaviours, the effects and the entry that follow once the inputs are taken.
    pub(super) fn continuation(&mut self, draft: &mut Draft, case: &Case) -> Effect {
        if let Some(known) = self.continuations.get(&case.sequel()) {
            return known.clone();
        }
        let route = &self.machine.routes[case.route];
        let (branch, (region, staying)) = (&route.branches[case.branch], self.whereabouts(case));
        let mut then = match branch.domain {
            Some(domain) => self.enter(draft, domain, &branch.targets, Manner::Plain),
            None => Effect { gives: case.inputs.clone(), wipes: Vec::new() },
        };
        if staying.is_none() && self.reenters_a_timer(route, region, &branch.targets) {
            // A timer restarts only if some marking disables it.
            let label = self.label(draft, &route.name, route.element);
            let outside = self.add_extra(draft, region, label.with("outside"), Role::Passing);
            then.add_after(Step::new(label.with("enters"), Pace::at(Urgency::Pass), &[outside], &[]), draft);
            then = Effect::giving(outside);
        }
        then = self.perform(draft, region, &branch.effects, staying.unwrap_or(Role::Between), "effect", then);
        let effect = case.exits.iter().rev().fold(then, |then, exit| self.exit(draft, region, *exit, then));
        self.continuations.insert(case.sequel(), effect.clone());
        effect
    }

    /// Performs a state's exit behaviour if the state was active, and then has the effect `then`.
    fn exit(&mut self, draft: &mut Draft, region: RegionId, Exit { state, is_certain }: Exit, then: Effect) -> Effect {
        let acts = &self.machine.states[state].exit;
        let performed = self.perform(draft, region, acts, Role::Pausing(state), "exit", then.clone());
        if is_certain {
            return performed;
        }
        let (label, owed) = (self.state_label(draft, state), self.owed_exit(draft, state));
        let turn = self.add_extra(draft, region, label.with("exit turn"), Role::Passing);
        performed.add_after(Step::new(label.with("exits"), Pace::at(Urgency::Pass), &[turn, owed], &[]), draft);
        let skip = Step::new(label.with("was not active"), Pace::at(Urgency::Pass), &[turn], &[]);
        then.add_after(Step { inhibitors: vec![owed], ..skip }, draft);
        Effect::giving(turn)
    }

    /// Whether a step within `domain` may enter again a state that it leaves, and a timer runs in there.
    fn reenters_a_timer(&self, route: &Route, domain: RegionId, targets: &[StateId]) -> bool {
        let machine = self.machine;
        let has_timer = |state: StateId| {
            self.leaving[state].iter().any(|route| machine.needs_timer(&machine.routes[*route]))
                || machine.states[state].entry.iter().any(|act| matches!(act, Act::Wait(_, time) if time.has_memory()))
        };
        let ends = [route.sources.first(), targets.first()].map(|end| machine.child_around(domain, *end?));
        let may_be_both = |state: &StateId| ends.iter().flatten().all(|end| end == state);
        machine.individual
            && machine.resting(domain).filter(may_be_both).flat_map(|state| machine.subtree(state)).any(has_timer)
    }
}
