//! Finds who gets a signal: the parts in the sender's `target`; else, of each state machine and each
//! activity that waits for it, the nearest uses.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use compact_str::CompactString;
use foldhash::HashMap;
use itertools::Itertools;

use super::{Awaiting, Routes, Sender};
use crate::annotate::Annotation;
use crate::diagnostic::Code;

use crate::elaborate::{Context, Elaborator};
use crate::model::{ElementId, MachineId};
use crate::syntax::condition::Path;
use crate::system::{Handshake, Listeners, NodeKind, PartId, Receiver, RouteId};

/// Everything that waits for one signal.
#[derive(Default)]
pub(super) struct Audience {
    machines: BTreeMap<Option<MachineId>, Routes>,
    /// By activity, in the order of where they run.
    activities: BTreeMap<ElementId, Vec<(Context, Listeners)>>,
}

impl Elaborator<'_> {
    /// By the folded name of the signal.
    pub(super) fn audiences(&self, awaiting: &[Awaiting]) -> HashMap<CompactString, Audience> {
        let mut audiences: HashMap<_, Audience> = HashMap::default();
        for Awaiting { part, route, signals, .. } in awaiting {
            for signal in signals.iter().unique() {
                let machines = &mut audiences.entry(signal.clone()).or_default().machines;
                machines.entry(self.index.parts[*part].machine).or_default().push((*part, *route));
            }
        }
        for (run, context) in self.index.runs.iter_enumerated().sorted_by_key(|(_, context)| **context) {
            let activity = &self.system.runs[run].activity;
            let accepted = activity.all_nodes().flat_map(|node| match &node.kind {
                NodeKind::Accept { signals, .. } => signals.iter().map(|signal| (signal, node.element)).collect(),
                _ => Vec::new(),
            });
            for (signal, actions) in accepted.unique().into_group_map() {
                let activities = &mut audiences.entry(signal.clone()).or_default().activities;
                activities.entry(activity.element).or_default().push((*context, Listeners { run, actions }));
            }
        }
        audiences
    }

    /// Adds the signal's receivers to those that the sender controls.
    pub(super) fn link_signal(&mut self, sender: &Sender, audience: Option<&Audience>, handshake: &mut Handshake) {
        let nobody = Audience::default();
        let audience = audience.unwrap_or(&nobody);
        let (mut routes, listeners) = match self.targets(sender).filter(|_| !sender.is_control) {
            Some((target, paths)) => {
                let parts: Vec<_> = paths.iter().flat_map(|path| self.addressees(sender, target, path)).collect();
                self.audience_within(&parts, audience)
            }
            None => self.nearest_audience(sender.context, audience),
        };
        routes.retain(|(part, route)| !handshake.receivers.contains(&Receiver { part: *part, routes: vec![*route] }));
        handshake.receivers.extend(self.as_rivals(routes));
        handshake.listeners = listeners;
        if handshake.receivers.is_empty() && handshake.listeners.is_empty() {
            self.note(Code::Ignored, sender.element, "sends a signal that nothing in the system waits for");
        }
    }

    /// The parts that `part` or `part.transition` names.
    fn addressees(&mut self, sender: &Sender, target: &Annotation, path: &Path) -> Vec<PartId> {
        let parts = self.parts_named(sender.context, &path.0).or_else(|unresolved| match path.0.split_last() {
            Some((_, prefix)) if !prefix.is_empty() => self.parts_named(sender.context, prefix),
            _ => Err(unresolved),
        });
        parts.map_err(|fault| self.unresolved(target, fault, "name the parts that receive it")).unwrap_or_default()
    }

    fn audience_within(&self, parts: &[PartId], audience: &Audience) -> (Routes, Vec<Listeners>) {
        let (mut routes, mut listeners) = (Routes::new(), Vec::new());
        for part in parts {
            let context = self.context_of(*part);
            for waiting in audience.machines.values() {
                routes.extend(self.outward_among(context, waiting, |(part, _)| *part).take(1).flatten());
            }
            for runs in audience.activities.values() {
                listeners.extend(self.runs_of(context, runs).cloned());
            }
        }
        (routes.into_iter().unique().collect(), listeners.into_iter().unique_by(|each| each.run).collect())
    }

    fn nearest_audience(&self, context: Context, audience: &Audience) -> (Routes, Vec<Listeners>) {
        let routes = audience.machines.values().flat_map(|waiting| self.nearest_routes(context, waiting));
        let listeners = audience.activities.values().flat_map(|runs| {
            let own = self.runs_of(context, runs).cloned().collect();
            let around = self.system.scopes(context.assembly).map(|scope| {
                let inner = &self.index.assemblies[scope].inner;
                runs_between(runs, Context::within(inner.start), Context::within(inner.end)).cloned().collect()
            });
            std::iter::once(own).chain(around).find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default()
        });
        (routes.copied().collect(), listeners.collect())
    }

    /// The runs in the very context, and those within its part.
    fn runs_of<'r>(&self, context: Context, runs: &'r [(Context, Listeners)]) -> impl Iterator<Item = &'r Listeners> {
        let start = runs.partition_point(|(other, _)| *other < context);
        let own = runs[start..].iter().take_while(move |(other, _)| *other == context).map(|(_, listeners)| listeners);
        let copies = context.part.map_or(&[][..], |part| self.system.parts[part].copies());
        let inner = copies.iter().map(|copy| &self.index.assemblies[*copy].inner);
        own.chain(inner.flat_map(|inner| runs_between(runs, Context::within(inner.start), Context::within(inner.end))))
    }

    /// An inner state's transition goes before an outer one's; those from one state are rivals.
    fn as_rivals(&self, mut routes: Routes) -> Vec<Receiver> {
        let source = |(part, route): &(PartId, RouteId)| {
            let machine = self.system.parts[*part].machine()?;
            let sources = &machine.routes[*route].sources;
            Some((*part, Reverse(machine.states[sources[0]].depth), sources))
        };
        routes.sort_by_key(source);
        routes
            .chunk_by(|a, b| source(a) == source(b))
            .map(|rivals| Receiver { part: rivals[0].0, routes: rivals.iter().map(|(_, route)| *route).collect() })
            .collect()
    }
}

fn runs_between(runs: &[(Context, Listeners)], start: Context, end: Context) -> impl Iterator<Item = &Listeners> {
    let before = |bound: Context| runs.partition_point(|(context, _)| *context < bound);
    runs[before(start)..before(end)].iter().map(|(_, listeners)| listeners)
}
