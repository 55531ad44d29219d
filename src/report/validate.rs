//! The model beside the field. `docs/field-data.md` lists the keys.

use serde_json::{Value as Json, json};

use super::figures::{availability, duration, percentage, yearly};
use super::findings::{Findings, Section};
use super::json::put;
use crate::study::Validation;
use crate::words::{count, significant};

impl Validation {
    pub(crate) fn findings(&self, system: &str) -> Findings {
        let sections = vec![Section::new("", self.verdict() + self.caveat()), self.side_by_side(), self.ranges()];
        let title = format!("{system}: the model against the log");
        Findings { title, sections, json: self.json(system), records: "intervals", ..Findings::default() }
    }

    fn intervals(&self) -> impl Iterator<Item = (&'static str, [f64; 2])> {
        [("keesee", self.keesee)].into_iter().chain(self.bootstrap.map(|interval| ("bootstrap", interval)))
    }

    fn verdict(&self) -> String {
        let inside = self.intervals().filter(|(_, interval)| self.contains_model(*interval)).count();
        let leaning = if self.model.value < self.observed() { "less" } else { "more" };
        match inside {
            0 => format!("The model does not agree with the log: it has {leaning} downtime than chance can explain."),
            _ if inside == self.intervals().count() => {
                "The model agrees with the log: chance can explain the difference.".to_owned()
            }
            _ => format!(
                "The log leaves it open: the model has {leaning} downtime, and lies within only one of the two ranges."
            ),
        }
    }

    /// Many short outages and a few long ones can make the same availability.
    fn caveat(&self) -> &'static str {
        let Some(between) = self.mean_up_time else { return "" };
        let expected = self.total.up / between;
        // The root of a Poisson count has a standard deviation of a half.
        match expected.sqrt() - (self.cycles as f64).sqrt() {
            2.0.. => " The model has far more outages than the log: perhaps short ones are not logged.",
            ..-2.0 => " The model has far fewer outages than the log.",
            _ => "",
        }
    }

    fn side_by_side(&self) -> Section {
        let lead =
            format!("The log has {} in {}.", count(self.cycles, "outage"), duration(self.total.up + self.total.down));
        let mean = |name: &str, total: f64, model: Option<f64>| {
            vec![name.to_owned(), duration(total / self.cycles as f64), duration(model.unwrap_or(f64::NAN))]
        };
        let rows = [
            vec!["Availability".to_owned(), percentage(self.observed()), availability(&self.model)],
            vec!["Downtime a year".to_owned(), yearly(self.observed()), yearly(self.model.value)],
            mean("Mean time between outages", self.total.up, self.mean_up_time),
            mean("Mean length of an outage", self.total.down, self.mean_down_time),
        ];
        Section::new("Observed and modelled", lead).table(["", "Log", "Model"], rows)
    }

    fn ranges(&self) -> Section {
        let lead = format!(
            "Where the true availability lies, with {} % confidence. Keesee's range assumes that times are exponential. \
             The bootstrap draws from the log's own outages instead, and needs a few dozen.",
            significant(100.0 * self.confidence, 6)
        );
        let row = |(name, interval @ [least, most]): (&str, [f64; 2])| {
            let name = name[..1].to_uppercase() + &name[1..];
            vec![
                name,
                percentage(most),
                percentage(least),
                if self.contains_model(interval) { "inside" } else { "outside" }.to_owned(),
            ]
        };
        Section::new("What the log allows", lead).table(["", "From", "To", "The model is"], self.intervals().map(row))
    }

    fn json(&self, system: &str) -> Json {
        let interval = |(method, interval @ [least, most]): (&str, [f64; 2])| {
            let contains_model = self.contains_model(interval);
            json!({ "method": method, "low": 1.0 - most, "high": 1.0 - least, "contains_model": contains_model })
        };
        let mut whole = json!({
            "system": system,
            "agrees": self.intervals().all(|(_, interval)| self.contains_model(interval)),
            "cycles": self.cycles,
            "up_time": self.total.up,
            "down_time": self.total.down,
            "observed": 1.0 - self.observed(),
            "intervals": self.intervals().map(interval).collect::<Json>(),
            "confidence": self.confidence,
            "resamples": self.resamples,
            "seed": self.seed,
        });
        put(&mut whole, "model", Some(&self.model.complement()));
        whole
    }
}
