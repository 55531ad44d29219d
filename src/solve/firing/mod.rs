//! The firing rule, on a slice of the net whose parameters have their values. Exploration and
//! simulation both use it, and it allocates nothing.

mod guard;
mod law;
mod markings;

use std::cmp::Reverse;

use index_vec::{IndexVec, index_vec};

pub(super) use guard::Test;
pub(super) use law::Law;
pub(super) use markings::Markings;

use super::failure::Failure;
use super::slice::Slice;
use crate::expr::{Number, Parameters};
use crate::ids::ids;
use crate::net::{Arc, Marked, Net, PlaceId, PlaceKind, Servers, Transition, TransitionId};

ids! {
    /// A transition, numbered within its slice.
    RuleId;
}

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
    pub timers: Vec<RuleId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Rule {
    inputs: Box<[Arc<u32>]>,
    inhibitors: Box<[Arc<u32>]>,
    /// What the arcs of fixed multiplicity add to each place, in two's complement.
    effects: Box<[Arc<u32>]>,
    varying: Box<[(Role, Arc)]>,
    guard: Option<Test>,
    servers: u32,
    law: Law,
    counted: bool,
    reads: Box<[PlaceId]>,
    changes: Box<[PlaceId]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Input,
    Inhibitor,
    Output,
}

/// The value of a number whose parameters are bound.
#[inline]
pub(super) fn evaluate(number: &Marked, marking: &Marking) -> f64 {
    number.as_literal().unwrap_or_else(|| number.evaluate(&Parameters::new(), &|place| f64::from(marking[*place])))
}

fn tokens_of(arc: &Arc, marking: &Marking) -> u32 {
    (evaluate(&arc.multiplicity, marking).round() as u32).min(MOST_TOKENS)
}

fn as_count(value: f64) -> Option<u32> {
    let is_count = (0.0..=f64::from(MOST_TOKENS)).contains(&value) && (value - value.round()).abs() < 1e-9;
    is_count.then(|| value.round() as u32)
}

impl Rule {
    /// None if one of its numbers is out of range.
    fn compile(transition: &Transition, net: &Net, slice: &Slice, counted: bool) -> Option<Self> {
        let local = &mut |place: &PlaceId| Number::Variable(slice.local(*place));
        let (mut inputs, mut inhibitors, mut varying) = (Vec::new(), Vec::new(), Vec::new());
        let mut effects: Vec<Arc<u32>> = Vec::new();
        let arcs = [
            (Role::Input, &transition.inputs),
            (Role::Inhibitor, &transition.inhibitors),
            (Role::Output, &transition.outputs),
        ];
        for (role, arc) in arcs.into_iter().flat_map(|(role, arcs)| arcs.iter().map(move |arc| (role, arc))) {
            let Some(place) = slice.find(arc.place) else { continue };
            let multiplicity = arc.multiplicity.bind(&net.parameters, local);
            let Some(fixed) = multiplicity.as_literal() else {
                varying.push((role, Arc { place, multiplicity }));
                continue;
            };
            let multiplicity = as_count(fixed)?;
            match (role, effects.iter_mut().find(|effect| effect.place == place)) {
                (Role::Inhibitor, _) => inhibitors.push(Arc { place, multiplicity }),
                (Role::Input, _) if multiplicity == 0 => {}
                (Role::Input, _) => {
                    inputs.push(Arc { place, multiplicity });
                    effects.push(Arc { place, multiplicity: multiplicity.wrapping_neg() });
                }
                (Role::Output, Some(effect)) => effect.multiplicity = effect.multiplicity.wrapping_add(multiplicity),
                (Role::Output, None) => effects.push(Arc { place, multiplicity }),
            }
        }
        effects.retain(|effect| effect.multiplicity != 0);

        let mut reads = Vec::new();
        transition.each_read(&mut |place| reads.push(slice.local(place)));
        reads.sort_unstable();
        reads.dedup();
        let guard = transition.guard.bind(&net.parameters, local);
        Some(Self {
            inputs: inputs.into(),
            inhibitors: inhibitors.into(),
            effects: effects.into(),
            varying: varying.into(),
            guard: (!guard.is_true()).then(|| Test::compile(&guard)),
            servers: match transition.timing.servers() {
                Servers::Finite(count) => as_count(count.value(&net.parameters))?,
                Servers::Infinite => u32::MAX,
            },
            law: Law::compile(&transition.timing, net, slice)?,
            counted,
            reads: reads.into(),
            changes: transition.changed().filter_map(|place| slice.find(place)).collect(),
        })
    }
}

impl Rules {
    /// `counted` says of each transition whether some measure counts its firings.
    pub fn compile(net: &Net, slice: &Slice, counted: &IndexVec<TransitionId, bool>) -> Result<Self, Failure> {
        let places = || slice.places.iter().map(|place| &net.places[*place]);
        let initial = places().enumerate().map(|(local, place)| {
            as_count(place.initial.value(&net.parameters)).ok_or(Failure::InvalidMarking(PlaceId::new(local)))
        });
        let rules = slice.transitions.iter().enumerate().map(|(local, id)| {
            Rule::compile(&net.transitions[*id], net, slice, counted[*id])
                .ok_or(Failure::InvalidNumber(RuleId::new(local)))
        });
        let rules: IndexVec<RuleId, Rule> = rules.collect::<Result<_, _>>()?;
        let with_law = |wanted: fn(&Law) -> bool| rules.indices().filter(|id| wanted(&rules[*id].law)).collect();
        let mut compiled = Self {
            initial: initial.collect::<Result<_, _>>()?,
            kinds: places().map(|place| place.kind).collect(),
            immediates: with_law(|law| matches!(law, Law::Immediate { .. })),
            exponentials: with_law(|law| matches!(law, Law::Exponential { .. })),
            timers: with_law(|law| matches!(law, Law::Deterministic { .. } | Law::General { .. })),
            rules,
        };
        let mut immediates = std::mem::take(&mut compiled.immediates);
        immediates.sort_by_key(|id| Reverse(compiled.priority(*id)));
        Ok(Self { immediates, ..compiled })
    }

    pub fn len(&self) -> usize {
        self.rules.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len()).map(RuleId::new)
    }

    pub fn law(&self, id: RuleId) -> &Law {
        &self.rules[id].law
    }

    /// The same rules with other laws of the same kinds.
    pub fn with_laws(&self, laws: impl IntoIterator<Item = (RuleId, Law)>) -> Self {
        let mut rules = self.clone();
        laws.into_iter().for_each(|(id, law)| rules.rules[id].law = law);
        rules
    }

    /// The rules without their paces. Rules with equal skeletons have the same states and moves.
    pub fn skeleton(&self) -> Self {
        self.with_laws(self.ids().map(|id| (id, self.law(id).without_pace())))
    }

    /// Zero for a timed rule.
    pub fn priority(&self, id: RuleId) -> u32 {
        if let Law::Immediate { priority, .. } = self.rules[id].law { priority } else { 0 }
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
        for (role, arc) in &rule.varying {
            match role {
                Role::Input => {
                    let allowed = marking[arc.place].checked_div(tokens_of(arc, marking));
                    degree = degree.into_iter().chain(allowed).min();
                }
                Role::Inhibitor if marking[arc.place] >= tokens_of(arc, marking) => return 0,
                _ => {}
            }
        }
        degree.unwrap_or(1).min(rule.servers)
    }

    /// The rate of an exponential rule, the weight of an immediate one, or the number of a timer's
    /// clocks. It is zero if the rule is disabled.
    #[inline]
    pub fn intensity(&self, id: RuleId, marking: &Marking) -> Result<f64, Failure> {
        match (self.degree(id, marking), &self.rules[id].law) {
            (degree @ 1.., Law::Immediate { weight: each, .. } | Law::Exponential { rate: each }) => {
                let total = f64::from(degree) * evaluate(each, marking);
                // A probability written as 1 - a - b may fall a rounding error below zero.
                if total.is_finite() && total > -1e-12 { Ok(total.max(0.0)) } else { Err(Failure::InvalidNumber(id)) }
            }
            (degree, _) => Ok(f64::from(degree)),
        }
    }

    /// Fires an enabled rule.
    #[inline]
    pub fn fire(&self, id: RuleId, marking: &mut Marking) -> Result<(), Failure> {
        let rule = &self.rules[id];
        move_varying(&rule.varying, marking);
        for Arc { place, multiplicity } in &rule.effects {
            marking[*place] = marking[*place].wrapping_add(*multiplicity);
        }
        match rule.changes.iter().find(|place| marking[**place] > MOST_TOKENS) {
            Some(place) => Err(Failure::InvalidMarking(*place)),
            None => Ok(()),
        }
    }
}

/// Every multiplicity is read on the way in, before the first token moves on the way out.
fn move_varying(arcs: &[(Role, Arc)], marking: &mut Marking) {
    let Some(((role, arc), rest)) = arcs.split_first() else { return };
    let added = match role {
        Role::Input => tokens_of(arc, marking).wrapping_neg(),
        Role::Output => tokens_of(arc, marking),
        Role::Inhibitor => 0,
    };
    move_varying(rest, marking);
    marking[arc.place] = marking[arc.place].wrapping_add(added);
}
