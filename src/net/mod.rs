//! The deterministic and stochastic Petri net (Ajmone Marsan and Chiola 1987).
//!
//! **The firing rule.** A transition is enabled when its guard holds, every input place has at least
//! the arc's multiplicity, and every inhibitor place has fewer. Enabled immediate transitions of the
//! highest priority go first, chosen by weight; a weight of zero disables. Otherwise the timed ones
//! race. Firing is atomic, and all multiplicities are read in the marking before it. A timer keeps
//! running until it fires or some marking, even one in which no time passes, disables it.

mod edit;
mod firing;
mod groups;
mod listing;
mod namer;
mod parameters;
mod semiflows;
mod skeleton;
#[cfg(test)]
pub(crate) mod testing;

use std::sync::Arc as Shared;

use index_vec::IndexVec;

pub(crate) use groups::Groups;
pub(crate) use namer::Namer;
pub(crate) use parameters::Use;
pub(crate) use semiflows::{Semiflows, Vector, blocks, semiflows};
pub(crate) use skeleton::Skeleton;

use crate::diagnostic::Span;
use crate::expr::{Condition, Constant, Distribution, Formula, Number, ParameterId, Parameters, Statistic};
use crate::ids::ids;
use crate::words::quote;

ids! { PlaceId; TransitionId; }

/// A number that may depend on the marking.
pub(crate) type Marked = Number<PlaceId>;
pub(crate) type Guard = Condition<PlaceId>;
/// Arithmetic over the long-run statistics of a net.
pub(crate) type Quantity = Formula<PlaceId, TransitionId>;

/// How our own files name themselves. The version rises when a file may mean something that the
/// releases before could not read.
pub(crate) const OWN_FORMAT: &str = "sysml2dspn-net";
pub(crate) const OWN_TOOL: &str = "sysml2dspn";
pub(crate) const OWN_VERSION: u32 = 1;
/// How a comment begins that holds one of the net's remarks.
pub(crate) const REMARK: &str = "Note: ";
/// How the name begins of a GreatSPN text box that holds a measure.
pub(crate) const MEASURE_BOX: &str = "__measure";

#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    pub name: String,
    pub parameters: Parameters,
    pub places: IndexVec<PlaceId, Place>,
    pub transitions: IndexVec<TransitionId, Transition>,
    pub measures: Vec<Measure>,
    /// What a reader of an exported net must know, such as that a time in it is approximated.
    pub remarks: Vec<String>,
    /// The parameters that decided the net's shape, so that giving them other values in it is not enough.
    pub fixed: Vec<ParameterId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}

#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// An identifier, unique among places and transitions.
    pub name: String,
    pub initial: Constant,
    pub kind: PlaceKind,
    pub origin: Origin,
}

/// What a solver must know of a place beyond the firing rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PlaceKind {
    Plain,
    /// Empty whenever time passes; a token that stays is a fault of the model.
    Fleeting,
    /// Counts the requests of an open workload. Capping it bounds the whole workload.
    Queue,
}

impl PlaceKind {
    pub fn name(self) -> &'static str {
        match self {
            PlaceKind::Plain => "plain",
            PlaceKind::Fleeting => "fleeting",
            PlaceKind::Queue => "queue",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [PlaceKind::Plain, PlaceKind::Fleeting, PlaceKind::Queue].into_iter().find(|kind| kind.name() == name)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// An identifier, unique among places and transitions.
    pub name: String,
    pub timing: Timing,
    pub guard: Guard,
    /// A place stands at most once in each list.
    pub inputs: Vec<Arc>,
    pub outputs: Vec<Arc>,
    pub inhibitors: Vec<Arc>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arc<N = Marked> {
    pub place: PlaceId,
    pub multiplicity: N,
}

impl<V> Arc<Number<V>> {
    pub fn single(place: PlaceId) -> Self {
        Self { place, multiplicity: Number::ONE }
    }

    /// Adds an arc to a list, summing the multiplicities if the place is there already.
    pub fn add_to(self, arcs: &mut Vec<Self>) {
        match arcs.iter_mut().find(|arc| arc.place == self.place) {
            Some(arc) => arc.multiplicity = std::mem::replace(&mut arc.multiplicity, Number::ZERO) + self.multiplicity,
            None => arcs.push(self),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Timing {
    /// The larger priority goes first; the least is 1.
    Immediate {
        priority: u32,
        weight: Marked,
    },
    Exponential {
        rate: Marked,
        servers: Servers,
    },
    Deterministic {
        delay: Constant,
        servers: Servers,
    },
    General {
        distribution: Distribution,
        servers: Servers,
    },
}

/// How many of the firings that the input places allow are under way at once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Servers {
    Finite(Constant),
    Infinite,
}

impl Servers {
    pub const SINGLE: Servers = Servers::Finite(Number::ONE);
}

impl Timing {
    pub fn immediate(priority: u32) -> Self {
        Timing::Immediate { priority, weight: Number::ONE }
    }

    pub fn priority(&self) -> Option<u32> {
        match self {
            Timing::Immediate { priority, .. } => Some(*priority),
            _ => None,
        }
    }

    /// Whether it matters how long the transition has been enabled.
    pub fn has_memory(&self) -> bool {
        matches!(self, Timing::Deterministic { .. } | Timing::General { .. })
    }

    pub fn servers(&self) -> &Servers {
        match self {
            Timing::Immediate { .. } => &Servers::SINGLE,
            Timing::Exponential { servers, .. }
            | Timing::Deterministic { servers, .. }
            | Timing::General { servers, .. } => servers,
        }
    }

    /// The weight or the rate, which alone may depend on the marking.
    pub fn intensity(&self) -> Option<&Marked> {
        match self {
            Timing::Immediate { weight: intensity, .. } | Timing::Exponential { rate: intensity, .. } => {
                Some(intensity)
            }
            _ => None,
        }
    }

    pub fn intensity_mut(&mut self) -> Option<&mut Marked> {
        match self {
            Timing::Immediate { weight: intensity, .. } | Timing::Exponential { rate: intensity, .. } => {
                Some(intensity)
            }
            _ => None,
        }
    }
}

/// The diagram element that a place or a transition stands for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// The part or activity whose fragment holds the node, such as `racks[3].servers`.
    pub part: Shared<str>,
    /// The element's qualified name, such as `NodeStates.fail`.
    pub element: Shared<str>,
    /// The element's `xmi:id`.
    pub id: Shared<str>,
    pub span: Option<Span>,
}

impl Origin {
    /// "`NodeStates.fail` of `node`".
    pub fn describe(&self) -> String {
        if self.part.is_empty() || self.element.starts_with(&*self.part) {
            quote(&self.element)
        } else {
            format!("{} of {}", quote(&self.element), quote(&self.part))
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub name: String,
    pub formula: Quantity,
    /// Figures that only the report shows, such as each part's availability, are not exported.
    pub exported: bool,
}

impl Transition {
    /// A transition with no guard and no arcs.
    pub fn new(name: String, timing: Timing, origin: Origin) -> Self {
        let (inputs, outputs, inhibitors) = Default::default();
        Self { name, timing, guard: Condition::TRUE, inputs, outputs, inhibitors, origin }
    }

    /// Adds an inhibitor arc. Of two from one place, the stricter counts.
    pub fn inhibit(&mut self, arc: Arc) {
        match self.inhibitors.iter_mut().find(|known| known.place == arc.place) {
            Some(known) => known.multiplicity = known.multiplicity.clone().min(arc.multiplicity),
            None => self.inhibitors.push(arc),
        }
    }

    pub fn arcs(&self) -> impl Iterator<Item = &Arc> {
        self.inputs.iter().chain(&self.outputs).chain(&self.inhibitors)
    }

    pub fn arcs_mut(&mut self) -> impl Iterator<Item = &mut Arc> {
        self.inputs.iter_mut().chain(&mut self.outputs).chain(&mut self.inhibitors)
    }

    /// Visits the places that the guard, the timing and the multiplicities name.
    pub fn each_mentioned(&self, visit: &mut dyn FnMut(PlaceId)) {
        self.guard.each_variable(&mut |place| visit(*place));
        for number in self.arcs().map(|arc| &arc.multiplicity).chain(self.timing.intensity()) {
            number.each_variable(&mut |place| visit(*place));
        }
    }

    /// Visits the places that decide whether, when and how the transition fires.
    pub fn each_read(&self, visit: &mut dyn FnMut(PlaceId)) {
        self.inputs.iter().chain(&self.inhibitors).for_each(|arc| visit(arc.place));
        self.each_mentioned(visit);
    }

    /// The places whose tokens a firing may change.
    pub fn changed(&self) -> impl Iterator<Item = PlaceId> {
        let taken = self.inputs.iter().filter(|arc| !self.outputs.contains(arc));
        let given = self.outputs.iter().filter(|arc| !self.inputs.iter().any(|input| input.place == arc.place));
        taken.chain(given).map(|arc| arc.place)
    }
}

impl Net {
    /// The places, then the transitions.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        self.places.indices().map(Node::Place).chain(self.transitions.indices().map(Node::Transition))
    }

    pub fn name_of(&self, node: Node) -> &str {
        match node {
            Node::Place(place) => &self.places[place].name,
            Node::Transition(transition) => &self.transitions[transition].name,
        }
    }

    pub fn origin_of(&self, node: Node) -> &Origin {
        match node {
            Node::Place(place) => &self.places[place].origin,
            Node::Transition(transition) => &self.transitions[transition].origin,
        }
    }

    /// Adds the mean tokens of every place and the throughput of every transition as measures.
    pub fn measure_everything(&mut self) {
        let means = self.places.indices().map(|place| Formula::mean(Number::Variable(place)));
        for formula in means.chain(self.transitions.indices().map(Formula::throughput)) {
            self.measures.push(Measure { name: self.show_formula(&formula), formula, exported: false });
        }
    }

    /// Visits the statistics of every measure.
    pub fn each_statistic<'a>(&'a self, visit: &mut dyn FnMut(&'a Statistic<PlaceId, TransitionId>)) {
        self.measures.iter().for_each(|measure| measure.formula.each_variable(visit));
    }

    /// For each transition, whether some measure counts its firings.
    pub fn counted(&self) -> IndexVec<TransitionId, bool> {
        let mut counted = index_vec::index_vec![false; self.transitions.len()];
        self.each_statistic(&mut |statistic| {
            if let Statistic::Throughput(transition) = statistic {
                counted[*transition] = true;
            }
        });
        counted
    }

    /// For each place, the transitions that `relation` ties to it, in order and each once.
    pub fn by_place(
        &self,
        relation: impl Fn(&Transition, &mut dyn FnMut(PlaceId)),
    ) -> IndexVec<PlaceId, Vec<TransitionId>> {
        let mut tied: IndexVec<PlaceId, Vec<_>> = index_vec::index_vec![Vec::new(); self.places.len()];
        for (id, transition) in self.transitions.iter_enumerated() {
            relation(transition, &mut |place| {
                if tied[place].last() != Some(&id) {
                    tied[place].push(id);
                }
            });
        }
        tied
    }
}
