//! Which items hang together because they share something.

use std::hash::Hash;

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

/// The positions of the items, in the smallest sets that share no key with each other, in the order of their first.
/// `each_key` gives the keys of an item.
pub(crate) fn clusters<T, K: Eq + Hash>(items: &[T], each_key: impl Fn(&T, &mut dyn FnMut(K))) -> Vec<Vec<usize>> {
    let (mut joined, mut first_user) = (UnionFind::new(items.len()), HashMap::default());
    for (position, item) in items.iter().enumerate() {
        each_key(item, &mut |key| _ = joined.union(position, *first_user.entry(key).or_insert(position)));
    }
    let mut sets = vec![Vec::new(); items.len()];
    (0..items.len()).for_each(|position| sets[joined.find_mut(position)].push(position));
    sets.retain(|set| !set.is_empty());
    sets.sort_unstable_by_key(|set| set[0]);
    sets
}
