//! The part of a net that can influence given places.
//!
//! A slice holds every transition that changes one of its places, and every place that such a
//! transition reads. What lies outside cannot enable, disable or outweigh anything inside, so the
//! slice behaves alone just as it does in the whole net.

mod influence;

use itertools::Itertools;

pub(super) use influence::Influence;

use crate::expr::Number;
use crate::ids::ids;
use crate::net::{Marked, Net, Origin, PlaceId, TransitionId};

/// Places and transitions of the whole net, each in order. Their positions are their local ids.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Slice {
    pub places: Vec<PlaceId>,
    pub transitions: Vec<TransitionId>,
}

ids! {
    /// A transition, numbered within its slice.
    RuleId;
}

impl Slice {
    pub fn whole(net: &Net) -> Self {
        Self { places: net.places.indices().collect(), transitions: net.transitions.indices().collect() }
    }

    pub fn union(slices: impl IntoIterator<Item = Slice>) -> Self {
        let mut whole = Self::default();
        for slice in slices {
            whole.places.extend(slice.places);
            whole.transitions.extend(slice.transitions);
        }
        whole.places.sort_unstable();
        whole.transitions.sort_unstable();
        whole.places.dedup();
        whole.transitions.dedup();
        whole
    }

    /// The local id of a place, if it is in the slice.
    pub fn find(&self, place: PlaceId) -> Option<PlaceId> {
        self.places.binary_search(&place).ok().map(PlaceId::new)
    }

    /// The local id of a place that is in the slice.
    pub fn local(&self, place: PlaceId) -> PlaceId {
        PlaceId::new(self.places.partition_point(|other| *other < place))
    }

    /// A number over places of the slice, with their local ids.
    pub fn localize(&self, number: &Marked) -> Marked {
        number.substitute(&mut |place| Number::Variable(self.local(*place)))
    }

    /// The local id of a transition that is in the slice.
    pub fn rule(&self, transition: TransitionId) -> RuleId {
        RuleId::new(self.transitions.partition_point(|other| *other < transition))
    }

    pub fn contains(&self, other: &Slice) -> bool {
        other.places.iter().all(|place| self.find(*place).is_some())
            && other.transitions.iter().all(|transition| self.transitions.binary_search(transition).is_ok())
    }

    /// What a place stands for, given its local id.
    pub fn origin_of_place<'a>(&self, net: &'a Net, local: PlaceId) -> &'a Origin {
        &net.places[self.places[local.index()]].origin
    }

    pub fn origin_of_rule<'a>(&self, net: &'a Net, rule: RuleId) -> &'a Origin {
        &net.transitions[self.transitions[rule.index()]].origin
    }

    /// The names of the parts that have a node in the slice.
    pub fn parts(&self, net: &Net) -> Vec<String> {
        let places = self.places.iter().map(|place| &net.places[*place].origin);
        let origins = places.chain(self.transitions.iter().map(|id| &net.transitions[*id].origin));
        origins.map(|origin| &*origin.part).filter(|part| !part.is_empty()).unique().map(str::to_owned).collect()
    }
}
