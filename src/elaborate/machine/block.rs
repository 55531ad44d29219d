//! The machine that is made for a leaf without a drawn one: up and down, or a hot standby.

use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::elaborate::faults::stand_in_time;
use crate::expr::{Condition, Duration, Number};
use crate::model::ElementId;
use crate::system::{Branch, MACHINE, Machine, PartId, Route, RouteId, StateId, StateKind, Trigger};

/// A time that is given, and the element that gives it. A time of zero is none.
type Given = Option<(ElementId, Option<Duration>)>;

impl Elaborator<'_> {
    /// None if the part has no failure data.
    pub(super) fn block_machine(&mut self, part: PartId) -> Option<Machine> {
        let (element, is_spare) = (self.system.parts[part].element, self.system.active_for(part).is_some());
        let is_hot = self
            .as_flag(self.find_on_part(part, Key::HotStandby))
            .unwrap_or_else(|| is_spare && self.find_on_part(part, Key::Failover).is_some());
        let failure = self.lifetime(part, Key::Failure);
        if is_spare && !is_hot {
            self.note(
                Code::Assumption,
                element,
                "is a spare without «hot standby», so it runs all the time and takes over at once",
            );
        }
        // A guest that fails only with its host may still need time to come back.
        let only_restarts = failure.is_none()
            && !self.system.parts[part].hosts.is_empty()
            && self.find_on_part(part, Key::Repair).is_some();
        if failure.is_none() && !is_hot && !only_restarts {
            return None;
        }

        let mut machine = Machine::new(element);
        let region = machine.add_region(MACHINE);
        let [up, down] = ["up", "down"].map(|name| machine.add_state(region, name, element, StateKind::State));
        (machine.states[up].available, machine.states[up].running) = (Some(true), true);
        (machine.regions[region].start, machine.failed) = (Some(up), vec![down]);
        machine.connect("fail", up, down, failure);
        let repaired = if is_hot { self.add_standby(part, &mut machine, up, down) } else { up };

        let repair = self.time(part, Key::Repair);
        match machine.connect("repair", down, repaired, repair) {
            Some(repair) => {
                machine.routes[repair].servers =
                    self.optional_number(self.context_of(part), self.find_on_part(part, Key::RepairCrews))
            }
            None => self.report(
                Code::TrappingState,
                element,
                "has no `MTTR`, so in the long run it stays in the state `down`",
                "give its mean time to repair",
            ),
        }
        Some(machine)
    }

    /// Adds the states and transitions of a hot standby, and gives the state that a repair leads to.
    fn add_standby(&mut self, part: PartId, machine: &mut Machine, up: StateId, down: StateId) -> StateId {
        let (element, region) = (self.system.parts[part].element, machine.states[up].parent);
        if self.system.active_for(part).is_none() {
            self.report(
                Code::InvalidStandby,
                element,
                "is a «hot standby» for nothing",
                "draw a «standby» dependency from it to the active part, or give it `standbyFor`",
            );
        }
        let standby = machine.add_state(region, "standby", element, StateKind::State);
        machine.regions[region].start = Some(standby);
        for (name, key, from, to) in
            [("failover", Key::Failover, standby, up), ("failback", Key::Failback, up, standby)]
        {
            let time = self.time(part, key);
            match machine.connect(name, from, to, time) {
                Some(route) => machine.routes[route].needs_active = Some(from == up),
                None => self.report(
                    Code::MissingTime,
                    element,
                    &format!("is a «hot standby» with no `{name}` time"),
                    "give the mean time, or 0 if it takes none",
                ),
            }
        }
        let idle_failure = self.lifetime(part, Key::HotFailure);
        machine.states[standby].running = machine.connect("failIdle", standby, down, idle_failure).is_some();
        match self.time(part, Key::Restart) {
            restart @ Some((_, Some(_))) => {
                let restarting = machine.add_state(region, "restarting", element, StateKind::State);
                machine.connect("restart", restarting, standby, restart);
                restarting
            }
            _ => standby,
        }
    }

    fn time(&mut self, part: PartId, key: Key) -> Given {
        let annotation = self.find_on_part(part, key).filter(|time| !time.is_never())?;
        let time = self.duration(self.context_of(part), annotation, true).unwrap_or(Some(stand_in_time()));
        Some((annotation.element, time))
    }

    fn lifetime(&mut self, part: PartId, key: Key) -> Given {
        let given = self.time(part, key);
        if let (Some((_, None)), Some(annotation)) = (&given, self.find_on_part(part, key)) {
            self.fault(
                annotation,
                Code::OutOfRange,
                "it must be more than zero",
                "give the mean time to failure, or leave it out if the part never fails",
            );
        }
        given
    }
}

impl Machine {
    pub(super) fn connect(&mut self, name: &str, source: StateId, target: StateId, time: Given) -> Option<RouteId> {
        let (element, time) = time?;
        let domain = Some(self.states[source].parent);
        let branch = Branch {
            guard: Condition::TRUE,
            share: Number::ONE,
            domain,
            targets: vec![target],
            effects: Vec::new(),
            segments: Vec::new(),
        };
        Some(self.routes.push(Route {
            name: name.into(),
            element,
            sources: vec![source],
            trigger: time.map_or(Trigger::Immediate { priority: 0 }, Trigger::Timed),
            on_completion: false,
            weight: Number::ONE,
            servers: None,
            needs_active: None,
            branches: vec![branch],
        }))
    }
}
