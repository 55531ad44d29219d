//! A plan of added instances.

use serde_json::{Value as Json, json};

use super::chart::Lines;
use super::figures::{duration, percentage};
use super::findings::{Findings, Section};
use crate::study::{Improvement, Standing, Step};
use crate::syntax::unit::HOURS_A_YEAR;
use crate::words::{count, significant};

const MOST_OPTIONS: usize = 12;
const METHOD: &str = "An added instance runs beside the others and takes over at once, and no more of them are required \
                      than before. It is added to every copy of the part. The steps are chosen one at a time, so a better \
                      plan may exist.";

impl Improvement {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        let price = if self.has_costs { ">Added cost" } else { ">Added instances" };
        let columns = ["Part", ">Instances", price, ">Downtime a year", "Availability"];
        let course = [self.start].into_iter().chain(self.plan.iter().map(|step| step.after));
        let course = course.map(|each| (each.cost, each.downtime)).collect();
        Findings {
            title: system.to_owned(),
            sections: vec![
                Section::new("Plan", self.summary()).table(columns, self.plan.iter().map(row)),
                Section::new("One more of a single part", "The best for the money comes first.")
                    .table(columns, self.options.iter().take(MOST_OPTIONS).map(row)),
                Section::new("Method", METHOD),
            ],
            json: json!({
                "system": system,
                "before": standing(self.start),
                "after": standing(self.end()),
                "target_reached": self.is_reached(),
                "steps": self.plan.iter().map(record).collect::<Json>(),
                "options": self.options.iter().map(record).collect::<Json>(),
            }),
            records: "steps",
            chart: Lines::single(price[1..].to_lowercase(), "downtime (h/year)", course).to_svg(),
            ..Findings::default()
        }
    }

    fn end(&self) -> Standing {
        self.plan.last().map_or(self.start, |step| step.after)
    }

    fn is_reached(&self) -> Option<bool> {
        self.target.map(|target| self.end().downtime <= target)
    }

    fn summary(&self) -> String {
        let [before, after] = [self.start, self.end()].map(|standing| duration(standing.downtime));
        let spent = match self.has_costs {
            true => format!("For {} more", significant(self.end().cost, 9)),
            false => format!("With {}", count(self.plan.len(), "more instance")),
        };
        let outcome = match self.plan.len() {
            0 if self.is_reached() == Some(true) => "The design meets the target as it is.".to_owned(),
            0 => {
                let within = self.budget.map_or("", |_| "within the budget ");
                format!("No added instance {within}takes anything to speak of off the downtime.")
            }
            _ => format!("{spent}, the downtime falls from {before} to {after} a year."),
        };
        outcome + if self.is_reached() == Some(false) { " That misses the target." } else { "" }
    }
}

fn row(Step { part, instances, after: Standing { cost, downtime } }: &Step) -> Vec<String> {
    let availability = percentage(downtime / HOURS_A_YEAR);
    vec![part.clone(), instances.to_string(), significant(*cost, 9), duration(*downtime), availability]
}

fn record(step: &Step) -> Json {
    json!({ "part": step.part, "instances": step.instances, "after": standing(step.after) })
}

fn standing(Standing { cost, downtime }: Standing) -> Json {
    json!({ "cost": cost, "downtime": downtime, "availability": 1.0 - downtime / HOURS_A_YEAR })
}
