//! Takes a condition apart into independent causes, any one of which makes it hold.

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use crate::expr::Condition;
use crate::net::Guard;
use crate::solve::slice::Slice;

pub(super) struct Cause {
    pub condition: Guard,
    /// The positions of the slices that decide it.
    pub slices: Vec<usize>,
}

/// The alternatives of the condition, joined where they share one of its independent `slices`. The
/// slices of each pair of `ties` stay in one cause too.
pub(super) fn causes(condition: &Guard, slices: &[&Slice], ties: &[(usize, usize)]) -> Vec<Cause> {
    let alternatives = condition.alternatives();
    let mut slice_of = HashMap::default();
    for (position, slice) in slices.iter().enumerate() {
        slice_of.extend(slice.places.iter().map(|place| (*place, position)));
    }
    // Over the alternatives, then the slices.
    let (mut joined, first_slice) = (UnionFind::new(alternatives.len() + slices.len()), alternatives.len());
    for (index, alternative) in alternatives.iter().enumerate() {
        alternative.each_variable(&mut |place| _ = joined.union(index, first_slice + slice_of[place]));
    }
    ties.iter().for_each(|(a, b)| _ = joined.union(first_slice + a, first_slice + b));

    let labels = joined.into_labeling();
    let mut sets = vec![(Vec::new(), Vec::new()); labels.len()];
    alternatives.iter().zip(&labels).for_each(|(alternative, set)| sets[*set].0.push(alternative.clone()));
    labels[first_slice..].iter().enumerate().for_each(|(position, set)| sets[*set].1.push(position));
    sets.retain(|(alternatives, _)| !alternatives.is_empty());
    sets.into_iter().map(|(alternatives, slices)| Cause { condition: Condition::any(alternatives), slices }).collect()
}
