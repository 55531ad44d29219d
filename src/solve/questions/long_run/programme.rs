//! Plans how each term of the questions is worked out, and answers them by those plans.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::combined::{Combined, Source, Wanted};
use super::experiments::{ExperimentId, Experiments, Observations};
use super::{Question, Term};
use crate::diagnostic::Diagnostic;
use crate::expr::{Averaged, Number, Statistic};
use crate::ids::ids;
use crate::net::{Marked, TransitionId};
use crate::solve::estimate::Estimate;
use crate::solve::groups::{GroupId, Split};
use crate::solve::obstacle::Obstacle;
use crate::solve::questions::Solver;
use crate::solve::questions::precision::{Answer, Need};
use crate::solve::slice::{RuleId, Slice};

ids! { PlanId; }

pub(super) struct Programme<'q> {
    /// Each with its terms replaced by their plans.
    questions: Vec<(&'q Question, Number<PlanId>)>,
    plans: IndexVec<PlanId, Plan>,
    pub experiments: Experiments,
}

struct Plan {
    way: Way,
    groups: Vec<GroupId>,
}

enum Way {
    Known(Estimate),
    Firings { experiment: ExperimentId, rule: RuleId },
    Combined(Combined),
}

impl Programme<'_> {
    /// For each question, the groups on which it rests.
    pub fn groups(&self) -> impl Iterator<Item = Vec<GroupId>> {
        self.questions.iter().map(|(_, formula)| {
            let mut groups = Vec::new();
            formula.each_variable(&mut |plan| groups.extend(&self.plans[*plan].groups));
            groups.into_iter().sorted().dedup().collect()
        })
    }
}

impl Solver<'_> {
    /// Solves all that can be solved numerically, and lists the rest as experiments.
    pub(super) fn programme<'q>(&mut self, questions: &'q [Question]) -> Result<Programme<'q>, Diagnostic> {
        let (mut experiments, mut plans, mut plan_of) = (Experiments::default(), IndexVec::new(), HashMap::default());
        // The first question to have a term decides how hard it is worked for.
        for question in questions.iter().sorted_by_key(|question| question.need != Need::Precise) {
            let mut terms = Vec::new();
            question.formula.each_variable(&mut |term| terms.push(term));
            for term in terms {
                if let Entry::Vacant(unplanned) = plan_of.entry(term) {
                    unplanned.insert(plans.push(self.plan(term, question.need, &mut experiments)?));
                }
            }
        }
        let planned = |question: &Question| question.formula.substitute(&mut |term| Number::Variable(plan_of[term]));
        Ok(Programme { questions: questions.iter().map(|each| (each, planned(each))).collect(), plans, experiments })
    }

    fn plan(&mut self, term: &Term, need: Need, experiments: &mut Experiments) -> Result<Plan, Diagnostic> {
        let (number, wanted) = match term {
            Term::Entries(condition) => (Number::indicator(condition.clone()), Wanted::Entries(need)),
            Term::Statistic(statistic) => match statistic.averaged() {
                Averaged::Number(number) => (number, Wanted::Mean),
                Averaged::Occurrences(transition) => return self.plan_firings(transition, experiments),
            },
        };
        let number = number.bound(&self.net.parameters);
        let split = self.groups.split(&number)?;
        let planned = match self.plan_split(split, wanted, experiments) {
            // One group needs no combining.
            Err(Obstacle::TooEntangled) => {
                let joined = self.groups.join(&number)?;
                self.plan_split(joined, wanted, experiments)
            }
            planned => planned,
        };
        planned.map_err(|obstacle| obstacle.explain(self.net, &Slice::default()))
    }

    fn plan_firings(&mut self, transition: TransitionId, experiments: &mut Experiments) -> Result<Plan, Diagnostic> {
        let (group, rule) = self.groups.firing(transition)?;
        let way = match self.groups.solution(group) {
            Some(solution) => Way::Known(Estimate::within(solution.throughputs[rule], solution.long_run.error)),
            None => Way::Firings { experiment: experiments.on(group, &self.groups), rule },
        };
        Ok(Plan { way, groups: vec![group] })
    }

    fn plan_split(&mut self, split: Split, wanted: Wanted, experiments: &mut Experiments) -> Result<Plan, Obstacle> {
        let source = |(group, atoms): (&GroupId, Vec<Marked>)| match self.groups.solved(*group, &atoms) {
            Some(solved) => Source::Solved(solved),
            None => {
                let experiment = experiments.on(*group, &self.groups);
                Source::Simulated { experiment, monitor: experiments.monitor(experiment, atoms) }
            }
        };
        let sources = split.groups.iter().zip(split.atoms).map(source).collect_vec();
        let is_solved = sources.iter().all(|source| matches!(source, Source::Solved(_)));
        let combined = Combined { number: split.number, sources, wanted };
        let way = if is_solved {
            Way::Known(self.combine(&combined, &Observations::new())?)
        } else {
            Way::Combined(combined)
        };
        Ok(Plan { way, groups: split.groups })
    }

    /// The answers to the questions whose need is `chosen`.
    pub(super) fn answers(
        &self,
        programme: &Programme,
        observed: &Observations,
        chosen: fn(Need) -> bool,
    ) -> Result<Vec<Answer>, Diagnostic> {
        let questions = || programme.questions.iter().filter(|(question, _)| chosen(question.need));
        let mut used = Vec::new();
        questions().for_each(|(_, formula)| formula.each_variable(&mut |plan| used.push(*plan)));
        let mut estimates = index_vec![Estimate::default(); programme.plans.len()];
        for plan in used.into_iter().unique() {
            let estimate = self.estimate(&programme.plans[plan].way, observed);
            estimates[plan] = estimate.map_err(|obstacle| obstacle.explain(self.net, &Slice::default()))?;
        }
        let answer = |(question, formula): &(&Question, Number<PlanId>)| Answer {
            name: question.name.clone(),
            estimate: Estimate::of_formula(formula, &self.net.parameters, &|plan| estimates[*plan].clone()),
            is_probability: matches!(question.formula, Number::Variable(Term::Statistic(Statistic::Probability(_)))),
        };
        Ok(questions().map(answer).collect())
    }

    fn estimate(&self, way: &Way, observed: &Observations) -> Result<Estimate, Obstacle> {
        match way {
            Way::Known(estimate) => Ok(estimate.clone()),
            Way::Firings { experiment, rule } => {
                let estimate = Estimate::of_streams(observed[*experiment].throughputs[*rule].iter().copied());
                Ok(Estimate { unseen: estimate.value == 0.0 && observed[*experiment].is_random, ..estimate })
            }
            Way::Combined(combined) => self.combine(combined, observed),
        }
    }
}
