//! The result of a study, in the one form from which its text, JSON, CSV and HTML are all made.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde_json::Value as Json;

use super::table::write_table;
use crate::diagnostic::{Caveats, Notes, wrapped};
use crate::spreadsheet::escaped;
use crate::words::one_line;

/// What a study found. It displays as text for people.
#[derive(Debug, Default)]
pub struct Findings {
    pub(crate) title: String,
    pub(crate) sections: Vec<Section>,
    /// An object.
    pub(crate) json: Json,
    /// The key of the array in `json` that the CSV lists.
    pub(crate) records: &'static str,
    /// An SVG picture.
    pub(crate) chart: Option<String>,
    pub(crate) notes: Notes,
}

#[derive(Debug, Default)]
pub(crate) struct Section {
    pub heading: String,
    /// Sentences that come before the table.
    pub lead: String,
    /// The first row names the columns.
    pub rows: Vec<Vec<String>>,
    pub right_aligned: Vec<usize>,
}

impl Section {
    pub fn new(heading: impl Into<String>, lead: impl Into<String>) -> Self {
        Self { heading: heading.into(), lead: lead.into(), ..Self::default() }
    }

    /// Adds a table. A column whose name begins with `>` is aligned to the right, and named by the rest.
    pub fn table<S: AsRef<str>>(
        self,
        columns: impl IntoIterator<Item = S>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let columns = columns.into_iter().collect_vec();
        let right_aligned = columns.iter().positions(|name| name.as_ref().starts_with('>')).collect();
        let names = columns.iter().map(|name| name.as_ref().trim_start_matches('>').to_owned()).collect();
        let clean = |row: Vec<String>| row.iter().map(|cell| one_line(cell)).collect();
        Self { rows: [names].into_iter().chain(rows).map(clean).collect(), right_aligned, ..self }
    }
}

impl Findings {
    pub(crate) fn with(mut self, Caveats { notes, json }: Caveats) -> Self {
        self.json["diagnostics"] = json.into();
        Self { notes, ..self }
    }

    /// The findings as a JSON object.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.json)
    }

    /// The main table, with all digits.
    pub fn to_csv(&self) -> String {
        let records = self.json[self.records].as_array().into_iter().flatten().map(cells).collect_vec();
        let names = records.iter().flatten().map(|(name, _)| name).unique().collect_vec();
        let mut table = csv::Writer::from_writer(Vec::new());
        let mut written = table.write_record(names.iter().map(|name| escaped(name)));
        for record in &records {
            let cell = |name: &&String| record.iter().find(|(own, _)| own == *name).map_or("", |(_, cell)| cell);
            written = written.and(table.write_record(names.iter().map(cell)));
        }
        let bytes = written.ok().and_then(|()| table.into_inner().ok()).filter(|_| !names.is_empty());
        String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
    }

    /// A chart of the findings as an SVG picture, which says so if there is nothing to draw.
    pub fn to_svg(&self) -> String {
        let blank = r#"<svg xmlns="http://www.w3.org/2000/svg" width="240" height="40"><text x="8" y="24">Nothing to draw</text></svg>"#;
        self.chart.as_deref().unwrap_or(blank).to_owned()
    }
}

/// A record's cells with the names of their columns. The fields of an inner object count as its own.
fn cells(record: &Json) -> Vec<(String, String)> {
    let Some(fields) = record.as_object() else { return vec![("value".to_owned(), cell(record))] };
    let each = |(name, value): (&String, &Json)| {
        if value.is_object() { cells(value) } else { vec![(name.clone(), cell(value))] }
    };
    fields.iter().flat_map(each).collect()
}

fn cell(value: &Json) -> String {
    match value {
        Json::Null => String::new(),
        Json::String(text) => escaped(text),
        Json::Array(items) => items.iter().map(cell).join("; "),
        other => other.to_string(),
    }
}

impl Display for Findings {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", one_line(&self.title))?;
        for Section { heading, lead, rows, right_aligned } in &self.sections {
            let lead = (!lead.is_empty()).then(|| wrapped(lead, "  ", "  "));
            let opening =
                Some(one_line(heading)).filter(|heading| !heading.is_empty()).into_iter().chain(lead).join("\n");
            if rows.len() > 1 {
                write_table(f, &opening, rows.clone(), right_aligned)?;
            } else {
                writeln!(f, "\n{opening}")?;
            }
        }
        self.notes.fmt(f)
    }
}
