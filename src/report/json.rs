//! An analysis for programs. `docs/commands.md` lists the keys.

use serde_json::{Map, Value as Json, json};

use crate::solve::{Algorithm, Grounds, How, Value};
use crate::study::{Analysis, Figure, Moment, PartFigures};
use crate::syntax::unit::{Dimension, HOURS_A_YEAR};
use crate::system::Meaning;

impl Analysis {
    /// The results as a JSON object.
    pub fn to_json(&self) -> String {
        let mut measures = Map::new();
        for Figure { name, meaning, value } in &self.figures {
            let unit = match meaning {
                _ if self.is_of_net => None,
                Meaning::Downtime => Some("h/year"),
                Meaning::Described { unit, .. } if unit.dimension == Dimension::Time => Some("h"),
                Meaning::Described { unit, .. } if unit.dimension == Dimension::Rate => Some("1/h"),
                _ => None,
            };
            measures.insert(name.clone(), self.measure(value, unit));
            if *meaning == Meaning::Downtime {
                measures.extend(self.figure("nines").map(|nines| ("nines".to_owned(), self.measure(&nines, None))));
            }
        }
        let whole = json!({
            "system": self.name,
            "measures": measures,
            "transient": self.moments.iter().map(|each| self.moment(each)).collect::<Json>(),
            "parts": self.parts.iter().map(part).collect::<Json>(),
            "down_states": self.down_states.iter().map(down_state).collect::<Json>(),
            "groups": self.groups.values().map(group).collect::<Json>(),
            "assumptions": self.assumptions,
            "diagnostics": self.caveats.json,
        });
        format!("{whole:#}\n")
    }

    fn measure(&self, value: &Value, unit: Option<&str>) -> Json {
        let solved = value.groups.iter().filter_map(|group| match self.groups.get(group)?.how {
            How::Numerically { states, algorithm, .. } => Some((states, algorithm)),
            How::BySimulation { .. } => None,
        });
        let method = if value.interval.is_some() { "simulation" } else { "exact" };
        let mut entry = json!({ "value": value.value, "unit": unit, "method": method, "error": value.error });
        if let Some([low, high]) = value.interval {
            let [low, high] = [low, high].map(|bound| (!value.unseen).then_some(bound));
            (entry["low"], entry["high"], entry["confidence"]) = (json!(low), json!(high), json!(self.confidence));
        }
        if value.value.is_infinite() {
            entry["infinite"] = json!(true);
        }
        if let Some(most_involved) = solved.clone().map(|(_, algorithm)| algorithm).max() {
            entry["algorithm"] = json!(algorithm(most_involved));
            entry["states"] = json!(solved.map(|(states, _)| states).sum::<usize>());
        }
        entry
    }

    fn moment(&self, Moment { hours, down, own }: &Moment) -> Json {
        let (mut entry, mut measures) = (json!({ "time": hours }), Map::new());
        if let Some((reading, survival)) = down {
            for (name, value) in [
                ("availability", &reading.then.complement()),
                ("unavailability", &reading.then),
                ("interval_availability", &reading.so_far.complement()),
                ("interval_unavailability", &reading.so_far),
                ("reliability", &survival.survived),
                ("unreliability", &survival.failed),
            ] {
                entry[name] = json!(value.value);
                measures.insert(name.to_owned(), self.measure(value, None));
            }
        }
        for (name, reading) in own {
            let measure = measures.entry(name).or_insert(self.measure(&reading.then, None));
            measure["mean"] = self.measure(&reading.so_far, None);
        }
        entry["measures"] = measures.into();
        entry
    }
}

fn algorithm(algorithm: Algorithm) -> &'static str {
    match algorithm {
        Algorithm::Elimination => "ctmc-elimination",
        Algorithm::Iteration => "ctmc-iteration",
        Algorithm::Regenerative => "markov-regenerative",
    }
}

fn part(part: &PartFigures) -> Json {
    let available = part.unavailability.complement();
    let mut entry = json!({
        "name": part.path,
        "instances": part.instances as u64,
        "required": part.required as u64,
        "availability": available.value,
        "unavailability": part.unavailability.value,
        "downtime": HOURS_A_YEAR * part.unavailability.value,
        "capacity": part.capacity.as_ref().map(|share| share.value),
    });
    if let Some([low, high]) = available.interval.filter(|_| !available.unseen) {
        (entry["low"], entry["high"]) = (json!(low), json!(high));
    }
    entry
}

fn down_state((name, share): &(String, Value)) -> Json {
    let mut entry = json!({ "name": name });
    put(&mut entry, "downtime", Some(&share.times(HOURS_A_YEAR)));
    entry
}

fn group(Grounds { parts, how }: &Grounds) -> Json {
    match how {
        How::Numerically { states, algorithm: used, error } => {
            json!({ "parts": parts, "method": "exact", "states": states, "algorithm": algorithm(*used), "error": error })
        }
        How::BySimulation { reason, firings } => {
            json!({ "parts": parts, "method": "simulation", "firings": firings, "reason": reason })
        }
    }
}

/// Adds a value to a record, with its confidence interval if it has one.
pub(super) fn put(record: &mut Json, key: &str, value: Option<&Value>) {
    record[key] = json!(value.map(|value| value.value));
    if let Some([low, high]) = value.and_then(|value| value.interval) {
        (record[format!("{key}_low")], record[format!("{key}_high")]) = (json!(low), json!(high));
    }
}
