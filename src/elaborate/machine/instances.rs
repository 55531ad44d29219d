//! Decides whether the instances of a part are tokens in one fragment, or have a fragment each.

use index_vec::IndexVec;

use super::receptions::Reception;
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::elaborate::Elaborator;
use crate::expr::Number;
use crate::system::{Act, Branch, Machine, Observed, PartId, Route, RouteId, StateId, StateKind, Trigger};

impl Elaborator<'_> {
    /// With those that `Max` adds.
    pub(super) fn instances_of(&self, part: PartId, machine: &Machine) -> f64 {
        let reserve = machine.reserve.as_ref().map_or(0.0, |(_, extra)| self.value_of(extra));
        self.value_of(&self.system.parts[part].instances) + reserve
    }

    /// Tokens in places can stand for several instances only if each instance is one state and no more.
    pub(super) fn decide_individuality(
        &mut self,
        part: PartId,
        machine: &mut Machine,
        receptions: &[Reception],
    ) -> Checked<()> {
        mark_busy_states(machine);
        let leaving = std::cell::LazyCell::new(|| machine.routes_by_source());
        let has_own_timer = |route: &Route| match &route.trigger {
            Trigger::Claimed(time) => time.as_ref().is_some_and(|time| time.has_memory()),
            _ => machine.needs_timer(route) && !self.shares_one_timer(machine, route, &leaving),
        };
        let needs_identity = |act: &Act| match act {
            Act::Wait(_, time) => time.has_memory(),
            Act::Send(_, handshake) => receptions.iter().any(|reception| reception.handshake == *handshake),
        };
        let is_orthogonal = machine.states.iter().any(|state| state.regions.len() > 1);
        let individual = is_orthogonal
            || machine.states.iter().any(|state| matches!(state.kind, StateKind::History { .. }))
            || machine.routes.iter().any(has_own_timer)
            || machine.acts().any(needs_identity);
        machine.individual = individual;
        if !individual {
            return Ok(());
        }
        let instances = self.instances_of(part, machine);
        self.refuse_internal_pauses(machine, receptions);
        self.refuse_queues_in_transit(machine, instances);
        if is_orthogonal && instances > 1.0 {
            self.note_own_states(part, machine);
        }
        // The size of the net now depends on the multiplicity, which is therefore no parameter of it.
        self.system.parts[part].instances = Number::literal(self.value_of(&self.system.parts[part].instances));
        let further = (instances as usize).saturating_sub(1);
        self.grow(further * (machine.states.len() + machine.routes.len()), self.system.parts[part].element)
    }

    /// One server that nothing can interrupt needs one timer, however many instances wait for it.
    fn shares_one_timer(&self, machine: &Machine, route: &Route, leaving: &IndexVec<StateId, Vec<RouteId>>) -> bool {
        let source = route.sources[0];
        route.servers.as_ref().is_some_and(|servers| self.value_of(servers) == 1.0)
            && route.branches.len() == 1
            && machine.is_innermost(source)
            && !machine.states[source].is_ever_busy
            && machine.outward(source).map(|state| leaving[state].len()).sum::<usize>() == 1
    }

    /// There is no one token to hold back while such a transition takes its time.
    fn refuse_internal_pauses(&mut self, machine: &Machine, receptions: &[Reception]) {
        for (id, route) in machine.routes.iter_enumerated().filter(|(_, route)| route.is_internal()) {
            let is_held = |reception: &Reception| {
                let sender = self.index.senders[reception.handshake].element;
                reception.routes.contains(&id) && (route.time().is_some() || self.annotations.has(sender, Key::Time))
            };
            let pauses = route.branches.iter().any(Branch::pauses) || receptions.iter().any(is_held);
            if pauses && !machine.is_sequential(route.sources[0]) {
                let predicate = "is internal to a state with orthogonal regions, but takes time or is claimed for some";
                let hint = "make it a transition from the state to itself, or move it into one region";
                self.report(Code::Unsupported, route.element, predicate, hint);
            }
        }
    }

    fn refuse_queues_in_transit(&mut self, machine: &Machine, instances: f64) {
        for route in machine.routes.iter().filter(|route| route.is_claimed()) {
            let queues = route.servers.as_ref().is_some_and(|servers| self.value_of(servers) < instances);
            if queues && route.time().is_some_and(|time| time.has_memory()) {
                let hint = "let the action claim one instance at a time, or make the time a mean";
                self.report(
                    Code::Unsupported,
                    route.element,
                    "is controlled, has a fixed time and has `servers`",
                    hint,
                );
            }
        }
    }

    /// Whoever draws a guard on the region next door is likely to think of one instance.
    fn note_own_states(&mut self, part: PartId, machine: &Machine) {
        for route in &machine.routes {
            let mut names_own = false;
            route
                .guard()
                .each_variable(&mut |each| names_own |= matches!(each, Observed::InState(of, _) if *of == part));
            if names_own {
                let predicate = "has a guard on a state of its own part, which counts all the part's instances and not \
                                 only the one that fires; the copies of a composite part each see their own";
                self.note(Code::Assumption, route.element, predicate);
            }
        }
    }
}

fn mark_busy_states(machine: &mut Machine) {
    let slow = machine.states.iter_enumerated().filter(|(_, state)| state.pauses());
    let mut innermost: Vec<StateId> = slow.filter_map(|(id, _)| machine.parent(id)).collect();
    for route in &machine.routes {
        for branch in route.branches.iter().filter(|branch| branch.pauses()) {
            match branch.domain {
                Some(domain) => innermost.extend(machine.regions[domain].owner),
                None => innermost.extend(machine.subtree(route.sources[0])),
            }
        }
    }
    for state in innermost.into_iter().flat_map(|inner| machine.outward(inner)).collect::<Vec<_>>() {
        machine.states[state].is_ever_busy = true;
    }
}
