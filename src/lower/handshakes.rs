//! «control» and signals: an action claims instances, holds them for its own time, and waits until
//! they have arrived. This is the four-guard handshake of Andrade (2014), generated.

use std::collections::BTreeMap;

use super::Lowering;
use super::draft::{Label, Pace, Step, StepId, Urgency, shared, test, tokens};
use super::machine::{Case, FragmentId};
use crate::expr::{Condition, Number};
use crate::net::{Arc, PlaceId, PlaceKind};
use crate::system::{Handshake, HandshakeId, PartId, Receiver, RouteId, Trigger};

/// One handshake being made.
struct Claims {
    label: Label,
    all: bool,
    /// Marked while the action takes its own time.
    busy: Option<PlaceId>,
    /// The fragment that sends, if a state machine does.
    sender: Option<FragmentId>,
    in_transit: Vec<PlaceId>,
}

/// For each route with `servers`: its arrivals, each with the place and the hold of its instances.
type Arrivals = BTreeMap<(PartId, RouteId), Vec<(StepId, PlaceId, Option<PlaceId>)>>;

impl Lowering<'_> {
    pub(super) fn connect_handshakes(&mut self) {
        let mut arrivals = Arrivals::new();
        for control in std::mem::take(&mut self.hooks.controls) {
            let mut claims =
                Claims { label: control.label, all: false, busy: control.busy, sender: None, in_transit: Vec::new() };
            let first = self.chain(
                control.handshake,
                &mut claims,
                vec![control.busy.unwrap_or(control.awaiting)],
                &mut arrivals,
            );
            first.into_iter().for_each(|place| Arc::single(place).add_to(&mut self.draft.steps[control.start].outputs));
            self.draft.steps[control.finish].inhibitors.extend(claims.in_transit);
        }

        // Nothing waits for a signal from a state machine or a service to take effect.
        let of_machines = self.fragments.iter().flat_map(|fragment| {
            let outboxes = fragment.outboxes.iter().enumerate();
            outboxes.map(|(rank, (handshake, outbox))| (*handshake, *outbox, Some(fragment.id), rank))
        });
        let outboxes: Vec<_> = of_machines
            .chain(self.hooks.outboxes.iter().map(|(handshake, outbox)| (*handshake, *outbox, None, handshake.index())))
            .collect();
        for (handshake, outbox, sender, rank) in outboxes {
            let label = Label {
                name: self.draft.places[outbox].name.clone(),
                origin: self.draft.places[outbox].origin.clone(),
            };
            let mut claims = Claims { label: label.clone(), all: false, busy: None, sender, in_transit: Vec::new() };
            let inboxes = self.hooks.inboxes(&mut self.draft, &self.system.handshakes[handshake], &label);
            let first = self.chain(handshake, &mut claims, inboxes, &mut arrivals);
            self.draft.add(Step::new(
                label.with("goes out"),
                Pace::at(Urgency::Dispatch(std::cmp::Reverse(rank))),
                &[outbox],
                &first,
            ));
        }
        self.share_servers(arrivals);
        self.fragments.iter_mut().for_each(|fragment| fragment.lower_pseudostates(&mut self.draft));
    }

    /// Goes through the receivers in order and then marks `next`. Gives the places that set that off.
    fn chain(
        &mut self,
        handshake: HandshakeId,
        claims: &mut Claims,
        mut next: Vec<PlaceId>,
        arrivals: &mut Arrivals,
    ) -> Vec<PlaceId> {
        let Handshake { receivers, all, .. } = &self.system.handshakes[handshake];
        claims.all = *all;
        for receiver in receivers.iter().rev().filter(|_| !self.draft.is_too_large()).collect::<Vec<_>>() {
            let Receiver { part, routes } = receiver;
            next = vec![self.claim(*part, routes, claims, &next, arrivals)];
        }
        next
    }

    /// A place for one receiver's turn. If nothing can be claimed, the handshake goes on.
    fn turn(&mut self, label: &Label, next: &[PlaceId]) -> PlaceId {
        let turn = self.draft.place(label.with("turn"), PlaceKind::Plain);
        self.draft.add(Step::new(label.with("none"), Pace::at(Urgency::Skip), &[turn], next));
        turn
    }

    fn claim(
        &mut self,
        part: PartId,
        routes: &[RouteId],
        claims: &mut Claims,
        next: &[PlaceId],
        arrivals: &mut Arrivals,
    ) -> PlaceId {
        let own = claims.sender.filter(|sender| self.fragments[*sender].part == part && !claims.all);
        let fragments: Vec<FragmentId> = own.map_or_else(|| self.fragments_of(part).collect(), |own| vec![own]);
        let chart = self.fragments[fragments[0]].chart;
        let label = claims.label.with(&format!("claims {}", chart.routes[routes[0]].name));
        let turn = self.turn(&label, next);
        // With `all`, the guard is read once, before the first instance is taken.
        let gate = match routes {
            [route] if claims.all && chart.routes[*route].branches.len() == 1 => {
                Some(test(&chart.routes[*route].guard())).filter(|guard| !guard.is_true())
            }
            _ => None,
        };
        let after = if claims.all { vec![turn] } else { next.to_vec() };
        for route in routes {
            for &id in &fragments {
                let cases = self.fragments[id].cases(*route);
                let mut transits = Vec::new();
                for case in &cases {
                    let mut pace =
                        Pace::Immediate { urgency: Urgency::Claim, weight: chart.routes[*route].weight.widen() };
                    if let ([from], true) = (&case.inputs[..], !self.fragments[id].is_single && cases.len() > 1) {
                        // Any instance is as likely as any other.
                        pace.scale(tokens(*from));
                    }
                    let mut step = self.fragments[id].departure(&mut self.draft, case, &cases, pace);
                    step.label.name += " claimed";
                    step.guard = if gate.is_some() { Condition::TRUE } else { step.guard };
                    step.inputs.push(Arc::single(turn));
                    after.iter().for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
                    let known = transits.iter().find(|(other, _): &&(&Case, PlaceId)| other.continues_like(case));
                    let transit =
                        known.map(|(_, place)| *place).unwrap_or_else(|| self.transit(id, case, claims, arrivals));
                    transits.push((case, transit));
                    Arc::single(transit).add_to(&mut step.outputs);
                    self.draft.add(step);
                }
            }
        }
        let Some(guard) = gate else { return turn };
        let checking = self.turn(&label.with("if"), next);
        self.draft
            .add(Step { guard, ..Step::new(label.with("if so"), Pace::at(Urgency::Claim), &[checking], &[turn]) });
        checking
    }

    /// The place of the claimed instances, with the step by which they arrive.
    fn transit(&mut self, id: FragmentId, case: &Case, claims: &mut Claims, arrivals: &mut Arrivals) -> PlaceId {
        let (fragment, draft) = (&mut self.fragments[id], &mut self.draft);
        let route = &fragment.chart.routes[case.route];
        let time = if let Trigger::Claimed(time) = &route.trigger { time.as_ref() } else { None };
        let takes_time = time.is_some() || claims.busy.is_some();
        let label = fragment.label(draft, &route.name, route.element);
        let place = fragment.add_transit(draft, case, takes_time);
        let pace = time.map_or(Pace::at(Urgency::Arrive), |time| Pace::after(time, fragment.own_clocks()));
        let arrival = Step {
            inhibitors: Vec::from_iter(claims.busy),
            hosted: takes_time.then_some(fragment.part),
            ..Step::new(label, pace, &[place], &[])
        };
        let arrival = fragment.complete(draft, case, arrival);
        if route.servers.is_some() {
            arrivals.entry((fragment.part, case.route)).or_default().push((arrival, place, claims.busy));
        }
        claims.in_transit.push(place);
        place
    }

    fn share_servers(&mut self, arrivals: Arrivals) {
        for ((part, route), arrivals) in arrivals {
            let Some(servers) = self.system.parts[part].chart().and_then(|chart| chart.routes[route].servers.as_ref())
            else {
                continue;
            };
            let is_released =
                |busy: &Option<PlaceId>| Number::indicator(busy.map_or(Condition::TRUE, |busy| tokens(busy).zero()));
            let waiting = Number::sum(arrivals.iter().map(|(_, place, busy)| tokens(*place) * is_released(busy)));
            for (step, ..) in &arrivals {
                self.draft.steps[*step].pace.scale(shared(servers.widen(), waiting.clone()));
            }
        }
    }
}
