//! From the annotated diagrams to the [`System`]. Every fault of meaning is found here, and a pass
//! that finds one carries on with a stand-in, so that one run reports all independent faults.

mod activity;
mod alternatives;
mod conditions;
mod costs;
mod events;
mod faults;
mod handshakes;
mod left_out;
mod lookup;
mod machine;
mod measures;
mod parameters;
mod performance;
mod quantities;
mod scope;
mod structure;
mod unread;

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use crate::annotate::{Annotations, Names};
use crate::diagnostic::{Checked, Diagnostics};
use crate::model::{BlockId, ElementId, Model};
use crate::syntax::unit::Unit;
use crate::system::{AssemblyId, Body, HandshakeId, Machine, PartId, RunId, System, WHOLE};
use crate::words::list;

/// How deep blocks, states, calls and parameters may nest.
const DEEPEST: usize = 64;

/// What the command line says beside the annotations.
#[derive(Debug)]
pub(crate) struct Choices {
    /// The unit of a time that has none.
    pub time_unit: Unit,
}

pub(crate) fn elaborate(
    model: &Model,
    annotations: &Annotations,
    choices: &Choices,
    diagnostics: &mut Diagnostics,
) -> Checked<System> {
    let names = Names::new(model);
    let mut elaborator = Elaborator {
        model,
        names: &names,
        annotations,
        diagnostics,
        time_unit: choices.time_unit,
        signals: activity::Signals::of(model),
        system: System::default(),
        index: Index::default(),
        size: 0,
    };
    elaborator.build_parts()?;
    elaborator.link_parts();
    let outlines = elaborator.outline_machines()?;
    elaborator.define_availability();
    let waiting = elaborator.route_machines(outlines)?;
    elaborator.build_runs()?;
    elaborator.link_handshakes(waiting);
    elaborator.finish_machines()?;
    elaborator.define_measures();
    elaborator.report_unused();
    elaborator.diagnostics.checked().map(|()| elaborator.system)
}

struct Elaborator<'a> {
    model: &'a Model,
    names: &'a Names<'a>,
    annotations: &'a Annotations,
    diagnostics: &'a mut Diagnostics,
    time_unit: Unit,
    signals: activity::Signals,
    system: System,
    index: Index,
    size: usize,
}

/// What the passes need to know of each other's work, and lowering does not.
#[derive(Default)]
struct Index {
    parts: IndexVec<PartId, structure::PartFacts>,
    assemblies: IndexVec<AssemblyId, structure::AssemblyFacts>,
    /// The parts that each declaration, block and state machine gives rise to, in order.
    occurrences: HashMap<ElementId, Vec<PartId>>,
    catalog: structure::Catalog,
    /// The blocks, state machines and activities that take part in the analysis.
    analysed: HashSet<ElementId>,
    /// The activity that `--root` names.
    only_activity: Option<ElementId>,
    parameters: parameters::Register,
    senders: IndexVec<HandshakeId, handshakes::Sender>,
    runs: IndexVec<RunId, Context>,
    resources: activity::Resources,
    /// The elements that have an error of their own, and are no ground for further findings.
    unsound: HashSet<ElementId>,
    /// The transitions that have the name of one in another machine of the same part.
    namesakes: HashSet<ElementId>,
    /// The elements that have a time or a rate without a unit.
    bare_times: Vec<ElementId>,
    /// The behaviours of states and transitions that neither take time nor send a signal.
    idle_behaviours: Vec<ElementId>,
    /// The parts whose machines have a fault, and are spared the checks that would follow from it.
    faulty: HashSet<PartId>,
}

/// Where in the system an annotation is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Context {
    /// Where names are looked up first.
    assembly: AssemblyId,
    /// The part that `self` means; none if that is the assembly.
    part: Option<PartId>,
}

impl Context {
    const SYSTEM: Context = Context::within(WHOLE);

    const fn within(assembly: AssemblyId) -> Self {
        Self { assembly, part: None }
    }
}

impl Elaborator<'_> {
    fn context_of(&self, part: PartId) -> Context {
        Context { part: Some(part), assembly: self.system.parts[part].parent }
    }

    /// Where what a part's block says is read: in each copy of a composite, or at the leaf.
    fn contexts_within(&self, part: PartId) -> Vec<Context> {
        match self.system.parts[part].copies() {
            [] => vec![self.context_of(part)],
            copies => copies.iter().copied().map(Context::within).collect(),
        }
    }

    fn machine_mut(&mut self, part: PartId) -> &mut Machine {
        match &mut self.system.parts[part].body {
            Body::Machine(machine) => machine,
            _ => unreachable!("routes are made only for parts that have a machine"),
        }
    }

    fn block_of(&self, part: PartId) -> Option<BlockId> {
        self.index.parts[part].block
    }

    /// `racks[3]` or `racks[3].servers`; none for the system itself.
    fn path_of(&self, context: Context) -> Option<String> {
        let part = &self.system.parts[context.part.or(self.system.assemblies[context.assembly].part)?];
        Some(match context.part {
            None if part.copies().len() > 1 => {
                format!("{}[{}]", part.path, self.index.assemblies[context.assembly].copy)
            }
            _ => part.path.clone(),
        })
    }

    fn list_parts(&self, parts: impl IntoIterator<Item = PartId>) -> String {
        list(parts.into_iter().map(|part| &self.system.parts[part].path))
    }
}
