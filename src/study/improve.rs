//! Where added instances buy most, within a budget or towards a target.
//!
//! Each step solves the design with one more instance of each part in turn, and takes the best
//! (after Figueirêdo 2011). That is greedy, so it is done twice, by gain for the money and by gain
//! alone, and the better plan is kept.

use foldhash::HashMap;
use itertools::Itertools;

use super::designs::{Choice, Designs};
use super::{HOURS_A_YEAR, Subject};
use crate::diagnostic::{Code, Diagnostic};
use crate::solve::Memory;
use crate::words::{list, without_copies};

pub(crate) const MOST_STEPS: usize = 50;
/// A step must take at least this share off the downtime.
const LEAST_GAIN: f64 = 1e-3;

pub(crate) struct Improvement {
    pub start: Standing,
    /// The first step with each part, the best for the money first.
    pub options: Vec<Step>,
    pub plan: Vec<Step>,
    pub budget: Option<f64>,
    /// The hours of downtime a year that are aimed at.
    pub target: Option<f64>,
    /// Whether the parts have costs; if not, each instance counts as 1.
    pub has_costs: bool,
    pub notes: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// Beyond that of the design as it is.
    pub cost: f64,
    pub downtime: f64,
}

#[derive(Clone)]
pub(crate) struct Step {
    pub part: String,
    /// How many instances the part has afterwards.
    pub instances: f64,
    pub after: Standing,
}

/// A part in all copies of its composite.
struct Role {
    path: String,
    instances: f64,
    required: f64,
}

/// How many instances each role gets added.
type Additions = Vec<u32>;

struct Planner<'a> {
    designs: &'a Designs<'a>,
    roles: Vec<Role>,
    /// The downtime, and the cost if there is one.
    measures: Vec<String>,
    base_cost: f64,
    memory: Memory,
    known: HashMap<Additions, Option<Standing>>,
    is_simulated: bool,
}

pub(crate) fn improve(
    subject: Subject,
    designs: &Designs,
    budget: Option<f64>,
    availability: Option<f64>,
) -> Result<Improvement, Diagnostic> {
    let has = |name: &str| subject.net.measures.iter().any(|measure| measure.name == name);
    let Some(system) = subject.system.filter(|_| has("downtime")) else {
        return Err(Diagnostic::new(
            Code::NothingToAnalyse,
            "there are no parts that fail, so there is nothing to add to",
        ));
    };
    let role = |part: &crate::system::Part| Role {
        path: without_copies(&part.path),
        instances: part.instances.value(&system.parameters),
        required: part.required.value(&system.parameters),
    };
    let roles = system.parts.iter().map(role).unique_by(|role| role.path.clone()).collect_vec();
    let measures =
        ["downtime", "acquisition_cost"].into_iter().filter(|name| has(name)).map(str::to_owned).collect_vec();
    let base = designs.measure(&Choice::new(), &measures, &Memory::default())?;
    let (start, none) = (Standing { cost: 0.0, downtime: base.values[0].value }, vec![0; roles.len()]);
    let (base_cost, has_costs) = (base.values.get(1).map_or(0.0, |cost| cost.value), measures.len() > 1);
    let is_simulated = base.values[0].interval.is_some();
    let mut planner =
        Planner { designs, roles, measures, base_cost, memory: base.memory, known: HashMap::default(), is_simulated };

    let mut options = planner.steps_from(&none);
    let mut notes = base.notes;
    let mut note_on = |is_meant: &dyn Fn(usize) -> bool, reason: &str| {
        let paths = (0..none.len()).filter(|role| is_meant(*role)).map(|role| &planner.roles[role].path).collect_vec();
        notes
            .extend((!paths.is_empty()).then(|| {
                Diagnostic::new(Code::Ignored, format!("No instance is added to {}: {reason}.", list(paths)))
            }));
    };
    note_on(
        &|role| options.iter().all(|(other, _)| *other != role),
        "the model does not allow one more, or cannot be solved with it",
    );
    note_on(&|role| options.iter().any(|(other, step)| *other == role && step.after.cost <= 0.0), "no `cost` is given");
    options.retain(|(_, step)| step.after.cost > 0.0);

    let target = availability.map(|availability| HOURS_A_YEAR * (1.0 - availability));
    let plans =
        [true, false].map(|for_the_money| planner.plan(start, budget.unwrap_or(f64::INFINITY), target, for_the_money));
    let badness = |plan: &Vec<Step>| {
        let end = plan.last().map_or(start, |step| step.after);
        [end.downtime.max(target.unwrap_or(0.0)), end.cost]
    };
    let plan = plans
        .into_iter()
        .min_by(|a, b| badness(a).partial_cmp(&badness(b)).unwrap_or(std::cmp::Ordering::Equal))
        .unwrap_or_default();
    if planner.is_simulated {
        let warning = Diagnostic::new(
            Code::Imprecise,
            "some designs were simulated, so gains within their relative error are chance",
        );
        notes.push(warning.hint("lower `--relative-error`"));
    }
    let worth = |step: &Step| (start.downtime - step.after.downtime) / step.after.cost;
    let options = options.into_iter().map(|(_, step)| step).sorted_by(|a, b| worth(b).total_cmp(&worth(a))).collect();
    Ok(Improvement { start, options, plan, budget, target, has_costs, notes })
}

impl Planner<'_> {
    fn choice(&self, additions: &Additions) -> Choice {
        let settings = |(role, added): (&Role, &u32)| {
            [("multiplicity", role.instances + f64::from(*added)), ("required", role.required)]
                .map(|(annotation, value)| (format!("{}.{annotation}", role.path), value.to_string()))
        };
        self.roles.iter().zip(additions).filter(|(_, added)| **added > 0).flat_map(settings).collect()
    }

    /// One more instance of each role that allows it.
    fn steps_from(&mut self, additions: &Additions) -> Vec<(usize, Step)> {
        let one_more = |role: usize| {
            additions.iter().enumerate().map(|(other, added)| added + u32::from(other == role)).collect_vec()
        };
        let new = (0..additions.len()).map(one_more).filter(|each| !self.known.contains_key(each)).collect_vec();
        let choices = new.iter().map(|each| self.choice(each)).collect_vec();
        for (additions, result) in new.into_iter().zip(self.designs.measure_all(&choices, &self.measures, &self.memory))
        {
            let standing = result.ok().map(|measured| {
                self.is_simulated |= measured.values[0].interval.is_some();
                let count = f64::from(additions.iter().sum::<u32>());
                Standing {
                    cost: measured.values.get(1).map_or(count, |cost| cost.value - self.base_cost),
                    downtime: measured.values[0].value,
                }
            });
            self.known.insert(additions, standing.filter(|standing| standing.downtime.is_finite()));
        }
        let step = |(index, role): (usize, &Role)| {
            let instances = role.instances + f64::from(additions[index] + 1);
            Some((index, Step { part: role.path.clone(), instances, after: self.known[&one_more(index)]? }))
        };
        self.roles.iter().enumerate().filter_map(step).collect()
    }

    fn plan(&mut self, mut now: Standing, budget: f64, target: Option<f64>, for_the_money: bool) -> Vec<Step> {
        let (mut additions, mut plan) = (vec![0; self.roles.len()], Vec::new());
        let is_reached = |standing: Standing| target.is_some_and(|target| standing.downtime <= target);
        while plan.len() < MOST_STEPS && !is_reached(now) {
            let is_sensible = |(_, Step { after, .. }): &(usize, Step)| {
                after.cost > now.cost
                    && after.cost <= budget * (1.0 + 1e-12)
                    && (is_reached(*after) || after.downtime < (1.0 - LEAST_GAIN) * now.downtime)
            };
            // Of the steps that reach the target, the cheapest is the best.
            let merit = |(_, Step { after, .. }): &(usize, Step)| match (
                now.downtime - after.downtime,
                after.cost - now.cost,
            ) {
                (_, cost) if is_reached(*after) => (!for_the_money, (now.downtime - target.unwrap_or(0.0)) / cost),
                (gain, cost) => (false, if for_the_money { gain / cost } else { gain }),
            };
            let steps = self.steps_from(&additions).into_iter().filter(is_sensible).rev();
            let Some((role, step)) =
                steps.max_by(|a, b| merit(a).0.cmp(&merit(b).0).then(merit(a).1.total_cmp(&merit(b).1)))
            else {
                break;
            };
            (additions[role], now) = (additions[role] + 1, step.after);
            plan.push(step);
        }
        plan
    }
}
