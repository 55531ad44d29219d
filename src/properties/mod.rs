//! What can be said of a net without solving it (Murata 1989). `docs/properties.md` defines the terms.
//!
//! [`structure`] and [`reductions`] look at the skeleton, which has no guards, inhibitor arcs,
//! priorities or times. [`behaviour`] looks at the reachable markings, where only times are ignored.

mod behaviour;
mod graph;
mod growth;
mod json;
mod reductions;
mod simplex;
mod structure;
mod text;

use crate::diagnostic::Diagnostic;
use crate::net::{Net, Skeleton};
use behaviour::Behaviour;
use graph::{Bound, Liveness};
use growth::swept_places;
use reductions::Reductions;
use structure::{Structure, uncovered};

/// Yes, no, or `None` where a limit was reached first.
type Verdict = Option<bool>;

/// The invariants and the qualitative properties of a Petri net. It displays as a report.
#[derive(Debug)]
pub struct Properties {
    net: Net,
    /// The names of the skeleton's steps.
    steps: Vec<String>,
    structure: Structure,
    reductions: Reductions,
    behaviour: Behaviour,
}

impl Properties {
    pub(crate) fn of(net: &Net, most_markings: usize) -> Result<Self, Diagnostic> {
        let skeleton = Skeleton::numeric(net);
        let steps = skeleton.steps.iter().map(|step| match &net.transitions[step.transition].name {
            name if step.unit.is(1.0) => name.clone(),
            name => format!("{name}/{}", net.show_number(&step.unit).replace(' ', "")),
        });
        Ok(Self {
            steps: steps.collect(),
            structure: Structure::of(&skeleton),
            reductions: Reductions::of(net, &skeleton),
            behaviour: Behaviour::of(net, most_markings)?,
            net: net.clone(),
        })
    }

    fn name(&self, vertex: Vertex) -> &str {
        match vertex {
            Vertex::Place(at) => &self.net.places[at].name,
            Vertex::Step(at) => &self.steps[at],
        }
    }

    fn transitions_that_are(&self, liveness: Liveness) -> Vec<&str> {
        let matching = self.net.transitions.iter().zip(&self.behaviour.liveness).filter(|(_, it)| **it == liveness);
        matching.map(|(transition, _)| transition.name.as_str()).collect()
    }

    /// The structure can settle what the exploration was cut short of.
    fn bounded(&self) -> Verdict {
        self.behaviour.bounded().or_else(|| {
            let is_swept = swept_places(&self.net);
            let is_limited =
                |place: &usize| is_swept[*place] || matches!(self.behaviour.bounds[*place], Bound::Exactly(_));
            let outside = uncovered(self.net.places.len(), &self.structure.place_invariants);
            (self.structure.structurally_bounded == Some(true) || outside.iter().all(is_limited)).then_some(true)
        })
    }
}

/// A place or a step of the skeleton, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Vertex {
    Place(usize),
    Step(usize),
}

impl Vertex {
    fn is_place(self) -> bool {
        matches!(self, Vertex::Place(_))
    }
}

/// No if any is no, and otherwise unknown if any is.
fn all(verdicts: impl IntoIterator<Item = Verdict>) -> Verdict {
    let mut whole = Some(true);
    for verdict in verdicts {
        match verdict {
            Some(false) => return verdict,
            Some(true) => {}
            None => whole = None,
        }
    }
    whole
}
