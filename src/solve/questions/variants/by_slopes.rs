//! The chance is linear in each group's probabilities, so one backward pass of the circuit gives the
//! slopes that serve every variant which changes just one group.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::cases::{Case, Cases, Changed};
use super::{Chances, Level, Period};
use crate::solve::combine::{Combination, Numbering, OutcomeMap, Outcomes, Tables};
use crate::solve::effort::Effort;
use crate::solve::groups::Solution;
use crate::solve::markov::Course;
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::value::Value;
use crate::solve::time;

/// The probabilities of a case's outcomes.
struct Table {
    outcomes: Outcomes,
    probabilities: Vec<f64>,
    /// Relative to each probability.
    error: f64,
}

/// A table, with the numbers that its outcomes have among all those of its group.
struct Numbered<'t> {
    group: usize,
    numbers: Vec<usize>,
    table: &'t Table,
}

impl Solver<'_> {
    /// None if a group must be simulated, or if anything else is in the way.
    pub(super) fn chances_by_slopes(&self, cases: &Cases, period: Period) -> Option<Chances> {
        if matches!(period, Period::Within(_)) || cases.changed.iter().any(|changed| changed.len() > 1) {
            return None;
        }
        let solved = self.tables(cases, period)?;

        // A variant may have outcomes that its group otherwise never has.
        let mut numberings = vec![Numbering::default(); cases.own.len()];
        let mut number = |group: usize, case: &Case| {
            let table = &solved[case];
            Numbered { group, numbers: numberings[group].number_all(&table.outcomes), table }
        };
        let own = cases.own.iter().enumerate().map(|(group, case)| number(group, case)).collect_vec();
        let varied = cases.changed.iter().map(|changed| changed.first());
        let varied = varied.map(|changed| changed.map(|Changed { group, case }| number(*group, case))).collect_vec();
        let mut tables: Tables = numberings.iter().map(|each| vec![0.0; each.outcomes.len()]).collect();
        own.iter().for_each(|each| each.chances().for_each(|(outcome, p)| tables[each.group][outcome] = p));

        let outcomes = numberings.into_iter().map(|each| each.outcomes.into()).collect();
        let combination = Combination::new(cases.split.number.bound(&self.net.parameters), outcomes).ok()?;
        let slopes = combination.circuit.slopes(&tables);
        let level = |varied: Numbered| Level { varied: varied.weigh(&slopes), own: own[varied.group].weigh(&slopes) };
        let levels = varied.into_iter().map(|varied| varied.map(level).unwrap_or_default()).collect();
        let error = combination.error(&tables, own.iter().map(|each| each.table.error));
        Some(Chances { chance: Value { error, ..Value::exact(combination.circuit.mean(&tables)) }, levels })
    }

    /// The table of each distinct case.
    fn tables<'c>(&self, cases: &'c Cases, period: Period) -> Option<HashMap<&'c Case, Table>> {
        let known: Vec<_> =
            cases.split.groups.iter().map(|group| self.groups.solution(*group)).collect::<Option<_>>()?;
        let own = cases.own.iter().zip(known).map(|(case, solution)| (&**case, Some(solution)));
        let changed = cases.changed.iter().flatten().map(|changed| (&*changed.case, None));
        let distinct = own.chain(changed).unique_by(|(case, _)| *case).collect_vec();
        let solve = |(case, known)| Some((case, Table::of(case, known, period, &Effort::full(self.settings)).ok()?));
        distinct.into_par_iter().map(solve).collect()
    }
}

impl Table {
    /// `known` is the case's solution, if it has one already.
    fn of(case: &Case, known: Option<&Arc<Solution>>, period: Period, effort: &Effort) -> Result<Self, Obstacle> {
        let solution = known.cloned().map_or_else(|| Solution::solve(&case.rules, effort).map(Arc::new), Ok)?;
        let map = OutcomeMap::new(&solution.space.markings, &case.atoms);
        let (probabilities, error) = match period {
            Period::LastingWithin(hours) => {
                let mut course = Course::new(&solution.space.process, None, effort)?;
                (map.table(&course.at(time::exactly(hours), effort)?.at_end), Course::error(effort))
            }
            _ => (map.table(&solution.long_run.probabilities), solution.long_run.error),
        };
        Ok(Self { outcomes: map.outcomes, probabilities, error })
    }
}

impl Numbered<'_> {
    fn chances(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.numbers.iter().copied().zip(self.table.probabilities.iter().copied())
    }

    /// The chance of the condition with this table for the group's, less a constant.
    fn weigh(&self, slopes: &Tables) -> Value {
        let terms = self.chances().map(|(outcome, p)| p * slopes[self.group][outcome]);
        let error = (self.table.error + 4.0 * f64::EPSILON) * terms.clone().map(f64::abs).sum::<f64>();
        Value { error, ..Value::exact(terms.sum()) }
    }
}
