//! Which activity, partitions and interruptible regions each node is in. Whatever edges connect
//! belongs to one activity, wherever it is stored.

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use crate::model::{Edge, ElementId, NodeId, NodeKind, Partition, Role};
use crate::xmi::Reader;
use crate::xmi::metaclass::Metaclass;

impl Reader<'_> {
    pub(super) fn assign_to_activities(&mut self) {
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

    /// Visual Paradigm stores the edges to and from an activity that stands as a step inside that activity.
    fn is_stored_in_its_step(&self, edge: &Edge) -> bool {
        let owner = self.model[edge.element].owner;
        let calls_owner = |end: NodeId| owner.is_some() && self.model[end].kind.called() == owner;
        calls_owner(edge.source) || calls_owner(edge.target)
    }

    /// Partitions and interruptible regions. Either the group or the node may name the other.
    pub(super) fn read_groups(&mut self, steps: &HashMap<ElementId, NodeId>) {
        let tree = self.tree;
        for element in tree.all(Metaclass::Partition) {
            let parent = self.model[element].owner.and_then(|owner| self.model.as_partition(owner));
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
}
