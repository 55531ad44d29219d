//! Gives each leaf its [`Machine`]. The states of all come first, since any guard may name them.

mod behaviours;
mod block;
mod compound;
mod domain;
mod hosting;
mod instances;
mod marks;
mod never;
mod outline;
mod races;
mod receptions;
mod restarts;
mod routes;
mod shape;
mod slips;
mod soundness;
mod spares;

use foldhash::HashSet;
use itertools::Itertools;

use super::Elaborator;
use super::handshakes::Awaiting;
use crate::diagnostic::{Checked, Code};
use crate::model::{ElementId, TransitionId};
use crate::system::{Body, Machine, Observed, PartId, StateId};
use crate::words::list;

/// The drawn transitions of a part whose states are already made.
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

impl Elaborator<'_> {
    pub(super) fn outline_machines(&mut self) -> Checked<Vec<Outline>> {
        let mut outlines = Vec::new();
        for part in self.system.parts.indices() {
            let machine = match (&self.system.parts[part].body, self.index.parts[part].machine) {
                (Body::Composite(_), _) => continue,
                (_, None) => {
                    let machine = self.block_machine(part);
                    self.grow(
                        machine.as_ref().map_or(0, |machine| machine.states.len()),
                        self.system.parts[part].element,
                    )?;
                    machine
                }
                (_, Some(drawn)) => {
                    let occurrences = self.index.occurrences.entry(self.model[drawn].element).or_default();
                    if let Err(position) = occurrences.binary_search(&part) {
                        occurrences.insert(position, part);
                    }
                    let (machine, segments) = self.outline(part, drawn)?;
                    outlines.push(Outline { part, segments });
                    Some(machine)
                }
            };
            if let Some(machine) = machine {
                self.system.parts[part].body = Body::Machine(Box::new(machine));
            }
        }
        Ok(outlines)
    }

    pub(super) fn route_machines(&mut self, outlines: Vec<Outline>) -> Checked<Vec<Awaiting>> {
        let mut awaiting = Vec::new();
        for Outline { part, segments } in outlines {
            let routes = self.routes(part, &segments, &mut awaiting)?;
            self.machine_mut(part).routes.extend(routes);
        }
        Ok(awaiting)
    }

    /// What can be settled only once it is known which transitions are controlled.
    pub(super) fn finish_machines(&mut self) -> Checked<()> {
        let (relied_on, mut receptions) = (self.relied_on(), self.receptions());
        for part in self.system.machines().map(|(part, _)| part).collect::<Vec<_>>() {
            let Body::Machine(mut machine) = std::mem::replace(&mut self.system.parts[part].body, Body::Perfect) else {
                continue;
            };
            let receptions = receptions.remove(&part).unwrap_or_default();
            if self.index.parts[part].machine.is_some() && !self.index.faulty.contains(&part) {
                self.read_receptions(part, &mut machine, &receptions);
                self.follow_active_part(part, &mut machine);
                self.read_reserve(part, &mut machine);
                let is_marked = !relied_on.contains(&part) || self.check_available_states(&machine);
                if is_marked {
                    self.read_host_failure(part, &mut machine);
                }
                self.check_soundness(part, &machine, is_marked);
            }
            let decided = self.decide_individuality(part, &mut machine, &receptions);
            self.system.parts[part].body = Body::Machine(machine);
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
}

/// The states, for a message.
fn names(machine: &Machine, states: impl IntoIterator<Item = StateId>) -> String {
    list(states.into_iter().map(|state| machine.drawn(state)).unique().map(|state| &machine.states[state].name))
}
