//! Independent groups, followed through time together.

use std::sync::Arc;

use foldhash::HashMap;

use crate::net::Marked;
use crate::solve::combine::{Combination, OutcomeMap, Tables};
use crate::solve::effort::Effort;
use crate::solve::groups::{Cut, GroupId, Groups, Solved, Split};
use crate::solve::markov::{Course, Occupancy};
use crate::solve::obstacle::Obstacle;
use crate::solve::space::Space;
use crate::solve::time::{self, Time};

/// Expressions over groups, each of which is followed once however many of them use it.
#[derive(Default)]
pub(super) struct Timeline {
    pub curves: Vec<Curve>,
    followed: Vec<Followed>,
    positions: HashMap<*const Space, usize>,
}

/// For each of a timeline's groups, a number for each of its states.
pub(super) type ByState = Vec<Vec<f64>>;

pub(super) struct Curve {
    pub combination: Combination,
    /// For each group of the combination: its position in the timeline, and its outcomes.
    inputs: Vec<(usize, Arc<OutcomeMap>)>,
}

struct Followed {
    space: Arc<Space>,
    /// The cuts that bear on some curve.
    cuts: Vec<Cut>,
}

/// A group's states, and how an expression sees them.
#[derive(Clone)]
pub(super) struct Input {
    pub space: Arc<Space>,
    pub map: Arc<OutcomeMap>,
    /// The cuts of the queues that can influence the expression.
    pub cuts: Vec<Cut>,
}

impl Input {
    /// One for each group of a number's split; none if one of them must be simulated.
    pub fn all(number: &Marked, split: &Split, groups: &mut Groups) -> Option<Vec<Self>> {
        let solved = groups.all_solved(split)?;
        // A group may hold more than the number's own slice.
        let own = std::cell::LazyCell::new(|| groups.influence.slice_of(number));
        let input = |(group, Solved { solution, map }): (&GroupId, Solved)| {
            let bears = |cut: &&Cut| own.find(groups.slice(*group).places[cut.place.index()]).is_some();
            Self {
                space: Arc::clone(&solution.space),
                map,
                cuts: solution.cuts.iter().filter(bears).copied().collect(),
            }
        };
        Some(split.groups.iter().zip(solved).map(input).collect())
    }
}

impl Timeline {
    pub fn add(&mut self, combination: Combination, inputs: Vec<Input>) {
        let follow = |Input { space, map, cuts }| {
            let position = *self.positions.entry(Arc::as_ptr(&space)).or_insert_with(|| {
                self.followed.push(Followed { space, cuts: Vec::new() });
                self.followed.len() - 1
            });
            let known = &mut self.followed[position].cuts;
            known.retain(|known| cuts.iter().all(|cut| cut.place != known.place));
            known.extend(cuts);
            (position, map)
        };
        let inputs = inputs.into_iter().map(follow).collect();
        self.curves.push(Curve { combination, inputs });
    }

    pub fn start(&self, effort: &Effort) -> Result<Courses<'_>, Obstacle> {
        let courses =
            self.followed.iter().map(|Followed { space, .. }| Course::new(&space.process, space.stopped, effort));
        let all = courses.collect::<Result<_, _>>()?;
        let inputs = self.curves.iter().flat_map(|curve| &curve.inputs);
        let work: usize = inputs.map(|(position, _)| 150 + self.followed[*position].space.process.states).sum();
        Ok(Courses { followed: &self.followed, all, work_of_reading: 2.0 * work as f64 })
    }
}

impl Curve {
    pub fn tables(&self, probabilities: &ByState) -> Tables {
        self.inputs.iter().map(|(position, map)| map.table(&probabilities[*position])).collect()
    }

    pub fn value(&self, probabilities: &ByState) -> f64 {
        self.combination.circuit.mean(&self.tables(probabilities))
    }

    /// Whether its mean over a time is its value for the groups' means over that time.
    pub fn is_linear(&self) -> bool {
        self.inputs.len() <= 1
    }
}

/// How far a timeline's groups have been followed.
#[derive(Clone)]
pub(super) struct Courses<'t> {
    followed: &'t [Followed],
    all: Vec<Course<'t>>,
    work_of_reading: f64,
}

/// The [`Occupancy`] of each group.
pub(super) struct Occupancies {
    pub at_end: ByState,
    pub time_spent: ByState,
}

impl Courses<'_> {
    /// Times must not fall.
    pub fn at(&mut self, time: Time, effort: &Effort) -> Result<Occupancies, Obstacle> {
        effort.spend(self.work_of_reading)?;
        let mut all = Occupancies { at_end: Vec::new(), time_spent: Vec::new() };
        for (course, followed) in self.all.iter_mut().zip(self.followed) {
            let occupancy = course.at(time, effort)?;
            followed.check_cuts(&occupancy, time, effort)?;
            all.at_end.push(occupancy.at_end);
            all.time_spent.push(occupancy.time_spent);
        }
        Ok(all)
    }
}

impl Followed {
    /// The cuts were chosen for the long run. On the way there a queue can be far longer, as it is while
    /// its server starts up.
    fn check_cuts(&self, occupancy: &Occupancy, time: Time, effort: &Effort) -> Result<(), Obstacle> {
        let is_reached = |cut: &Cut| {
            let [then, hours] =
                [&occupancy.at_end, &occupancy.time_spent].map(|by_state| cut.chance_of_full(&self.space, by_state));
            cut.error(then.max(hours / time::hours(time))) > 10.0 * effort.tolerance
        };
        if time > 0 && self.cuts.iter().any(is_reached) { Err(Obstacle::QueueWithoutCut) } else { Ok(()) }
    }
}
