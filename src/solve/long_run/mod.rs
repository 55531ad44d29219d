//! Long-run values: what is solved numerically comes at once, and the rest from one simulation.

mod combined;
mod experiments;

use foldhash::HashMap;
use itertools::Itertools;

use super::Solver;
use super::estimate::Estimate;
use super::failure::Failure;
use super::firing::RuleId;
use super::groups::{GroupId, Split};
use super::precision::{Goal, Need, Value};
use super::simulate::Observed;
use super::slice::Slice;
use crate::diagnostic::Diagnostic;
use crate::expr::{Number, Statistic};
use crate::net::{Guard, Marked, Measure, PlaceId, TransitionId};
use combined::{Combined, Source};
use experiments::Experiments;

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
        let observed = if experiments.is_empty() { Vec::new() } else { self.simulate(&programme, &experiments)? };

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
}
