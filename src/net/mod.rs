//! The deterministic and stochastic Petri net (Ajmone Marsan and Chiola 1987).
//!
//! **The firing rule.** A transition is enabled when its guard holds, every input place has at least
//! the arc's multiplicity, and every inhibitor place has fewer. Enabled immediate transitions of the
//! highest priority go first, chosen by weight; a weight of zero disables. Otherwise the timed ones
//! race. Firing is atomic, and all multiplicities are read in the marking before it. A timer keeps
//! running until it fires or some marking, even one in which no time passes, disables it.

mod edit;
mod expressions;
mod formulas;
mod listing;
pub(crate) mod markers;
mod namer;
mod parameters;
mod partition;
mod semiflows;
mod skeleton;
#[cfg(test)]
pub(crate) mod testing;
mod timing;
mod transition;

use std::sync::Arc as Shared;

use index_vec::IndexVec;

pub(crate) use expressions::{is_never_negative, places_in, summed_places};
pub(crate) use namer::Namer;
pub(crate) use parameters::Use;
pub(crate) use partition::{Group, GroupId, Partition};
pub(crate) use semiflows::{Semiflows, Vector, blocks, semiflows};
pub(crate) use skeleton::Skeleton;
pub(crate) use timing::{Servers, Timing};
pub(crate) use transition::{Arc, Side, Transition};

use crate::diagnostic::Span;
use crate::expr::{Condition, Constant, Formula, Number, ParameterId, Parameters, Statistic};
use crate::ids::ids;
use crate::words::quote;

ids! { PlaceId; TransitionId; }

/// A number that may depend on the marking.
pub(crate) type Marked = Number<PlaceId>;
pub(crate) type Guard = Condition<PlaceId>;
/// Arithmetic over the long-run statistics of a net.
pub(crate) type Quantity = Formula<PlaceId, TransitionId>;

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
    pub built_in: Vec<ParameterId>,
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

    /// Whether some time is not exponential.
    pub fn has_timers(&self) -> bool {
        self.transitions.iter().any(|transition| transition.timing.has_memory())
    }

    /// Zero, if no transition is immediate.
    pub fn highest_priority(&self) -> u32 {
        self.transitions.iter().filter_map(|transition| transition.timing.priority()).max().unwrap_or(0)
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

    /// For each place, the transitions for which it decides whether, when or how they fire.
    pub fn readers(&self) -> IndexVec<PlaceId, Vec<TransitionId>> {
        self.by_place(|transition, tie| transition.each_read(tie))
    }

    /// For each place, the transitions that may change its tokens.
    pub fn changers(&self) -> IndexVec<PlaceId, Vec<TransitionId>> {
        self.by_place(|transition, tie| transition.changed().for_each(tie))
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
