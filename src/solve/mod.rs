//! The long-run values of a net's measures. Nothing here knows of SysML.
//!
//! Each measure is cut down to the places that can influence it ([`slice`]). Slices that share no
//! place are independent: each is explored ([`space`]) and solved ([`markov`]) by itself, and the
//! results are combined exactly ([`combine`]).

mod combine;
mod failure;
mod group;
mod markov;
mod reachability;
mod slice;
mod space;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

pub(crate) use markov::Method;
pub(crate) use reachability::{Reachability, reachability};

use crate::beat::common_beat;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Number, Statistic};
use crate::ids::ids;
use crate::net::{Measure, Net, PlaceId, TransitionId};
use crate::words::quote;
use combine::Marginals;
use group::Steady;
use slice::{Influence, Slice};
use space::Rules;

ids! { GroupId; }

/// How far the solver may go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most states of one group.
    pub states: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { states: 5_000_000 }
    }
}

#[derive(Debug)]
pub(crate) struct Solution {
    /// One for each of the net's measures.
    pub values: Vec<Value>,
    pub groups: IndexVec<GroupId, Grounds>,
    /// What was approximated.
    pub notes: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct Value {
    pub value: f64,
    /// The groups on which the value rests.
    pub groups: Vec<GroupId>,
}

/// How one independent group was solved.
#[derive(Debug)]
pub(crate) struct Grounds {
    pub parts: Vec<String>,
    /// The markings in which time passes.
    pub states: usize,
    pub method: Method,
    /// The estimated relative error of the state probabilities.
    pub error: f64,
}

pub(crate) fn solve(net: &Net, limits: Limits) -> Result<Solution, Diagnostic> {
    let mut solver = Solver {
        net,
        limits,
        influence: Influence::new(net),
        groups: IndexVec::new(),
        groups_with: index_vec![Vec::new(); net.places.len()],
        solved_shapes: HashMap::default(),
        notes: Vec::new(),
    };
    let values = net.measures.iter().map(|measure| solver.value(measure)).collect::<Result<_, _>>()?;
    let groups = solver.groups.iter().map(|group| group.grounds(net)).collect();
    Ok(Solution { values, groups, notes: solver.notes })
}

struct Solver<'a> {
    net: &'a Net,
    limits: Limits,
    influence: Influence<'a>,
    groups: IndexVec<GroupId, Group>,
    groups_with: IndexVec<PlaceId, Vec<GroupId>>,
    /// Copies of a part give groups that differ only in their names, and are solved once.
    solved_shapes: HashMap<Rules, Rc<Steady>>,
    notes: Vec<Diagnostic>,
}

struct Group {
    slice: Slice,
    steady: Rc<Steady>,
}

impl Group {
    fn grounds(&self, net: &Net) -> Grounds {
        let Steady { probabilities, method, error, .. } = &*self.steady;
        Grounds { parts: self.slice.parts(net), states: probabilities.len(), method: *method, error: *error }
    }
}

impl Solver<'_> {
    fn value(&mut self, measure: &Measure) -> Result<Value, Diagnostic> {
        let mut groups = Vec::new();
        let mut outcome = Ok(());
        let bound = measure.formula.bind(&self.net.parameters, &mut |statistic| {
            if outcome.is_err() {
                return Number::<()>::ZERO;
            }
            let value = self.statistic(statistic, &mut groups);
            Number::literal(value.map_err(|error| outcome = Err(error)).unwrap_or(0.0))
        });
        outcome?;
        let value = bound.as_literal().filter(|value| value.is_finite()).ok_or_else(|| {
            Diagnostic::new(Code::UndefinedMeasure, format!("the measure {} has no finite value", quote(&measure.name)))
                .hint("it divides by something that is zero in the long run")
        })?;
        groups.sort_unstable();
        groups.dedup();
        Ok(Value { value, groups })
    }

    fn statistic(
        &mut self,
        statistic: &Statistic<PlaceId, TransitionId>,
        used: &mut Vec<GroupId>,
    ) -> Result<f64, Diagnostic> {
        let number = match statistic {
            Statistic::Probability(condition) => Number::indicator(condition.clone()),
            Statistic::Mean(number) => number.clone(),
            Statistic::Throughput(transition) => {
                let slice = self.influence.slice_of_transition(*transition);
                let id = self.group_holding(slice)?;
                used.push(id);
                let Group { slice, steady } = &self.groups[id];
                return Ok(steady.throughputs[slice.rule(*transition)]);
            }
        };
        let number = number.bind(&self.net.parameters, &mut |place| Number::Variable(*place));
        let mut places = Vec::new();
        number.each_variable(&mut |place| places.push(*place));

        let mut group_of = HashMap::default();
        let first = used.len();
        for slice in self.influence.independent_slices(&places) {
            let places = slice.places.clone();
            let id = self.group_holding(slice)?;
            group_of.extend(places.into_iter().map(|place| (place, id)));
            used.push(id);
        }
        self.check_phases(&used[first..])?;
        let located = number.substitute(&mut |place| {
            let group = group_of[place];
            Number::Variable((group, self.groups[group].slice.local(*place)))
        });
        combine::mean(&located, &Marginals(&|group| &*self.groups[group].steady))
    }

    /// A solved group that contains the slice.
    fn group_holding(&mut self, slice: Slice) -> Result<GroupId, Diagnostic> {
        let candidates = slice.places.last().map_or(&[][..], |place| &self.groups_with[*place]);
        if let Some(id) = candidates.iter().find(|id| self.groups[**id].slice.contains(&slice)) {
            return Ok(*id);
        }
        let explain = |failure: failure::Failure| failure.explain(self.net, &slice);
        let rules = Rules::compile(self.net, &slice, self.influence.counted()).map_err(explain)?;
        let steady = match self.solved_shapes.get(&rules) {
            Some(steady) => Rc::clone(steady),
            None => {
                let steady = Rc::new(group::solve(&rules, self.limits).map_err(explain)?);
                self.solved_shapes.insert(rules, Rc::clone(&steady));
                steady
            }
        };
        for cut in &steady.cuts {
            let queue = &self.net.places[slice.places[cut.place.index()]].origin;
            let message = format!(
                "The open workload {} is cut off at {} requests, a level that it reaches with probability {:.0e}.",
                queue.describe(),
                cut.length,
                cut.probability
            );
            self.notes.push(Diagnostic::new(Code::Assumption, message).at(queue.span));
        }
        let id = self.groups.next_idx();
        slice.places.iter().for_each(|place| self.groups_with[*place].push(id));
        Ok(self.groups.push(Group { slice, steady }))
    }

    /// Groups that run on fixed times alone stay in step for ever, although no place joins them.
    fn check_phases(&mut self, groups: &[GroupId]) -> Result<(), Diagnostic> {
        let mut periodic: Vec<_> = groups.iter().filter_map(|id| Some((*id, self.groups[*id].steady.beat?))).collect();
        periodic.dedup();
        for (index, (first, beat)) in periodic.iter().enumerate() {
            for (second, other_beat) in periodic[..index].iter().filter(|(second, _)| second != first) {
                let [a, b] = [second, first].map(|id| self.groups[*id].slice.first_timer(self.net));
                let timers = format!("{} and {}", a.describe(), b.describe());
                if common_beat(*beat, *other_beat).is_some() {
                    let message =
                        format!("the fixed times of {timers} keep their parts in step, so they are not independent");
                    return Err(Diagnostic::new(Code::NotSolvable, message)
                        .at(b.span)
                        .hint("make one of the times a mean, as in `(exp(2), h)`, or drive both parts from periodic activities"));
                }
                let message =
                    format!("The periods of {timers} have no short common multiple, and count as out of step.");
                self.notes.push(Diagnostic::new(Code::Assumption, message).at(b.span));
            }
        }
        Ok(())
    }
}
