//! The results for programs. `docs/commands.md` lists the keys.

use serde_json::{Map, Value, json};

use super::{Analysis, HOURS_A_YEAR};
use crate::solve::Method;
use crate::syntax::unit::Dimension;
use crate::system::Meaning;

fn algorithm(method: Method) -> &'static str {
    match method {
        Method::Elimination => "ctmc-elimination",
        Method::Iteration => "ctmc-iteration",
        Method::Regenerative => "markov-regenerative",
    }
}

impl Analysis {
    /// The results as a JSON object.
    pub fn to_json(&self) -> String {
        let mut measures = Map::new();
        for (name, meaning, solved) in &self.measures {
            let groups = || solved.groups.iter().map(|group| &self.groups[group.index()]);
            let unit = match meaning {
                Meaning::Downtime => Some("h/year"),
                Meaning::Described { unit, .. } if unit.dimension == Dimension::Time => Some("h"),
                Meaning::Described { unit, .. } if unit.dimension == Dimension::Rate => Some("1/h"),
                _ => None,
            };
            let entry = |value: Option<f64>, unit: Option<&str>| {
                json!({
                    "value": value,
                    "unit": unit,
                    "method": "exact",
                    "algorithm": groups().map(|group| group.method).max().map(algorithm),
                    "states": groups().map(|group| group.states).sum::<usize>(),
                })
            };
            measures.insert(name.clone(), entry(Some(solved.value), unit));
            if *meaning == Meaning::Downtime {
                measures.insert("nines".to_owned(), entry(self.value("nines"), None));
            }
        }
        let parts = self.parts.iter().map(|part| {
            json!({
                "name": part.path,
                "instances": part.instances as u64,
                "required": part.required as u64,
                "availability": 1.0 - part.unavailability,
                "unavailability": part.unavailability,
                "downtime": HOURS_A_YEAR * part.unavailability,
                "capacity": part.capacity,
            })
        });
        let groups = self.groups.iter().map(|group| json!({ "parts": group.parts, "states": group.states, "algorithm": algorithm(group.method), "error": group.error }));
        let whole = json!({
            "system": self.name,
            "measures": measures,
            "parts": parts.collect::<Value>(),
            "groups": groups.collect::<Value>(),
            "assumptions": self.standing_assumptions(),
            "diagnostics": self.diagnostics,
        });
        format!("{whole:#}\n")
    }
}
