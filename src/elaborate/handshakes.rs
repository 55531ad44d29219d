//! Links each «control» action and each sent signal to the transitions and actions that it sets off.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::machine::Awaiting;
use super::{Context, Elaborator};
use crate::annotate::{Annotation, Content, Key};
use crate::diagnostic::Code;
use crate::model::{ElementId, Role};
use crate::syntax::condition::Path;
use crate::system::{Action, Flow, Handshake, HandshakeId, NodeKind, PartId, Receiver, RouteId, RunId, Trigger};
use crate::words::{fold, list, quote};

/// An action that controls transitions, sends a signal, or both.
#[derive(Clone)]
pub(super) struct Sender {
    pub context: Context,
    pub element: ElementId,
    /// Folded.
    pub signal: Option<CompactString>,
    pub is_control: bool,
}

/// Routes of several parts, in the order of the parts.
type Routes = Vec<(PartId, RouteId)>;

/// Everything that can be set off.
#[derive(Default)]
struct Receivers {
    /// The «control» transitions, by element and by folded name.
    controlled: HashMap<ElementId, Routes>,
    controlled_by_name: HashMap<CompactString, Routes>,
    /// For each action, the transitions that a dependency ties it to.
    drawn: HashMap<ElementId, Vec<ElementId>>,
    /// By signal.
    transitions: HashMap<CompactString, Routes>,
    actions: HashMap<CompactString, Vec<(RunId, ElementId)>>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn add_sender(&mut self, sender: Sender) -> HandshakeId {
        self.index.senders.push(sender);
        self.system.handshakes.push(Handshake::default())
    }

    pub(super) fn link_handshakes(&mut self, awaiting: Vec<Awaiting>) {
        let receivers = self.receivers(&awaiting);
        for (id, sender) in self.index.senders.clone().into_iter_enumerated() {
            let mut linked = if sender.is_control { self.link_control(&sender, &receivers) } else { Vec::new() };
            if let Some(signal) = &sender.signal {
                linked.extend(self.link_signal(&sender, signal, &receivers, &linked));
            }
            self.system.handshakes[id] =
                Handshake { receivers: linked, all: self.is_set(sender.context, sender.element, Key::All) };
        }
        let (mut routes, mut actions) = (HashSet::default(), HashSet::default());
        for receiver in self.system.handshakes.iter().flat_map(|handshake| &handshake.receivers) {
            match receiver {
                Receiver::Transitions(part, rivals) => routes.extend(rivals.iter().map(|route| (*part, *route))),
                Receiver::Action(run, element) => _ = actions.insert((*run, *element)),
            }
        }
        self.report_unlinked(&receivers, &routes);
        for waiting in awaiting {
            self.settle_transition(&waiting, routes.contains(&(waiting.part, waiting.route)));
        }
        let mut runs = std::mem::take(&mut self.system.runs);
        for (id, run) in runs.iter_mut_enumerated() {
            self.settle_actions(&mut run.flow, run.workload.is_some(), &|element| actions.contains(&(id, element)));
        }
        self.system.runs = runs;
    }

    fn receivers(&self, awaiting: &[Awaiting]) -> Receivers {
        let mut receivers = Receivers::default();
        for (part, chart) in self.system.parts.iter_enumerated().filter_map(|(id, part)| Some((id, part.chart()?))) {
            for (id, route) in
                chart.routes.iter_enumerated().filter(|(_, route)| matches!(route.trigger, Trigger::Claimed(_)))
            {
                receivers.controlled.entry(route.element).or_default().push((part, id));
                receivers.controlled_by_name.entry(fold(&route.name)).or_default().push((part, id));
            }
        }
        for dependency in &self.model.dependencies {
            let ends = || dependency.clients.iter().chain(&dependency.suppliers).flatten().copied();
            for action in ends()
                .filter(|end| matches!(self.model[*end].role, Role::Node(_)) && !self.is_ignored(dependency.element))
            {
                receivers
                    .drawn
                    .entry(action)
                    .or_default()
                    .extend(ends().filter(|end| matches!(self.model[*end].role, Role::Transition(_))));
            }
        }
        for waiting in awaiting {
            waiting.signals.iter().for_each(|signal| {
                receivers.transitions.entry(signal.clone()).or_default().push((waiting.part, waiting.route))
            });
        }
        for (id, run) in self.system.runs.iter_enumerated() {
            run.flow.each(&mut |flow| {
                for node in &flow.nodes {
                    let NodeKind::Accept { signals, .. } = &node.kind else { continue };
                    signals.iter().for_each(|signal| {
                        receivers.actions.entry(signal.clone()).or_default().push((id, node.element))
                    });
                }
            });
        }
        receivers
    }

    /// Those of `routes` that belong to the sender's own part, or else to the parts nearest to it.
    fn nearest_routes(&self, context: Context, routes: &[(PartId, RouteId)]) -> Routes {
        self.outward_among(context, routes, |(part, _)| *part)
            .find(|routes| !routes.is_empty())
            .unwrap_or_default()
            .to_vec()
    }

    /// By `target`, else by dependencies, else by having the same name.
    fn link_control(&mut self, sender: &Sender, receivers: &Receivers) -> Vec<Receiver> {
        let Sender { context, element, .. } = *sender;
        let mut linked = Routes::new();
        if let Some((target, paths)) = self.targets(sender) {
            paths.iter().for_each(|path| linked.extend(self.link_target(context, target, path, receivers)));
        } else if let Some(drawn) = receivers.drawn.get(&element).filter(|drawn| !drawn.is_empty()) {
            for transition in drawn {
                match receivers.controlled.get(transition) {
                    Some(routes) => linked.extend(self.of_one_part(element, self.nearest_routes(context, routes))),
                    None => {
                        let predicate = format!(
                            "is tied to {}, which is no «control» transition of any part",
                            self.model.describe(*transition)
                        );
                        self.report(
                            Code::UnlinkedControl,
                            element,
                            &predicate,
                            "give the transition «control» too, and allocate its machine to a part",
                        );
                    }
                }
            }
        } else if let Some(routes) = receivers.controlled_by_name.get(&fold(&self.model.title(element))) {
            linked = self.of_one_part(element, self.nearest_routes(context, routes));
        } else if sender.signal.is_none() {
            let hint = "give it `target = \"part.transition\"`, or draw a dependency from it to the transition";
            self.report(Code::UnlinkedControl, element, "is a «control» action, but is linked to no transition", hint);
        }
        linked.into_iter().map(|(part, route)| Receiver::Transitions(part, vec![route])).collect()
    }

    fn targets(&mut self, sender: &Sender) -> Option<(&'a Annotation, &'a [Path])> {
        let target = self.find(sender.context, sender.element, Key::Target)?;
        if let Ok(Content::Names(paths)) = self.content(target) { Some((target, paths)) } else { None }
    }

    fn of_one_part(&mut self, action: ElementId, routes: Routes) -> Routes {
        if routes.iter().any(|(part, _)| *part != routes[0].0) {
            let predicate = format!(
                "could control the transition in {}",
                list(routes.iter().map(|(part, _)| &self.system.parts[*part].path))
            );
            self.report(
                Code::AmbiguousName,
                action,
                &predicate,
                "allocate the activity to one of them, or list those that are meant in `target`",
            );
        }
        routes
    }

    fn link_target(&mut self, context: Context, target: &Annotation, path: &Path, receivers: &Receivers) -> Routes {
        let Some((last, prefix)) = path.0.split_last() else { return Routes::new() };
        let named = receivers.controlled_by_name.get(&fold(&last.name)).map_or(&[][..], Vec::as_slice);
        let routes = match prefix {
            [] => self.of_one_part(target.element, self.nearest_routes(context, named)),
            _ => match self.parts_named(context, prefix) {
                Ok(parts) => parts
                    .iter()
                    .flat_map(|part| {
                        &named[named.partition_point(|(other, _)| other < part)
                            ..named.partition_point(|(other, _)| other <= part)]
                    })
                    .copied()
                    .collect(),
                Err(unresolved) => {
                    self.fault(
                        target,
                        unresolved.code,
                        &unresolved.reason,
                        unresolved.hint.as_deref().unwrap_or("write `part.transition`"),
                    );
                    return named.to_vec();
                }
            },
        };
        if routes.is_empty() {
            let mut known: Vec<&str> =
                receivers.controlled.keys().map(|element| self.model[*element].name.as_str()).collect();
            known.sort_unstable();
            let fault = target.fault(
                self.model,
                Code::UnlinkedControl,
                &format!("{} is no «control» transition", quote(&path.to_string())),
            );
            self.diagnostics.push(
                fault
                    .hint("name it as `part.transition`, and give it «control»")
                    .suggest(&last.name, known.into_iter().filter(|name| *name != last.name)),
            );
        }
        routes
    }

    /// A signal goes to the parts in `target`; else, of each machine and activity that waits for it,
    /// to the nearest.
    fn link_signal(
        &mut self,
        sender: &Sender,
        signal: &str,
        receivers: &Receivers,
        already: &[Receiver],
    ) -> Vec<Receiver> {
        let waiting = receivers.transitions.get(signal).map_or(&[][..], Vec::as_slice);
        let mut actions = receivers.actions.get(signal).cloned().unwrap_or_default();
        let mut routes = Routes::new();
        if let Some((target, paths)) = self.targets(sender).filter(|_| !sender.is_control) {
            let mut parts = Vec::new();
            for path in paths {
                match self.parts_named(sender.context, &path.0).or_else(|fault| {
                    if path.0.len() > 1 {
                        self.parts_named(sender.context, &path.0[..path.0.len() - 1])
                    } else {
                        Err(fault)
                    }
                }) {
                    Ok(named) => parts.extend(named),
                    Err(unresolved) => {
                        _ = self.fault(
                            target,
                            unresolved.code,
                            &unresolved.reason,
                            unresolved.hint.as_deref().unwrap_or("name the parts that receive it"),
                        )
                    }
                }
            }
            let is_meant = |part: PartId| parts.iter().any(|outer| self.index.parts[*outer].extent.contains(&part));
            routes.extend(waiting.iter().filter(|(part, _)| is_meant(*part)));
            actions.retain(|(run, _)| self.index.runs[*run].part.is_some_and(is_meant));
        } else {
            let mut by_machine: std::collections::BTreeMap<_, Routes> = Default::default();
            waiting.iter().for_each(|(part, route)| {
                by_machine.entry(self.index.parts[*part].machine).or_default().push((*part, *route))
            });
            routes.extend(by_machine.values().flat_map(|routes| self.nearest_routes(sender.context, routes)));
            let distance = |run: RunId| self.distance(sender.context, self.index.runs[run]);
            let all = actions.clone();
            actions.retain(|(run, element)| {
                !all.iter().any(|(other, same)| same == element && distance(*other) < distance(*run))
            });
        }
        routes.retain(|(part, route)| !already.contains(&Receiver::Transitions(*part, vec![*route])));
        actions.dedup();
        if routes.is_empty() && actions.is_empty() && already.is_empty() {
            self.note(Code::Ignored, sender.element, "sends a signal that nothing in the system waits for");
        }

        // An inner state's transition goes before an outer one's; those from one state are rivals.
        let source = |(part, route): &(PartId, RouteId)| {
            let chart = self.system.parts[*part].chart()?;
            let sources = &chart.routes[*route].sources;
            Some((*part, std::cmp::Reverse(chart.states[sources[0]].depth), sources))
        };
        routes.sort_by_key(source);
        let transitions = routes
            .chunk_by(|a, b| source(a) == source(b))
            .map(|rivals| Receiver::Transitions(rivals[0].0, rivals.iter().map(|(_, route)| *route).collect()));
        transitions.chain(actions.into_iter().map(|(run, element)| Receiver::Action(run, element))).collect()
    }

    /// How many blocks outward from `from` one must go to find `to`.
    fn distance(&self, from: Context, to: Context) -> usize {
        let shared = self
            .system
            .scopes(from.assembly)
            .position(|scope| self.system.scopes(to.assembly).any(|other| other == scope));
        if from == to { 0 } else { shared.map_or(usize::MAX, |steps| steps + 1) }
    }

    fn report_unlinked(&mut self, receivers: &Receivers, linked: &HashSet<(PartId, RouteId)>) {
        let is_some_ignored = std::cell::LazyCell::new(|| {
            self.model.activities.iter().any(|activity| self.annotations.has(activity.element, Key::Ignore))
        });
        // An action that failed to link has its own error, which says it all.
        let has_failed = self
            .index
            .senders
            .iter()
            .zip(&self.system.handshakes)
            .any(|(sender, handshake)| sender.is_control && handshake.receivers.is_empty());
        let mut found = Vec::new();
        for (element, routes) in &receivers.controlled {
            let idle: Vec<_> = routes
                .iter()
                .filter(|route| !linked.contains(route))
                .map(|(part, _)| &self.system.parts[*part].path)
                .collect();
            match idle.len() {
                0 => {}
                _ if has_failed => {}
                some if some < routes.len() => found.push((
                    *element,
                    Code::Assumption,
                    format!("never fires in {}, since no action controls it there", list(idle)),
                )),
                _ => found.push((
                    *element,
                    if *is_some_ignored { Code::NeverFires } else { Code::UnlinkedControl },
                    "is a «control» transition, but no action controls it".to_owned(),
                )),
            }
        }
        found.sort_unstable();
        for (element, code, predicate) in found {
            match code {
                Code::Assumption => self.note(code, element, &predicate),
                _ => self.report(
                    code,
                    element,
                    &predicate,
                    "mark an action «control», and link it by `target`, by a dependency, or by the same name",
                ),
            }
        }
    }

    /// With a sender, a transition is controlled by it. Without one, its time stands for the wait.
    fn settle_transition(&mut self, waiting: &Awaiting, has_sender: bool) {
        let (context, route) = (self.context_of(waiting.part), &self.chart_mut(waiting.part).routes[waiting.route]);
        let (element, trigger) = (route.element, route.trigger.clone());
        let weight =
            if has_sender { self.optional_number(context, self.find(context, element, Key::Prob)) } else { None };
        let routes = &mut self.chart_mut(waiting.part).routes;
        routes[waiting.route].weight = weight.unwrap_or(crate::expr::Number::ONE);
        match (trigger, has_sender) {
            (Trigger::Claimed(_), _) => {}
            (Trigger::Timed(_), true) if waiting.times_out => {
                routes.push(routes[waiting.route].clone());
                routes[waiting.route].trigger = Trigger::Claimed(None);
            }
            (Trigger::Timed(time), true) => routes[waiting.route].trigger = Trigger::Claimed(Some(time)),
            (Trigger::Immediate { .. }, true) => routes[waiting.route].trigger = Trigger::Claimed(None),
            _ if waiting.has_time => {}
            _ => {
                routes[waiting.route].trigger =
                    Trigger::Timed(crate::expr::Duration::with_mean(crate::expr::Number::ONE));
                let Role::Transition(transition) = self.model[element].role else { return };
                let names = self.model[transition]
                    .triggers
                    .iter()
                    .filter_map(|each| if let crate::model::Trigger::Message(name) = each { Some(name) } else { None });
                let awaited = if waiting.signals.iter().all(|signal| signal.is_empty()) {
                    "an event".to_owned()
                } else {
                    list(names)
                };
                self.report(
                    Code::MissingTime,
                    element,
                    &format!("waits for {awaited}, which nothing in the system sends"),
                    GIVE_A_TIME,
                );
            }
        }
    }

    fn settle_actions(&mut self, flow: &mut Flow, is_service: bool, has_sender: &dyn Fn(ElementId) -> bool) {
        for node in &mut flow.nodes {
            match &mut node.kind {
                NodeKind::Action(action) => {
                    action.callee.iter_mut().for_each(|callee| self.settle_actions(callee, is_service, has_sender))
                }
                NodeKind::Accept { .. } if has_sender(node.element) && is_service => {
                    self.report(
                        Code::Unsupported,
                        node.element,
                        "waits for a signal within a service",
                        "let a guard wait for the state that the signal announces",
                    );
                }
                NodeKind::Accept { .. } if has_sender(node.element) => {}
                NodeKind::Accept { time, .. } => {
                    if !self.annotations.has(node.element, Key::Time) {
                        self.report(
                            Code::MissingTime,
                            node.element,
                            "waits for a signal that nothing in the system sends",
                            GIVE_A_TIME,
                        );
                    }
                    node.kind = NodeKind::Action(Box::new(Action {
                        time: time.take(),
                        servers: None,
                        handshake: None,
                        callee: None,
                        repetitions: 1.0,
                    }));
                }
                _ => {}
            }
        }
    }
}

const GIVE_A_TIME: &str =
    "say how long that takes with a `hostDemand`, as in `(exp(24), h)`; the `sheet` command lists all that are missing";
