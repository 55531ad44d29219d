//! Charts become net fragments: a place for each innermost state, and a token for each instance.
//!
//! A composite state has no place. It is active while a place within it is marked, so orthogonal
//! regions add to the size of the net and do not multiply it.

mod counts;
mod entering;
mod leaving;
mod routes;

use std::ops::Range;
use std::sync::Arc as Shared;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

pub(super) use entering::{Effect, Manner};
pub(super) use leaving::Case;

use super::Lowering;
use super::draft::{Draft, Label};
use crate::expr::{Constant, Number};
use crate::ids::ids;
use crate::model::ElementId;
use crate::net::{PlaceId, PlaceKind, Servers};
use crate::system::{Act, Chart, HandshakeId, MACHINE, OUTSIDE, PartId, RegionId, RouteId, StateId, StateKind};

ids! { FragmentId; }

/// The net of all the instances of a part or, if they must be told apart, of one of them.
pub(super) struct Fragment<'s> {
    pub id: FragmentId,
    pub part: PartId,
    pub chart: &'s Chart,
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
    pub extras: IndexVec<RegionId, Vec<Extra>>,
    /// Where its signals wait to go out.
    pub outboxes: Vec<(HandshakeId, PlaceId)>,
    entered: entering::Memo,
    continuations: HashMap<(RouteId, usize, Vec<StateId>), Effect>,
}

/// A place of a region that is not one of its states.
#[derive(Clone, Copy)]
pub(super) struct Extra {
    pub place: PlaceId,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The instance is in the middle of a compound transition, for no time.
    Passing,
    /// The instance performs this state's entry or exit behaviour.
    Pausing(StateId),
    /// The instance is in no state, and unavailable.
    InTransit,
    /// Not an instance, but a flag of this state's timer, which goes when the state is left.
    Flag(StateId),
}

impl<'s> Lowering<'s> {
    pub(super) fn lower_machines(&mut self) {
        let system = self.system;
        for (id, part) in system.parts.iter_enumerated() {
            let Some(chart) = part.chart() else { continue };
            let (reserve, extra) = chart.reserve.clone().unwrap_or((MACHINE, Number::ZERO));
            let mut starts = vec![vec![(MACHINE, part.instances.clone()), (reserve, extra.clone())]];
            if chart.individual {
                let one_each = |state, count: &Constant| {
                    std::iter::repeat_n(vec![(state, Number::ONE)], count.value(&system.parameters) as usize)
                };
                starts = one_each(MACHINE, &part.instances).chain(one_each(reserve, &extra)).collect();
            }
            let (first, leaving) = (self.fragments.next_idx(), Shared::new(chart.routes_by_source()));
            let siblings = first..first + starts.len();
            for (number, start) in starts.iter().enumerate() {
                let mut fragment = Fragment {
                    id: first + number,
                    part: id,
                    chart,
                    siblings: siblings.clone(),
                    is_single: Number::sum(start.iter().map(|(_, count)| count.clone())).is(1.0),
                    name: if starts.len() == 1 {
                        part.path.as_str().into()
                    } else {
                        format!("{}[{}]", part.path, number + 1).into()
                    },
                    leaving: Shared::clone(&leaving),
                    places: index_vec![None; chart.states.len()],
                    memory: index_vec![None; chart.states.len()],
                    extras: index_vec![Vec::new(); chart.regions.len()],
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

impl Fragment<'_> {
    fn lower(&mut self, start: &[(StateId, Constant)], draft: &mut Draft, parameters: &crate::expr::Parameters) {
        self.add_places(draft);
        for (state, instances) in start.iter().filter(|(_, instances)| !instances.is(0.0)) {
            for place in self.enter(draft, OUTSIDE, &[*state], Manner::Plain).gives {
                draft.add_tokens(place, instances.clone());
            }
        }
        for route in self
            .chart
            .routes
            .indices()
            .filter(|route| self.chart.states[self.chart.routes[*route].sources[0]].kind.is_state())
        {
            self.lower_route(draft, route, parameters);
        }
        self.lower_pseudostates(draft);
    }

    fn add_places(&mut self, draft: &mut Draft) {
        let chart = self.chart;
        for (id, state) in chart.states.iter_enumerated() {
            let label = self.state_label(draft, id);
            if state.kind == StateKind::State && id != MACHINE && self.remembers(state.parent) {
                self.memory[id] = Some(draft.place(label.with("last"), PlaceKind::Plain));
            }
            if chart.is_leaf(id) {
                self.places[id] = Some(draft.place(label, PlaceKind::Plain));
            }
        }
        for act in chart.acts() {
            if let Act::Send(element, handshake) = act
                && self.outboxes.iter().all(|(known, _)| known != handshake)
            {
                let label = self.label(draft, &draft.model.title(*element), *element);
                self.outboxes.push((*handshake, draft.place(label.with("sent"), PlaceKind::Plain)));
            }
        }
    }

    /// Whether the region has a history, or lies within one that has a deep history.
    fn remembers(&self, region: RegionId) -> bool {
        let around = self.chart.regions[region].owner.into_iter().flat_map(|owner| self.chart.outward(owner));
        self.history(region).is_some()
            || around.into_iter().any(|outer| self.history(self.chart.states[outer].parent) == Some(true))
    }

    /// Whether the region has a history, and if so whether that is deep.
    fn history(&self, region: RegionId) -> Option<bool> {
        let states = self.chart.regions[region].states.iter().filter(|_| self.chart.individual);
        states
            .filter_map(|state| {
                if let StateKind::History { deep } = self.chart.states[*state].kind { Some(deep) } else { None }
            })
            .max()
    }

    pub fn label(&self, draft: &mut Draft, name: &str, element: ElementId) -> Label {
        draft.label(&self.name, name, element)
    }

    pub fn state_label(&self, draft: &mut Draft, state: StateId) -> Label {
        let mut path: Vec<&str> = self.chart.outward(state).map(|each| self.chart.states[each].name.as_str()).collect();
        path.reverse();
        self.label(draft, path.join(" ").trim_start(), self.chart.states[state].element)
    }

    /// The place of an innermost state.
    pub fn place_of(&self, state: StateId) -> Option<PlaceId> {
        self.places[state]
    }

    pub fn add_extra(&mut self, draft: &mut Draft, region: RegionId, label: Label, role: Role) -> PlaceId {
        let place = draft.place(label, if role == Role::Passing { PlaceKind::Fleeting } else { PlaceKind::Plain });
        self.extras[region].push(Extra { place, role });
        place
    }

    /// Each instance runs its own clock.
    pub fn own_clocks(&self) -> Servers {
        if self.is_single { Servers::SINGLE } else { Servers::Infinite }
    }
}
