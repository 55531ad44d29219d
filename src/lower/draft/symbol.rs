//! Numbers and conditions that still speak of parts and states.

use crate::expr::{Condition, Number};
use crate::ids::ids;
use crate::net::PlaceId;
use crate::system::{Guard, Observed, PartId, RouteId, StateId};

ids! {
    /// The net of a part's machine, or of one of its instances.
    FragmentId;
}

/// A count that is not yet a sum of places, since later passes may add to those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::lower) enum Symbol {
    Place(PlaceId),
    Observed(Observed),
    /// The instances at rest in a state, and so free to leave it.
    Resting(FragmentId, StateId),
    /// The instances anywhere within a state, between its substates too.
    Inside(FragmentId, StateId),
    /// The instances of a part for which this route's timer runs, where `servers` limits them.
    Served(PartId, RouteId),
}

pub(in crate::lower) type Amount = Number<Symbol>;
pub(in crate::lower) type Test = Condition<Symbol>;

pub(in crate::lower) fn tokens(place: PlaceId) -> Amount {
    Number::Variable(Symbol::Place(place))
}

pub(in crate::lower) fn amount(number: &Number<Observed>) -> Amount {
    number.substitute(&mut |observed| Number::Variable(Symbol::Observed(*observed)))
}

pub(in crate::lower) fn test(guard: &Guard) -> Test {
    guard.substitute(&mut |observed| Number::Variable(Symbol::Observed(*observed)))
}

/// What `servers` leave of each instance's rate when `waiting` instances share them evenly.
pub(in crate::lower) fn shared(servers: Amount, waiting: Amount) -> Amount {
    Number::ONE.min(servers / waiting.max(Number::ONE))
}
