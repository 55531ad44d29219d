//! The annotation sheet: a CSV file with the columns `element`, `annotation` and `value`.

mod read;
mod wanted;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

const COLUMNS: [&str; 3] = ["element", "annotation", "value"];
