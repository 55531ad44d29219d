//! Links each «control» action and each sent signal to the transitions and actions that it sets off.

mod control;
mod signals;
mod waiting;

use compact_str::CompactString;
use foldhash::HashSet;

use super::{Context, Elaborator};
use crate::annotate::{Annotation, Content, Key};
use crate::model::ElementId;
use crate::syntax::condition::Path;
use crate::system::{Handshake, HandshakeId, PartId, Receiver, RouteId};

/// An action that controls transitions, sends a signal, or both.
#[derive(Clone)]
pub(super) struct Sender {
    pub context: Context,
    pub element: ElementId,
    /// Folded.
    pub signal: Option<CompactString>,
    pub is_control: bool,
}

/// A route that waits for a message. Whether anything sends one shows later.
pub(super) struct Awaiting {
    pub part: PartId,
    pub route: RouteId,
    pub signals: Vec<CompactString>,
    pub has_time: bool,
    /// Whether it also has a time event, which fires it even if a sender exists.
    pub times_out: bool,
}

/// Routes of several parts, in the order of the parts.
type Routes = Vec<(PartId, RouteId)>;

impl<'a> Elaborator<'a> {
    pub(super) fn add_sender(&mut self, sender: Sender) -> HandshakeId {
        self.index.senders.push(sender);
        self.system.handshakes.push(Handshake::default())
    }

    pub(super) fn link_handshakes(&mut self, awaiting: Vec<Awaiting>) {
        let (controlled, audiences) = (self.controlled_transitions(), self.audiences(&awaiting));
        let mut is_complete = true;
        for (id, sender) in self.index.senders.clone().into_iter_enumerated() {
            let all = self.is_set(sender.context, sender.element, Key::All);
            let mut handshake = Handshake { all, ..Handshake::default() };
            if sender.is_control {
                let routes = self.link_control(&sender, &controlled);
                is_complete &= routes.is_ok();
                let each_alone = |(part, route)| Receiver { part, routes: vec![route] };
                handshake.receivers.extend(routes.into_iter().flatten().map(each_alone));
            }
            if let Some(signal) = &sender.signal {
                self.link_signal(&sender, audiences.get(signal), &mut handshake);
            }
            self.system.handshakes[id] = handshake;
        }

        let receivers = self.system.handshakes.iter().flat_map(|handshake| &handshake.receivers);
        let linked: HashSet<(PartId, RouteId)> =
            receivers.flat_map(|Receiver { part, routes }| routes.iter().map(|route| (*part, *route))).collect();
        // An action that failed to link has its own error, which says it all.
        if is_complete {
            self.report_uncontrolled(&controlled, &linked);
        }
        for waiting in awaiting {
            self.settle_transition(&waiting, linked.contains(&(waiting.part, waiting.route)));
        }
        self.settle_actions();
    }

    /// Those of `routes` that belong to the sender's own part, or else to the parts nearest to it.
    fn nearest_routes<'r>(&self, context: Context, routes: &'r [(PartId, RouteId)]) -> &'r [(PartId, RouteId)] {
        self.outward_among(context, routes, |(part, _)| *part).find(|routes| !routes.is_empty()).unwrap_or_default()
    }

    fn targets(&mut self, sender: &Sender) -> Option<(&'a Annotation, &'a [Path])> {
        let target = self.find(sender.context, sender.element, Key::Target)?;
        if let Ok(Content::Names(paths)) = self.content(target) { Some((target, paths)) } else { None }
    }
}
