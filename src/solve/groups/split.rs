//! Splits a number over places up by the independent groups that decide it.

use foldhash::HashMap;

use super::in_step::{are_in_step, out_of_step};
use super::{GroupId, Groups, Solved};
use crate::diagnostic::Diagnostic;
use crate::expr::Number;
use crate::net::Marked;
use crate::solve::combine::{Atom, Located, atomize};
use crate::solve::slice::Slice;

pub(in crate::solve) struct Split {
    /// Its atoms refer to the groups by position.
    pub number: Number<Atom>,
    pub groups: Vec<GroupId>,
    /// For each group, what its atoms are.
    pub atoms: Vec<Vec<Marked>>,
}

impl Groups<'_> {
    pub fn split(&mut self, number: &Marked) -> Result<Split, Diagnostic> {
        let slices = self.independent_slices(number)?;
        self.split_among(number, &slices)
    }

    /// The same with all of the number's slices in one group.
    pub fn join(&mut self, number: &Marked) -> Result<Split, Diagnostic> {
        self.split_among(number, &[self.influence.slice_of(number)])
    }

    /// None if one of the groups must be simulated. The atoms' parameters must be bound.
    pub fn all_solved(&mut self, split: &Split) -> Option<Vec<Solved>> {
        split.groups.iter().zip(&split.atoms).map(|(group, atoms)| self.solved(*group, atoms)).collect()
    }

    /// The slices of a number that are independent in time, too.
    pub fn independent_slices(&mut self, number: &Marked) -> Result<Vec<Slice>, Diagnostic> {
        let slices = self.influence.slices_of(number);
        if slices.len() < 2 {
            return Ok(slices);
        }
        let (mut apart, mut periodic, mut beats) = (Vec::new(), Vec::new(), Vec::new());
        for slice in slices {
            let group = self.holding(&slice, false)?;
            let own = &self.all[group].beats;
            beats.extend((!own.is_empty()).then(|| own.clone()));
            if own.is_empty() { &mut apart } else { &mut periodic }.push(slice);
        }
        if are_in_step(&beats) {
            periodic = vec![Slice::union(periodic)];
        } else if periodic.len() > 1 {
            self.notes.push(out_of_step(self.net, &periodic));
        }
        apart.append(&mut periodic);
        Ok(apart)
    }

    fn split_among(&mut self, number: &Marked, slices: &[Slice]) -> Result<Split, Diagnostic> {
        let (mut groups, mut of_group, mut of_place) = (Vec::new(), HashMap::default(), HashMap::default());
        for slice in slices {
            let group = self.holding(slice, slices.len() == 1)?;
            let position = *of_group.entry(group).or_insert_with(|| {
                groups.push(group);
                groups.len() - 1
            });
            of_place.extend(slice.places.iter().map(|place| (*place, position)));
        }
        let located = number.substitute(&mut |place| {
            let group = of_place[place];
            Number::Variable(Located { group, place: self.slice(groups[group]).local(*place) })
        });
        let (number, atoms) = atomize(&located, groups.len());
        Ok(Split { number, groups, atoms })
    }
}
