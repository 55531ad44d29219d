//! The derivatives of a long-run measure along many parameters at once.
//!
//! The circuit gives the measure's slope along every probability of every group. For each parameter,
//! only the groups that it touches are solved again, and their changes are weighed by those slopes.
//! No two nearly equal values of the measure are subtracted, so a tiny derivative keeps its digits.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

use crate::diagnostic::Diagnostic;
use crate::expr::{Averaged, Number, ParameterId, Statistic};
use crate::net::{Marked, Net, PlaceId, Quantity, Timing, TransitionId};
use crate::solve::combine::{Combination, OutcomeMap, Outcomes, Tables};
use crate::solve::effort::Effort;
use crate::solve::estimate::Estimate;
use crate::solve::firing::RuleTiming;
use crate::solve::groups::{GroupId, Memory, ShapeId, Solution, Solved};
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::slice::RuleId;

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

    /// The timing of one of its transitions, with the parameter at the given value.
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

impl Solver<'_> {
    /// For each variation, the derivative of the formula along the parameter's logarithm, as far as it
    /// acts through the transitions. None if something has to be simulated.
    pub fn derivatives(
        &mut self,
        formula: &Quantity,
        variations: &[Variation],
    ) -> Result<Option<Vec<f64>>, Diagnostic> {
        let Some(nominal) = self.nominal(formula)? else { return Ok(None) };
        let memory = self.memory();
        let derivatives: Vec<_> = variations.par_iter().map(|each| self.derivative(&nominal, each, &memory)).collect();
        derivatives.into_iter().try_collect().map(Some)
    }

    fn nominal(&mut self, formula: &Quantity) -> Result<Option<Nominal>, Diagnostic> {
        let mut statistics = Vec::new();
        let formula = formula.substitute(&mut |statistic| {
            statistics.push(statistic.clone());
            Number::Variable(statistics.len() - 1)
        });
        let mut nominal = Nominal { formula, values: Vec::new(), ties: HashMap::default(), groups: HashMap::default() };
        for (index, statistic) in statistics.iter().enumerate() {
            let Some((value, channels)) = self.channels(statistic)? else { return Ok(None) };
            nominal.values.push(value);
            for (group, through) in channels {
                nominal.ties.entry(group).or_default().push(Tie { statistic: index, through });
            }
        }
        for group in nominal.ties.keys().sorted() {
            for transition in &self.groups.slice(*group).transitions {
                nominal.groups.entry(*transition).or_default().push(*group);
            }
        }
        Ok(Some(nominal))
    }

    /// The value of a statistic, and how each of its groups bears on it.
    fn channels(
        &mut self,
        statistic: &Statistic<PlaceId, TransitionId>,
    ) -> Result<Option<(f64, Channels)>, Diagnostic> {
        let number = match statistic.averaged() {
            Averaged::Number(number) => number.bound(&self.net.parameters),
            Averaged::Occurrences(transition) => {
                let (group, rule) = self.groups.firing(transition)?;
                let throughput = self.groups.solution(group).map(|solution| solution.throughputs[rule]);
                return Ok(throughput.map(|throughput| (throughput, vec![(group, Channel::Firings(rule))])));
            }
        };
        let split = self.groups.split(&number)?;
        let Some(solved) = self.groups.all_solved(&split) else { return Ok(None) };
        let Ok(Combination { circuit, .. }) = Combination::over(split.number, solved.iter().map(|each| &each.map))
        else {
            return Ok(None);
        };
        let tables: Tables = solved.iter().map(Solved::table).collect();
        let channels = itertools::izip!(split.atoms, &solved, circuit.slopes(&tables))
            .map(|(atoms, each, slopes)| Channel::Outcomes { atoms, outcomes: Arc::clone(&each.map.outcomes), slopes });
        Ok(Some((circuit.mean(&tables), split.groups.into_iter().zip(channels).collect())))
    }

    fn derivative(&self, nominal: &Nominal, variation: &Variation, memory: &Memory) -> Result<f64, Diagnostic> {
        let groups_of = |transition: &TransitionId| nominal.groups.get(transition).into_iter().flatten();
        let touched = variation.transitions.iter().flat_map(|each| groups_of(each).map(|group| (*group, *each)));
        let mut varier = Varier { solver: self, variation, memory, solved: HashMap::default() };
        let mut changes = vec![0.0; nominal.values.len()];
        for (group, transitions) in touched.into_group_map().into_iter().sorted() {
            let solutions = variation.stencil().iter().map(|(steps, _)| varier.solve(group, &transitions, *steps));
            let solutions: Vec<_> = solutions.try_collect().map_err(|obstacle| self.explain(group, &obstacle))?;
            for Tie { statistic, through } in &nominal.ties[&group] {
                let terms = solutions.iter().zip(variation.stencil());
                let difference: f64 = terms.map(|(solution, (_, weight))| weight * through.read(solution)).sum();
                changes[*statistic] += difference / variation.step;
            }
        }
        // A deviation passes through arithmetic as a derivative does.
        let statistic =
            |index: &usize| Estimate { deviations: vec![changes[*index]], ..Estimate::exact(nominal.values[*index]) };
        let estimate = Estimate::of_formula(&nominal.formula, &self.net.parameters, &statistic);
        Ok(estimate.deviations.first().copied().unwrap_or(0.0))
    }
}

/// A formula at the net's own values of the parameters.
struct Nominal {
    /// Over the positions of its statistics.
    formula: Number<usize>,
    values: Vec<f64>,
    ties: HashMap<GroupId, Vec<Tie>>,
    /// For each transition, those of the formula's groups that have it.
    groups: HashMap<TransitionId, Vec<GroupId>>,
}

/// How a statistic depends on one group.
struct Tie {
    statistic: usize,
    through: Channel,
}

enum Channel {
    Outcomes { atoms: Vec<Marked>, outcomes: Outcomes, slopes: Vec<f64> },
    Firings(RuleId),
}

type Channels = Vec<(GroupId, Channel)>;

impl Channel {
    /// The statistic, as far as it varies with this group.
    fn read(&self, solution: &Solution) -> f64 {
        match self {
            Channel::Firings(rule) => solution.throughputs[*rule],
            Channel::Outcomes { atoms, outcomes, slopes } => {
                let map = OutcomeMap::new(&solution.space.markings, atoms);
                let slope = |outcome: &Vec<f64>| {
                    outcomes.iter().position(|known| known == outcome).map_or(f64::NAN, |at| slopes[at])
                };
                let table = map.table(&solution.long_run.probabilities);
                map.outcomes.iter().zip(table).map(|(outcome, p)| p * slope(outcome)).sum()
            }
        }
    }
}

/// A shape with some of its timings replaced.
type Varied = (ShapeId, Vec<(RuleId, RuleTiming)>);

/// Solves groups under one variation. Those of one shape that vary alike share their solutions.
struct Varier<'a> {
    solver: &'a Solver<'a>,
    variation: &'a Variation,
    memory: &'a Memory,
    solved: HashMap<Varied, Arc<Solution>>,
}

impl Varier<'_> {
    /// The group with the parameter so many steps from its value, in the given transitions.
    fn solve(&mut self, group: GroupId, transitions: &[TransitionId], steps: f64) -> Result<Arc<Solution>, Obstacle> {
        let (Solver { net, settings, groups }, variation) = (self.solver, self.variation);
        if let Some(nominal) = groups.solution(group).filter(|_| steps == 0.0) {
            return Ok(Arc::clone(nominal));
        }
        let (slice, value) =
            (groups.slice(group), net.parameters[variation.parameter].value * (steps * variation.step).exp());
        let timing = |transition: &TransitionId| {
            let (rule, timing) = (slice.rule(*transition), variation.timing(net, *transition, value));
            Ok((rule, RuleTiming::compile(&timing, net, slice).ok_or(Obstacle::InvalidNumber(rule))?))
        };
        let timings: Vec<_> = transitions.iter().map(timing).try_collect()?;
        let solution = match self.solved.entry((groups.shape(group), timings.clone())) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(self.memory.solve(&groups.rules(group).with_timings(timings), &Effort::full(settings))?)
            }
        };
        Ok(Arc::clone(solution))
    }
}
