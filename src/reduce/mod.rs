//! Makes a net smaller without changing any of its measures, for any values of its parameters.

mod dead;
mod fusion;
mod places;
#[cfg(test)]
mod tests;

use crate::net::Net;

/// Applies the rules until none of them finds anything.
pub(crate) fn reduce(net: &mut Net) {
    // Not `||`: one rule's work gives the next more to do in the same round.
    while dead::drop_dead_transitions(net) | places::drop_needless_places(net) | fusion::fuse_immediate_chains(net) {}
    net.compact_priorities();
}
