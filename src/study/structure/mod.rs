//! The system as a block diagram: whether it works, as a function of which instances do.
//!
//! An instance "works" here if nothing is wrong with it itself. A guest is available if it works and
//! its hosts are available, and a spare that works takes over at once.

mod diagram;
mod form;
mod gaps;
mod logic;
mod roles;
mod sets;

use std::ops::Range;

use foldhash::HashMap;
use index_vec::IndexVec;

pub(super) use form::is_coherent;
pub(crate) use form::is_plain_block;
pub(crate) use gaps::Gap;
pub(super) use gaps::gaps;
pub(super) use logic::{Logic, with_deep_stack};
pub(super) use roles::roles;
pub(super) use sets::Kind;
pub(crate) use sets::Sets;

use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Comparison, Condition, Number, Operator};
use crate::ids::ids;
use crate::system::{Body, Observed, PartId, System, WHOLE};
use crate::words::count;

const MOST_INSTANCES: usize = 50_000;

ids! {
    /// One instance of a leaf that can fail.
    InstanceId;
}

pub(crate) struct Structure {
    /// Over variables that are 1 for an instance that works, and else 0.
    pub works: Condition<InstanceId>,
    pub names: IndexVec<InstanceId, String>,
    parts: HashMap<PartId, Range<usize>>,
}

impl Structure {
    pub fn of(system: &System) -> Result<Self, Diagnostic> {
        let (mut names, mut parts) = (IndexVec::new(), HashMap::default());
        for (part, _) in system.machines() {
            let path = &system.parts[part].path;
            let instances = system.all_instances(part).value(&system.parameters) as usize;
            if names.len() + instances > MOST_INSTANCES {
                let message = format!("the system has more than {} that can fail", count(MOST_INSTANCES, "instance"));
                return Err(
                    Diagnostic::new(Code::TooManyStates, message).hint("examine one block of it, with `--root`")
                );
            }
            parts.insert(part, names.len()..names.len() + instances);
            names.extend((1..=instances).map(|n| if instances == 1 { path.clone() } else { format!("{path}[{n}]") }));
        }
        let mut builder = Builder { system, parts: &parts, known: HashMap::default() };
        system.dependency_order.iter().for_each(|observed| _ = builder.count(*observed));
        let works = builder.count(Observed::Assembly(WHOLE)).nonzero();
        Ok(Self { works, names, parts })
    }

    pub fn instances(&self, part: PartId) -> impl Iterator<Item = InstanceId> + use<> {
        self.parts.get(&part).cloned().unwrap_or_default().map(InstanceId::new)
    }
}

struct Builder<'a> {
    system: &'a System,
    parts: &'a HashMap<PartId, Range<usize>>,
    known: HashMap<Observed, Number<InstanceId>>,
}

impl Builder<'_> {
    fn count(&mut self, observed: Observed) -> Number<InstanceId> {
        if let Some(known) = self.known.get(&observed) {
            return known.clone();
        }
        let system = self.system;
        let instances = |part| Number::literal(system.all_instances(part).value(&system.parameters));
        let count = match observed {
            Observed::Assembly(assembly) => {
                Number::indicator(self.condition(&system.assemblies[assembly].availability))
            }
            Observed::Available(part) => {
                let working = match &system.parts[part].body {
                    Body::Composite(copies) => {
                        Number::sum(copies.iter().map(|copy| self.count(Observed::Assembly(*copy))))
                    }
                    Body::Machine(_) => {
                        Number::sum(self.parts[&part].clone().map(InstanceId::new).map(Number::Variable))
                    }
                    Body::Perfect => instances(part),
                };
                let is_leaf = system.parts[part].copies().is_empty();
                let hosted = if is_leaf { self.condition(&system.hosts_are_available(part)) } else { Condition::TRUE };
                Number::indicator(hosted) * working
            }
            Observed::InState(part, state) => {
                let is_in =
                    |works| system.parts[part].machine().is_some_and(|machine| machine.is_typically_in(state, works));
                match (is_in(true), is_in(false)) {
                    (true, true) => instances(part),
                    (true, false) => self.count(Observed::Available(part)),
                    (false, true) => instances(part) - self.count(Observed::Available(part)),
                    (false, false) => Number::ZERO,
                }
            }
            Observed::Requests(_) | Observed::Holders(_) => Number::ZERO,
        };
        self.known.insert(observed, count.clone());
        count
    }

    fn condition(&mut self, condition: &Condition<Observed>) -> Condition<InstanceId> {
        as_gates(condition.bind(&self.system.parameters, &mut |observed| self.count(*observed)))
    }
}

/// Turns "at least one" into `or` and "all" into `and`, and sets hosts beside their guests.
fn as_gates(condition: Condition<InstanceId>) -> Condition<InstanceId> {
    let sides = match condition {
        Condition::All(all) => return Condition::all(all.into_iter().map(as_gates)),
        Condition::Any(any) => return Condition::any(any.into_iter().map(as_gates)),
        Condition::Compare(Comparison::AtLeast, sides) if sides[1].as_literal() >= Some(1.0) => *sides,
        other => return other,
    };
    let is_bit = |term: &Number<InstanceId>| matches!(term, Number::Variable(_) | Number::Indicator(_));
    match sides {
        [Number::Binary(Operator::Multiply, operands), least] if matches!(operands[0], Number::Indicator(_)) => {
            let [hosted, working] = *operands;
            hosted.nonzero().and(as_gates(working.at_least(least)))
        }
        [Number::Sum(terms), least] if terms.iter().all(is_bit) && (least.is(1.0) || least.is(terms.len() as f64)) => {
            Condition::connect(!least.is(1.0), terms.into_iter().map(Number::nonzero))
        }
        [count, least] => count.at_least(least),
    }
}
