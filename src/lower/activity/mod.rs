//! Activities become net fragments: a place before each node, and a token for each thread of control.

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
use super::hooks::Hooks;
use crate::expr::{Constant, Duration, Number};
use crate::ids::ids;
use crate::model::ElementId;
use crate::net::{PlaceId, PlaceKind, Servers};
use crate::system::{Activity, Event, ResourceId, RunId, System};

ids! {
    /// A set of places that is emptied or tested as a whole: those of a call, a region, or a strand.
    AreaId;
}

/// What is true of a token in some place.
#[derive(Clone, Default)]
struct Surroundings {
    areas: Vec<AreaId>,
    resources: Vec<ResourceId>,
}

/// What a step does about an area, which can be spelt out only once all its places exist.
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
    areas: IndexVec<AreaId, Vec<PlaceId>>,
    ties: Vec<(StepId, Tie, AreaId)>,
    /// The resources that a token holds in each of the fragment's own places.
    holdings: HashMap<PlaceId, Vec<ResourceId>>,
    /// The places of actions that merely listen, and keep no area busy.
    listening: HashSet<PlaceId>,
    /// The places that mark a call as running.
    markers: HashSet<PlaceId>,
}

impl Lowering<'_> {
    pub(super) fn lower_activities(&mut self) {
        for (id, run) in self.system.runs.iter_enumerated() {
            let (areas, ties, holdings, listening, markers) = Default::default();
            let mut builder = Builder {
                system: self.system,
                draft: &mut self.draft,
                hooks: &mut self.hooks,
                run: id,
                name: run.name.as_str().into(),
                is_crowded: run.workload.is_some() || run.activity.family().any(Activity::is_concurrent),
                areas,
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

    fn area(&mut self) -> AreaId {
        self.areas.push(Vec::new())
    }

    fn place(&mut self, label: Label, around: &Surroundings) -> PlaceId {
        let place = self.draft.place(label, PlaceKind::Plain);
        around.areas.iter().for_each(|area| self.areas[*area].push(place));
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

    fn tie(&mut self, step: StepId, tie: Tie, area: AreaId) {
        self.ties.push((step, tie, area));
    }

    fn spell_out_ties(&mut self) {
        for (step, tie, area) in std::mem::take(&mut self.ties) {
            let places = &self.areas[area];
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
