//! A variant bears on just one of the condition's independent causes, which is solved or simulated afresh.

use foldhash::HashMap;
use itertools::Itertools;

use super::cases::{Cases, Changed};
use super::{Chances, Level, Period, Variant};
use crate::diagnostic::Diagnostic;
use crate::expr::{Number, Statistic};
use crate::net::{Guard, Net};
use crate::solve::questions::Solver;
use crate::solve::questions::causes::causes;
use crate::solve::questions::long_run::{Question, Term};
use crate::solve::questions::precision::Need;
use crate::solve::questions::value::Value;

impl Solver<'_> {
    pub(super) fn chances_by_causes(
        &mut self,
        condition: &Guard,
        cases: &Cases,
        variants: &[Variant],
        period: Period,
    ) -> Result<Chances, Diagnostic> {
        let slices = cases.split.groups.iter().map(|group| self.groups.slice(*group)).collect_vec();
        let ties = cases.changed.iter().flat_map(|changed| changed.iter().map(|each| each.group).tuple_windows());
        let causes = causes(condition, &slices, &ties.collect_vec());
        let mut cause_of = vec![0; slices.len()];
        for (position, cause) in causes.iter().enumerate() {
            cause.slices.iter().for_each(|group| cause_of[*group] = position);
        }

        let mut net = self.net.clone();
        let own: Vec<_> = causes.iter().map(|cause| self.chance_in(&net, &cause.condition, period)).try_collect()?;
        let spared_by = |chances: &[Value]| chances.iter().map(|chance| 1.0 - chance.value).product::<f64>();
        let spared_by_others =
            (0..own.len()).map(|cause| spared_by(&own[..cause]) * spared_by(&own[cause + 1..])).collect_vec();

        let (mut known, mut levels) = (HashMap::default(), Vec::new());
        for (variant, changed) in variants.iter().zip(&cases.changed) {
            let Some(cause) = changed.first().map(|changed| cause_of[changed.group]) else {
                levels.push(Level::default());
                continue;
            };
            let change = changed.iter().map(|Changed { group, case }| (&cases.own[*group], case)).collect_vec();
            let key = (variant.class, change);
            let chance = match known.get(&key) {
                _ if variant.is_certain => Value::exact(1.0),
                Some(chance) => Value::clone(chance),
                None => variant.in_net(&mut net, |net| self.chance_in(net, &causes[cause].condition, period))?,
            };
            let spared = spared_by_others[cause];
            levels.push(Level { varied: chance.times(spared), own: own[cause].times(spared) });
            known.insert(key, chance);
        }
        let any = own.iter().fold(0.0, |any, chance| any + (1.0 - any) * chance.value);
        let terms = own.iter().zip(spared_by_others).map(|(chance, spared)| chance.times(spared)).collect_vec();
        Ok(Chances { chance: Value::as_uncertain_as(any, &terms), levels })
    }

    /// The chance of a cause in a net that may differ from the solver's own.
    fn chance_in(&mut self, net: &Net, cause: &Guard, period: Period) -> Result<Value, Diagnostic> {
        let mut solver = Solver::new(net, self.settings);
        let chance = match period {
            Period::LongRun => {
                let formula = Number::Variable(Term::Statistic(Statistic::Probability(cause.clone())));
                solver.long_run(&[Question { name: "availability".to_owned(), formula, need: Need::Precise }])?.pop()
            }
            Period::Within(hours) | Period::LastingWithin(hours) => {
                solver.survival(cause, &[hours], Need::Precise)?.and_then(|mut all| all.pop()).map(|each| each.failed)
            }
        };
        self.groups.notes.extend(solver.into_notes());
        Ok(chance.unwrap_or(Value::exact(f64::NAN)))
    }
}
