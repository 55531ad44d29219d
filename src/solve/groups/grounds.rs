//! How each group was solved, for the report.

use super::{GroupId, Groups};
use crate::solve::markov::Algorithm;

#[derive(Clone, Debug)]
pub(crate) struct Grounds {
    pub parts: Vec<String>,
    pub how: How,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum How {
    /// `states` are the markings in which time passes, and `error` is relative to their probabilities.
    Numerically { states: usize, algorithm: Algorithm, error: f64 },
    /// There is no reason if simulation was asked for.
    BySimulation { reason: Option<String>, firings: u64 },
}

impl Groups<'_> {
    pub fn grounds(&self, group: GroupId) -> Grounds {
        let (slice, shape) = (self.slice(group), &self.shapes[self.shape(group)]);
        let how = match &shape.solution {
            Ok(solution) => {
                let (algorithm, error) = (solution.long_run.algorithm, solution.long_run.error);
                How::Numerically { states: solution.space.process.states, algorithm, error }
            }
            Err(obstacle) => How::BySimulation {
                reason: obstacle.as_ref().map(|obstacle| obstacle.explain(self.net, slice).message),
                firings: shape.simulated_firings,
            },
        };
        Grounds { parts: slice.parts(self.net), how }
    }
}
