//! Which failures bring the system down, and what the structure alone says of how often.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::structure::{Gap, Kind, Logic, Sets, Structure, UnitId, gaps, is_coherent, with_deep_stack};
use super::{Mission, Subject, failure};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Condition, Formula, Number, Statistic};
use crate::net::{Guard, Measure};
use crate::solve::{Need, Question, Solver, Term, Value};
use crate::system::{Meaning, System};

/// How far the structure's value may lie from the model's, as a share of it, and still be the same.
const AGREEMENT: f64 = 1e-6;

pub(crate) struct CutsRequest {
    pub mission: Option<Mission>,
    pub limit: usize,
    /// The order of the units, by which sets are sorted as words are by their letters.
    pub order: Vec<UnitId>,
    pub held_down: Vec<UnitId>,
    /// The measures whose conditions are to be reduced to one block.
    pub groups: Vec<String>,
}

/// The structure taken apart. All of it holds for the system without the units that are held down.
pub(crate) struct Anatomy {
    pub system: String,
    pub structure: Structure,
    pub request: CutsRequest,
    pub works: bool,
    pub single_points: Vec<UnitId>,
    pub cuts: Sets,
    pub paths: Sets,
    /// The chance that each unit is down, if they fail independently.
    pub down: Option<IndexVec<UnitId, f64>>,
    pub gaps: Vec<(Gap, String)>,
    /// The chance that the system is down by the first paths alone, and by the first cuts alone.
    pub bounds: Option<[Vec<f64>; 2]>,
    /// The same by the whole model; none if that could not be solved.
    pub failure: Option<Value>,
    pub equivalents: Vec<Equivalent>,
}

/// One block that is up and down as long as a group is.
pub(crate) struct Equivalent {
    pub name: String,
    pub mttf: Value,
    /// None without repair.
    pub mttr: Option<Value>,
}

/// The subject's system must have its holds.
pub(crate) fn dissect(
    subject: Subject,
    system: &System,
    mut structure: Structure,
    request: CutsRequest,
) -> Result<(Anatomy, Vec<Diagnostic>), Diagnostic> {
    let mut is_held = index_vec![false; structure.names.len()];
    request.held_down.iter().for_each(|unit| is_held[*unit] = true);
    structure.works =
        structure.works.substitute(&mut |unit| if is_held[*unit] { Number::ZERO } else { Number::Variable(*unit) });
    let mut net = subject.net.clone();
    for (part, hold) in &system.holds {
        net.parameters[hold.down].value = structure.units(*part).filter(|unit| is_held[*unit]).count() as f64;
    }

    let mut notes = Vec::new();
    let (failure, equivalents) = match solve(Subject { net: &net, ..subject }, &request, &mut notes) {
        Ok((failure, equivalents)) => (Some(failure), equivalents),
        Err(error) if request.groups.is_empty() && request.held_down.is_empty() => {
            notes.push(Diagnostic::new(
                Code::Ignored,
                format!("Only the structure is given, because {}.", error.message),
            ));
            (None, Vec::new())
        }
        Err(error) => return Err(error),
    };
    let gaps = gaps(system).into_iter().map(|(gap, part)| (gap, system.parts[part].path.clone())).collect_vec();
    let is_exact =
        |failure: &Value| failure.interval.is_none() && request.mission.is_none_or(|mission| !mission.repair);
    let is_diagram = gaps.is_empty() && failure.as_ref().is_some_and(is_exact);
    let down = is_diagram.then(|| chances_of_units(subject, system, &structure, request.mission)).transpose()?;

    let (works, single_points, [cuts, paths], bounds) = with_deep_stack(|| {
        let mut logic = Logic::of(&structure)?;
        if !is_coherent(system) && !logic.is_monotone()? {
            return Err(not_monotone());
        }
        let single_points =
            logic.single_points().iter_enumerated().filter(|(_, is)| **is).map(|(unit, _)| unit).collect();
        let [cuts, paths] = [Kind::Cut, Kind::Path].map(|kind| list(&logic, kind, &request, down.as_ref()));
        let (cuts, paths) = (cuts?, paths?);
        // Whatever else ties the parts together, such as fixed times that keep in step, shows here.
        let agrees = |down: &&IndexVec<UnitId, f64>| {
            let chance = logic.chance_of_failure(|unit| down[unit]);
            failure.as_ref().is_some_and(|failure| (chance - failure.value).abs() <= AGREEMENT * chance)
        };
        let bounds = down.as_ref().filter(agrees).map(|down| {
            [(Kind::Path, &paths), (Kind::Cut, &cuts)]
                .map(|(kind, sets)| logic.stepwise(kind, &sets.listed, |unit| down[unit]))
        });
        Ok((paths.count > 0.0, single_points, [cuts, paths], bounds))
    })?;
    let (system, down) = (system.name.clone(), down.filter(|_| bounds.is_some()));
    Ok((
        Anatomy {
            system,
            structure,
            request,
            works,
            single_points,
            cuts,
            paths,
            down,
            gaps,
            bounds,
            failure,
            equivalents,
        },
        notes,
    ))
}

fn not_monotone() -> Diagnostic {
    Diagnostic::new(
        Code::NotSolvable,
        "the failure of a part can bring this system back, so it has no minimal cuts or paths",
    )
    .hint("look for `not`, `<` or `=` in its `availability` conditions; `importance` works with those too")
}

fn list(
    logic: &Logic,
    kind: Kind,
    request: &CutsRequest,
    down: Option<&IndexVec<UnitId, f64>>,
) -> Result<Sets, Diagnostic> {
    let chance = |unit| down.map_or(1.0, |down| if kind == Kind::Cut { down[unit] } else { 1.0 - down[unit] });
    let mut sets = logic.minimal(kind, request.limit, chance)?;
    if !request.order.is_empty() {
        let mut positions = index_vec![usize::MAX; logic.levels.len()];
        request.order.iter().enumerate().rev().for_each(|(position, unit)| positions[*unit] = position);
        sets.listed.sort_by_cached_key(|set| set.iter().map(|unit| (positions[*unit], *unit)).sorted().collect_vec());
    }
    Ok(sets)
}

/// The chance of failure by the whole model, and the equivalent blocks of the system and the groups.
fn solve(
    subject: Subject,
    request: &CutsRequest,
    notes: &mut Vec<Diagnostic>,
) -> Result<(Value, Vec<Equivalent>), Diagnostic> {
    let (net, mut solver) = (subject.net, Solver::new(subject.net, subject.settings));
    let down = failure(net).unwrap_or(Condition::FALSE);
    let group = |measure: &Measure| match &measure.formula {
        Number::Variable(Statistic::Probability(up)) => (measure.name.clone(), !up.clone(), Need::Precise),
        constant => (measure.name.clone(), Condition::Always(constant.is(0.0)), Need::Precise),
    };
    let groups = net.measures.iter().filter(|measure| request.groups.contains(&measure.name)).map(group);
    let groups = [(net.name.clone(), down.clone(), Need::Incidental)].into_iter().chain(groups).collect_vec();
    let share = |condition: &Guard| Number::Variable(Term::Statistic(Statistic::Probability(condition.clone())));

    let (mut failure, mut equivalents) = (None, Vec::new());
    if let Some(mission) = request.mission {
        failure = solver
            .survival(&down, &[mission.hours], Need::Precise)?
            .and_then(|mut all| all.pop())
            .map(|each| each.failed);
    }
    if request.mission.is_some_and(|mission| !mission.repair) {
        for (name, down, need) in groups {
            equivalents.extend(solver.mean_time(&name, &down, need)?.map(|mttf| Equivalent { name, mttf, mttr: None }));
        }
    } else {
        let times = groups.iter().flat_map(|(name, down, need)| {
            let per_outage = |condition| share(&condition) / Number::Variable(Term::Entries(down.clone()));
            [!down.clone(), down.clone()].map(|condition| Question {
                name: name.clone(),
                formula: per_outage(condition),
                need: *need,
            })
        });
        let unavailability = Question { name: "availability".to_owned(), formula: share(&down), need: Need::Precise };
        let mut values = solver.long_run(&times.chain([unavailability]).collect_vec())?;
        failure = failure.or(values.pop());
        let blocks = groups.into_iter().zip(values.into_iter().tuples());
        let blocks = blocks.filter(|((.., need), (mttf, _))| *need == Need::Precise || mttf.value.is_finite());
        equivalents.extend(blocks.map(|((name, ..), (mttf, mttr))| Equivalent { name, mttf, mttr: Some(mttr) }));
    }
    notes.extend(solver.into_notes());
    Ok((failure.unwrap_or(Value::exact(f64::NAN)), equivalents))
}

/// The chance that each unit is down: in the long run, or at the end of the mission.
fn chances_of_units(
    subject: Subject,
    system: &System,
    structure: &Structure,
    mission: Option<Mission>,
) -> Result<IndexVec<UnitId, f64>, Diagnostic> {
    let of_part = |(own, lowered): (&crate::system::Measure, &Measure)| match own.meaning {
        Meaning::PartUnavailability(part) if structure.units(part).count() == 1 => Some((part, lowered.clone())),
        Meaning::PartCapacity(part) if structure.units(part).count() > 1 => {
            // Counted directly, since one less the share that works has few digits left.
            let missing = |statistic: &Statistic<_, _>| match statistic {
                Statistic::Mean(working) => Formula::mean(system.all_instances(part).widen() - working.clone()),
                other => Number::Variable(other.clone()),
            };
            Some((part, Measure { formula: lowered.formula.substitute(&mut |each| missing(each)), ..lowered.clone() }))
        }
        _ => None,
    };
    let (parts, measures): (Vec<_>, Vec<_>) =
        system.measures.iter().zip(&subject.net.measures).filter_map(of_part).unzip();
    let mut solver = Solver::new(subject.net, subject.settings);
    let values = match mission {
        None => solver.long_run(&measures.iter().map(|measure| Question::of(measure, Need::Precise)).collect_vec())?,
        Some(Mission { hours, .. }) => {
            let readings = solver.over_time(&measures.iter().collect_vec(), &[hours], Need::Precise)?;
            readings.into_iter().flatten().flatten().map(|reading| reading.then).collect()
        }
    };
    let mut down = index_vec![f64::NAN; structure.names.len()];
    for (part, value) in parts.into_iter().zip(values) {
        structure.units(part).for_each(|unit| down[unit] = value.value);
    }
    Ok(down)
}
