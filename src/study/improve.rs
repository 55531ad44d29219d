//! Where added instances buy most, within a budget or towards a target.
//!
//! Each step solves the design with one more instance of each part in turn, and takes the best
//! (after Figueirêdo 2011). That is greedy, so it is done twice, by gain for the money and by gain
//! alone, and the better plan is kept.

use foldhash::HashMap;
use itertools::Itertools;

use super::designs::{Design, Designs};
use super::measure::own_measure;
use crate::diagnostic::{Code, Diagnostic};
use crate::solve::Memory;
use crate::syntax::unit::HOURS_A_YEAR;
use crate::system::{Part, System};
use crate::words::{list, quote, without_copies};

const MOST_STEPS: usize = 50;
/// In one design: a multiplicity and a `required` for each step.
pub(crate) const MOST_SETTINGS: usize = 2 * MOST_STEPS;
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

impl Standing {
    /// Hours of downtime saved for each unit of cost, on the way to another standing.
    fn worth_of(self, after: Standing) -> f64 {
        (self.downtime - after.downtime) / (after.cost - self.cost)
    }
}

/// The first of the designs must be the system as it is.
pub(crate) fn improve(
    system: Option<&System>,
    designs: &Designs,
    budget: Option<f64>,
    availability: Option<f64>,
    notes: &mut Vec<Diagnostic>,
) -> Result<Improvement, Diagnostic> {
    let has = |name: &&str| own_measure(&designs.first.net, name).is_some();
    let Some(system) = system.filter(|_| has(&"downtime")) else {
        let message = "there are no parts that fail, so there is nothing to add to";
        return Err(Diagnostic::new(Code::NothingToAnalyse, message));
    };
    let measures = ["downtime", "acquisition_cost"].into_iter().filter(has).map(str::to_owned).collect_vec();
    let base = designs.measure(&designs.first.design, &measures, &Memory::default())?;
    notes.extend(base.notes);
    let start = Standing { cost: 0.0, downtime: base.values[0].value };
    let target = availability.map(|availability| HOURS_A_YEAR * (1.0 - availability));
    let mut planner = Planner {
        designs,
        sites: system.parts.iter().map(|part| Site::of(part, system)).unique_by(|site| site.path.clone()).collect(),
        measures,
        base_cost: base.values.get(1).map(|cost| cost.value),
        budget: budget.unwrap_or(f64::INFINITY),
        target,
        memory: base.memory,
        known: HashMap::default(),
        is_simulated: base.values[0].interval.is_some(),
    };

    let mut options = planner.options(notes);
    options.sort_by(|a, b| start.worth_of(b.after).total_cmp(&start.worth_of(a.after)));
    let [thrifty, bold] = [Greed::ForTheMoney, Greed::ForGain].map(|greed| planner.plan(start, greed));
    let badness = |plan: &[Step]| {
        let end = plan.last().map_or(start, |step| step.after);
        [end.downtime.max(target.unwrap_or(0.0)), end.cost]
    };
    let plan = if badness(&bold) < badness(&thrifty) { bold } else { thrifty };
    if planner.is_simulated {
        let message = "some designs were simulated, so gains within their relative error are chance";
        notes.push(Diagnostic::new(Code::Imprecise, message).hint("lower `--relative-error`"));
    }
    Ok(Improvement { start, options, plan, budget, target, has_costs: planner.base_cost.is_some() })
}

/// Where an instance can be added: a part, in all copies of its composite.
struct Site {
    path: String,
    instances: f64,
    required: f64,
}

impl Site {
    fn of(part: &Part, system: &System) -> Self {
        let [instances, required] = [&part.instances, &part.required].map(|count| count.value(&system.parameters));
        Self { path: without_copies(&part.path), instances, required }
    }
}

/// How many instances each site gets added.
type Additions = Vec<u32>;

#[derive(Clone, Copy, PartialEq)]
enum Greed {
    ForTheMoney,
    ForGain,
}

struct Planner<'a> {
    designs: &'a Designs<'a>,
    sites: Vec<Site>,
    /// The downtime, and the cost if there is one.
    measures: Vec<String>,
    base_cost: Option<f64>,
    budget: f64,
    target: Option<f64>,
    memory: Memory,
    /// With the reason, for a design that cannot be compiled or solved.
    known: HashMap<Additions, Result<Standing, String>>,
    is_simulated: bool,
}

impl Planner<'_> {
    fn design(&self, additions: &Additions) -> Design {
        let settings = |(site, added): (&Site, &u32)| {
            [("multiplicity", site.instances + f64::from(*added)), ("required", site.required)]
                .map(|(annotation, value)| (format!("{}.{annotation}", site.path), value.to_string()))
        };
        Design(self.sites.iter().zip(additions).filter(|(_, added)| **added > 0).flat_map(settings).collect())
    }

    /// For each site, the step to one more instance of it.
    fn steps_from(&mut self, additions: &Additions) -> Vec<Result<Step, String>> {
        let one_more = |site: usize| {
            additions.iter().enumerate().map(|(other, added)| added + u32::from(other == site)).collect_vec()
        };
        self.solve((0..additions.len()).map(one_more).filter(|each| !self.known.contains_key(each)).collect());
        let step = |(index, site): (usize, &Site)| {
            let instances = site.instances + f64::from(additions[index] + 1);
            Ok(Step { part: site.path.clone(), instances, after: self.known[&one_more(index)].clone()? })
        };
        self.sites.iter().enumerate().map(step).collect()
    }

    fn solve(&mut self, all: Vec<Additions>) {
        let designs = all.iter().map(|additions| self.design(additions)).collect_vec();
        let results = self.designs.measure_all(&designs, &self.measures, &self.memory);
        for (additions, result) in all.into_iter().zip(results) {
            let standing = result.map_err(|error| error.message).and_then(|measured| {
                let (downtime, count) = (&measured.values[0], f64::from(additions.iter().sum::<u32>()));
                self.is_simulated |= downtime.interval.is_some();
                let cost = self.base_cost.map_or(count, |base| measured.values[1].value - base);
                let standing = downtime.value.is_finite().then_some(Standing { cost, downtime: downtime.value });
                standing.ok_or_else(|| "the downtime is unknown".to_owned())
            });
            self.known.insert(additions, standing);
        }
    }

    /// The first step with each site that has one, and notes on the others.
    fn options(&mut self, notes: &mut Vec<Diagnostic>) -> Vec<Step> {
        let (mut options, mut free) = (Vec::new(), Vec::new());
        for (step, site) in self.steps_from(&vec![0; self.sites.len()]).into_iter().zip(&self.sites) {
            match step {
                Ok(step) if step.after.cost > 0.0 => options.push(step),
                Ok(_) => free.push(&site.path),
                Err(reason) => {
                    let note = format!("No instance is added to {}: with one more, {reason}.", quote(&site.path));
                    notes.push(Diagnostic::new(Code::Ignored, note));
                }
            }
        }
        if !free.is_empty() {
            let note = format!("No instance is added to {}: no `cost` is given.", list(free));
            notes.push(Diagnostic::new(Code::Ignored, note));
        }
        options
    }

    fn plan(&mut self, mut now: Standing, greed: Greed) -> Vec<Step> {
        let (mut additions, mut plan) = (vec![0; self.sites.len()], Vec::new());
        while plan.len() < MOST_STEPS && !self.is_reached(now) {
            let steps = self.steps_from(&additions).into_iter().enumerate();
            let rated = steps.filter_map(|(site, step)| {
                let step = step.ok().filter(|step| self.is_sensible(now, step.after))?;
                Some((self.merit(now, step.after, greed), site, step))
            });
            let Some((_, site, step)) = rated.reduce(|best, next| if next.0 > best.0 { next } else { best }) else {
                break;
            };
            additions[site] += 1;
            now = step.after;
            plan.push(step);
        }
        plan
    }

    fn is_reached(&self, standing: Standing) -> bool {
        self.target.is_some_and(|target| standing.downtime <= target)
    }

    fn is_sensible(&self, now: Standing, after: Standing) -> bool {
        after.cost > now.cost
            && after.cost <= self.budget * (1.0 + 1e-12)
            && (self.is_reached(after) || after.downtime < (1.0 - LEAST_GAIN) * now.downtime)
    }

    /// Whether a step goes before all that miss the target, and then what it gains.
    fn merit(&self, now: Standing, after: Standing, greed: Greed) -> (bool, f64) {
        match self.target {
            // A gain beyond the target counts for nothing, so the cheapest step that reaches it is the best.
            Some(downtime) if self.is_reached(after) => {
                (greed == Greed::ForGain, now.worth_of(Standing { downtime, ..after }))
            }
            _ if greed == Greed::ForTheMoney => (false, now.worth_of(after)),
            _ => (false, now.downtime - after.downtime),
        }
    }
}
