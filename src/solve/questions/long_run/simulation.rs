//! Simulates the groups that have no numerical solution, round by round, until the answers are precise.

use index_vec::IndexVec;
use itertools::Itertools;

use super::experiments::{Experiment, ExperimentId, Experiments, Observations};
use super::programme::Programme;
use crate::diagnostic::Diagnostic;
use crate::net::{PlaceKind, TransitionId};
use crate::solve::groups::GroupId;
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::precision::Need;
use crate::solve::simulate::{Doubt, LongRuns, Rounds};
use crate::solve::slice::RuleId;
use crate::words::{count, quote};

/// A queue that has grown this long in every run, and still grows, is overloaded.
const ENDLESS_QUEUE: u32 = 20_000;

impl Solver<'_> {
    /// What the last round found.
    pub(super) fn simulate_long_run(&mut self, programme: &Programme) -> Result<Observations, Diagnostic> {
        let experiments = &programme.experiments;
        if experiments.all.is_empty() {
            return Ok(Observations::new());
        }
        let explain = |id: ExperimentId, obstacle: Obstacle| self.explain(experiments.all[id].group, &obstacle);
        let begin = |(id, Experiment { group, monitors }): (ExperimentId, &Experiment)| {
            LongRuns::new(self.groups.rules(*group), monitors, id.index()).map_err(|obstacle| explain(id, obstacle))
        };
        let mut running: IndexVec<ExperimentId, _> = experiments.all.iter_enumerated().map(begin).try_collect()?;

        let mut rounds = Rounds::new(self.settings);
        let (mut observed, mut answers, mut drifts) = (Observations::new(), Vec::new(), true);
        loop {
            let round =
                running.iter_mut_enumerated().map(|(id, runs)| runs.round(&rounds).map_err(|obstacle| (id, obstacle)));
            observed = match round.collect() {
                Ok(observed) => observed,
                Err((_, Obstacle::TooFewFirings)) if !answers.is_empty() => break,
                Err((id, obstacle)) => return Err(explain(id, obstacle)),
            };
            self.check_queues(experiments, &observed, ENDLESS_QUEUE)?;
            let latest = self.answers(programme, &observed, |need| need == Need::Precise)?;
            drifts = answers.len() < latest.len() || latest.iter().zip(&answers).any(|(new, old)| new.contradicts(old));
            answers = latest;
            let mut verdict = self.verdict(&answers);
            verdict.is_premature |= drifts
                || observed
                    .iter()
                    .any(|each| each.doubt.as_ref().is_some_and(Doubt::passes_with_time) || each.growing.is_some());
            if !rounds.go_on(observed.iter().map(|each| each.firings).sum(), verdict) {
                break;
            }
        }

        self.check_queues(experiments, &observed, 0)?;
        if drifts {
            self.warn_of_simulation("the simulation reached its limit before its results had settled".to_owned());
        }
        for (Experiment { group, .. }, observed) in experiments.all.iter().zip(&observed) {
            self.groups.was_simulated(*group, observed.firings);
            observed.doubt.iter().for_each(|doubt| self.warn_of_doubt(*group, doubt));
        }
        Ok(observed)
    }

    /// A place that has at least so many tokens and keeps filling is an error.
    fn check_queues(&self, experiments: &Experiments, observed: &Observations, least: u32) -> Result<(), Diagnostic> {
        for (Experiment { group, .. }, observed) in experiments.all.iter().zip(observed) {
            if let Some(heap) = observed.growing
                && heap.tokens >= least
                && self.groups.rules(*group).kinds[heap.place] != PlaceKind::Fleeting
            {
                return Err(self.explain(*group, &Obstacle::Overloaded { queue: heap.place, refused: None }));
            }
        }
        Ok(())
    }

    fn warn_of_doubt(&mut self, group: GroupId, doubt: &Doubt) {
        let name = |rule: &RuleId| self.groups.slice(group).origin_of_rule(self.net, *rule).describe();
        let message = match doubt {
            Doubt::Rare(rule, firings) => {
                // An arrow from a composite state is one transition for each state within.
                let transitions = &self.groups.slice(group).transitions;
                let own = &self.net.transitions[transitions[rule.index()]];
                let is_twin = |id: &&TransitionId| self.net.transitions[**id].origin.describe() == name(rule);
                let case = transitions.iter().filter(is_twin).nth(1);
                let happened = match firings {
                    0 => "never happened".to_owned(),
                    _ => format!("happened only {}", count(*firings as usize, "time")),
                };
                let case = case.map(|_| format!(", in its case {},", quote(&own.name))).unwrap_or_default();
                format!("{}{case} {happened} in the simulation, so the results may lack that effect", name(rule))
            }
            Doubt::OutOfReach(rule) => {
                format!(
                    "the time of {} runs out too seldom for a simulation to see, so the results lack that effect",
                    name(rule)
                )
            }
            Doubt::Drifting(first, second) => format!(
                "{} and {} drift against each other too slowly for the simulation to see all their phases",
                name(first),
                name(second)
            ),
        };
        self.warn_of_simulation(message);
    }
}
