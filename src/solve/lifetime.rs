//! The time until a condition first holds: its distribution, and its mean.
//!
//! The condition is taken apart into independent causes, any of which makes it hold, and the chances
//! of surviving each are multiplied. A cause that can only go on holding once it does needs nothing
//! but its groups' probabilities. For any other, the groups are explored together up to where it holds.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::Solver;
use super::combine::{Atom, Combination};
use super::estimate::Estimate;
use super::failure::Failure;
use super::firing::{Rules, Test};
use super::markov::{Course, mean_time_to};
use super::over_time::Obstacle;
use super::precision::{Goal, Need, Value};
use super::settings::{Effort, Method};
use super::simulate::Horizon;
use super::slice::Slice;
use super::space::{Bounds, explore};
use super::time::{self, NEVER, Time};
use super::timeline::{Input, Integral, Timeline};
use super::view::View;
use crate::diagnostic::Diagnostic;
use crate::expr::{Condition, Number};
use crate::net::{Guard, PlaceKind};

/// With more places than this, exploring groups together is worth a try only if nothing else will do.
const MOST_PLACES_TOGETHER: usize = 100;
/// The work that such a try may take.
const BRIEF_TRY: f64 = 1e7;
/// A process counts as settled although probabilities below this still fall, so their digits mean nothing.
const LEAST_CHANCE: f64 = 1e-30;

/// The chances that the condition has not held by some time, and that it has.
#[derive(Clone, Debug)]
pub(crate) struct Survival {
    pub survived: Value,
    pub failed: Value,
}

#[derive(Default)]
struct Causes {
    /// A curve for each cause that can be solved numerically.
    timeline: Timeline,
    others: Vec<Guard>,
    obstacle: Obstacle,
    explored: HashMap<(Rules, Test), Input>,
}

impl Solver<'_> {
    /// The chances at each of the times, which must be in order; none if they are incidental and would cause a wait.
    pub fn survival(
        &mut self,
        condition: &Guard,
        hours: &[f64],
        need: Need,
    ) -> Result<Option<Vec<Survival>>, Diagnostic> {
        let (times, effort) = (hours.iter().map(|hours| time::exactly(*hours)).collect_vec(), self.effort(need));
        let condition = self.bound(&Number::indicator(condition.clone())).nonzero();
        let Causes { timeline, mut others, mut obstacle, .. } = self.causes(&condition, need, &effort)?;
        let solved = follow(&timeline, &times, &effort).unwrap_or_else(|failure| {
            (others, obstacle) = (vec![condition], Some(failure));
            vec![[1.0, 0.0].map(Estimate::exact); times.len()]
        });
        // The two goals of each time, given the chances that the other causes have come about.
        let goals = |others: &[Estimate]| {
            let both = |(([survived, failed], other), time): ((&[Estimate; 2], &Estimate), &Time)| {
                let (spared, other) =
                    (1.0 - other.value, Estimate { unseen: other.unseen && *time > 0, ..other.clone() });
                [
                    Estimate::function(survived.value * spared, [(spared, survived), (-survived.value, &other)]),
                    Estimate::function(
                        failed.value + survived.value * other.value,
                        [(spared, failed), (survived.value, &other)],
                    ),
                ]
            };
            let goal = |estimate| Goal { name: "reliability".to_owned(), estimate, is_probability: true };
            solved.iter().zip(others).zip(&times).flat_map(both).map(goal).collect_vec()
        };
        let goals = match need {
            _ if others.is_empty() => goals(&vec![Estimate::exact(0.0); times.len()]),
            Need::Incidental => return Ok(None),
            Need::Precise => {
                let any = [Number::indicator(Condition::any(others))];
                self.simulate_runs("The reliability", obstacle, &any, Horizon::FirstBy(&times), goals)?
            }
        };
        if need == Need::Precise {
            self.review(&goals);
        }
        let value = |goal: &Goal| goal.value(self.settings, Vec::new());
        Ok(Some(goals.chunks(2).map(|pair| Survival { survived: value(&pair[0]), failed: value(&pair[1]) }).collect()))
    }

    /// The mean hours until the condition holds, infinite if it may never; none if that is incidental and would cause a wait.
    pub fn mean_time(&mut self, name: &str, condition: &Guard, need: Need) -> Result<Option<Value>, Diagnostic> {
        let number = self.bound(&Number::indicator(condition.clone()));
        let goals = |estimates: &[Estimate]| {
            vec![Goal { name: name.to_owned(), estimate: estimates[0].clone(), is_probability: false }]
        };
        let goals = match (self.solve_mean_time(&number.clone().nonzero(), need)?, need) {
            (Ok(estimate), _) => goals(&[estimate]),
            (Err(_), Need::Incidental) => return Ok(None),
            (Err(obstacle), Need::Precise) => {
                let seen = |estimates: &[Estimate]| goals(&[Estimate { unseen: false, ..estimates[0].clone() }]);
                self.simulate_runs(&format!("`{name}`"), obstacle, &[number], Horizon::First, seen)?
            }
        };
        if need == Need::Precise {
            self.review(&goals);
        }
        Ok(Some(goals[0].value(self.settings, Vec::new())))
    }

    fn solve_mean_time(&mut self, condition: &Guard, need: Need) -> Result<Result<Estimate, Obstacle>, Diagnostic> {
        if self.settings.method == Method::Simulate {
            return Ok(Err(None));
        }
        let at_once = |solver: &Self, slice: &Slice, effort: &Effort| {
            let (space, _) = solver.explore_until(condition, slice, &mut Causes::default(), effort)?;
            space.stopped.map_or(Ok(Estimate::exact(f64::INFINITY)), |end| mean_time_to(&space.process, end, effort))
        };
        let slice = Slice::union(self.groups.influence.slices_of(&Number::indicator(condition.clone())));
        if slice.places.len() <= MOST_PLACES_TOGETHER
            && let Ok(estimate) = at_once(self, &slice, &self.settings.effort_of(BRIEF_TRY))
        {
            return Ok(Ok(estimate));
        }
        let effort = self.effort(need);
        let Causes { timeline, others, obstacle, .. } = self.causes(condition, need, &effort)?;
        Ok(match &timeline.curves[..] {
            _ if !others.is_empty() => Err(obstacle),
            [only] if only.is_linear() => at_once(self, &slice, &effort).map_err(Some),
            _ => integrate(&timeline, &effort).map_err(Some),
        })
    }

    fn causes(&mut self, condition: &Guard, need: Need, effort: &Effort) -> Result<Causes, Diagnostic> {
        let mut causes = Causes::default();
        for (cause, slice) in self.independent_causes(condition)? {
            if need == Need::Incidental && !causes.others.is_empty() {
                break;
            }
            let split = self.groups.split(&Number::indicator(cause.clone()))?;
            if let Ok(inputs) = self.inputs(&split)
                && let Ok(combination) =
                    Combination::new(split.number, inputs.iter().map(|(_, view)| Arc::clone(&view.outcomes)).collect())
                && is_lasting(&combination, &inputs)
            {
                causes.timeline.add_combined(combination, inputs);
                continue;
            }
            let is_worth_a_try = need == Need::Precise || slice.places.len() <= MOST_PLACES_TOGETHER;
            let added = (self.settings.method != Method::Simulate && is_worth_a_try).then(|| {
                let input = self.explore_until(&cause, &slice, &mut causes, effort)?;
                causes.timeline.add(Number::Variable(Atom { group: 0, column: 0 }), vec![input])
            });
            match added {
                Some(Ok(())) => {}
                Some(Err(failure))
                    if self.settings.method == Method::Exact && need == Need::Precise
                        || !failure.allows_simulation() =>
                {
                    return Err(failure.explain(self.net, &slice));
                }
                _ => {
                    causes.others.push(cause);
                    causes.obstacle = causes.obstacle.or(added.and_then(Result::err));
                }
            }
        }
        Ok(causes)
    }

    /// The alternatives of the condition, joined where they are not independent, each with its slice.
    fn independent_causes(&mut self, condition: &Guard) -> Result<Vec<(Guard, Slice)>, Diagnostic> {
        let alternatives =
            if let Condition::Any(operands) = condition { &operands[..] } else { std::slice::from_ref(condition) };
        let slices = self.groups.independent_slices(&Number::indicator(condition.clone()))?;
        let each_place =
            slices.iter().enumerate().flat_map(|(index, slice)| slice.places.iter().map(move |place| (*place, index)));
        let slice_of: HashMap<_, _> = each_place.collect();
        let mut joined = UnionFind::new(alternatives.len() + slices.len());
        for (index, alternative) in alternatives.iter().enumerate() {
            alternative.each_variable(&mut |place| _ = joined.union(index, alternatives.len() + slice_of[place]));
        }
        let mut sets = vec![(Vec::new(), Vec::new()); alternatives.len() + slices.len()];
        alternatives.iter().enumerate().for_each(|(index, each)| sets[joined.find_mut(index)].0.push(each.clone()));
        slices
            .into_iter()
            .enumerate()
            .for_each(|(index, each)| sets[joined.find_mut(alternatives.len() + index)].1.push(each));
        sets.retain(|(alternatives, _)| !alternatives.is_empty());
        Ok(sets
            .into_iter()
            .map(|(alternatives, slices)| (Condition::any(alternatives), Slice::union(slices)))
            .collect())
    }

    fn explore_until(
        &self,
        cause: &Guard,
        slice: &Slice,
        causes: &mut Causes,
        effort: &Effort,
    ) -> Result<Input, Failure> {
        let holds = slice.localize(&Number::indicator(cause.clone()));
        let key = (self.groups.rules(slice)?, Test::compile(&holds.clone().nonzero()));
        if let Some(known) = causes.explored.get(&key) {
            return Ok(known.clone());
        }
        if key.0.kinds.iter().any(|kind| *kind == PlaceKind::Queue) {
            return Err(Failure::TooManyStates(effort.states));
        }
        let space = explore(&key.0, &Bounds { capacities: &[], stop: Some(&key.1) }, effort)?;
        let view = Arc::new(View::new(&space.markings, &[holds]));
        Ok(causes.explored.entry(key).or_insert((Arc::new(space), view)).clone())
    }
}

/// Whether no change in any group can make the condition cease to hold.
fn is_lasting(combination: &Combination, inputs: &[Input]) -> bool {
    let trends = combination.trends();
    inputs.iter().enumerate().all(|(group, (space, view))| {
        let moves = space.process.moves().into_iter().flat_map(|moves| moves.iter());
        let (changes, _) = view.changes(moves.map(|(to, from, value)| (from, to, value)));
        changes.iter().all(|change| !trends.of_change(group, change.from, change.to).may_fall)
    })
}

/// The chances of surviving every cause, and of not.
fn chances(timeline: &Timeline, probabilities: &[Vec<f64>]) -> [f64; 2] {
    let each = timeline.curves.iter().map(|curve| curve.combination.circuit.chances(&curve.tables(probabilities)));
    each.fold([1.0, 0.0], |[survived, failed], [spared, struck]| [survived * spared, failed + survived * struck])
}

fn follow(timeline: &Timeline, times: &[Time], effort: &Effort) -> Result<Vec<[Estimate; 2]>, Failure> {
    let mut courses = timeline.start(effort)?;
    let at = |time: &Time| {
        let [survived, failed] = chances(timeline, &courses.at(*time, effort)?.0);
        if survived < LEAST_CHANCE {
            return Ok([0.0, 1.0].map(|chance| Estimate { error: LEAST_CHANCE, ..Estimate::exact(chance) }));
        }
        // An error in the rate of failing grows with the number of mean lives that have passed.
        let error = Course::error(effort) * (survived * (1.0 - survived.max(1e-300).ln())).min(failed);
        Ok([survived, failed].map(|chance| Estimate { error, ..Estimate::exact(chance) }))
    };
    times.iter().map(at).collect()
}

/// The mean time, as the integral of the chance of surviving.
fn integrate(timeline: &Timeline, effort: &Effort) -> Result<Estimate, Failure> {
    let surviving = |probabilities: &[Vec<f64>]| vec![chances(timeline, probabilities)[0]];
    let mut integral = Integral::new(timeline.start(effort)?, surviving, vec![0.0], effort)?;
    let mut until = time::about(1e-6);
    while until <= NEVER {
        let before = integral.totals[0];
        integral.advance_to(until, effort)?;
        let (total, last) = (integral.totals[0], integral.totals[0] - before);
        if last <= 1e-4 * effort.tolerance * total {
            return Ok(Estimate {
                error: integral.errors[0] + last + Course::error(effort) * total,
                ..Estimate::exact(total)
            });
        }
        until *= 2;
    }
    Err(Failure::TooMuchWork)
}
