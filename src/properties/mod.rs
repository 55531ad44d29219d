//! The qualitative properties of a net.

use crate::diagnostic::Diagnostic;
use crate::net::Net;
use crate::solve::reachability;

/// What can be said of a net without solving it.
#[derive(Debug)]
pub struct Properties {
    deadlock_free: Option<bool>,
}

impl Properties {
    pub(crate) fn of(net: &Net, most_markings: usize) -> Result<Self, Diagnostic> {
        let graph = reachability(net, most_markings)?;
        let is_stuck = (0..graph.expanded()).any(|marking| graph.firings(marking).is_empty());
        Ok(Self { deadlock_free: (is_stuck || graph.is_complete()).then_some(!is_stuck) })
    }

    /// The properties as a JSON object.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!({ "deadlock_free": self.deadlock_free }))
    }
}

impl std::fmt::Display for Properties {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "Deadlock-free  {}", self.deadlock_free.map_or("unknown", |free| if free { "yes" } else { "no" }))
    }
}
