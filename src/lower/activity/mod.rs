//! Activities become net fragments: a place before each node, and a token for each flow of control.

mod actions;
mod edges;
mod frame;
mod nodes;
mod request;
mod runs;
mod service;

use std::sync::Arc as Shared;

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use super::Lowering;
use super::draft::{Draft, Label, Pace, Step, StepId, Urgency, tokens};
use crate::expr::{Constant, Duration, Number};
use crate::ids::ids;
use crate::model::ElementId;
use crate::net::{Origin, PlaceId, PlaceKind, Servers};
use crate::system::{Activity, Event, HandshakeId, Listeners, ResourceId, RunId, System};

/// The loose ends of the activities' fragments.
#[derive(Default)]
pub(super) struct Hooks {
    pub controls: Vec<Control>,
    /// Where the signals of services wait to go out.
    pub outboxes: Vec<(HandshakeId, PlaceId)>,
    /// Where signals wait for the end of the instant, each with the actions that may take it.
    pub inboxes: Vec<(PlaceId, Listeners)>,
    /// For each action that accepts a signal: the place in which it waits, and the one to go on from.
    pub listeners: HashMap<(RunId, ElementId), Vec<(PlaceId, PlaceId)>>,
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

ids! {
    /// A set of places that is emptied or tested as a whole: those of a call, a region, or a strand.
    GroupId;
}

/// What is true of a token in some place.
#[derive(Clone, Default)]
struct Surroundings {
    groups: Vec<GroupId>,
    resources: Vec<ResourceId>,
}

/// What a step does about a group, which can be spelt out only once all its places exist.
#[derive(Clone, Copy)]
enum Tie {
    Empties,
    NeedsBusy,
    NeedsIdle,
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
    groups: IndexVec<GroupId, Vec<PlaceId>>,
    ties: Vec<(StepId, Tie, GroupId)>,
    /// The resources that a token holds in each of the fragment's own places.
    holdings: HashMap<PlaceId, Vec<ResourceId>>,
    /// The places of actions that merely listen, and keep no group busy.
    listening: HashSet<PlaceId>,
    /// The places that mark a call as running.
    markers: HashSet<PlaceId>,
}

impl Lowering<'_> {
    pub(super) fn lower_activities(&mut self) {
        for (id, run) in self.system.runs.iter_enumerated() {
            let (groups, ties, holdings, listening, markers) = Default::default();
            let mut builder = Builder {
                system: self.system,
                draft: &mut self.draft,
                hooks: &mut self.hooks,
                run: id,
                name: run.name.as_str().into(),
                is_crowded: run.workload.is_some() || run.activity.family().any(Activity::is_concurrent),
                groups,
                ties,
                holdings,
                listening,
                markers,
            };
            match &run.workload {
                None => builder.mechanism(&run.activity),
                Some(workload) => builder.service(&run.activity, workload),
            }
        }
    }
}

impl Builder<'_, '_> {
    fn label(&mut self, element: ElementId) -> Label {
        self.draft.label(&self.name, &self.draft.model.title(element), element)
    }

    /// The label of the run as a whole.
    fn run_label(&mut self) -> Label {
        Label { name: self.name.to_string(), ..self.label(self.system.runs[self.run].activity.element) }
    }

    fn group(&mut self) -> GroupId {
        self.groups.push(Vec::new())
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

    /// A new place from which a token moves on at once.
    fn relay(&mut self, label: Label, around: &Surroundings, onward: &[PlaceId]) -> PlaceId {
        let place = self.place(label.clone(), around);
        self.step(label.with("passed"), Urgency::Activity, &[place], onward);
        place
    }

    /// Every token that waits for a time is served at once, unless there are only so many `servers`.
    fn pace(&self, time: Option<&Duration>, servers: Option<&Constant>) -> Pace {
        let servers = match servers {
            _ if !self.is_crowded => Servers::SINGLE,
            Some(count) => Servers::Finite(count.clone()),
            None => Servers::Infinite,
        };
        time.map_or(Pace::at(Urgency::Activity), |time| Pace::after(time, servers))
    }

    fn count(&mut self, step: StepId, event: Event) {
        self.draft.steps[step].counts.push(event);
    }

    fn tie(&mut self, step: StepId, tie: Tie, group: GroupId) {
        self.ties.push((step, tie, group));
    }

    fn spell_out_ties(&mut self) {
        for (step, tie, group) in std::mem::take(&mut self.ties) {
            let places = &self.groups[group];
            self.draft.size += places.len();
            if self.draft.is_too_large() {
                return;
            }
            let step = &mut self.draft.steps[step];
            let busy = Number::sum(places.iter().filter(|place| !self.listening.contains(place)).copied().map(tokens));
            match tie {
                Tie::Empties => step.empty_all(places),
                Tie::NeedsBusy => step.ready = busy.nonzero(),
                Tie::NeedsIdle => step.ready = busy.zero(),
            }
        }
    }
}
