//! Each construct of state machines, against a closed form or a flat equivalent.

mod behaviours;
mod checks;
mod composition;
mod history;
mod nesting;
mod pseudostates;
mod regions;
mod restarts;
mod scribbles;
mod signals;
mod submachines;
mod timers;

use sysml2dspn::{Format, Options};

use crate::{assert_close, codes, open, value};

/// A sketch in a shorter hand: on a line that has no note, `~5` at the end is a mean time of 5 h, and
/// `+` marks a state as available. Within a note, `~5` is that time too.
fn sketch(text: &str) -> String {
    let line = |line: &str| {
        let noted = match line.rsplit_once(' ') {
            Some((start, "+")) => format!("{start} | {{available}}"),
            Some((start, time)) if time.starts_with('~') && !line.contains('|') => format!("{start} | {{{time}}}"),
            _ => line.to_owned(),
        };
        let Some((before, rest)) = noted.split_once('~') else { return noted };
        let (mean, after) = rest.split_at(rest.find([',', '}']).unwrap());
        format!("{before}hostDemand = exp({mean}){after}")
    };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// A system whose part `m` has this machine. `declaration` ends the line of that part, and may go on
/// to further parts. A `Unit` is down for 2 h after every 8 h; a `Pinger` sends `ping` every 10 h.
fn system(declaration: &str, machine: &str) -> String {
    sketch(&format!(
        "block System | {{availability = m}}
  part m type=M {declaration}
block M
  machine Chart
{machine}
{}{}",
        if declaration.contains("Unit") { "block Unit | {MTTF = 8, MTTR = 2}\n" } else { "" },
        if declaration.contains("Pinger") { PINGER } else { "" },
    ))
}

const PINGER: &str = "
block Pinger
  machine Pinging
    state Alive +
    Alive -> Alive ~10
      effect send send=ping";

fn alone(machine: &str) -> String {
    system("", machine)
}

#[track_caller]
fn assert_value(model: &str, measure: &str, want: f64) {
    assert_close(value(model, measure), want);
}

#[track_caller]
fn assert_availability(model: &str, want: f64) {
    assert_value(model, "availability", want);
}

/// The codes of the errors and warnings.
#[track_caller]
fn assert_faults(model: &str, want: &[&str]) {
    assert_eq!(codes(open(model, Options::default())), want, "{}", summary(model));
}

/// That a diagnostic or a note has these words.
#[track_caller]
fn assert_says(model: &str, words: &str) {
    assert!(summary(model).contains(words), "{}", summary(model));
}

fn summary(model: &str) -> String {
    let mut project = open(model, Options::default());
    let _ = project.check();
    project.summary_json()
}

/// The places and transitions of the net before it is reduced.
fn net_size(model: &str) -> usize {
    let json = open(model, Options::default().reduce(false)).compile(Format::Json).unwrap();
    let net: serde_json::Value = serde_json::from_str(&json).unwrap();
    ["places", "transitions"].iter().map(|key| net[key].as_array().unwrap().len()).sum()
}

/// The chance that an exponential time of this mean is over within `time`.
fn within(time: f64, mean: f64) -> f64 {
    1.0 - (-time / mean).exp()
}
