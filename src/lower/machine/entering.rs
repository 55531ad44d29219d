//! What entering a state puts into the net: its default substates, and its entry behaviour.

use foldhash::HashMap;

use super::{Fragment, Role};
use crate::lower::draft::{Draft, Pace, Step, Urgency};
use crate::net::{Arc, PlaceId};
use crate::system::{Act, RegionId, StateId, StateKind};

/// What a step does to the places of a fragment, beyond taking its inputs.
#[derive(Clone, Default)]
pub(super) struct Effect {
    pub gives: Vec<PlaceId>,
    /// The memories that it wipes first.
    pub wipes: Vec<PlaceId>,
}

impl Effect {
    pub fn giving(place: PlaceId) -> Self {
        Self { gives: vec![place], wipes: Vec::new() }
    }

    fn extend(&mut self, other: Effect) {
        self.gives.extend(other.gives);
        self.wipes.extend(other.wipes);
    }

    /// Adds a step that has this effect.
    pub fn add_after(&self, mut step: Step, draft: &mut Draft) {
        self.apply_to(&mut step);
        draft.add(step);
    }

    pub fn apply_to(&self, step: &mut Step) {
        self.wipes.iter().for_each(|place| step.empty(*place));
        self.gives.iter().for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Manner {
    Plain,
    /// Regions resume where they were, as through a deep history.
    Resuming,
    /// The entry behaviours of the states around the target take no time.
    Hurried,
}

#[derive(Default)]
pub(super) struct Memo {
    states: HashMap<(StateId, Vec<StateId>, Manner), Effect>,
    pub resumptions: HashMap<RegionId, PlaceId>,
    /// Pseudostates that have a place, but no steps out of it yet.
    pending: Vec<StateId>,
}

impl Fragment<'_> {
    /// Enters a region on the way to `targets`, or by default if none of them is in it.
    pub(super) fn enter(&mut self, draft: &mut Draft, region: RegionId, targets: &[StateId], manner: Manner) -> Effect {
        let machine = self.machine;
        let inside: Vec<StateId> =
            targets.iter().copied().filter(|target| machine.child_around(region, *target).is_some()).collect();
        match inside.first().and_then(|target| machine.child_around(region, *target)) {
            Some(state) if machine.states[state].kind.is_state() => self.enter_state(draft, state, inside, manner),
            Some(pseudostate) => Effect::giving(self.pseudostate(draft, pseudostate)),
            None if manner == Manner::Resuming && !machine.regions[region].is_behaviour => {
                Effect::giving(self.resumption(draft, region))
            }
            None => match machine.regions[region].start.map(|start| (start, self.plain_start(start))) {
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
        let (machine, state) = (self.machine, &self.machine.states[start]);
        let [route] = self.leaving[start][..] else { return None };
        let [branch] = &machine.routes[route].branches[..] else { return None };
        let is_plain = state.kind == StateKind::Initial
            && branch.guard.is_true()
            && branch.effects.is_empty()
            && branch.domain == Some(state.parent);
        (is_plain
            && !branch.targets.is_empty()
            && branch.targets.iter().all(|target| machine.states[*target].kind != StateKind::Initial))
        .then_some(&branch.targets[..])
    }

    fn enter_state(&mut self, draft: &mut Draft, id: StateId, targets: Vec<StateId>, manner: Manner) -> Effect {
        let (state, key) = (&self.machine.states[id], (id, targets, manner));
        if let Some(known) = self.entered.states.get(&key) {
            return known.clone();
        }
        let mut within = Effect { gives: Vec::from_iter(self.places[id]), wipes: Vec::new() };
        for region in &state.regions {
            within.extend(self.enter(draft, *region, &key.1, manner));
        }
        let is_hurried = manner == Manner::Hurried && !key.1.contains(&id);
        let acts: Vec<Act> = state.entry.iter().filter(|act| !(is_hurried && act.is_wait())).cloned().collect();
        let mut effect = self.perform(draft, state.parent, &acts, Role::Pausing(id), "entry", within);
        effect.extend(self.remember(id));
        self.entered.states.insert(key, effect.clone());
        effect
    }

    /// Performs the acts of a behaviour called `what` in `region`, and then has the effect `then`.
    pub(super) fn perform(
        &mut self,
        draft: &mut Draft,
        region: RegionId,
        acts: &[Act],
        role: Role,
        what: &str,
        mut then: Effect,
    ) -> Effect {
        for act in acts.iter().rev() {
            match act {
                Act::Send(_, handshake) => {
                    let outbox = self.outboxes.iter().find(|(known, _)| known == handshake);
                    then.gives.extend(outbox.map(|(_, place)| *place));
                }
                Act::Wait(element, time) => {
                    let state = if let Role::Pausing(state) = role { &self.machine.states[state].name } else { "" };
                    let label = self.label(draft, &format!("{state} {what}"), *element);
                    let pause = self.add_extra(draft, region, label.clone(), role);
                    let step = Step::new(label.with("ends"), Pace::after(time, self.own_servers()), &[pause], &[]);
                    then.add_after(Step { hosted: Some(self.part), ..step }, draft);
                    then = Effect::giving(pause);
                }
            }
        }
        then
    }

    fn pseudostate(&mut self, draft: &mut Draft, id: StateId) -> PlaceId {
        self.places[id].unwrap_or_else(|| {
            let label = self.state_label(draft, id);
            let place = self.add_extra(draft, self.machine.states[id].parent, label, Role::Passing);
            self.places[id] = Some(place);
            self.entered.pending.push(id);
            place
        })
    }

    /// Adds the steps out of each pseudostate that has been entered since the last call.
    pub(in crate::lower) fn lower_pseudostates(&mut self, draft: &mut Draft) {
        while let Some(id) = self.entered.pending.pop().filter(|_| !draft.is_too_large()) {
            let first = draft.steps.next_idx();
            for route in self.leaving[id].clone() {
                self.lower_immediate(draft, route, Urgency::Pass);
            }
            if let (StateKind::History { deep }, Some(place)) = (self.machine.states[id].kind, self.places[id]) {
                self.lower_history(draft, id, place, deep, first);
            }
        }
    }
}
