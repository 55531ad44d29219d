//! When a step fires: after a time, or at its turn within an instant.

use super::symbol::Amount;
use crate::expr::{Duration, Number};
use crate::net::Servers;

#[derive(Clone, Debug)]
pub(in crate::lower) enum Pace {
    Immediate {
        urgency: Urgency,
        weight: Amount,
    },
    /// `scale` multiplies a rate. Elaboration refuses any other time where one would be needed.
    Timed {
        time: Duration,
        servers: Servers,
        scale: Amount,
    },
}

impl Pace {
    pub fn at(urgency: Urgency) -> Self {
        Pace::Immediate { urgency, weight: Number::ONE }
    }

    pub fn after(time: &Duration, servers: Servers) -> Self {
        Pace::Timed { time: time.clone(), servers, scale: Number::ONE }
    }

    pub fn urgency(&self) -> Option<Urgency> {
        if let Pace::Immediate { urgency, .. } = self { Some(*urgency) } else { None }
    }

    pub fn scale(&mut self, by: Amount) {
        let (Pace::Immediate { weight: scaled, .. } | Pace::Timed { scale: scaled, .. }) = self;
        *scaled = std::mem::replace(scaled, Number::ONE) * by;
    }
}

/// The order of things within one instant, from last to first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::lower) enum Urgency {
    /// A signal that no action took is lost.
    Lose,
    /// A tick starts a run, or is lost.
    Tick,
    /// A signal wakes an action.
    Deliver,
    /// A run is found to be over.
    Settle,
    /// An activity final discards what has not got further in this instant.
    End,
    /// An activity's step whose order matters: a decision, a join, the start of a claim.
    Decide,
    /// An activity's token moves on. Nothing can tell when, so reduction removes these.
    Activity,
    /// A resource takes a waiting request, before the one that has just left it can come back.
    Admit,
    /// An interruptible region's listeners follow its tokens.
    Listen,
    /// A token that leaves an interruptible region discards the others.
    Interrupt,
    /// A state machine's signal goes out; the earlier of two first.
    Dispatch(std::cmp::Reverse<usize>),
    Machine {
        priority: u32,
        depth: u32,
    },
    HostFailure,
    /// From here on, each finishes something that must look atomic to all the above.
    Arrive,
    Skip,
    Claim,
    /// A timer that ran out in a composite state takes effect.
    Due,
    /// A compound transition passes a pseudostate.
    Pass,
}
