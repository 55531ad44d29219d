//! How much each part matters, by what the system does when one of its instances is held up or down.
//!
//! For independent parts that gives the classical indices. For the others it follows causes: the
//! guests of a host that is held up never have to restart, and the spare of a part that is held down takes over.

use foldhash::HashMap;
use itertools::Itertools;

use super::structure::{Logic, Structure, is_coherent, with_deep_stack};
use super::{Subject, failure};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::Condition;
use crate::solve::{Period, Solver, Value, Variant};
use crate::system::{Machine, PartId, System};

/// The time without an outage that reliability is about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mission {
    pub hours: f64,
    pub repair: bool,
}

pub(crate) struct Importances {
    pub system: String,
    /// None if it is availability that the parts matter for.
    pub mission: Option<Mission>,
    /// The unavailability, or the chance of an outage during the mission.
    pub failure: Value,
    /// The leaves that can fail, by falling share.
    pub parts: Vec<Importance>,
}

/// All but the share are of one instance.
pub(crate) struct Importance {
    pub name: String,
    pub instances: usize,
    /// The share of the downtime, or of the failed missions, that would go if no instance ever failed.
    pub share: Value,
    pub birnbaum: Value,
    pub criticality: Value,
    /// None if the structure is too large.
    pub structural: Option<f64>,
    pub cost: Option<f64>,
    /// Figueirêdo's (2011) AIC or RIC.
    pub cost_weighted: Option<Value>,
}

/// The subject's system must have its holds.
pub(crate) fn rank_parts(
    subject: Subject,
    system: &System,
    mission: Option<Mission>,
) -> Result<(Importances, Vec<Diagnostic>), Diagnostic> {
    let mut notes = Vec::new();
    let by_structure = with_deep_stack(|| by_structure(system)).unwrap_or_else(|error| {
        notes.push(Diagnostic::new(Code::Ignored, format!("There is no structural index, because {}.", error.message)));
        HashMap::default()
    });
    let instances = |part: PartId| system.all_instances(part).value(&system.parameters);
    let parts = system.machines().map(|(part, _)| part).filter(|part| instances(*part) > 0.0).collect_vec();

    // Copies of one part have the same declarations all the way out.
    let mut classes = HashMap::default();
    let mut variants = |part: &PartId| {
        let (hold, next) = (&system.holds[part], classes.len());
        let declarations = system.outward(*part).map(|outer| system.parts[outer].element).collect_vec();
        let class = *classes.entry(declarations).or_insert(next);
        let is_single_point = by_structure.get(part).is_some_and(|(_, is_single)| *is_single);
        [(hold.down, 1.0, is_single_point), (hold.up, 1.0, false), (hold.up, instances(*part), false)]
            .map(|(parameter, value, is_certain)| Variant { parameter, value, class, is_certain })
    };
    let variants = parts.iter().flat_map(&mut variants).collect_vec();
    let mut solver = Solver::new(subject.net, subject.settings);
    let down = failure(subject.net).unwrap_or(Condition::FALSE);
    let is_lasting = || system.machines().all(|(_, machine)| is_plain_block(machine)) && is_coherent(system);
    let period = match mission {
        None => Period::LongRun,
        Some(Mission { hours, repair: false }) if is_lasting() => Period::LastingWithin(hours),
        Some(Mission { hours, .. }) => Period::Within(hours),
    };
    let contrasts = solver.chances_in_variants(&down, &variants, period)?;

    let cost = |part: PartId| system.costs.get(&part).map(|cost| cost.value(&system.parameters));
    let total = system.measures.iter().find(|measure| measure.name == "acquisition_cost");
    let total = total.and_then(|measure| measure.formula.as_constant()).map(|total| total.value(&system.parameters));
    let as_share = |variant: usize| contrasts.relief(variant).times(contrasts.chance.value.recip());
    let importance = |(index, part): (usize, PartId)| {
        let [one_down, one_up, all_up] = [0, 1, 2].map(|variant| 3 * index + variant);
        let birnbaum = contrasts.between(one_down, one_up);
        let weight = cost(part).zip(total).filter(|(_, total)| *total > 0.0).map(|(cost, total)| 1.0 - cost / total);
        Importance {
            name: system.parts[part].path.clone(),
            instances: instances(part) as usize,
            share: as_share(all_up),
            criticality: as_share(one_up),
            structural: by_structure.get(&part).map(|(structural, _)| *structural),
            cost: cost(part),
            cost_weighted: weight.map(|weight| birnbaum.times(weight)),
            birnbaum,
        }
    };
    let parts = parts.into_iter().enumerate().map(importance);
    let parts = parts.sorted_by_cached_key(|part| [&part.share, &part.birnbaum].map(falling)).collect();
    notes.extend(solver.into_notes());
    Ok((Importances { system: system.name.clone(), mission, failure: contrasts.chance, parts }, notes))
}

/// A key by which larger values come first, unknown ones last, and rounding decides nothing.
fn falling(value: &Value) -> i64 {
    let magnitude = (1e8 * (value.value.abs().ln() + 800.0).max(0.0)).round() * value.value.signum();
    if value.value.is_nan() { i64::MAX } else { -magnitude as i64 }
}

/// For each leaf: the structural importance of an instance, and whether one is a single point of failure.
fn by_structure(system: &System) -> Result<HashMap<PartId, (f64, bool)>, Diagnostic> {
    let structure = Structure::of(system)?;
    let logic = Logic::of(&structure)?;
    let (structural, single_points) = (logic.structural_importance(), logic.single_points());
    let firsts = system.machines().filter_map(|(part, _)| Some((part, structure.units(part).next()?)));
    let is_sure = is_coherent(system);
    Ok(firsts.map(|(part, unit)| (part, (structural[unit], single_points[unit] && is_sure))).collect())
}

/// Whether it only fails, once it is not repaired.
fn is_plain_block(machine: &Machine) -> bool {
    machine.states.len() == 3 && machine.states.iter().all(|state| state.element == machine.states[0].element)
}
