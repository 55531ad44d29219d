//! The long-run mean of an expression, or how often a condition comes to hold, from what is known of its groups.

use std::sync::Arc;

use itertools::Itertools;

use super::experiments::{ExperimentId, Observations};
use crate::expr::Number;
use crate::solve::combine::{Atom, Change, Combination, Entries, Outcomes, Tables};
use crate::solve::estimate::Estimate;
use crate::solve::groups::Solved;
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::precision::Need;
use crate::solve::simulate::{STREAMS, Seen};

/// An expression over groups, each of which is solved or simulated.
pub(super) struct Combined {
    pub number: Number<Atom>,
    pub sources: Vec<Source>,
    pub wanted: Wanted,
}

pub(super) enum Source {
    Solved(Solved),
    Simulated { experiment: ExperimentId, monitor: usize },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Mean,
    Entries(Need),
}

/// What the sources say, group by group.
#[derive(Default)]
struct Evidence<'o> {
    outcomes: Vec<Outcomes>,
    tables: Tables,
    /// The relative error of each table.
    errors: Vec<f64>,
    changes: Vec<Vec<Change>>,
    /// How often each change happens in an hour.
    flows: Tables,
    /// The groups that were simulated, by position.
    simulated: Vec<(usize, &'o Seen)>,
    unseen: bool,
}

impl Solver<'_> {
    pub(super) fn combine(&self, combined: &Combined, observed: &Observations) -> Result<Estimate, Obstacle> {
        let Evidence { outcomes, mut tables, errors, changes, mut flows, simulated, unseen } =
            Evidence::of(combined, observed);
        let combination = Combination::new(combined.number.clone(), outcomes)?;
        let entries = match combined.wanted {
            Wanted::Mean => None,
            Wanted::Entries(need) => match Entries::new(&combination, &changes, &self.effort(need)) {
                Err(_) if need == Need::Incidental => return Ok(Estimate::exact(f64::NAN)),
                entries => Some(entries?),
            },
        };
        let evaluate = |tables: &Tables, flows: &Tables| match &entries {
            Some(entries) => entries.per_hour(tables, flows),
            None => combination.circuit.mean(tables),
        };
        let value = evaluate(&tables, &flows);
        let error = match entries {
            Some(_) => value * (errors.iter().sum::<f64>() + 1e-13),
            None => combination.error(&tables, errors),
        };
        // The jackknife: how far the value moves when a stream is left out tells that stream's share in it.
        let deviation = |stream: usize| {
            for (group, seen) in &simulated {
                tables[*group] = mean_of_streams(&seen.shares, Some(stream));
                flows[*group] = mean_of_streams(&seen.flows, Some(stream));
            }
            (STREAMS - 1) as f64 * (value - evaluate(&tables, &flows))
        };
        let streams = if simulated.is_empty() { 0 } else { STREAMS };
        Ok(Estimate { value, error, deviations: (0..streams).map(deviation).collect(), unseen })
    }
}

impl<'o> Evidence<'o> {
    fn of(combined: &Combined, observed: &'o Observations) -> Self {
        let mut evidence = Self::default();
        for source in &combined.sources {
            match source {
                Source::Solved(solved) => evidence.add_solved(solved, combined.wanted),
                Source::Simulated { experiment, monitor } => {
                    evidence.add_seen(&observed[*experiment].monitors[*monitor], observed[*experiment].is_random);
                }
            }
        }
        evidence
    }

    fn add_solved(&mut self, solved @ Solved { solution, map }: &Solved, wanted: Wanted) {
        let (changes, flows) = match wanted {
            Wanted::Mean => (Vec::new(), Vec::new()),
            Wanted::Entries(_) => map.changes(solution.long_run.flows(&solution.space.process)),
        };
        self.outcomes.push(Arc::clone(&map.outcomes));
        self.tables.push(solved.table());
        self.errors.push(solution.long_run.error);
        self.changes.push(changes);
        self.flows.push(flows);
    }

    fn add_seen(&mut self, seen: &'o Seen, is_random: bool) {
        let is_constant = |column: usize| seen.outcomes.iter().map(|outcome| outcome[column]).all_equal();
        self.unseen |= is_random && (0..seen.outcomes[0].len()).any(is_constant);
        self.simulated.push((self.tables.len(), seen));
        self.outcomes.push(Arc::clone(&seen.outcomes));
        self.tables.push(mean_of_streams(&seen.shares, None));
        self.errors.push(0.0);
        self.changes.push(seen.changes.clone());
        self.flows.push(mean_of_streams(&seen.flows, None));
    }
}

/// The mean of the streams' vectors, perhaps without one of them.
fn mean_of_streams(vectors: &[Vec<f64>], without: Option<usize>) -> Vec<f64> {
    let used = || vectors.iter().enumerate().filter(|(stream, _)| Some(*stream) != without);
    let streams = used().count() as f64;
    (0..vectors[0].len()).map(|index| used().map(|(_, vector)| vector[index]).sum::<f64>() / streams).collect()
}
