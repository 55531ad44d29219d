//! Results, put into words for people and into JSON for programs.

mod chart;
mod costs;
mod cuts;
mod diagram;
mod figures;
mod findings;
mod functions;
mod importance;
mod json;
mod page;
mod sensitivity;
mod sweep;
mod table;
mod text;
mod validate;

pub(crate) use costs::improvement;
pub use findings::Findings;
pub(crate) use page::{Contents, LeftOut, drawn_machines, page};
pub(crate) use sensitivity::sensitivity;
pub(crate) use sweep::{optimum, sweep};
