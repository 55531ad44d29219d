//! The nodes and edges of one activity.

use foldhash::{HashMap, HashSet};

use super::Setting;
use super::resources::release_at_control_nodes;
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::elaborate::Elaborator;
use crate::model::{self, Activity, Extra, Model};
use crate::system::{Flow, NodeId, NodeKind};

/// Where edges lead into a drawn node, and where they leave it. These differ if it has a guard.
#[derive(Clone, Copy)]
struct Ends {
    entry: NodeId,
    exit: NodeId,
}

/// A pin lies wherever its action does.
fn owner(model: &Model, node: model::NodeId) -> model::NodeId {
    if let model::NodeKind::Pin(action) = model[node].kind { action } else { node }
}

impl<'a> Elaborator<'a> {
    /// The activity on top of the stack, with a fresh copy of each activity that it calls.
    pub(super) fn flow(&mut self, setting: Setting) -> Checked<Flow> {
        let activity = &self.model[setting.stack[setting.stack.len() - 1]];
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

        let edges = self.token_edges(activity, setting);
        let clocks = self.clock_positions(activity, &edges, setting);
        let (mut flow, mut ends) = (Flow::new(activity.element), HashMap::default());
        for &node in &activity.nodes {
            let kind = self.node_kind(node, clocks.contains(&node), setting)?;
            ends.insert(node, self.add_node(&mut flow, node, kind, setting));
        }
        for edge in edges {
            let added = flow.add_edge(edge.element, ends[&edge.source].exit, ends[&edge.target].entry);
            (added.time, added.interrupts) = (self.step_time(edge.element, setting), edge.interrupts);
        }
        self.connect_pins(&mut flow, activity, &ends);

        self.choose_starts(&mut flow);
        self.read_branches(&mut flow, setting.context);
        self.read_joins(&mut flow, setting);
        self.check_regions(&flow);
        self.refuse_extras(&flow, activity, setting);
        release_at_control_nodes(&mut flow);
        Ok(flow)
    }

    fn add_node(&mut self, flow: &mut Flow, node: model::NodeId, kind: NodeKind, setting: Setting) -> Ends {
        let (element, placed) = (self.model[node].element, owner(self.model, node));
        let exit = flow.add_node(element, kind);
        let entry = self.find(setting.context, element, Key::Guard).map_or(exit, |guard| {
            let entry = flow.add_node(element, NodeKind::Pass);
            flow.nodes[entry].decides = true;
            flow.add_edge(element, entry, exit).guard = self.guard(setting.context, guard, None);
            entry
        });
        let resources = self.resources_at(placed, setting);
        for end in [entry, exit] {
            flow.nodes[end].regions.clone_from(&self.model[placed].regions);
            flow.nodes[end].resources.clone_from(&resources);
        }
        let servers = self.servers_as_resource(&flow.nodes[exit], setting);
        flow.nodes[exit].resources.extend(servers);
        Ends { entry, exit }
    }

    /// The edges on which tokens travel. What a data store holds is always there, so an edge from one
    /// counts only where nothing else says when its reader starts.
    fn token_edges(&mut self, activity: &'a Activity, setting: Setting) -> Vec<&'a model::Edge> {
        let model = self.model;
        let mut edges: Vec<_> = activity.edges.iter().map(|edge| &model[*edge]).collect();
        edges.retain(|edge| !self.is_set(setting.context, edge.element, Key::Ignore));
        let is_reading = |edge: &model::Edge| model[edge.source].kind == model::NodeKind::DataStore;
        let fed: HashSet<_> =
            edges.iter().filter(|edge| !is_reading(edge)).map(|edge| owner(model, edge.target)).collect();
        edges.retain(|edge| {
            let orders = !is_reading(edge) || fed.contains(&edge.source) && !fed.contains(&owner(model, edge.target));
            if !orders {
                let predicate = "always holds its data, so an action that has other edges does not wait for it";
                self.note(Code::Assumption, model[edge.source].element, predicate);
            }
            orders
        });
        edges
    }

    /// An input pin leads to its action, and an action to its output pins.
    fn connect_pins(&self, flow: &mut Flow, activity: &Activity, ends: &HashMap<model::NodeId, Ends>) {
        for drawn in &activity.nodes {
            let model::NodeKind::Pin(action) = self.model[*drawn].kind else { continue };
            let (Some(action), pin) = (ends.get(&action), ends[drawn].entry) else { continue };
            let element = flow.nodes[pin].element;
            match (&flow.nodes[pin].incoming[..], &flow.nodes[pin].outgoing[..]) {
                ([_, ..], []) => _ = flow.add_edge(element, pin, action.entry),
                ([], [_, ..]) => _ = flow.add_edge(element, action.exit, pin),
                _ => {}
            }
        }
    }

    fn check_regions(&mut self, flow: &Flow) {
        let interrupted: HashSet<_> = flow.edges.iter().filter_map(|edge| edge.interrupts).collect();
        for (watcher, _) in flow.watchers().filter(|(_, region)| !interrupted.contains(region)) {
            self.report(
                Code::NoEffect,
                flow.nodes[watcher].element,
                "lies in an interruptible region that has no interrupting edge, so it interrupts nothing",
                "make the edge by which it leaves the region an interrupting one",
            );
        }
    }

    fn refuse_extras(&mut self, flow: &Flow, activity: &Activity, setting: Setting) {
        let (model, has_rivals) = (self.model, !setting.restarts() || flow.is_concurrent());
        for node in activity.nodes.iter().map(|node| &model[*node]) {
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
