//! The way from one node to the next. Each stage is there only if the edge needs it:
//!
//! ```text
//! guard ──▶ interruption ──▶ time ──▶ queue ──▶ (target)
//! ```

use super::frame::{Frame, Spot};
use super::{AreaId, Builder, Surroundings, Tie};
use crate::lower::draft::{Label, Pace, Step, Urgency, test};
use crate::model::ElementId;
use crate::net::PlaceId;
use crate::system::{Edge, EdgeId, ResourceId};

impl Builder<'_, '_> {
    /// The place that a token is put into to take an edge. A decision has read the guard already.
    pub(super) fn edge(&mut self, frame: &Frame, id: EdgeId) -> PlaceId {
        let (activity, edge) = (frame.activity, &frame.activity.edges[id]);
        let (source, target) = (&frame.spots[&edge.source], &frame.spots[&edge.target]);
        let interrupted = edge.interrupts.and_then(|region| frame.regions.get(&region)).copied();
        let between = Surroundings::between(source, target, interrupted);

        let port = frame.ports.get(&id).copied().unwrap_or(target.place);
        let mut next = self.admission(activity.nodes[edge.target].element, port, &target.around, &between.resources);
        if let Some(time) = &edge.time {
            let label = self.label(edge.element);
            let underway = self.place(label.clone(), &between);
            self.draft.add(Step::new(label.with("ends"), self.pace(Some(time), None), &[underway], &[next]));
            next = underway;
        }
        if let Some(region) = interrupted {
            let label = self.label(edge.element);
            next = self.interruption(&label, region, &between, next);
        }
        if !edge.guard.is_true() && !activity.nodes[edge.source].decides {
            next = self.gate(edge, activity.nodes[edge.source].outgoing.len() > 1, &source.around, next);
        }
        next
    }

    /// The token comes back only after the region has been empty, so that its timers start anew.
    fn interruption(&mut self, label: &Label, region: AreaId, around: &Surroundings, next: PlaceId) -> PlaceId {
        let interrupting = self.place(label.with("interrupting"), around);
        let interrupted = self.relay(label.with("interrupted"), around, &[next]);
        let interrupt = self.step(label.with("interrupts"), Urgency::Interrupt, &[interrupting], &[interrupted]);
        self.tie(interrupt, Tie::Empties, region);
        interrupting
    }

    /// The token waits for the guard, except that a fork drops the branches that are closed.
    fn gate(&mut self, edge: &Edge, is_forked: bool, around: &Surroundings, next: PlaceId) -> PlaceId {
        let (label, guard) = (self.label(edge.element), test(&edge.guard));
        let guarded = self.place(label.with("guarded"), around);
        let step = |name, onward: &[_]| Step::new(label.with(name), Pace::at(Urgency::Decide), &[guarded], onward);
        self.draft.add(Step { guard: guard.clone(), ..step("holds", &[next]) });
        if is_forked {
            self.draft.add(Step { guard: !guard, ..step("fails", &[]) });
        }
        guarded
    }

    /// The way into `place`: by a queue, if a token there holds resources that are not `held` before.
    pub(super) fn admission(
        &mut self,
        element: ElementId,
        place: PlaceId,
        around: &Surroundings,
        held: &[ResourceId],
    ) -> PlaceId {
        if around.resources.iter().all(|resource| held.contains(resource)) {
            return place;
        }
        let (label, waiting) = (self.label(element), Surroundings { resources: held.to_vec(), ..around.clone() });
        let queue = self.place(label.with("queue"), &waiting);
        self.step(label.with("admitted"), Urgency::Admit, &[queue], &[place]);
        queue
    }
}

impl Surroundings {
    /// What is true at both ends of an edge, but for the region that it interrupts.
    fn between(source: &Spot, target: &Spot, interrupted: Option<AreaId>) -> Self {
        let mut between = source.around.clone();
        between.areas.retain(|area| target.around.areas.contains(area) && Some(*area) != interrupted);
        between.resources.retain(|resource| target.around.resources.contains(resource));
        between
    }
}
