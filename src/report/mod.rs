//! Results, put into words for people and into JSON for programs.

mod figures;
mod json;
mod table;
mod text;
