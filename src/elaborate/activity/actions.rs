//! What each node does: how long it takes, what it waits for, what it calls and what it sets off.

use super::Invocation;

use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::elaborate::faults::stand_in_time;
use crate::elaborate::handshakes::Sender;
use crate::elaborate::{Context, DEEPEST, Elaborator};
use crate::expr::{Duration, Number};
use crate::model::{self, ElementId, Extra, Role, Trigger, messages};
use crate::system::{Action, Activity, HandshakeId, NodeKind};
use crate::words::{fold, quote};

impl Elaborator<'_> {
    /// `may_tick` says whether the node stands where a time event is a periodic clock.
    pub(super) fn node_kind(&mut self, id: model::NodeId, may_tick: bool, invocation: Invocation) -> Checked<NodeKind> {
        let node = &self.model[id];
        let special = match &node.kind {
            model::NodeKind::ActivityFinal => Some(NodeKind::ActivityFinal),
            model::NodeKind::Accept(triggers) => self.awaited_event(node.element, triggers, may_tick, invocation),
            kind => (!kind.is_action()).then_some(NodeKind::Pass),
        };
        special.map_or_else(|| Ok(NodeKind::Action(Box::new(self.action(id, invocation)?))), Ok)
    }

    /// A plain time is fixed in a mechanism, and a mean in a service.
    pub(super) fn step_time(&mut self, element: ElementId, invocation: Invocation) -> Option<Duration> {
        let annotation = self.find(invocation.context, element, Key::Time)?;
        let plain_is_mean = invocation.service.is_some() && annotation.term.name != "after";
        self.duration(invocation.context, annotation, plain_is_mean).unwrap_or(Some(stand_in_time()))
    }

    /// None if the action is a plain delay.
    fn awaited_event(
        &mut self,
        element: ElementId,
        triggers: &[Trigger],
        may_tick: bool,
        invocation: Invocation,
    ) -> Option<NodeKind> {
        let (context, time) = (invocation.context, self.step_time(element, invocation));
        let signals: Vec<_> = messages(triggers).map(|name| fold(name)).collect();
        let event = triggers.iter().find_map(|each| if let Trigger::Time(event) = each { Some(*event) } else { None });
        match (event, time) {
            // What it waits for is the request.
            _ if self.find(context, element, Key::Pattern).is_some() && event.is_none() => {}
            (None, time) if !signals.is_empty() => return Some(NodeKind::Accept { signals, time }),
            _ if triggers.len() > 1 => self.report(
                Code::Unsupported,
                element,
                "waits for the first of several events, not all of them signals",
                "draw an action for each, in an interruptible region",
            ),
            (Some(event), Some(Duration::Fixed { delay })) if may_tick => {
                let offset = [element, event].into_iter().find_map(|each| self.find(context, each, Key::Offset));
                let offset = self.optional_number(context, offset).unwrap_or(Number::ZERO);
                return Some(NodeKind::Clock { period: delay, offset });
            }
            (Some(_), Some(Duration::General(_))) if may_tick => {
                self.note(Code::Assumption, element, "has no fixed period, so it counts from the end of each run");
            }
            (Some(_), None) if self.find(context, element, Key::Time).is_none() => {
                let hint = "give the event its time, as in `24 h`";
                self.report(Code::MissingTime, element, "is a time event without a time", hint);
            }
            _ => {}
        }
        None
    }

    fn action(&mut self, id: model::NodeId, invocation: Invocation) -> Checked<Action> {
        let (node, context) = (&self.model[id], invocation.context);
        let (element, is_timed) = (node.element, self.find(context, node.element, Key::Time).is_some());
        let mut action = Action { time: self.step_time(element, invocation), ..Action::INSTANT };
        match &node.kind {
            model::NodeKind::Structured if is_timed => {
                self.note(Code::Ignored, element, "takes its own time, and what it holds is not looked into");
            }
            model::NodeKind::Structured => {
                let hint = "give it a `hostDemand` as a whole, or draw its contents with decisions and `rep`";
                self.report(Code::Unsupported, element, "holds other nodes", hint);
            }
            model::NodeKind::Call(Ok(called)) => {
                // The action's own time overrides that of the behaviour as a whole.
                let inherited = self.step_time(*called, invocation);
                action.time = if is_timed { action.time } else { inherited };
                action.callee = self.callee(element, *called, is_timed || action.time.is_some(), invocation)?;
                self.check_call(node, &action, is_timed);
            }
            model::NodeKind::Call(Err(missing)) if !is_timed => {
                let hint = "put its file beside the model, or give the action a `hostDemand`";
                self.report(
                    Code::MissingElement,
                    element,
                    &format!("calls {}, which is not there", quote(missing)),
                    hint,
                );
            }
            _ => {}
        }
        action.handshake = self.handshake(id, invocation);
        self.read_repetitions(element, &mut action, invocation)?;
        Ok(action)
    }

    fn callee(
        &mut self,
        action: ElementId,
        called: ElementId,
        is_timed: bool,
        invocation: Invocation,
    ) -> Checked<Option<Activity>> {
        match self.model[called].role {
            Role::Activity(_) if self.is_ignored(called) => {}
            Role::Activity(callee) if invocation.stack.contains(&callee) => {
                self.report(
                    Code::RecursiveStructure,
                    action,
                    "calls an activity from within itself",
                    "draw a loop instead",
                );
            }
            Role::Activity(_) if invocation.stack.len() > DEEPEST => {
                let predicate = format!("lies more than {DEEPEST} calls deep");
                return Err(self.fail(Code::TooLarge, action, &predicate, "flatten the activities"));
            }
            Role::Activity(callee) if self.is_worth_calling(callee) => {
                return self
                    .activity(Invocation { stack: &[invocation.stack, &[callee]].concat(), ..invocation })
                    .map(Some);
            }
            Role::Activity(callee) if !self.model[callee].edges.is_empty() => {
                self.note(
                    Code::Ignored,
                    called,
                    "is called, but has no time, «control» or signal, so it is not looked into",
                );
            }
            Role::Machine(_) | Role::Interaction if !is_timed => {
                let predicate = format!("calls a {}", self.model.noun(called));
                self.report(
                    Code::Unsupported,
                    action,
                    &predicate,
                    "give the action a `hostDemand`, which stands for the call",
                );
            }
            _ => {}
        }
        Ok(None)
    }

    fn check_call(&mut self, node: &model::Node, action: &Action, has_own_time: bool) {
        let lasts = action.callee.is_some() || action.time.is_some() && !has_own_time;
        if lasts && node.extras.contains(&Extra::Asynchronous) {
            let hint = "make the call synchronous, on a branch of a fork";
            self.report(Code::Unsupported, node.element, "does not wait for what it calls", hint);
        } else if action.time.is_some() && action.callee.as_ref().is_some_and(Activity::takes_time) {
            self.note(Code::Assumption, node.element, "takes its `hostDemand`, and then the times of what it calls");
        }
    }

    fn handshake(&mut self, id: model::NodeId, invocation: Invocation) -> Option<HandshakeId> {
        let (element, signal) = (self.model[id].element, self.model[id].kind.sent().map(fold));
        let is_control = self.is_set(invocation.context, element, Key::Control);
        if is_control && invocation.service.is_some() {
            let hint = "send a signal instead, or control the transition from an activity without a workload";
            self.report(Code::Unsupported, element, "is a «control» action of a service", hint);
        }
        (is_control || signal.is_some()).then(|| {
            let context = self.context_in_lane(id, invocation.context);
            self.add_sender(Sender { context, element, signal, is_control })
        })
    }

    /// An action in the swimlane of a part acts for that part.
    fn context_in_lane(&self, node: model::NodeId, context: Context) -> Context {
        let mut represented = self.lanes_around(node).filter_map(|lane| lane.represents);
        let only_part = represented.find_map(|element| match self.nearest(context, element, |_| true)[..] {
            [only] => Some(only),
            _ => None,
        });
        only_part.map_or(context, |part| self.context_of(part))
    }

    fn read_repetitions(&mut self, element: ElementId, action: &mut Action, invocation: Invocation) -> Checked<()> {
        let context = invocation.context;
        let rep = self.optional_number(context, self.find(context, element, Key::Rep));
        action.repetitions = rep.map_or(1.0, |rep| self.value_of(&rep));
        if invocation.service.is_none() && action.time.is_some() {
            action.servers = self.optional_number(context, self.find(context, element, Key::Servers));
        }
        if action.servers.is_some() && action.repetitions > 1.0 {
            self.report(Code::Unsupported, element, "has both `servers` and `rep`", "draw a loop instead of `rep`");
        }
        // Each repetition is lowered anew, with all that it calls.
        self.grow((action.repetitions as usize).saturating_mul(size_of_one(action)), element)
    }
}

fn size_of_one(action: &Action) -> usize {
    let size = |inner: &Action| (inner.repetitions.ceil() as usize).saturating_mul(size_of_one(inner));
    let nodes = action.callee.iter().flat_map(|callee| &callee.nodes);
    nodes.map(|node| node.action().map_or(1, size)).fold(1, usize::saturating_add)
}
