//! Works out the analysis of one design: in the long run, over time, and until its first outage.

use itertools::Itertools;

use super::Subject;
use super::analysis::{Analysis, Figure, Moment, PartFigures, StateFigure};
use super::measure::{OUTAGES, at_rest, chance_of, failure, outage_formulas, own_measure};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Condition, Statistic};
use crate::net::{Guard, Measure, Net};
use crate::solve::{Need, Question, Solver, Value};
use crate::syntax::unit::{Dimension, Unit};
use crate::system::{Meaning, PartId, System};
use crate::words::quote;

/// What is wanted beyond the net's own measures.
pub(crate) struct Request<'a> {
    /// Measures that are otherwise given only if they come cheaply.
    pub asked: &'a [String],
    pub hours: &'a [f64],
    /// The net on which reliability and `mttf` are worked out, if it is another.
    pub unrepaired: Option<&'a Net>,
}

pub(crate) fn analyze(
    subject: Subject,
    request: &Request,
    notes: &mut Vec<Diagnostic>,
) -> Result<Analysis, Diagnostic> {
    let Subject { net, system, settings } = subject;
    let analysis = Analysis {
        name: net.name.clone(),
        confidence: settings.simulation.confidence,
        seed: settings.simulation.seed,
        is_of_net: system.is_none(),
        is_repaired: request.unrepaired.is_none(),
        assumptions: system.map(standing_assumptions).unwrap_or_default(),
        ..Analysis::default()
    };
    let unrepaired = request.unrepaired.map(|net| Solver::new(net, settings));
    let mut analyst = Analyst { subject, request, solver: Solver::new(net, settings), unrepaired, analysis };
    analyst.long_run()?;
    analyst.over_time()?;
    analyst.mean_times()?;

    let Analyst { solver, unrepaired, mut analysis, .. } = analyst;
    analysis.down_states.sort_by(|(_, a), (_, b)| b.value.total_cmp(&a.value));
    let of_parts = analysis.parts.iter().map(|part| &part.unavailability);
    let of_parts = of_parts.chain(analysis.states.iter().map(|state| &state.share));
    let groups = analysis.figures.iter().map(|figure| &figure.value).chain(of_parts).flat_map(|value| &value.groups);
    analysis.groups = groups.unique().map(|group| (*group, solver.grounds(*group))).collect();
    notes.extend(unrepaired.into_iter().chain([solver]).flat_map(Solver::into_notes));
    Ok(analysis)
}

struct Analyst<'a> {
    subject: Subject<'a>,
    request: &'a Request<'a>,
    solver: Solver<'a>,
    unrepaired: Option<Solver<'a>>,
    analysis: Analysis,
}

impl<'a> Analyst<'a> {
    /// Of the net's measure at this position, which is that of the system's.
    fn meaning(&self, position: usize) -> Meaning {
        let Subject { net, system, .. } = self.subject;
        if let Some(system) = system {
            return system.measures[position].meaning.clone();
        }
        let Measure { name, formula, .. } = &net.measures[position];
        Meaning::Own(Some(net.show_formula(formula)).filter(|text| text != name).unwrap_or_default())
    }

    /// The net on which reliability and the mean times are worked out, and its solver.
    fn until_outage(&mut self) -> (&'a Net, &mut Solver<'a>) {
        (self.request.unrepaired.unwrap_or(self.subject.net), self.unrepaired.as_mut().unwrap_or(&mut self.solver))
    }

    /// How much a built-in measure is wanted; not at all if the model has its own of that name.
    fn need(&self, name: &str) -> Option<Need> {
        let need = if self.request.asked.iter().any(|asked| asked == name) { Need::Precise } else { Need::Incidental };
        own_measure(self.subject.net, name).is_none().then_some(need)
    }

    fn long_run(&mut self) -> Result<(), Diagnostic> {
        let net = self.subject.net;
        let mut meanings = (0..net.measures.len()).map(|measure| self.meaning(measure)).collect_vec();
        let question = |(measure, meaning): (&Measure, &Meaning)| {
            Question::of(measure, if meaning.is_of_part() { Need::Incidental } else { Need::Precise })
        };
        let mut questions = net.measures.iter().zip(&meanings).map(question).collect_vec();
        let is_worth_asking = |down: &_| !matches!(down, &Condition::Always(_)) || !self.request.asked.is_empty();
        if let Some(down) = failure(net).filter(is_worth_asking) {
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
        for (index, Question { name, need, .. }, meaning, value) in itertools::izip!(0.., questions, meanings, values) {
            match (meaning, self.subject.system) {
                (Meaning::PartUnavailability(part), Some(system)) => {
                    self.analysis.parts.push(part_figures(system, part, value))
                }
                (Meaning::PartCapacity(part), _) => self.analysis.parts[part.index()].capacity = Some(value),
                (Meaning::TimeInState(part, state), _) => {
                    self.analysis.states.push(StateFigure { part, state, share: value })
                }
                (Meaning::DownIn(name), _) => {
                    self.analysis.down_states.extend((value.value > 0.0).then_some((name, value)))
                }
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

    fn over_time(&mut self) -> Result<(), Diagnostic> {
        let net = self.subject.net;
        let hours = self.request.hours.iter().copied().sorted_by(f64::total_cmp).dedup().collect_vec();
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
        let down = failure(net).map(chance_of);
        let measures = own.iter().copied().chain(&down).collect_vec();
        let readings = self.solver.over_time(&measures, &hours, Need::Precise)?.unwrap_or_default();

        let (net, solver) = self.until_outage();
        let survivals = failure(net).map(|down| solver.survival(&down, &hours, Need::Precise)).transpose()?;
        let mut survivals = survivals.flatten().into_iter().flatten();
        for (hours, mut readings) in hours.into_iter().zip(readings) {
            let down = survivals.next().and_then(|survival| Some((readings.pop()?, survival)));
            let own = own.iter().map(|measure| measure.name.clone()).zip(readings).collect();
            self.analysis.moments.push(Moment { hours, down, own });
        }
        Ok(())
    }

    fn mean_times(&mut self) -> Result<(), Diagnostic> {
        let proviso = if self.unrepaired.is_some() { ", without repair" } else { "" };
        let net = self.until_outage().0;
        if let Some((need, down)) = self.need("mttf").zip(failure(net)) {
            self.mean_time("mttf", &down, need, &format!("mean time to the first outage{proviso}"))?;
        }
        if self.need("mtta") == Some(Need::Precise) {
            self.mean_time("mtta", &at_rest(net), Need::Precise, "mean time until nothing can happen any more")?;
        }
        Ok(())
    }

    fn mean_time(&mut self, name: &str, until: &Guard, need: Need, description: &str) -> Result<(), Diagnostic> {
        let value = self.until_outage().1.mean_time(name, until, need)?;
        self.analysis.may_never_fail |= name == "mttf" && value.as_ref().is_some_and(|value| value.value.is_infinite());
        if let Some(value) = value.filter(|value| need == Need::Precise || value.value.is_finite()) {
            let meaning = described_as(description, Unit::HOUR);
            self.analysis.figures.push(Figure { name: name.to_owned(), meaning, value });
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
        name: own_name(system, part).to_owned(),
        can_fail: can_fail(system, part) || unavailability.value != 0.0,
        depth: system.outward(part).count() - 1,
        instances: system.all_instances(part).value(&system.parameters),
        required: system.parts[part].required.value(&system.parameters),
        unavailability,
        capacity: None,
    }
}

/// A name may hold dots itself.
fn own_name(system: &System, part: PartId) -> &str {
    let path = &system.parts[part].path;
    let within = system.outward(part).nth(1).and_then(|outer| path.strip_prefix(&system.parts[outer].path));
    within.and_then(|rest| rest.split_once('.')).map_or(path, |(_, name)| name)
}

fn can_fail(system: &System, part: PartId) -> bool {
    let mut members = system.parts[part].copies().iter().flat_map(|copy| &system.assemblies[*copy].members);
    system.parts[part].machine().is_some() || members.any(|member| can_fail(system, *member))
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
    let can_fail = system.machines().next().is_some();
    let has_undrawn_machines = system
        .machines()
        .any(|(part, machine)| machine.states.iter().all(|state| state.element == system.parts[part].element));
    let assumptions = [
        (true, "The figures are long-run averages, and a year has 8,760 hours."),
        (can_fail, "Parts fail and are repaired independently, unless a host, a guard or a mechanism joins them."),
        (
            system.machines().any(|(part, _)| !system.parts[part].hosts.is_empty()),
            "A guest fails with its host, and needs its own repair once the host is back.",
        ),
        (
            system.runs.iter().any(|run| run.workload.is_some()),
            "An action serves all its requests at once, unless `servers` or a `poolSize` makes them wait.",
        ),
        (
            has_undrawn_machines,
            "An MTTF or MTTR is the mean of an exponential time, and without `repairCrews` no repair waits for another.",
        ),
    ];
    assumptions.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text).collect()
}
