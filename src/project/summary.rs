//! What has been read and found so far, for people and for programs.

use serde_json::json;

use super::Project;
use crate::diagnostic::{self, Detail, Notes, Severity};
use crate::model::Model;
use crate::read::NetFile;
use crate::system::System;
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
    pub fn diagnostics(&self, colour: bool) -> String {
        diagnostic::to_text(&self.diagnostics, &self.sources, Detail::Full, colour)
    }

    /// The same for one who is after results: without excerpts of markup, and with the flaws of the export only counted.
    pub fn brief_diagnostics(&self, colour: bool) -> String {
        diagnostic::to_text(&self.diagnostics, &self.sources, Detail::Brief, colour)
    }

    /// What was read, assumed and ignored, and how many faults there are.
    pub fn summary(&self) -> String {
        let mut text = one_line(&self.name);
        if let Some((format, read)) = self.contents() {
            text += &format!("\n  Format  {format}\n  Read    {}", read.join(", "));
        }
        if let Some(System { name, parts, runs, .. }) = self.system() {
            let (parts, runs) = (count(parts.len(), "part"), count(runs.len(), "running activity"));
            text += &format!("\n  System  {}, with {parts} and {runs}", one_line(name));
        }
        let notes = Notes::new(&[], &self.diagnostics);
        format!("{text}\n{notes}\n{}, {}\n", count(self.errors(), "error"), count(self.warnings(), "warning"))
    }

    /// The file's format, and how much of each kind it holds.
    fn contents(&self) -> Option<(&str, Vec<String>)> {
        if let Some(NetFile { format, net, .. }) = self.net_file() {
            let read = vec![
                count(net.places.len(), "place"),
                count(net.transitions.len(), "transition"),
                count(net.parameters.len(), "parameter"),
                count(net.measures.len(), "measure"),
            ];
            return Some((format, read));
        }
        let Model { dialect, counts, .. } = self.model()?;
        let read = vec![
            count(counts.blocks, "block"),
            count(counts.state_machines, "state machine"),
            count(counts.states, "state"),
            count(counts.transitions, "transition"),
            count(counts.activities, "activity"),
        ];
        Some((dialect, read))
    }

    /// The summary and every diagnostic, as a JSON object.
    pub fn summary_json(&self) -> String {
        let whole = json!({
            "file": self.name,
            "dialect": self.contents().map(|(format, _)| format),
            "counts": self.model().map(|model| model.counts).unwrap_or_default(),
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
