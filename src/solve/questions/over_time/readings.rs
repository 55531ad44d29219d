//! Values at given times, and their means up to those times.
//!
//! Lists of estimates and of answers run by time, then by number or measure, and have each value
//! before its mean so far.

use itertools::{Itertools, iproduct};

use super::integral::Integral;
use super::simulation::Unsolved;
use super::timeline::{ByState, Courses, Input, Occupancies, Timeline};
use crate::diagnostic::Diagnostic;
use crate::expr::{Averaged, Number, Statistic};
use crate::net::{Marked, Measure};
use crate::solve::combine::Combination;
use crate::solve::effort::Effort;
use crate::solve::estimate::Estimate;
use crate::solve::markov::Course;
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::precision::{Answer, Need};
use crate::solve::questions::value::Value;
use crate::solve::simulate::Horizon;
use crate::solve::time::{self, Time};

/// The means so far take some thirty runs of a circuit for each time, where the values take one.
const MOST_WORK_FOR_MEANS: f64 = 3e6;

/// A measure at one time.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub then: Value,
    /// Its mean from the start up to then. Unknown if it is incidental and would cause a wait.
    pub so_far: Value,
}

impl Solver<'_> {
    /// For each of the times, which must be in order, a reading of each measure. The measures must
    /// count no firings. There is none if they are incidental and would cause a wait.
    pub fn over_time(
        &mut self,
        measures: &[&Measure],
        hours: &[f64],
        need: Need,
    ) -> Result<Option<Vec<Vec<Reading>>>, Diagnostic> {
        let (times, parameters) = (hours.iter().copied().map(time::exactly).collect_vec(), &self.net.parameters);
        let mut numbers = Vec::new();
        let mut numbered = |statistic: &Statistic<_, _>| match statistic.averaged() {
            Averaged::Number(number) => {
                numbers.push(number.bound(parameters));
                Number::Variable(numbers.len() - 1)
            }
            Averaged::Occurrences(_) => Number::literal(f64::NAN),
        };
        let formulas = measures.iter().map(|measure| measure.formula.substitute(&mut numbered)).collect_vec();
        let answers_of = |estimates: &[Estimate]| {
            let mut answers = Vec::new();
            for (moment, (measure, formula), side) in iproduct!(0..times.len(), measures.iter().zip(&formulas), 0..2) {
                let of_number = |number: &usize| estimates[2 * (moment * numbers.len() + number) + side].clone();
                let estimate = Estimate::of_formula(formula, parameters, &of_number).at_time(times[moment]);
                let is_probability = matches!(measure.formula, Number::Variable(Statistic::Probability(_)));
                answers.push(Answer { name: measure.name.clone(), estimate, is_probability });
            }
            answers
        };

        let effort = self.effort(need);
        let answers = match self.timeline(&numbers)?.and_then(|timeline| Ok(follow(&timeline, &times, need, &effort)?))
        {
            Ok(estimates) => answers_of(&estimates),
            Err(_) if need == Need::Incidental => return Ok(None),
            Err(unsolved) => self.simulate_from_start(
                "The course over time",
                unsolved,
                &numbers,
                Horizon::Times(&times),
                answers_of,
            )?,
        };
        let values = self.conclude(&answers, need);
        let mut readings = values.into_iter().tuples().map(|(then, so_far)| Reading { then, so_far });
        Ok(Some(times.iter().map(|_| readings.by_ref().take(measures.len()).collect()).collect()))
    }

    /// A curve for each number.
    fn timeline(&mut self, numbers: &[Marked]) -> Result<Result<Timeline, Unsolved>, Diagnostic> {
        let mut timeline = Timeline::default();
        for number in numbers {
            let split = self.groups.split(number)?;
            let Some(inputs) = Input::all(number, &split, &mut self.groups) else {
                return Ok(Err(Unsolved::Simulated));
            };
            match Combination::over(split.number, inputs.iter().map(|input| &input.map)) {
                Ok(combination) => timeline.add(combination, inputs),
                Err(obstacle) => return Ok(Err(obstacle.into())),
            }
        }
        Ok(Ok(timeline))
    }
}

fn follow(timeline: &Timeline, times: &[Time], need: Need, effort: &Effort) -> Result<Vec<Estimate>, Obstacle> {
    let work_of_a_time: usize = timeline.curves.iter().map(|curve| curve.combination.circuit.work()).sum();
    let work = (times.len() * work_of_a_time) as f64;
    if need == Need::Incidental && work > MOST_WORK_FOR_MEANS {
        // A circuit's products lie side by side in memory, and cost less than those of a sparse matrix.
        effort.spend(work / 10.0)?;
        return glance(timeline, times, effort);
    }
    let start = timeline.start(effort)?;
    let (mut courses, mut estimates) = (start.clone(), Vec::new());
    for time in times {
        let Occupancies { at_end, time_spent: mut shares } = courses.at(*time, effort)?;
        shares.iter_mut().flatten().for_each(|hours| *hours /= time::hours(*time));
        for (curve, probabilities) in iproduct!(&timeline.curves, [&at_end, if *time > 0 { &shares } else { &at_end }])
        {
            let (tables, combination) = (curve.tables(probabilities), &curve.combination);
            let error = combination.error(&tables, std::iter::repeat(Course::error(effort)));
            estimates.push(Estimate { error, ..Estimate::exact(combination.circuit.mean(&tables)) });
        }
    }
    refine_means(timeline, start, times, &mut estimates, effort)?;
    Ok(estimates)
}

/// A curve over several groups, taken at their means, is only roughly its own mean. This integrates it instead.
fn refine_means(
    Timeline { curves, .. }: &Timeline,
    start: Courses,
    times: &[Time],
    estimates: &mut [Estimate],
    effort: &Effort,
) -> Result<(), Obstacle> {
    let rough = curves.iter().positions(|curve| !curve.is_linear()).collect_vec();
    let Some(first) = times.iter().position(|time| *time > 0).filter(|_| !rough.is_empty()) else { return Ok(()) };
    let mean = |moment: usize, curve: usize| 2 * (moment * curves.len() + curve) + 1;
    let scale = |curve: &usize| estimates[mean(first, *curve)].value.abs() * time::hours(times[first]);
    let integrand = |probabilities: &ByState| rough.iter().map(|curve| curves[*curve].value(probabilities)).collect();
    let mut integral = Integral::new(start, integrand, rough.iter().map(scale).collect(), effort)?;
    for (moment, time) in times.iter().enumerate().skip(first) {
        integral.advance_to(*time, effort)?;
        for (curve, total, error) in itertools::izip!(&rough, &integral.totals, &integral.errors) {
            let estimate = &mut estimates[mean(moment, *curve)];
            estimate.value = total / time::hours(*time);
            estimate.error += error / time::hours(*time);
        }
    }
    Ok(())
}

/// The values alone: the means, and all the errors, are unknown.
fn glance(timeline: &Timeline, times: &[Time], effort: &Effort) -> Result<Vec<Estimate>, Obstacle> {
    let (mut courses, mut estimates) = (timeline.start(effort)?, Vec::new());
    for time in times {
        let then = courses.at(*time, effort)?.at_end;
        let values = timeline.curves.iter().flat_map(|curve| [curve.value(&then), f64::NAN]);
        estimates.extend(values.map(|value| Estimate { error: f64::NAN, ..Estimate::exact(value) }));
    }
    Ok(estimates)
}
