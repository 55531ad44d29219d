//! Instances that stand by: a spare with a machine of its own, and those that `Max` adds.

use itertools::Itertools;

use super::names;
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::system::{MACHINE, Machine, PartId, Route, StateId};
use crate::words::fold;

impl Elaborator<'_> {
    /// In a spare, the uncontrolled transitions named failover and failback follow its active part.
    pub(super) fn follow_active_part(&mut self, part: PartId, machine: &mut Machine) {
        if self.system.active_for(part).is_none() {
            return;
        }
        // The stereotype adds nothing to a machine, and is no fault either.
        self.find_on_part(part, Key::HotStandby);
        for id in machine.routes.indices() {
            let route = &machine.routes[id];
            let is_free = !route.is_claimed() && machine.leaves_a_state(route);
            machine.routes[id].needs_active = needs_active(route).filter(|_| is_free);
        }
        let is_tied = |route: &Route| route.needs_active.is_some() || route.is_claimed() || !route.guard().is_true();
        if !machine.routes.iter().any(is_tied) {
            let predicate = "is a spare's, but has no transition named `failover` or `failback`, no guard and no \
                             «control», so it runs without regard to the active part";
            self.note(Code::Assumption, machine.states[MACHINE].element, predicate);
        }
    }

    /// Whether the route is to get a guard on the active part.
    pub(super) fn follows_active(&self, part: PartId, route: &Route) -> bool {
        needs_active(route).is_some() && self.system.active_for(part).is_some()
    }

    /// The instances that `Max` adds begin where a «control» transition can start them.
    pub(super) fn read_reserve(&mut self, part: PartId, machine: &mut Machine) {
        let Some(annotation) = self.find_on_part(part, Key::Max) else { return };
        let Ok(most) = self.number(self.context_of(part), annotation) else { return };
        let extra = most - self.system.parts[part].instances.clone();
        let (code, reason, hint) = match (self.value_of(&extra), &idle_states(machine)[..]) {
            (..0.0, _) => (
                Code::OutOfRange,
                "that is less than the multiplicity".to_owned(),
                "`Max` counts all instances, those that run at the start too",
            ),
            (_, [only]) => return machine.reserve = Some((*only, extra)),
            (0.0, _) => return,
            (_, idle) => (
                Code::NoInitialState,
                match idle {
                    [] => "no «control» transition starts an instance".to_owned(),
                    _ => format!("the added instances could begin in {}", names(machine, idle.iter().copied())),
                },
                "exactly one unavailable state needs a «control» transition to an available one",
            ),
        };
        self.fault(annotation, code, &reason, hint);
    }
}

/// What the route's name asks of the active part: to be available, or not to be.
fn needs_active(route: &Route) -> Option<bool> {
    match fold(&route.name).replace('-', "").as_str() {
        "failover" | "fover" => Some(false),
        "failback" | "fback" => Some(true),
        _ => None,
    }
}

/// The unavailable states from which a «control» transition leads to an available one.
fn idle_states(machine: &Machine) -> Vec<StateId> {
    let leaving = machine.routes_by_source();
    let starts_one = |route: &&Route| {
        route.is_claimed()
            && !machine.may_serve(route.sources[0])
            && machine.ends(route, &leaving).iter().any(|end| machine.may_serve(*end))
    };
    machine.routes.iter().filter(starts_one).map(|route| route.sources[0]).unique().collect()
}
