//! Activities. Whatever edges connect belongs to one activity, wherever it is stored.

use foldhash::{HashMap, HashSet};
use petgraph::unionfind::UnionFind;

use super::metaclass::Metaclass;
use super::{Reader, values};
use crate::model::{
    Activity, ActivityId, Edge, ElementId, Extra, Form, Node, NodeId, NodeKind, Partition, Role, Trigger, VertexKind,
};
use crate::syntax::flag;
use crate::words::fold;

impl Reader<'_> {
    pub(super) fn read_activities(&mut self) {
        let tree = self.tree;
        for element in tree.all(Metaclass::Activity) {
            self.add_activity(element);
        }
        let mut steps: HashMap<ElementId, NodeId> = HashMap::default();
        for element in tree.all(Metaclass::Node) {
            let around = self.model[element].owner.and_then(|owner| steps.get(&owner).copied());
            match around {
                // What a structured node holds is not looked into; edges to it end at the node.
                Some(outer) if self.model[outer].kind == NodeKind::Structured => _ = steps.insert(element, outer),
                _ if self.enclosing(element, |role| (role == Role::Interaction).then_some(())).is_some() => {}
                _ => {
                    let kind = self.node_kind(element, around);
                    steps.insert(element, self.add_node(element, kind));
                }
            }
        }
        let mut broken = Vec::new();
        for element in tree.all(Metaclass::Edge) {
            match ["source", "target"]
                .map(|end| self.target(element, end)?.ok().and_then(|end| self.step(end, &mut steps)))
            {
                [Some(source), Some(target)] if source == target && self.model[source].kind == NodeKind::Structured => {
                }
                [Some(source), Some(target)] => self.add_edge(element, source, target),
                _ => broken.push(element),
            }
        }
        self.read_edge_guards();
        self.assign_to_activities();
        for edge in broken {
            if let Some(activity) = self.activity_around(edge) {
                self.model.activities[activity].broken.push(edge);
            }
        }
        self.read_groups(&steps);
        self.model.nodes.indices().for_each(|node| self.read_extras(node));
        self.mark_invoked();
    }

    fn add_activity(&mut self, element: ElementId) -> ActivityId {
        let activity = Activity { element, nodes: Vec::new(), edges: Vec::new(), invoked: false, broken: Vec::new() };
        let activity = self.model.activities.push(activity);
        self.model.elements[element].role = Role::Activity(activity);
        activity
    }

    fn add_node(&mut self, element: ElementId, kind: NodeKind) -> NodeId {
        let (partitions, regions, extras) = Default::default();
        let node = self.model.nodes.push(Node { element, kind, partitions, regions, extras });
        self.model.elements[element].role = Role::Node(node);
        node
    }

    fn node_kind(&mut self, element: ElementId, owner: Option<NodeId>) -> NodeKind {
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

    fn read_extras(&mut self, node: NodeId) {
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
    fn step(&mut self, end: ElementId, steps: &mut HashMap<ElementId, NodeId>) -> Option<NodeId> {
        if let Some(node) = steps.get(&end) {
            return Some(*node);
        }
        let node = match self.model[end].role {
            Role::Activity(_) => {
                let element = self.invent(end, self.model[end].owner, Role::Other);
                self.add_node(element, NodeKind::Call(Ok(end)))
            }
            Role::Vertex(vertex)
                if self.enclosing(end, |role| matches!(role, Role::Machine(_)).then_some(())).is_none() =>
            {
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

    fn add_edge(&mut self, element: ElementId, source: NodeId, target: NodeId) {
        let at = self.tree[element].at;
        let interrupts = self.tree.target(at, "interrupts");
        self.model.elements[element].role =
            Role::Edge(self.model.edges.push(Edge { element, source, target, interrupts }));
        // A weight is a number of tokens, so a fraction can only mean a probability.
        match values::feature(at.node, "weight") {
            Some(weight) if is_fraction(&weight.text) => {
                self.mark(element, Form::Drawn, "prob", &weight.text, self.tree.span(at, weight.range))
            }
            Some(weight) if !matches!(weight.text.trim(), "0" | "1" | "1.0" | "*") => {
                self.mark(element, Form::Drawn, "weight", &weight.text, self.tree.span(at, weight.range));
            }
            _ => {}
        }
    }

    fn read_edge_guards(&mut self) {
        let edges = self.model.edges.indices();
        let guards: Vec<_> = edges.filter_map(|edge| Some((edge, self.guard(self.model[edge].element)?))).collect();
        // Tools write `true` on every plain edge. It is an answer only beside the opposite one.
        let answered: HashSet<NodeId> = guards
            .iter()
            .filter(|(_, (text, _))| fold(text) == "else" || flag(text) == Some(false))
            .map(|(edge, _)| self.model[*edge].source)
            .filter(|source| self.model[*source].kind == NodeKind::Decision)
            .collect();
        for (edge, (text, span)) in guards {
            if fold(&text) != "true" || answered.contains(&self.model[edge].source) {
                // Some write a branch's probability as its guard.
                let name = if is_fraction(&text) { "prob" } else { "guard" };
                self.mark(self.model[edge].element, Form::Drawn, name, &text, span);
            }
        }
    }

    fn activity_around(&self, element: ElementId) -> Option<ActivityId> {
        self.enclosing(element, |role| if let Role::Activity(activity) = role { Some(activity) } else { None })
    }

    /// Visual Paradigm stores the edges to and from an activity that stands as a step inside that activity.
    fn is_stored_in_its_step(&self, edge: &Edge) -> bool {
        let owner = self.model[edge.element].owner;
        let calls_owner =
            |end: NodeId| matches!(self.model[end].kind, NodeKind::Call(Ok(called)) if Some(called) == owner);
        calls_owner(edge.source) || calls_owner(edge.target)
    }

    fn assign_to_activities(&mut self) {
        let mut connected = UnionFind::new(self.model.nodes.len());
        for edge in &self.model.edges {
            connected.union(edge.source.index(), edge.target.index());
        }
        for (id, node) in self.model.nodes.iter_enumerated() {
            if let NodeKind::Pin(action) = node.kind {
                connected.union(id.index(), action.index());
            }
        }
        let mut homes = HashMap::default();
        let nodes = self.model.nodes.iter_enumerated().map(|(id, node)| (id, node.element));
        let edges = self.model.edges.iter().filter(|edge| !self.is_stored_in_its_step(edge));
        for (node, element) in nodes.chain(edges.map(|edge| (edge.source, edge.element))) {
            if let Some(activity) = self.activity_around(element) {
                homes.entry(connected.find(node.index())).or_insert(activity);
            }
        }
        for edge in self.model.edges.indices() {
            let Edge { element, source, .. } = self.model[edge];
            let activity = *homes.entry(connected.find(source.index())).or_insert_with(|| {
                // A diagram that lies directly in a package is named after it.
                let is_package =
                    |outer: &ElementId| !matches!(self.model[*outer].role, Role::Activity(_) | Role::Node(_));
                let package =
                    self.model.ancestry(element).filter(|outer| *outer != element).find(is_package).unwrap_or(element);
                let invented = self.invent(package, Some(package), Role::Other);
                self.add_activity(invented)
            });
            self.model.activities[activity].edges.push(edge);
            self.move_into(self.model[activity].element, element);
        }
        for node in self.model.nodes.indices() {
            let (Some(activity), element) = (homes.get(&connected.find(node.index())), self.model[node].element) else {
                continue;
            };
            self.model.activities[*activity].nodes.push(node);
            if self.activity_around(element).is_none() {
                self.move_into(self.model[*activity].element, element);
            }
        }
    }

    /// Partitions and interruptible regions. Either the group or the node may name the other.
    fn read_groups(&mut self, steps: &HashMap<ElementId, NodeId>) {
        let tree = self.tree;
        for element in tree.all(Metaclass::Partition) {
            let parent = self.model[element].owner.and_then(|owner| {
                if let Role::Partition(parent) = self.model[owner].role { Some(parent) } else { None }
            });
            let represents = self.target(element, "represents").and_then(Result::ok);
            self.model.elements[element].role =
                Role::Partition(self.model.partitions.push(Partition { element, parent, represents }));
        }
        let mut memberships = Vec::new();
        for group in tree.all(Metaclass::Partition).chain(tree.all(Metaclass::InterruptibleRegion)) {
            let members = ["node", "containedNode"]
                .into_iter()
                .flat_map(|feature| tree.targets(tree[group].at, feature))
                .flatten();
            memberships.extend(members.filter_map(|member| Some((*steps.get(&member)?, group))));
            for edge in tree.targets(tree[group].at, "interruptingEdge").into_iter().flatten() {
                if let Role::Edge(edge) = self.model[edge].role {
                    self.model.edges[edge].interrupts = Some(group);
                }
            }
        }
        for (id, node) in self.model.nodes.iter_enumerated().filter(|(_, node)| tree.defines(node.element)) {
            let at = tree[node.element].at;
            let groups =
                ["inPartition", "inInterruptibleRegion"].into_iter().flat_map(|feature| tree.targets(at, feature));
            memberships.extend(groups.flatten().map(|group| (id, group)));
        }
        memberships.sort_unstable();
        memberships.dedup();
        for (node, group) in memberships {
            match (self.model[group].role, tree[group].class) {
                (Role::Partition(partition), _) => self.model.nodes[node].partitions.push(partition),
                (_, Metaclass::InterruptibleRegion) => self.model.nodes[node].regions.push(group),
                _ => {}
            }
        }
    }

    fn mark_invoked(&mut self) {
        let model = &self.model;
        let called = model
            .nodes
            .iter()
            .filter_map(|node| if let NodeKind::Call(Ok(called)) = &node.kind { Some(called) } else { None });
        let of_states =
            model.vertices.iter().flat_map(|state| state.entry.iter().chain(&state.doing).chain(&state.exit));
        let invoked: Vec<_> = called
            .chain(of_states)
            .chain(model.transitions.iter().flat_map(|transition| &transition.effects))
            .copied()
            .collect();
        for behaviour in invoked {
            if let Role::Activity(activity) = self.model[behaviour].role {
                self.model.activities[activity].invoked = true;
            }
        }
    }
}

fn is_fraction(text: &str) -> bool {
    let text = text.trim();
    text.parse().is_ok_and(|value: f64| 0.0 < value && value < 1.0)
        || text.strip_suffix('%').is_some_and(|number| number.trim().parse::<f64>().is_ok())
}
