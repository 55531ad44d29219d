//! What becomes of the transitions and actions that wait for a signal, with a sender or without.

use foldhash::HashSet;

use super::Awaiting;
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;

use crate::elaborate::faults::stand_in_time;

use crate::elaborate::scope::MOST_SUGGESTED;
use crate::model::{ElementId, messages};
use crate::system::{Action, Activity, NodeKind, Trigger};
use crate::words::{fold, list};

impl Elaborator<'_> {
    /// With a sender, a transition is controlled by it. Without one, its time stands for the wait.
    pub(super) fn settle_transition(&mut self, waiting: &Awaiting, has_sender: bool) {
        let routes = &mut self.machine_mut(waiting.part).routes;
        let (element, trigger) = (routes[waiting.route].element, routes[waiting.route].trigger.clone());
        match (trigger, has_sender) {
            (Trigger::Claimed(_), _) => {}
            (Trigger::Timed(_), true) if waiting.times_out => {
                routes.push(routes[waiting.route].clone());
                routes[waiting.route].trigger = Trigger::Claimed(None);
            }
            (Trigger::Timed(time), true) => routes[waiting.route].trigger = Trigger::Claimed(Some(time)),
            (Trigger::Immediate { .. }, true) => routes[waiting.route].trigger = Trigger::Claimed(None),
            _ if waiting.has_time => {}
            _ => {
                routes[waiting.route].trigger = Trigger::Timed(stand_in_time());
                let Some(transition) = self.model.as_transition(element) else { return };
                let names = messages(&self.model[transition].triggers);
                let awaited = if waiting.signals.iter().all(|signal| signal.is_empty()) {
                    "an event".to_owned()
                } else {
                    list(names)
                };
                let predicate = format!("waits for {awaited}, which nothing in the system sends");
                self.report(Code::MissingTime, element, &predicate, &self.how_to_time(waiting));
            }
        }
    }

    fn how_to_time(&self, waiting: &Awaiting) -> String {
        let mut hint = "say how long that takes with a `hostDemand`, as in `exp(24 h)`, or `never`; `sheet --explain` lists all that \
                        are missing".to_owned();
        let is_namesake = |behaviour: &ElementId| waiting.signals.contains(&fold(&self.model[*behaviour].name));
        if self.index.idle_behaviours.iter().take(MOST_SUGGESTED).any(is_namesake) {
            hint += ". A behaviour of that name sends nothing: give it a send-signal action, or give this transition the \
                     time 0 and a `guard` on the state that it leads to";
        }
        hint
    }

    pub(super) fn settle_actions(&mut self) {
        let listeners = self.system.handshakes.iter().flat_map(|handshake| &handshake.listeners);
        let woken: HashSet<_> =
            listeners.flat_map(|each| each.actions.iter().map(|action| (each.run, *action))).collect();
        let mut runs = std::mem::take(&mut self.system.runs);
        for (id, run) in runs.iter_mut_enumerated() {
            self.settle_activity(&mut run.activity, run.workload.is_some(), &|action| woken.contains(&(id, action)));
        }
        self.system.runs = runs;
    }

    fn settle_activity(&mut self, activity: &mut Activity, is_service: bool, has_sender: &dyn Fn(ElementId) -> bool) {
        for node in &mut activity.nodes {
            match &mut node.kind {
                NodeKind::Action(action) => {
                    action.callee.iter_mut().for_each(|callee| self.settle_activity(callee, is_service, has_sender));
                }
                NodeKind::Accept { time, .. } if !has_sender(node.element) => {
                    if !self.annotations.has(node.element, Key::Time) {
                        let predicate = "waits for a signal that nothing in the system sends";
                        let row = self.names.row(activity.element, "ignore", "true");
                        let hint = format!(
                            "say how long that takes with a `hostDemand`, as in `exp(24 h)`; if the activity has no bearing on \
                                            failures, give {row}"
                        );
                        self.report(Code::MissingTime, node.element, predicate, &hint);
                    }
                    node.kind = NodeKind::Action(Box::new(Action { time: time.take(), ..Action::INSTANT }));
                }
                NodeKind::Accept { .. } if is_service => {
                    let hint = "let a guard wait for the state that the signal announces";
                    self.report(Code::Unsupported, node.element, "waits for a signal within a service", hint);
                }
                _ => {}
            }
        }
    }
}
