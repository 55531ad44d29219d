//! From a slice of the net to its rules.

use std::cmp::Reverse;

use index_vec::IndexVec;
use itertools::Itertools;

use super::{MOST_TOKENS, QueueLevels, Rule, RuleTiming, Rules, Test};
use crate::expr::{Number, Real};
use crate::net::{Arc, Net, PlaceId, Servers, Side, Transition, TransitionId};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::{RuleId, Slice};

impl Rules {
    /// `counted` says of each transition whether some measure counts its firings.
    pub fn compile(net: &Net, slice: &Slice, counted: &IndexVec<TransitionId, bool>) -> Result<Self, Obstacle> {
        let places = || slice.places.iter().map(|place| &net.places[*place]);
        let initial = places().enumerate().map(|(local, place)| {
            as_count(place.initial.value(&net.parameters)).ok_or(Obstacle::InvalidMarking(PlaceId::new(local)))
        });
        let rules = slice.transitions.iter().enumerate().map(|(local, id)| {
            Rule::compile(&net.transitions[*id], net, slice, counted[*id])
                .ok_or(Obstacle::InvalidNumber(RuleId::new(local)))
        });
        let rules: IndexVec<RuleId, Rule> = rules.collect::<Result<_, _>>()?;
        let with_timing =
            |wanted: fn(&RuleTiming) -> bool| rules.indices().filter(|id| wanted(&rules[*id].timing)).collect();
        let mut compiled = Self {
            initial: initial.collect::<Result<_, _>>()?,
            kinds: places().map(|place| place.kind).collect(),
            immediates: Vec::new(),
            exponentials: with_timing(|timing| matches!(timing, RuleTiming::Exponential { .. })),
            timers: with_timing(|timing| {
                matches!(timing, RuleTiming::Deterministic { .. } | RuleTiming::General { .. })
            }),
            rules,
            queue_levels: QueueLevels { watched: 0, threshold: Real(0.0) },
        };
        let immediates = compiled.ids().filter(|id| matches!(compiled.timing(*id), RuleTiming::Immediate { .. }));
        compiled.immediates = immediates.sorted_by_key(|id| Reverse(compiled.priority(*id))).collect();
        Ok(compiled)
    }
}

impl Rule {
    /// None if one of its numbers is out of range.
    fn compile(transition: &Transition, net: &Net, slice: &Slice, counted: bool) -> Option<Self> {
        let local = &mut |place: &PlaceId| Number::Variable(slice.local(*place));
        let (mut inputs, mut inhibitors, mut varying) = (Vec::new(), Vec::new(), Vec::new());
        let mut effects: Vec<Arc<u32>> = Vec::new();
        for (side, arc) in transition.arcs_with_sides().sorted_by_key(|(side, _)| *side == Side::Output) {
            let Some(place) = slice.find(arc.place) else { continue };
            let multiplicity = arc.multiplicity.bind(&net.parameters, local);
            let Some(constant) = multiplicity.as_literal() else {
                varying.push((side, Arc { place, multiplicity }));
                continue;
            };
            let multiplicity = as_count(constant)?;
            match (side, effects.iter_mut().find(|effect| effect.place == place)) {
                (Side::Inhibitor, _) => inhibitors.push(Arc { place, multiplicity }),
                (Side::Input, _) if multiplicity == 0 => {}
                (Side::Input, _) => {
                    inputs.push(Arc { place, multiplicity });
                    effects.push(Arc { place, multiplicity: multiplicity.wrapping_neg() });
                }
                (Side::Output, Some(effect)) => effect.multiplicity = effect.multiplicity.wrapping_add(multiplicity),
                (Side::Output, None) => effects.push(Arc { place, multiplicity }),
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
            timing: RuleTiming::compile(&transition.timing, net, slice)?,
            counted,
            reads: reads.into(),
            changes: transition.changed().filter_map(|place| slice.find(place)).collect(),
        })
    }
}

fn as_count(value: f64) -> Option<u32> {
    let is_count = (0.0..=f64::from(MOST_TOKENS)).contains(&value) && (value - value.round()).abs() < 1e-9;
    is_count.then(|| value.round() as u32)
}
