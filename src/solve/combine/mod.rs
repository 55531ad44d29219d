//! The mean of an expression over independent groups, exactly and without forming their product.
//!
//! A probability and its complement are both sums of products, so neither loses digits.

mod atoms;
mod circuit;
mod entries;
mod layout;
mod trend;

use std::sync::Arc;

pub(super) use atoms::{Atom, atomize};
pub(super) use circuit::{Circuit, Tables};
pub(super) use entries::{Change, Entries};

use super::failure::Failure;
use crate::expr::Number;
use trend::Trends;

/// The joint values that a group's atoms can have.
pub(super) type Outcomes = Arc<[Vec<f64>]>;

pub(super) struct Combination {
    number: Number<Atom>,
    outcomes: Vec<Outcomes>,
    pub circuit: Circuit,
}

impl Combination {
    pub fn new(number: Number<Atom>, outcomes: Vec<Outcomes>) -> Result<Self, Failure> {
        Ok(Self { circuit: layout::lay_out(&number, &outcomes)?, number, outcomes })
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
        tables.iter().zip(self.circuit.slopes(tables)).zip(errors).map(of_group).sum()
    }
}
