//! What elements are called in messages, in sheets and in the net.

use std::borrow::Cow;

use foldhash::HashMap;
use itertools::Itertools;

use super::{Element, ElementId, Model, NodeKind, Reference, Role, Transition, Trigger, VertexKind};
use crate::words::{fold, quote};

impl Model {
    /// The element's name, or for one that has none, what a diagram shows of it.
    pub fn title(&self, element: ElementId) -> Cow<'_, str> {
        let name = self[element].name.trim();
        let arrow = |from, to| Cow::Owned(format!("{}->{}", self.title(from), self.title(to)));
        match self[element].role {
            // The names of edges, such as `yes`, tell nothing apart.
            Role::Edge(edge) => arrow(self[self[edge].source].element, self[self[edge].target].element),
            _ if !name.is_empty() => Cow::Borrowed(name),
            Role::Transition(id) => arrow(self[self[id].source].element, self[self[id].target].element),
            Role::Dependency => {
                let end = |ends: &[Reference<ElementId>]| {
                    ends.first().cloned()?.ok().filter(|end| self[*end].role != Role::Dependency)
                };
                let ends = self
                    .as_dependency(element)
                    .and_then(|dependency| end(&dependency.clients).zip(end(&dependency.suppliers)));
                ends.map_or(Cow::Borrowed("dependency"), |(client, supplier)| arrow(client, supplier))
            }
            Role::Part(part) => {
                self[part].block.as_ref().map_or(Cow::Borrowed("part"), |block| self.title(self[*block].element))
            }
            Role::Node(node) => match &self[node].kind {
                NodeKind::Call(Ok(called)) if !self[*called].name.is_empty() => Cow::Borrowed(&self[*called].name),
                NodeKind::Send(signal) if !signal.is_empty() => Cow::Borrowed(signal),
                _ => Cow::Borrowed(self.noun(element)),
            },
            _ => Cow::Borrowed(self.noun(element)),
        }
    }

    /// The title, and for a transition with namesakes its trigger or its ends: `Idle->Off (halt)`.
    pub fn full_title(&self, element: ElementId) -> Cow<'_, str> {
        let Role::Transition(_) = self[element].role else { return self.title(element) };
        match self.distinctions.get_or_init(|| self.distinguish_transitions()).get(&element) {
            Some(distinction) => Cow::Owned(format!("{} ({distinction})", self.title(element))),
            None => self.title(element),
        }
    }

    fn distinguish_transitions(&self) -> HashMap<ElementId, String> {
        let distinction = |transition: &Transition| {
            let [source, target] = [transition.source, transition.target].map(|end| self.title(self[end].element));
            match transition.triggers.first() {
                _ if !self[transition.element].name.is_empty() => Some(format!("{source}->{target}")),
                Some(Trigger::Message(name)) if !name.is_empty() => Some(name.to_string()),
                Some(Trigger::Time(_)) => Some("after".to_owned()),
                _ => None,
            }
        };
        let by_title = self
            .transitions
            .iter()
            .into_group_map_by(|transition| (self[transition.element].owner, fold(&self.title(transition.element))));
        let namesakes = by_title.into_values().filter(|namesakes| namesakes.len() > 1).flatten();
        namesakes.filter_map(|transition| Some((transition.element, distinction(transition)?))).collect()
    }

    /// The elements whose titles make up a qualified name, from the inside out. Regions do not count.
    pub fn qualifiers(&self, element: ElementId) -> impl Iterator<Item = ElementId> {
        let counts = move |id: &ElementId| match self[*id].role {
            _ if *id == element => true,
            Role::Region(_) => false,
            Role::Transition(_) => true,
            _ => !self[*id].name.is_empty(),
        };
        self.ancestry(element).filter(counts)
    }

    /// `NodeStates.fail`: the title, within its block, state machine or activity.
    pub fn label(&self, element: ElementId) -> String {
        let mut titles = Vec::new();
        for id in self.qualifiers(element) {
            if self[id].role == Role::Package && id != element {
                break;
            }
            titles.push(self.full_title(id));
            if matches!(self[id].role, Role::Block(_) | Role::Machine(_) | Role::Activity(_) | Role::Interaction) {
                break;
            }
        }
        titles.reverse();
        titles.join(".")
    }

    /// "transition `NodeStates.fail`".
    pub fn describe(&self, element: ElementId) -> String {
        match &self[element] {
            Element { role: Role::Other, name, .. } if name.is_empty() => "an element without a name".to_owned(),
            _ => format!("{} {}", self.noun(element), quote(&self.label(element))),
        }
    }

    pub fn noun(&self, element: ElementId) -> &'static str {
        match self[element].role {
            Role::Package => "package",
            Role::Block(block) if self[block].declared => "block",
            Role::Block(_) => "class",
            Role::Part(_) => "part",
            Role::Dependency => "dependency",
            Role::Machine(_) => "state machine",
            Role::Region(_) => "region",
            Role::Transition(_) => "transition",
            Role::Behaviour => "behaviour",
            Role::TimeEvent => "time event",
            Role::Activity(_) => "activity",
            Role::Edge(_) => "edge",
            Role::Partition(_) => "partition",
            Role::Interaction => "sequence diagram",
            Role::Other => "element",
            Role::Vertex(vertex) => match self[vertex].kind {
                VertexKind::State => "state",
                VertexKind::Final => "final state",
                VertexKind::Initial => "initial",
                VertexKind::Choice => "choice",
                VertexKind::Junction => "junction",
                VertexKind::Fork => "fork",
                VertexKind::Join => "join",
                VertexKind::ShallowHistory | VertexKind::DeepHistory => "history",
                VertexKind::EntryPoint => "entry point",
                VertexKind::ExitPoint => "exit point",
                VertexKind::PointReference(_) => "connection point",
                VertexKind::Terminate => "terminate",
            },
            Role::Node(node) => match self[node].kind {
                NodeKind::Initial => "initial node",
                NodeKind::ActivityFinal | NodeKind::FlowFinal => "final node",
                NodeKind::Decision => "decision",
                NodeKind::Merge => "merge",
                NodeKind::Fork => "fork",
                NodeKind::Join => "join",
                NodeKind::Pin(_) => "pin",
                NodeKind::Object | NodeKind::DataStore => "object node",
                NodeKind::Structured => "structured node",
                NodeKind::Action | NodeKind::Call(_) | NodeKind::Send(_) | NodeKind::Accept(_) => "action",
            },
        }
    }
}
