//! What has been read and found so far, for people and for programs.

use serde_json::json;

use super::Project;
use crate::diagnostic::{self, Severity};
use crate::read::NetFile;
use crate::words::{count, one_line};

impl Project {
    /// The number of errors so far.
    pub fn errors(&self) -> usize {
        self.diagnostics.count(Severity::Error)
    }

    /// The number of warnings so far.
    pub fn warnings(&self) -> usize {
        self.diagnostics.count(Severity::Warning)
    }

    /// The errors and warnings so far, for a terminal.
    pub fn diagnostics(&self, color: bool) -> String {
        diagnostic::to_text(&self.diagnostics, &self.sources, color)
    }

    /// What was read, assumed and ignored, and how many faults there are.
    pub fn summary(&self) -> String {
        let mut text = one_line(&self.name);
        if let Some(NetFile { format, net, .. }) = self.net_file() {
            let read = [
                (net.places.len(), "place"),
                (net.transitions.len(), "transition"),
                (net.parameters.len(), "parameter"),
                (net.measures.len(), "measure"),
            ];
            text += &format!(
                "\n  Format  {format}\n  Read    {}",
                read.map(|(number, noun)| count(number, noun)).join(", ")
            );
        }
        if let Some(model) = self.model() {
            let counts = model.counts;
            let read = [
                (counts.blocks, "block"),
                (counts.state_machines, "state machine"),
                (counts.states, "state"),
                (counts.transitions, "transition"),
                (counts.activities, "activity"),
            ];
            text += &format!(
                "\n  Format  {}\n  Read    {}",
                model.dialect,
                read.map(|(number, noun)| count(number, noun)).join(", ")
            );
        }
        if let Ok((_, system)) = self.checked() {
            text += &format!(
                "\n  System  {}, with {} and {}",
                one_line(&system.name),
                count(system.parts.len(), "part"),
                count(system.runs.len(), "running activity")
            );
        }
        let notes = diagnostic::notes_to_text(&self.diagnostics, &[]);
        format!("{text}\n{notes}\n{}, {}\n", count(self.errors(), "error"), count(self.warnings(), "warning"))
    }

    /// The summary and every diagnostic, as a JSON object.
    pub fn summary_json(&self) -> String {
        let model = self.model();
        let whole = json!({
            "file": self.name,
            "dialect": model.map(|model| model.dialect.as_str()).or(self.net_file().map(|file| file.format)),
            "counts": model.map(|model| model.counts).unwrap_or_default(),
            "errors": self.errors(),
            "warnings": self.warnings(),
            "diagnostics": diagnostic::to_json(&self.diagnostics, &self.sources),
        });
        format!("{whole:#}\n")
    }

    /// Every diagnostic, as a SARIF 2.1.0 log.
    pub fn summary_sarif(&self) -> String {
        format!("{:#}\n", diagnostic::to_sarif(&self.diagnostics, &self.sources, &self.name))
    }
}
