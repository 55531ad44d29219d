//! Rival ways out of a state, a choice, a junction or a decision: their guards and their weights.

use super::{Context, Elaborator};
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::expr::{Condition, Constant, Number};
use crate::model::ElementId;
use crate::system::Guard;
use crate::words::significant;

/// One way out, as it is annotated.
pub(super) struct Alternative {
    pub element: ElementId,
    /// None for `else`.
    pub guard: Option<Guard>,
    pub prob: Option<Constant>,
    pub priority: u32,
}

/// Probabilities are often rounded, as in 0.333 three times.
const ROUNDING: f64 = 2e-3;

impl Elaborator<'_> {
    pub(super) fn priority(&mut self, context: Context, element: ElementId) -> u32 {
        let priority = self.optional_number(context, self.find(context, element, Key::Priority));
        priority.map_or(0, |priority| self.value_of(&priority) as u32)
    }

    /// The guard and the weight of each alternative at `junction`. A lower priority becomes part of the guard.
    pub(super) fn weigh(&mut self, junction: ElementId, mut alternatives: Vec<Alternative>) -> Vec<(Guard, Constant)> {
        // Beside nothing but probabilities, `else` is the remaining chance.
        let by_chance =
            |other: &Alternative| other.guard.as_ref().is_none_or(|guard| guard.is_true() && other.prob.is_some());
        let otherwise = match alternatives.iter().all(by_chance) {
            true => Condition::TRUE,
            false => !Condition::any(alternatives.iter().filter_map(|each| each.guard.clone())),
        };
        alternatives.iter_mut().for_each(|each| _ = each.guard.get_or_insert_with(|| otherwise.clone()));

        let mut weights = vec![Number::ONE; alternatives.len()];
        let mut teams: Vec<Vec<usize>> = Vec::new();
        let mut team_of = foldhash::HashMap::default();
        for (index, each) in alternatives.iter().enumerate() {
            let team = *team_of.entry((&each.guard, each.priority)).or_insert(teams.len());
            teams.resize(teams.len().max(team + 1), Vec::new());
            teams[team].push(index);
        }
        for team in &teams {
            self.weigh_team(junction, &alternatives, team, teams.len() == 1, &mut weights);
        }

        let guard = |each: &Alternative| each.guard.clone().unwrap_or(Condition::TRUE);
        let highest = alternatives.iter().map(|each| each.priority).max().unwrap_or(0);
        let guards = alternatives.iter().map(|each| match each.priority == highest {
            true => guard(each),
            false => guard(each)
                .and(!Condition::any(alternatives.iter().filter(|other| other.priority > each.priority).map(guard))),
        });
        guards.zip(weights).collect()
    }

    /// Alternatives with one guard and one priority always compete, so their chances must sum to one.
    fn weigh_team(
        &mut self,
        junction: ElementId,
        all: &[Alternative],
        team: &[usize],
        is_whole: bool,
        weights: &mut [Constant],
    ) {
        let given = Number::sum(team.iter().filter_map(|index| all[*index].prob.clone()));
        let (total, open) = (self.value_of(&given), team.iter().filter(|index| all[**index].prob.is_none()).count());
        let rest = (Number::ONE - given) / Number::literal(open.max(1) as u32);
        for index in team {
            weights[*index] =
                all[*index].prob.clone().unwrap_or_else(|| if open == team.len() { Number::ONE } else { rest.clone() });
        }
        let sum = significant(total, 6);
        match (open, team.len()) {
            (0, 1) if all.len() == 1 && total < 1.0 => {
                self.report(
                    Code::NoEffect,
                    all[team[0]].element,
                    "has a `prob`, but no rival, so it is always taken",
                    "draw the other branch too",
                );
                weights[team[0]] = Number::ONE;
            }
            (0, 2..)
                if (total - 1.0).abs() > ROUNDING
                    && (is_whole || total > 1.0 || all.iter().any(|each| each.prob.is_none())) =>
            {
                self.report(
                    Code::ProbabilitySum,
                    junction,
                    &format!("has branches whose probabilities sum to {sum}"),
                    "they must sum to 1; a branch without `prob` takes the rest",
                );
            }
            (1.., _) if total > 1.0 + 1e-9 => {
                self.report(
                    Code::ProbabilitySum,
                    junction,
                    &format!("has branches whose probabilities already sum to {sum}"),
                    "they must leave something for the branches without `prob`",
                );
            }
            (2.., _) => self.report(
                Code::EqualChances,
                junction,
                &format!("has {open} branches with nothing to choose between them, so they count as equally likely"),
                "give them `prob` or guards",
            ),
            _ => {}
        }
    }
}
