//! The steps of an action: its claims, its own time, its signal and its call, as often as `rep` says.

use super::frame::Spot;
use super::{Builder, Surroundings};
use crate::expr::Number;
use crate::lower::draft::{Label, Pace, Step, StepId, Urgency};
use crate::lower::hooks::Control;
use crate::model::ElementId;
use crate::net::{PlaceId, PlaceKind};
use crate::system::{Action, HandshakeId};

impl<'s> Builder<'_, 's> {
    /// `rep = 2.3` performs the action twice, and a third time with probability 0.3.
    pub(super) fn repeat(&mut self, action: &'s Action, element: ElementId, spot: &Spot, onward: Vec<PlaceId>) {
        let (label, around) = (self.label(element), &spot.around);
        let (times, chance) = (action.repetitions.floor() as usize, action.repetitions.fract());
        let mut from = spot.place;
        for time in 1..=times {
            if time == times && chance == 0.0 || self.draft.is_too_large() {
                return self.perform(action, element, from, around, onward);
            }
            let next = self.place(label.with(&(time + 1).to_string()), around);
            self.perform(action, element, std::mem::replace(&mut from, next), around, vec![next]);
        }
        let by_chance = |chance: f64| Pace::Immediate { urgency: Urgency::Decide, weight: Number::literal(chance) };
        self.draft.add(Step::new(label.with("skipped"), by_chance(1.0 - chance), &[from], &onward));
        if chance > 0.0 {
            let once_more = self.place(label.with("once more"), around);
            self.draft.add(Step::new(label.with("repeated"), by_chance(chance), &[from], &[once_more]));
            self.perform(action, element, once_more, around, onward);
        }
    }

    fn perform(
        &mut self,
        action: &'s Action,
        element: ElementId,
        from: PlaceId,
        around: &Surroundings,
        mut onward: Vec<PlaceId>,
    ) {
        let label = self.label(element);
        if let Some(callee) = &action.callee {
            onward = vec![self.call(callee, around, onward)];
        }
        let mut claims = None;
        if let Some(id) = action.handshake {
            let handshake = &self.system.handshakes[id];
            if self.system.runs[self.run].workload.is_some() {
                // A request does not wait for what its signal sets off.
                let outbox = self.draft.place(label.with("sent"), PlaceKind::Plain);
                self.hooks.outboxes.push((id, outbox));
                onward.push(outbox);
            } else {
                claims = Some(id).filter(|_| !handshake.receivers.is_empty());
                onward.extend(self.hooks.add_inboxes(self.draft, handshake, &label));
            }
        }
        let pace = self.pace(action.time.as_ref(), action.servers.as_ref());
        let end = match claims {
            Some(handshake) => {
                self.control(handshake, label, action.time.as_ref().map(|_| pace), from, around, &onward)
            }
            None => self.draft.add(Step::new(label.with("ends"), pace, &[from], &onward)),
        };
        self.count(end, self.performed(element));
    }

    /// Gives the step with which the action is done.
    ///
    /// ```text
    /// (from) ──▶ starts ──▶ claims ──▶ (busy) ──▶ releases ──▶ (awaiting) ──▶ ends
    /// ```
    fn control(
        &mut self,
        handshake: HandshakeId,
        label: Label,
        own_time: Option<Pace>,
        from: PlaceId,
        around: &Surroundings,
        onward: &[PlaceId],
    ) -> StepId {
        let start = self.step(label.with("starts"), Urgency::Decide, &[from], &[]);
        let busy = own_time.as_ref().map(|_| self.place(label.with("busy"), around));
        let awaiting = self.place(label.with("awaiting"), around);
        if let Some((busy, pace)) = busy.zip(own_time) {
            self.draft.add(Step::new(label.with("releases"), pace, &[busy], &[awaiting]));
        }
        // The instances that two tokens claim could not be told apart, so they take turns.
        if self.is_crowded {
            self.draft.steps[start].inhibitors.extend(busy.into_iter().chain([awaiting]));
        }
        let finish = self.step(label.with("ends"), Urgency::Decide, &[awaiting], onward);
        self.hooks.controls.push(Control { handshake, label, start, busy, awaiting, finish });
        finish
    }
}
