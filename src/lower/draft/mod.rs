//! A net under construction.

mod pace;
mod step;
mod symbol;

use std::sync::Arc as Shared;

use foldhash::HashMap;
use index_vec::IndexVec;

pub(super) use pace::{Pace, Urgency};
pub(super) use step::{Label, Step};
pub(super) use symbol::{Amount, FragmentId, Symbol, Test, amount, shared, test, tokens};

use crate::expr::{Constant, Number};
use crate::ids::ids;
use crate::model::{ElementId, Model};
use crate::net::{Origin, Place, PlaceId, PlaceKind};
use crate::system::{PartId, RouteId};

/// The most places, transitions and arcs of a net.
pub(super) const LARGEST_NET: usize = 3_000_000;

ids! { StepId; }

pub(super) struct Draft<'m> {
    pub model: &'m Model,
    pub places: IndexVec<PlaceId, Place>,
    pub steps: IndexVec<StepId, Step>,
    /// The places that make up each [`Symbol::Served`].
    pub served: HashMap<(PartId, RouteId), Vec<PlaceId>>,
    /// Places that were only a means to make others.
    pub discarded: Vec<PlaceId>,
    /// Numbers whose values, and not their parameters, have gone into the net.
    pub built_in: Vec<Constant>,
    /// The nodes and arcs so far. Passes that could go on for long stop once this is too large.
    pub size: usize,
    /// The qualified name and the id of each element, which all its nodes share.
    origins: HashMap<ElementId, (Shared<str>, Shared<str>)>,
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
