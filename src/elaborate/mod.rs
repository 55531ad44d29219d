//! From the annotated diagrams to the [`System`]. Every fault of meaning is found here, and a pass
//! that finds one carries on with a stand-in, so that one run reports all independent faults.

mod activity;
mod alternatives;
mod conditions;
mod costs;
mod events;
mod handshakes;
mod lookup;
mod machine;
mod measures;
mod parameters;
mod performance;
mod quantities;
mod scope;
mod structure;
mod unused;

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use crate::annotate::Annotations;
use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Reported, Severity, Span};
use crate::model::{BlockId, ElementId, Model};
use crate::syntax::unit::Unit;
use crate::system::{AssemblyId, HandshakeId, PartId, System, WHOLE};
use crate::words::{count, list};

/// The most parts, states, transitions and actions, once every copy and every call is expanded.
const LARGEST_SYSTEM: usize = 1_000_000;
/// How deep blocks, states, calls and parameters may nest.
const DEEPEST: usize = 64;

/// What the command line says beside the annotations.
pub(crate) struct Choices {
    pub root: Option<(String, Span)>,
    /// The unit of a time that has none.
    pub time_unit: Unit,
}

pub(crate) fn elaborate(
    model: &Model,
    annotations: &Annotations,
    choices: &Choices,
    diagnostics: &mut Diagnostics,
) -> Checked<System> {
    let mut elaborator = Elaborator {
        model,
        annotations,
        diagnostics,
        time_unit: choices.time_unit,
        signals: activity::Signals::of(model),
        system: System::default(),
        index: Index::default(),
        size: 0,
    };
    elaborator.build_parts(choices.root.as_ref().map(|(name, span)| (name.as_str(), *span)))?;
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
    runs: IndexVec<crate::system::RunId, Context>,
    resources: activity::Resources,
    /// The elements that have an error of their own, and are no ground for further findings.
    unsound: HashSet<ElementId>,
    /// Whether some time had no unit.
    has_bare_times: bool,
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

/// Like collecting, but it goes on after a fault, so that the others are reported too.
fn every<T>(results: impl Iterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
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

    /// Reports a fault of an element; the message goes on from its kind and name.
    fn report(&mut self, code: Code, element: ElementId, predicate: &str, hint: &str) {
        if code.severity() == Severity::Error {
            self.fail(code, element, predicate, hint);
        } else {
            self.diagnostics.push(self.about(code, element, predicate).hint(hint));
        }
    }

    fn fail(&mut self, code: Code, element: ElementId, predicate: &str, hint: &str) -> Reported {
        self.index.unsound.insert(element);
        self.diagnostics.error(self.about(code, element, predicate).hint(hint))
    }

    /// Notes what was assumed or ignored, in a sentence about an element.
    fn note(&mut self, code: Code, element: ElementId, predicate: &str) {
        let mut diagnostic = self.about(code, element, predicate);
        diagnostic.message = format!("The {}.", diagnostic.message);
        self.diagnostics.push(diagnostic);
    }

    fn about(&self, code: Code, element: ElementId, predicate: &str) -> Diagnostic {
        Diagnostic::new(code, format!("{} {predicate}", self.model.describe(element))).at(self.model[element].span)
    }

    /// Counts towards the limit on the system's size.
    fn grow(&mut self, by: usize, element: ElementId) -> Checked<()> {
        let was_within = self.size <= LARGEST_SYSTEM;
        self.size = self.size.saturating_add(by);
        if was_within && self.size > LARGEST_SYSTEM {
            let predicate = format!("takes the system beyond {}", count(LARGEST_SYSTEM, "element"));
            self.report(
                Code::TooLarge,
                element,
                &predicate,
                "every copy of a composite and every call counts; lower a multiplicity",
            );
        }
        if self.size > LARGEST_SYSTEM { self.diagnostics.checked() } else { Ok(()) }
    }
}
