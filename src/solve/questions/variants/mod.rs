//! What many small variants of one net do to the chance of a condition.
//!
//! A variant sets one parameter, and so changes few groups ([`cases`]). If it changes just one, that
//! alone is solved again ([`by_slopes`]). Where that cannot be done, the one independent cause that holds
//! the group is ([`by_causes`]).

mod by_causes;
mod by_slopes;
mod cases;

use super::Solver;
use super::value::Value;
use crate::diagnostic::Diagnostic;
use crate::expr::ParameterId;
use crate::net::{Guard, Net};
use cases::Cases;

#[derive(Clone, Copy)]
pub(crate) struct Variant {
    /// It must stand in no fixed time, distribution or number of servers.
    pub parameter: ParameterId,
    pub value: f64,
    /// Variants of one class that make the same change to equal groups have the same effect.
    pub class: usize,
    /// Whether the condition is known to hold for certain, which no simulation could show.
    pub is_certain: bool,
}

/// When the condition is to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Period {
    LongRun,
    /// At some time within so many hours.
    Within(f64),
    /// The same, for a condition that is known to go on holding once it does.
    LastingWithin(f64),
}

/// The chance of the condition in the net as it is, and in its variants.
pub(crate) struct Chances {
    pub chance: Value,
    /// One for each variant.
    levels: Vec<Level>,
}

/// Two chances less one constant, which leaves their difference all its digits.
#[derive(Default)]
struct Level {
    varied: Value,
    own: Value,
}

impl Solver<'_> {
    pub fn chances_in_variants(
        &mut self,
        condition: &Guard,
        variants: &[Variant],
        period: Period,
    ) -> Result<Chances, Diagnostic> {
        let cases = Cases::find(self, condition, variants)?;
        match self.chances_by_slopes(&cases, period) {
            Some(chances) => Ok(chances),
            None => self.chances_by_causes(condition, &cases, variants, period),
        }
    }
}

impl Chances {
    /// How much greater the chance is in one variant than in another of the same group.
    pub fn between(&self, greater: usize, less: usize) -> Value {
        self.levels[greater].varied.minus(&self.levels[less].varied)
    }

    /// How much the variant lowers the chance.
    pub fn relief(&self, variant: usize) -> Value {
        self.levels[variant].own.minus(&self.levels[variant].varied)
    }
}

impl Variant {
    /// Does the work on a net whose parameter is set for the while.
    fn in_net<T>(&self, net: &mut Net, work: impl FnOnce(&Net) -> T) -> T {
        let usual = std::mem::replace(&mut net.parameters[self.parameter].value, self.value);
        let result = work(net);
        net.parameters[self.parameter].value = usual;
        result
    }
}
