//! A group's process in plain vectors, so that a benchmark can put other methods to the very same problem.

use super::Solver;
use crate::expr::{Number, Statistic};
use crate::solve::space::Space;

/// Moves are given by where they lead, where they come from, and their rate or probability.
#[doc(hidden)]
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
        let split = self.groups.split(&Number::indicator(!condition.bound(&self.net.parameters))).ok()?;
        let solutions = split.groups.iter().zip(&split.atoms);
        let solutions = solutions.filter_map(|(group, atoms)| Some((self.groups.solution(*group)?, atoms)));
        let (solution, atoms) = solutions.max_by_key(|(solution, _)| solution.space.process.states)?;
        let Space { process, markings, .. } = &*solution.space;
        let [(delay, _)] = process.timers.each()[..] else { return None };
        let rewards: Vec<f64> = (0..process.states).map(|state| markings.evaluate(state, &atoms[0])).collect();
        let mean = rewards.iter().zip(&solution.long_run.probabilities).map(|(reward, p)| reward * p).sum();
        let [keeping, expiring] = [&process.keeping, &process.expiring].map(|moves| moves.iter().collect());
        (process.renewing.entries() == 0).then_some(BareProcess { delay, keeping, expiring, rewards, mean })
    }
}
