//! Hand-made nets against closed forms.

mod long_run;
mod over_time;
mod simulation;

use super::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Condition, Formula, Number};
use crate::net::testing::*;
use crate::net::{Arc, Guard, Net, PlaceId, PlaceKind, Timing};

fn exactly() -> Settings {
    Settings { method: Method::Exact, ..Settings::default() }
}

/// The values of the net's measures, and the solver's notes.
fn long_run(net: &Net, settings: &Settings) -> Result<(Vec<Value>, Vec<Diagnostic>), Diagnostic> {
    let questions: Vec<_> = net.measures.iter().map(|measure| Question::of(measure, Need::Precise)).collect();
    let mut solver = Solver::new(net, settings);
    Ok((solver.long_run(&questions)?, solver.into_notes()))
}

fn values(net: &Net) -> Vec<f64> {
    long_run(net, &exactly()).unwrap().0.iter().map(|each| each.value).collect()
}

fn entries(net: &Net, condition: Guard, settings: &Settings) -> Value {
    let question =
        Question { name: "entries".into(), formula: Number::Variable(Term::Entries(condition)), need: Need::Precise };
    Solver::new(net, settings).long_run(&[question]).unwrap().remove(0)
}

fn refusal(net: &Net) -> Diagnostic {
    long_run(net, &Settings { states: 10_000, ..exactly() }).unwrap_err()
}

/// The readings of the net's first measure.
fn readings(net: &Net, hours: &[f64], settings: &Settings) -> Vec<Reading> {
    let all = Solver::new(net, settings).over_time(&[&net.measures[0]], hours, Need::Precise).unwrap().unwrap();
    all.into_iter().flatten().collect()
}

fn survivals(net: &Net, condition: &Guard, hours: &[f64], settings: &Settings) -> Vec<Survival> {
    Solver::new(net, settings).survival(condition, hours, Need::Precise).unwrap().unwrap()
}

fn mean_time(net: &Net, condition: &Guard, settings: &Settings) -> Value {
    Solver::new(net, settings).mean_time("mttf", condition, Need::Precise).unwrap().unwrap()
}

fn marked(place: PlaceId) -> Guard {
    tokens(place).nonzero()
}

/// Adds a part that alternates between two states, and gives the place of the first.
fn alternating(net: &mut Net, failure: Timing, repair: Timing) -> PlaceId {
    let (up, down) = (net.place("up", 1), net.place("down", 0));
    net.transition("fail", failure, &[up], &[down]);
    net.transition("repair", repair, &[down], &[up]);
    up
}

fn two_state(net: &mut Net, failure_rate: f64, repair_rate: f64) -> PlaceId {
    alternating(net, exponential(failure_rate), exponential(repair_rate))
}
