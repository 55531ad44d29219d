//! A signal to an activity waits in an inbox until every token has got as far as it can in that
//! instant. So an action that asks a question has reached the one that accepts the answer, however
//! fast that comes.
//!
//! ```text
//! (inbox) + (waiting) ──▶ wakes ──▶ (woken)        (inbox) ──▶ lost
//! ```

use super::Lowering;
use super::activity::Hooks;
use super::draft::{Draft, Label, Pace, Step, Urgency};
use crate::net::{PlaceId, PlaceKind};
use crate::system::Handshake;

impl Hooks {
    /// The places to mark so that a signal reaches the activities that wait for it, one for each.
    pub fn inboxes(&mut self, draft: &mut Draft, handshake: &Handshake, sender: &Label) -> Vec<PlaceId> {
        let mut places = Vec::new();
        for listeners in &handshake.listeners {
            if draft.is_too_large() {
                break;
            }
            let inbox = draft.place(sender.with("signal"), PlaceKind::Plain);
            self.inboxes.push((inbox, listeners.clone()));
            places.push(inbox);
        }
        places
    }
}

impl Lowering<'_> {
    pub(super) fn deliver_signals(&mut self) {
        for (inbox, listeners) in std::mem::take(&mut self.hooks.inboxes) {
            let label = self.draft.label_of(inbox);
            for action in listeners.actions {
                let wakes = label.with(&format!("wakes {}", self.draft.model.title(action)));
                for (waiting, woken) in self.hooks.listeners.get(&(listeners.run, action)).into_iter().flatten() {
                    self.draft.add(Step::new(wakes.clone(), Pace::at(Urgency::Deliver), &[inbox, *waiting], &[*woken]));
                }
            }
            self.draft.add(Step::new(label.with("lost"), Pace::at(Urgency::Lose), &[inbox], &[]));
        }
    }
}
