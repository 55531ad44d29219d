//! The loose ends of the activities' fragments, which the later passes connect.

use foldhash::HashMap;

use super::draft::{Draft, Label, StepId};
use crate::expr::Constant;
use crate::model::ElementId;
use crate::net::{Origin, PlaceId, PlaceKind};
use crate::system::{Handshake, HandshakeId, Listeners, ResourceId, RunId};

#[derive(Default)]
pub(super) struct Hooks {
    pub controls: Vec<Control>,
    /// Where the signals of services wait to go out.
    pub outboxes: Vec<(HandshakeId, PlaceId)>,
    /// Where signals wait for the end of the instant, each with the actions that may take it.
    pub inboxes: Vec<(PlaceId, Listeners)>,
    /// For each action that accepts a signal, one for each use of its activity.
    pub sleepers: HashMap<(RunId, ElementId), Vec<Sleeper>>,
    pub clocks: Vec<Clock>,
    /// The requests that hold each resource.
    pub holders: HashMap<ResourceId, PlaceId>,
    /// The places whose tokens are the requests in each service.
    pub requests: HashMap<RunId, Vec<PlaceId>>,
}

impl Hooks {
    /// The places to mark so that a signal reaches the activities that wait for it, one for each.
    pub fn add_inboxes(&mut self, draft: &mut Draft, handshake: &Handshake, sender: &Label) -> Vec<PlaceId> {
        let mut places = Vec::new();
        for listeners in &handshake.listeners {
            if draft.is_too_large() {
                break;
            }
            let inbox = draft.place(sender.with("signal"), PlaceKind::Plain);
            self.inboxes.push((inbox, listeners.clone()));
            places.push(inbox);
        }
        places
    }
}

/// An action that a signal moves from `waiting` to `woken`.
pub(super) struct Sleeper {
    pub waiting: PlaceId,
    pub woken: PlaceId,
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
