//! What the incidence matrix C decides, whatever the initial marking.

use std::collections::BTreeMap;

use super::simplex::has_positive_solution;
use super::{Verdict, all};
use crate::net::{Semiflows, Skeleton, Vector, blocks, semiflows};

#[derive(Debug)]
pub(super) struct Structure {
    pub place_invariants: Semiflows,
    /// Over the steps of the skeleton.
    pub transition_invariants: Semiflows,
    /// Some y > 0 has y C = 0.
    pub conservative: Verdict,
    /// Some y > 0 has y C ≤ 0.
    pub structurally_bounded: Verdict,
    /// Some x > 0 has C x = 0.
    pub consistent: Verdict,
    /// Some x > 0 has C x ≥ 0.
    pub repetitive: Verdict,
}

impl Structure {
    pub fn of(skeleton: &Skeleton) -> Self {
        let (changes, effects) = (skeleton.changes(), skeleton.effects());
        let (place_invariants, transition_invariants) = (semiflows(&changes), semiflows(&effects));
        let [conservative, structurally_bounded] = verdicts(&changes, &place_invariants, 1);
        let [consistent, repetitive] = verdicts(&effects, &transition_invariants, -1);
        Self { place_invariants, transition_invariants, conservative, structurally_bounded, consistent, repetitive }
    }
}

/// The rows, of so many, that are in no semiflow.
pub(super) fn uncovered(rows: usize, semiflows: &Semiflows) -> Vec<usize> {
    let mut is_covered = vec![false; rows];
    semiflows.found.iter().flat_map(Vector::indices).for_each(|row| is_covered[row] = true);
    (0..rows).filter(|row| !is_covered[*row]).collect()
}

/// Whether positive weights make the rows sum to zero, and whether some make `sign` times the sum
/// nowhere positive.
fn verdicts(rows: &[Vector], semiflows: &Semiflows, sign: i64) -> [Verdict; 2] {
    let uncovered = uncovered(rows.len(), semiflows);
    let mut open = blocks(rows);
    open.retain(|block| block.iter().any(|row| uncovered.binary_search(row).is_ok()));
    let solvable = |signs: &[i64]| {
        all(open.iter().map(|block| {
            let mut constraints: BTreeMap<_, Vector> = BTreeMap::new();
            for (variable, row) in block.iter().enumerate() {
                for (sign, (column, value)) in itertools::iproduct!(signs, rows[*row].iter()) {
                    constraints.entry((column, sign)).or_default().add(variable, sign * value);
                }
            }
            has_positive_solution(block.len(), constraints.into_values())
        }))
    };
    [if semiflows.is_complete { Some(open.is_empty()) } else { solvable(&[1, -1]) }, solvable(&[sign])]
}
