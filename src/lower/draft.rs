//! A net under construction.

use std::sync::Arc as Shared;

use index_vec::IndexVec;

use super::machine::FragmentId;
use crate::expr::{Condition, Constant, Duration, Number};
use crate::ids::ids;
use crate::model::{ElementId, Model};
use crate::net::{Arc, Origin, Place, PlaceId, PlaceKind, Servers};
use crate::system::{Event, Guard, Observed, PartId, RouteId, StateId};

/// The most places, transitions and arcs of a net.
pub(super) const LARGEST_NET: usize = 3_000_000;

ids! { StepId; }

/// A count that is not yet a sum of places, since later passes may add to those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Place(PlaceId),
    Observed(Observed),
    /// The instances at rest in a state, and so free to leave it.
    Resting(FragmentId, StateId),
    /// The instances anywhere within a state, between its substates too.
    Inside(FragmentId, StateId),
    /// The instances of a part for which this route's timer runs, where `servers` limits them.
    Served(PartId, RouteId),
}

pub(super) type Amount = Number<Symbol>;
pub(super) type Test = Condition<Symbol>;

pub(super) fn tokens(place: PlaceId) -> Amount {
    Number::Variable(Symbol::Place(place))
}

pub(super) fn amount(number: &Number<Observed>) -> Amount {
    number.substitute(&mut |observed| Number::Variable(Symbol::Observed(*observed)))
}

pub(super) fn test(guard: &Guard) -> Test {
    guard.substitute(&mut |observed| Number::Variable(Symbol::Observed(*observed)))
}

/// What `servers` leave of each instance's rate when `waiting` instances share them evenly.
pub(super) fn shared(servers: Amount, waiting: Amount) -> Amount {
    Number::ONE.min(servers / waiting.max(Number::ONE))
}

/// The order of things within one instant, from last to first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    /// A signal that no action took is lost.
    Lose,
    /// A tick starts a run, or is lost.
    Tick,
    /// A signal wakes an action.
    Deliver,
    /// A run is found to be over.
    Settle,
    /// An activity final discards what has not got further in this instant.
    End,
    /// An activity's step whose order matters: a decision, a join, the start of a claim.
    Decide,
    /// An activity's token moves on. Nothing can tell when, so reduction removes these.
    Activity,
    /// A resource takes a waiting request, before the one that has just left it can come back.
    Admit,
    /// An interruptible region's listeners follow its tokens.
    Listen,
    /// A token that leaves an interruptible region discards the others.
    Interrupt,
    /// A state machine's signal goes out; the earlier of two first.
    Dispatch(std::cmp::Reverse<usize>),
    Machine {
        priority: u32,
        depth: u32,
    },
    HostFailure,
    /// From here on, each finishes something that must look atomic to all the above.
    Arrive,
    Skip,
    Claim,
    /// A timer that ran out in a composite state takes effect.
    Due,
    /// A compound transition passes a pseudostate.
    Pass,
}

#[derive(Clone, Debug)]
pub(super) enum Pace {
    Immediate {
        urgency: Urgency,
        weight: Amount,
    },
    /// `factor` scales an exponential rate.
    Timed {
        time: Duration,
        servers: Servers,
        factor: Amount,
    },
}

impl Pace {
    pub fn at(urgency: Urgency) -> Self {
        Pace::Immediate { urgency, weight: Number::ONE }
    }

    pub fn after(time: &Duration, servers: Servers) -> Self {
        Pace::Timed { time: time.clone(), servers, factor: Number::ONE }
    }

    pub fn urgency(&self) -> Option<Urgency> {
        if let Pace::Immediate { urgency, .. } = self { Some(*urgency) } else { None }
    }

    pub fn scale(&mut self, by: Amount) {
        let (Pace::Immediate { weight: scaled, .. } | Pace::Timed { factor: scaled, .. }) = self;
        *scaled = std::mem::replace(scaled, Number::ONE) * by;
    }
}

/// A transition of the draft.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub label: Label,
    pub pace: Pace,
    /// What it needs of the rest of the system.
    pub guard: Test,
    /// What it needs of its own fragment, beyond its input places.
    pub ready: Test,
    pub inputs: Vec<Arc<Amount>>,
    pub outputs: Vec<Arc<Amount>>,
    pub inhibitors: Vec<PlaceId>,
    /// The state that it leaves, if more than its input places must be emptied for that.
    pub leaves: Option<(FragmentId, StateId)>,
    /// The part that must have its hosts for it to fire.
    pub hosted: Option<PartId>,
    /// The route that it sets off.
    pub route: Option<(PartId, RouteId)>,
    pub counts: Vec<Event>,
}

impl Step {
    pub fn new(label: Label, pace: Pace, inputs: &[PlaceId], outputs: &[PlaceId]) -> Self {
        let (guard, ready) = (Condition::TRUE, Condition::TRUE);
        let mut step = Self {
            label,
            pace,
            guard,
            ready,
            inputs: Vec::new(),
            outputs: Vec::new(),
            inhibitors: Vec::new(),
            leaves: None,
            hosted: None,
            route: None,
            counts: Vec::new(),
        };
        inputs.iter().for_each(|place| Arc::single(*place).add_to(&mut step.inputs));
        outputs.iter().for_each(|place| Arc::single(*place).add_to(&mut step.outputs));
        step
    }

    /// Takes whatever tokens the place has, unless it takes from there already.
    pub fn empty(&mut self, place: PlaceId) {
        if self.inputs.iter().all(|arc| arc.place != place) {
            self.inputs.push(Arc { place, multiplicity: tokens(place) });
        }
    }

    /// The same for many places, each listed once, in linear time.
    pub fn empty_all(&mut self, places: &[PlaceId]) {
        let taken: Vec<_> = self.inputs.iter().map(|arc| arc.place).collect();
        let others = places.iter().filter(|place| !taken.contains(place));
        self.inputs.extend(others.map(|place| Arc { place: *place, multiplicity: tokens(*place) }));
    }

    pub fn require(&mut self, condition: Test) {
        self.guard = std::mem::replace(&mut self.guard, Condition::TRUE).and(condition);
    }
}

/// The name that a node would like, and what it stands for.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub name: String,
    pub origin: Origin,
}

impl Label {
    /// The label of a helper of this node.
    pub fn with(&self, suffix: &str) -> Self {
        Self { name: format!("{} {suffix}", self.name), origin: self.origin.clone() }
    }
}

pub(super) struct Draft<'m> {
    pub model: &'m Model,
    pub places: IndexVec<PlaceId, Place>,
    pub steps: IndexVec<StepId, Step>,
    /// The places that make up each [`Symbol::Served`].
    pub served: foldhash::HashMap<(PartId, RouteId), Vec<PlaceId>>,
    /// Places that were only a means to make others.
    pub discarded: Vec<PlaceId>,
    /// Numbers whose values, and not their parameters, have gone into the net.
    pub built_in: Vec<Constant>,
    /// The nodes and arcs so far. Passes that could go on for long stop once this is too large.
    pub size: usize,
    origins: foldhash::HashMap<ElementId, (Shared<str>, Shared<str>)>,
}

impl<'m> Draft<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            places: IndexVec::new(),
            steps: IndexVec::new(),
            served: Default::default(),
            discarded: Vec::new(),
            built_in: Vec::new(),
            size: 0,
            origins: Default::default(),
        }
    }

    pub fn is_too_large(&self) -> bool {
        self.size > LARGEST_NET
    }

    /// The label of a node called `name` that stands for `element` in the fragment of `part`.
    pub fn label(&mut self, part: &Shared<str>, name: &str, element: ElementId) -> Label {
        let model = self.model;
        let (label, id) = self
            .origins
            .entry(element)
            .or_insert_with(|| (model.label(element).into(), model[element].id.as_str().into()))
            .clone();
        let name = format!("{part} {}", name.replace("->", " to "));
        Label {
            name,
            origin: Origin { part: Shared::clone(part), element: label, id, span: Some(model[element].span) },
        }
    }

    pub fn label_of(&self, place: PlaceId) -> Label {
        Label { name: self.places[place].name.clone(), origin: self.places[place].origin.clone() }
    }

    pub fn place(&mut self, label: Label, kind: PlaceKind) -> PlaceId {
        self.size += 1;
        self.places.push(Place { name: label.name, initial: Number::ZERO, kind, origin: label.origin })
    }

    pub fn add_tokens(&mut self, place: PlaceId, tokens: Constant) {
        let initial = &mut self.places[place].initial;
        *initial = std::mem::replace(initial, Number::ZERO) + tokens;
    }

    pub fn add(&mut self, step: Step) -> StepId {
        self.size += 1 + step.inputs.len() + step.outputs.len();
        self.steps.push(step)
    }
}
