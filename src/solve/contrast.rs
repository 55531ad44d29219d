//! What many small variants of one net do to the chance of a condition.
//!
//! A variant sets one parameter, and so changes one group. The chance is linear in that group's
//! probabilities, so the group alone is solved again, and one backward pass gives the slopes that
//! serve every variant. Where that cannot be done, the one independent cause that holds the group is.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::combine::{Combination, Tables};
use super::failure::Failure;
use super::firing::Rules;
use super::groups::Split;
use super::markov::Course;
use super::slice::Slice;
use super::steady::Steady;
use super::view::{Numbering, View};
use super::{Need, Question, Settings, Solver, Term, Value, time};
use crate::diagnostic::Diagnostic;
use crate::expr::{Condition, Number, ParameterId, Statistic};
use crate::net::{Guard, Marked, Net};

/// When the condition is to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Period {
    LongRun,
    /// At some time within so many hours.
    Within(f64),
    /// The same, for a condition that is known to go on holding once it does.
    LastingWithin(f64),
}

#[derive(Clone, Copy)]
pub(crate) struct Variant {
    pub parameter: ParameterId,
    pub value: f64,
    /// Variants of one class that make the same change to equal groups have the same effect.
    pub class: usize,
    /// Whether the condition is known to hold for certain, which no simulation could show.
    pub is_certain: bool,
}

/// The chance of the condition in the net as it is, and in its variants.
pub(crate) struct Contrasts {
    pub chance: Value,
    /// For each variant: its chance less a constant, then the net's own less the same constant.
    levels: Vec<[Value; 2]>,
}

impl Contrasts {
    /// How much greater the chance is in one variant than in another of the same group.
    pub fn between(&self, greater: usize, less: usize) -> Value {
        difference(&self.levels[greater][0], &self.levels[less][0])
    }

    /// How much the variant lowers the chance.
    pub fn relief(&self, variant: usize) -> Value {
        difference(&self.levels[variant][1], &self.levels[variant][0])
    }
}

/// A group under some values of the parameters: how it behaves, and how the condition sees it.
type Case = Arc<(Rules, Vec<Marked>)>;

/// A group's outcomes, their probabilities, and the relative error of those.
type Solved = (Arc<[Vec<f64>]>, Vec<f64>, f64);

struct Comparison<'s, 'a> {
    solver: &'s mut Solver<'a>,
    /// A copy, whose parameters are set for one variant at a time.
    net: Net,
    split: Split,
    period: Period,
    variants: &'s [Variant],
    /// Each group as it is.
    cases: Vec<Case>,
    /// For each variant, the groups that it changes and what they become.
    changes: Vec<Vec<(usize, Case)>>,
}

impl Solver<'_> {
    pub fn contrasts(
        &mut self,
        condition: &Guard,
        variants: &[Variant],
        period: Period,
    ) -> Result<Contrasts, Diagnostic> {
        let split = self.groups.split(&Number::indicator(condition.clone()))?;
        let (net, cases, changes) = (self.net.clone(), Vec::new(), Vec::new());
        let mut comparison = Comparison { solver: self, net, split, period, variants, cases, changes };
        comparison.find_changes()?;
        comparison.by_slopes().map_or_else(|| comparison.by_causes(condition), Ok)
    }
}

impl Comparison<'_, '_> {
    fn slice(&self, group: usize) -> &Slice {
        &self.solver.groups.all[self.split.groups[group]].slice
    }

    fn in_variant<T>(&mut self, variant: &Variant, work: impl FnOnce(&Self) -> T) -> T {
        let usual = std::mem::replace(&mut self.net.parameters[variant.parameter].value, variant.value);
        let result = work(self);
        self.net.parameters[variant.parameter].value = usual;
        result
    }

    fn case(&self, group: usize) -> Result<Case, Diagnostic> {
        let (net, slice) = (&self.net, self.slice(group));
        let rules = Rules::compile(net, slice, self.solver.groups.influence.counted());
        let bound = |column: &Marked| column.bind(&net.parameters, &mut |place| Number::Variable(*place));
        let columns = self.split.columns[group].iter().map(bound).collect();
        Ok(Arc::new((rules.map_err(|failure| failure.explain(net, slice))?, columns)))
    }

    fn find_changes(&mut self) -> Result<(), Diagnostic> {
        let mut users: HashMap<ParameterId, Vec<usize>> = HashMap::default();
        for (group, columns) in self.split.columns.iter().enumerate() {
            let mut note = |leaf: &Marked| {
                if let Number::Parameter(parameter) = leaf {
                    users.entry(*parameter).or_default().push(group);
                }
            };
            columns.iter().for_each(|column| column.each_leaf(&mut note));
            let Slice { places, transitions } = self.slice(group);
            places.iter().for_each(|place| self.net.places[*place].initial.widen().each_leaf(&mut note));
            for transition in transitions.iter().map(|id| &self.net.transitions[*id]) {
                transition.guard.each_leaf(&mut note);
                let numbers = transition.arcs().map(|arc| &arc.multiplicity).chain(transition.timing.intensity());
                numbers.for_each(|number| number.each_leaf(&mut note));
            }
        }
        self.cases = (0..self.split.groups.len()).map(|group| self.case(group)).try_collect()?;
        for variant in self.variants {
            let groups = users.get(&variant.parameter).into_iter().flatten().copied().dedup();
            let mut changes: Vec<_> = self.in_variant(variant, |this| {
                groups.map(|group| this.case(group).map(|case| (group, case))).try_collect()
            })?;
            changes.retain(|(group, case)| *case != self.cases[*group]);
            self.changes.push(changes);
        }
        Ok(())
    }

    /// None if a group must be simulated, or if anything else is in the way.
    fn by_slopes(&self) -> Option<Contrasts> {
        let groups = &self.solver.groups;
        if matches!(self.period, Period::Within(_)) || self.changes.iter().any(|changes| changes.len() > 1) {
            return None;
        }
        let own = self.split.groups.iter().map(|group| groups.steady(*group).map(Some)).collect::<Option<Vec<_>>>()?;
        let changed = self.changes.iter().flatten().map(|(_, case)| (case, None));
        let distinct = self.cases.iter().zip(own).chain(changed).unique_by(|(case, _)| *case).collect_vec();
        let (settings, period) = (groups.settings, self.period);
        let solved =
            distinct.into_par_iter().map(|(case, steady)| Some((case, solve(case, steady, period, settings).ok()?)));
        let solved: HashMap<&Case, Solved> = solved.collect::<Option<_>>()?;

        // A variant may have outcomes that its group otherwise never has.
        let mut numberings = vec![Numbering::default(); self.cases.len()];
        let mut number = |group: usize, case: &Case| {
            let (outcomes, probabilities, error) = &solved[case];
            let numbers = outcomes.iter().map(|outcome| numberings[group].number(outcome.iter().copied()) as usize);
            (numbers.zip(probabilities.iter().copied()).collect_vec(), *error)
        };
        let own = self.cases.iter().enumerate().map(|(group, case)| number(group, case)).collect_vec();
        let changed =
            self.changes.iter().map(|changes| changes.first().map(|(group, case)| (*group, number(*group, case))));
        let changed = changed.collect_vec();
        let mut tables: Tables = numberings.iter().map(|each| vec![0.0; each.outcomes.len()]).collect();
        for (table, (chances, _)) in tables.iter_mut().zip(&own) {
            chances.iter().for_each(|(outcome, chance)| table[*outcome] = *chance);
        }
        let number = self.split.number.bind(&self.net.parameters, &mut |atom| Number::Variable(*atom));
        let combination =
            Combination::new(number, numberings.into_iter().map(|each| each.outcomes.into()).collect()).ok()?;

        let slopes = combination.circuit.relative_slopes(&tables);
        let level = |group: usize, (chances, error): &(Vec<(usize, f64)>, f64)| {
            let likeliest = tables[group].iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
            let terms = chances.iter().map(|(outcome, p)| p * (slopes[group][*outcome] - slopes[group][likeliest]));
            let error = (error + 4.0 * f64::EPSILON) * terms.clone().map(f64::abs).sum::<f64>();
            Value { error, ..Value::exact(terms.sum()) }
        };
        let levels = changed.iter().map(|change| match change {
            Some((group, chances)) => [level(*group, chances), level(*group, &own[*group])],
            None => Default::default(),
        });
        let error = combination.error(&tables, own.iter().map(|(_, error)| *error));
        let chance = Value { error, ..Value::exact(combination.circuit.mean(&tables)) };
        Some(Contrasts { chance, levels: levels.collect() })
    }

    fn by_causes(&mut self, condition: &Guard) -> Result<Contrasts, Diagnostic> {
        let (causes, cause_of) = self.causes(condition);
        let mut notes = Vec::new();
        let own: Vec<_> = causes.iter().map(|cause| self.chance(cause, &mut notes)).try_collect()?;
        let spared_by = |chances: &[Value]| chances.iter().map(|chance| 1.0 - chance.value).product::<f64>();
        let spared_by_others =
            (0..own.len()).map(|cause| spared_by(&own[..cause]) * spared_by(&own[cause + 1..])).collect_vec();

        let (mut known, mut levels) = (HashMap::default(), Vec::new());
        for (variant, changes) in self.variants.iter().zip(std::mem::take(&mut self.changes)) {
            let Some(cause) = changes.first().map(|(group, _)| cause_of[*group]) else {
                levels.push(Default::default());
                continue;
            };
            let cases = changes.into_iter().map(|(group, case)| (Arc::clone(&self.cases[group]), case)).collect_vec();
            let key = (variant.class, cases);
            let chance = match known.get(&key) {
                _ if variant.is_certain => Value::exact(1.0),
                Some(chance) => Value::clone(chance),
                None => self.in_variant(variant, |this| this.chance(&causes[cause], &mut notes))?,
            };
            levels.push([&chance, &own[cause]].map(|chance| chance.times(spared_by_others[cause])));
            known.insert(key, chance);
        }
        self.solver.groups.notes.extend(notes);
        let value = own.iter().fold(0.0, |any, chance| any + (1.0 - any) * chance.value);
        let chance = with_errors(value, own.iter().zip(spared_by_others).map(|(chance, spared)| chance.times(spared)));
        Ok(Contrasts { chance, levels })
    }

    /// The independent conditions of which any makes the whole hold, and the one that each group bears on.
    /// A variant bears on just one.
    fn causes(&self, condition: &Guard) -> (Vec<Guard>, Vec<usize>) {
        let alternatives = if let Condition::Any(all) = condition { &all[..] } else { std::slice::from_ref(condition) };
        let groups = self.cases.len();
        let places = (0..groups).flat_map(|group| self.slice(group).places.iter().map(move |place| (*place, group)));
        let (group_of, mut joined): (HashMap<_, _>, _) =
            (places.collect(), UnionFind::new(groups + alternatives.len()));
        for (index, alternative) in alternatives.iter().enumerate() {
            alternative.each_variable(&mut |place| _ = joined.union(groups + index, group_of[place]));
        }
        for (a, b) in self.changes.iter().flat_map(|changes| changes.iter().tuple_windows()) {
            joined.union(a.0, b.0);
        }
        let mut numbers: HashMap<usize, usize> = HashMap::default();
        let mut number = |set: usize| {
            let next = numbers.len();
            *numbers.entry(set).or_insert(next)
        };
        let mut cause_of = joined.into_labeling().into_iter().map(&mut number).collect_vec();
        let mut causes = vec![Vec::new(); numbers.len()];
        cause_of
            .split_off(groups)
            .into_iter()
            .zip(alternatives)
            .for_each(|(cause, each)| causes[cause].push(each.clone()));
        (causes.into_iter().map(Condition::any).collect(), cause_of)
    }

    fn chance(&self, cause: &Guard, notes: &mut Vec<Diagnostic>) -> Result<Value, Diagnostic> {
        let mut solver = Solver::new(&self.net, self.solver.settings);
        let chance = match self.period {
            Period::LongRun => {
                let formula = Number::Variable(Term::Statistic(Statistic::Probability(cause.clone())));
                solver.long_run(&[Question { name: "availability".to_owned(), formula, need: Need::Precise }])?.pop()
            }
            Period::Within(hours) | Period::LastingWithin(hours) => {
                solver.survival(cause, &[hours], Need::Precise)?.and_then(|mut all| all.pop()).map(|each| each.failed)
            }
        };
        notes.extend(solver.into_notes());
        Ok(chance.unwrap_or(Value::exact(f64::NAN)))
    }
}

/// `known` is the group's solution, if it has one already.
fn solve(case: &Case, known: Option<&Arc<Steady>>, period: Period, settings: &Settings) -> Result<Solved, Failure> {
    let ((rules, columns), effort) = (&**case, settings.effort());
    let steady = known.cloned().map_or_else(|| Steady::solve(rules, &effort).map(Arc::new), Ok)?;
    let view = View::new(&steady.space.markings, columns);
    let (table, error) = match period {
        Period::LastingWithin(hours) => {
            let mut course = Course::new(&steady.space.process, None, &effort)?;
            (view.table(&course.at(time::exactly(hours), &effort)?.at_end), Course::error(&effort))
        }
        _ => (view.table(&steady.long_run.probabilities), steady.long_run.error),
    };
    Ok((view.outcomes, table, error))
}

impl Value {
    /// The value times a factor that is not negative.
    pub fn times(&self, factor: f64) -> Self {
        let interval = self.interval.map(|bounds| bounds.map(|bound| factor * bound));
        Self { value: factor * self.value, error: factor * self.error, interval, ..self.clone() }
    }
}

/// A value that is as uncertain as the sum of some others.
fn with_errors(value: f64, terms: impl IntoIterator<Item = Value>) -> Value {
    let terms = Vec::from_iter(terms);
    let reach = terms.iter().filter_map(Value::half_width).reduce(f64::hypot);
    let (error, unseen) = (terms.iter().map(|term| term.error).sum(), terms.iter().any(|term| term.unseen));
    Value { error, unseen, interval: reach.map(|reach| [value - reach, value + reach]), ..Value::exact(value) }
}

/// What rounding alone could explain is zero, within its error.
fn difference(a: &Value, b: &Value) -> Value {
    let result = with_errors(a.value - b.value, [a.clone(), b.clone()]);
    if result.value.abs() <= result.error { Value { value: 0.0, ..result } } else { result }
}
