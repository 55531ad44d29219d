//! An activity, with what each action takes, holds and sets off.

use itertools::Itertools;

use super::MOST_ELEMENTS;
use super::layers::{Edge, graph};
use super::shapes::{Drawing, Symbol, Text};
use super::wording::Wording;
use crate::model::{self, Role};
use crate::report::figures::hours;
use crate::system::{self, Activity, Node, NodeKind};
use crate::words::significant;

/// None if it is too large to draw.
pub(in crate::report) fn activity(wording: Wording, activity: &Activity) -> Option<String> {
    if activity.nodes.len() + activity.edges.len() > MOST_ELEMENTS {
        return None;
    }
    let order = activity.nodes.indices().sorted_by_key(|node| activity.nodes[*node].start.is_none()).collect_vec();
    let place = |node| order.iter().position(|own| *own == node).unwrap_or_default();
    let edge = |edge: &system::Edge| Edge {
        from: place(edge.source),
        to: place(edge.target),
        label: label(wording, edge),
        class: if edge.interrupts.is_some() { "controlled" } else { "" },
    };
    let nodes = order.iter().map(|id| node(wording, &activity.nodes[*id])).collect();
    Some(graph(nodes, &activity.edges.iter().map(edge).collect_vec()).into_svg("Activity"))
}

fn node(wording: Wording, node: &Node) -> Drawing {
    let mut details = Vec::from_iter(node.time().map(|time| wording.time(time)));
    let mut effect = None;
    match &node.kind {
        NodeKind::ActivityFinal => return Symbol::Bullseye.draw(),
        NodeKind::Pass => return symbol(wording, node).draw(),
        NodeKind::Clock { period, offset } => {
            details.push(format!("every {}", hours(wording.value(period))));
            details.extend(
                Some(wording.value(offset))
                    .filter(|offset| *offset > 0.0)
                    .map(|offset| format!("offset {}", hours(offset))),
            );
        }
        NodeKind::Accept { signals, .. } => {
            details.extend((!signals.is_empty()).then(|| format!("waits for {}", signals.join(" or "))));
        }
        NodeKind::Action(action) => {
            details.extend(action.servers.as_ref().map(|servers| format!("{} at a time", wording.value(servers))));
            details
                .extend((action.repetitions != 1.0).then(|| format!("{} times", significant(action.repetitions, 6))));
            details
                .extend(action.callee.as_ref().map(|callee| format!("calls {}", wording.model.title(callee.element))));
            effect = action.handshake.map(|handshake| wording.handshake(handshake));
        }
    }
    details.extend(node.resources.iter().map(|resource| format!("holds {}", wording.system.resources[*resource].name)));
    details.extend((node.joins && node.incoming.len() > 1).then(|| "needs every input".to_owned()));
    let text =
        Text::default().with("name", [wording.model.title(node.element)]).with("detail", details).with("guard", effect);
    if node.action().is_some() { text.boxed(12.0, "action") } else { text.boxed(1.0, "event") }
}

fn symbol(wording: Wording, node: &Node) -> Symbol {
    let drawn =
        if let Role::Node(id) = wording.model[node.element].role { Some(&wording.model[id].kind) } else { None };
    match (node.incoming.len(), node.outgoing.len()) {
        (0, _) => Symbol::Dot,
        (_, 0) => Symbol::Circled("×"),
        (2.., _) if node.joins => Symbol::Bar,
        (_, 2..) if !node.decides => Symbol::Bar,
        (1, 1) if !matches!(drawn, Some(model::NodeKind::Decision | model::NodeKind::Merge)) => Symbol::Circled(""),
        _ => Symbol::Diamond,
    }
}

fn label(wording: Wording, edge: &system::Edge) -> Text {
    let weight = Some(wording.value(&edge.weight)).filter(|weight| *weight != 1.0);
    let details = [
        weight.map(|weight| format!("weight {}", significant(weight, 6))),
        edge.time.as_ref().map(|time| wording.time(time)),
        edge.interrupts.map(|_| "interrupts".to_owned()),
    ];
    Text::default().with("guard", wording.guard(&edge.guard)).with("detail", details.into_iter().flatten())
}
