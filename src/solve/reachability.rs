//! The reachability graph of a whole net, with its vanishing markings.

use index_vec::index_vec;

use super::failure::Failure;
use super::slice::Slice;
use super::space::{Markings, Rules};
use crate::diagnostic::Diagnostic;
use crate::net::{Net, PlaceId, TransitionId};

/// Markings, numbered breadth first from the initial one, and the firings between them.
///
/// Guards, inhibitor arcs and priorities count, and so does a rate or weight of zero. How long a
/// transition takes does not: any enabled timed transition may win the race.
pub(crate) struct Reachability {
    markings: Markings,
    /// Where the firings of each expanded marking begin, and where the last ones end.
    starts: Vec<usize>,
    firings: Vec<(TransitionId, u32)>,
}

impl Reachability {
    /// The number of markings that were found.
    pub fn markings(&self) -> usize {
        self.markings.len()
    }

    /// The number of markings, from the first on, whose firings are known.
    pub fn expanded(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_complete(&self) -> bool {
        self.expanded() == self.markings()
    }

    pub fn tokens(&self, marking: usize, place: PlaceId) -> u32 {
        self.markings.tokens(marking, place)
    }

    /// The transitions that can fire in an expanded marking, each with the marking that follows.
    pub fn firings(&self, marking: usize) -> &[(TransitionId, u32)] {
        &self.firings[self.starts[marking]..self.starts[marking + 1]]
    }
}

/// Explores until every marking is expanded, or more than `most_markings` have been found.
pub(crate) fn reachability(net: &Net, most_markings: usize) -> Result<Reachability, Diagnostic> {
    let whole = Slice { places: net.places.indices().collect(), transitions: net.transitions.indices().collect() };
    Rules::compile(net, &whole, &index_vec![false; net.transitions.len()])
        .and_then(|rules| explore(&rules, most_markings))
        .map_err(|failure| failure.explain(net, &whole))
}

fn explore(rules: &Rules, most_markings: usize) -> Result<Reachability, Failure> {
    let mut graph = Reachability { markings: Markings::new(rules.initial.len()), starts: vec![0], firings: Vec::new() };
    let (mut marking, mut next, mut enabled) = (rules.initial.clone(), rules.initial.clone(), Vec::new());
    graph.markings.insert(&marking);
    while !graph.is_complete() && graph.markings() <= most_markings {
        graph.markings.unpack(graph.expanded(), &mut marking);
        rules.rivals(&marking, &mut enabled)?;
        if enabled.is_empty() {
            for &rule in &rules.exponentials {
                enabled.push((rule, rules.rate(rule, &marking)?));
            }
            enabled.extend(rules.timers.iter().map(|rule| (*rule, f64::from(rules.degree(*rule, &marking)))));
        }
        for (rule, _) in enabled.iter().filter(|(_, intensity)| *intensity > 0.0) {
            rules.fire(*rule, &marking, &mut next)?;
            graph.firings.push((TransitionId::new(rule.index()), graph.markings.insert(&next)));
        }
        graph.starts.push(graph.firings.len());
    }
    Ok(graph)
}
