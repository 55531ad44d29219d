//! The behaviour of a leaf: a state machine with its submachines expanded and its compound
//! transitions joined up. A block without a machine has a small one made for it.

use compact_str::CompactString;
use index_vec::IndexVec;

use super::{Guard, HandshakeId, Observed};
use crate::expr::{Constant, Duration, Number};
use crate::ids::ids;
use crate::model::ElementId;

ids! {
    /// A state or a pseudostate; it comes after the state around it.
    StateId;
    RegionId;
    RouteId;
}

/// Region 0 holds state 0, which stands for the whole machine.
pub(crate) const OUTSIDE: RegionId = RegionId::from_raw_unchecked(0);
pub(crate) const MACHINE: StateId = StateId::from_raw_unchecked(0);

#[derive(Debug)]
pub(crate) struct Machine {
    pub states: IndexVec<StateId, State>,
    pub regions: IndexVec<RegionId, Region>,
    pub routes: IndexVec<RouteId, Route>,
    /// Where a host's failure takes an instance: at most one state of each orthogonal region.
    pub failed: Vec<StateId>,
    /// The state in which the instances that `Max` adds begin, and their number.
    pub reserve: Option<(StateId, Constant)>,
    /// Whether an instance is more than a token: it has several active states, a history or a timer.
    pub individual: bool,
}

#[derive(Debug)]
pub(crate) struct State {
    pub name: CompactString,
    pub element: ElementId,
    pub kind: StateKind,
    pub parent: RegionId,
    pub regions: Vec<RegionId>,
    pub depth: u32,
    /// Its own mark or the one that it inherits; none in a region that leaves this to the others.
    pub available: Option<bool>,
    /// Whether a host's failure takes an instance from here.
    pub running: bool,
    /// Whether a behaviour that takes time can keep an instance within it from leaving.
    pub is_ever_busy: bool,
    pub entry: Vec<Act>,
    pub exit: Vec<Act>,
}

impl State {
    pub fn serves(&self) -> bool {
        self.available == Some(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateKind {
    State,
    Final,
    Terminated,
    Initial,
    Choice,
    History {
        deep: bool,
    },
    /// The kinds from here on are passed within a route, and are never its source or target.
    Junction,
    Fork,
    Join,
    EntryPoint(StateId),
    ExitPoint,
}

impl StateKind {
    /// Whether an instance can stay here.
    pub fn is_state(self) -> bool {
        matches!(self, StateKind::State | StateKind::Final | StateKind::Terminated)
    }
}

#[derive(Debug)]
pub(crate) struct Region {
    pub owner: Option<StateId>,
    pub states: Vec<StateId>,
    /// Where a default entry leads: an initial pseudostate, or directly a state.
    pub start: Option<StateId>,
    /// The mark that its states inherit, which also holds between them; none if it leaves this to other regions.
    pub available: Option<bool>,
    /// Whether it stands for its owner's do behaviour, which no history resumes.
    pub is_behaviour: bool,
}

impl Region {
    fn new(owner: Option<StateId>) -> Self {
        Self { owner, states: Vec::new(), start: None, available: Some(false), is_behaviour: false }
    }
}

/// A step of an entry or exit behaviour, or of an effect.
#[derive(Clone, Debug)]
pub(crate) enum Act {
    Wait(ElementId, Duration),
    Send(ElementId, HandshakeId),
}

impl Act {
    pub fn is_wait(&self) -> bool {
        matches!(self, Act::Wait(..))
    }
}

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

impl Branch {
    pub fn is_internal(&self) -> bool {
        self.domain.is_none()
    }

    /// Whether its effects take time.
    pub fn pauses(&self) -> bool {
        self.effects.iter().any(Act::is_wait)
    }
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

impl Machine {
    /// A machine with no regions yet.
    pub fn new(element: ElementId) -> Self {
        let outside = Region { start: Some(MACHINE), ..Region::new(None) };
        let (states, routes, failed) = Default::default();
        let mut machine =
            Self { states, regions: index_vec::index_vec![outside], routes, failed, reserve: None, individual: false };
        machine.add_state(OUTSIDE, "", element, StateKind::State);
        machine
    }

    pub fn add_region(&mut self, owner: StateId) -> RegionId {
        let region = self.regions.push(Region::new(Some(owner)));
        self.states[owner].regions.push(region);
        region
    }

    pub fn add_state(&mut self, parent: RegionId, name: &str, element: ElementId, kind: StateKind) -> StateId {
        let depth = self.regions[parent].owner.map_or(0, |owner| self.states[owner].depth + 1);
        let (regions, entry, exit) = Default::default();
        let state = self.states.push(State {
            name: name.into(),
            element,
            kind,
            parent,
            regions,
            depth,
            available: Some(false),
            running: false,
            is_ever_busy: false,
            entry,
            exit,
        });
        self.regions[parent].states.push(state);
        state
    }

    pub fn parent(&self, state: StateId) -> Option<StateId> {
        self.regions[self.states[state].parent].owner
    }

    /// The state, then those around it from the inside out.
    pub fn outward(&self, state: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(state), |inner| self.parent(*inner))
    }

    /// The state of the diagram: itself, unless it is a step of a do behaviour.
    pub fn drawn(&self, state: StateId) -> StateId {
        let region = &self.regions[self.states[state].parent];
        region.owner.filter(|_| region.is_behaviour).unwrap_or(state)
    }

    pub fn contains(&self, outer: StateId, inner: StateId) -> bool {
        self.outward(inner).any(|state| state == outer)
    }

    /// The state of `region` that is or contains `inner`.
    pub fn child_around(&self, region: RegionId, inner: StateId) -> Option<StateId> {
        self.outward(inner).find(|state| self.states[*state].parent == region)
    }

    /// The innermost region that holds both `region` and `state`.
    pub fn common_region(&self, region: RegionId, state: StateId) -> RegionId {
        let mut outward = std::iter::successors(Some(region), |inner| {
            self.regions[*inner].owner.map(|owner| self.states[owner].parent)
        });
        outward.find(|region| self.child_around(*region, state).is_some()).unwrap_or(OUTSIDE)
    }

    /// Whether what is in `region` can be active together with `state`, in another region of one state.
    pub fn is_orthogonal(&self, region: RegionId, state: StateId) -> bool {
        let common = self.common_region(region, state);
        let around_region = self.regions[region].owner.and_then(|owner| self.child_around(common, owner));
        common != region
            && around_region == self.child_around(common, state)
            && around_region != Some(state)
            && !self.encloses(state, region)
    }

    /// Whether the states can all be active together, each in a region of its own.
    pub fn are_orthogonal(&self, states: &[StateId]) -> bool {
        let is_beside = |a: &StateId, b: &StateId| self.is_orthogonal(self.states[*a].parent, *b);
        states.iter().enumerate().all(|(index, a)| states[..index].iter().all(|b| is_beside(a, b)))
    }

    /// Whether the region belongs to the state, or to one within it.
    pub fn encloses(&self, state: StateId, region: RegionId) -> bool {
        self.regions[region].owner.is_some_and(|owner| self.contains(state, owner))
    }

    pub fn finals(&self, region: RegionId) -> impl Iterator<Item = StateId> {
        self.resting(region).filter(|state| self.states[*state].kind == StateKind::Final)
    }

    /// The states that can be stayed in within a region.
    pub fn resting(&self, region: RegionId) -> impl Iterator<Item = StateId> {
        self.regions[region].states.iter().copied().filter(|state| self.states[*state].kind.is_state())
    }

    /// The state and all the states within it, outermost first.
    pub fn subtree(&self, state: StateId) -> Vec<StateId> {
        let mut subtree = vec![state];
        let mut next = 0;
        while let Some(outer) = subtree.get(next).copied() {
            subtree.extend(self.states[outer].regions.iter().flat_map(|region| self.resting(*region)));
            next += 1;
        }
        subtree
    }

    /// Whether an instance within the state is always in just one innermost state.
    pub fn is_sequential(&self, state: StateId) -> bool {
        self.subtree(state).into_iter().all(|inner| self.states[inner].regions.len() <= 1)
    }

    pub fn is_leaf(&self, state: StateId) -> bool {
        self.states[state].kind.is_state() && self.states[state].regions.is_empty()
    }

    /// Whether an instance in the state can be available, on account of this state.
    pub fn may_serve(&self, state: StateId) -> bool {
        self.may_allow(state)
            && self.subtree(state).into_iter().any(|inner| self.is_leaf(inner) && self.states[inner].serves())
    }

    /// Whether the state does not always make an instance in it unavailable.
    fn may_allow(&self, state: StateId) -> bool {
        match &self.states[state].regions[..] {
            [] => self.states[state].available != Some(false),
            regions => regions.iter().all(|region| self.resting(*region).any(|inner| self.may_allow(inner))),
        }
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

    /// For each state, the routes that leave it.
    pub fn routes_by_source(&self) -> IndexVec<StateId, Vec<RouteId>> {
        let mut leaving = index_vec::index_vec![Vec::new(); self.states.len()];
        for (id, route) in self.routes.iter_enumerated() {
            route.sources.iter().for_each(|source| leaving[*source].push(id));
        }
        leaving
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

    /// Whether the route begins a compound transition, rather than carrying one on from a pseudostate.
    pub fn leaves_a_state(&self, route: &Route) -> bool {
        self.states[route.sources[0]].kind.is_state()
    }
}
