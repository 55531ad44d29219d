//! Rival ways out of a state, a choice, a junction or a decision: their guards and their weights.

use itertools::Itertools;

use super::{Context, Elaborator};
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::expr::{Condition, Constant, Number};
use crate::model::ElementId;
use crate::system::Guard;
use crate::words::significant;

/// Probabilities are often rounded, as in 0.333 three times.
const ROUNDING: f64 = 2e-3;
/// What arithmetic in floats may add to a sum of probabilities.
const NOISE: f64 = 1e-9;

/// One way out, as it is annotated.
pub(super) struct Alternative {
    pub element: ElementId,
    /// None for `else`.
    pub guard: Option<Guard>,
    pub prob: Option<Constant>,
    pub priority: u32,
}

impl Alternative {
    /// Whether nothing says when it is taken.
    pub fn is_bare(&self) -> bool {
        self.is_unguarded() && self.prob.is_none()
    }

    fn is_unguarded(&self) -> bool {
        self.guard.as_ref().is_some_and(Condition::is_true)
    }

    fn condition(&self) -> Guard {
        self.guard.clone().unwrap_or(Condition::TRUE)
    }
}

impl Elaborator<'_> {
    pub(super) fn priority(&mut self, context: Context, element: ElementId) -> u32 {
        let priority = self.optional_number(context, self.find(context, element, Key::Priority));
        priority.map_or(0, |priority| self.value_of(&priority) as u32)
    }

    /// The guard and the weight of each alternative at `junction`. A lower priority becomes part of the guard.
    pub(super) fn weigh(&mut self, junction: ElementId, mut alternatives: Vec<Alternative>) -> Vec<(Guard, Constant)> {
        spell_out_else(&mut alternatives);
        // An alternative in error is no ground for more findings.
        let is_sound = alternatives.iter().all(|each| !self.index.unsound.contains(&each.element));
        let mut weights = vec![Number::ONE; alternatives.len()];
        for team in teams(&alternatives).iter().filter(|_| is_sound) {
            let members = team.iter().map(|member| &alternatives[*member]).collect_vec();
            for (member, weight) in team.iter().zip(self.weigh_team(junction, &members, &alternatives)) {
                weights[*member] = weight;
            }
        }
        let highest = alternatives.iter().map(|each| each.priority).max();
        let guards = alternatives.iter().map(|each| {
            if Some(each.priority) == highest {
                return each.condition();
            }
            let preferred = alternatives.iter().filter(|other| other.priority > each.priority);
            each.condition().and(!Condition::any(preferred.map(Alternative::condition)))
        });
        guards.zip(weights).collect()
    }

    /// The members of a team that have no `prob` share what the others leave.
    fn weigh_team(&mut self, junction: ElementId, team: &[&Alternative], all: &[Alternative]) -> Vec<Constant> {
        let given = Number::sum(team.iter().filter_map(|each| each.prob.clone()));
        let (total, open) = (self.value_of(&given), team.iter().filter(|each| each.prob.is_none()).count());
        let (sum, is_whole) = (significant(total, 6), team.len() == all.len());
        // Under different guards, probabilities are only relative, provided that every branch has one.
        let must_sum_to_one = is_whole || total > 1.0 || all.iter().any(|each| each.prob.is_none());
        match (team, open) {
            ([only], 0) if total < 1.0 && !all.iter().any(|other| is_weighed_against(only, other)) => {
                let predicate = "has a `prob`, but no rival, so it is always taken when it can be";
                self.report(Code::NoEffect, only.element, predicate, "draw the other branch too, with the same guard");
                return vec![Number::ONE];
            }
            ([_, _, ..], 0) if must_sum_to_one && (total - 1.0).abs() > ROUNDING => {
                let predicate = format!("has branches whose probabilities sum to {sum}");
                let hint = "they must sum to 1; a branch without `prob` takes the rest";
                self.report(Code::ProbabilitySum, junction, &predicate, hint);
            }
            ([_, _, ..], 0) if must_sum_to_one && (total - 1.0).abs() > NOISE => {
                let predicate = format!("has branches whose probabilities sum to {sum}, and are scaled to sum to 1");
                self.note(Code::Assumption, junction, &predicate);
            }
            (_, 1..) if total > 1.0 + NOISE => {
                let predicate = format!("has branches whose probabilities already sum to {sum}");
                let hint = "they must leave something for the branches without `prob`";
                self.report(Code::ProbabilitySum, junction, &predicate, hint);
            }
            (_, 2..) => {
                let predicate =
                    format!("has {open} branches with nothing to choose between them, so they count as equally likely");
                self.report(Code::EqualChances, junction, &predicate, "give them `prob` or guards");
            }
            ([only], _) if only.is_bare() => return vec![self.weigh_bare(junction, only, all)],
            _ => {}
        }
        let rest =
            if open == team.len() { Number::ONE } else { self.rest_of(given) / Number::literal(open.max(1) as u32) };
        team.iter().map(|each| each.prob.clone().unwrap_or_else(|| rest.clone())).collect()
    }

    /// A branch with neither guard nor `prob` competes with each guarded one whose guard holds.
    fn weigh_bare(&mut self, junction: ElementId, bare: &Alternative, all: &[Alternative]) -> Constant {
        let can_compete = |other: &&Alternative| {
            other.priority == bare.priority && !other.is_unguarded() && !other.condition().is_false()
        };
        let chances: Option<Vec<_>> = all.iter().filter(can_compete).map(|rival| rival.prob.clone()).collect();
        match chances.map(Number::sum).filter(|given| self.value_of(given) < 1.0) {
            Some(given) => self.rest_of(given),
            None => {
                let predicate = "has a branch without a guard, which is as likely as a guarded one whose guard holds";
                self.report(
                    Code::EqualChances,
                    junction,
                    predicate,
                    "give it the guard `else`, or give the others `prob`",
                );
                Number::ONE
            }
        }
    }

    fn rest_of(&self, given: Constant) -> Constant {
        let is_all_given = self.value_of(&given) > 1.0;
        if is_all_given { Number::ZERO } else { Number::ONE - given }
    }
}

/// `else` holds when no other guard does. Beside nothing but probabilities, it is the remaining chance.
fn spell_out_else(alternatives: &mut [Alternative]) {
    let by_chance = |each: &Alternative| each.guard.is_none() || each.is_unguarded() && each.prob.is_some();
    let otherwise = match alternatives.iter().all(by_chance) {
        true => Condition::TRUE,
        false => !Condition::any(alternatives.iter().filter_map(|each| each.guard.clone())),
    };
    alternatives.iter_mut().for_each(|each| _ = each.guard.get_or_insert_with(|| otherwise.clone()));
}

/// The positions of the alternatives that always compete, having one guard and one priority.
fn teams(alternatives: &[Alternative]) -> Vec<Vec<usize>> {
    let positions = 0..alternatives.len();
    let teams =
        positions.into_group_map_by(|position| (&alternatives[*position].guard, alternatives[*position].priority));
    teams.into_values().sorted_unstable().collect()
}

/// Whether the `prob` of `one` can decide between it and `other`.
fn is_weighed_against(one: &Alternative, other: &Alternative) -> bool {
    !std::ptr::eq(one, other) && one.priority == other.priority && (other.prob.is_some() || other.is_bare())
}
