//! Results, put into words for people and into JSON for programs.

mod chart;
mod compare;
mod cuts;
mod diagram;
mod figures;
mod findings;
mod functions;
mod headline;
mod importance;
mod improve;
mod json;
mod optimize;
mod page;
mod points;
mod sensitivity;
mod sweep;
mod table;
mod text;
mod validate;

pub use findings::Findings;
pub(crate) use page::{Contents, LeftOut, drawn_machines, page};
