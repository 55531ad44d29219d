//! How much each part matters, by what the system does when one of its instances is held up or down.
//!
//! For independent parts that gives the classical indices. For the others it follows causes: the
//! guests of a host that is held up never have to restart, and the spare of a part that is held down takes over.

use foldhash::HashMap;
use itertools::Itertools;

use super::Holdable;
use super::measure::failure;
use super::mission::{Mission, explain_failure};
use super::structure::{is_coherent, is_plain_block, roles};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::Condition;
use crate::solve::{Period, Settings, Solver, Value, Variant};
use crate::system::{PartId, System};
use crate::words::without_copies;

/// For so many leaves, the largest first, the system is solved again with all their copies held up.
const MOST_WITH_COPIES: usize = 30;

pub(crate) struct Importances {
    /// None if it is availability that the parts matter for.
    pub mission: Option<Mission>,
    /// The unavailability, or the chance of an outage during the mission.
    pub failure: Value,
    /// The leaves that can fail, by falling share.
    pub parts: Vec<Importance>,
    /// Leaves, each in all the copies of its composites.
    pub copies: Vec<Culprit>,
}

/// What a share of the downtime is laid to.
#[derive(Clone)]
pub(crate) struct Culprit {
    pub name: String,
    pub instances: usize,
    /// The share that would go if none of its instances failed.
    pub share: Value,
}

/// All but the share are of one instance.
pub(crate) struct Importance {
    pub name: String,
    pub instances: usize,
    /// The share of the downtime, or of the failed missions, that would go if no instance ever failed.
    pub share: Value,
    /// Its position among the [`Importances::copies`], if it has one.
    pub copies: Option<usize>,
    pub birnbaum: Value,
    pub criticality: Value,
    /// None if the structure is too large.
    pub structural: Option<f64>,
    pub cost: Option<f64>,
    /// Figueirêdo's (2011) AIC or RIC.
    pub cost_weighted: Option<Value>,
}

pub(crate) fn importances(
    Holdable { system, net }: &Holdable,
    settings: &Settings,
    mission: Option<Mission>,
    notes: &mut Vec<Diagnostic>,
) -> Result<Importances, Diagnostic> {
    let by_structure = roles(system).unwrap_or_else(|error| {
        notes.push(Diagnostic::new(Code::Ignored, format!("There is no structural index, because {}.", error.message)));
        HashMap::default()
    });
    let instances = |part: PartId| system.all_instances(part).value(&system.parameters);
    let parts = system.machines().map(|(part, _)| part).filter(|part| instances(*part) > 0.0).collect_vec();

    let is_single_point = |part: &PartId| by_structure.get(part).is_some_and(|role| role.is_single_point);

    // Copies of one part have the same declarations all the way out.
    let mut classes = HashMap::default();
    let mut variants = |part: &PartId| {
        let (hold, next) = (&system.holds[part], classes.len());
        let declarations = system.outward(*part).map(|outer| system.parts[outer].element).collect_vec();
        let class = *classes.entry(declarations).or_insert(next);
        [(hold.down, 1.0, is_single_point(part)), (hold.up, 1.0, false), (hold.up, instances(*part), false)]
            .map(|(parameter, value, is_certain)| Variant { parameter, value, class, is_certain })
    };
    let variants = parts.iter().flat_map(&mut variants).collect_vec();
    let mut solver = Solver::new(net, settings);
    let down = failure(net).unwrap_or(Condition::FALSE);
    let is_lasting = || system.machines().all(|(part, _)| is_plain_block(&system.parts[part])) && is_coherent(system);
    let period = match mission {
        None => Period::LongRun,
        Some(Mission { hours, repair: false }) if is_lasting() => Period::LastingWithin(hours),
        Some(Mission { hours, .. }) => Period::Within(hours),
    };
    let chances = solver.chances_in_variants(&down, &variants, period)?;

    let cost = |part: PartId| system.costs.get(&part).map(|cost| cost.value(&system.parameters));
    let total = system.measures.iter().find(|measure| measure.name == "acquisition_cost");
    let total = total.and_then(|measure| measure.formula.as_constant()).map(|total| total.value(&system.parameters));
    let as_share = |variant: usize| chances.relief(variant).times(chances.chance.value.recip());
    let importance = |(index, part): (usize, PartId)| {
        let [one_down, one_up, all_up] = [0, 1, 2].map(|variant| 3 * index + variant);
        let birnbaum = chances.between(one_down, one_up);
        let weight = cost(part).zip(total).filter(|(_, total)| *total > 0.0).map(|(cost, total)| 1.0 - cost / total);
        Importance {
            name: system.parts[part].path.clone(),
            instances: instances(part) as usize,
            share: as_share(all_up),
            copies: None,
            criticality: as_share(one_up),
            structural: by_structure.get(&part).map(|role| role.importance),
            cost: cost(part),
            cost_weighted: weight.map(|weight| birnbaum.times(weight)),
            birnbaum,
        }
    };
    let mut ranked = parts.iter().copied().enumerate().map(importance).collect_vec();

    // The shares of copies do not add up, since one outage may take several of them.
    let alike = (0..parts.len()).into_group_map_by(|index| variants[3 * index].class).into_values();
    let weight = |alike: &[usize]| falling(&Value::exact(alike.iter().map(|index| ranked[*index].share.value).sum()));
    let alike = alike.filter(|alike| alike.len() > 1).sorted_by_cached_key(|alike| (weight(alike), alike[0]));
    let (mut copies, memory) = (Vec::new(), solver.memory());
    for alike in alike.take(MOST_WITH_COPIES) {
        let mut held = net.clone();
        for part in alike.iter().map(|index| parts[*index]) {
            held.parameters[system.holds[&part].up].value = instances(part);
        }
        let left = Solver::new(&held, settings).after(&memory).chances_in_variants(&down, &[], period)?.chance;
        let share = chances.chance.minus(&left).times(chances.chance.value.recip());
        // Where this difference has lost its digits, the share of each copy still has them.
        if share.value.abs() > 1e3 * share.error.max(f64::EPSILON) {
            alike.iter().for_each(|index| ranked[*index].copies = Some(copies.len()));
            let instances = alike.iter().map(|index| ranked[*index].instances).sum();
            copies.push(Culprit { name: without_copies(&ranked[alike[0]].name), instances, share });
        }
    }
    ranked.sort_by_cached_key(|part| [&part.share, &part.birnbaum].map(falling));
    notes.extend(mission.and_then(|_| explain_failure(&chances.chance, &down, &mut solver)));
    notes.extend(solver.into_notes());
    Ok(Importances { mission, failure: chances.chance, parts: ranked, copies })
}

/// How often the whole system is solved for the shares of its leaves, at most.
pub(crate) fn most_solutions(system: &System) -> usize {
    let leaves = system.machines().count();
    1 + 3 * leaves + (leaves / 2).min(MOST_WITH_COPIES)
}

/// A key by which larger values come first, unknown ones last, and rounding decides nothing.
pub(crate) fn falling(value: &Value) -> i64 {
    let magnitude = (1e8 * (value.value.abs().ln() + 800.0).max(0.0)).round() * value.value.signum();
    if value.value.is_nan() { i64::MAX } else { -magnitude as i64 }
}
