//! A numbered set of markings, each packed into as few bits as its places have needed so far.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use index_vec::{IndexVec, index_vec};

use super::rules::Marking;
use crate::net::PlaceId;

pub(in crate::solve) struct Markings {
    fields: IndexVec<PlaceId, Field>,
    /// Words for each marking.
    stride: usize,
    words: Vec<u64>,
    index: HashTable<u32>,
}

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u8,
    bits: u8,
}

impl Markings {
    pub fn new(places: usize) -> Self {
        Self::with_widths(std::iter::repeat_n(1, places))
    }

    fn with_widths(widths: impl Iterator<Item = u8>) -> Self {
        let (mut word, mut shift) = (0, 0);
        let fields = widths
            .map(|bits| {
                if shift + bits > 64 {
                    (word, shift) = (word + 1, 0);
                }
                shift += bits;
                Field { word, shift: shift - bits, bits }
            })
            .collect();
        Self { fields, stride: word as usize + 1, words: Vec::new(), index: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.stride
    }

    pub fn tokens(&self, state: usize, place: PlaceId) -> u32 {
        let Field { word, shift, bits } = self.fields[place];
        ((self.words[state * self.stride + word as usize] >> shift) & ((1 << bits) - 1)) as u32
    }

    pub fn unpack(&self, state: usize, marking: &mut Marking) {
        marking.iter_mut_enumerated().for_each(|(place, tokens)| *tokens = self.tokens(state, place));
    }

    /// The number of a marking, which is the next free one if the marking is new.
    pub fn insert(&mut self, marking: &Marking) -> u32 {
        if marking.iter().zip(&self.fields).any(|(tokens, field)| u64::from(*tokens) >> field.bits != 0) {
            self.widen_for(marking);
        }
        let (start, stride) = (self.words.len(), self.stride);
        self.words.resize(start + stride, 0);
        for (tokens, field) in marking.iter().zip(&self.fields) {
            self.words[start + field.word as usize] |= u64::from(*tokens) << field.shift;
        }

        let words = &self.words;
        let packed = |state: &u32| &words[*state as usize * stride..][..stride];
        let hash = |state: &u32| FixedState::default().hash_one(packed(state));
        let new = (start / stride) as u32;
        let state = *self.index.entry(hash(&new), |old| packed(old) == packed(&new), hash).or_insert(new).get();
        if state != new {
            self.words.truncate(start);
        }
        state
    }

    fn widen_for(&mut self, marking: &Marking) {
        let needed = |tokens: &u32| (u32::BITS - tokens.leading_zeros()) as u8;
        let mut wider = Self::with_widths(marking.iter().zip(&self.fields).map(|(n, field)| field.bits.max(needed(n))));
        let mut old = index_vec![0; marking.len()];
        for state in 0..self.len() {
            self.unpack(state, &mut old);
            wider.insert(&old);
        }
        *self = wider;
    }
}
