//! How often a condition over independent groups comes to hold.
//!
//! Independent groups never change in the same instant. So the rate is a sum over each group's
//! changes: how often the change happens, times the chance that the other groups let it tip the condition.

use super::atoms::given;
use super::circuit::{Circuit, Tables};
use super::outcomes::Change;
use super::{Combination, layout};
use crate::expr::Number;
use crate::solve::effort::Effort;
use crate::solve::obstacle::Obstacle;

pub(in crate::solve) struct Entries<'a> {
    combination: &'a Combination,
    /// For each group and each of its changes.
    tipping: Vec<Vec<Tipping>>,
}

/// How to tell the chance that a change tips the condition.
enum Tipping {
    Never,
    /// It cannot tip it back, so the chance is the difference that it makes to the probability.
    BySlopes(Change),
    ByCircuit(Circuit),
}

impl<'a> Entries<'a> {
    pub fn new(combination: &'a Combination, changes: &[Vec<Change>], effort: &Effort) -> Result<Self, Obstacle> {
        let trends = combination.trends();
        let holds_given =
            |group: usize, outcome: usize| given(&combination.number, group, &combination.outcomes[group][outcome]);
        let tipping = |group: usize, change: Change| {
            let trend = trends.of_change(group, change);
            if !(trend.may_rise && trend.may_fall) {
                return Ok(if trend.may_rise { Tipping::BySlopes(change) } else { Tipping::Never });
            }
            let tips = holds_given(group, change.from).zero().and(holds_given(group, change.to).nonzero());
            let circuit = layout::lay_out(&Number::indicator(tips), &combination.outcomes)?;
            effort.spend(3e3 * (circuit.nodes.len() + combination.outcomes.len()) as f64)?;
            Ok(Tipping::ByCircuit(circuit))
        };
        let of_group =
            |(group, changes): (usize, &Vec<Change>)| changes.iter().map(|each| tipping(group, *each)).collect();
        Ok(Self { combination, tipping: changes.iter().enumerate().map(of_group).collect::<Result<_, _>>()? })
    }

    /// `flows` says how often each of the changes happens in an hour.
    pub fn per_hour(&self, tables: &Tables, flows: &Tables) -> f64 {
        let slopes = self.combination.circuit.slopes(tables);
        let mut total = 0.0;
        for ((tipping, flows), slopes) in self.tipping.iter().zip(flows).zip(slopes) {
            for (tipping, flow) in tipping.iter().zip(flows) {
                total += match tipping {
                    Tipping::Never => 0.0,
                    Tipping::BySlopes(Change { from, to }) => flow * (slopes[*to] - slopes[*from]).max(0.0),
                    Tipping::ByCircuit(circuit) => flow * circuit.mean(tables),
                };
            }
        }
        total
    }
}
