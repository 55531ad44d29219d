//! Which operands of an expression share a group, and where they are best cut apart.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::atoms::Atom;
use crate::clusters::clusters;
use crate::expr::Number;

/// The operands, in the smallest sets that share no group with each other.
pub(super) fn independent_sets(operands: &[Number<Atom>]) -> Vec<Vec<&Number<Atom>>> {
    let sets = clusters(operands, |operand, share| operand.each_variable(&mut |atom| share(atom.group)));
    sets.iter().map(|set| set.iter().map(|position| &operands[*position]).collect()).collect()
}

/// The operands that name a group: the first, the last, and how many.
struct Users {
    first: usize,
    last: usize,
    count: usize,
}

/// What lies between an operand and the one before it.
#[derive(Clone, Default)]
struct Gap {
    /// How many groups have users on both sides.
    crossings: i32,
    /// The most trailing zeros in the number of a group that begins to cross here.
    roundness: u32,
}

/// The group to split by: one of the few that tie the earlier operands to the later ones. Cutting
/// near the middle halves a chain of shared parts at each step.
pub(super) fn pivot(operands: &[&Number<Atom>]) -> Option<usize> {
    let mut users: HashMap<usize, Users> = HashMap::default();
    for (index, operand) in operands.iter().enumerate() {
        operand.each_variable(&mut |atom| {
            let Users { last, count, .. } =
                users.entry(atom.group).or_insert(Users { first: index, last: index, count: 1 });
            (*count, *last) = (*count + usize::from(*last != index), index);
        });
    }
    // The crossings are first noted where they begin and end, and then summed up.
    let mut gaps = vec![Gap::default(); operands.len() + 1];
    for (group, Users { first, last, .. }) in users.iter().filter(|(_, users)| users.count > 1) {
        gaps[first + 1].crossings += 1;
        gaps[first + 1].roundness = gaps[first + 1].roundness.max(group.trailing_zeros());
        gaps[last + 1].crossings -= 1;
    }
    (1..gaps.len()).for_each(|gap| gaps[gap].crossings += gaps[gap - 1].crossings);
    // Preferring round numbers makes different branches cut in the same places, and share what is left.
    let middle = operands.len().div_ceil(4)..=operands.len() * 3 / 4;
    let gap = middle.min_by_key(|gap| (gaps[*gap].crossings, Reverse(gaps[*gap].roundness)))?;
    let crossing = users.into_iter().filter(|(_, users)| (users.first + 1..=users.last).contains(&gap));
    crossing.min_by_key(|(group, users)| (Reverse(users.count), *group)).map(|(group, _)| group)
}
