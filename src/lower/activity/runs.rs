//! How a mechanism, or one call of an activity, begins and ends.

use super::frame::{Ending, Strand};
use super::{Builder, Surroundings, Tie};
use crate::expr::Number;
use crate::lower::draft::{Pace, Step, Urgency};
use crate::net::PlaceId;
use crate::system::{Activity, Event, NodeId, NodeKind, Start};

impl<'s> Builder<'_, 's> {
    /// A run that ends starts again. So does each strand by itself, once it has no token left.
    ///
    /// ```text
    /// (start) ──▶ … ──▶ (ended) ──▶ again ──▶ (start)
    /// ```
    pub(super) fn mechanism(&mut self, activity: &'s Activity) {
        let (label, is_concurrent) = (self.run_label(), activity.is_concurrent());
        let can_end = !is_concurrent || activity.nodes.iter().any(|node| matches!(node.kind, NodeKind::ActivityFinal));
        let ended = can_end.then(|| self.place(label.with("ended"), &Surroundings::default()));
        let strands = if is_concurrent { activity.strands() } else { Vec::new() };
        let strands: Vec<_> = strands.into_iter().map(|starts| Strand::new(activity, starts, self.area())).collect();

        let ending = Ending { at_activity_final: Vec::from_iter(ended), at_last_token: Vec::from_iter(ended) };
        let frame = self.frame(activity, &Surroundings::default(), &strands, ending);
        let places = |starts: &[NodeId]| starts.iter().map(|start| frame.spots[start].place).collect::<Vec<_>>();
        let all_starts = places(&Vec::from_iter(activity.starts()));
        all_starts.iter().for_each(|start| self.draft.add_tokens(*start, Number::ONE));
        if let Some(ended) = ended {
            let again = self.step(label.with("again"), Urgency::Activity, &[ended], &all_starts);
            self.count(again, Event::Completion(self.run));
        }
        for strand in &strands {
            let label = self.label(activity.nodes[strand.starts[0]].element);
            let again = self.step(label.with("again"), Urgency::Settle, &[], &places(&strand.starts));
            self.count(again, Event::Completion(self.run));
            self.tie(again, Tie::NeedsIdle, strand.area);
        }
        self.spell_out_ties();
    }

    /// Runs an activity to its end and then marks `exit`. Gives the place that sets it off.
    pub(super) fn call(&mut self, activity: &'s Activity, around: &Surroundings, exit: Vec<PlaceId>) -> PlaceId {
        let is_whole = std::ptr::eq(activity, &self.system.runs[self.run].activity);
        let label = if is_whole { self.run_label() } else { self.label(activity.element) };
        let called = self.place(label.with("called"), around);
        let frame = self.frame(activity, around, &[], Ending::of_call(activity, &exit));

        let has_own_start = activity.starts().any(|node| activity.nodes[node].start == Some(Start::WithRun));
        let mut entrances = Vec::new();
        for start in activity.starts() {
            let (node, spot) = (&activity.nodes[start], &frame.spots[&start]);
            if has_own_start && node.start == Some(Start::Listener) {
                self.listening.insert(spot.place);
            }
            entrances.push(self.admission(node.element, spot.place, &spot.around, &around.resources));
        }
        if !frame.is_concurrent {
            self.step(label.with("begins"), Urgency::Activity, &[called], &entrances);
            return called;
        }

        // The tokens of two calls could not be told apart, so one waits until the other has none left.
        let running = self.place(label.with("running"), around);
        self.markers.insert(running);
        entrances.push(running);
        let begin = Step::new(label.with("begins"), Pace::at(Urgency::Decide), &[called], &entrances);
        self.draft.add(Step { inhibitors: vec![running], ..begin });
        let end = self.step(label.with("ends"), Urgency::Listen, &[running], &exit);
        self.tie(end, Tie::NeedsIdle, frame.area);
        self.tie(end, Tie::Empties, frame.area);
        called
    }
}
