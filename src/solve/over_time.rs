//! Values at given times, and their means up to those times.

use std::sync::Arc;

use itertools::Itertools;

use super::Solver;
use super::estimate::Estimate;
use super::failure::Failure;
use super::groups::Split;
use super::markov::Course;
use super::precision::{Goal, Need, Value};
use super::settings::{Effort, Method};
use super::simulate::{Horizon, Rounds, Transient};
use super::slice::Slice;
use super::time::{self, Time};
use super::timeline::{Input, Integral, Timeline};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Number, Statistic};
use crate::net::{Marked, Measure};

/// The means so far take some thirty runs of a circuit for each time, where the values take one.
const MOST_WORK_FOR_MEANS: f64 = 3e6;

/// A measure at one time.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub then: Value,
    /// Its mean from the start up to then. Unknown if it is incidental and would cause a wait.
    pub so_far: Value,
}

/// What a group must be simulated for, or why something else cannot be solved numerically.
pub(super) type Obstacle = Option<Failure>;

impl Solver<'_> {
    /// For each of the times, which must be in order, a reading of each measure. The measures must
    /// count no firings. There is none if they are incidental and would cause a wait.
    pub fn over_time(
        &mut self,
        measures: &[&Measure],
        hours: &[f64],
        need: Need,
    ) -> Result<Option<Vec<Vec<Reading>>>, Diagnostic> {
        let times = hours.iter().map(|hours| time::exactly(*hours)).collect_vec();
        let mut numbers = Vec::new();
        let mut numbered = |measure: &&Measure| {
            measure.formula.substitute(&mut |statistic| {
                numbers.push(self.bound(&match statistic {
                    Statistic::Probability(condition) => Number::indicator(condition.clone()),
                    Statistic::Mean(number) => number.clone(),
                    Statistic::Throughput(_) => Number::literal(f64::NAN),
                }));
                Number::Variable(numbers.len() - 1)
            })
        };
        let formulas = measures.iter().map(&mut numbered).collect_vec();
        let (net, count) = (self.net, numbers.len());
        // Estimates and goals come by time, then by number or measure, then the value before the mean.
        let goals = |estimates: &[Estimate]| {
            let goal =
                |((moment, time), (measure, formula), kind): ((usize, &Time), (&&Measure, &Number<usize>), usize)| {
                    let of_number = |number: &usize| estimates[2 * (moment * count + number) + kind].clone();
                    let estimate = Estimate::of_formula(formula, &net.parameters, &of_number);
                    let is_probability = matches!(measure.formula, Number::Variable(Statistic::Probability(_)));
                    Goal {
                        name: measure.name.clone(),
                        estimate: Estimate { unseen: estimate.unseen && *time > 0, ..estimate },
                        is_probability,
                    }
                };
            itertools::iproduct!(times.iter().enumerate(), measures.iter().zip(&formulas), 0..2).map(goal).collect_vec()
        };

        let goals = match self
            .timeline(&numbers)?
            .and_then(|timeline| follow(&timeline, &times, need, &self.effort(need)).map_err(Some))
        {
            Ok(estimates) => goals(&estimates),
            Err(_) if need == Need::Incidental => return Ok(None),
            Err(obstacle) => {
                self.simulate_runs("The course over time", obstacle, &numbers, Horizon::Times(&times), goals)?
            }
        };
        if need == Need::Precise {
            self.review(&goals);
        }
        let value = |goal: &Goal| goal.value(self.settings, Vec::new());
        let mut readings = goals.chunks(2).map(|pair| Reading { then: value(&pair[0]), so_far: value(&pair[1]) });
        Ok(Some(times.iter().map(|_| readings.by_ref().take(measures.len()).collect()).collect()))
    }

    fn timeline(&mut self, numbers: &[Marked]) -> Result<Result<Timeline, Obstacle>, Diagnostic> {
        let mut timeline = Timeline::default();
        for number in numbers {
            let split = self.groups.split(number)?;
            let added = self.inputs(&split).and_then(|inputs| timeline.add(split.number, inputs).map_err(Some));
            if let Err(obstacle) = added {
                return Ok(Err(obstacle));
            }
        }
        Ok(Ok(timeline))
    }

    /// The states of each group, as the split sees them. An obstacle here is not named, since the
    /// group's own grounds do that.
    pub(super) fn inputs(&mut self, split: &Split) -> Result<Vec<Input>, Obstacle> {
        let input = |(group, columns): (_, &Vec<Marked>)| {
            self.groups.view(group, columns).map(|(steady, view)| (Arc::clone(&steady.space), view)).ok_or(None)
        };
        split.groups.iter().copied().zip(&split.columns).map(input).collect()
    }

    /// Simulates the numbers from the start, again and again, until the goals that follow from them are precise.
    pub(super) fn simulate_runs(
        &mut self,
        what: &str,
        obstacle: Obstacle,
        numbers: &[Marked],
        horizon: Horizon,
        goals_of: impl Fn(&[Estimate]) -> Vec<Goal>,
    ) -> Result<Vec<Goal>, Diagnostic> {
        let slice = Slice::union(numbers.iter().flat_map(|number| self.groups.influence.slices_of(number)));
        let net = self.net;
        let explain = |failure: Failure| failure.explain(net, &slice);
        if let Some(failure) = obstacle {
            if self.settings.method == Method::Exact || !failure.allows_simulation() {
                return Err(explain(failure));
            }
            // Its places and rules may be those of another slice.
            let reason = match failure {
                Failure::TimersOverlap(..) => "several fixed times can run at once".to_owned(),
                Failure::GeneralDistribution(_) => "a time is neither exponential nor fixed".to_owned(),
                _ => "a numerical solution would take too much time or memory".to_owned(),
            };
            self.groups
                .notes
                .push(Diagnostic::new(Code::Assumption, format!("{what} is simulated, because {reason}.")));
        }
        let rules = self.groups.rules(&slice).map_err(explain)?;
        let numbers = numbers.iter().map(|number| slice.localize(number)).collect_vec();
        let mut transient = Transient::new(&rules, &numbers, horizon).map_err(explain)?;
        let (mut rounds, mut goals) = (Rounds::new(self.settings), None);
        loop {
            let (estimates, firings) = match (transient.round(&rounds), goals) {
                (Err(Failure::TooFewFirings), Some(goals)) => return Ok(goals),
                (round, _) => round.map_err(explain)?,
            };
            let latest = goals_of(&estimates);
            if !rounds.go_on(firings, self.verdict(&latest)) {
                return Ok(latest);
            }
            goals = Some(latest);
        }
    }
}

/// For each time and each curve: its value, and its mean so far.
fn follow(timeline: &Timeline, times: &[Time], need: Need, effort: &Effort) -> Result<Vec<Estimate>, Failure> {
    let work =
        (times.len() * timeline.curves.iter().map(|curve| curve.combination.circuit.work()).sum::<usize>()) as f64;
    if need == Need::Incidental && work > MOST_WORK_FOR_MEANS {
        return glance(timeline, times, work, effort);
    }
    let (start, curves) = (timeline.start(effort)?, &timeline.curves);
    let (mut courses, mut estimates) = (start.clone(), Vec::new());
    for time in times {
        let (then, mut so_far) = courses.at(*time, effort)?;
        so_far.iter_mut().flatten().for_each(|hours| *hours /= time::hours(*time));
        for (curve, probabilities) in itertools::iproduct!(curves, [&then, if *time > 0 { &so_far } else { &then }]) {
            let (tables, combination) = (curve.tables(probabilities), &curve.combination);
            let error = combination.error(&tables, std::iter::repeat(Course::error(effort)));
            estimates.push(Estimate { error, ..Estimate::exact(combination.circuit.mean(&tables)) });
        }
    }

    // So far, the mean of a curve over several groups is only rough.
    let products = (0..curves.len()).filter(|curve| !curves[*curve].is_linear()).collect_vec();
    let Some(first) = times.iter().position(|time| *time > 0).filter(|_| !products.is_empty()) else {
        return Ok(estimates);
    };
    let mean = |moment: usize, curve: usize| 2 * (moment * curves.len() + curve) + 1;
    let scales =
        products.iter().map(|curve| estimates[mean(first, *curve)].value.abs() * time::hours(times[first])).collect();
    let integrand = |probabilities: &[Vec<f64>]| {
        products
            .iter()
            .map(|curve| curves[*curve].combination.circuit.mean(&curves[*curve].tables(probabilities)))
            .collect()
    };
    let mut integral = Integral::new(start, integrand, scales, effort)?;
    for (moment, time) in times.iter().enumerate().skip(first) {
        integral.advance_to(*time, effort)?;
        for (curve, (total, error)) in products.iter().zip(integral.totals.iter().zip(&integral.errors)) {
            let estimate = &mut estimates[mean(moment, *curve)];
            (estimate.value, estimate.error) =
                (total / time::hours(*time), estimate.error + error / time::hours(*time));
        }
    }
    Ok(estimates)
}

/// The same without the means, and with no estimate of the errors.
fn glance(timeline: &Timeline, times: &[Time], work: f64, effort: &Effort) -> Result<Vec<Estimate>, Failure> {
    // A circuit's products lie side by side in memory, and cost less than those of a sparse matrix.
    effort.spend(work / 10.0)?;
    let (mut courses, mut estimates) = (timeline.start(effort)?, Vec::new());
    for time in times {
        let (then, _) = courses.at(*time, effort)?;
        let values =
            timeline.curves.iter().flat_map(|curve| [curve.combination.circuit.mean(&curve.tables(&then)), f64::NAN]);
        estimates.extend(values.map(|value| Estimate { error: f64::NAN, ..Estimate::exact(value) }));
    }
    Ok(estimates)
}
