//! Tells a process that has settled from one that changes too slowly to be seen.
//!
//! Probability that starts on both sides of a bottleneck, such as a slow failure among fast steps,
//! shows no change in any state's digits for a long while. So the states are joined into ever larger
//! sets, each along its heaviest flow, and every such set must have had time to exchange its probability.

use petgraph::unionfind::UnionFind;

use crate::solve::markov::{Move, Process};
use crate::solve::time::{self, NEVER};

/// The least share of a set's probability that must have crossed its border. A lasting change is
/// then at most a hundred times the one that was seen.
const LEAST_TURNOVER: f64 = 0.01;
/// A set with less than this share of the probability does not count.
const NEGLIGIBLE: f64 = 1e-30;

/// A set of states.
#[derive(Clone, Default)]
struct Set {
    hours: f64,
    /// The expected moves across its border, either way.
    crossings: f64,
    /// The most of those by one move, and the set on its other side.
    heaviest: f64,
    neighbour: usize,
}

/// Whether a stretch of so many `hours`, which the process has spent as in `time_spent`, was too short for
/// some set of states. `end` is a state that is never left.
pub(super) fn hides_change(process: &Process, end: Option<usize>, time_spent: &[f64], hours: f64) -> bool {
    let spent = |state: usize| if Some(state) == end { 0.0 } else { time_spent[state].max(0.0) };
    let moves = || process.rough_rates().map(|each| Move { flow: each.flow * spent(each.from), ..each });
    let total: f64 = (0..process.states).map(spent).sum();
    // Where the whole drains away, a change has only so long to build up.
    let loss_rate = moves().filter(|each| Some(each.to) == end).map(|each| each.flow).sum::<f64>() / total;

    let mut joined = UnionFind::new(process.states);
    loop {
        let mut sets = vec![Set::default(); process.states];
        (0..process.states).for_each(|state| sets[joined.find_mut(state)].hours += spent(state));
        for Move { from, to, flow } in moves() {
            let (source, target) = (joined.find_mut(from), joined.find_mut(to));
            if Some(to) == end {
                sets[source].crossings += flow;
            } else if source != target {
                sets[source].add(flow, target);
                sets[target].add(flow, source);
            }
        }
        // The largest set changes only as the others do.
        let largest = (0..sets.len()).max_by(|a, b| sets[*a].hours.total_cmp(&sets[*b].hours));
        let mut has_grown = false;
        for (number, set) in sets.iter().enumerate().filter(|(number, _)| Some(*number) != largest) {
            let rate = set.crossings / set.hours + loss_rate;
            if set.hours > NEGLIGIBLE * total && rate * hours < LEAST_TURNOVER && rate * time::hours(NEVER) > 1.0 {
                return true;
            }
            has_grown |= set.heaviest > 0.0 && joined.union(number, set.neighbour);
        }
        if !has_grown {
            return false;
        }
    }
}

impl Set {
    fn add(&mut self, crossings: f64, neighbour: usize) {
        self.crossings += crossings;
        if crossings > self.heaviest {
            (self.heaviest, self.neighbour) = (crossings, neighbour);
        }
    }
}
