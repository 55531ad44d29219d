//! Results, put into words for people and into JSON for programs.

mod figures;
mod findings;
mod json;
mod table;
mod text;

pub use findings::Findings;
