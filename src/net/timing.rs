//! When a transition fires.

use super::Marked;
use crate::expr::{Constant, Distribution, Number};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Timing {
    /// The larger priority goes first; the least is 1.
    Immediate {
        priority: u32,
        weight: Marked,
    },
    Exponential {
        rate: Marked,
        servers: Servers,
    },
    Deterministic {
        delay: Constant,
        servers: Servers,
    },
    General {
        distribution: Distribution,
        servers: Servers,
    },
}

/// How many of the firings that the input places allow are under way at once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Servers {
    Finite(Constant),
    Infinite,
}

impl Servers {
    pub const SINGLE: Servers = Servers::Finite(Number::ONE);
}

impl Timing {
    pub fn immediate(priority: u32) -> Self {
        Timing::Immediate { priority, weight: Number::ONE }
    }

    pub fn priority(&self) -> Option<u32> {
        match self {
            Timing::Immediate { priority, .. } => Some(*priority),
            _ => None,
        }
    }

    pub fn is_immediate(&self) -> bool {
        matches!(self, Timing::Immediate { .. })
    }

    /// Whether it matters how long the transition has been enabled.
    pub fn has_memory(&self) -> bool {
        matches!(self, Timing::Deterministic { .. } | Timing::General { .. })
    }

    pub fn servers(&self) -> &Servers {
        match self {
            Timing::Immediate { .. } => &Servers::SINGLE,
            Timing::Exponential { servers, .. }
            | Timing::Deterministic { servers, .. }
            | Timing::General { servers, .. } => servers,
        }
    }

    /// The weight or the rate, which alone may depend on the marking.
    pub fn intensity(&self) -> Option<&Marked> {
        match self {
            Timing::Immediate { weight: intensity, .. } | Timing::Exponential { rate: intensity, .. } => {
                Some(intensity)
            }
            _ => None,
        }
    }

    pub fn intensity_mut(&mut self) -> Option<&mut Marked> {
        match self {
            Timing::Immediate { weight: intensity, .. } | Timing::Exponential { rate: intensity, .. } => {
                Some(intensity)
            }
            _ => None,
        }
    }
}
