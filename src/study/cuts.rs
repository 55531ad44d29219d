//! Which failures bring the system down, and what the structure alone says of how often.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Holdable;
use super::measure::{chance_of, condition_of, failure, outage_formulas};
use super::mission::{Mission, explain_failure};
use super::structure::{Gap, InstanceId, Kind, Logic, Sets, Structure, gaps, is_coherent, with_deep_stack};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Condition, Formula, Number, Statistic};
use crate::net::{Measure, Net};
use crate::solve::{Need, Question, Settings, Solver, Value};
use crate::system::Meaning;

/// How far the structure's value may lie from the model's, as a share of it, and still be the same.
const AGREEMENT: f64 = 1e-6;

pub(crate) struct CutsRequest {
    pub mission: Option<Mission>,
    pub limit: usize,
    /// The order of the instances, by which sets are sorted as words are by their letters.
    pub order: Vec<InstanceId>,
    pub held_down: Vec<InstanceId>,
    /// The measures whose conditions are to be reduced to one block.
    pub groups: Vec<String>,
}

/// The structure taken apart. All of it holds for the system without the instances that are held down.
pub(crate) struct Anatomy {
    pub structure: Structure,
    pub request: CutsRequest,
    pub single_points: Vec<InstanceId>,
    pub cuts: Sets,
    pub paths: Sets,
    pub gaps: BTreeMap<Gap, Vec<String>>,
    /// None unless the instances fail independently.
    pub bounds: Option<Bounds>,
    /// The chance that the system is down, by the whole model; none if that could not be solved.
    pub failure: Option<Value>,
    pub equivalents: Vec<Equivalent>,
}

impl Anatomy {
    /// Whether the system can be up at all.
    pub fn works(&self) -> bool {
        self.paths.count > 0.0
    }
}

/// Chances of being down.
pub(crate) struct Bounds {
    pub of_instances: IndexVec<InstanceId, f64>,
    /// Of the system, by the first path alone, the first two, and so on.
    pub by_paths: Vec<f64>,
    pub by_cuts: Vec<f64>,
}

/// One block that is up and down as long as a group is.
pub(crate) struct Equivalent {
    pub name: String,
    pub mttf: Value,
    /// None without repair.
    pub mttr: Option<Value>,
}

pub(crate) fn cuts(
    Holdable { system, mut net }: Holdable,
    settings: &Settings,
    mut structure: Structure,
    request: CutsRequest,
    notes: &mut Vec<Diagnostic>,
) -> Result<Anatomy, Diagnostic> {
    let mut is_held = index_vec![false; structure.names.len()];
    request.held_down.iter().for_each(|instance| is_held[*instance] = true);
    let unless_held =
        |instance: &InstanceId| if is_held[*instance] { Number::ZERO } else { Number::Variable(*instance) };
    structure.works = structure.works.substitute(&mut |instance| unless_held(instance));
    let unheld = Holdable { net: net.clone(), system };
    for (part, hold) in &unheld.system.holds {
        net.parameters[hold.down].value = structure.instances(*part).filter(|each| is_held[*each]).count() as f64;
    }

    let (failure, equivalents) = match solve(&net, settings, &request, notes) {
        Ok((failure, equivalents)) => (Some(failure), equivalents),
        Err(error) if request.groups.is_empty() && request.held_down.is_empty() => {
            let note = format!("Only the structure is given, because {}.", error.message);
            notes.push(Diagnostic::new(Code::Ignored, note));
            (None, Vec::new())
        }
        Err(error) => return Err(error),
    };
    let gaps = gaps(&unheld.system);
    let may_be_independent = gaps.is_empty() && request.mission.is_none_or(|mission| !mission.repair);
    let exact = failure.as_ref().filter(|failure| may_be_independent && failure.interval.is_none());
    let down = exact.map(|_| chances_of_instances(&unheld, settings, &structure, request.mission)).transpose()?;

    let (single_points, cuts, paths, bounds) = with_deep_stack(|| {
        let mut logic = Logic::of(&structure)?;
        if !is_coherent(&unheld.system) && !logic.is_monotone()? {
            return Err(not_monotone());
        }
        let single_points = logic.single_points().iter().positions(|is| *is).map(InstanceId::new).collect();
        let [cuts, paths] = [Kind::Cut, Kind::Path].map(|kind| list(&logic, kind, &request, down.as_ref()));
        let (cuts, paths) = (cuts?, paths?);
        let bounds = down.as_ref().zip(exact).and_then(|(down, exact)| bounds(&mut logic, &cuts, &paths, down, exact));
        Ok((single_points, cuts, paths, bounds))
    })?;
    Ok(Anatomy { structure, request, single_points, cuts, paths, gaps, bounds, failure, equivalents })
}

/// None if the structure does not give the model's chance of failure. Whatever ties the parts together and
/// is no [`Gap`], such as fixed times that keep in step, shows here.
fn bounds(
    logic: &mut Logic,
    cuts: &Sets,
    paths: &Sets,
    down: &IndexVec<InstanceId, f64>,
    failure: &Value,
) -> Option<Bounds> {
    let chance = logic.chance_of_failure(|instance| down[instance]);
    ((chance - failure.value).abs() <= AGREEMENT * chance).then(|| Bounds {
        of_instances: down.clone(),
        by_paths: logic.stepwise(Kind::Path, &paths.listed, |instance| down[instance]),
        by_cuts: logic.stepwise(Kind::Cut, &cuts.listed, |instance| down[instance]),
    })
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
    down: Option<&IndexVec<InstanceId, f64>>,
) -> Result<Sets, Diagnostic> {
    let chance =
        |instance| down.map_or(1.0, |down| if kind == Kind::Cut { down[instance] } else { 1.0 - down[instance] });
    let mut sets = logic.minimal(kind, request.limit, chance)?;
    if !request.order.is_empty() {
        let mut positions = index_vec![usize::MAX; logic.levels.len()];
        request.order.iter().enumerate().rev().for_each(|(position, instance)| positions[*instance] = position);
        sets.listed.sort_by_cached_key(|set| {
            set.iter().map(|instance| (positions[*instance], *instance)).sorted().collect_vec()
        });
    }
    Ok(sets)
}

/// The chance of failure by the whole model, and the equivalent blocks of the system and the groups.
fn solve(
    net: &Net,
    settings: &Settings,
    request: &CutsRequest,
    notes: &mut Vec<Diagnostic>,
) -> Result<(Value, Vec<Equivalent>), Diagnostic> {
    let mut solver = Solver::new(net, settings);
    let down = failure(net).unwrap_or(Condition::FALSE);
    let asked = net.measures.iter().filter(|measure| request.groups.contains(&measure.name));
    let asked = asked.filter_map(|measure| Some((measure.name.clone(), !condition_of(measure)?, Need::Precise)));
    let groups = [(net.name.clone(), down.clone(), Need::Incidental)].into_iter().chain(asked).collect_vec();

    let (mut failure, mut equivalents) = (None, Vec::new());
    if let Some(mission) = request.mission {
        let survivals = solver.survival(&down, &[mission.hours], Need::Precise)?;
        failure = survivals.into_iter().flatten().next().map(|survival| survival.failed);
        notes.extend(failure.as_ref().and_then(|chance| explain_failure(chance, &down, &mut solver)));
    }
    if request.mission.is_some_and(|mission| !mission.repair) {
        for (name, down, need) in groups {
            equivalents.extend(solver.mean_time(&name, &down, need)?.map(|mttf| Equivalent { name, mttf, mttr: None }));
        }
    } else {
        let times = groups.iter().flat_map(|(name, down, need)| {
            let [_, up_time, down_time] = outage_formulas(down);
            [up_time, down_time].map(|formula| Question { name: name.clone(), formula, need: *need })
        });
        let mut values =
            solver.long_run(&times.chain([Question::of(&chance_of(down), Need::Precise)]).collect_vec())?;
        failure = failure.or(values.pop());
        let blocks = groups.into_iter().zip(values.into_iter().tuples());
        let blocks = blocks.filter(|((.., need), (mttf, _))| *need == Need::Precise || mttf.value.is_finite());
        equivalents.extend(blocks.map(|((name, ..), (mttf, mttr))| Equivalent { name, mttf, mttr: Some(mttr) }));
    }
    notes.extend(solver.into_notes());
    Ok((failure.unwrap_or(Value::exact(f64::NAN)), equivalents))
}

/// The chance that each instance is down: in the long run, or at the end of the mission.
fn chances_of_instances(
    Holdable { system, net }: &Holdable,
    settings: &Settings,
    structure: &Structure,
    mission: Option<Mission>,
) -> Result<IndexVec<InstanceId, f64>, Diagnostic> {
    let of_part = |(own, lowered): (&crate::system::Measure, &Measure)| match own.meaning {
        Meaning::PartUnavailability(part) if structure.instances(part).count() == 1 => Some((part, lowered.clone())),
        Meaning::PartCapacity(part) if structure.instances(part).count() > 1 => {
            // Counted directly, since one less the share that works has few digits left.
            let missing = |statistic: &Statistic<_, _>| match statistic {
                Statistic::Mean(working) => Formula::mean(system.all_instances(part).widen() - working.clone()),
                other => Number::Variable(other.clone()),
            };
            Some((part, Measure { formula: lowered.formula.substitute(&mut |each| missing(each)), ..lowered.clone() }))
        }
        _ => None,
    };
    let (parts, measures): (Vec<_>, Vec<_>) = system.measures.iter().zip(&net.measures).filter_map(of_part).unzip();
    let mut solver = Solver::new(net, settings);
    let values = match mission {
        None => solver.long_run(&measures.iter().map(|measure| Question::of(measure, Need::Precise)).collect_vec())?,
        Some(Mission { hours, .. }) => {
            let readings = solver.over_time(&measures.iter().collect_vec(), &[hours], Need::Precise)?;
            readings.into_iter().flatten().flatten().map(|reading| reading.then).collect()
        }
    };
    let mut down = index_vec![f64::NAN; structure.names.len()];
    for (part, value) in parts.into_iter().zip(values) {
        structure.instances(part).for_each(|instance| down[instance] = value.value);
    }
    Ok(down)
}
