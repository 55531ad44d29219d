//! Cost against downtime, in words: a comparison of architectures, and a plan of improvements.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::Lines;
use super::figures::{duration, number, percentage};
use super::findings::{Findings, Section};
use crate::study::{Candidate, HOURS_A_YEAR, Improvement, Ranked, Standing, Step, rank};
use crate::words::{count, quote, significant};

const MOST_OPTIONS: usize = 12;

impl Findings {
    /// Ranks architectures by their distance from no cost and no downtime, in which the two weigh in as given.
    pub fn compare(candidates: &[Candidate], cost_weight: f64, downtime_weight: f64) -> Self {
        let ranked = rank(candidates, [cost_weight, downtime_weight]);
        let front = ranked.iter().filter(|each| each.beaten_by.is_none()).map(|each| &each.candidate);
        let front = front.sorted_by(|a, b| a.cost.total_cmp(&b.cost)).collect_vec();
        let lead = format!(
            "{} strikes the best balance, with cost weighing {cost_weight} and downtime {downtime_weight}. The distance scales both by \
             their spread over these {}, so it changes when they do. Whatever the weights, only the {} on the Pareto front can be best.",
            quote(ranked.first().map_or("nothing", |best| &best.candidate.name)),
            count(ranked.len(), "candidate"),
            front.len(),
        );
        let row = |Ranked { candidate: Candidate { name, cost, downtime }, distance, beaten_by }: &Ranked| {
            let verdict = beaten_by.as_ref().map_or("on the front".to_owned(), |other| format!("beaten by {other}"));
            let availability = percentage(downtime.value / HOURS_A_YEAR);
            vec![
                name.clone(),
                significant(*cost, 9),
                number(downtime, 1.0, 6),
                availability,
                format!("{distance:.4}"),
                verdict,
            ]
        };
        let columns = ["Architecture", ">Cost", ">Downtime (h/year)", "Availability", ">Distance", "Pareto"];
        let record = |Ranked { candidate: Candidate { name, cost, downtime }, distance, beaten_by }: &Ranked| {
            let mut record = json!({ "name": name, "cost": cost, "downtime": downtime.value, "distance": distance, "pareto": beaten_by.is_none() });
            ["low", "high"]
                .into_iter()
                .zip(downtime.interval.into_iter().flatten())
                .for_each(|(key, bound)| record[key] = json!(bound));
            record
        };
        let point = |candidate: &Candidate| (candidate.cost, candidate.downtime.value);
        Self {
            title: "Cost against downtime".to_owned(),
            sections: vec![Section::new("Ranking", lead).table(columns, ranked.iter().map(row))],
            json: json!({ "weights": [cost_weight, downtime_weight], "candidates": ranked.iter().map(record).collect::<Json>() }),
            records: "candidates",
            chart: chart(
                "cost",
                front.into_iter().map(point).collect(),
                ranked.iter().filter(|each| each.beaten_by.is_some()).map(|each| point(&each.candidate)).collect(),
            ),
            ..Self::default()
        }
    }
}

fn chart(x_label: &str, line: Vec<(f64, f64)>, marks: Vec<(f64, f64)>) -> Option<String> {
    let (x_label, y_label) = (x_label.to_owned(), "downtime (h/year)".to_owned());
    Lines { x_label, y_label, x_is_logarithmic: false, lines: vec![(String::new(), line)], marks }.to_svg()
}

pub(crate) fn improvement(
    system: &str,
    Improvement { start, options, plan, budget, target, has_costs, .. }: &Improvement,
) -> Findings {
    let end = plan.last().map_or(*start, |step| step.after);
    let spent = if *has_costs {
        format!("For {} more", significant(end.cost, 9))
    } else {
        format!("With {} more", count(plan.len(), "instance"))
    };
    let mut lead = match plan.len() {
        0 if target.is_some_and(|target| start.downtime <= target) => {
            "The design meets the target as it is.".to_owned()
        }
        0 => format!(
            "No added instance {}takes anything to speak of off the downtime.",
            budget.map_or("", |_| "within the budget ")
        ),
        _ => format!(
            "{spent}, the downtime falls from {} to {} a year.",
            duration(start.downtime),
            duration(end.downtime)
        ),
    };
    let is_reached = target.map(|target| end.downtime <= target);
    if is_reached == Some(false) {
        lead += " That misses the target.";
    }
    let price = if *has_costs { ">Added cost" } else { ">Added instances" };
    let row = |Step { part, instances, after }: &Step| {
        vec![
            part.clone(),
            instances.to_string(),
            significant(after.cost, 9),
            duration(after.downtime),
            percentage(after.downtime / HOURS_A_YEAR),
        ]
    };
    let columns = ["Part", ">Instances", price, ">Downtime a year", "Availability"];
    let method = "An added instance runs beside the others and takes over at once, and no more of them are required than before. \
                  It is added to every copy of the part. The steps are chosen one at a time, so a better plan may exist.";
    let standing = |Standing { cost, downtime }: Standing| json!({ "cost": cost, "downtime": downtime, "availability": 1.0 - downtime / HOURS_A_YEAR });
    let record = |step: &Step| json!({ "part": step.part, "instances": step.instances, "after": standing(step.after) });
    let course = [*start].into_iter().chain(plan.iter().map(|step| step.after)).map(|each| (each.cost, each.downtime));
    Findings {
        title: system.to_owned(),
        sections: vec![
            Section::new("Plan", lead).table(columns, plan.iter().map(row)),
            Section::new("One more of a single part", "The best for the money comes first.")
                .table(columns, options.iter().take(MOST_OPTIONS).map(row)),
            Section::new("Method", method),
        ],
        json: json!({
            "system": system,
            "before": standing(*start),
            "after": standing(end),
            "target_reached": is_reached,
            "steps": plan.iter().map(record).collect::<Json>(),
            "options": options.iter().map(record).collect::<Json>(),
        }),
        records: "steps",
        chart: chart(&price[1..].to_lowercase(), course.collect(), Vec::new()),
        ..Findings::default()
    }
}
