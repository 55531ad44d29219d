//! The annotation sheet: a CSV file with the columns `element`, `annotation` and `value`.

mod explain;
mod read;
mod scope;
mod wanted;
mod write;

pub(crate) use read::read;
pub(crate) use write::{Style, write};

const COLUMNS: [&str; 3] = ["element", "annotation", "value"];

/// The heading of the column that explains each row, and is never read.
const EXPLANATION: &str = "what to write";
