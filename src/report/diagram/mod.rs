//! Pictures of the system as it was understood, as SVG. Their classes get their looks from the page's style sheet.

mod activity;
mod layers;
mod machine;
mod shapes;
mod structure;
mod wording;

pub(super) use activity::activity;
pub(super) use machine::machine;
pub(super) use structure::structure;
pub(super) use wording::{Wording, share};

/// A diagram with more nodes and edges than this helps nobody.
const MOST_ELEMENTS: usize = 250;
