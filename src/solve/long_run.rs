//! Long-run values: what is solved numerically comes at once, and the rest from one simulation.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::Solver;
use super::combine::{Atom, Combination, Entries, Tables};
use super::estimate::Estimate;
use super::failure::Failure;
use super::firing::RuleId;
use super::groups::{GroupId, ShapeId, Split};
use super::precision::{Goal, Need, Value};
use super::simulate::{Doubt, Observed, Rounds, STREAMS, Stationary};
use super::slice::Slice;
use super::steady::Steady;
use super::view::View;
use crate::diagnostic::Diagnostic;
use crate::expr::{Number, Statistic};
use crate::net::{Guard, Marked, Measure, PlaceId, PlaceKind, TransitionId};
use crate::words::count;

/// A queue that has grown this long in every run, and still grows, is overloaded.
const ENDLESS_QUEUE: u32 = 20_000;

pub(crate) struct Question {
    pub name: String,
    pub formula: Number<Term>,
    pub need: Need,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Statistic(Statistic<PlaceId, TransitionId>),
    /// How often in an hour the condition comes to hold.
    Entries(Guard),
}

impl Question {
    pub fn of(measure: &Measure, need: Need) -> Self {
        let formula = measure.formula.substitute(&mut |statistic| Number::Variable(Term::Statistic(statistic.clone())));
        Self { name: measure.name.clone(), formula, need }
    }
}

/// How a term is worked out.
enum Plan {
    Known(Estimate),
    Firings { experiment: usize, rule: RuleId },
    Combined(Combined),
}

struct Combined {
    number: Number<Atom>,
    sources: Vec<Source>,
    /// Set if it is the entries that are wanted, not the mean.
    entries: Option<Need>,
}

enum Source {
    Solved(Arc<Steady>, Arc<View>),
    Simulated { experiment: usize, monitor: usize },
}

/// The shapes to simulate, and what to watch in each.
#[derive(Default)]
struct Experiments {
    all: Vec<(ShapeId, Vec<Vec<Marked>>)>,
    of_shape: HashMap<ShapeId, usize>,
    monitors: HashMap<(usize, Vec<Marked>), usize>,
}

impl Experiments {
    fn of(&mut self, shape: ShapeId) -> usize {
        *self.of_shape.entry(shape).or_insert_with(|| {
            self.all.push((shape, Vec::new()));
            self.all.len() - 1
        })
    }

    fn watch(&mut self, shape: ShapeId, columns: Vec<Marked>) -> Source {
        let experiment = self.of(shape);
        let monitor = *self.monitors.entry((experiment, columns)).or_insert_with_key(|(_, columns)| {
            self.all[experiment].1.push(columns.clone());
            self.all[experiment].1.len() - 1
        });
        Source::Simulated { experiment, monitor }
    }
}

/// The questions, with their terms replaced by the numbers of their plans.
struct Programme<'q> {
    questions: Vec<(&'q Question, Number<usize>)>,
    plans: Vec<(Plan, Vec<GroupId>)>,
}

impl Solver<'_> {
    /// The limit of each formula's time average, from the initial marking.
    pub fn long_run(&mut self, questions: &[Question]) -> Result<Vec<Value>, Diagnostic> {
        let (mut experiments, mut plans, mut numbers) = (Experiments::default(), Vec::new(), HashMap::default());
        // The first question to have a term decides how hard it is worked for.
        for question in questions.iter().sorted_by_key(|question| question.need != Need::Precise) {
            let mut terms = Vec::new();
            question.formula.each_variable(&mut |term| terms.push(term));
            for term in terms {
                if let std::collections::hash_map::Entry::Vacant(unknown) = numbers.entry(term) {
                    unknown.insert(plans.len());
                    plans.push(self.plan(term, question.need, &mut experiments)?);
                }
            }
        }
        let numbered = |question: &Question| question.formula.substitute(&mut |term| Number::Variable(numbers[term]));
        let programme = Programme { questions: questions.iter().map(|each| (each, numbered(each))).collect(), plans };
        let observed = if experiments.all.is_empty() { Vec::new() } else { self.simulate(&programme, &experiments)? };

        let goals = self.goals(&programme, &observed, |_| true)?;
        let precise = questions.iter().zip(&goals).filter(|(question, _)| question.need == Need::Precise);
        self.review(&precise.map(|(_, goal)| goal.clone()).collect_vec());
        let value = |((_, formula), goal): (&(_, Number<usize>), &Goal)| {
            let mut groups = Vec::new();
            formula.each_variable(&mut |plan| groups.extend(&programme.plans[*plan].1));
            goal.value(self.settings, groups.into_iter().sorted().dedup().collect())
        };
        Ok(programme.questions.iter().zip(&goals).map(value).collect())
    }

    fn plan(
        &mut self,
        term: &Term,
        need: Need,
        experiments: &mut Experiments,
    ) -> Result<(Plan, Vec<GroupId>), Diagnostic> {
        let number = match term {
            Term::Statistic(Statistic::Probability(condition)) | Term::Entries(condition) => {
                Number::indicator(condition.clone())
            }
            Term::Statistic(Statistic::Mean(number)) => number.clone(),
            Term::Statistic(Statistic::Throughput(transition)) => {
                let group = self.groups.holding(&self.groups.influence.slice_of_transition(*transition), true)?;
                let (rule, shape) = (self.groups.all[group].slice.rule(*transition), self.groups.all[group].shape);
                let plan = match self.groups.steady(group) {
                    Some(steady) => Plan::Known(Estimate::within(steady.throughputs[rule], steady.long_run.error)),
                    None => Plan::Firings { experiment: experiments.of(shape), rule },
                };
                return Ok((plan, vec![group]));
            }
        };
        let (number, entries) = (self.bound(&number), matches!(term, Term::Entries(_)).then_some(need));
        let split = self.groups.split(&number)?;
        let planned = match self.plan_split(split, entries, experiments) {
            // One group needs no combining.
            Err(Failure::TooEntangled) => {
                let joined = self.groups.join(&number)?;
                self.plan_split(joined, entries, experiments)
            }
            planned => planned,
        };
        planned.map_err(|failure| failure.explain(self.net, &Slice::default()))
    }

    /// The number with its parameters replaced by their values.
    pub(super) fn bound(&self, number: &Marked) -> Marked {
        number.bind(&self.net.parameters, &mut |place| Number::Variable(*place))
    }

    fn plan_split(
        &mut self,
        split: Split,
        entries: Option<Need>,
        experiments: &mut Experiments,
    ) -> Result<(Plan, Vec<GroupId>), Failure> {
        let source = |(group, columns): (&GroupId, Vec<Marked>)| match self.groups.view(*group, &columns) {
            Some((steady, view)) => Source::Solved(steady, view),
            None => experiments.watch(self.groups.all[*group].shape, columns),
        };
        let sources = split.groups.iter().zip(split.columns).map(source).collect_vec();
        let is_solved = sources.iter().all(|source| matches!(source, Source::Solved(..)));
        let combined = Combined { number: split.number, sources, entries };
        Ok((
            if is_solved { Plan::Known(self.combine(&combined, &[])?) } else { Plan::Combined(combined) },
            split.groups,
        ))
    }

    fn goals(
        &self,
        programme: &Programme,
        observed: &[Observed],
        wanted: fn(Need) -> bool,
    ) -> Result<Vec<Goal>, Diagnostic> {
        let questions = || programme.questions.iter().filter(|(question, _)| wanted(question.need));
        let mut is_used = vec![false; programme.plans.len()];
        questions().for_each(|(_, formula)| formula.each_variable(&mut |plan| is_used[*plan] = true));
        let estimate = |((plan, _), is_used): (&(Plan, _), bool)| match plan {
            _ if !is_used => Ok(Estimate::default()),
            Plan::Known(estimate) => Ok(estimate.clone()),
            Plan::Firings { experiment, rule } => {
                let estimate = Estimate::of_streams(observed[*experiment].throughputs[*rule].iter().copied());
                Ok(Estimate { unseen: estimate.value == 0.0 && observed[*experiment].is_random, ..estimate })
            }
            Plan::Combined(combined) => self.combine(combined, observed),
        };
        let estimates: Result<Vec<_>, _> = programme.plans.iter().zip(is_used).map(estimate).collect();
        let estimates = estimates.map_err(|failure| failure.explain(self.net, &Slice::default()))?;
        let goal = |(question, formula): &(&Question, Number<usize>)| Goal {
            name: question.name.clone(),
            estimate: Estimate::of_formula(formula, &self.net.parameters, &|plan| estimates[*plan].clone()),
            is_probability: matches!(question.formula, Number::Variable(Term::Statistic(Statistic::Probability(_)))),
        };
        Ok(questions().map(goal).collect())
    }

    fn combine(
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

    fn simulate(&mut self, programme: &Programme, experiments: &Experiments) -> Result<Vec<Observed>, Diagnostic> {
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

/// The mean of the streams' vectors, perhaps without one of them.
fn mean_of_streams(vectors: &[Vec<f64>], without: Option<usize>) -> Vec<f64> {
    let used = || vectors.iter().enumerate().filter(|(stream, _)| Some(*stream) != without);
    let streams = used().count() as f64;
    (0..vectors[0].len()).map(|index| used().map(|(_, vector)| vector[index]).sum::<f64>() / streams).collect()
}
