//! The immediate rules that may be enabled. None is in a tangible marking, so after a firing only
//! those need a look that read a place which has changed since.

use index_vec::IndexVec;

use crate::net::PlaceId;
use crate::solve::firing::{Marking, Rules};
use crate::solve::obstacle::Obstacle;
use crate::solve::slice::RuleId;

/// One bit for each of [`Rules::immediates`].
pub(super) type Bits = Vec<u64>;

pub(super) struct Candidates<'a> {
    rules: &'a Rules,
    readers: IndexVec<PlaceId, Vec<u32>>,
    pub bits: Bits,
}

impl<'a> Candidates<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let readers = rules.readers(rules.immediates.iter().copied());
        Self { rules, readers, bits: vec![0; rules.immediates.len().div_ceil(64)] }
    }

    pub fn add_all(&mut self) {
        (0..self.rules.immediates.len()).for_each(|rank| self.bits[rank / 64] |= 1 << (rank % 64));
    }

    #[inline]
    pub fn add_readers_of(&mut self, changed: &[PlaceId]) {
        for place in changed {
            self.readers[*place].iter().for_each(|rank| self.bits[*rank as usize / 64] |= 1 << (rank % 64));
        }
    }

    /// Collects the enabled immediate rules of the highest priority, with their weights.
    #[inline]
    pub fn rivals(&mut self, marking: &Marking, rivals: &mut Vec<(RuleId, f64)>) -> Result<(), Obstacle> {
        rivals.clear();
        for (index, word) in self.bits.iter_mut().enumerate() {
            let mut unseen = *word;
            while unseen != 0 {
                let bit = unseen.trailing_zeros();
                unseen &= unseen - 1;
                let rule = self.rules.immediates[64 * index + bit as usize];
                if rivals.first().is_some_and(|(first, _)| self.rules.priority(*first) > self.rules.priority(rule)) {
                    return Ok(());
                }
                match self.rules.intensity(rule, marking)? {
                    0.0 => *word &= !(1 << bit),
                    weight => rivals.push((rule, weight)),
                }
            }
        }
        Ok(())
    }
}
