//! Tests through the public interface, as one program so that it is linked once.

mod activities;
mod clocks;
mod command_line;
mod costs;
mod cuts;
mod decisions;
mod diagnostics;
mod dialects;
mod formats;
mod importance;
mod interpreter;
mod limits;
mod machines;
mod manual;
mod properties;
mod reduction;
mod report;
mod sheets;
mod sketch;
mod solver;
mod structure;
mod theses;
mod tidy;
mod validate;
mod workloads;

use std::collections::HashMap;
use std::path::PathBuf;

use sysml2dspn::{Analysis, Options, Project};

/// Opens the first of some files in memory.
fn open_files(files: &[(&str, &[u8])], options: Options) -> Project {
    let by_path: HashMap<PathBuf, &[u8]> = files.iter().map(|(name, bytes)| (name.into(), *bytes)).collect();
    Project::open(files[0].0, options, &by_path)
}

fn open(sketch: &str, options: Options) -> Project {
    open_files(&[("sketch.uml", sketch::xmi(sketch).as_bytes())], options)
}

#[track_caller]
fn analysis_of(mut project: Project) -> Analysis {
    match project.analyze() {
        Ok(analysis) => analysis,
        Err(_) => panic!("{}", project.diagnostics(false)),
    }
}

/// The value of a measure, given by its name or as a formula. The reduced net and the unreduced one
/// must agree on it.
#[track_caller]
fn value(sketch: &str, measure: &str) -> f64 {
    let options = if measure.contains('{') { Options::default().measure(measure, measure) } else { Options::default() };
    let reduced = analysis_of(open(sketch, options.clone())).value(measure).expect("no such measure");
    assert_close(analysis_of(open(sketch, options.reduce(false))).value(measure).unwrap(), reduced);
    reduced
}

/// The codes of the errors and warnings that `check` finds.
fn codes(mut project: Project) -> Vec<String> {
    let _ = project.check();
    let summary: serde_json::Value = serde_json::from_str(&project.summary_json()).unwrap();
    let faults = summary["diagnostics"].as_array().unwrap().iter().filter(|each| each["severity"] != "note");
    faults.map(|each| each["code"].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn assert_close(got: f64, want: f64) {
    assert!((got - want).abs() <= 1e-9 * want.abs() + 1e-25, "{got:e} is not {want:e}");
}

/// The configuration of every property test: the same cases on each run.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2014);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
