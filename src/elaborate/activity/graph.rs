//! The nodes and edges of one activity, with a fresh copy of each activity that it calls.

use foldhash::HashMap;
use index_vec::IndexVec;

use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::elaborate::handshakes::Sender;
use crate::elaborate::{Context, DEEPEST, Elaborator};
use crate::expr::{Condition, Duration, Number};
use crate::model::{self, ActivityId, ElementId, Role, Trigger};
use crate::system::{Action, Edge, EdgeId, Flow, Node, NodeId, NodeKind, Start};
use crate::words::{fold, quote};

/// How an activity comes to run.
#[derive(Clone, Copy)]
pub(super) struct Setting<'s> {
    pub context: Context,
    /// The activity with the workload, if this is part of a service.
    pub service: Option<ActivityId>,
    pub callers: &'s [ActivityId],
}

impl Flow {
    fn add_node(&mut self, element: ElementId, kind: NodeKind) -> NodeId {
        let (incoming, outgoing, regions, resources) = Default::default();
        self.nodes.push(Node {
            element,
            kind,
            incoming,
            outgoing,
            joins: false,
            decides: false,
            start: None,
            regions,
            resources,
        })
    }

    fn add_edge(&mut self, element: ElementId, source: NodeId, target: NodeId) -> EdgeId {
        let edge = self.edges.push(Edge {
            element,
            source,
            target,
            guard: Condition::TRUE,
            weight: Number::ONE,
            time: None,
            interrupts: None,
        });
        self.nodes[source].outgoing.push(edge);
        self.nodes[target].incoming.push(edge);
        edge
    }
}

impl Elaborator<'_> {
    pub(super) fn flow(&mut self, id: ActivityId, setting: Setting) -> Checked<Flow> {
        let (model, context) = (self.model, setting.context);
        let activity = &model[id];
        self.grow(1 + activity.nodes.len() + activity.edges.len(), activity.element)?;
        self.index.analysed.insert(activity.element);
        for broken in &activity.broken {
            self.report(
                Code::MissingElement,
                *broken,
                "is an edge that lacks its source or its target",
                "draw it again",
            );
        }

        let mut flow = Flow { element: activity.element, nodes: IndexVec::new(), edges: IndexVec::new() };
        // For each node, where edges lead into it and where they leave it.
        let mut ends: HashMap<model::NodeId, (NodeId, NodeId)> = HashMap::default();
        for &node in &activity.nodes {
            let (element, kind) = (model[node].element, self.node_kind(node, id, setting)?);
            let exit = flow.add_node(element, kind);
            let entry = self.find(context, element, Key::Guard).map_or(exit, |guard| {
                let entry = flow.add_node(element, NodeKind::Pass);
                let waiting = flow.add_edge(element, entry, exit);
                flow.edges[waiting].guard = self.guard(context, guard, None);
                entry
            });
            let placed = if let model::NodeKind::Pin(action) = model[node].kind { action } else { node };
            let resources =
                setting.service.map(|service| self.resources_at(placed, service, context)).unwrap_or_default();
            for each in [entry, exit] {
                (flow.nodes[each].regions, flow.nodes[each].resources) =
                    (model[placed].regions.clone(), resources.clone());
            }
            ends.insert(node, (entry, exit));
        }
        for edge in activity.edges.iter().map(|edge| &model[*edge]) {
            // What a data store holds is always there, so nothing waits for it.
            if model[edge.source].kind != model::NodeKind::DataStore && !self.is_set(context, edge.element, Key::Ignore)
            {
                let added = flow.add_edge(edge.element, ends[&edge.source].1, ends[&edge.target].0);
                (flow.edges[added].time, flow.edges[added].interrupts) =
                    (self.step_time(edge.element, setting), edge.interrupts);
            }
        }
        for pin in &activity.nodes {
            let (model::NodeKind::Pin(action), (node, _)) = (&model[*pin].kind, ends[pin]) else { continue };
            match (ends.get(action), flow.nodes[node].incoming.is_empty(), flow.nodes[node].outgoing.is_empty()) {
                (Some((entry, _)), false, true) => _ = flow.add_edge(model[*pin].element, node, *entry),
                (Some((_, exit)), true, false) => _ = flow.add_edge(model[*pin].element, *exit, node),
                _ => {}
            }
        }
        self.choose_starts(&mut flow, setting);
        self.read_branches(&mut flow, context);
        self.read_joins(&mut flow);
        super::workload::release_at_control_nodes(&mut flow);
        Ok(flow)
    }

    /// A plain time is fixed in a mechanism, and a mean in a service.
    fn step_time(&mut self, element: ElementId, setting: Setting) -> Option<Duration> {
        let annotation = self.find(setting.context, element, Key::Time)?;
        let plain_is_mean = setting.service.is_some() && annotation.term.name != "after";
        self.duration(setting.context, annotation, plain_is_mean).unwrap_or(Some(Duration::with_mean(Number::ONE)))
    }

    fn node_kind(&mut self, id: model::NodeId, activity: ActivityId, setting: Setting) -> Checked<NodeKind> {
        let (node, context) = (&self.model[id], setting.context);
        if !node.kind.is_action() {
            return Ok(if node.kind == model::NodeKind::ActivityFinal {
                NodeKind::ActivityFinal
            } else {
                NodeKind::Pass
            });
        }
        let element = node.element;
        let (mut time, is_timed) = (self.step_time(element, setting), self.find(context, element, Key::Time).is_some());
        let (mut callee, mut signal) = (None, None);
        match &node.kind {
            model::NodeKind::Accept(triggers) => {
                let signals: Vec<_> = triggers
                    .iter()
                    .filter_map(|each| if let Trigger::Message(signal) = each { Some(fold(signal)) } else { None })
                    .collect();
                let has_time_event = triggers.iter().any(|each| matches!(each, Trigger::Time(_)));
                match (has_time_event, signals.is_empty()) {
                    (true, false) => self.report(
                        Code::Unsupported,
                        element,
                        "waits for a time or a signal, whichever comes first",
                        "draw two actions in an interruptible region",
                    ),
                    (true, true) if !is_timed => self.report(
                        Code::MissingTime,
                        element,
                        "is a time event without a time",
                        "give the event its time, as in `24 h`",
                    ),
                    (false, false) => return Ok(NodeKind::Accept { signals, time }),
                    _ => {}
                }
            }
            model::NodeKind::Send(sent) => signal = Some(fold(sent)),
            model::NodeKind::Structured if is_timed => {
                self.note(Code::Ignored, element, "takes its own time, and what it holds is not looked into")
            }
            model::NodeKind::Structured => self.report(
                Code::Unsupported,
                element,
                "holds other nodes",
                "give it a `hostDemand` as a whole, or draw its contents with decisions and `rep`",
            ),
            model::NodeKind::Call(Ok(called)) => {
                time = time.or_else(|| self.step_time(*called, setting));
                callee = self.callee(element, *called, is_timed, activity, setting)?;
            }
            model::NodeKind::Call(Err(missing)) if !is_timed => {
                self.report(
                    Code::MissingElement,
                    element,
                    &format!("calls {}, which is not there", quote(missing)),
                    "put its file beside the model, or give the action a `hostDemand`",
                );
            }
            _ => {}
        }

        let is_control = self.is_set(context, element, Key::Control);
        if is_control && setting.service.is_some() {
            self.report(
                Code::Unsupported,
                element,
                "is a «control» action of a service",
                "send a signal instead, or control the transition from an activity without a workload",
            );
        }
        let sender = Sender { context: self.context_in_lane(id, context), element, signal, is_control };
        let handshake = (is_control || sender.signal.is_some()).then(|| self.add_sender(sender));
        let servers =
            time.as_ref().and_then(|_| self.optional_number(context, self.find(context, element, Key::Servers)));
        let repetitions =
            self.optional_number(context, self.find(context, element, Key::Rep)).map_or(1.0, |rep| self.value_of(&rep));
        let mut size = 1;
        callee.iter().for_each(|callee: &Flow| {
            callee.each(&mut |inner| size += inner.nodes.iter().map(Node::copies).sum::<usize>())
        });
        self.grow((repetitions as usize).saturating_mul(size), element)?;
        Ok(NodeKind::Action(Box::new(Action { time, servers, handshake, callee, repetitions })))
    }

    fn callee(
        &mut self,
        action: ElementId,
        called: ElementId,
        is_timed: bool,
        caller: ActivityId,
        setting: Setting,
    ) -> Checked<Option<Flow>> {
        let callers = [setting.callers, &[caller]].concat();
        match self.model[called].role {
            Role::Activity(_) if self.is_ignored(called) => {}
            Role::Activity(called) if callers.contains(&called) || callers.len() > DEEPEST => {
                self.report(
                    Code::RecursiveStructure,
                    action,
                    "calls an activity from within itself",
                    "draw a loop instead",
                );
            }
            Role::Activity(called)
                if self.has_content(called)
                    || self.index.catalog.annotated.contains(&self.model[called].element)
                        && !self.model[called].nodes.is_empty() =>
            {
                return self.flow(called, Setting { callers: &callers, ..setting }).map(Some);
            }
            Role::Machine(_) if !is_timed => self.report(
                Code::Unsupported,
                action,
                "calls a state machine",
                "give the action a `hostDemand`, or allocate the machine to a part",
            ),
            _ => {}
        }
        Ok(None)
    }

    /// An action in the swimlane of a part acts for that part.
    fn context_in_lane(&self, node: model::NodeId, context: Context) -> Context {
        let represented = self.model[node].partitions.iter().filter_map(|lane| self.model[*lane].represents);
        match represented.flat_map(|element| self.nearest(context, element, |_| true)).collect::<Vec<_>>()[..] {
            [only] => self.context_of(only),
            _ => context,
        }
    }

    /// Finds the nodes that get a token without an edge, and the time events that are periodic clocks.
    fn choose_starts(&mut self, flow: &mut Flow, setting: Setting) {
        let model = self.model;
        let kind_of = |element: ElementId| {
            if let Role::Node(node) = model[element].role { Some(&model[node].kind) } else { None }
        };
        let is_mechanism = setting.service.is_none() && setting.callers.is_empty();
        for id in flow.nodes.indices() {
            let (node, kind) = (&flow.nodes[id], kind_of(flow.nodes[id].element));
            let triggers = if let Some(model::NodeKind::Accept(triggers)) = kind { &triggers[..] } else { &[] };
            let is_idle = node.outgoing.is_empty()
                && !matches!(&node.kind, NodeKind::Action(action) if action.time.is_some() || action.handshake.is_some() || action.callee.is_some());
            let start = match kind {
                _ if !node.incoming.is_empty() || is_idle => None,
                Some(model::NodeKind::Accept(_)) if !node.regions.is_empty() => Some(Start::WithRegion),
                Some(model::NodeKind::Accept(_)) => Some(Start::Listener),
                Some(model::NodeKind::Initial | model::NodeKind::Object) => Some(Start::WithRun),
                Some(kind) if kind.is_action() => Some(Start::WithRun),
                _ => None,
            };
            let mut sources = node.incoming.iter().map(|edge| flow.edges[*edge].source);
            let initial =
                sources.find(|source| kind_of(flow.nodes[*source].element) == Some(&model::NodeKind::Initial));
            if let ([Trigger::Time(event)], NodeKind::Action(action), true) =
                (triggers, &node.kind, is_mechanism && (start == Some(Start::Listener) || initial.is_some()))
                && let Some(Duration::Deterministic { delay }) = &action.time
            {
                let offset = [node.element, *event]
                    .into_iter()
                    .find_map(|element| self.find(setting.context, element, Key::Offset));
                flow.nodes[id].kind = NodeKind::Clock {
                    period: delay.clone(),
                    offset: self.optional_number(setting.context, offset).unwrap_or(Number::ZERO),
                };
            }
            flow.nodes[id].start = start;
        }
        // An initial node that only leads to a clock waits for that clock, whatever else is going on.
        for id in flow.nodes.indices() {
            if let (Some(Start::WithRun), [only]) = (flow.nodes[id].start, &flow.nodes[id].outgoing[..])
                && matches!(flow.nodes[flow.edges[*only].target].kind, NodeKind::Clock { .. })
            {
                flow.nodes[id].start = Some(Start::Listener);
            }
        }
        if flow.starts().all(|start| flow.nodes[start].start == Some(Start::WithRegion)) {
            self.report(Code::NoInitialState, flow.element, "has no node at which it begins", "draw an initial node");
        }
        let reached = flow.reached_from(flow.starts());
        for (node, _) in flow.nodes.iter().zip(&reached).filter(|(node, reached)| {
            !**reached && !node.incoming.is_empty() && matches!(node.kind, NodeKind::Action(_))
        }) {
            if reached.contains(&true) {
                self.report(
                    Code::NeverFires,
                    node.element,
                    "can never be reached",
                    "draw an edge to it from the rest of the activity",
                );
            }
        }
    }
}

impl Node {
    fn copies(&self) -> usize {
        if let NodeKind::Action(action) = &self.kind { action.repetitions.ceil() as usize } else { 1 }
    }
}
