//! The steps of each kind of node.

use super::frame::Frame;
use super::{Builder, Tie};
use crate::expr::{Constant, Duration};
use crate::lower::draft::{Label, Pace, Step, Urgency, test};
use crate::lower::hooks::{Clock, Sleeper};
use crate::model::ElementId;
use crate::net::{PlaceId, PlaceKind};
use crate::system::{Event, NodeId, NodeKind, Owner};

impl<'s> Builder<'_, 's> {
    pub(super) fn node(&mut self, frame: &Frame<'s>, id: NodeId) {
        let (node, spot) = (&frame.activity.nodes[id], &frame.spots[&id]);
        let label = self.label(node.element);
        if node.joins {
            let ports: Vec<_> = node.incoming.iter().map(|edge| frame.ports[edge]).collect();
            self.step(label.with("joins"), Urgency::Decide, &ports, &[spot.place]);
        }
        if let Some(region) = node.watched_region() {
            self.watch(frame, id, region);
        }
        match &node.kind {
            NodeKind::ActivityFinal => self.end_all(frame, &label, spot.place),
            NodeKind::Pass if has_choice(frame, id) => self.decide(frame, id, spot.place),
            NodeKind::Pass => {
                let onward = self.onward(frame, id);
                self.step(label.with("passed"), Urgency::Activity, &[spot.place], &onward);
            }
            NodeKind::Action(action) => {
                let onward = self.onward(frame, id);
                self.repeat(action, node.element, spot, onward);
            }
            NodeKind::Clock { period, offset } => self.await_tick(frame, id, period, offset),
            NodeKind::Accept { time, .. } => self.await_signal(frame, id, time.as_ref()),
        }
    }

    /// The event by which `X{…}` counts a node.
    pub(super) fn performed(&self, element: ElementId) -> Event {
        Event::Element(Owner::Run(self.run), element)
    }

    /// The places that a node marks when it is done.
    fn onward(&mut self, frame: &Frame, id: NodeId) -> Vec<PlaceId> {
        let node = &frame.activity.nodes[id];
        if has_choice(frame, id) {
            let label = self.label(node.element);
            let done = self.place(label.with("done"), &frame.spots[&id].around);
            self.decide(frame, id, done);
            vec![done]
        } else if node.outgoing.is_empty() && !frame.is_concurrent {
            frame.ending.at_last_token.clone()
        } else {
            node.outgoing.iter().map(|edge| self.edge(frame, *edge)).collect()
        }
    }

    /// A step for each edge. While no guard holds, the token waits.
    fn decide(&mut self, frame: &Frame, id: NodeId, place: PlaceId) {
        for edge in &frame.activity.nodes[id].outgoing {
            let (next, edge) = (self.edge(frame, *edge), &frame.activity.edges[*edge]);
            let label = self.label(edge.element);
            // The edge that stands for an action's own guard would have the action's name.
            let label = if edge.element == frame.activity.nodes[id].element { label.with("begins") } else { label };
            let pace = Pace::Immediate { urgency: Urgency::Decide, weight: edge.weight.widen() };
            self.draft.add(Step { guard: test(&edge.guard), ..Step::new(label, pace, &[place], &[next]) });
        }
    }

    fn end_all(&mut self, frame: &Frame, label: &Label, place: PlaceId) {
        let after = &frame.ending.at_activity_final;
        if frame.is_concurrent {
            let end = self.step(label.with("ends all"), Urgency::End, &[place], after);
            self.tie(end, Tie::Empties, frame.area);
        } else {
            self.step(label.with("passed"), Urgency::Activity, &[place], after);
        }
    }

    /// A tick that finds no token waiting is lost.
    fn await_tick(&mut self, frame: &Frame, id: NodeId, period: &Constant, offset: &Constant) {
        let (element, waiting) = (frame.activity.nodes[id].element, frame.spots[&id].place);
        let label = self.label(element);
        let (tick, onward) = (self.draft.place(label.with("tick"), PlaceKind::Plain), self.onward(frame, id));
        let start = self.step(label.with("starts"), Urgency::Tick, &[tick, waiting], &onward);
        self.count(start, self.performed(element));
        let lost = Step::new(label.with("tick lost"), Pace::at(Urgency::Tick), &[tick], &[]);
        self.draft.add(Step { inhibitors: vec![waiting], ..lost });
        self.hooks.clocks.push(Clock { period: period.clone(), offset: offset.clone(), tick, origin: label.origin });
    }

    /// The step that wakes the action is made with the signal's sender.
    fn await_signal(&mut self, frame: &Frame, id: NodeId, time: Option<&Duration>) {
        let (element, spot) = (frame.activity.nodes[id].element, &frame.spots[&id]);
        let label = self.label(element);
        let (woken, onward) = (self.place(label.with("woken"), &spot.around), self.onward(frame, id));
        self.hooks.sleepers.entry((self.run, element)).or_default().push(Sleeper { waiting: spot.place, woken });
        let end = self.draft.add(Step::new(label.with("ends"), self.pace(time, None), &[woken], &onward));
        self.count(end, self.performed(element));
    }

    /// Gives the node a token for as long as its region has another.
    fn watch(&mut self, frame: &Frame, id: NodeId, region: ElementId) {
        let (label, place) = (self.label(frame.activity.nodes[id].element), frame.spots[&id].place);
        self.listening.insert(place);
        let arm = Step::new(label.with("armed"), Pace::at(Urgency::Listen), &[], &[place]);
        let arm = self.draft.add(Step { inhibitors: vec![place], ..arm });
        self.tie(arm, Tie::NeedsBusy, frame.regions[&region]);
        let disarm = self.step(label.with("disarmed"), Urgency::Listen, &[place], &[]);
        self.tie(disarm, Tie::NeedsIdle, frame.regions[&region]);
    }
}

fn has_choice(frame: &Frame, id: NodeId) -> bool {
    let node = &frame.activity.nodes[id];
    let is_guarded = node.outgoing.iter().any(|edge| !frame.activity.edges[*edge].guard.is_true());
    node.decides && (node.outgoing.len() > 1 || is_guarded)
}
