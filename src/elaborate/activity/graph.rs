//! The nodes and edges of one activity.

use foldhash::{HashMap, HashSet};

use super::Invocation;
use super::resources::release_at_control_nodes;
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::elaborate::Elaborator;
use crate::model::{self, Extra};
use crate::system::{Activity, NodeId, NodeKind};

/// Where edges lead into a drawn node, and where they leave it. These differ if it has a guard.
#[derive(Clone, Copy)]
struct Ends {
    entry: NodeId,
    exit: NodeId,
}

impl<'a> Elaborator<'a> {
    /// The activity on top of the stack, with a fresh copy of each activity that it calls.
    pub(super) fn activity(&mut self, invocation: Invocation) -> Checked<Activity> {
        let diagram = &self.model[invocation.stack[invocation.stack.len() - 1]];
        self.grow(1 + diagram.nodes.len() + diagram.edges.len(), diagram.element)?;
        self.index.analysed.insert(diagram.element);
        for broken in &diagram.broken {
            self.report(
                Code::MissingElement,
                *broken,
                "is an edge that lacks its source or its target",
                "draw it again",
            );
        }

        let edges = self.token_edges(diagram, invocation);
        let clocks = self.clock_positions(diagram, &edges, invocation);
        let (mut activity, mut ends) = (Activity::new(diagram.element), HashMap::default());
        for &node in &diagram.nodes {
            let kind = self.node_kind(node, clocks.contains(&node), invocation)?;
            ends.insert(node, self.add_node(&mut activity, node, kind, invocation));
        }
        for edge in edges {
            let added = activity.add_edge(edge.element, ends[&edge.source].exit, ends[&edge.target].entry);
            (added.time, added.interrupts) = (self.step_time(edge.element, invocation), edge.interrupts);
        }
        self.connect_pins(&mut activity, diagram, &ends);

        self.choose_starts(&mut activity);
        self.read_branches(&mut activity, invocation.context);
        self.read_joins(&mut activity, invocation);
        self.check_regions(&activity);
        self.refuse_extras(&activity, diagram, invocation);
        release_at_control_nodes(&mut activity);
        Ok(activity)
    }

    fn add_node(
        &mut self,
        activity: &mut Activity,
        node: model::NodeId,
        kind: NodeKind,
        invocation: Invocation,
    ) -> Ends {
        let (element, placed) = (self.model[node].element, self.model.without_pin(node));
        let exit = activity.add_node(element, kind);
        let entry = self.find(invocation.context, element, Key::Guard).map_or(exit, |guard| {
            let entry = activity.add_node(element, NodeKind::Pass);
            activity.nodes[entry].decides = true;
            activity.add_edge(element, entry, exit).guard = self.guard(invocation.context, guard, None);
            entry
        });
        let resources = self.resources_at(placed, invocation);
        for end in [entry, exit] {
            activity.nodes[end].regions.clone_from(&self.model[placed].regions);
            activity.nodes[end].resources.clone_from(&resources);
        }
        let servers = self.servers_as_resource(&activity.nodes[exit], invocation);
        activity.nodes[exit].resources.extend(servers);
        Ends { entry, exit }
    }

    /// The edges on which tokens travel. What a data store holds is always there, so an edge from one
    /// counts only where nothing else says when its reader starts.
    fn token_edges(&mut self, diagram: &'a model::Activity, invocation: Invocation) -> Vec<&'a model::Edge> {
        let model = self.model;
        let mut edges: Vec<_> = diagram.edges.iter().map(|edge| &model[*edge]).collect();
        edges.retain(|edge| !self.is_set(invocation.context, edge.element, Key::Ignore));
        let is_reading = |edge: &model::Edge| model[edge.source].kind == model::NodeKind::DataStore;
        let fed: HashSet<_> =
            edges.iter().filter(|edge| !is_reading(edge)).map(|edge| model.without_pin(edge.target)).collect();
        edges.retain(|edge| {
            let orders =
                !is_reading(edge) || fed.contains(&edge.source) && !fed.contains(&model.without_pin(edge.target));
            if !orders {
                let predicate = "always holds its data, so an action that has other edges does not wait for it";
                self.note(Code::Assumption, model[edge.source].element, predicate);
            }
            orders
        });
        edges
    }

    /// An input pin leads to its action, and an action to its output pins.
    fn connect_pins(&self, activity: &mut Activity, diagram: &model::Activity, ends: &HashMap<model::NodeId, Ends>) {
        for id in &diagram.nodes {
            let model::NodeKind::Pin(action) = self.model[*id].kind else { continue };
            let (Some(action), pin) = (ends.get(&action), ends[id].entry) else { continue };
            let element = activity.nodes[pin].element;
            match (&activity.nodes[pin].incoming[..], &activity.nodes[pin].outgoing[..]) {
                ([_, ..], []) => _ = activity.add_edge(element, pin, action.entry),
                ([], [_, ..]) => _ = activity.add_edge(element, action.exit, pin),
                _ => {}
            }
        }
    }

    fn check_regions(&mut self, activity: &Activity) {
        let interrupted: HashSet<_> = activity.edges.iter().filter_map(|edge| edge.interrupts).collect();
        for (watcher, _) in activity.watchers().filter(|(_, region)| !interrupted.contains(region)) {
            self.report(
                Code::NoEffect,
                activity.nodes[watcher].element,
                "lies in an interruptible region that has no interrupting edge, so it interrupts nothing",
                "make the edge by which it leaves the region an interrupting one",
            );
        }
    }

    fn refuse_extras(&mut self, activity: &Activity, diagram: &model::Activity, invocation: Invocation) {
        let (model, has_rivals) = (self.model, !invocation.restarts() || activity.is_concurrent());
        for node in diagram.nodes.iter().map(|node| &model[*node]) {
            for extra in &node.extras {
                let (predicate, hint) = match extra {
                    Extra::JoinSpec(_) => {
                        ("has a condition of its own", "let it join all its edges, or draw a merge or a decision")
                    }
                    Extra::Exception => {
                        ("raises or handles an exception", "draw a decision with `prob`, or an interruptible region")
                    }
                    Extra::Capacity(_) if has_rivals => (
                        "holds a limited number of tokens",
                        "put the steps that it limits in a partition with a `poolSize`",
                    ),
                    _ => continue,
                };
                self.report(Code::Unsupported, node.element, predicate, hint);
            }
        }
    }
}
