//! Machines become net fragments: a place for each innermost state, and a token for each instance.
//!
//! A composite state has no place. It is active while a place within it is marked, so orthogonal
//! regions add to the size of the net and do not multiply it.

mod counts;
mod entering;
mod history;
mod hosting;
mod leaving;
mod routes;
mod timers;

use std::ops::Range;
use std::sync::Arc as Shared;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use entering::{Effect, Manner};
pub(super) use leaving::Case;

use super::Lowering;
use super::draft::{Draft, FragmentId, Label, StepId};
use crate::expr::{Constant, Number, Parameters};
use crate::model::ElementId;
use crate::net::{PlaceId, PlaceKind, Servers};
use crate::system::{Act, HandshakeId, MACHINE, Machine, OUTSIDE, PartId, RegionId, RouteId, StateId};

/// The net of all the instances of a part or, if they must be told apart, of one of them.
pub(super) struct Fragment<'s> {
    pub id: FragmentId,
    pub part: PartId,
    pub machine: &'s Machine,
    /// All the fragments of its part.
    pub siblings: Range<FragmentId>,
    /// Whether it never has more than one instance.
    pub is_single: bool,
    name: Shared<str>,
    leaving: Shared<IndexVec<StateId, Vec<RouteId>>>,
    /// For each innermost state, and for each pseudostate that is entered.
    places: IndexVec<StateId, Option<PlaceId>>,
    /// For the states of regions that have a history: marked if it was the last one entered.
    memory: IndexVec<StateId, Option<PlaceId>>,
    extras: IndexVec<RegionId, Vec<Extra>>,
    /// For states that are left along with an orthogonal one: marked until their exit behaviour has its turn.
    owed_exits: HashMap<StateId, PlaceId>,
    /// The steps that wait for a mean time, and stand still while an instance is in transit.
    mean_timers: Vec<(RouteId, StepId)>,
    /// Where its signals wait to go out, in the order in which they do.
    pub outboxes: Vec<(HandshakeId, PlaceId)>,
    entered: entering::Memo,
    continuations: HashMap<leaving::Sequel, Effect>,
}

/// A place of a region that is not one of its states.
#[derive(Clone, Copy)]
struct Extra {
    place: PlaceId,
    role: Role,
}

/// What a token in an extra place means.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The instance is in the middle of a compound transition, for no time.
    Passing,
    /// The instance performs a transition's effect, between two states of the region.
    Between,
    /// The instance performs this state's entry or exit behaviour.
    Pausing(StateId),
    /// The instance takes an internal transition, and remains in this state. Unless the state is an
    /// innermost one, its tokens stay where they are and this is one more.
    Staying(StateId),
    /// The instance is claimed: in no state, and unavailable.
    InTransit,
    /// Not an instance, but a fact about this state, which goes when the state is left.
    Flag(StateId),
}

/// The states in which a fragment's instances begin, with their numbers.
type Population = Vec<(StateId, Constant)>;

impl Lowering<'_> {
    pub(super) fn lower_machines(&mut self) {
        let system = self.system;
        for (id, part) in system.parts.iter_enumerated() {
            let Some(machine) = part.machine() else { continue };
            let starts = starts(machine, &part.instances, &system.parameters);
            let (first, leaving) = (self.fragments.next_idx(), Shared::new(machine.routes_by_source()));
            for (number, start) in starts.iter().enumerate() {
                let name = if starts.len() == 1 { part.path.clone() } else { format!("{}[{}]", part.path, number + 1) };
                let mut fragment = Fragment {
                    id: first + number,
                    part: id,
                    machine,
                    siblings: first..first + starts.len(),
                    is_single: Number::sum(start.iter().map(|(_, count)| count.clone())).is(1.0),
                    name: name.into(),
                    leaving: Shared::clone(&leaving),
                    places: index_vec![None; machine.states.len()],
                    memory: index_vec![None; machine.states.len()],
                    extras: index_vec![Vec::new(); machine.regions.len()],
                    owed_exits: HashMap::default(),
                    mean_timers: Vec::new(),
                    outboxes: Vec::new(),
                    entered: Default::default(),
                    continuations: HashMap::default(),
                };
                fragment.lower(start, &mut self.draft, &system.parameters);
                self.fragments.push(fragment);
            }
        }
    }

    pub(super) fn fragments_of(&self, part: PartId) -> impl Iterator<Item = FragmentId> + use<> {
        let [start, end] =
            [part, part + 1].map(|bound| self.fragments.raw.partition_point(|fragment| fragment.part < bound));
        (start..end).map(FragmentId::new)
    }
}

/// One start for each fragment of a part.
fn starts(machine: &Machine, instances: &Constant, parameters: &Parameters) -> Vec<Population> {
    let together: Population = [(MACHINE, instances.clone())].into_iter().chain(machine.reserve.clone()).collect();
    let one_each = |(state, count): &(StateId, Constant)| {
        std::iter::repeat_n(vec![(*state, Number::ONE)], count.value(parameters) as usize)
    };
    if machine.individual { together.iter().flat_map(one_each).collect() } else { vec![together] }
}

impl Fragment<'_> {
    fn lower(&mut self, start: &[(StateId, Constant)], draft: &mut Draft, parameters: &Parameters) {
        let machine = self.machine;
        self.add_places(draft);
        for (state, instances) in start.iter().filter(|(_, instances)| !instances.is(0.0)) {
            for place in self.enter(draft, OUTSIDE, &[*state], Manner::Plain).gives {
                draft.add_tokens(place, instances.clone());
            }
        }
        for (route, _) in machine.routes.iter_enumerated().filter(|(_, route)| machine.leaves_a_state(route)) {
            self.lower_route(draft, route, parameters);
        }
        self.lower_pseudostates(draft);
    }

    fn add_places(&mut self, draft: &mut Draft) {
        let machine = self.machine;
        for id in machine.states.indices() {
            let label = self.state_label(draft, id);
            if self.is_remembered(id) {
                self.memory[id] = Some(draft.place(label.with("last"), PlaceKind::Plain));
            }
            if machine.is_innermost(id) {
                self.places[id] = Some(draft.place(label, PlaceKind::Plain));
            }
        }
        for act in machine.acts() {
            if let Act::Send(element, handshake) = act
                && self.outboxes.iter().all(|(known, _)| known != handshake)
            {
                let label = self.label(draft, &draft.model.title(*element), *element);
                self.outboxes.push((*handshake, draft.place(label.with("sent"), PlaceKind::Plain)));
            }
        }
    }

    pub fn label(&self, draft: &mut Draft, name: &str, element: ElementId) -> Label {
        draft.label(&self.name, name, element)
    }

    fn state_label(&self, draft: &mut Draft, state: StateId) -> Label {
        let mut path: Vec<&str> =
            self.machine.outward(state).map(|each| self.machine.states[each].name.as_str()).collect();
        path.reverse();
        self.label(draft, path.join(" ").trim_start(), self.machine.states[state].element)
    }

    fn add_extra(&mut self, draft: &mut Draft, region: RegionId, label: Label, role: Role) -> PlaceId {
        let place = draft.place(label, if role == Role::Passing { PlaceKind::Fleeting } else { PlaceKind::Plain });
        self.extras[region].push(Extra { place, role });
        place
    }

    /// Each instance is timed by itself.
    pub fn own_servers(&self) -> Servers {
        if self.is_single { Servers::SINGLE } else { Servers::Infinite }
    }
}
