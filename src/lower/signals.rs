//! A signal to an activity waits in an inbox until every token has got as far as it can in that
//! instant. So an action that asks a question has reached the one that accepts the answer, however
//! fast that comes.
//!
//! ```text
//! (inbox) + (waiting) ──▶ wakes ──▶ (woken)        (inbox) ──▶ lost
//! ```

use super::Lowering;
use super::draft::{Pace, Step, Urgency};
use super::hooks::Sleeper;

impl Lowering<'_> {
    pub(super) fn deliver_signals(&mut self) {
        for (inbox, listeners) in std::mem::take(&mut self.hooks.inboxes) {
            let label = self.draft.label_of(inbox);
            for action in listeners.actions {
                let wakes = label.with(&format!("wakes {}", self.draft.model.title(action)));
                for Sleeper { waiting, woken } in
                    self.hooks.sleepers.get(&(listeners.run, action)).into_iter().flatten()
                {
                    self.draft.add(Step::new(wakes.clone(), Pace::at(Urgency::Deliver), &[inbox, *waiting], &[*woken]));
                }
            }
            self.draft.add(Step::new(label.with("lost"), Pace::at(Urgency::Lose), &[inbox], &[]));
        }
    }
}
