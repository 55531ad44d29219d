//! Which states and regions lie within which, and which can be active together.

use super::{Machine, OUTSIDE, RegionId, StateId, StateKind};

impl Machine {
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

    /// Whether it is a state that the diagram has, and one that can be left.
    pub fn is_drawn(&self, state: StateId) -> bool {
        matches!(self.states[state].kind, StateKind::State | StateKind::Final) && self.drawn(state) == state
    }

    /// Whether the transitions into a pseudostate come from orthogonal regions, and so fire together.
    pub fn joins(&self, node: StateId, sources: &[StateId]) -> bool {
        match self.states[node].kind {
            StateKind::Join => sources.len() > 1,
            StateKind::Fork | StateKind::ExitPoint => sources.len() > 1 && self.are_orthogonal(sources),
            _ => false,
        }
    }

    /// The same for the transitions out of it.
    pub fn forks(&self, node: StateId, targets: &[StateId]) -> bool {
        match self.states[node].kind {
            StateKind::Fork | StateKind::Join => targets.len() > 1,
            StateKind::EntryPoint(_) => targets.len() > 1 && self.are_orthogonal(targets),
            _ => false,
        }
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

    /// The states of instances that are gone, which lie outside the machine.
    pub fn terminations(&self) -> impl Iterator<Item = StateId> {
        self.resting(OUTSIDE).filter(|state| self.states[*state].kind == StateKind::Terminated)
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

    pub fn is_innermost(&self, state: StateId) -> bool {
        self.states[state].kind.is_state() && self.states[state].regions.is_empty()
    }
}
