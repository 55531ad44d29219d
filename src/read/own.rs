//! The keys that our own JSON and our data in PNML share.

use super::raw::{Given, Text, Timing};
use crate::diagnostic::Diagnostic;
use crate::net::PlaceKind;
use crate::words::quote;

const TIMING_KEYS: [&str; 6] = ["priority", "weight", "rate", "delay", "distribution", "servers"];

/// The timing of the transition called `name`, whose values `field` gives by their keys.
pub(super) fn timing(name: &Text, field: impl Fn(&str) -> Option<Text>) -> Result<Timing, Diagnostic> {
    let or_one = |key| field(key).unwrap_or_else(|| name.with("1"));
    let required = |key| field(key).ok_or_else(|| name.fault(format!("{} has no `{key}`", quote(&name.text))));
    let timed = |given, key| {
        required(key).map(|value| (Timing::Timed { given, value, servers: or_one("servers") }, [key, "servers"]))
    };
    let kind = required("kind")?;
    let (timing, keys) = match kind.text.as_str() {
        "immediate" => {
            (Timing::Immediate { priority: or_one("priority"), weight: or_one("weight") }, ["priority", "weight"])
        }
        "exponential" => timed(Given::Rate, "rate")?,
        "deterministic" => timed(Given::FixedDelay, "delay")?,
        "general" => timed(Given::Distribution, "distribution")?,
        _ => {
            let hint = "write `immediate`, `exponential`, `deterministic` or `general`";
            return Err(kind.unknown_kind("transition").hint(hint));
        }
    };
    match TIMING_KEYS.into_iter().filter(|key| !keys.contains(key)).find_map(|key| Some((key, field(key)?))) {
        Some((key, stray)) => Err(stray.fault(format!("a transition of kind `{}` has no `{key}`", kind.text))),
        None => Ok(timing),
    }
}

pub(super) fn place_kind(kind: Option<Text>) -> Result<PlaceKind, Diagnostic> {
    kind.map_or(Ok(PlaceKind::Plain), |kind| PlaceKind::named(&kind.text).ok_or_else(|| kind.unknown_kind("place")))
}
