//! The ranking of the parts. `docs/importance.md` lists the keys.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::chart::{self, Bar};
use super::figures::{UNKNOWN, number, yearly};
use super::findings::{Findings, Section};
use super::headline::standing;
use super::json::put;
use crate::solve::Value;
use crate::study::{Culprit, Importance, Importances, falling, measure_of};
use crate::words::{count, quote, significant, without_copies};

const MOST_ROWS: usize = 40;

type Index = fn(&Importance) -> Option<Value>;

const INDICES: [(&str, Index); 4] = [
    ("birnbaum", |part| Some(part.birnbaum.clone())),
    ("criticality", |part| Some(part.criticality.clone())),
    ("structural", |part| part.structural.map(Value::exact)),
    ("cost_weighted", |part| part.cost_weighted.clone()),
];

impl Importances {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        let sections =
            vec![Section::new("", self.summary()), self.shares(), self.indices(&rows(self.parts.iter().collect()))];
        let title = format!("{system}: how much each part matters");
        let chart = chart::bars(self.bars().into_iter().take(MOST_ROWS));
        Findings { title, sections, chart, json: self.json(system), records: "parts", ..Findings::default() }
    }

    /// A leaf stands for all its copies together, where that is known, so that it can be set beside one that has instances.
    fn culprits(&self) -> Vec<Culprit> {
        let apart = rows(self.parts.iter().filter(|part| part.copies.is_none()).collect_vec()).into_iter();
        let apart = apart.map(|(name, part)| Culprit { name, instances: part.instances, share: part.share.clone() });
        apart.chain(self.copies.iter().cloned()).sorted_by_cached_key(|each| falling(&each.share)).collect()
    }

    /// The shares that are known.
    pub(super) fn bars(&self) -> Vec<Bar> {
        let known = self.culprits().into_iter().filter(|each| each.share.value.is_finite());
        known.map(|Culprit { name, share, .. }| Bar { name, length: share.value, text: percent(&share) }).collect()
    }

    fn summary(&self) -> String {
        let state = standing(&self.failure, self.mission);
        let loss = if self.mission.is_some() { "risk of an outage" } else { "downtime" };
        let Some(first) = self.culprits().into_iter().next().filter(|first| first.share.value > 0.0) else {
            return state;
        };
        format!("{state} If {} never failed, {} of the {loss} would go.", quote(&first.name), percent(&first.share))
    }

    pub(super) fn shares(&self) -> Section {
        let rows = self.culprits();
        let (heading, saved) = match self.mission {
            None => ("Where the downtime comes from", ">Saved a year"),
            Some(_) => ("Where the risk comes from", ">Reliability gained"),
        };
        let mut lead =
            "A part's share is what would go if none of its instances ever failed. Shares need not add up to 100 %: an outage \
                        that takes two failures counts for both parts."
                .to_owned();
        if rows.len() > MOST_ROWS {
            lead += &format!(" Only `--format json` or `csv` lists the last {}.", count(rows.len() - MOST_ROWS, "row"));
        }
        let row = |Culprit { name, instances, share }: &Culprit| {
            let relief = share.times(self.failure.value);
            let saved = match self.mission {
                None if relief.value < 0.0 => format!("loses {}", yearly(-relief.value)),
                None => yearly(relief.value),
                Some(_) => percent(&relief),
            };
            vec![name.clone(), instances.to_string(), percent(share), saved]
        };
        Section::new(heading, lead).table(["Part", ">Instances", ">Share", saved], rows.iter().take(MOST_ROWS).map(row))
    }

    fn indices(&self, rows: &[(String, &Importance)]) -> Section {
        let measure = measure_of(self.mission);
        let mut lead = format!(
            "Birnbaum is the {measure} with the instance always working, less that with it always failed. Criticality \
             is the instance's own share. Structural is Birnbaum by the layout alone, as if everything worked half the \
             time."
        );
        let mut columns = vec!["Part", ">Birnbaum", ">relative", ">Criticality", ">Structural"];
        if self.parts.iter().any(|part| part.cost_weighted.is_some()) {
            lead += " By cost is Birnbaum less the instance's share of the price, so cheap parts move up.";
            columns.extend([">By cost", ">relative"]);
        }
        let greatest = self.greatest();
        let row = |(name, part): &(String, &Importance)| {
            let raw = |n: usize| INDICES[n].1(part).map_or(String::new(), |value| index(&value));
            let relative =
                |n: usize| INDICES[n].1(part).map_or(String::new(), |value| index(&value.times(greatest[n].recip())));
            [name.clone(), raw(0), relative(0), raw(1), raw(2), raw(3), relative(3)][..columns.len()].to_vec()
        };
        Section::new("Indices, for one instance", lead).table(&columns, rows.iter().take(MOST_ROWS).map(row))
    }

    /// The largest value of each index, by which it is normalized.
    fn greatest(&self) -> [f64; 4] {
        INDICES.map(|(_, index)| self.parts.iter().filter_map(index).map(|each| each.value).fold(0.0, f64::max))
    }

    fn json(&self, system: &str) -> Json {
        let greatest = self.greatest();
        let part = |part: &Importance| {
            let mut record = json!({ "name": part.name, "instances": part.instances, "cost": part.cost });
            put(&mut record, "share", Some(&part.share));
            for ((key, index), greatest) in INDICES.iter().zip(greatest) {
                put(&mut record, key, index(part).as_ref());
                record[format!("{key}_normalized")] = json!(index(part).map(|value| value.value / greatest));
            }
            record["birnbaum_error"] = json!(part.birnbaum.error);
            put(&mut record, "share_of_copies", part.copies.map(|at| &self.copies[at].share));
            record
        };
        let mut whole = json!({
            "system": system,
            "measure": measure_of(self.mission),
            "time": self.mission.map(|mission| mission.hours),
            "repair": self.mission.is_none_or(|mission| mission.repair),
        });
        put(&mut whole, "value", Some(&self.failure.complement()));
        put(&mut whole, "complement", Some(&self.failure));
        whole["parts"] = self.parts.iter().map(part).collect();
        whole
    }
}

/// Copies that matter alike share a row, which is named without their numbers.
fn rows(parts: Vec<&Importance>) -> Vec<(String, &Importance)> {
    let key = |part: &Importance| (without_copies(&part.name), index(&part.share), index(&part.birnbaum));
    let alike = parts.iter().copied().counts_by(key);
    let named = parts.iter().copied().unique_by(|part| key(part)).map(|part| match alike[&key(part)] {
        1 => (part.name.clone(), part),
        copies => (format!("{} (each of {copies})", without_copies(&part.name)), part),
    });
    named.collect()
}

/// An index, with no more digits than rounding has left it.
fn index(value: &Value) -> String {
    match value.error {
        error if value.value == 0.0 && error > 0.0 => format!("< {}", significant(error, 1)),
        error => number(value, 1.0, (value.value.abs() / error).log10().clamp(0.0, 4.0).max(1.0) as usize),
    }
}

fn percent(share: &Value) -> String {
    if share.value.is_nan() { UNKNOWN.to_owned() } else { format!("{} %", number(share, 100.0, 3)) }
}
