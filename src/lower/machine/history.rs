//! Shallow and deep history: a memory place for each state that can be resumed, marked if it was the
//! last one entered in its region.

use super::{Effect, Fragment, Manner, Role};
use crate::expr::Number;
use crate::lower::draft::{Draft, Pace, Step, StepId, Urgency, tokens};
use crate::net::PlaceId;
use crate::system::{MACHINE, RegionId, StateId, StateKind};

impl Fragment<'_> {
    /// A history does not return to a final state of its own region; a deep one does to those further in.
    pub(super) fn is_remembered(&self, id: StateId) -> bool {
        let (machine, state) = (self.machine, &self.machine.states[id]);
        let is_deep_within =
            || machine.outward(id).skip(1).any(|outer| self.history(machine.states[outer].parent) == Some(true));
        match state.kind {
            _ if machine.regions[state.parent].is_behaviour => false,
            StateKind::State => self.history(state.parent).is_some() || is_deep_within(),
            StateKind::Final => is_deep_within(),
            _ => false,
        }
    }

    /// Whether the region has a history, and if so whether that is deep.
    fn history(&self, region: RegionId) -> Option<bool> {
        let states = self.machine.regions[region].states.iter().filter(|_| self.machine.individual);
        let kinds = states.map(|state| self.machine.states[*state].kind);
        kinds.filter_map(|kind| if let StateKind::History { deep } = kind { Some(deep) } else { None }).max()
    }

    /// Notes the state as the last one of its region.
    pub(super) fn remember(&self, entered: StateId) -> Effect {
        let machine = self.machine;
        let mut effect = Effect { gives: Vec::from_iter(self.memory[entered]), wipes: Vec::new() };
        let siblings = machine.resting(machine.states[entered].parent).filter(|_| machine.individual);
        for (sibling, memory) in siblings.filter_map(|sibling| Some((sibling, self.memory[sibling]?))) {
            effect.wipes.push(memory);
            // What no history can ask for any more would only multiply the markings.
            let is_needed = |inner: StateId| {
                let mut within = machine.outward(inner).take_while(|each| *each != sibling);
                within.any(|each| self.history(machine.states[each].parent).is_some_and(|deep| deep || each == inner))
            };
            let stale =
                machine.subtree(sibling).into_iter().skip(1).filter(|inner| sibling != entered && !is_needed(*inner));
            effect.wipes.extend(stale.filter_map(|inner| self.memory[inner]));
        }
        effect
    }

    /// Leads from a history's place to the remembered state. The steps of its default transition, which
    /// are among those from `first` on, must wait for there to be none.
    pub(super) fn lower_history(&mut self, draft: &mut Draft, id: StateId, place: PlaceId, deep: bool, first: StepId) {
        let (machine, region) = (self.machine, self.machine.states[id].parent);
        let states = machine.resting(region).filter(|state| machine.states[*state].kind == StateKind::State);
        let memories = self.recall(draft, place, states, if deep { Manner::Resuming } else { Manner::Plain });
        if self.leaving[id].is_empty() {
            return self.start_afresh(draft, place, region, memories);
        }
        let is_default = |step: &&mut Step| step.route.is_some() && step.inputs.iter().any(|arc| arc.place == place);
        draft.steps.raw[first.index()..]
            .iter_mut()
            .filter(is_default)
            .for_each(|step| step.inhibitors.extend(&memories));
    }

    /// The place from which a region within a deep history resumes.
    pub(super) fn resumption(&mut self, draft: &mut Draft, region: RegionId) -> PlaceId {
        if let Some(place) = self.entered.resumptions.get(&region) {
            return *place;
        }
        let label = self.state_label(draft, self.machine.regions[region].owner.unwrap_or(MACHINE)).with("resuming");
        let place = self.add_extra(draft, region, label, Role::Passing);
        self.entered.resumptions.insert(region, place);
        let memories = self.recall(draft, place, self.machine.resting(region), Manner::Resuming);
        self.start_afresh(draft, place, region, memories);
        place
    }

    /// Leads from `place` to whichever of the states is remembered, and gives their memory places.
    fn recall(
        &mut self,
        draft: &mut Draft,
        place: PlaceId,
        states: impl Iterator<Item = StateId>,
        manner: Manner,
    ) -> Vec<PlaceId> {
        let remembered: Vec<_> = states.filter_map(|state| Some((state, self.memory[state]?))).collect();
        for &(state, memory) in &remembered {
            let step =
                Step::new(self.state_label(draft, state).with("resumed"), Pace::at(Urgency::Pass), &[place], &[]);
            let step = Step { ready: tokens(memory).at_least(Number::ONE), ..step };
            self.enter(draft, self.machine.states[state].parent, &[state], manner).add_after(step, draft);
        }
        remembered.into_iter().map(|(_, memory)| memory).collect()
    }

    /// Leads from `place` to the region's default, if nothing is remembered.
    fn start_afresh(&mut self, draft: &mut Draft, place: PlaceId, region: RegionId, memories: Vec<PlaceId>) {
        let label = draft.label_of(place);
        let step = Step::new(label.with("afresh"), Pace::at(Urgency::Pass), &[place], &[]);
        let effect = self.enter(draft, region, &[], Manner::Plain);
        // Without a default, an instance that gets here too early is found stuck.
        if !effect.gives.is_empty() && !effect.gives.contains(&place) {
            effect.add_after(Step { inhibitors: memories, ..step }, draft);
        }
    }
}
