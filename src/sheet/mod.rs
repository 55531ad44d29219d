//! The annotation sheet: a CSV file with the columns `element`, `annotation` and `value`.

mod code_page;
mod numbers;
mod outages;
mod read;
mod wanted;
mod write;

pub(crate) use outages::{Cycle, DateOrder, Reading, read as read_outages};
pub(crate) use read::read;
pub(crate) use write::write;

const COLUMNS: [&str; 3] = ["element", "annotation", "value"];

/// Whether a spreadsheet would take the cell for a formula, or an escaped one.
fn needs_escape(cell: &str) -> bool {
    cell.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@'])
}

/// A leading apostrophe keeps a cell text.
pub(crate) fn escaped(cell: &str) -> String {
    if needs_escape(cell) { format!("'{cell}") } else { cell.to_owned() }
}

fn unescaped(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_escape(rest)).unwrap_or(cell)
}
