//! What a result must be read with, in a form that outlives the sources.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde_json::Value as Json;

use super::json::to_json;
use super::text::wrapped;
use super::{Code, Diagnostics, Severity, Sources};

/// How many notes of one kind the text lists.
const MOST_NOTES: usize = 20;

#[derive(Debug, Default)]
pub(crate) struct Caveats {
    pub notes: Notes,
    /// Every diagnostic.
    pub json: Vec<Json>,
}

impl Caveats {
    pub fn new(always_assumed: &[&str], diagnostics: &Diagnostics, sources: &Sources) -> Self {
        Self { notes: Notes::new(always_assumed, diagnostics), json: to_json(diagnostics, sources) }
    }

    /// Those of several results, each once.
    pub fn merged(all: &[&Self]) -> Self {
        let notes = |kind: fn(&Notes) -> &Vec<String>| {
            all.iter().flat_map(|each| kind(&each.notes)).unique().cloned().collect()
        };
        Self {
            notes: Notes { assumed: notes(|notes| &notes.assumed), ignored: notes(|notes| &notes.ignored) },
            json: all.iter().flat_map(|each| &each.json).unique().cloned().collect(),
        }
    }
}

/// What was assumed and what was ignored. It displays as two lists under headings.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    pub assumed: Vec<String>,
    pub ignored: Vec<String>,
}

impl Notes {
    pub fn new(always_assumed: &[&str], diagnostics: &Diagnostics) -> Self {
        let sorted = diagnostics.sorted();
        let notes = |code| sorted.iter().filter(move |note| note.code == code).map(|note| note.message.clone());
        // What is assumed of a model with errors will change as they are mended.
        let is_sound =
            sorted.iter().all(|each| each.severity() != Severity::Error || each.code == Code::RequirementUnmet);
        let assumed = always_assumed.iter().map(ToString::to_string).chain(notes(Code::Assumption));
        Self { assumed: assumed.filter(|_| is_sound).collect(), ignored: notes(Code::Ignored).collect() }
    }
}

impl Display for Notes {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (heading, notes) in [("Assumptions", &self.assumed), ("Ignored", &self.ignored)] {
            if !notes.is_empty() {
                writeln!(f, "\n{heading}")?;
            }
            for note in notes.iter().take(MOST_NOTES) {
                writeln!(f, "{}", wrapped(note, "  - ", "    "))?;
            }
            if notes.len() > MOST_NOTES {
                writeln!(f, "  - and {} more, which `--format json` lists", notes.len() - MOST_NOTES)?;
            }
        }
        Ok(())
    }
}
