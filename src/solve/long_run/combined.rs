//! The long-run mean of an expression, or how often a condition comes to hold, from what is known of its groups.

use std::sync::Arc;

use itertools::Itertools;

use crate::expr::Number;
use crate::solve::combine::{Atom, Combination, Entries, Tables};
use crate::solve::estimate::Estimate;
use crate::solve::failure::Failure;
use crate::solve::simulate::{Observed, STREAMS};
use crate::solve::steady::Steady;
use crate::solve::view::View;
use crate::solve::{Need, Solver};

/// An expression over groups, each of which is solved or simulated.
pub(super) struct Combined {
    pub number: Number<Atom>,
    pub sources: Vec<Source>,
    /// Set if it is the entries that are wanted, not the mean.
    pub entries: Option<Need>,
}

pub(super) enum Source {
    Solved(Arc<Steady>, Arc<View>),
    Simulated { experiment: usize, monitor: usize },
}

impl Solver<'_> {
    pub(super) fn combine(
        &self,
        Combined { number, sources, entries }: &Combined,
        observed: &[Observed],
    ) -> Result<Estimate, Failure> {
        let (mut outcomes, mut changes, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        let (mut tables, mut flows, mut simulated, mut unseen) = (Tables::new(), Tables::new(), Vec::new(), false);
        for source in sources {
            let (its_changes, its_flows) = match source {
                Source::Solved(steady, view) => {
                    outcomes.push(Arc::clone(&view.outcomes));
                    tables.push(view.table(&steady.long_run.probabilities));
                    errors.push(steady.long_run.error);
                    entries.map(|_| view.changes(steady.flows())).unwrap_or_default()
                }
                Source::Simulated { experiment, monitor } => {
                    let seen = &observed[*experiment].monitors[*monitor];
                    let is_constant = |column: usize| seen.outcomes.iter().map(|outcome| outcome[column]).all_equal();
                    unseen |= observed[*experiment].is_random && (0..seen.outcomes[0].len()).any(is_constant);
                    simulated.push((tables.len(), seen));
                    outcomes.push(Arc::clone(&seen.outcomes));
                    tables.push(mean_of_streams(&seen.shares, None));
                    errors.push(0.0);
                    (seen.changes.clone(), mean_of_streams(&seen.flows, None))
                }
            };
            changes.push(its_changes);
            flows.push(its_flows);
        }

        let combination = Combination::new(number.clone(), outcomes)?;
        let entries = match entries.map(|need| Entries::new(&combination, &changes, &self.effort(need))).transpose() {
            Err(_) if *entries == Some(Need::Incidental) => return Ok(Estimate::exact(f64::NAN)),
            entries => entries?,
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

/// The mean of the streams' vectors, perhaps without one of them.
fn mean_of_streams(vectors: &[Vec<f64>], without: Option<usize>) -> Vec<f64> {
    let used = || vectors.iter().enumerate().filter(|(stream, _)| Some(*stream) != without);
    let streams = used().count() as f64;
    (0..vectors[0].len()).map(|index| used().map(|(_, vector)| vector[index]).sum::<f64>() / streams).collect()
}
