//! Long-run values: what is solved numerically comes at once, and the rest from one simulation.

mod combined;
mod derivatives;
mod experiments;
mod programme;
mod simulation;

use itertools::Itertools;

pub(crate) use derivatives::Variation;

use super::Solver;
use super::precision::Need;
use super::value::Value;
use crate::diagnostic::Diagnostic;
use crate::expr::{Number, Statistic};
use crate::net::{Guard, Measure, PlaceId, TransitionId};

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

impl Solver<'_> {
    /// The limit of each formula's time average, from the initial marking.
    pub fn long_run(&mut self, questions: &[Question]) -> Result<Vec<Value>, Diagnostic> {
        let programme = self.programme(questions)?;
        let observed = self.simulate_long_run(&programme)?;
        let answers = self.answers(&programme, &observed, |_| true)?;
        let precise = questions.iter().zip(&answers).filter(|(question, _)| question.need == Need::Precise);
        self.review(&precise.map(|(_, answer)| answer.clone()).collect_vec());
        let values = answers.iter().map(|answer| answer.to_value(self.settings));
        Ok(values.zip(programme.groups()).map(|(value, groups)| Value { groups, ..value }).collect())
    }
}
