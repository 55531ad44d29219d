//! The firing rule, on a slice of the net whose parameters have their values. Exploration and
//! simulation both use it, and it allocates nothing.

mod compile;
mod guard;
mod markings;
mod timing;

use index_vec::{IndexVec, index_vec};

pub(super) use guard::Test;
pub(super) use markings::Markings;
pub(super) use timing::RuleTiming;

use super::obstacle::Obstacle;
use super::slice::RuleId;
use crate::expr::{Parameters, Real};
use crate::net::{Arc, Marked, PlaceId, PlaceKind, Side};

pub(super) type Marking = IndexVec<PlaceId, u32>;

/// Half the range of a count, so that an overflow shows after the addition.
const MOST_TOKENS: u32 = i32::MAX as u32;

/// A slice without its names. Two slices with equal rules behave alike.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rules {
    pub initial: Marking,
    pub kinds: IndexVec<PlaceId, PlaceKind>,
    rules: IndexVec<RuleId, Rule>,
    /// By priority, highest first.
    pub immediates: Vec<RuleId>,
    pub exponentials: Vec<RuleId>,
    /// Those whose time is not exponential, so that it matters how long they have run.
    pub timers: Vec<RuleId>,
    /// Zeros unless it has an open queue.
    pub queue_levels: QueueLevels,
}

/// The lengths that bear on where a queue may be cut off.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct QueueLevels {
    /// That which a measure asks about; 0 if none does.
    pub watched: u32,
    /// Beyond this many tokens, more make no rule act differently.
    pub threshold: Real,
}

/// A transition, with its numbers bound and its places local.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rule {
    inputs: Box<[Arc<u32>]>,
    inhibitors: Box<[Arc<u32>]>,
    /// What the arcs of constant multiplicity add to each place, in two's complement.
    effects: Box<[Arc<u32>]>,
    /// The arcs whose multiplicity depends on the marking.
    varying: Box<[(Side, Arc)]>,
    guard: Option<Test>,
    servers: u32,
    timing: RuleTiming,
    counted: bool,
    reads: Box<[PlaceId]>,
    changes: Box<[PlaceId]>,
}

/// The value of a number whose parameters are bound.
#[inline]
fn evaluate(number: &Marked, marking: &Marking) -> f64 {
    number.as_literal().unwrap_or_else(|| number.evaluate(&Parameters::new(), &|place| f64::from(marking[*place])))
}

fn tokens_of(arc: &Arc, marking: &Marking) -> u32 {
    rounded(evaluate(&arc.multiplicity, marking))
}

fn rounded(count: f64) -> u32 {
    (count.round() as u32).min(MOST_TOKENS)
}

impl Rules {
    pub fn len(&self) -> usize {
        self.rules.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId::new)
    }

    pub fn timing(&self, id: RuleId) -> &RuleTiming {
        &self.rules[id].timing
    }

    /// The same rules with other timings of the same kinds.
    pub fn with_timings(&self, timings: impl IntoIterator<Item = (RuleId, RuleTiming)>) -> Self {
        let mut rules = self.clone();
        timings.into_iter().for_each(|(id, timing)| rules.rules[id].timing = timing);
        rules
    }

    /// Rules that differ only in their tempos have the same states and moves.
    pub fn without_tempos(&self) -> Self {
        self.with_timings(self.ids().map(|id| (id, self.timing(id).without_tempo())))
    }

    /// The places of one kind.
    pub fn places_of(&self, kind: PlaceKind) -> impl Iterator<Item = PlaceId> {
        self.kinds.indices().filter(move |place| self.kinds[*place] == kind)
    }

    /// Zero for a timed rule.
    pub fn priority(&self, id: RuleId) -> u32 {
        if let RuleTiming::Immediate { priority, .. } = self.rules[id].timing { priority } else { 0 }
    }

    /// Whether some measure counts the rule's firings.
    pub fn is_counted(&self, id: RuleId) -> bool {
        self.rules[id].counted
    }

    /// The places whose tokens a firing may change.
    pub fn changes(&self, id: RuleId) -> &[PlaceId] {
        &self.rules[id].changes
    }

    /// For each place, the positions in `rules` of those that it can enable, disable or reweigh.
    pub fn readers(&self, rules: impl IntoIterator<Item = RuleId>) -> IndexVec<PlaceId, Vec<u32>> {
        let mut readers = index_vec![Vec::new(); self.initial.len()];
        for (position, id) in rules.into_iter().enumerate() {
            self.rules[id].reads.iter().for_each(|place| readers[*place].push(position as u32));
        }
        readers
    }

    /// How many firings of a rule are under way: zero if it is disabled.
    #[inline]
    pub fn degree(&self, id: RuleId, marking: &Marking) -> u32 {
        let rule = &self.rules[id];
        if rule.inputs.iter().any(|arc| marking[arc.place] < arc.multiplicity)
            || rule.inhibitors.iter().any(|arc| marking[arc.place] >= arc.multiplicity)
            || rule.guard.as_ref().is_some_and(|guard| !guard.holds(marking))
        {
            return 0;
        }
        if rule.servers <= 1 && rule.varying.is_empty() {
            return rule.servers;
        }
        let mut degree = rule.inputs.iter().map(|arc| marking[arc.place] / arc.multiplicity).min();
        for (side, arc) in &rule.varying {
            match side {
                Side::Input => {
                    let allowed = marking[arc.place].checked_div(tokens_of(arc, marking));
                    degree = degree.into_iter().chain(allowed).min();
                }
                Side::Inhibitor if marking[arc.place] >= tokens_of(arc, marking) => return 0,
                _ => {}
            }
        }
        degree.unwrap_or(1).min(rule.servers)
    }

    /// The rate of an exponential rule, the weight of an immediate one, or the degree of a timer.
    /// It is zero if the rule is disabled.
    #[inline]
    pub fn intensity(&self, id: RuleId, marking: &Marking) -> Result<f64, Obstacle> {
        match (self.degree(id, marking), &self.rules[id].timing) {
            (degree @ 1.., RuleTiming::Immediate { weight: each, .. } | RuleTiming::Exponential { rate: each }) => {
                let total = f64::from(degree) * evaluate(each, marking);
                // A probability written as 1 - a - b may fall a rounding error below zero.
                if total.is_finite() && total > -1e-12 { Ok(total.max(0.0)) } else { Err(Obstacle::InvalidNumber(id)) }
            }
            (degree, _) => Ok(f64::from(degree)),
        }
    }

    /// Fires an enabled rule.
    #[inline]
    pub fn fire(&self, id: RuleId, marking: &mut Marking) -> Result<(), Obstacle> {
        let rule = &self.rules[id];
        move_varying(&rule.varying, marking).ok_or(Obstacle::InvalidNumber(id))?;
        for Arc { place, multiplicity } in &rule.effects {
            marking[*place] = marking[*place].wrapping_add(*multiplicity);
        }
        match rule.changes.iter().find(|place| marking[**place] > MOST_TOKENS) {
            Some(place) => Err(Obstacle::InvalidMarking(*place)),
            None => Ok(()),
        }
    }
}

/// Every multiplicity is read on the way in, before the first token moves on the way out. None if one is negative
/// or undefined.
fn move_varying(arcs: &[(Side, Arc)], marking: &mut Marking) -> Option<()> {
    let Some(((side, arc), rest)) = arcs.split_first() else { return Some(()) };
    let tokens = || Some(evaluate(&arc.multiplicity, marking)).filter(|count| *count >= -0.5).map(rounded);
    let added = match side {
        Side::Input => tokens()?.wrapping_neg(),
        Side::Output => tokens()?,
        Side::Inhibitor => 0,
    };
    move_varying(rest, marking)?;
    marking[arc.place] = marking[arc.place].wrapping_add(added);
    Some(())
}
