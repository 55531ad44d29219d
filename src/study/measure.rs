//! The measures that every net has beside its own, and single measures by name.

use itertools::Itertools;

use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Comparison, Condition, Formula, Number, Statistic};
use crate::net::{Arc, Guard, Measure, Net, Transition};
use crate::solve::{Memory, Need, Question, Settings, Solver, Term, Value};
use crate::words::{fold, list, quote};

pub(crate) const OUTAGES: [&str; 3] = ["failure_frequency", "mean_up_time", "mean_down_time"];

/// The values of some measures for one design.
pub(super) struct Measured {
    pub values: Vec<Value>,
    pub notes: Vec<Diagnostic>,
    /// For the next design.
    pub memory: Memory,
}

/// Works out measures by name. One that the net lacks is unknown. `unrepaired` is the net for `mttf`, if that is another.
pub(super) fn measure(
    net: &Net,
    unrepaired: Option<&Net>,
    names: &[String],
    settings: &Settings,
    earlier: &Memory,
) -> Result<Measured, Diagnostic> {
    let ways = names.iter().map(|name| Way::to(name, net)).collect_vec();
    let questions = names.iter().zip(&ways).filter_map(|(name, way)| match way {
        Way::LongRun(formula) | Way::Nines(formula) => {
            Some(Question { name: name.clone(), formula: formula.clone(), need: Need::Precise })
        }
        _ => None,
    });
    let mut solver = Solver::new(net, settings).after(earlier);
    let mut long_run = solver.long_run(&questions.collect_vec())?.into_iter();
    let mut other_solver = unrepaired.map(|net| Solver::new(net, settings));

    let (mut values, mut notes) = (Vec::new(), Vec::new());
    for (name, way) in names.iter().zip(ways) {
        let value = match way {
            Way::LongRun(_) => long_run.next(),
            Way::Nines(_) => long_run.next().map(nines),
            Way::UntilFailure => {
                let down = failure(unrepaired.unwrap_or(net)).unwrap_or(Condition::FALSE);
                let mttf = other_solver.as_mut().unwrap_or(&mut solver).mean_time(name, &down, Need::Precise)?;
                notes.extend(mttf.as_ref().and_then(note_on_start));
                mttf
            }
            Way::UntilRest => solver.mean_time(name, &at_rest(net), Need::Precise)?,
            Way::None => {
                let note = format!("Some designs have no measure {}, so it is unknown for them.", quote(name));
                notes.push(Diagnostic::new(Code::Ignored, note));
                None
            }
        };
        values.push(value.unwrap_or(Value::exact(f64::NAN)));
    }
    let memory = solver.memory();
    notes.extend([solver].into_iter().chain(other_solver).flat_map(Solver::into_notes));
    Ok(Measured { values, notes, memory })
}

/// How a measure is worked out.
enum Way {
    LongRun(Number<Term>),
    /// From this formula of the unavailability.
    Nines(Number<Term>),
    UntilFailure,
    UntilRest,
    None,
}

impl Way {
    fn to(name: &str, net: &Net) -> Self {
        let own = |name: &str| Some(Question::of(own_measure(net, name)?, Need::Precise).formula);
        let of_outages = || {
            let position = OUTAGES.iter().position(|known| *known == name)?;
            outage_formulas(&failure(net)?).into_iter().nth(position)
        };
        match (own(name).or_else(of_outages), name) {
            (Some(formula), _) => Way::LongRun(formula),
            (None, "nines") => own("unavailability").map_or(Way::None, Way::Nines),
            (None, "mttf") if failure(net).is_some() => Way::UntilFailure,
            (None, "mtta") => Way::UntilRest,
            (None, _) => Way::None,
        }
    }
}

/// The names of all the measures that can be worked out on the net.
pub(crate) fn known_measures(net: &Net) -> Vec<&str> {
    let own = net.measures.iter().filter(|measure| measure.exported).map(|measure| measure.name.as_str());
    let mut names = own.collect_vec();
    names.extend(names.contains(&"unavailability").then_some("nines"));
    names.extend(failure(net).into_iter().flat_map(|_| OUTAGES.into_iter().chain(["mttf"])).chain(["mtta"]));
    names.into_iter().unique().collect()
}

/// The one of the [`known_measures`] that a user means.
pub(crate) fn find_measure(name: &str, net: &Net) -> Result<String, Diagnostic> {
    let known = known_measures(net);
    let meant = known.iter().find(|known| **known == name);
    match meant.or_else(|| known.iter().find(|known| fold(known) == fold(name))) {
        Some(meant) => Ok((*meant).to_owned()),
        None => Err(Diagnostic::new(Code::UnknownName, format!("there is no measure {}", quote(name)))
            .hint(format!("the measures are {}; define another as in `--measure 'twoUp=P{{#web >= 2}}'`", list(&known)))
            .suggest(name, known)),
    }
}

pub(super) fn own_measure<'n>(net: &'n Net, name: &str) -> Option<&'n Measure> {
    net.measures.iter().find(|measure| measure.name == name)
}

/// The condition under which the system is down, if the net's measures say.
pub(super) fn failure(net: &Net) -> Option<Guard> {
    let condition = |name: &str| condition_of(own_measure(net, name)?);
    condition("unavailability").or_else(|| condition("availability").map(|available| !available))
}

/// The condition whose probability a measure is, if it is one.
pub(super) fn condition_of(measure: &Measure) -> Option<Guard> {
    match &measure.formula {
        Number::Variable(Statistic::Probability(condition)) => Some(condition.clone()),
        formula => [false, true].into_iter().find(|holds| formula.is(f64::from(*holds))).map(Condition::Always),
    }
}

/// The chance of being down, under the name by which the solver's notes should speak of it.
pub(super) fn chance_of(down: Guard) -> Measure {
    Measure { name: "availability".to_owned(), formula: Formula::probability(down), exported: false }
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

/// Explains an MTTF of zero.
pub(super) fn note_on_start(mttf: &Value) -> Option<Diagnostic> {
    let note = "The system is down in its initial state. That counts as its first outage, so its MTTF and its \
                reliability are 0; `mean_up_time` is the time between its outages.";
    (mttf.value == 0.0).then(|| Diagnostic::new(Code::Assumption, note))
}
