//! The measures of one design.

use itertools::Itertools;

use super::measure::{OUTAGES, at_rest, nines, outage_formulas};
use super::{Subject, failure};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Condition, Formula, Statistic};
use crate::net::{Measure, Net};
use crate::solve::{Grounds, Need, Question, Reading, Solver, Survival, Value};
use crate::syntax::unit::{Dimension, Unit};
use crate::system::{Meaning, PartId, System};
use crate::words::quote;

/// The measures of a model, with how they were worked out.
#[derive(Debug, Default)]
pub struct Analysis {
    pub(crate) name: String,
    pub(crate) figures: Vec<Figure>,
    pub(crate) parts: Vec<PartFigures>,
    pub(crate) moments: Vec<Moment>,
    /// In the order of their ids; none for a group on which no result rests.
    pub(crate) groups: Vec<Option<Grounds>>,
    pub(crate) confidence: f64,
    pub(crate) seed: u64,
    /// Whether it is of a net alone, whose times have no unit.
    pub(crate) is_of_net: bool,
    pub(crate) assumptions: Vec<&'static str>,
    /// What was assumed and ignored, as text, and every diagnostic, as JSON.
    pub(crate) notes: String,
    pub(crate) diagnostics: serde_json::Value,
}

#[derive(Debug)]
pub(crate) struct Figure {
    pub name: String,
    pub meaning: Meaning,
    pub value: Value,
}

#[derive(Debug)]
pub(crate) struct PartFigures {
    pub path: String,
    pub depth: usize,
    pub instances: f64,
    pub required: f64,
    pub unavailability: Value,
    /// The expected share of its instances that are available, if it has several.
    pub capacity: Option<Value>,
}

/// The system at one time after the start.
#[derive(Debug)]
pub(crate) struct Moment {
    pub hours: f64,
    /// Its unavailability and its reliability, if it has such a thing as being down.
    pub down: Option<(Reading, Survival)>,
    /// The designer's own measures.
    pub own: Vec<(String, Reading)>,
}

impl Moment {
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let down = self.down.iter().flat_map(|(reading, survival)| [&reading.then, &reading.so_far, &survival.failed]);
        down.chain(self.own.iter().map(|(_, reading)| &reading.then))
    }
}

/// What is wanted beyond the net's own measures.
#[derive(Default)]
pub(crate) struct Request<'a> {
    /// Measures that are otherwise given only if they come cheaply.
    pub asked: &'a [String],
    pub hours: &'a [f64],
    /// The net on which reliability and `mttf` are worked out, if it is another.
    pub unrepaired: Option<&'a Net>,
}

/// The analysis, and what the solver has to say of it.
pub(crate) fn analyze(subject: Subject, request: &Request) -> Result<(Analysis, Vec<Diagnostic>), Diagnostic> {
    let Subject { net, system, settings } = subject;
    let mut analyst = Analyst { subject, request, solver: Solver::new(net, settings), analysis: Analysis::default() };
    let mut unrepaired = request.unrepaired.map(|net| (net, Solver::new(net, settings)));
    analyst.long_run()?;
    analyst.over_time(unrepaired.as_mut())?;
    analyst.mean_times(unrepaired.as_mut())?;

    let Analyst { solver, mut analysis, .. } = analyst;
    let values = analysis
        .figures
        .iter()
        .map(|figure| &figure.value)
        .chain(analysis.parts.iter().map(|part| &part.unavailability));
    for group in values.flat_map(|value| &value.groups).unique() {
        analysis.groups.resize(analysis.groups.len().max(group.index() + 1), None);
        analysis.groups[group.index()] = Some(solver.grounds(*group));
    }
    let notes = unrepaired.into_iter().map(|(_, solver)| solver).chain([solver]).flat_map(Solver::into_notes).collect();
    let (confidence, seed) = (settings.simulation.confidence, settings.simulation.seed);
    let assumptions = system.map(standing_assumptions).unwrap_or_default();
    Ok((
        Analysis { name: net.name.clone(), confidence, seed, is_of_net: system.is_none(), assumptions, ..analysis },
        notes,
    ))
}

struct Analyst<'a> {
    subject: Subject<'a>,
    request: &'a Request<'a>,
    solver: Solver<'a>,
    analysis: Analysis,
}

type Unrepaired<'s, 'a> = Option<&'s mut (&'a Net, Solver<'a>)>;

impl<'a> Analyst<'a> {
    fn meaning(&self, measure: usize) -> Meaning {
        let net = self.subject.net;
        match self.subject.system {
            Some(system) => system.measures[measure].meaning.clone(),
            None => Meaning::Own(
                Some(net.show_formula(&net.measures[measure].formula))
                    .filter(|text| *text != net.measures[measure].name)
                    .unwrap_or_default(),
            ),
        }
    }

    /// How much a built-in measure is wanted; not at all if the model has its own of that name.
    fn need(&self, name: &str) -> Option<Need> {
        let need = if self.request.asked.iter().any(|asked| asked == name) { Need::Precise } else { Need::Incidental };
        self.subject.net.measures.iter().all(|measure| measure.name != name).then_some(need)
    }

    fn long_run(&mut self) -> Result<(), Diagnostic> {
        let net = self.subject.net;
        let mut meanings = (0..net.measures.len()).map(|measure| self.meaning(measure)).collect_vec();
        let question = |(measure, meaning): (&Measure, &Meaning)| {
            let is_of_part =
                matches!(meaning, Meaning::PartUnavailability(_) | Meaning::PartCapacity(_) | Meaning::TimeInState(..));
            Question::of(measure, if is_of_part { Need::Incidental } else { Need::Precise })
        };
        let mut questions = net.measures.iter().zip(&meanings).map(question).collect_vec();
        if let Some(down) =
            failure(net).filter(|down| !matches!(down, Condition::Always(_)) || !self.request.asked.is_empty())
        {
            let described = [
                ("how often the system goes down", Unit::HOUR.of(Dimension::Rate)),
                ("mean time between two outages", Unit::HOUR),
                ("mean length of an outage", Unit::HOUR),
            ];
            for (name, formula, (description, unit)) in itertools::izip!(OUTAGES, outage_formulas(&down), described) {
                questions.extend(self.need(name).map(|need| Question { name: name.to_owned(), formula, need }));
                meanings.resize(questions.len(), described_as(description, unit));
            }
        }
        let values = self.solver.long_run(&questions)?;
        for (index, ((Question { name, need, .. }, meaning), value)) in
            questions.into_iter().zip(meanings).zip(values).enumerate()
        {
            match (meaning, self.subject.system) {
                (Meaning::PartUnavailability(part), Some(system)) => {
                    self.analysis.parts.push(part_figures(system, part, value))
                }
                (Meaning::PartCapacity(part), _) => self.analysis.parts[part.index()].capacity = Some(value),
                (Meaning::Unavailability, _) if value.unseen => return Err(nothing_seen()),
                _ if index < net.measures.len() && !value.value.is_finite() && !value.unseen => {
                    return Err(undefined(&name));
                }
                _ if need == Need::Incidental && !value.value.is_finite() => {}
                (meaning, _) => self.analysis.figures.push(Figure { name, meaning, value }),
            }
        }
        Ok(())
    }

    fn over_time(&mut self, unrepaired: Unrepaired<'_, 'a>) -> Result<(), Diagnostic> {
        let (net, hours) =
            (self.subject.net, self.request.hours.iter().copied().sorted_by(f64::total_cmp).dedup().collect_vec());
        if hours.is_empty() {
            return Ok(());
        }
        let counts_firings = |measure: &Measure| {
            let mut counts = false;
            measure.formula.each_variable(&mut |statistic| counts |= matches!(statistic, Statistic::Throughput(_)));
            counts
        };
        let own = net.measures.iter().enumerate().filter(|(index, _)| matches!(self.meaning(*index), Meaning::Own(_)));
        let own = own.map(|(_, measure)| measure).filter(|measure| !counts_firings(measure)).collect_vec();
        let down = failure(net).map(|down| Measure {
            name: "availability".to_owned(),
            formula: Formula::probability(down),
            exported: false,
        });
        let measures = own.iter().copied().chain(&down).collect_vec();
        let readings = self.solver.over_time(&measures, &hours, Need::Precise)?.unwrap_or_default();

        let (net, solver) = unrepaired.map_or((net, &mut self.solver), |(net, solver)| (*net, solver));
        let survivals = failure(net).map(|down| solver.survival(&down, &hours, Need::Precise)).transpose()?;
        let mut survivals = survivals.flatten().into_iter().flatten();
        for (hours, mut readings) in hours.into_iter().zip(readings) {
            let down = survivals.next().and_then(|survival| Some((readings.pop()?, survival)));
            let own = own.iter().map(|measure| measure.name.clone()).zip(readings).collect();
            self.analysis.moments.push(Moment { hours, down, own });
        }
        Ok(())
    }

    fn mean_times(&mut self, unrepaired: Unrepaired<'_, 'a>) -> Result<(), Diagnostic> {
        let (to_failure, to_absorption) = (self.need("mttf"), self.need("mtta").filter(|need| *need == Need::Precise));
        let description =
            format!("mean time to the first outage{}", if unrepaired.is_some() { ", without repair" } else { "" });
        let (net, solver) = unrepaired.map_or((self.subject.net, &mut self.solver), |(net, solver)| (*net, solver));
        let at_rest = to_absorption.map(|_| at_rest(net));
        for (name, need, condition, description) in [
            ("mttf", to_failure, failure(net), description.as_str()),
            ("mtta", to_absorption, at_rest, "mean time until nothing can happen any more"),
        ] {
            if let Some((need, condition)) = need.zip(condition)
                && let Some(value) = solver.mean_time(name, &condition, need)?
                && (need == Need::Precise || value.value.is_finite())
            {
                self.analysis.figures.push(Figure {
                    name: name.to_owned(),
                    meaning: described_as(description, Unit::HOUR),
                    value,
                });
            }
        }
        Ok(())
    }
}

fn described_as(description: &str, unit: Unit) -> Meaning {
    Meaning::Described { description: description.to_owned(), unit, shown_in: None }
}

fn part_figures(system: &System, part: PartId, unavailability: Value) -> PartFigures {
    PartFigures {
        path: system.parts[part].path.clone(),
        depth: system.outward(part).count() - 1,
        instances: system.all_instances(part).value(&system.parameters),
        required: system.parts[part].required.value(&system.parameters),
        unavailability,
        capacity: None,
    }
}

fn nothing_seen() -> Diagnostic {
    Diagnostic::new(
        Code::NoConvergence,
        "the simulation never saw the simulated parts go down or come back, so the availability is unknown",
    )
    .hint("allow a longer one with `--time-limit`, or give every time as a mean so that none is needed")
}

fn undefined(name: &str) -> Diagnostic {
    Diagnostic::new(Code::UndefinedMeasure, format!("the measure {} has no finite value", quote(name)))
        .hint("it divides by something that is zero in the long run")
}

fn standing_assumptions(system: &System) -> Vec<&'static str> {
    let mut machines = system.parts.iter().filter_map(|part| Some((part.element, part.machine()?))).peekable();
    let can_fail = machines.peek().is_some();
    let has_plain_blocks =
        machines.any(|(element, machine)| machine.states.iter().all(|state| state.element == element));
    let assumptions = [
        (true, "The figures are long-run averages, and a year has 8,760 hours."),
        (can_fail, "Parts fail and are repaired independently, unless a host, a guard or a mechanism joins them."),
        (
            has_plain_blocks,
            "An MTTF or MTTR is the mean of an exponential time, and without `repairCrews` no repair waits for another.",
        ),
    ];
    assumptions.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text).collect()
}

impl Analysis {
    pub(crate) fn figure(&self, measure: &str) -> Option<Value> {
        match self.figures.iter().find(|figure| figure.name == measure) {
            Some(figure) => Some(figure.value.clone()),
            None if measure == "nines" => self.figure("unavailability").map(nines),
            None => None,
        }
    }

    /// The value of a measure, such as `availability`, `downtime`, or one that the model defines.
    /// Times are in hours, and rates per hour.
    pub fn value(&self, measure: &str) -> Option<f64> {
        self.figure(measure).map(|figure| figure.value).filter(|value| !value.is_nan())
    }

    /// The confidence interval of a measure that was simulated.
    pub fn interval(&self, measure: &str) -> Option<std::ops::RangeInclusive<f64>> {
        self.figure(measure).filter(|figure| !figure.value.is_nan())?.interval.map(|[low, high]| low..=high)
    }
}
