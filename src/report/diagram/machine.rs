//! A part's state machine, with the share of time in each state.
//!
//! Each region is laid out by itself. A transition that crosses the border of a composite state ends
//! at that border, and its label names the state within.

use itertools::Itertools;

use super::MOST_ELEMENTS;
use super::layers::{Edge, graph};
use super::shapes::{Drawing, Symbol, Text, path, point, rectangle};
use super::wording::{Wording, share};
use crate::model::messages;
use crate::solve::Value;
use crate::system::{Act, Branch, MACHINE, Machine, RegionId, Route, StateId, StateKind, Trigger};
use crate::words::{count, fold, significant};
use crate::write::xml::{Element, element};

const MARGIN: f64 = 14.0;

/// None if it is too large to draw.
pub(in crate::report) fn machine(
    wording: Wording,
    machine: &Machine,
    shares: &dyn Fn(StateId) -> Option<Value>,
) -> Option<String> {
    let branches = || machine.routes.iter().flat_map(|route| route.branches.iter().map(move |branch| (route, branch)));
    if machine.states.len()
        + branches().map(|(route, branch)| route.sources.len() * branch.targets.len()).sum::<usize>()
        > MOST_ELEMENTS
    {
        return None;
    }
    let mut arrows = Vec::new();
    for (route, branch) in branches() {
        let targets = match branch.domain {
            None => &route.sources[..],
            // Its region begins again.
            Some(region) if branch.targets.is_empty() => machine.regions[region].start.as_slice(),
            Some(_) => &branch.targets[..],
        };
        let ends = route.sources.iter().cartesian_product(targets);
        arrows.extend(ends.map(|(from, to)| Arrow { route, branch, ends: [*from, *to] }));
    }
    let painter = Painter { wording, machine, shares, arrows };
    let (regions, size) = painter.regions(MACHINE, 0.0);
    Some(Drawing { element: element("g").children(regions), size: point(size[0], size[1]) }.into_svg("State machine"))
}

struct Arrow<'a> {
    route: &'a Route,
    branch: &'a Branch,
    ends: [StateId; 2],
}

struct Painter<'a> {
    wording: Wording<'a>,
    machine: &'a Machine,
    shares: &'a dyn Fn(StateId) -> Option<Value>,
    arrows: Vec<Arrow<'a>>,
}

impl Painter<'_> {
    /// A state's regions side by side, below `top`, and the width and height that they take.
    fn regions(&self, state: StateId, top: f64) -> (Vec<Element>, [f64; 2]) {
        let regions = self.machine.states[state].regions.iter().map(|region| self.region(*region)).collect_vec();
        let height = regions.iter().map(|region| region.size.y).fold(0.0, f64::max) + MARGIN;
        let (mut drawn, mut left) = (Vec::new(), 0.0);
        for region in regions {
            drawn.extend((left > 0.0).then(|| path("divider", format!("M{left:.0} {top:.0}v{height:.0}"))));
            let width = region.size.x + 2.0 * MARGIN;
            drawn.push(region.at(point(left + MARGIN, top + MARGIN / 2.0)));
            left += width;
        }
        (drawn, [left, height])
    }

    /// The region in which an arrow is drawn: the innermost that holds both its ends.
    fn home(&self, Arrow { ends: [from, to], .. }: &Arrow) -> RegionId {
        self.machine.common_region(self.machine.states[*from].parent, *to)
    }

    fn region(&self, region: RegionId) -> Drawing {
        let machine = self.machine;
        let start = machine.regions[region].start;
        let is_used = |state: &StateId| {
            machine.states[*state].kind.is_state()
                || Some(*state) == start
                || self.arrows.iter().any(|arrow| arrow.ends.contains(state))
        };
        let mut states = machine.regions[region].states.iter().copied().filter(is_used).collect_vec();
        states.sort_by_key(|state| Some(*state) != start);
        let has_dot = start.is_some_and(|start| machine.states[start].kind != StateKind::Initial);
        let dot = has_dot.then(|| Symbol::Dot.draw());
        let nodes = dot.into_iter().chain(states.iter().map(|state| self.state(*state))).collect();

        let edge = |arrow: &Arrow| {
            let [from, to] = arrow.ends.map(|end| machine.child_around(region, end));
            let node = |state| Some(usize::from(has_dot) + states.iter().position(|own| Some(*own) == state)?);
            let inner =
                ["from", "to"].into_iter().zip(arrow.ends).filter(|(_, end)| machine.states[*end].parent != region);
            let inner =
                inner.map(|(word, end)| format!("{word} {}", self.wording.model.title(machine.states[end].element)));
            let class = if arrow.route.is_claimed() { "controlled" } else { "" };
            Some(Edge { from: node(from)?, to: node(to)?, label: self.label(arrow).with("detail", inner), class })
        };
        let entry = has_dot.then(|| Edge { from: 0, to: 1, label: Text::default(), class: "" });
        let edges = self.arrows.iter().filter(|arrow| self.home(arrow) == region).filter_map(edge);
        graph(nodes, &entry.into_iter().chain(edges).collect_vec())
    }

    fn state(&self, id: StateId) -> Drawing {
        let state = &self.machine.states[id];
        let time = (self.shares)(id);
        let symbol = match state.kind {
            StateKind::State => None,
            // Where time is spent, there is a share to show.
            StateKind::Final | StateKind::Terminated if time.as_ref().is_some_and(|time| time.value > 0.0) => None,
            StateKind::Final => Some(Symbol::Bullseye),
            StateKind::Terminated => Some(Symbol::Circled("×")),
            StateKind::Choice => Some(Symbol::Diamond),
            StateKind::History { deep } => Some(Symbol::Circled(if deep { "H*" } else { "H" })),
            _ => Some(Symbol::Dot),
        };
        if let Some(symbol) = symbol {
            return symbol.draw();
        }
        let acts = [("entry", &state.entry), ("exit", &state.exit)];
        let acts =
            acts.into_iter().flat_map(|(when, acts)| acts.iter().map(move |act| format!("{when} {}", self.act(act))));
        let text =
            Text::default().with("name", [&state.name]).with("figure", time.as_ref().map(share)).with("detail", acts);
        if state.regions.is_empty() {
            return text.boxed(9.0, state.available.map_or("neutral", |is_up| if is_up { "up" } else { "down" }));
        }
        let (regions, [width, height]) = self.regions(id, text.room().y);
        let size = point(width.max(text.room().x), text.room().y + height);
        let regions = Drawing { element: element("g").children(regions), size }.at(point((size.x - width) / 2.0, 0.0));
        let frame = [rectangle(size, 9.0, "frame"), path("rule", format!("M0 {}h{:.0}", text.room().y, size.x))];
        Drawing {
            element: element("g").children(frame).children(text.below(point(size.x / 2.0, 7.0))).child(regions),
            size,
        }
    }

    fn act(&self, act: &Act) -> String {
        match act {
            Act::Wait(_, time) => format!("/ {}", self.wording.time(time)),
            Act::Send(_, handshake) => format!("/ {}", self.wording.handshake(*handshake)),
        }
    }

    fn label(&self, Arrow { route, branch, .. }: &Arrow) -> Text {
        let (wording, is_from_state) = (self.wording, self.machine.leaves_a_state(route));
        // A transition without a name is called after its ends, which the arrow shows.
        let name = Some(route.name.as_str()).filter(|name| !name.contains("->"));
        let drawn = wording.model.as_transition(route.element).into_iter().map(|id| &wording.model[id].triggers);
        let signals = drawn.flat_map(|triggers| messages(triggers));
        let signals = signals.filter(|signal| !signal.is_empty() && name.is_none_or(|name| fold(name) != fold(signal)));
        let signals =
            Some(signals.format(" or ").to_string()).filter(|all| !all.is_empty()).map(|all| format!("on {all}"));
        let time = match &route.trigger {
            Trigger::Immediate { .. } => is_from_state.then(|| "at once".to_owned()),
            _ => route.time().map(|time| wording.time(time)),
        };
        let weight = Some(wording.value(&route.weight)).filter(|weight| *weight != 1.0);
        let active = route.needs_active.map(|is_up| format!("[active part is {}]", if is_up { "up" } else { "down" }));
        let details = [
            route
                .on_completion
                .then(|| "when complete".to_owned())
                .filter(|_| !self.machine.is_innermost(route.sources[0]) && is_from_state),
            time,
            route
                .servers
                .as_ref()
                .map(|servers| format!("{} at a time", count(wording.value(servers) as usize, "instance"))),
            weight.map(|weight| format!("weight {}", significant(weight, 6))),
            (!branch.share.is(1.0)).then(|| format!("probability {}", wording.number(&branch.share))),
            branch.is_internal().then(|| "internal".to_owned()),
            (route.sources.len() > 1).then(|| "as one join".to_owned()),
            (branch.targets.len() > 1).then(|| "as one fork".to_owned()),
        ];
        let text = Text::default()
            .with("plain", name)
            .with("plain", signals)
            .with("guard", wording.guard(&branch.guard))
            .with("guard", active);
        text.with("detail", details.into_iter().flatten())
            .with("detail", branch.effects.iter().map(|act| self.act(act)))
    }
}
