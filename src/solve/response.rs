//! The derivatives of a long-run measure along many parameters at once.
//!
//! The circuit gives the measure's slope along every probability of every group. For each parameter,
//! only the groups that it touches are solved again, and their changes are weighed by those slopes.
//! No two nearly equal values of the measure are subtracted, so a tiny derivative keeps its digits.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::combine::{Combination, Outcomes, Tables};
use super::estimate::Estimate;
use super::failure::Failure;
use super::firing::{Law, RuleId};
use super::groups::{GroupId, ShapeId};
use super::steady::Steady;
use super::view::View;
use super::{Memory, Solver};
use crate::diagnostic::Diagnostic;
use crate::expr::{Number, ParameterId, Statistic};
use crate::net::{Marked, Net, PlaceId, Quantity, Timing, TransitionId};

/// A parameter, where it stands in some of the net's transitions.
#[derive(Clone, Debug)]
pub(crate) struct Variation {
    pub parameter: ParameterId,
    pub transitions: Vec<TransitionId>,
    /// The relative step by which it is varied.
    pub step: f64,
    /// Whether three digits will do, which takes one solution and not four.
    pub is_rough: bool,
}

impl Variation {
    /// The steps at which a function is taken, and their weights in its derivative, to the fourth order.
    pub const STENCIL: [(f64, f64); 4] = [(-2.0, 1.0 / 12.0), (-1.0, -2.0 / 3.0), (1.0, 2.0 / 3.0), (2.0, -1.0 / 12.0)];

    /// The one that is used. A rough one is a forward difference, over a hundredth of the step.
    fn stencil(&self) -> &'static [(f64, f64)] {
        if self.is_rough { &[(0.0, -100.0), (0.01, 100.0)] } else { &Self::STENCIL }
    }

    pub fn timing(&self, net: &Net, transition: TransitionId, value: f64) -> Timing {
        let mut timing = net.transitions[transition].timing.clone();
        match &mut timing {
            Timing::Immediate { weight: number, .. } | Timing::Exponential { rate: number, .. } => {
                *number = number.with_parameter(self.parameter, value);
            }
            Timing::Deterministic { delay, .. } => *delay = delay.with_parameter(self.parameter, value),
            Timing::General { distribution, .. } => {
                distribution.arguments.iter_mut().for_each(|each| *each = each.with_parameter(self.parameter, value));
            }
        }
        timing
    }
}

/// How a statistic depends on one group.
struct Tie {
    statistic: usize,
    through: Channel,
}

enum Channel {
    Outcomes { columns: Vec<Marked>, outcomes: Outcomes, slopes: Vec<f64> },
    Firings(RuleId),
}

type Channels = Vec<(GroupId, Channel)>;

/// Shapes with some of their laws replaced.
type Solved = HashMap<(ShapeId, Vec<(RuleId, Law)>), Arc<Steady>>;

impl Channel {
    /// The statistic, as far as it varies with this group.
    fn read(&self, steady: &Steady) -> f64 {
        match self {
            Channel::Firings(rule) => steady.throughputs[*rule],
            Channel::Outcomes { columns, outcomes, slopes } => {
                let view = View::new(&steady.space.markings, columns);
                let slope = |outcome: &Vec<f64>| {
                    outcomes.iter().position(|known| known == outcome).map_or(f64::NAN, |at| slopes[at])
                };
                view.outcomes
                    .iter()
                    .zip(view.table(&steady.long_run.probabilities))
                    .map(|(outcome, p)| p * slope(outcome))
                    .sum()
            }
        }
    }
}

impl Solver<'_> {
    /// For each variation, the derivative of the formula along the parameter's logarithm, as far as it
    /// acts through the transitions. None if something has to be simulated.
    pub fn responses(&mut self, formula: &Quantity, variations: &[Variation]) -> Result<Option<Vec<f64>>, Diagnostic> {
        let (mut ties, mut values) = (HashMap::<GroupId, Vec<Tie>>::default(), Vec::new());
        let mut statistics = Vec::new();
        let numbered = formula.substitute(&mut |statistic| {
            statistics.push(statistic.clone());
            Number::Variable(statistics.len() - 1)
        });
        for (index, statistic) in statistics.iter().enumerate() {
            let Some((value, channels)) = self.channels(statistic)? else { return Ok(None) };
            channels
                .into_iter()
                .for_each(|(group, through)| ties.entry(group).or_default().push(Tie { statistic: index, through }));
            values.push(value);
        }
        let mut groups_with: HashMap<TransitionId, Vec<GroupId>> = HashMap::default();
        for group in ties.keys().sorted() {
            self.groups.all[*group]
                .slice
                .transitions
                .iter()
                .for_each(|each| groups_with.entry(*each).or_default().push(*group));
        }

        let nominal: HashMap<_, _> =
            ties.keys().filter_map(|group| Some((*group, Arc::clone(self.groups.steady(*group)?)))).collect();
        let (solver, memory) = (&*self, self.memory());
        let response = |variation: &Variation| {
            let touched = variation
                .transitions
                .iter()
                .flat_map(|each| groups_with.get(each).into_iter().flatten().map(|group| (*group, *each)));
            let (mut changes, mut solved) = (vec![0.0; values.len()], HashMap::default());
            for (group, transitions) in touched.into_group_map().into_iter().sorted() {
                let explain = |failure: Failure| failure.explain(solver.net, &solver.groups.all[group].slice);
                let varied = solver
                    .varied((group, &nominal[&group]), variation, &transitions, &memory, &mut solved)
                    .map_err(explain)?;
                for Tie { statistic, through } in &ties[&group] {
                    let terms = varied
                        .iter()
                        .zip(variation.stencil())
                        .map(|(steady, (_, weight))| weight * through.read(steady));
                    changes[*statistic] += terms.sum::<f64>() / variation.step;
                }
            }
            // A deviation passes through arithmetic as a derivative does.
            let statistic =
                |index: &usize| Estimate { deviations: vec![changes[*index]], ..Estimate::exact(values[*index]) };
            Ok(Estimate::of_formula(&numbered, &solver.net.parameters, &statistic)
                .deviations
                .first()
                .copied()
                .unwrap_or(0.0))
        };
        variations.par_iter().map(response).collect::<Vec<_>>().into_iter().try_collect().map(Some)
    }

    /// The value of a statistic, and how each of its groups bears on it.
    fn channels(
        &mut self,
        statistic: &Statistic<PlaceId, TransitionId>,
    ) -> Result<Option<(f64, Channels)>, Diagnostic> {
        let number = match statistic {
            Statistic::Probability(condition) => Number::indicator(condition.clone()),
            Statistic::Mean(number) => number.clone(),
            Statistic::Throughput(transition) => {
                let group = self.groups.holding(&self.groups.influence.slice_of_transition(*transition), true)?;
                let rule = self.groups.all[group].slice.rule(*transition);
                return Ok(self
                    .groups
                    .steady(group)
                    .map(|steady| (steady.throughputs[rule], vec![(group, Channel::Firings(rule))])));
            }
        };
        let split = self.groups.split(&self.bound(&number))?;
        let views = split.groups.iter().zip(&split.columns).map(|(group, columns)| self.groups.view(*group, columns));
        let Some(views) = views.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let outcomes = views.iter().map(|(_, view)| Arc::clone(&view.outcomes)).collect_vec();
        let Ok(Combination { circuit, .. }) = Combination::new(split.number, outcomes.clone()) else { return Ok(None) };
        let tables: Tables = views.iter().map(|(steady, view)| view.table(&steady.long_run.probabilities)).collect();
        let channel = |(group, columns, outcomes, mut slopes, table): (GroupId, _, _, Vec<f64>, &Vec<f64>)| {
            // Measured from the likeliest outcome, whose probability has the fewest digits to spare.
            let base = table.iter().position_max_by(|a, b| a.total_cmp(b)).map_or(0.0, |likeliest| slopes[likeliest]);
            slopes.iter_mut().for_each(|slope| *slope -= base);
            (group, Channel::Outcomes { columns, outcomes, slopes })
        };
        let channels = itertools::izip!(split.groups, split.columns, outcomes, circuit.slopes(&tables), &tables);
        Ok(Some((circuit.mean(&tables), channels.map(channel).collect())))
    }

    /// A group's solutions at each step of the stencil. Groups of one shape that vary alike share them.
    fn varied(
        &self,
        (group, nominal): (GroupId, &Arc<Steady>),
        variation: &Variation,
        transitions: &[TransitionId],
        memory: &Memory,
        solved: &mut Solved,
    ) -> Result<Vec<Arc<Steady>>, Failure> {
        let (slice, shape) = (&self.groups.all[group].slice, self.groups.all[group].shape);
        let at_step = |&(steps, _): &(f64, f64)| {
            if steps == 0.0 {
                return Ok(Arc::clone(nominal));
            }
            let value = self.net.parameters[variation.parameter].value * (steps * variation.step).exp();
            let law = |transition: &TransitionId| {
                let (rule, timing) = (slice.rule(*transition), variation.timing(self.net, *transition, value));
                Law::compile(&timing, self.net, slice).map(|law| (rule, law)).ok_or(Failure::InvalidNumber(rule))
            };
            let key = (shape, transitions.iter().map(law).try_collect()?);
            if let Some(known) = solved.get(&key) {
                return Ok(Arc::clone(known));
            }
            let steady =
                memory.solve(&self.groups.shapes[shape].rules.with_laws(key.1.clone()), &self.settings.effort())?;
            Ok(Arc::clone(solved.entry(key).or_insert(steady)))
        };
        variation.stencil().iter().map(at_step).collect()
    }
}
