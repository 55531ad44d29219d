//! Gives each leaf its chart. The states of all charts come first, since any guard may name them.

mod behaviors;
mod block;
mod compound;
mod hosting;
mod outline;
mod routes;
mod soundness;

use compact_str::CompactString;
use foldhash::HashSet;

use super::Elaborator;
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code};
use crate::expr::Number;
use crate::model::TransitionId;
use crate::system::{Act, Body, Chart, Observed, PartId, Receiver, RouteId, StateId, StateKind, Trigger};
use crate::words::{fold, list};

/// The transitions of a machine whose states are already in its part's chart.
pub(super) struct Outline {
    part: PartId,
    segments: Vec<Segment>,
}

#[derive(Clone, Copy)]
struct Segment {
    transition: TransitionId,
    source: StateId,
    target: StateId,
}

/// A route that waits for a message. Whether anything sends one shows later.
pub(super) struct Awaiting {
    pub part: PartId,
    pub route: RouteId,
    pub signals: Vec<CompactString>,
    pub has_time: bool,
    /// Whether it also has a time event, which fires it even if a sender exists.
    pub times_out: bool,
}

impl Elaborator<'_> {
    pub(super) fn outline_charts(&mut self) -> Checked<Vec<Outline>> {
        let mut outlines = Vec::new();
        for part in self.system.parts.indices() {
            let chart = match (&self.system.parts[part].body, self.index.parts[part].machine) {
                (Body::Composite(_), _) => continue,
                (_, None) => self.block_chart(part),
                (_, Some(machine)) => {
                    let occurrences = self.index.occurrences.entry(self.model[machine].element).or_default();
                    if let Err(position) = occurrences.binary_search(&part) {
                        occurrences.insert(position, part);
                    }
                    let (chart, segments) = self.outline(part, machine)?;
                    outlines.push(Outline { part, segments });
                    Some(chart)
                }
            };
            if let Some(chart) = chart {
                self.grow(chart.states.len(), self.system.parts[part].element)?;
                self.system.parts[part].body = Body::Chart(Box::new(chart));
            }
        }
        Ok(outlines)
    }

    pub(super) fn route_charts(&mut self, outlines: Vec<Outline>) -> Checked<Vec<Awaiting>> {
        let mut awaiting = Vec::new();
        for Outline { part, segments } in outlines {
            let routes = self.routes(part, &segments, &mut awaiting)?;
            self.chart_mut(part).routes.extend(routes);
        }
        Ok(awaiting)
    }

    /// What can be settled only once it is known which transitions are controlled.
    pub(super) fn finish_charts(&mut self) -> Checked<()> {
        let mut relied_on = HashSet::default();
        for assembly in &self.system.assemblies {
            assembly.availability.each_variable(&mut |observed| {
                relied_on.extend(if let Observed::Available(part) = observed { Some(*part) } else { None })
            });
        }
        relied_on.extend(self.system.parts.iter().flat_map(|part| part.hosts.iter().chain(&part.active)));

        for part in
            self.system.parts.indices().filter(|part| self.system.parts[*part].chart().is_some()).collect::<Vec<_>>()
        {
            let Body::Chart(mut chart) = std::mem::replace(&mut self.system.parts[part].body, Body::Perfect) else {
                continue;
            };
            if self.index.parts[part].machine.is_some() && !self.index.faulty.contains(&part) {
                let has_available =
                    chart.states.indices().any(|state| chart.is_leaf(state) && chart.states[state].serves());
                if !has_available && relied_on.contains(&part) {
                    let hint = "attach the note `{available = true}` to each state in which it does its job, or fill in the sheet";
                    self.report(
                        Code::NoAvailableState,
                        chart.states[crate::system::MACHINE].element,
                        "has no state that is marked available",
                        hint,
                    );
                }
                self.follow_active_part(part, &mut chart);
                self.read_reserve(part, &mut chart);
                if has_available || !relied_on.contains(&part) {
                    self.read_host_failure(part, &mut chart);
                }
                self.check_soundness(part, &chart);
            }
            let decided = self.decide_individuality(part, &mut chart);
            self.system.parts[part].body = Body::Chart(chart);
            decided?;
        }
        Ok(())
    }

    pub(super) fn chart_mut(&mut self, part: PartId) -> &mut Chart {
        match &mut self.system.parts[part].body {
            Body::Chart(chart) => chart,
            _ => unreachable!("routes are made only for parts that have a chart"),
        }
    }

    /// In a spare, the uncontrolled transitions named failover and failback follow its active part.
    fn follow_active_part(&mut self, part: PartId, chart: &mut Chart) {
        if self.system.active_for(part).is_none() {
            return;
        }
        self.find_on_part(part, Key::HotStandby);
        for route in chart.routes.iter_mut().filter(|route| !matches!(route.trigger, Trigger::Claimed(_))) {
            route.needs_active = match fold(&route.name).replace('-', "").as_str() {
                "failover" | "fover" => Some(false),
                "failback" | "fback" => Some(true),
                _ => None,
            };
        }
    }

    /// The instances that `Max` adds begin where a «control» transition can start them.
    fn read_reserve(&mut self, part: PartId, chart: &mut Chart) {
        let Some(annotation) = self.find_on_part(part, Key::Max) else { return };
        let Ok(most) = self.number(self.context_of(part), annotation) else { return };
        let extra = most - self.system.parts[part].instances.clone();
        let leaving = chart.routes_by_source();
        let starts = chart.routes.iter().filter(|route| {
            matches!(route.trigger, Trigger::Claimed(_))
                && !chart.may_serve(route.sources[0])
                && chart.ends(route, &leaving).iter().any(|end| chart.may_serve(*end))
        });
        let mut idle: Vec<StateId> = starts.map(|route| route.sources[0]).collect();
        idle.sort_unstable();
        idle.dedup();
        match (self.value_of(&extra), &idle[..]) {
            (..0.0, _) => {
                _ = self.fault(
                    annotation,
                    Code::OutOfRange,
                    "that is less than the multiplicity",
                    "`Max` counts all instances, those that run at the start too",
                )
            }
            (_, [only]) => chart.reserve = Some((*only, extra)),
            (0.0, _) => {}
            _ => {
                let reason = match idle.len() {
                    0 => "no «control» transition starts an instance".to_owned(),
                    _ => format!(
                        "the added instances could begin in {}",
                        list(idle.iter().map(|state| &chart.states[*state].name))
                    ),
                };
                self.fault(
                    annotation,
                    Code::NoInitialState,
                    &reason,
                    "exactly one unavailable state needs a «control» transition to an available one",
                );
            }
        }
    }

    /// Whether an instance that is claimed for a route is ever in transit.
    fn is_held(&self, part: PartId, id: RouteId, route: &crate::system::Route) -> bool {
        let claims = |receiver: &Receiver| matches!(receiver, Receiver::Transitions(to, routes) if *to == part && routes.contains(&id));
        let mut senders = self
            .system
            .handshakes
            .iter()
            .zip(&self.index.senders)
            .filter(|(handshake, _)| handshake.receivers.iter().any(claims));
        route.time().is_some()
            || senders.any(|(handshake, sender)| handshake.all || self.annotations.has(sender.element, Key::Time))
    }

    fn refuse_what_needs_one_token(&mut self, part: PartId, chart: &Chart) {
        let instances = self.value_of(&self.system.parts[part].instances)
            + chart.reserve.as_ref().map_or(0.0, |(_, extra)| self.value_of(extra));
        for (id, route) in chart.routes.iter_enumerated() {
            let is_claimed = matches!(route.trigger, Trigger::Claimed(_));
            let pauses = |branch: &crate::system::Branch| {
                is_claimed && self.is_held(part, id, route)
                    || branch.effects.iter().any(|act| matches!(act, Act::Wait(..)))
            };
            let is_internal_pause = route.branches.iter().any(|branch| branch.domain.is_none() && pauses(branch));
            if is_internal_pause && !chart.is_sequential(route.sources[0]) {
                let hint = "make it a transition from the state to itself, or move it into one region";
                self.report(
                    Code::Unsupported,
                    route.element,
                    "is internal to a state with orthogonal regions, but takes time or is claimed for some",
                    hint,
                );
            }
            if is_claimed
                && route.time().is_some_and(|time| time.has_memory())
                && route.servers.as_ref().is_some_and(|servers| self.value_of(servers) < instances)
            {
                self.report(
                    Code::Unsupported,
                    route.element,
                    "is controlled, has a fixed time and has `servers`",
                    "let the action claim one instance at a time, or make the time a mean",
                );
            }
        }
    }

    /// Tokens in places can stand for several instances only if each instance is one state and no more.
    fn decide_individuality(&mut self, part: PartId, chart: &mut Chart) -> Checked<()> {
        let leaving = std::cell::LazyCell::new(|| chart.routes_by_source());
        // One server that nothing can interrupt needs one timer, however many instances wait for it.
        let shares_one_timer = |route: &crate::system::Route| {
            matches!(route.trigger, Trigger::Timed(_))
                && route.servers.as_ref().is_some_and(|servers| self.value_of(servers) == 1.0)
                && route.branches.len() == 1
                && chart.is_leaf(route.sources[0])
                && chart.outward(route.sources[0]).map(|state| leaving[state].len()).sum::<usize>() == 1
        };
        let needs_identity = |act: &Act| match act {
            Act::Wait(_, time) => time.has_memory(),
            Act::Send(_, handshake) => self.system.handshakes[*handshake]
                .receivers
                .iter()
                .any(|each| matches!(each, Receiver::Transitions(to, _) if *to == part)),
        };
        let individual =
            chart.states.iter().any(|state| state.regions.len() > 1 || matches!(state.kind, StateKind::History { .. }))
                || chart
                    .routes
                    .iter()
                    .any(|route| route.time().is_some_and(|time| time.has_memory()) && !shares_one_timer(route))
                || chart.acts().any(needs_identity);
        chart.individual = individual;
        if !individual {
            return Ok(());
        }
        self.refuse_what_needs_one_token(part, chart);
        let (instances, extra) = (
            self.value_of(&self.system.parts[part].instances),
            chart.reserve.as_ref().map_or(0.0, |(_, extra)| self.value_of(extra)),
        );
        self.system.parts[part].instances = Number::literal(instances);
        self.grow(
            ((instances + extra) as usize - 1) * (chart.states.len() + chart.routes.len()),
            self.system.parts[part].element,
        )
    }
}
