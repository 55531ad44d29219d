//! What kind of node each step of an activity is, whatever the tool wrote in its place.

use foldhash::HashMap;

use crate::model::{ElementId, Extra, Form, Node, NodeId, NodeKind, Role, Trigger, VertexKind};
use crate::xmi::metaclass::Metaclass;
use crate::xmi::{Reader, values};

impl Reader<'_> {
    pub(super) fn add_node(&mut self, element: ElementId, kind: NodeKind) -> NodeId {
        let (partitions, regions, extras) = Default::default();
        let node = self.model.nodes.push(Node { element, kind, partitions, regions, extras });
        self.model.elements[element].role = Role::Node(node);
        node
    }

    pub(super) fn node_kind(&mut self, element: ElementId, owner: Option<NodeId>) -> NodeKind {
        let name = self.model[element].name.clone();
        match self.tree[element].type_name {
            "InitialNode" => NodeKind::Initial,
            "ActivityFinalNode" | "FinalNode" => NodeKind::ActivityFinal,
            "FlowFinalNode" => NodeKind::FlowFinal,
            "DecisionNode" => NodeKind::Decision,
            "MergeNode" => NodeKind::Merge,
            "ForkNode" => NodeKind::Fork,
            "JoinNode" => NodeKind::Join,
            "DataStoreNode" => NodeKind::DataStore,
            "StructuredActivityNode" | "LoopNode" | "ConditionalNode" | "SequenceNode" | "ExpansionRegion" => {
                NodeKind::Structured
            }
            "CallBehaviorAction" => self.target(element, "behavior").map_or(NodeKind::Action, NodeKind::Call),
            "CallOperationAction" => {
                self.method_called_by(element).map_or(NodeKind::Action, |method| NodeKind::Call(Ok(method)))
            }
            "SendSignalAction" | "BroadcastSignalAction" => NodeKind::Send(
                self.target(element, "signal")
                    .and_then(Result::ok)
                    .map_or(name, |signal| self.model[signal].name.clone()),
            ),
            "AcceptEventAction" | "AcceptCallAction" | "AcceptTimeEventAction" => {
                let mut triggers = self.read_triggers(element);
                if triggers.is_empty() {
                    let is_timer = self.tree[element].type_name.contains("Time");
                    triggers.push(if is_timer { Trigger::Time(element) } else { Trigger::Message(name) });
                }
                NodeKind::Accept(triggers)
            }
            pin if pin.ends_with("Pin") => owner.map_or(NodeKind::Object, NodeKind::Pin),
            action if action.ends_with("Action") => NodeKind::Action,
            _ => NodeKind::Object,
        }
    }

    /// The activity that carries out the operation which an action calls.
    fn method_called_by(&self, action: ElementId) -> Option<ElementId> {
        let operation = self.tree.target(self.tree[action].at, "operation")?;
        let methods = self.tree.targets(self.tree[operation].at, "method");
        methods.into_iter().flatten().find(|method| matches!(self.model[*method].role, Role::Activity(_)))
    }

    pub(super) fn read_extras(&mut self, node: NodeId) {
        let (tree, element) = (self.tree, self.model[node].element);
        if !tree.defines(element) {
            return;
        }
        let (at, type_name) = (tree[element].at, tree[element].type_name);
        let unless = |feature: &str, usual: &[&str]| {
            let text = values::feature(at.node, feature).or_else(|| at.value(feature))?.text;
            (!usual.contains(&text.trim().to_lowercase().as_str())).then(|| text.trim().into())
        };
        let extra = match self.model[node].kind {
            NodeKind::Decision => {
                self.read_decision_input(element);
                match self.target_role(element, "decisionInputFlow") {
                    Some(Role::Edge(edge)) => Some(Extra::DecisionInputFlow(edge)),
                    _ => None,
                }
            }
            // Older versions of Papyrus give every join and every buffer an empty literal.
            NodeKind::Join => unless("joinSpec", &["", "and", "true", "false"]).map(Extra::JoinSpec),
            NodeKind::Object if type_name == "CentralBufferNode" => {
                unless("upperBound", &["", "*", "-1", "0"]).map(Extra::Capacity)
            }
            NodeKind::Call(_) if at.has_value("isSynchronous", "false") => Some(Extra::Asynchronous),
            _ => None,
        };
        let has_exception = type_name == "RaiseExceptionAction" || at.children("handler").next().is_some();
        self.model.nodes[node].extras = extra.into_iter().chain(has_exception.then_some(Extra::Exception)).collect();
    }

    /// UML's own `decisionInput` is a behaviour, whose body or name is the condition.
    fn read_decision_input(&mut self, decision: ElementId) {
        let Some(Ok(behaviour)) = self.target(decision, "decisionInput") else { return };
        let at = self.tree[behaviour].at;
        let (text, span) = match values::specification(at.node) {
            Some(body) => (body.text.into(), self.tree.span(at, body.range)),
            None => (self.model[behaviour].name.clone(), self.model[behaviour].span),
        };
        self.mark(decision, Form::Drawn, "decisionInput", &text, span);
    }

    /// The node at the end of an edge. Enterprise Architect lets a whole activity stand as a step,
    /// and Visual Paradigm writes control nodes as pseudostates.
    pub(super) fn step(&mut self, end: ElementId, steps: &mut HashMap<ElementId, NodeId>) -> Option<NodeId> {
        if let Some(node) = steps.get(&end) {
            return Some(*node);
        }
        let node = match self.model[end].role {
            Role::Activity(_) => {
                let element = self.invent(end, self.model[end].owner, Role::Other);
                self.add_node(element, NodeKind::Call(Ok(end)))
            }
            Role::Vertex(vertex) if self.machine_around(end).is_none() => {
                let kind = match self.model[vertex].kind {
                    VertexKind::Initial => NodeKind::Initial,
                    VertexKind::Final | VertexKind::Terminate => NodeKind::ActivityFinal,
                    VertexKind::Fork => NodeKind::Fork,
                    VertexKind::Join => NodeKind::Join,
                    VertexKind::State => NodeKind::Action,
                    _ => NodeKind::Decision,
                };
                self.add_node(end, kind)
            }
            Role::Other if self.tree[end].class != Metaclass::Edge => self.add_node(end, NodeKind::Object),
            _ => return None,
        };
        steps.insert(end, node);
        Some(node)
    }
}
