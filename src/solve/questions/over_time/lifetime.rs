//! The time until a condition first holds: its distribution, and its mean.
//!
//! The condition is taken apart into independent causes, any of which makes it hold, and the chances
//! of surviving each are multiplied. A cause that can only go on holding once it does needs nothing
//! but its groups' probabilities. For any other, the groups are explored together up to where it holds.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::integral::Integral;
use super::simulation::Unsolved;
use super::timeline::{ByState, Input, Timeline};
use crate::diagnostic::Diagnostic;
use crate::expr::{Condition, Number};
use crate::net::{Guard, PlaceKind};
use crate::solve::combine::{Atom, Combination, OutcomeMap};
use crate::solve::effort::Effort;
use crate::solve::estimate::Estimate;
use crate::solve::firing::{Rules, Test};
use crate::solve::markov::{Course, mean_time_to};
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::causes::{Cause, causes};
use crate::solve::questions::precision::{Answer, Need};
use crate::solve::questions::value::Value;
use crate::solve::settings::Method;
use crate::solve::simulate::Horizon;
use crate::solve::slice::Slice;
use crate::solve::space::{Bounds, explore};
use crate::solve::time::{self, NEVER, Time};

/// With more places than this, exploring groups together is worth a try only if nothing else will do.
const MOST_PLACES_TOGETHER: usize = 100;
/// The work that such a try may take.
const BRIEF_TRY: f64 = 1e7;
/// A process counts as settled although probabilities below this still fall, so their digits mean nothing.
const LEAST_CHANCE: f64 = 1e-30;

/// The chances that the condition has not held by some time, and that it has. Each has all its digits.
#[derive(Clone, Debug)]
pub(crate) struct Survival<T = Value> {
    pub survived: T,
    pub failed: T,
}

/// A condition's causes, by how they are worked out.
struct Causes {
    /// A curve for each cause that can be solved numerically.
    solved: Timeline,
    others: Vec<Guard>,
    why_not: Unsolved,
}

/// The slices that have been explored up to where a cause holds. Copies of a part share one.
type Explored = HashMap<(Rules, Test), Input>;

impl Solver<'_> {
    /// The chances at each of the times, which must be in order; none if they are incidental and would cause a wait.
    pub fn survival(
        &mut self,
        condition: &Guard,
        hours: &[f64],
        need: Need,
    ) -> Result<Option<Vec<Survival>>, Diagnostic> {
        let (times, effort) = (hours.iter().copied().map(time::exactly).collect_vec(), self.effort(need));
        let condition = condition.bound(&self.net.parameters);
        let Causes { solved, mut others, mut why_not } = self.sort_causes(&condition, need, &effort)?;
        let solved = follow(&solved, &times, &effort).unwrap_or_else(|obstacle| {
            (others, why_not) = (vec![condition], obstacle.into());
            vec![Survival { survived: Estimate::exact(1.0), failed: Estimate::exact(0.0) }; times.len()]
        });
        // Two for each time, given the chances that one of the other causes has come about by then.
        let answers_of = |others: &[Estimate]| {
            let both = itertools::izip!(&solved, others, &times)
                .flat_map(|(solved, other, time)| with_other_cause(solved, &other.clone().at_time(*time)));
            both.map(|estimate| Answer { name: "reliability".to_owned(), estimate, is_probability: true }).collect_vec()
        };
        let answers = match need {
            _ if others.is_empty() => answers_of(&vec![Estimate::exact(0.0); times.len()]),
            Need::Incidental => return Ok(None),
            Need::Precise => {
                let any = [Number::indicator(Condition::any(others))];
                self.simulate_from_start("The reliability", why_not, &any, Horizon::FirstBy(&times), answers_of)?
            }
        };
        let values = self.conclude(&answers, need);
        Ok(Some(values.into_iter().tuples().map(|(survived, failed)| Survival { survived, failed }).collect()))
    }

    /// The mean hours until the condition holds, infinite if it may never; none if that is incidental
    /// and would cause a wait.
    pub fn mean_time(&mut self, name: &str, condition: &Guard, need: Need) -> Result<Option<Value>, Diagnostic> {
        let condition = condition.bound(&self.net.parameters);
        let answers_of = |estimates: &[Estimate]| {
            // Runs that all take the same time are no sign of something missed.
            let estimate = Estimate { unseen: false, ..estimates[0].clone() };
            vec![Answer { name: name.to_owned(), estimate, is_probability: false }]
        };
        let answers = match self.solve_mean_time(&condition, need)? {
            Ok(estimate) => answers_of(&[estimate]),
            Err(_) if need == Need::Incidental => return Ok(None),
            Err(unsolved) => {
                let holds = [Number::indicator(condition)];
                self.simulate_from_start(&format!("`{name}`"), unsolved, &holds, Horizon::First, answers_of)?
            }
        };
        Ok(self.conclude(&answers, need).pop())
    }

    fn solve_mean_time(&mut self, condition: &Guard, need: Need) -> Result<Result<Estimate, Unsolved>, Diagnostic> {
        if self.settings.method == Method::Simulate {
            return Ok(Err(Unsolved::Simulated));
        }
        let slice = self.groups.influence.slice_of(&Number::indicator(condition.clone()));
        if slice.places.len() <= MOST_PLACES_TOGETHER
            && let Ok(estimate) = self.mean_time_at_once(condition, &slice, &Effort::within(BRIEF_TRY, self.settings))
        {
            return Ok(Ok(estimate));
        }
        let effort = self.effort(need);
        let Causes { solved, others, why_not } = self.sort_causes(condition, need, &effort)?;
        Ok(match &solved.curves[..] {
            _ if !others.is_empty() => Err(why_not),
            [only] if only.is_linear() => self.mean_time_at_once(condition, &slice, &effort).map_err(Unsolved::By),
            _ => integrate(&solved, &effort).map_err(Unsolved::By),
        })
    }

    /// The mean time from the joint states of all the condition's groups.
    fn mean_time_at_once(&self, condition: &Guard, slice: &Slice, effort: &Effort) -> Result<Estimate, Obstacle> {
        let Input { space, .. } = self.explore_until(condition, slice, &mut Explored::default(), effort)?;
        space.stopped.map_or(Ok(Estimate::exact(f64::INFINITY)), |end| mean_time_to(&space.process, end, effort))
    }

    /// If the result is incidental, this stops at the first cause that would have to be simulated.
    fn sort_causes(&mut self, condition: &Guard, need: Need, effort: &Effort) -> Result<Causes, Diagnostic> {
        let mut sorted = Causes { solved: Timeline::default(), others: Vec::new(), why_not: Unsolved::Simulated };
        let mut explored = Explored::default();
        // What is incidental is left out where it cannot be solved, whatever the method.
        let method = if need == Need::Precise { self.settings.method } else { Method::Auto };
        let slices = self.groups.independent_slices(&Number::indicator(condition.clone()))?;
        for Cause { condition: cause, slices: own } in causes(condition, &slices.iter().collect_vec(), &[]) {
            if self.add_if_lasting(&cause, &mut sorted.solved)? {
                continue;
            }
            let slice = Slice::union(own.into_iter().map(|position| slices[position].clone()));
            let is_worth_a_try = need == Need::Precise || slice.places.len() <= MOST_PLACES_TOGETHER;
            if self.settings.method != Method::Simulate && is_worth_a_try {
                match self.add_explored(&cause, &slice, &mut sorted.solved, &mut explored, effort) {
                    Ok(()) => continue,
                    Err(obstacle) if !obstacle.gives_way_to_simulation(method) => {
                        return Err(obstacle.explain(self.net, &slice));
                    }
                    Err(obstacle) if sorted.others.is_empty() => sorted.why_not = obstacle.into(),
                    Err(_) => {}
                }
            }
            sorted.others.push(cause);
            if need == Need::Incidental {
                break;
            }
        }
        Ok(sorted)
    }

    /// Adds the cause's curve if no change in any group can make it cease to hold, and says whether it did.
    fn add_if_lasting(&mut self, cause: &Guard, timeline: &mut Timeline) -> Result<bool, Diagnostic> {
        let holds = Number::indicator(cause.clone());
        let split = self.groups.split(&holds)?;
        let Some(inputs) = Input::all(&holds, &split, &mut self.groups) else { return Ok(false) };
        let Ok(combination) = Combination::over(split.number, inputs.iter().map(|input| &input.map)) else {
            return Ok(false);
        };
        let trends = combination.trends();
        let is_lasting = inputs.iter().enumerate().all(|(group, Input { space, map, .. })| {
            let (changes, _) = map.changes(space.process.rough_rates());
            changes.into_iter().all(|change| !trends.of_change(group, change).may_fall)
        });
        if is_lasting {
            timeline.add(combination, inputs);
        }
        Ok(is_lasting)
    }

    fn add_explored(
        &self,
        cause: &Guard,
        slice: &Slice,
        timeline: &mut Timeline,
        explored: &mut Explored,
        effort: &Effort,
    ) -> Result<(), Obstacle> {
        let input = self.explore_until(cause, slice, explored, effort)?;
        let holds = Number::Variable(Atom { group: 0, column: 0 });
        timeline.add(Combination::over(holds, std::iter::once(&input.map))?, vec![input]);
        Ok(())
    }

    /// The slice as one group, which stops once the cause holds. That is its only atom.
    fn explore_until(
        &self,
        cause: &Guard,
        slice: &Slice,
        explored: &mut Explored,
        effort: &Effort,
    ) -> Result<Input, Obstacle> {
        let holds = slice.localize(&Number::indicator(cause.clone()));
        let key = (self.groups.compile(slice)?, Test::compile(&holds.clone().nonzero()));
        if let Some(known) = explored.get(&key) {
            return Ok(known.clone());
        }
        let (rules, stop) = &key;
        if rules.places_of(PlaceKind::Queue).next().is_some() {
            return Err(Obstacle::QueueWithoutCut);
        }
        let space = explore(rules, &Bounds { capacities: &[], stop: Some(stop) }, effort)?;
        let map = Arc::new(OutcomeMap::new(&space.markings, &[holds]));
        Ok(explored.entry(key).or_insert(Input { space: Arc::new(space), map, cuts: Vec::new() }).clone())
    }
}

/// The chances of surviving and of not, if there is one more cause with the given chance.
fn with_other_cause(Survival { survived, failed }: &Survival<Estimate>, other: &Estimate) -> [Estimate; 2] {
    let spared = 1.0 - other.value;
    [
        Estimate::function(survived.value * spared, [(spared, survived), (-survived.value, other)]),
        Estimate::function(failed.value + survived.value * other.value, [(spared, failed), (survived.value, other)]),
    ]
}

/// The chances of surviving every cause of the timeline, and of not.
fn chances(timeline: &Timeline, probabilities: &ByState) -> Survival<f64> {
    let each = timeline.curves.iter().map(|curve| curve.combination.circuit.chances(&curve.tables(probabilities)));
    each.fold(Survival { survived: 1.0, failed: 0.0 }, |Survival { survived, failed }, [spared, struck]| Survival {
        survived: survived * spared,
        failed: failed + survived * struck,
    })
}

fn follow(timeline: &Timeline, times: &[Time], effort: &Effort) -> Result<Vec<Survival<Estimate>>, Obstacle> {
    let mut courses = timeline.start(effort)?;
    let at = |time: &Time| {
        let (survived, failed, error) = match chances(timeline, &courses.at(*time, effort)?.at_end) {
            Survival { survived, .. } if survived < LEAST_CHANCE => (0.0, 1.0, LEAST_CHANCE),
            // An error in the rate of failing grows with the number of mean lives that have passed.
            Survival { survived, failed } => {
                (survived, failed, Course::error(effort) * (survived * (1.0 - survived.ln())).min(failed))
            }
        };
        let estimate = |chance: f64| Estimate { error, ..Estimate::exact(chance) };
        Ok(Survival { survived: estimate(survived), failed: estimate(failed) })
    };
    times.iter().map(at).collect()
}

/// The mean time, as the integral of the chance of surviving, over twice the time until that adds nothing.
fn integrate(timeline: &Timeline, effort: &Effort) -> Result<Estimate, Obstacle> {
    let surviving = |probabilities: &ByState| vec![chances(timeline, probabilities).survived];
    let mut integral = Integral::new(timeline.start(effort)?, surviving, vec![0.0], effort)?;
    let mut until = time::about(1e-6);
    while until <= NEVER {
        let before = integral.totals[0];
        integral.advance_to(until, effort)?;
        let (total, last) = (integral.totals[0], integral.totals[0] - before);
        if last <= 1e-4 * effort.tolerance * total {
            let error = integral.errors[0] + last + Course::error(effort) * total;
            return Ok(Estimate { error, ..Estimate::exact(total) });
        }
        until *= 2;
    }
    Err(Obstacle::TooMuchWork)
}
