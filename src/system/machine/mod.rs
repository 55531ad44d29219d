//! The behaviour of a leaf: a state machine with its submachines expanded and its compound
//! transitions joined up. A block without a machine has a small one made for it.

mod nesting;
mod routes;

use compact_str::CompactString;
use index_vec::IndexVec;

pub(crate) use routes::{Act, Branch, Route, Trigger};

use crate::expr::Constant;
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

#[derive(Clone, Debug)]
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

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub name: CompactString,
    pub element: ElementId,
    pub kind: StateKind,
    pub parent: RegionId,
    pub regions: Vec<RegionId>,
    pub depth: u32,
    /// Its own `available` or the one that it inherits; none in a region that leaves this to the others.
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

    /// Whether entering or leaving it takes time.
    pub fn pauses(&self) -> bool {
        self.entry.iter().chain(&self.exit).any(Act::is_wait)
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

#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub owner: Option<StateId>,
    pub states: Vec<StateId>,
    /// Where a default entry leads: an initial pseudostate, or directly a state.
    pub start: Option<StateId>,
    /// The `available` that its states inherit, which also holds between them; none if it leaves this to other regions.
    pub available: Option<bool>,
    /// Whether it stands for its owner's do behaviour, which no history resumes.
    pub is_behaviour: bool,
}

impl Region {
    fn new(owner: Option<StateId>) -> Self {
        Self { owner, states: Vec::new(), start: None, available: Some(false), is_behaviour: false }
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

    /// Whether an instance in the state can be available, on account of this state.
    pub fn may_serve(&self, state: StateId) -> bool {
        self.may_allow(state)
            && self.subtree(state).into_iter().any(|inner| self.is_innermost(inner) && self.states[inner].serves())
    }

    /// Whether an instance in the state is down, whatever its other regions do.
    pub fn is_unavailable(&self, state: StateId) -> bool {
        self.states[state].available.is_some() && !self.may_serve(state)
    }

    /// Whether the state is one to which a host's failure leads, or lies within one.
    pub fn is_failed(&self, state: StateId) -> bool {
        self.failed.iter().any(|failed| self.contains(*failed, state))
    }

    /// Whether the state does not always make an instance in it unavailable.
    fn may_allow(&self, state: StateId) -> bool {
        match &self.states[state].regions[..] {
            [] => self.states[state].available != Some(false),
            regions => regions.iter().all(|region| self.resting(*region).any(|inner| self.may_allow(inner))),
        }
    }
}
