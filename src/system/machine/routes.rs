//! The compound transitions of a machine.

use compact_str::CompactString;
use index_vec::IndexVec;

use super::{Machine, RegionId, RouteId, StateId, StateKind};
use crate::expr::{Constant, Duration, Number};
use crate::model::ElementId;
use crate::system::{Guard, HandshakeId, Observed};

/// A compound transition, up to the next state, choice or history.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub name: CompactString,
    pub element: ElementId,
    /// Several only at a join.
    pub sources: Vec<StateId>,
    pub trigger: Trigger,
    /// Whether composite sources must have reached their final states.
    pub on_completion: bool,
    /// Its weight among immediate rivals.
    pub weight: Constant,
    pub servers: Option<Constant>,
    /// Set for a spare's transitions that follow its active part: whether that must be available.
    pub needs_active: Option<bool>,
    /// One for each way through the junctions.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Debug)]
pub(crate) enum Trigger {
    Immediate {
        priority: u32,
    },
    Timed(Duration),
    /// Fires only for an action or a signal, and then takes this time.
    Claimed(Option<Duration>),
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub guard: Guard,
    /// Its probability, when its guard holds and the route fires.
    pub share: Number<Observed>,
    /// The innermost region that is not left; none for an internal transition.
    pub domain: Option<RegionId>,
    /// Several only at a fork.
    pub targets: Vec<StateId>,
    pub effects: Vec<Act>,
    /// The transitions of the diagram that it is made of.
    pub segments: Vec<ElementId>,
}

/// A step of an entry or exit behaviour, or of an effect.
#[derive(Clone, Debug)]
pub(crate) enum Act {
    Wait(ElementId, Duration),
    Send(ElementId, HandshakeId),
}

impl Route {
    pub fn is_immediate(&self) -> bool {
        matches!(self.trigger, Trigger::Immediate { .. })
    }

    pub fn is_claimed(&self) -> bool {
        matches!(self.trigger, Trigger::Claimed(_))
    }

    pub fn is_internal(&self) -> bool {
        self.branches.iter().any(Branch::is_internal)
    }

    /// That some way through it is open.
    pub fn guard(&self) -> Guard {
        Guard::any(self.branches.iter().map(|branch| branch.guard.clone()))
    }

    pub fn time(&self) -> Option<&Duration> {
        match &self.trigger {
            Trigger::Timed(time) | Trigger::Claimed(Some(time)) => Some(time),
            _ => None,
        }
    }
}

impl Branch {
    pub fn is_internal(&self) -> bool {
        self.domain.is_none()
    }

    /// Whether its effects take time.
    pub fn pauses(&self) -> bool {
        self.effects.iter().any(Act::is_wait)
    }
}

impl Act {
    pub fn is_wait(&self) -> bool {
        matches!(self, Act::Wait(..))
    }
}

impl Machine {
    /// For each state, the routes that leave it.
    pub fn routes_by_source(&self) -> IndexVec<StateId, Vec<RouteId>> {
        let mut leaving = index_vec::index_vec![Vec::new(); self.states.len()];
        for (id, route) in self.routes.iter_enumerated() {
            route.sources.iter().for_each(|source| leaving[*source].push(id));
        }
        leaving
    }

    /// Whether the route begins a compound transition, rather than carrying one on from a pseudostate.
    pub fn leaves_a_state(&self, route: &Route) -> bool {
        self.states[route.sources[0]].kind.is_state()
    }

    /// Whether the route has a time that one rate for each innermost state cannot stand for: it has
    /// memory, or it can run out while the instance is too busy to leave.
    pub fn needs_timer(&self, route: &Route) -> bool {
        let is_ever_busy = || route.sources.iter().any(|source| self.states[*source].is_ever_busy);
        matches!(&route.trigger, Trigger::Timed(time) if time.has_memory() || is_ever_busy())
    }

    /// The states at which a route can end, once the choices on its way are passed.
    pub fn ends(&self, route: &Route, leaving: &IndexVec<StateId, Vec<RouteId>>) -> Vec<StateId> {
        let targets = |route: &Route| {
            route
                .branches
                .iter()
                .filter(|branch| !branch.is_internal())
                .flat_map(|branch| branch.targets.clone())
                .collect::<Vec<_>>()
        };
        let (mut ends, mut next) = (targets(route), 0);
        while let Some(end) = ends.get(next).copied() {
            if self.states[end].kind == StateKind::Choice {
                for target in leaving[end].iter().flat_map(|onward| targets(&self.routes[*onward])) {
                    ends.extend((!ends.contains(&target)).then_some(target));
                }
            }
            next += 1;
        }
        // A history leads somewhere into the state around it.
        let resting = |end: StateId| match self.states[end].kind {
            StateKind::History { .. } => self.parent(end),
            kind => kind.is_state().then_some(end),
        };
        ends.into_iter().filter_map(resting).collect()
    }

    /// The steps of every behaviour, in the order in which one compound transition performs them: exits
    /// from the inside out, effects, and entries from the outside in.
    pub fn acts(&self) -> impl Iterator<Item = &Act> {
        let effects = move |from_state: bool| {
            let routes = self.routes.iter().filter(move |route| self.leaves_a_state(route) == from_state);
            routes.flat_map(|route| &route.branches).flat_map(|branch| &branch.effects)
        };
        let exits = self.states.iter().rev().flat_map(|state| &state.exit);
        exits.chain(effects(true)).chain(effects(false)).chain(self.states.iter().flat_map(|state| &state.entry))
    }
}
