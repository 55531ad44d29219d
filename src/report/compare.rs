//! A comparison of architectures by cost against downtime.

use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::Lines;
use super::figures::{number, percentage};
use super::findings::{Findings, Section};
use crate::diagnostic::Caveats;
use crate::study::{Candidate, Ranked, rank};
use crate::syntax::unit::HOURS_A_YEAR;
use crate::words::{count, quote, significant};

impl Findings {
    /// Ranks architectures by their distance from no cost and no downtime, in which the two weigh in as given.
    pub fn compare(candidates: &[Candidate], cost_weight: f64, downtime_weight: f64) -> Self {
        let ranked = rank(candidates, [cost_weight, downtime_weight]);
        let (front, beaten): (Vec<_>, Vec<_>) = ranked.iter().partition(|each| each.beaten_by.is_none());
        let lead = format!(
            "{} strikes the best balance, with cost weighing {cost_weight} and downtime {downtime_weight}. The distance \
             scales both by their spread over these {}, so it changes when they do. Whatever the weights, only the {} \
             on the Pareto front can be best.",
            quote(ranked.first().map_or("nothing", |best| &best.candidate.name)),
            count(ranked.len(), "candidate"),
            front.len(),
        );
        let columns = ["Architecture", ">Cost", ">Downtime (h/year)", "Availability", ">Distance", "Pareto"];
        let point = |each: &&Ranked| (each.candidate.cost, each.candidate.downtime.value);
        let front = front.iter().map(point).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect();
        let chart =
            Lines { marks: beaten.iter().map(point).collect(), ..Lines::single("cost", "downtime (h/year)", front) };
        let records: Json = ranked.iter().map(record).collect();
        let caveats = candidates.iter().map(|each| &each.caveats).unique_by(|caveats| Arc::as_ptr(caveats));
        let findings = Self {
            title: "Cost against downtime".to_owned(),
            sections: vec![Section::new("Ranking", lead).table(columns, ranked.iter().map(row))],
            json: json!({ "weights": [cost_weight, downtime_weight], "candidates": records }),
            records: "candidates",
            chart: chart.to_svg(),
            ..Self::default()
        };
        findings.with(Caveats::merged(&caveats.map(Arc::as_ref).collect_vec()))
    }
}

fn row(Ranked { candidate: Candidate { name, cost, downtime, .. }, distance, beaten_by }: &Ranked) -> Vec<String> {
    vec![
        name.clone(),
        significant(*cost, 9),
        number(downtime, 1.0, 6),
        percentage(downtime.value / HOURS_A_YEAR),
        format!("{distance:.4}"),
        beaten_by.as_ref().map_or("on the front".to_owned(), |other| format!("beaten by {other}")),
    ]
}

fn record(Ranked { candidate: Candidate { name, cost, downtime, .. }, distance, beaten_by }: &Ranked) -> Json {
    let pareto = beaten_by.is_none();
    let mut record =
        json!({ "name": name, "cost": cost, "downtime": downtime.value, "distance": distance, "pareto": pareto });
    if let Some([low, high]) = downtime.interval {
        (record["low"], record["high"]) = (json!(low), json!(high));
    }
    record
}
