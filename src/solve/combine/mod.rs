//! The mean of an expression over independent groups, exactly and without forming their product.
//!
//! A probability and its complement are both sums of products, so neither loses digits.
//!
//! The expression is rewritten over [`atoms`], each within one group, whose joint values are the group's
//! [`outcomes`]. [`layout`] turns it into a [`circuit`], which is run on the probabilities of those.

mod atoms;
mod circuit;
mod entries;
mod layout;
mod outcomes;
mod sharing;
mod trend;

use std::sync::Arc;

pub(super) use atoms::{Atom, Located, atomize};
pub(super) use circuit::Tables;
pub(super) use entries::Entries;
pub(super) use outcomes::{Change, Numbering, OutcomeMap, Outcomes};

use super::obstacle::Obstacle;
use crate::expr::Number;
use circuit::Circuit;
use trend::Trends;

/// An expression over groups, ready for any probabilities of their outcomes.
pub(super) struct Combination {
    number: Number<Atom>,
    outcomes: Vec<Outcomes>,
    pub circuit: Circuit,
}

impl Combination {
    pub fn new(number: Number<Atom>, outcomes: Vec<Outcomes>) -> Result<Self, Obstacle> {
        Ok(Self { circuit: layout::lay_out(&number, &outcomes)?, number, outcomes })
    }

    /// The same for groups whose states are known.
    pub fn over<'m>(number: Number<Atom>, maps: impl Iterator<Item = &'m Arc<OutcomeMap>>) -> Result<Self, Obstacle> {
        Self::new(number, maps.map(|map| Arc::clone(&map.outcomes)).collect())
    }

    pub fn trends(&self) -> Trends<'_> {
        Trends::new(&self.number, &self.outcomes)
    }

    /// The absolute error of the mean, given the relative error of each group's probabilities.
    pub fn error(&self, tables: &Tables, errors: impl IntoIterator<Item = f64>) -> f64 {
        let of_group = |((table, slopes), error): ((&Vec<f64>, Vec<f64>), f64)| {
            // The probabilities sum to one, so only the differences between the slopes count.
            let mean: f64 = table.iter().zip(&slopes).map(|(p, slope)| p * slope).sum();
            error * table.iter().zip(&slopes).map(|(p, slope)| p * (slope - mean).abs()).sum::<f64>()
                + f64::EPSILON * mean.abs()
        };
        tables.iter().zip(self.circuit.absolute_slopes(tables)).zip(errors).map(of_group).sum()
    }
}
