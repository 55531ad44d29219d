//! How many instances are in a state, or available, as a sum of places. Asked only once all places exist.

use super::{Fragment, Role};
use crate::expr::{Condition, Number};
use crate::net::{Marked, PlaceId};
use crate::system::{MACHINE, RegionId, StateId};

/// Where an instance can be within a region.
#[derive(Clone, Copy)]
enum Spot {
    In(StateId),
    Extra(Role),
}

impl Fragment<'_> {
    pub(in crate::lower) fn available(&self) -> Marked {
        let allows = |state: StateId| self.chart.states[state].available != Some(false);
        let count = self.count(
            MACHINE,
            &|spot| matches!(spot, Spot::In(state) | Spot::Extra(Role::Pausing(state)) if allows(state)),
        );
        count + self.pausing_around(MACHINE, &allows)
    }

    /// The instances in a state as conditions see them: in its entry and exit behaviours too, but not in transit.
    pub(in crate::lower) fn in_state(&self, state: StateId) -> Marked {
        self.count(state, &|spot| matches!(spot, Spot::In(_) | Spot::Extra(Role::Pausing(_))))
            + self.pausing_around(state, &|_| true)
    }

    pub(in crate::lower) fn resting(&self, state: StateId) -> Marked {
        self.count(state, &|spot| matches!(spot, Spot::In(_)))
    }

    pub(in crate::lower) fn inside(&self, state: StateId) -> Marked {
        self.count(state, &|_| true)
    }

    /// The instances that perform a behaviour of this state or one within it, from a region further out.
    fn pausing_around(&self, state: StateId, accept: &dyn Fn(StateId) -> bool) -> Marked {
        let extras = self.chart.outward(state).flat_map(|outer| &self.extras[self.chart.states[outer].parent]);
        let pausing = extras.filter(
            |extra| matches!(extra.role, Role::Pausing(inner) if self.chart.contains(state, inner) && accept(inner)),
        );
        Number::sum(pausing.map(|extra| Number::Variable(extra.place)))
    }

    /// The instances within a state whose spot in each region is accepted.
    fn count(&self, state: StateId, accept: &dyn Fn(Spot) -> bool) -> Marked {
        match &self.chart.states[state].regions[..] {
            [] => self.places[state].filter(|_| accept(Spot::In(state))).map_or(Number::ZERO, Number::Variable),
            [only] => self.count_region(*only, accept),
            regions => {
                // A region that is accepted wherever it is adds nothing to what the others say.
                let mut telling: Vec<Marked> = regions
                    .iter()
                    .map(|region| (self.count_region(*region, accept), region))
                    .filter_map(|(count, region)| {
                        (count
                            != self.count_region(*region, &|spot| {
                                accept(spot) || !matches!(spot, Spot::Extra(Role::Passing))
                            }))
                        .then_some(count)
                    })
                    .collect();
                match telling.len() {
                    0 => self.count_region(regions[0], accept),
                    1 => telling.remove(0),
                    _ => Number::indicator(Condition::all(telling.into_iter().map(Number::nonzero))),
                }
            }
        }
    }

    fn count_region(&self, region: RegionId, accept: &dyn Fn(Spot) -> bool) -> Marked {
        let extras = self.extras[region]
            .iter()
            .filter(|extra| !matches!(extra.role, Role::Flag(_)) && accept(Spot::Extra(extra.role)));
        Number::sum(
            self.chart
                .resting(region)
                .map(|state| self.count(state, accept))
                .chain(extras.map(|extra| Number::Variable(extra.place))),
        )
    }

    /// The places that may still hold a token when a step that leaves the state has taken its inputs.
    pub(in crate::lower) fn left_behind(&self, state: StateId) -> Vec<PlaceId> {
        let (chart, is_sequential) = (self.chart, self.chart.is_sequential(state));
        let own_flags = self.extras[chart.states[state].parent].iter().filter(|extra| extra.role == Role::Flag(state));
        let mut places: Vec<PlaceId> = own_flags.map(|extra| extra.place).collect();
        for inner in chart.subtree(state) {
            let extras = chart.states[inner].regions.iter().flat_map(|region| &self.extras[*region]);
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
