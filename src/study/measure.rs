//! Single measures by name, for the studies that work them out again and again.

use itertools::Itertools;

use super::failure;
use crate::diagnostic::Diagnostic;
use crate::expr::{Comparison, Condition, Number, Statistic};
use crate::net::{Arc, Guard, Net, Transition};
use crate::solve::{Memory, Need, Question, Settings, Solver, Term, Value};

pub(super) const OUTAGES: [&str; 3] = ["failure_frequency", "mean_up_time", "mean_down_time"];

/// The names of all the measures that can be worked out on the net.
pub(crate) fn known_measures(net: &Net) -> Vec<&str> {
    let own = net.measures.iter().filter(|measure| measure.exported).map(|measure| measure.name.as_str());
    let mut names = own.collect_vec();
    names.extend(names.contains(&"unavailability").then_some("nines"));
    names.extend(failure(net).into_iter().flat_map(|_| OUTAGES.into_iter().chain(["mttf"])).chain(["mtta"]));
    names.into_iter().unique().collect()
}

/// The formulas of the [`OUTAGES`].
pub(super) fn outage_formulas(down: &Guard) -> [Number<Term>; 3] {
    let share = |condition: Guard| Number::Variable(Term::Statistic(Statistic::Probability(condition)));
    let outages = Number::Variable(Term::Entries(down.clone()));
    [outages.clone(), share(!down.clone()) / outages.clone(), share(down.clone()) / outages]
}

/// That no transition is enabled.
pub(super) fn at_rest(net: &Net) -> Guard {
    let is_enabled = |transition: &Transition| {
        let has = |arc: &Arc| Number::Variable(arc.place).at_least(arc.multiplicity.clone());
        let intensity = transition.timing.intensity();
        let is_possible = intensity.map(|each| Condition::compare(Comparison::Greater, each.clone(), Number::ZERO));
        let arcs = transition.inputs.iter().map(has).chain(transition.inhibitors.iter().map(|arc| !has(arc)));
        Condition::all(arcs.chain(is_possible).chain([transition.guard.clone()]))
    };
    Condition::all(net.transitions.iter().map(|transition| !is_enabled(transition)))
}

pub(super) fn nines(unavailability: Value) -> Value {
    let nines = |unavailability: f64| -unavailability.log10() + 0.0;
    let error = unavailability.error / unavailability.value / std::f64::consts::LN_10;
    let interval = unavailability.interval.map(|[low, high]| [high, low].map(nines));
    Value { value: nines(unavailability.value), error, interval, ..unavailability }
}

/// The values of some measures for one design.
pub(crate) struct Measured {
    pub values: Vec<Value>,
    pub notes: Vec<Diagnostic>,
    /// For the next design.
    pub memory: Memory,
}

/// The names must be among the [`known_measures`].
pub(crate) fn measure(
    net: &Net,
    names: &[String],
    settings: &Settings,
    earlier: &Memory,
) -> Result<Measured, Diagnostic> {
    let own = |name: &str| {
        net.measures.iter().find(|measure| measure.name == name).map(|each| Question::of(each, Need::Precise))
    };
    let question = |name: &String| {
        let outage = || {
            let formula = outage_formulas(&failure(net)?)[OUTAGES.iter().position(|known| known == name)?].clone();
            Some(Question { name: name.clone(), formula, need: Need::Precise })
        };
        own(name).or_else(outage).or_else(|| own("unavailability").filter(|_| name == "nines"))
    };
    let questions = names.iter().map(question).collect_vec();
    let in_long_run =
        questions.iter().map(|question| question.as_ref().map(|question| question.name.clone())).collect_vec();
    let mut solver = Solver::new(net, settings).after(earlier);
    let mut long_run = solver.long_run(&questions.into_iter().flatten().collect_vec())?.into_iter();
    let unknown = || Value::exact(f64::NAN);
    let value = |(name, asked_as): (&String, Option<String>)| match asked_as {
        Some(asked_as) => {
            Ok(long_run.next().map_or_else(unknown, |value| if asked_as == *name { value } else { nines(value) }))
        }
        None => {
            let condition = if name == "mtta" { at_rest(net) } else { failure(net).unwrap_or(Condition::FALSE) };
            Ok(solver.mean_time(name, &condition, Need::Precise)?.unwrap_or_else(unknown))
        }
    };
    let values = names.iter().zip(in_long_run).map(value).collect::<Result<_, Diagnostic>>()?;
    Ok(Measured { values, memory: solver.memory(), notes: solver.into_notes() })
}
