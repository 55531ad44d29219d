//! Simulates the groups that have no numerical solution, round by round, until the answers are precise.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::Programme;
use super::combined::Source;
use crate::diagnostic::Diagnostic;
use crate::net::{Marked, PlaceKind};
use crate::solve::failure::Failure;
use crate::solve::firing::RuleId;
use crate::solve::groups::ShapeId;
use crate::solve::simulate::{Doubt, Observed, Rounds, Stationary};
use crate::solve::{Need, Solver};
use crate::words::count;

/// A queue that has grown this long in every run, and still grows, is overloaded.
const ENDLESS_QUEUE: u32 = 20_000;

/// The shapes to simulate, and what to watch in each.
#[derive(Default)]
pub(super) struct Experiments {
    all: Vec<(ShapeId, Vec<Vec<Marked>>)>,
    of_shape: HashMap<ShapeId, usize>,
    monitors: HashMap<(usize, Vec<Marked>), usize>,
}

impl Experiments {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn of(&mut self, shape: ShapeId) -> usize {
        *self.of_shape.entry(shape).or_insert_with(|| {
            self.all.push((shape, Vec::new()));
            self.all.len() - 1
        })
    }

    pub fn watch(&mut self, shape: ShapeId, columns: Vec<Marked>) -> Source {
        let experiment = self.of(shape);
        let monitor = *self.monitors.entry((experiment, columns)).or_insert_with_key(|(_, columns)| {
            self.all[experiment].1.push(columns.clone());
            self.all[experiment].1.len() - 1
        });
        Source::Simulated { experiment, monitor }
    }
}

impl Solver<'_> {
    pub(super) fn simulate(
        &mut self,
        programme: &Programme,
        experiments: &Experiments,
    ) -> Result<Vec<Observed>, Diagnostic> {
        let shapes = experiments.all.iter().map(|(shape, _)| &self.groups.shapes[*shape]);
        let (rules, slices): (Vec<_>, Vec<_>) =
            shapes.map(|shape| (Arc::clone(&shape.rules), self.groups.all[shape.example].slice.clone())).unzip();
        let (net, mut rounds) = (self.net, Rounds::new(self.settings));
        let explain = |experiment: usize, failure: Failure| failure.explain(net, &slices[experiment]);
        let begin =
            |n: usize| Stationary::new(&rules[n], &experiments.all[n].1, n).map_err(|failure| explain(n, failure));
        let mut running: Vec<_> = (0..rules.len()).map(begin).try_collect()?;
        let overloaded = |observed: &[Observed], least: u32| {
            let mut growing = observed.iter().enumerate().filter_map(|(n, each)| Some((n, each.growing?)));
            let (n, (queue, _)) = growing
                .find(|(n, (place, tokens))| *tokens >= least && rules[*n].kinds[*place] != PlaceKind::Fleeting)?;
            Some(explain(n, Failure::Overloaded { queue, refused: None }))
        };

        let (mut observed, mut goals, mut drifts) = (Vec::new(), Vec::new(), true);
        loop {
            let round =
                running.iter_mut().enumerate().map(|(n, each)| each.round(&rounds).map_err(|failure| (n, failure)));
            observed = match round.collect() {
                Ok(observed) => observed,
                Err((_, Failure::TooFewFirings)) if !goals.is_empty() => break,
                Err((n, failure)) => return Err(explain(n, failure)),
            };
            overloaded(&observed, ENDLESS_QUEUE).map_or(Ok(()), Err)?;
            let before = std::mem::replace(&mut goals, self.goals(programme, &observed, |need| need == Need::Precise)?);
            drifts =
                before.len() < goals.len() || goals.iter().zip(&before).any(|(now, before)| now.contradicts(before));
            let mut verdict = self.verdict(&goals);
            verdict.is_premature |=
                drifts || observed.iter().any(|each| each.doubt.is_some() || each.growing.is_some());
            if !rounds.go_on(observed.iter().map(|each| each.firings).sum(), verdict) {
                break;
            }
        }
        overloaded(&observed, 0).map_or(Ok(()), Err)?;
        if drifts {
            self.warn("the simulation reached its limit before its results had settled".to_owned());
        }
        for ((shape, _), (observed, slice)) in experiments.all.iter().zip(observed.iter().zip(&slices)) {
            self.groups.shapes[*shape].simulated_firings = observed.firings;
            let name = |rule: RuleId| net.transitions[slice.transitions[rule.index()]].origin.describe();
            match observed.doubt {
                Some(Doubt::Rare(rule, firings)) => self.warn(format!(
                    "{} happened only {} in the simulation, so the results may lack its effect",
                    name(rule),
                    count(firings as usize, "time")
                )),
                Some(Doubt::Drifting(first, second)) => self.warn(format!(
                    "{} and {} drift against each other too slowly for the simulation to see all their phases",
                    name(first),
                    name(second)
                )),
                None => {}
            }
        }
        Ok(observed)
    }
}
