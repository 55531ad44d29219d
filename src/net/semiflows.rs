//! The minimal semiflows of an integer matrix, by Farkas's elimination (Colom and Silva 1991).

use itertools::{EitherOrBoth, Itertools};
use num_integer::Integer;

use crate::clusters::clusters;

/// There may be exponentially many semiflows. These limit the work on one connected block, and on all.
const WORK_FOR_A_BLOCK: usize = 30_000_000;
const WORK_FOR_ALL: usize = 300_000_000;

/// A sparse vector: its entries are in order, and none is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Vector(Vec<(usize, i64)>);

impl Vector {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, i64)> + Clone {
        self.0.iter().copied()
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|(index, _)| *index)
    }

    pub fn get(&self, index: usize) -> i64 {
        self.0.binary_search_by_key(&index, |(at, _)| *at).map_or(0, |found| self.0[found].1)
    }

    pub fn add(&mut self, index: usize, amount: i64) {
        match self.0.binary_search_by_key(&index, |(at, _)| *at) {
            Ok(found) if self.0[found].1 == -amount => drop(self.0.remove(found)),
            Ok(found) => self.0[found].1 += amount,
            Err(gap) if amount != 0 => self.0.insert(gap, (index, amount)),
            Err(_) => {}
        }
    }

    /// `a · self + b · other`, unless that overflows.
    fn combine(&self, a: i64, other: &Self, b: i64) -> Option<Self> {
        let entries = self.iter().merge_join_by(other.iter(), |x, y| x.0.cmp(&y.0)).map(|pair| {
            let (index, x, y) = match pair {
                EitherOrBoth::Both((index, x), (_, y)) => (index, x, y),
                EitherOrBoth::Left((index, x)) => (index, x, 0),
                EitherOrBoth::Right((index, y)) => (index, 0, y),
            };
            Some((index, a.checked_mul(x)?.checked_add(b.checked_mul(y)?)?))
        });
        entries.filter(|entry| !matches!(entry, Some((_, 0)))).collect::<Option<_>>().map(Self)
    }
}

#[derive(Debug)]
pub(crate) struct Semiflows {
    /// Each gives the rows non-negative weights with which they sum to zero. In order.
    pub found: Vec<Vector>,
    /// False if some block of the matrix took too much work, and has none in `found`.
    pub is_complete: bool,
}

pub(crate) fn semiflows(rows: &[Vector]) -> Semiflows {
    let (mut all, mut work_left) = (Semiflows { found: Vec::new(), is_complete: true }, WORK_FOR_ALL);
    for block in blocks(rows) {
        let granted = work_left.min(WORK_FOR_A_BLOCK);
        let mut budget = granted;
        let start = |row: &usize| Candidate { weights: Vector(vec![(*row, 1)]), sum: rows[*row].clone() };
        match eliminate(block.iter().map(start).collect(), &mut budget) {
            Some(found) => all.found.extend(found),
            None => all.is_complete = false,
        }
        work_left -= granted - budget;
    }
    all.found.sort_unstable();
    all
}

/// The rows, in sets that share no column.
pub(crate) fn blocks(rows: &[Vector]) -> Vec<Vec<usize>> {
    clusters(rows, |row, share| row.indices().for_each(share))
}

/// A weighting of rows, and what they sum to in the columns that are left.
struct Candidate {
    weights: Vector,
    sum: Vector,
}

fn eliminate(mut candidates: Vec<Candidate>, budget: &mut usize) -> Option<Vec<Vector>> {
    let mut spend = |work: usize| budget.checked_sub(work).map(|left| *budget = left);
    while let Some(column) = cheapest_column(&candidates) {
        spend(candidates.iter().map(|candidate| 1 + candidate.sum.0.len()).sum())?;
        let with_sign = |sign| candidates.iter().filter(|it| it.sum.get(column).signum() == sign).collect::<Vec<_>>();
        let mut combined = Vec::new();
        for (above, below) in with_sign(1).into_iter().cartesian_product(with_sign(-1)) {
            let (a, b) = (-below.sum.get(column), above.sum.get(column));
            let weights = above.weights.combine(a, &below.weights, b)?;
            spend(candidates.len() + 16 * weights.0.len())?;
            // The combination is minimal unless the rows of a third candidate are among its own.
            let is_inside = |other: &&Candidate| other.weights.indices().all(|row| weights.get(row) != 0);
            if candidates.iter().filter(is_inside).nth(2).is_none() {
                combined.push(lowest_terms(weights, above.sum.combine(a, &below.sum, b)?));
            }
        }
        candidates.retain(|candidate| candidate.sum.get(column) == 0);
        candidates.extend(combined);
    }
    Some(candidates.into_iter().map(|candidate| candidate.weights).collect())
}

/// The column whose elimination adds the fewest candidates.
fn cheapest_column(candidates: &[Candidate]) -> Option<usize> {
    let mut signs: foldhash::HashMap<usize, [i64; 2]> = foldhash::HashMap::default();
    for (column, value) in candidates.iter().flat_map(|candidate| candidate.sum.iter()) {
        signs.entry(column).or_default()[usize::from(value < 0)] += 1;
    }
    let growth = signs.into_iter().map(|(column, [above, below])| (above * below - above - below, column));
    growth.min().map(|(_, column)| column)
}

fn lowest_terms(mut weights: Vector, mut sum: Vector) -> Candidate {
    let divisor = weights.iter().fold(0, |divisor: i64, (_, weight)| divisor.gcd(&weight));
    weights.0.iter_mut().chain(&mut sum.0).for_each(|(_, value)| *value /= divisor);
    Candidate { weights, sum }
}
