//! What entering a state puts into the net: its default substates, its history, its entry behaviour.

use foldhash::HashMap;

use super::{Fragment, Role};
use crate::expr::Number;
use crate::lower::draft::{Draft, Pace, Step, Urgency, tokens};
use crate::net::{Arc, PlaceId};
use crate::system::{Act, RegionId, StateId, StateKind};

/// What a step does to the places of a fragment, beyond taking its inputs.
#[derive(Clone, Default)]
pub(in crate::lower) struct Effect {
    pub gives: Vec<PlaceId>,
    /// The memories that it wipes first.
    pub wipes: Vec<PlaceId>,
}

impl Effect {
    fn extend(&mut self, other: Effect) {
        self.gives.extend(other.gives);
        self.wipes.extend(other.wipes);
    }

    pub fn apply_to(&self, step: &mut Step) {
        self.wipes.iter().for_each(|place| step.empty(*place));
        self.gives.iter().for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::lower) enum Manner {
    Plain,
    /// Regions resume where they were, as through a deep history.
    Resuming,
    /// The entry behaviours of the states around the target take no time.
    Hurried,
}

#[derive(Default)]
pub(super) struct Memo {
    states: HashMap<(StateId, Vec<StateId>, Manner), Effect>,
    resumptions: HashMap<RegionId, PlaceId>,
    /// Pseudostates that have a place, but no steps out of it yet.
    pending: Vec<StateId>,
}

impl Fragment<'_> {
    /// Enters a region on the way to `targets`, or by default if none of them is in it.
    pub(in crate::lower) fn enter(
        &mut self,
        draft: &mut Draft,
        region: RegionId,
        targets: &[StateId],
        manner: Manner,
    ) -> Effect {
        let chart = self.chart;
        let inside: Vec<StateId> =
            targets.iter().copied().filter(|target| chart.child_around(region, *target).is_some()).collect();
        let gives = |place| Effect { gives: vec![place], wipes: Vec::new() };
        match inside.first().and_then(|target| chart.child_around(region, *target)) {
            Some(state) if chart.states[state].kind.is_state() => self.enter_state(draft, state, inside, manner),
            Some(pseudostate) => gives(self.pseudostate(draft, pseudostate)),
            None if manner == Manner::Resuming => gives(self.resumption(draft, region)),
            None => match chart.regions[region].start.map(|start| (start, self.plain_start(start))) {
                Some((_, Some(targets))) => self.enter(draft, region, targets, Manner::Plain),
                Some((start, None)) => self.enter(draft, region, &[start], Manner::Plain),
                None => Effect::default(),
            },
        }
    }

    /// Where an initial pseudostate leads, if that is all that it does.
    fn plain_start<'c>(&self, start: StateId) -> Option<&'c [StateId]>
    where
        Self: 'c,
    {
        let (chart, state) = (self.chart, &self.chart.states[start]);
        let [route] = self.leaving[start][..] else { return None };
        let [branch] = &chart.routes[route].branches[..] else { return None };
        let is_plain = state.kind == StateKind::Initial
            && branch.guard.is_true()
            && branch.effects.is_empty()
            && branch.domain == Some(state.parent);
        (is_plain
            && !branch.targets.is_empty()
            && branch.targets.iter().all(|target| chart.states[*target].kind != StateKind::Initial))
        .then_some(&branch.targets[..])
    }

    fn enter_state(&mut self, draft: &mut Draft, id: StateId, targets: Vec<StateId>, manner: Manner) -> Effect {
        let (state, key) = (&self.chart.states[id], (id, targets, manner));
        if let Some(known) = self.entered.states.get(&key) {
            return known.clone();
        }
        let mut within = Effect { gives: Vec::from_iter(self.places[id]), wipes: Vec::new() };
        for region in &state.regions {
            within.extend(self.enter(draft, *region, &key.1, manner));
        }
        let is_hurried = manner == Manner::Hurried && !key.1.contains(&id);
        let acts: Vec<_> = state
            .entry
            .iter()
            .filter(|act| !is_hurried || matches!(act, Act::Send(..)))
            .map(|act| (act, Role::Pausing(id)))
            .collect();
        let mut effect = self.perform(draft, state.parent, &acts, "entry", within);
        effect.extend(self.remember(id));
        self.entered.states.insert(key, effect.clone());
        effect
    }

    /// Notes the state as the last one of its region. A final state leaves nothing to come back to.
    fn remember(&self, entered: StateId) -> Effect {
        let (chart, region) = (self.chart, self.chart.states[entered].parent);
        let mut effect = Effect { gives: Vec::from_iter(self.memory[entered]), wipes: Vec::new() };
        if !chart.individual || !self.remembers(region) {
            return effect;
        }
        for sibling in chart.resting(region) {
            effect.wipes.extend(self.memory[sibling]);
            // What no history can ask for any more would only multiply the markings.
            let is_needed = |inner: StateId| {
                chart
                    .outward(inner)
                    .take_while(|each| *each != sibling)
                    .any(|each| self.history(chart.states[each].parent).is_some_and(|deep| deep || each == inner))
            };
            let stale = chart
                .subtree(sibling)
                .into_iter()
                .filter(|inner| sibling != entered && *inner != sibling && !is_needed(*inner));
            effect.wipes.extend(stale.filter_map(|inner| self.memory[inner]));
        }
        effect
    }

    /// Performs `acts` in `region`, each in its role, and then has the effect `then`.
    pub(super) fn perform(
        &mut self,
        draft: &mut Draft,
        region: RegionId,
        acts: &[(&Act, Role)],
        what: &str,
        mut then: Effect,
    ) -> Effect {
        for (act, role) in acts.iter().rev() {
            match act {
                Act::Send(_, handshake) => then
                    .gives
                    .extend(self.outboxes.iter().find(|(known, _)| known == handshake).map(|(_, outbox)| *outbox)),
                Act::Wait(element, time) => {
                    let (name, what) = if let Role::Pausing(state) = role {
                        (self.chart.states[*state].name.as_str(), what)
                    } else {
                        ("", "effect")
                    };
                    let label = self.label(draft, &format!("{name} {what}"), *element);
                    let pause = self.add_extra(draft, region, label.clone(), *role);
                    let mut step = Step {
                        hosted: Some(self.part),
                        ..Step::new(label.with("ends"), Pace::after(time, self.own_clocks()), &[pause], &[])
                    };
                    then.apply_to(&mut step);
                    draft.add(step);
                    then = Effect { gives: vec![pause], wipes: Vec::new() };
                }
            }
        }
        then
    }

    fn pseudostate(&mut self, draft: &mut Draft, id: StateId) -> PlaceId {
        self.places[id].unwrap_or_else(|| {
            let label = self.state_label(draft, id);
            let place = self.add_extra(draft, self.chart.states[id].parent, label, Role::Passing);
            self.places[id] = Some(place);
            self.entered.pending.push(id);
            place
        })
    }

    /// Adds the steps out of each pseudostate that has been entered since the last call.
    pub(in crate::lower) fn lower_pseudostates(&mut self, draft: &mut Draft) {
        while let Some(id) = self.entered.pending.pop().filter(|_| !draft.is_too_large()) {
            let (state, first) = (&self.chart.states[id], draft.steps.len());
            for route in self.leaving[id].clone() {
                self.lower_immediate(draft, route, Urgency::Pass);
            }
            let (StateKind::History { deep }, Some(place)) = (state.kind, self.places[id]) else { continue };
            let forgotten =
                self.recall(draft, place, state.parent, if deep { Manner::Resuming } else { Manner::Plain });
            if self.leaving[id].is_empty() {
                self.start_afresh(draft, place, state.parent, forgotten);
            } else {
                let memories: Vec<_> = self.chart.resting(state.parent).filter_map(|each| self.memory[each]).collect();
                let defaults = draft.steps.raw[first..]
                    .iter_mut()
                    .filter(|step| step.route.is_some() && step.inputs.iter().any(|arc| arc.place == place));
                defaults.for_each(|step| step.inhibitors.extend(&memories));
            }
        }
    }

    /// The place from which a region within a deep history resumes.
    fn resumption(&mut self, draft: &mut Draft, region: RegionId) -> PlaceId {
        if let Some(place) = self.entered.resumptions.get(&region) {
            return *place;
        }
        let label = self
            .state_label(draft, self.chart.regions[region].owner.unwrap_or(crate::system::MACHINE))
            .with("resuming");
        let place = self.add_extra(draft, region, label, Role::Passing);
        self.entered.resumptions.insert(region, place);
        let forgotten = self.recall(draft, place, region, Manner::Resuming);
        self.start_afresh(draft, place, region, forgotten);
        place
    }

    /// Leads from `place` to whichever state the region remembers, and gives the places of its memory.
    fn recall(&mut self, draft: &mut Draft, place: PlaceId, region: RegionId, manner: Manner) -> Vec<PlaceId> {
        let remembered: Vec<_> =
            self.chart.resting(region).filter_map(|state| Some((state, self.memory[state]?))).collect();
        for (state, memory) in &remembered {
            let label = self.state_label(draft, *state).with("resumed");
            let mut step = Step {
                ready: tokens(*memory).at_least(Number::ONE),
                ..Step::new(label, Pace::at(Urgency::Pass), &[place], &[])
            };
            self.enter(draft, region, &[*state], manner).apply_to(&mut step);
            draft.add(step);
        }
        remembered.into_iter().map(|(_, memory)| memory).collect()
    }

    fn start_afresh(&mut self, draft: &mut Draft, place: PlaceId, region: RegionId, memories: Vec<PlaceId>) {
        let label = crate::lower::draft::Label {
            name: format!("{} afresh", draft.places[place].name),
            origin: draft.places[place].origin.clone(),
        };
        let mut step = Step { inhibitors: memories, ..Step::new(label, Pace::at(Urgency::Pass), &[place], &[]) };
        let effect = self.enter(draft, region, &[], Manner::Plain);
        // A region whose start leads back to its history has no default, and the instance is found stuck.
        if !effect.gives.is_empty() && !effect.gives.contains(&place) {
            effect.apply_to(&mut step);
            draft.add(step);
        }
    }
}
