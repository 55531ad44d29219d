//! How many instances are in a state, or available, as a sum of places. Asked only once all places exist.

use super::{Fragment, Role};
use crate::expr::{Condition, Number};
use crate::net::{Marked, PlaceId};
use crate::system::{MACHINE, RegionId, StateId};

/// Where an instance can be.
#[derive(Clone, Copy)]
enum Position {
    In(StateId),
    Extra(RegionId, Role),
}

impl Fragment<'_> {
    pub(in crate::lower) fn available(&self) -> Marked {
        let machine = self.machine;
        let allows = |position| {
            let is_available = match position {
                Position::Extra(_, Role::Staying(state)) if !machine.is_innermost(state) => None,
                Position::In(state) | Position::Extra(_, Role::Staying(state)) => machine.states[state].available,
                // A state that leaves it to other regions is as available as the one that is left with it.
                Position::Extra(region, Role::Pausing(state)) => machine
                    .outward(state)
                    .take_while(|outer| Some(*outer) != machine.regions[region].owner)
                    .find_map(|outer| machine.states[outer].available),
                Position::Extra(region, Role::Passing | Role::Between) => machine.regions[region].available,
                Position::Extra(_, Role::InTransit | Role::Flag(_)) => Some(false),
            };
            is_available != Some(false)
        };
        self.count(MACHINE, &allows) + self.pausing_around(MACHINE, &allows)
    }

    /// The instances in a state as conditions see them: in its entry and exit behaviours too, but not in transit.
    pub(in crate::lower) fn in_state(&self, state: StateId) -> Marked {
        self.count(state, &|position| !matches!(position, Position::Extra(_, Role::InTransit)))
            + self.pausing_around(state, &|_| true)
    }

    pub(in crate::lower) fn resting(&self, state: StateId) -> Marked {
        self.count(state, &|position| matches!(position, Position::In(_)))
    }

    pub(in crate::lower) fn inside(&self, state: StateId) -> Marked {
        self.count(state, &|_| true)
    }

    /// The instances that perform a behaviour of this state or one within it, from a region further out.
    fn pausing_around(&self, state: StateId, accept: &dyn Fn(Position) -> bool) -> Marked {
        let is_meant = |region, role| {
            matches!(role, Role::Pausing(inner) if self.machine.contains(state, inner))
                && accept(Position::Extra(region, role))
        };
        let regions = self.machine.outward(state).map(|outer| self.machine.states[outer].parent);
        Number::sum(regions.map(|region| self.tokens(region, |role| is_meant(region, role))))
    }

    /// The instances within a state whose position in each region is accepted.
    fn count(&self, state: StateId, accept: &dyn Fn(Position) -> bool) -> Marked {
        let (parent, staying) = (self.machine.states[state].parent, Role::Staying(state));
        let (stayers, may_stay) =
            (self.tokens(parent, |role| role == staying), accept(Position::Extra(parent, staying)));
        let within = match &self.machine.states[state].regions[..] {
            [] => {
                let place = self.places[state].filter(|_| accept(Position::In(state))).map(Number::Variable);
                return Number::sum(place.into_iter().chain(may_stay.then_some(stayers)));
            }
            [only] => self.count_region(*only, accept),
            regions => self.count_orthogonal(regions, accept),
        };
        if may_stay { within } else { within * Number::indicator(stayers.zero()) }
    }

    /// Orthogonal regions hold one instance, so their counts are 0 or 1.
    fn count_orthogonal(&self, regions: &[RegionId], accept: &dyn Fn(Position) -> bool) -> Marked {
        // A region that is accepted wherever it is adds nothing to what the others say.
        let telling = |region: &RegionId| {
            Some(self.count_region(*region, accept)).filter(|count| *count != self.count_region(*region, &|_| true))
        };
        let mut counts: Vec<Marked> = regions.iter().filter_map(telling).collect();
        match counts.len() {
            0 => self.count_region(regions[0], accept),
            1 => counts.remove(0),
            _ => Number::indicator(Condition::all(counts.into_iter().map(Number::nonzero))),
        }
    }

    fn count_region(&self, region: RegionId, accept: &dyn Fn(Position) -> bool) -> Marked {
        let is_between =
            |role| !matches!(role, Role::Flag(_) | Role::Staying(_)) && accept(Position::Extra(region, role));
        let in_states = self.machine.resting(region).map(|state| self.count(state, accept));
        Number::sum(in_states.chain([self.tokens(region, is_between)]))
    }

    fn tokens(&self, region: RegionId, accept: impl Fn(Role) -> bool) -> Marked {
        Number::sum(
            self.extras[region].iter().filter(|extra| accept(extra.role)).map(|extra| Number::Variable(extra.place)),
        )
    }

    /// The places that may still hold a token when a step that leaves the state has taken its inputs.
    pub(in crate::lower) fn left_behind(&self, state: StateId) -> Vec<PlaceId> {
        let (machine, is_sequential) = (self.machine, self.machine.is_sequential(state));
        let own_flags =
            self.extras[machine.states[state].parent].iter().filter(|extra| extra.role == Role::Flag(state));
        let mut places: Vec<PlaceId> = own_flags.map(|extra| extra.place).collect();
        for inner in machine.subtree(state) {
            let extras = machine.states[inner].regions.iter().flat_map(|region| &self.extras[*region]);
            places.extend(
                extras.filter(|extra| !is_sequential || matches!(extra.role, Role::Flag(_))).map(|extra| extra.place),
            );
            places.extend(self.places[inner].filter(|_| !is_sequential));
        }
        places
    }

    /// The places in which an instance is only in the middle of a step.
    pub(in crate::lower) fn passing(&self) -> impl Iterator<Item = PlaceId> {
        self.extras.iter().flatten().filter(|extra| extra.role == Role::Passing).map(|extra| extra.place)
    }

    /// All the places that hold instances.
    pub(in crate::lower) fn instance_places(&self) -> impl Iterator<Item = PlaceId> {
        self.places.iter().flatten().copied().chain(self.extras.iter().flatten().map(|extra| extra.place))
    }
}
