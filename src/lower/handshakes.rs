//! «control» and signals: an action claims instances, holds them for its own time, and waits until
//! they have arrived. This is the four-guard handshake of Andrade (2014), generated.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Lowering;
use super::draft::{FragmentId, Label, Pace, Step, StepId, Urgency, shared, test, tokens};
use super::hooks::Control;
use super::machine::Case;
use crate::expr::{Condition, Number};
use crate::net::{Arc, PlaceId, PlaceKind};
use crate::system::{Handshake, HandshakeId, Machine, PartId, Receiver, RouteId, Trigger};

/// One handshake being made.
struct Claims<'s> {
    handshake: &'s Handshake,
    label: Label,
    /// Marked while the action takes its own time.
    busy: Option<PlaceId>,
    /// The fragment that sends, if a state machine does.
    sender: Option<FragmentId>,
    in_transit: Vec<PlaceId>,
}

/// For each route with `servers`, the arrivals that share them.
type Arrivals = BTreeMap<(PartId, RouteId), Vec<Arrival>>;

/// The step by which instances leave `transit`, once the action that claimed them is no longer `busy`.
struct Arrival {
    step: StepId,
    transit: PlaceId,
    busy: Option<PlaceId>,
}

/// A place in which a signal waits to go out. Of two, that of the lower `rank` goes first.
struct Outbox {
    handshake: HandshakeId,
    place: PlaceId,
    sender: Option<FragmentId>,
    rank: usize,
}

impl Lowering<'_> {
    pub(super) fn connect_handshakes(&mut self) {
        let mut arrivals = Arrivals::new();
        for control in std::mem::take(&mut self.hooks.controls) {
            self.connect_control(control, &mut arrivals);
        }
        for outbox in self.outboxes() {
            self.connect_outbox(outbox, &mut arrivals);
        }
        self.share_servers(arrivals);
        self.fragments.iter_mut().for_each(|fragment| fragment.lower_pseudostates(&mut self.draft));
    }

    fn connect_control(&mut self, control: Control, arrivals: &mut Arrivals) {
        let (handshake, busy) = (&self.system.handshakes[control.handshake], control.busy);
        let mut claims = Claims { handshake, label: control.label, busy, sender: None, in_transit: Vec::new() };
        let first = self.chain(&mut claims, vec![busy.unwrap_or(control.awaiting)], arrivals);
        first.into_iter().for_each(|place| Arc::single(place).add_to(&mut self.draft.steps[control.start].outputs));
        self.draft.steps[control.finish].inhibitors.extend(claims.in_transit);
    }

    /// Those of the state machines, and then those of the services.
    fn outboxes(&self) -> Vec<Outbox> {
        let of_machines = self.fragments.iter().flat_map(|fragment| {
            let (ranked, sender) = (fragment.outboxes.iter().enumerate(), Some(fragment.id));
            ranked.map(move |(rank, &(handshake, place))| Outbox { handshake, place, sender, rank })
        });
        let of_service =
            |&(handshake, place): &(HandshakeId, _)| Outbox { handshake, place, sender: None, rank: handshake.index() };
        of_machines.chain(self.hooks.outboxes.iter().map(of_service)).collect()
    }

    /// Nothing waits for a signal from a state machine or a service to take effect.
    fn connect_outbox(&mut self, Outbox { handshake, place, sender, rank }: Outbox, arrivals: &mut Arrivals) {
        let (handshake, label) = (&self.system.handshakes[handshake], self.draft.label_of(place));
        let inboxes = self.hooks.add_inboxes(&mut self.draft, handshake, &label);
        let mut claims = Claims { handshake, label: label.clone(), busy: None, sender, in_transit: Vec::new() };
        let first = self.chain(&mut claims, inboxes, arrivals);
        let pace = Pace::at(Urgency::Dispatch(std::cmp::Reverse(rank)));
        self.draft.add(Step::new(label.with("goes out"), pace, &[place], &first));
    }

    /// Goes through the receivers in order and then marks `next`. Gives the places that set that off.
    fn chain(&mut self, claims: &mut Claims, mut next: Vec<PlaceId>, arrivals: &mut Arrivals) -> Vec<PlaceId> {
        for receiver in claims.handshake.receivers.iter().rev() {
            if let Some(machine) = self.system.parts[receiver.part].machine().filter(|_| !self.draft.is_too_large()) {
                next = vec![self.claim(machine, receiver, claims, &next, arrivals)];
            }
        }
        next
    }

    /// A place for one receiver's turn. If nothing can be claimed, the handshake goes on.
    fn turn(&mut self, label: &Label, next: &[PlaceId]) -> PlaceId {
        let turn = self.draft.place(label.with("turn"), PlaceKind::Plain);
        self.draft.add(Step::new(label.with("none"), Pace::at(Urgency::Skip), &[turn], next));
        turn
    }

    /// One receiver's turn, which takes one instance or all that it can.
    fn claim(
        &mut self,
        machine: &Machine,
        Receiver { part, routes }: &Receiver,
        claims: &mut Claims,
        next: &[PlaceId],
        arrivals: &mut Arrivals,
    ) -> PlaceId {
        let all = claims.handshake.all;
        let own = claims.sender.filter(|sender| self.fragments[*sender].part == *part && !all);
        let fragments: Vec<FragmentId> = own.map_or_else(|| self.fragments_of(*part).collect(), |own| vec![own]);
        let label = claims.label.with(&format!("claims {}", machine.routes[routes[0]].name));
        let turn = self.turn(&label, next);
        // With `all`, a guard that every branch shares is read once, before the first instance is taken.
        let guards = routes.iter().flat_map(|route| &machine.routes[*route].branches).map(|branch| &branch.guard);
        let gate = guards.clone().next().filter(|guard| all && !guard.is_true() && guards.clone().all_equal());
        let after = if all { vec![turn] } else { next.to_vec() };

        for (&route, &id) in routes.iter().cartesian_product(&fragments) {
            let (cases, mut transits) = (self.fragments[id].cases(route), Vec::new());
            for case in &cases {
                let mut pace =
                    Pace::Immediate { urgency: Urgency::Claim, weight: machine.routes[route].weight.widen() };
                if !self.fragments[id].is_single && cases.len() * routes.len() > 1 {
                    // Any instance is as likely as any other.
                    case.inputs.iter().for_each(|from| pace.scale(tokens(*from)));
                }
                let known = transits.iter().find(|(other, _): &&(&Case, PlaceId)| other.continues_like(case));
                let transit =
                    known.map(|(_, place)| *place).unwrap_or_else(|| self.transit(id, case, claims, arrivals));
                transits.push((case, transit));

                let mut step = self.fragments[id].departure(&mut self.draft, case, &cases, pace);
                step.label.name += " claimed";
                step.guard = if gate.is_some() { Condition::TRUE } else { step.guard };
                step.inputs.push(Arc::single(turn));
                after.iter().chain([&transit]).for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
                self.draft.add(step);
            }
        }
        let Some(guard) = gate.map(test) else { return turn };
        let checking = self.turn(&label.with("if"), next);
        let passes = Step::new(label.with("if so"), Pace::at(Urgency::Claim), &[checking], &[turn]);
        self.draft.add(Step { guard, ..passes });
        checking
    }

    /// The place of the claimed instances, with the step by which they arrive.
    fn transit(&mut self, id: FragmentId, case: &Case, claims: &mut Claims, arrivals: &mut Arrivals) -> PlaceId {
        let (fragment, draft) = (&mut self.fragments[id], &mut self.draft);
        let route = &fragment.machine.routes[case.route];
        let time = if let Trigger::Claimed(time) = &route.trigger { time.as_ref() } else { None };
        let takes_time = time.is_some() || claims.busy.is_some();
        let label = fragment.label(draft, &route.name, route.element);
        let place = fragment.add_transit(draft, case, takes_time);
        let pace = time.map_or(Pace::at(Urgency::Arrive), |time| Pace::after(time, fragment.own_servers()));
        let arrival = Step {
            inhibitors: Vec::from_iter(claims.busy),
            hosted: takes_time.then_some(fragment.part),
            ..Step::new(label, pace, &[place], &[])
        };
        let arrival = fragment.complete(draft, case, arrival);
        if route.servers.is_some() {
            arrivals.entry((fragment.part, case.route)).or_default().push(Arrival {
                step: arrival,
                transit: place,
                busy: claims.busy,
            });
        }
        claims.in_transit.push(place);
        place
    }

    fn share_servers(&mut self, arrivals: Arrivals) {
        for ((part, route), arrivals) in arrivals {
            let Some(servers) =
                self.system.parts[part].machine().and_then(|machine| machine.routes[route].servers.as_ref())
            else {
                continue;
            };
            let is_released =
                |busy: &Option<PlaceId>| Number::indicator(busy.map_or(Condition::TRUE, |busy| tokens(busy).zero()));
            let waiting = Number::sum(arrivals.iter().map(|it| tokens(it.transit) * is_released(&it.busy)));
            for Arrival { step, .. } in &arrivals {
                self.draft.steps[*step].pace.scale(shared(servers.widen(), waiting.clone()));
            }
        }
    }
}
