//! The steps of each kind of node.

use super::frame::Frame;
use super::{Builder, Clock, Control, Later, Surroundings};
use crate::expr::Number;
use crate::lower::draft::{Label, Pace, Step, StepId, Urgency, test};
use crate::model::ElementId;
use crate::net::{PlaceId, PlaceKind};
use crate::system::{Action, Event, HandshakeId, NodeId, NodeKind, Owner};

impl<'s> Builder<'_, 's> {
    pub(super) fn node(&mut self, frame: &Frame<'s>, id: NodeId) {
        let (node, Some(spot)) = (&frame.flow.nodes[id], &frame.nodes[id]) else { return };
        let (label, place, around) = (self.label(node.element), spot.place, &spot.around);
        if node.joins {
            let ports: Vec<_> = node.incoming.iter().map(|edge| frame.ports[edge]).collect();
            self.step(label.with("joins"), Urgency::Decide, &ports, &[place]);
        }
        let performed = Event::Element(Owner::Run(self.run), node.element);
        let counted = match &node.kind {
            NodeKind::ActivityFinal if frame.flow.is_concurrent() => {
                let end = self.step(label.with("ends all"), Urgency::End, &[place], &[]);
                return self.later.push((end, Later::Empty(frame.group)));
            }
            NodeKind::Pass if Self::has_choice(frame, id) => return self.decide(frame, id, place),
            NodeKind::Pass | NodeKind::ActivityFinal => {
                let onward = self.onward(frame, id, around);
                self.step(label.with("passed"), Urgency::Flow, &[place], &onward);
                return;
            }
            NodeKind::Action(action) => {
                let onward = self.onward(frame, id, around);
                return self.repeat(action, node.element, place, around, onward);
            }
            NodeKind::Clock { period, offset } => {
                let (tick, onward) =
                    (self.draft.place(label.with("tick"), PlaceKind::Plain), self.onward(frame, id, around));
                self.hooks.clocks.push(Clock {
                    period: period.clone(),
                    offset: offset.clone(),
                    tick,
                    origin: label.origin.clone(),
                });
                let lost = self.step(label.with("tick lost"), Urgency::Tick, &[tick], &[]);
                self.draft.steps[lost].inhibitors.push(place);
                self.step(label.with("starts"), Urgency::Tick, &[tick, place], &onward)
            }
            NodeKind::Accept { time, .. } => {
                let (woken, onward) = (self.place(label.with("woken"), around), self.onward(frame, id, around));
                self.hooks.listeners.entry((self.run, node.element)).or_default().push((place, woken));
                let pace = time.as_ref().map_or(Pace::at(Urgency::Flow), |time| Pace::after(time, self.servers(None)));
                self.draft.add(Step::new(label.with("ends"), pace, &[woken], &onward))
            }
        };
        self.draft.steps[counted].counts.push(performed);
    }

    fn has_choice(frame: &Frame, id: NodeId) -> bool {
        let node = &frame.flow.nodes[id];
        node.decides
            && (node.outgoing.len() > 1 || node.outgoing.iter().any(|edge| !frame.flow.edges[*edge].guard.is_true()))
    }

    /// The places that a node marks when it is done.
    fn onward(&mut self, frame: &Frame, id: NodeId, around: &Surroundings) -> Vec<PlaceId> {
        let node = &frame.flow.nodes[id];
        if Self::has_choice(frame, id) {
            let label = self.label(node.element).with("done");
            let done = self.place(label, around);
            self.decide(frame, id, done);
            return vec![done];
        }
        match node.outgoing.is_empty() || matches!(node.kind, NodeKind::ActivityFinal) {
            true if frame.flow.is_concurrent() => Vec::new(),
            true => frame.exit.clone(),
            false => node.outgoing.iter().filter_map(|edge| self.edge(frame, *edge)).collect(),
        }
    }

    /// While no guard holds, the token waits.
    fn decide(&mut self, frame: &Frame, id: NodeId, place: PlaceId) {
        let (flow, label) = (frame.flow, self.label(frame.flow.nodes[id].element));
        for edge in &flow.nodes[id].outgoing {
            let (next, edge) = (Vec::from_iter(self.edge(frame, *edge)), &flow.edges[*edge]);
            let name = format!("{} to {}", label.name, self.draft.model.title(flow.nodes[edge.target].element));
            let pace = Pace::Immediate { urgency: Urgency::Decide, weight: edge.weight.widen() };
            let label = Label { name, ..self.label(edge.element) };
            self.draft.add(Step { guard: test(&edge.guard), ..Step::new(label, pace, &[place], &next) });
        }
    }

    /// `rep = 2.3` performs the action twice, and a third time with probability 0.3.
    fn repeat(
        &mut self,
        action: &'s Action,
        element: ElementId,
        first: PlaceId,
        around: &Surroundings,
        mut onward: Vec<PlaceId>,
    ) {
        let (label, times, chance) =
            (self.label(element), action.repetitions.floor() as usize, action.repetitions.fract());
        if chance > 0.0 {
            let maybe = if times == 0 { first } else { self.place(label.with("maybe"), around) };
            let once_more = self.place(label.with("once more"), around);
            for (name, weight, next) in
                [("repeated", chance, &[once_more][..]), ("not repeated", 1.0 - chance, &onward)]
            {
                self.draft.add(Step::new(
                    label.with(name),
                    Pace::Immediate { urgency: Urgency::Decide, weight: Number::literal(weight) },
                    &[maybe],
                    next,
                ));
            }
            self.perform(action, element, once_more, around, onward);
            onward = vec![maybe];
        } else if times == 0 {
            self.step(label.with("skipped"), Urgency::Flow, &[first], &onward);
        }
        for time in (1..=times).rev() {
            if self.draft.is_too_large() {
                return;
            }
            let place = if time == 1 { first } else { self.place(label.with(&time.to_string()), around) };
            self.perform(action, element, place, around, std::mem::replace(&mut onward, vec![place]));
        }
    }

    /// Its claims, then its own time, then the activity that it calls.
    fn perform(
        &mut self,
        action: &'s Action,
        element: ElementId,
        place: PlaceId,
        around: &Surroundings,
        mut onward: Vec<PlaceId>,
    ) {
        let label = self.label(element);
        if let Some(callee) = &action.callee {
            onward = vec![self.call(callee, around, onward)];
        }
        let pace = action.time.as_ref().map(|time| Pace::after(time, self.servers(action.servers.as_ref())));
        let (mut claiming, mut inboxes) = (None, Vec::new());
        if let Some(id) = action.handshake {
            let handshake = &self.system.handshakes[id];
            match (handshake.receivers.is_empty(), &self.system.runs[self.run].workload) {
                // A request does not wait for what its signal sets off.
                (false, Some(_)) => {
                    let outbox = self.draft.place(label.with("sent"), PlaceKind::Plain);
                    self.hooks.outboxes.push((id, outbox));
                    onward.push(outbox);
                }
                (is_idle, _) => {
                    claiming = (!is_idle).then_some(id);
                    inboxes = self.hooks.inboxes(self.draft, handshake, &label);
                }
            }
        }
        onward.extend(inboxes);
        let counted = match claiming {
            Some(handshake) => self.control(handshake, label, pace, place, around, &onward),
            None => self.draft.add(Step::new(
                label.with("ends"),
                pace.unwrap_or(Pace::at(Urgency::Flow)),
                &[place],
                &onward,
            )),
        };
        self.draft.steps[counted].counts.push(Event::Element(Owner::Run(self.run), element));
    }

    /// Gives the step with which the action is done.
    fn control(
        &mut self,
        handshake: HandshakeId,
        label: Label,
        pace: Option<Pace>,
        place: PlaceId,
        around: &Surroundings,
        onward: &[PlaceId],
    ) -> StepId {
        let start = self.step(label.with("starts"), Urgency::Decide, &[place], &[]);
        let busy = pace.as_ref().map(|_| self.place(label.with("busy"), around));
        let awaiting = self.place(label.with("awaiting"), around);
        if let Some((busy, pace)) = busy.zip(pace) {
            self.draft.add(Step::new(label.with("releases"), pace, &[busy], &[awaiting]));
        }
        if self.is_crowded {
            self.draft.steps[start].inhibitors.extend(busy.into_iter().chain([awaiting]));
        }
        let finish = self.step(label.with("ends"), Urgency::Decide, &[awaiting], onward);
        self.hooks.controls.push(Control { handshake, label, start, busy, awaiting, finish });
        finish
    }
}
