//! The independent groups of a net, each solved when it is first needed, or else marked for simulation.

use std::sync::Arc;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use super::combine::{Atom, atomize};
use super::failure::Failure;
use super::firing::Rules;
use super::markov::Algorithm;
use super::memory::Memory;
use super::phase::{are_in_step, possible_beat};
use super::settings::{Method, Settings};
use super::slice::{Influence, Slice};
use super::steady::Steady;
use super::view::View;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::Number;
use crate::ids::ids;
use crate::net::{Marked, Net, PlaceId};
use crate::words::list;

ids! {
    GroupId;
    /// Copies of a part give groups that differ only in their names, and are solved once.
    ShapeId;
}

/// A part of a group that must be simulated gets only a brief try at a numerical solution.
const BRIEF_TRY: f64 = 2e9;
/// The views of a larger group take too much memory to be kept.
const MOST_STATES_VIEWED: usize = 100_000;

pub(super) struct Groups<'a> {
    pub net: &'a Net,
    pub settings: &'a Settings,
    pub influence: Influence<'a>,
    pub all: IndexVec<GroupId, Group>,
    pub shapes: IndexVec<ShapeId, Shape>,
    /// What was assumed or approximated.
    pub notes: Vec<Diagnostic>,
    /// The solutions of a net that differs from this one in a parameter or two.
    pub earlier: Memory,
    with_place: IndexVec<PlaceId, Vec<GroupId>>,
    shape_of: HashMap<Arc<Rules>, ShapeId>,
}

pub(super) struct Group {
    pub slice: Slice,
    pub shape: ShapeId,
    /// If it may keep in step with other groups, a time that divides its fixed times.
    beat: Option<f64>,
}

pub(super) struct Shape {
    pub rules: Arc<Rules>,
    /// The numerical solution, or else why there is none, unless simulation was asked for.
    pub steady: Result<Arc<Steady>, Option<Failure>>,
    /// The first group of this shape.
    pub example: GroupId,
    pub simulated_firings: u64,
    views: HashMap<Vec<Marked>, Arc<View>>,
}

/// A number over places, split up by independent groups. Its atoms refer to them by position.
pub(super) struct Split {
    pub number: Number<Atom>,
    pub groups: Vec<GroupId>,
    /// For each group, its atoms.
    pub columns: Vec<Vec<Marked>>,
}

/// How one independent group was solved.
#[derive(Clone, Debug)]
pub(crate) struct Grounds {
    pub parts: Vec<String>,
    pub how: How,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum How {
    /// `states` are the markings in which time passes, and `error` is relative to their probabilities.
    Numerically { states: usize, algorithm: Algorithm, error: f64 },
    /// There is no reason if simulation was asked for.
    BySimulation { reason: Option<String>, firings: u64 },
}

impl<'a> Groups<'a> {
    pub fn new(net: &'a Net, settings: &'a Settings) -> Self {
        let (all, shapes, notes, earlier, shape_of) = Default::default();
        let (influence, with_place) = (Influence::new(net), index_vec![Vec::new(); net.places.len()]);
        Self { net, settings, influence, all, shapes, notes, earlier, with_place, shape_of }
    }

    pub fn steady(&self, group: GroupId) -> Option<&Arc<Steady>> {
        self.shapes[self.all[group].shape].steady.as_ref().ok()
    }

    /// The number's parameters must be bound.
    pub fn split(&mut self, number: &Marked) -> Result<Split, Diagnostic> {
        let slices = self.independent_slices(number)?;
        self.split_among(number, slices)
    }

    /// The same with all of the number's slices in one group.
    pub fn join(&mut self, number: &Marked) -> Result<Split, Diagnostic> {
        let slice = Slice::union(self.influence.slices_of(number));
        self.split_among(number, vec![slice])
    }

    /// The slices of a number that are independent in time, too.
    pub fn independent_slices(&mut self, number: &Marked) -> Result<Vec<Slice>, Diagnostic> {
        let slices = self.influence.slices_of(number);
        if slices.len() < 2 {
            return Ok(slices);
        }
        let (mut apart, mut periodic, mut beats) = (Vec::new(), Vec::new(), Vec::new());
        for slice in slices {
            let group = self.holding(&slice, false)?;
            beats.extend(self.all[group].beat);
            if self.all[group].beat.is_some() { &mut periodic } else { &mut apart }.push(slice);
        }
        if are_in_step(&beats) {
            periodic = vec![Slice::union(periodic)];
        } else if periodic.len() > 1 {
            let timers: Vec<_> = periodic.iter().map(|slice| slice.first_timer(self.net)).collect();
            let names = list(timers.iter().map(|timer| &*timer.element));
            let message = format!("The periods of {names} have no short common multiple, and count as out of step.");
            self.notes.push(Diagnostic::new(Code::Assumption, message).at(timers[0].span));
        }
        apart.append(&mut periodic);
        Ok(apart)
    }

    fn split_among(&mut self, number: &Marked, slices: Vec<Slice>) -> Result<Split, Diagnostic> {
        let (mut groups, mut positions, mut position_of) = (Vec::new(), HashMap::default(), HashMap::default());
        for slice in &slices {
            let group = self.holding(slice, slices.len() == 1)?;
            let position = *positions.entry(group).or_insert(groups.len());
            groups.extend((position == groups.len()).then_some(group));
            position_of.extend(slice.places.iter().map(|place| (*place, position)));
        }
        let located = number.substitute(&mut |place| {
            Number::Variable((position_of[place], self.all[groups[position_of[place]]].slice.local(*place)))
        });
        let (number, columns) = atomize(&located, groups.len());
        Ok(Split { number, groups, columns })
    }

    /// A group that contains the slice. Unless the slice stands `alone`, it must not be taken for
    /// periodic because something else in the group is.
    pub fn holding(&mut self, slice: &Slice, alone: bool) -> Result<GroupId, Diagnostic> {
        let rarest = slice.places.iter().map(|place| &self.with_place[*place]).min_by_key(|groups| groups.len());
        let fits =
            |group: &Group| group.slice == *slice || (alone || group.beat.is_none()) && group.slice.contains(slice);
        let around = rarest.into_iter().flatten().copied().filter(|group| fits(&self.all[*group]));
        let around = around.min_by_key(|group| (self.steady(*group).is_none(), self.all[*group].slice.places.len()));
        let is_final = |group: &GroupId| {
            self.steady(*group).is_some()
                || self.settings.method == Method::Simulate
                || self.all[*group].slice == *slice
        };
        if let Some(group) = around.filter(is_final) {
            return Ok(group);
        }
        let shape = self.shape(slice, around.is_some()).map_err(|failure| failure.explain(self.net, slice))?;
        let beat = match (&self.shapes[shape].steady, around) {
            (Ok(steady), _) => steady.long_run.beat,
            (Err(_), Some(around)) => return Ok(around),
            (Err(_), None) => possible_beat(self.net, slice),
        };
        let group = self.all.push(Group { slice: slice.clone(), shape, beat });
        slice.places.iter().for_each(|place| self.with_place[*place].push(group));
        self.shapes[shape].example = self.shapes[shape].example.min(group);
        self.note_cuts(group);
        Ok(group)
    }

    fn shape(&mut self, slice: &Slice, briefly: bool) -> Result<ShapeId, Failure> {
        let rules = Arc::new(self.rules(slice)?);
        if let Some(known) = self.shape_of.get(&rules) {
            return Ok(*known);
        }
        let effort = if briefly { self.settings.effort_of(BRIEF_TRY) } else { self.settings.effort() };
        let steady = match self.settings.method {
            Method::Simulate => Err(None),
            method => match self.earlier.solve(&rules, &effort) {
                Err(failure) if method == Method::Exact || !failure.allows_simulation() => return Err(failure),
                solved => solved.map_err(Some),
            },
        };
        self.shape_of.insert(Arc::clone(&rules), self.shapes.next_idx());
        let example = GroupId::new(GroupId::MAX_INDEX);
        Ok(self.shapes.push(Shape { rules, steady, example, simulated_firings: 0, views: HashMap::default() }))
    }

    pub fn rules(&self, slice: &Slice) -> Result<Rules, Failure> {
        Rules::compile(self.net, slice, self.influence.counted())
    }

    fn note_cuts(&mut self, group: GroupId) {
        let Group { slice, shape, .. } = &self.all[group];
        for cut in self.shapes[*shape].steady.iter().flat_map(|steady| &steady.cuts) {
            let queue = &self.net.places[slice.places[cut.place.index()]].origin;
            let message = format!(
                "The open workload {} is cut off at {} requests, a level that it reaches with probability {:.0e}.",
                queue.describe(),
                cut.length,
                cut.probability
            );
            self.notes.push(Diagnostic::new(Code::Assumption, message).at(queue.span));
        }
    }

    /// The solution of a group that has one, and how the columns see it.
    pub fn view(&mut self, group: GroupId, columns: &[Marked]) -> Option<(Arc<Steady>, Arc<View>)> {
        let Shape { steady, views, .. } = &mut self.shapes[self.all[group].shape];
        let steady = Arc::clone(steady.as_ref().ok()?);
        if let Some(known) = views.get(columns) {
            return Some((steady, Arc::clone(known)));
        }
        let view = Arc::new(View::new(&steady.space.markings, columns));
        if steady.space.process.states <= MOST_STATES_VIEWED {
            views.insert(columns.to_vec(), Arc::clone(&view));
        }
        Some((steady, view))
    }

    pub fn grounds(&self, group: GroupId) -> Grounds {
        let Group { slice, shape, .. } = &self.all[group];
        let how = match &self.shapes[*shape].steady {
            Ok(steady) => {
                let (algorithm, error) = (steady.long_run.algorithm, steady.long_run.error);
                How::Numerically { states: steady.space.process.states, algorithm, error }
            }
            Err(failure) => How::BySimulation {
                reason: failure.as_ref().map(|failure| failure.explain(self.net, slice).message),
                firings: self.shapes[*shape].simulated_firings,
            },
        };
        Grounds { parts: slice.parts(self.net), how }
    }
}
