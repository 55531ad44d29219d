//! Gives each leaf its chart. The states of all charts come first, since any guard may name them.

mod behaviors;
mod block;
mod compound;
mod domain;
mod hosting;
mod instances;
mod outline;
mod receptions;
mod remarks;
mod routes;
mod shape;
mod soundness;
mod spares;

use compact_str::CompactString;
use foldhash::HashSet;
use itertools::Itertools;

use super::Elaborator;
use crate::diagnostic::{Checked, Code};
use crate::model::{ElementId, TransitionId};
use crate::system::{Body, Chart, Observed, PartId, RouteId, StateId};
use crate::words::list;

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
                (_, None) => {
                    let chart = self.block_chart(part);
                    self.grow(chart.as_ref().map_or(0, |chart| chart.states.len()), self.system.parts[part].element)?;
                    chart
                }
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
        let (relied_on, mut receptions) = (self.relied_on(), self.receptions());
        for part in self.system.charts().map(|(part, _)| part).collect::<Vec<_>>() {
            let Body::Chart(mut chart) = std::mem::replace(&mut self.system.parts[part].body, Body::Perfect) else {
                continue;
            };
            let receptions = receptions.remove(&part).unwrap_or_default();
            if self.index.parts[part].machine.is_some() && !self.index.faulty.contains(&part) {
                self.read_receptions(part, &mut chart, &receptions);
                self.follow_active_part(part, &mut chart);
                self.read_reserve(part, &mut chart);
                let is_marked = !relied_on.contains(&part) || self.check_marks(&chart);
                if is_marked {
                    self.read_host_failure(part, &mut chart);
                }
                self.check_soundness(part, &chart, is_marked);
            }
            let decided = self.decide_individuality(part, &mut chart, &receptions);
            self.system.parts[part].body = Body::Chart(chart);
            decided?;
        }
        Ok(())
    }

    /// The parts whose availability matters to others.
    fn relied_on(&self) -> HashSet<PartId> {
        let mut parts: HashSet<_> =
            self.system.parts.iter().flat_map(|part| part.hosts.iter().chain(&part.active)).copied().collect();
        for assembly in &self.system.assemblies {
            assembly.availability.each_variable(&mut |observed| {
                parts.extend(if let Observed::Available(part) = observed { Some(*part) } else { None })
            });
        }
        parts
    }

    /// Reports a fault that spares the part's machine the checks that would follow from it.
    fn machine_fault(&mut self, part: PartId, code: Code, element: ElementId, predicate: &str, hint: &str) {
        self.report(code, element, predicate, hint);
        self.index.faulty.insert(part);
    }

    pub(super) fn chart_mut(&mut self, part: PartId) -> &mut Chart {
        match &mut self.system.parts[part].body {
            Body::Chart(chart) => chart,
            _ => unreachable!("routes are made only for parts that have a chart"),
        }
    }
}

/// The states, for a message.
fn names(chart: &Chart, states: impl IntoIterator<Item = StateId>) -> String {
    list(states.into_iter().map(|state| chart.drawn(state)).unique().map(|state| &chart.states[state].name))
}
