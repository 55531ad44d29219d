//! Activities: their nodes, then their edges, then what each belongs to.

mod edges;
mod membership;
mod nodes;

use foldhash::HashMap;

use super::Reader;
use super::metaclass::Metaclass;
use crate::model::{Activity, ActivityId, ElementId, NodeId, NodeKind, Role};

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
                _ if self.model.is_in_sequence_diagram(element) => {}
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

    fn mark_invoked(&mut self) {
        let model = &self.model;
        let called = model.nodes.iter().filter_map(|node| node.kind.called());
        let of_states =
            model.vertices.iter().flat_map(|state| state.entry.iter().chain(&state.doing).chain(&state.exit));
        let effects = model.transitions.iter().flat_map(|transition| &transition.effects);
        let invoked = called.chain(of_states.chain(effects).copied()).filter_map(|each| model.as_activity(each));
        for activity in Vec::from_iter(invoked) {
            self.model.activities[activity].invoked = true;
        }
    }
}
