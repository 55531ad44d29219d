//! The firing rule, on a slice of the net whose parameters have their values.

use std::cmp::Reverse;

use index_vec::IndexVec;

use crate::expr::{Number, Parameters, Real};
use crate::ids::ids;
use crate::net::{Arc, Guard, Marked, Net, PlaceId, PlaceKind, Servers, Timing, Transition, TransitionId};
use crate::solve::failure::Failure;
use crate::solve::slice::Slice;

ids! {
    /// A transition, numbered within its slice.
    RuleId;
}

pub(in crate::solve) type Marking = IndexVec<PlaceId, u32>;

/// A slice without its names. Two slices with equal rules behave alike.
#[derive(PartialEq, Eq, Hash)]
pub(in crate::solve) struct Rules {
    pub initial: Marking,
    pub kinds: IndexVec<PlaceId, PlaceKind>,
    rules: IndexVec<RuleId, Rule>,
    /// By priority, highest first.
    immediates: Vec<Vec<RuleId>>,
    pub exponentials: Vec<RuleId>,
    pub timers: Vec<RuleId>,
}

#[derive(PartialEq, Eq, Hash)]
struct Rule {
    inputs: Vec<Arc<Multiplicity>>,
    inhibitors: Vec<Arc<Multiplicity>>,
    outputs: Vec<Arc<Multiplicity>>,
    guard: Guard,
    servers: u32,
    law: Law,
    counted: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Law {
    /// The weight of an immediate transition, or the rate of an exponential one.
    Intensity(Marked),
    Delay(Real),
    General,
}

#[derive(PartialEq, Eq, Hash)]
enum Multiplicity {
    Fixed(u32),
    Varying(Marked),
}

impl Multiplicity {
    #[inline]
    fn at(&self, marking: &Marking) -> u32 {
        match self {
            Multiplicity::Fixed(tokens) => *tokens,
            Multiplicity::Varying(number) => evaluate(number, marking).round() as u32,
        }
    }
}

fn evaluate(number: &Marked, marking: &Marking) -> f64 {
    number.evaluate(&Parameters::new(), &|place| f64::from(marking[*place]))
}

fn as_count(value: f64) -> Option<u32> {
    ((0.0..=f64::from(u32::MAX)).contains(&value) && (value - value.round()).abs() < 1e-9).then(|| value.round() as u32)
}

impl Rule {
    fn compile(transition: &Transition, net: &Net, slice: &Slice, counted: bool) -> Option<Self> {
        let local = &mut |place: &PlaceId| Number::Variable(slice.local(*place));
        let mut arcs = |arcs: &[Arc]| -> Option<Vec<_>> {
            let inside = arcs.iter().filter_map(|arc| Some((slice.find(arc.place)?, &arc.multiplicity)));
            inside
                .map(|(place, multiplicity)| {
                    let multiplicity = match multiplicity.bind(&net.parameters, local) {
                        Number::Literal(Real(value)) => Multiplicity::Fixed(as_count(value)?),
                        varying => Multiplicity::Varying(varying),
                    };
                    Some(Arc { place, multiplicity })
                })
                .collect()
        };
        Some(Self {
            inputs: arcs(&transition.inputs)?,
            inhibitors: arcs(&transition.inhibitors)?,
            outputs: arcs(&transition.outputs)?,
            guard: transition.guard.bind(&net.parameters, local),
            servers: match transition.timing.servers() {
                Servers::Finite(count) => as_count(count.value(&net.parameters))?,
                Servers::Infinite => u32::MAX,
            },
            law: match &transition.timing {
                Timing::Immediate { weight: intensity, .. } | Timing::Exponential { rate: intensity, .. } => {
                    Law::Intensity(intensity.bind(&net.parameters, local))
                }
                Timing::Deterministic { delay, .. } => Law::Delay(Real(
                    Some(delay.value(&net.parameters)).filter(|delay| delay.is_finite() && *delay > 0.0)?,
                )),
                Timing::General { .. } => Law::General,
            },
            counted,
        })
    }
}

impl Rules {
    pub fn compile(net: &Net, slice: &Slice, counted: &IndexVec<TransitionId, bool>) -> Result<Self, Failure> {
        let places = || slice.places.iter().map(|place| &net.places[*place]);
        let initial = places().enumerate().map(|(local, place)| {
            as_count(place.initial.value(&net.parameters)).ok_or(Failure::InvalidMarking(PlaceId::new(local)))
        });
        let mut compiled = Self {
            initial: initial.collect::<Result<_, _>>()?,
            kinds: places().map(|place| place.kind).collect(),
            rules: IndexVec::new(),
            immediates: Vec::new(),
            exponentials: Vec::new(),
            timers: Vec::new(),
        };
        let mut by_priority = Vec::new();
        for id in &slice.transitions {
            let (transition, rule) = (&net.transitions[*id], compiled.rules.next_idx());
            compiled
                .rules
                .push(Rule::compile(transition, net, slice, counted[*id]).ok_or(Failure::InvalidNumber(rule))?);
            match transition.timing {
                Timing::Immediate { priority, .. } => by_priority.push((Reverse(priority), rule)),
                Timing::Exponential { .. } => compiled.exponentials.push(rule),
                Timing::Deterministic { .. } | Timing::General { .. } => compiled.timers.push(rule),
            }
        }
        by_priority.sort_unstable();
        let levels = by_priority.chunk_by(|a, b| a.0 == b.0);
        compiled.immediates = levels.map(|level| level.iter().map(|(_, rule)| *rule).collect()).collect();
        Ok(compiled)
    }

    pub fn len(&self) -> usize {
        self.rules.len()
    }

    /// How many firings of a rule are under way: zero if it is disabled.
    #[inline]
    pub fn degree(&self, id: RuleId, marking: &Marking) -> u32 {
        let rule = &self.rules[id];
        let mut degree = None;
        for arc in &rule.inputs {
            let (present, needed) = (marking[arc.place], arc.multiplicity.at(marking));
            if present < needed {
                return 0;
            }
            if let Some(allowed) = present.checked_div(needed) {
                degree = Some(allowed.min(degree.unwrap_or(u32::MAX)));
            }
        }
        let free = rule.inhibitors.iter().all(|arc| marking[arc.place] < arc.multiplicity.at(marking))
            && rule.guard.holds(&Parameters::new(), &|place| f64::from(marking[*place]));
        if free { degree.unwrap_or(1).min(rule.servers) } else { 0 }
    }

    /// The rate of an exponential rule or the weight of an immediate one: zero if it is disabled.
    #[inline]
    pub fn rate(&self, id: RuleId, marking: &Marking) -> Result<f64, Failure> {
        match (self.degree(id, marking), &self.rules[id].law) {
            (degree @ 1.., Law::Intensity(intensity)) => {
                let rate = f64::from(degree) * evaluate(intensity, marking);
                // A probability written as 1 - a - b may fall a rounding error below zero.
                if rate.is_finite() && rate > -1e-12 { Ok(rate.max(0.0)) } else { Err(Failure::InvalidNumber(id)) }
            }
            _ => Ok(0.0),
        }
    }

    /// Collects the enabled immediate rules of the highest priority, with their weights.
    pub fn rivals(&self, marking: &Marking, rivals: &mut Vec<(RuleId, f64)>) -> Result<(), Failure> {
        rivals.clear();
        for level in &self.immediates {
            for &id in level {
                let weight = self.rate(id, marking)?;
                if weight > 0.0 {
                    rivals.push((id, weight));
                }
            }
            if !rivals.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Writes into `next` the marking after an enabled rule has fired.
    pub fn fire(&self, id: RuleId, marking: &Marking, next: &mut Marking) -> Result<(), Failure> {
        let rule = &self.rules[id];
        next.raw.copy_from_slice(&marking.raw);
        for arc in &rule.inputs {
            next[arc.place] -= arc.multiplicity.at(marking);
        }
        for arc in &rule.outputs {
            let sum = next[arc.place].checked_add(arc.multiplicity.at(marking));
            next[arc.place] = sum.ok_or(Failure::InvalidMarking(arc.place))?;
        }
        Ok(())
    }

    /// Notes `firings` of a rule, if some measure counts them.
    pub fn count(&self, id: RuleId, firings: f64, counts: &mut Vec<(u32, f64)>) {
        if self.rules[id].counted {
            counts.push((id.raw(), firings));
        }
    }

    pub fn is_general(&self, id: RuleId) -> bool {
        self.rules[id].law == Law::General
    }

    /// The delay of a deterministic rule.
    pub fn delay(&self, id: RuleId) -> f64 {
        match self.rules[id].law {
            Law::Delay(Real(delay)) => delay,
            _ => f64::NAN,
        }
    }
}
