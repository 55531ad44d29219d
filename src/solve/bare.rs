//! A group's process in plain vectors, so that a benchmark can put other methods to the very same problem.

use super::Solver;
use super::markov::Sparse;
use crate::expr::{Number, Statistic};

/// Moves are given by where they lead, where they come from, and their rate or probability.
#[doc(hidden)]
#[allow(missing_docs)]
pub struct BareProcess {
    pub delay: f64,
    pub keeping: Vec<(usize, usize, f64)>,
    pub expiring: Vec<(usize, usize, f64)>,
    /// 1 for each state in which the group's share of the first measure's condition fails.
    pub rewards: Vec<f64>,
    /// The long-run mean of the rewards, as the solver finds it.
    pub mean: f64,
}

impl Solver<'_> {
    /// None unless one clock runs all the time in the largest group.
    pub fn bare_process(&mut self) -> Option<BareProcess> {
        let Number::Variable(Statistic::Probability(condition)) = &self.net.measures.first()?.formula else {
            return None;
        };
        let split = self.groups.split(&self.bound(&Number::indicator(!condition.clone()))).ok()?;
        let views = split
            .groups
            .iter()
            .zip(&split.columns)
            .filter_map(|(group, columns)| Some((self.groups.view(*group, columns)?.0, columns)));
        let (steady, columns) = views.max_by_key(|(steady, _)| steady.space.process.states)?;
        let (process, markings) = (&steady.space.process, &steady.space.markings);
        let [(delay, _)] = process.timers.each()[..] else { return None };
        let reward =
            |state| columns[0].evaluate(&self.net.parameters, &|place| f64::from(markings.tokens(state, *place)));
        let rewards: Vec<f64> = (0..process.states).map(reward).collect();
        let mean = rewards.iter().zip(&steady.long_run.probabilities).map(|(reward, p)| reward * p).sum();
        let [keeping, expiring] = [&process.keeping, &process.expiring].map(|moves: &Sparse| moves.iter().collect());
        (process.renewing.entries() == 0).then_some(BareProcess { delay, keeping, expiring, rewards, mean })
    }
}
