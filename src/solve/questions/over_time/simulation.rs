//! Simulates from the start, again and again, until the answers are precise.

use itertools::Itertools;

use crate::diagnostic::{Code, Diagnostic};
use crate::net::Marked;
use crate::solve::estimate::Estimate;
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::precision::Answer;
use crate::solve::simulate::{Horizon, Rounds, RunsFromStart};
use crate::solve::slice::Slice;

/// Why something has no numerical solution.
#[derive(Clone)]
pub(super) enum Unsolved {
    /// Simulation was asked for, or a group needs it. The group's own grounds then say why.
    Simulated,
    By(Obstacle),
}

impl From<Obstacle> for Unsolved {
    fn from(obstacle: Obstacle) -> Self {
        Unsolved::By(obstacle)
    }
}

impl Solver<'_> {
    /// `answers_of` is given the means of what the runs yield for the `numbers`, and `what` names the answers.
    pub(super) fn simulate_from_start(
        &mut self,
        what: &str,
        unsolved: Unsolved,
        numbers: &[Marked],
        horizon: Horizon,
        answers_of: impl Fn(&[Estimate]) -> Vec<Answer>,
    ) -> Result<Vec<Answer>, Diagnostic> {
        let slice = Slice::union(numbers.iter().flat_map(|number| self.groups.influence.slices_of(number)));
        let explain = |obstacle: Obstacle| obstacle.explain(self.net, &slice);
        if let Unsolved::By(obstacle) = unsolved {
            if !obstacle.gives_way_to_simulation(self.settings.method) {
                return Err(explain(obstacle));
            }
            // Its places and rules may be those of a smaller slice.
            let message = format!("{what} is simulated, because {}.", obstacle.in_brief());
            self.groups.notes.push(Diagnostic::new(Code::Assumption, message));
        }
        let rules = self.groups.compile(&slice).map_err(explain)?;
        let numbers = numbers.iter().map(|number| slice.localize(number)).collect_vec();
        let mut runs = RunsFromStart::new(&rules, &numbers, horizon).map_err(explain)?;
        let (mut rounds, mut answers) = (Rounds::new(self.settings), None);
        loop {
            let (estimates, firings) = match (runs.round(&rounds), answers) {
                (Err(Obstacle::TooFewFirings), Some(answers)) => return Ok(answers),
                (round, _) => round.map_err(explain)?,
            };
            let latest = answers_of(&estimates);
            if !rounds.go_on(firings, self.verdict(&latest)) {
                return Ok(latest);
            }
            answers = Some(latest);
        }
    }
}
