//! A numbered set of markings, each packed into as few bits as its places have needed so far.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use index_vec::{IndexVec, index_vec};

use super::Marking;
use crate::expr::Parameters;
use crate::net::{Marked, PlaceId};

pub(in crate::solve) struct Markings {
    fields: IndexVec<PlaceId, Field>,
    /// Words for each marking.
    stride: usize,
    words: Vec<u64>,
    len: usize,
    repackings: u32,
    index: HashTable<u32>,
}

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u8,
    bits: u8,
}

impl Field {
    fn mask(self) -> u64 {
        (1 << self.bits) - 1
    }
}

fn bits_for(tokens: u32) -> u8 {
    (u32::BITS - tokens.leading_zeros()) as u8
}

impl Markings {
    /// An empty set. Bits that one word has to spare are shared out at once, which saves repacking.
    pub fn like(initial: &Marking) -> Self {
        let spare = (64 / initial.len().max(1)).clamp(1, 32) as u8;
        Self::with_widths(initial.iter().map(|tokens| bits_for(*tokens).max(spare)))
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
        Self { fields, stride: word as usize + 1, words: Vec::new(), len: 0, repackings: 0, index: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    pub fn tokens(&self, state: usize, place: PlaceId) -> u32 {
        let field = self.fields[place];
        ((self.words[state * self.stride + field.word as usize] >> field.shift) & field.mask()) as u32
    }

    /// The value in a state of a number whose parameters are bound.
    #[inline]
    pub fn evaluate(&self, state: usize, number: &Marked) -> f64 {
        number.evaluate(&Parameters::new(), &|place| f64::from(self.tokens(state, *place)))
    }

    pub fn unpack(&self, state: usize, marking: &mut Marking) {
        marking.iter_mut_enumerated().for_each(|(place, tokens)| *tokens = self.tokens(state, place));
    }

    /// The number of a marking, which is the next free one if the marking is new.
    pub fn insert(&mut self, marking: &Marking) -> u32 {
        if marking.iter().zip(&self.fields).any(|(tokens, field)| u64::from(*tokens) > field.mask()) {
            self.widen_for(marking);
        }
        let start = self.words.len();
        self.words.resize(start + self.stride, 0);
        for (tokens, field) in marking.iter().zip(&self.fields) {
            self.words[start + field.word as usize] |= u64::from(*tokens) << field.shift;
        }
        self.number_last()
    }

    /// The same for a marking that differs from that of the state `near` in the `changed` places at most.
    #[inline]
    pub fn insert_near(&mut self, near: usize, changed: &[PlaceId], marking: &Marking) -> u32 {
        let start = self.words.len();
        (near * self.stride..(near + 1) * self.stride).for_each(|word| self.words.push(self.words[word]));
        for place in changed {
            let (field, tokens) = (self.fields[*place], u64::from(marking[*place]));
            if tokens > field.mask() {
                self.words.truncate(start);
                return self.insert(marking);
            }
            let word = &mut self.words[start + field.word as usize];
            *word = *word & !(field.mask() << field.shift) | tokens << field.shift;
        }
        self.number_last()
    }

    /// Keeps the marking that was packed last only if it is new.
    #[inline]
    fn number_last(&mut self) -> u32 {
        let (words, stride, new) = (&self.words, self.stride, self.len as u32);
        let packed = |state: &u32| &words[*state as usize * stride..][..stride];
        let hash =
            |state: &u32| packed(state).iter().fold(0, |hash, word| FixedState::default().hash_one((hash, *word)));
        let is_same = |old: &u32| packed(old).iter().zip(packed(&new)).all(|(a, b)| a == b);
        let new_hash = hash(&new);
        if let Some(old) = self.index.find(new_hash, is_same) {
            self.words.truncate(self.len * stride);
            return *old;
        }
        self.index.insert_unique(new_hash, new, hash);
        self.len += 1;
        new
    }

    fn widen_for(&mut self, marking: &Marking) {
        // Among thousands of places, widening one at a time would repack everything thousands of times.
        let extra = u8::from(self.repackings >= 16 && marking.len() > 100);
        let width = |(tokens, field): (&u32, &Field)| (field.bits + extra).min(32).max(bits_for(*tokens));
        let widths = marking.iter().zip(&self.fields).map(width);
        let mut wider = Self { repackings: self.repackings + 1, ..Self::with_widths(widths) };
        let mut old = index_vec![0; marking.len()];
        for state in 0..self.len {
            self.unpack(state, &mut old);
            wider.insert(&old);
        }
        *self = wider;
    }

    /// Frees what only inserting needs.
    pub fn close(&mut self) {
        self.index = HashTable::new();
        self.words.shrink_to_fit();
    }
}
