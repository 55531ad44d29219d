//! Activities become net fragments: a place before each node, and a token for each flow of control.

mod frame;
mod nodes;
mod service;

use std::sync::Arc as Shared;

use foldhash::HashMap;

use super::Lowering;
use super::draft::{Draft, Label, Pace, Step, StepId, Urgency, tokens};
use crate::expr::{Constant, Number};
use crate::model::ElementId;
use crate::net::{Origin, PlaceId, PlaceKind, Servers};
use crate::system::{HandshakeId, Listeners, ResourceId, RunId, System};

/// The loose ends of the activities' fragments.
#[derive(Default)]
pub(super) struct Hooks {
    pub controls: Vec<Control>,
    /// Where the signals of services wait to go out.
    pub outboxes: Vec<(HandshakeId, PlaceId)>,
    /// For each action that accepts a signal: the place in which it waits, and the one to go on from.
    pub listeners: HashMap<(RunId, ElementId), Vec<(PlaceId, PlaceId)>>,
    /// Where signals wait for the end of the instant, each with the actions that may take it.
    pub inboxes: Vec<(PlaceId, Listeners)>,
    pub clocks: Vec<Clock>,
    /// The requests that hold each resource.
    pub holders: HashMap<ResourceId, PlaceId>,
    /// The places whose tokens are the requests in each service.
    pub requests: HashMap<RunId, Vec<PlaceId>>,
}

/// An action whose claims are still to be put between its `start` and its own time.
pub(super) struct Control {
    pub handshake: HandshakeId,
    pub label: Label,
    pub start: StepId,
    pub busy: Option<PlaceId>,
    pub awaiting: PlaceId,
    pub finish: StepId,
}

/// A periodic clock that still needs something to put tokens into `tick`.
pub(super) struct Clock {
    pub period: Constant,
    pub offset: Constant,
    pub tick: PlaceId,
    pub origin: Origin,
}

/// A set of places that is emptied or tested as a whole: those of a call, a region, or a strand.
type Group = usize;

/// What is true of a token in some place.
#[derive(Clone, Default)]
struct Surroundings {
    groups: Vec<Group>,
    resources: Vec<ResourceId>,
}

/// Something that is added to a step once all the places of a group exist.
enum Later {
    Empty(Group),
    /// Whether the group must have a token, or none; listeners do not count.
    RequireTokens(Group, bool),
}

/// Makes the fragment of one run.
struct Builder<'b, 's> {
    system: &'s System,
    draft: &'b mut Draft<'s>,
    hooks: &'b mut Hooks,
    run: RunId,
    name: Shared<str>,
    /// Whether a place can hold several tokens.
    is_crowded: bool,
    groups: Vec<Vec<PlaceId>>,
    /// The resources that a token holds in each of the fragment's own places.
    holdings: HashMap<PlaceId, Vec<ResourceId>>,
    /// The places of actions that merely listen, and keep nothing going.
    listening: Vec<PlaceId>,
    later: Vec<(StepId, Later)>,
}

impl Lowering<'_> {
    pub(super) fn lower_activities(&mut self) {
        for (id, run) in self.system.runs.iter_enumerated() {
            let mut is_crowded = run.workload.is_some();
            run.flow.each(&mut |flow| is_crowded |= flow.is_concurrent());
            let first_step = self.draft.steps.next_idx();
            let (groups, holdings, listening, later) = Default::default();
            let (draft, hooks) = (&mut self.draft, &mut self.hooks);
            let mut builder = Builder {
                system: self.system,
                draft,
                hooks,
                run: id,
                name: run.name.as_str().into(),
                is_crowded,
                groups,
                holdings,
                listening,
                later,
            };
            match &run.workload {
                None => builder.mechanism(&run.flow),
                Some(workload) => builder.service(&run.flow, workload, first_step),
            }
        }
    }
}

impl Builder<'_, '_> {
    fn label(&mut self, element: ElementId) -> Label {
        self.draft.label(&self.name, &self.draft.model.title(element), element)
    }

    fn group(&mut self) -> Group {
        self.groups.push(Vec::new());
        self.groups.len() - 1
    }

    fn place(&mut self, label: Label, around: &Surroundings) -> PlaceId {
        let place = self.draft.place(label, PlaceKind::Plain);
        around.groups.iter().for_each(|group| self.groups[*group].push(place));
        self.holdings.insert(place, around.resources.clone());
        place
    }

    fn step(&mut self, label: Label, urgency: Urgency, inputs: &[PlaceId], outputs: &[PlaceId]) -> StepId {
        self.draft.add(Step::new(label, Pace::at(urgency), inputs, outputs))
    }

    /// Every token at a timed action is served at once, unless it has `servers`.
    fn servers(&self, limit: Option<&Constant>) -> Servers {
        if self.is_crowded { limit.cloned().map_or(Servers::Infinite, Servers::Finite) } else { Servers::SINGLE }
    }

    fn close_groups(&mut self) {
        for (step, later) in std::mem::take(&mut self.later) {
            let (Later::Empty(group) | Later::RequireTokens(group, _)) = later;
            let (step, places) = (&mut self.draft.steps[step], &self.groups[group]);
            self.draft.size += places.len();
            match later {
                _ if self.draft.size > super::draft::LARGEST_NET => {}
                Later::Empty(_) => places.iter().for_each(|place| step.empty(*place)),
                Later::RequireTokens(_, some) => {
                    let count = Number::sum(
                        places.iter().filter(|place| !self.listening.contains(place)).map(|place| tokens(*place)),
                    );
                    step.ready = step.ready.clone().and(if some { count.nonzero() } else { count.zero() });
                }
            }
        }
    }
}
