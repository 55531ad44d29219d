//! The independent groups of a net, each solved when it is first needed, or else left to simulation.

mod grounds;
mod in_step;
mod memory;
mod queues;
mod solution;
mod split;

use std::sync::Arc;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

pub(crate) use grounds::{Grounds, How};
pub(crate) use memory::Memory;
pub(super) use solution::{Cut, Solution};
pub(super) use split::Split;

use super::combine::OutcomeMap;
use super::effort::Effort;
use super::firing::Rules;
use super::obstacle::Obstacle;
use super::settings::{Method, Settings};
use super::slice::{Influence, RuleId, Slice};
use crate::diagnostic::{Code, Diagnostic};
use crate::ids::ids;
use crate::net::{Marked, Net, PlaceId, PlaceKind, TransitionId};

ids! {
    GroupId;
    ShapeId;
}

/// The work that a slice may take if it lies in a group that must be simulated anyway.
const BRIEF_TRY: f64 = 2e9;
/// The outcome maps of a larger group take too much memory to be kept.
const MOST_STATES_MAPPED: usize = 100_000;

pub(super) struct Groups<'a> {
    net: &'a Net,
    settings: &'a Settings,
    pub influence: Influence<'a>,
    /// For each transition, whether some measure counts its firings.
    pub counted: IndexVec<TransitionId, bool>,
    /// What was assumed or approximated.
    pub notes: Vec<Diagnostic>,
    /// The solutions of a net that differs from this one in a parameter or two.
    pub earlier: Memory,
    all: IndexVec<GroupId, Group>,
    with_place: IndexVec<PlaceId, Vec<GroupId>>,
    shapes: IndexVec<ShapeId, Shape>,
    with_rules: HashMap<Arc<Rules>, ShapeId>,
}

struct Group {
    slice: Slice,
    shape: ShapeId,
    /// If it may keep in step with other groups, the times that divide its fixed ones.
    beats: Vec<f64>,
}

/// Copies of a part give groups that differ only in their names. They have one shape, which is solved once.
struct Shape {
    rules: Arc<Rules>,
    /// The numerical solution, or else why there is none, unless simulation was asked for.
    solution: Result<Arc<Solution>, Option<Obstacle>>,
    simulated_firings: u64,
    /// By their atoms.
    maps: HashMap<Vec<Marked>, Arc<OutcomeMap>>,
}

/// A group that has a numerical solution, as an expression sees it.
pub(super) struct Solved {
    pub solution: Arc<Solution>,
    pub map: Arc<OutcomeMap>,
}

impl Solved {
    /// The long-run probability of each outcome.
    pub fn table(&self) -> Vec<f64> {
        self.map.table(&self.solution.long_run.probabilities)
    }
}

impl<'a> Groups<'a> {
    pub fn new(net: &'a Net, settings: &'a Settings) -> Self {
        Self {
            net,
            settings,
            influence: Influence::new(net),
            counted: net.counted(),
            notes: Vec::new(),
            earlier: Memory::default(),
            all: IndexVec::new(),
            with_place: index_vec![Vec::new(); net.places.len()],
            shapes: IndexVec::new(),
            with_rules: HashMap::default(),
        }
    }

    pub fn slice(&self, group: GroupId) -> &Slice {
        &self.all[group].slice
    }

    pub fn shape(&self, group: GroupId) -> ShapeId {
        self.all[group].shape
    }

    pub fn rules(&self, group: GroupId) -> &Arc<Rules> {
        &self.shapes[self.shape(group)].rules
    }

    /// None if the group must be simulated.
    pub fn solution(&self, group: GroupId) -> Option<&Arc<Solution>> {
        self.shapes[self.shape(group)].solution.as_ref().ok()
    }

    /// The same, with the outcome that the atoms give each state.
    pub fn solved(&mut self, group: GroupId, atoms: &[Marked]) -> Option<Solved> {
        let Shape { solution, maps, .. } = &mut self.shapes[self.all[group].shape];
        let solution = Arc::clone(solution.as_ref().ok()?);
        if let Some(known) = maps.get(atoms) {
            return Some(Solved { solution, map: Arc::clone(known) });
        }
        let map = Arc::new(OutcomeMap::new(&solution.space.markings, atoms));
        if solution.space.process.states <= MOST_STATES_MAPPED {
            maps.insert(atoms.to_vec(), Arc::clone(&map));
        }
        Some(Solved { solution, map })
    }

    /// Notes how many firings the results of a group, and of all of its shape, rest on.
    pub fn was_simulated(&mut self, group: GroupId, firings: u64) {
        self.shapes[self.all[group].shape].simulated_firings = firings;
    }

    /// What will help to solve a similar net.
    pub fn memory(&self) -> Memory {
        let solved = self.shapes.iter().filter_map(|shape| Some((&shape.rules, shape.solution.as_ref().ok()?)));
        self.earlier.followed_by(solved)
    }

    pub fn compile(&self, slice: &Slice) -> Result<Rules, Obstacle> {
        let mut rules = Rules::compile(self.net, slice, &self.counted)?;
        if rules.places_of(PlaceKind::Queue).next().is_some() {
            rules.queue_levels = queues::levels(self.net, slice);
        }
        Ok(rules)
    }

    /// The group that decides how often a transition fires, and the transition's rule there.
    pub fn firing(&mut self, transition: TransitionId) -> Result<(GroupId, RuleId), Diagnostic> {
        let group = self.holding(&self.influence.slice_of_transition(transition), true)?;
        Ok((group, self.slice(group).rule(transition)))
    }

    /// A group that contains the slice. Unless the slice stands `alone`, it must not be taken for
    /// periodic because something else in the group is.
    fn holding(&mut self, slice: &Slice, alone: bool) -> Result<GroupId, Diagnostic> {
        let around = self.known_around(slice, alone);
        let is_final = |group: &GroupId| {
            self.solution(*group).is_some() || self.settings.method == Method::Simulate || self.slice(*group) == slice
        };
        if let Some(group) = around.filter(is_final) {
            return Ok(group);
        }
        let effort =
            if around.is_some() { Effort::within(BRIEF_TRY, self.settings) } else { Effort::full(self.settings) };
        let shape = self.solve(slice, &effort).map_err(|obstacle| obstacle.explain(self.net, slice))?;
        let beats = match (&self.shapes[shape].solution, around) {
            (Ok(solution), _) => solution.long_run.beats.clone(),
            (Err(_), Some(around)) => return Ok(around),
            (Err(_), None) => in_step::possible_beats(self.net, slice),
        };
        let group = self.all.push(Group { slice: slice.clone(), shape, beats });
        slice.places.iter().for_each(|place| self.with_place[*place].push(group));
        self.note_cuts(group);
        Ok(group)
    }

    /// The smallest of the groups so far that would do, and a solved one if there is any.
    fn known_around(&self, slice: &Slice, alone: bool) -> Option<GroupId> {
        let candidates = slice.places.iter().map(|place| &self.with_place[*place]).min_by_key(|groups| groups.len())?;
        let fits =
            |group: &Group| group.slice == *slice || (alone || group.beats.is_empty()) && group.slice.contains(slice);
        let around = candidates.iter().copied().filter(|group| fits(&self.all[*group]));
        around.min_by_key(|group| (self.solution(*group).is_none(), self.slice(*group).places.len()))
    }

    /// The slice's shape, which is solved if it is new. An obstacle that simulation may get round is no error.
    fn solve(&mut self, slice: &Slice, effort: &Effort) -> Result<ShapeId, Obstacle> {
        let rules = Arc::new(self.compile(slice)?);
        if let Some(known) = self.with_rules.get(&rules) {
            return Ok(*known);
        }
        let solution = match self.settings.method {
            Method::Simulate => Err(None),
            method => match self.earlier.solve(&rules, effort) {
                Err(obstacle) if !obstacle.gives_way_to_simulation(method) => return Err(obstacle),
                solved => solved.map_err(Some),
            },
        };
        self.with_rules.insert(Arc::clone(&rules), self.shapes.next_idx());
        Ok(self.shapes.push(Shape { rules, solution, simulated_firings: 0, maps: HashMap::default() }))
    }

    fn note_cuts(&mut self, group: GroupId) {
        let Group { slice, shape, .. } = &self.all[group];
        for cut in self.shapes[*shape].solution.iter().flat_map(|solution| &solution.cuts) {
            let queue = slice.origin_of_place(self.net, cut.place);
            let message = format!(
                "The open workload {} is cut off at {} requests, a level that it reaches with probability {:.0e}.",
                queue.describe(),
                cut.length,
                cut.probability
            );
            self.notes.push(Diagnostic::new(Code::Assumption, message).at(queue.span));
        }
    }
}
