//! The reachability graph of a whole net, with its vanishing markings.

use index_vec::index_vec;

use crate::diagnostic::Diagnostic;
use crate::net::{Net, PlaceId, TransitionId};
use crate::solve::firing::{Markings, Rules};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::Slice;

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
    let whole = Slice::whole(net);
    Rules::compile(net, &whole, &index_vec![false; net.transitions.len()])
        .and_then(|rules| explore(&rules, most_markings))
        .map_err(|obstacle| obstacle.explain(net, &whole))
}

fn explore(rules: &Rules, most_markings: usize) -> Result<Reachability, Obstacle> {
    let mut graph = Reachability { markings: Markings::like(&rules.initial), starts: vec![0], firings: Vec::new() };
    let (mut marking, mut next) = (rules.initial.clone(), rules.initial.clone());
    graph.markings.insert(&marking);
    while !graph.is_complete() && graph.markings() <= most_markings {
        let from = graph.expanded();
        graph.markings.unpack(from, &mut marking);
        let mut least_priority = 0;
        for &rule in rules.immediates.iter().chain(&rules.exponentials).chain(&rules.timers) {
            if rules.priority(rule) < least_priority {
                break;
            }
            if rules.intensity(rule, &marking)? > 0.0 {
                least_priority = rules.priority(rule);
                next.clone_from(&marking);
                rules.fire(rule, &mut next)?;
                let to = graph.markings.insert_near(from, rules.changes(rule), &next);
                graph.firings.push((TransitionId::new(rule.index()), to));
            }
        }
        graph.starts.push(graph.firings.len());
    }
    Ok(graph)
}
