//! The system in which nothing that has failed comes back.

use itertools::Itertools;

use super::{Body, Machine, Route, StateId, System, Trigger};
use crate::expr::Condition;
use crate::words::fold;

impl System {
    /// Switches off every transition that leaves a failed state or is called a repair, and gives their names.
    pub fn stop_repairs(&mut self) -> Vec<String> {
        let mut names = Vec::new();
        for part in &mut self.parts {
            let Body::Machine(machine) = &mut part.body else { continue };
            let failed = machine.failed_states();
            let is_repair = |route: &Route| {
                let mut sources =
                    route.sources.iter().filter(|source| machine.states[**source].kind.is_state()).peekable();
                sources.peek().is_some()
                    && (fold(&route.name).starts_with("repair")
                        || sources.any(|source| failed.iter().any(|state| machine.contains(*state, *source))))
            };
            let repairs: Vec<_> = machine.routes.indices().filter(|route| is_repair(&machine.routes[*route])).collect();
            for route in repairs {
                machine.routes[route].branches.iter_mut().for_each(|branch| branch.guard = Condition::FALSE);
                names.push(format!("{}.{}", part.path, machine.routes[route].name));
            }
        }
        names
    }
}

impl Machine {
    /// Where a host's failure leads, and the unavailable states that an available one leads to of its own accord.
    fn failed_states(&self) -> Vec<StateId> {
        let is_failure = |route: &&Route| {
            matches!(route.trigger, Trigger::Timed(_))
                && route.needs_active.is_none()
                && route.guard().is_true()
                && route.sources.iter().any(|source| self.may_serve(*source))
        };
        [self.unavailable_ends(is_failure), self.failed.clone()].concat()
    }

    /// The unavailable states that some of the routes lead to, in order and each once.
    pub fn unavailable_ends(&self, is_meant: impl Fn(&&Route) -> bool) -> Vec<StateId> {
        let leaving = self.routes_by_source();
        let ends = self.routes.iter().filter(is_meant).flat_map(|route| self.ends(route, &leaving));
        ends.filter(|end| self.is_unavailable(*end)).sorted().dedup().collect()
    }
}
