//! The case studies of five theses, against values that were recomputed by other programs.
//! `docs/case-studies.md` sets them beside the published ones.

mod andrade;
mod figueiredo;
mod magno;
mod melo;
mod oliveira;

use serde_json::Value as Json;
use sysml2dspn::{Aim, Analysis, Cuts, Disk, Error, Findings, Index, Options, Project, Ranking};

/// Opens a model in `fixtures/`.
fn open(model: &str, options: Options) -> Project {
    Project::open(format!("fixtures/{model}.uml"), options, &Disk)
}

/// The options with a sheet in `fixtures/studies/`.
fn sheet(name: &str) -> Options {
    Options::default().sheet(format!("fixtures/studies/{name}.csv"))
}

/// The analysis of a model, which must earn no warning: these are examples to be copied.
#[track_caller]
fn analyze(model: &str, options: Options) -> Analysis {
    let mut project = open(model, options);
    let analysis = project.analyze().ok().filter(|_| project.warnings() == 0);
    analysis.unwrap_or_else(|| panic!("{}", project.diagnostics(false)))
}

#[track_caller]
fn measure(analysis: &Analysis, name: &str) -> f64 {
    analysis.value(name).unwrap_or_else(|| panic!("no measure {name}"))
}

/// The model's own measures. A sweep of one point spends no time on the first outage, as an analysis does.
#[track_caller]
fn long_run(model: &str, options: Options) -> Json {
    let mut project = open(model, options);
    let sweep = project.sweep(&[]).ok().filter(|_| project.warnings() == 0);
    json(&sweep.unwrap_or_else(|| panic!("{}", project.diagnostics(false))).to_json())["points"][0]["measures"].take()
}

#[track_caller]
fn availability(model: &str, options: Options) -> f64 {
    number(&long_run(model, options)["availability"])
}

#[track_caller]
fn study(model: &str, options: Options, study: impl FnOnce(&mut Project) -> Result<Findings, Error>) -> Json {
    let mut project = open(model, options);
    json(&study(&mut project).unwrap_or_else(|_| panic!("{}", project.diagnostics(false))).to_json())
}

/// A number in the entry of that name, in a list of a study's results.
#[track_caller]
fn entry(list: &Json, name: &str, key: &str) -> f64 {
    let found = list.as_array().unwrap().iter().find(|each| each["name"] == name);
    number(&found.unwrap_or_else(|| panic!("no {name} in {list:#}"))[key])
}

/// A measure at each point of a sweep.
#[track_caller]
fn curve(sweep: &Json, measure: &str) -> Vec<f64> {
    sweep["points"].as_array().unwrap().iter().map(|point| number(&point["measures"][measure])).collect()
}

/// Checks a table of parameters and their indices.
#[track_caller]
fn assert_indices(model: &str, options: Options, ranking: &Ranking, table: &str) {
    let found = study(model, options, |project| project.sensitivity(ranking));
    for [name, want] in rows(table) {
        assert_digits(entry(&found["parameters"], name, "value"), want);
    }
}

fn json(text: &str) -> Json {
    serde_json::from_str(text).unwrap()
}

#[track_caller]
fn number(json: &Json) -> f64 {
    json.as_f64().unwrap_or_else(|| panic!("{json} is no number"))
}

/// The rows of a table that is written as text, split into their cells.
fn rows<const N: usize>(table: &str) -> impl Iterator<Item = [&str; N]> {
    table.trim().lines().map(|line| Vec::from_iter(line.split_whitespace()).try_into().unwrap())
}

/// Rounded to as many digits as were printed, the value must be the printed one.
#[track_caller]
fn assert_digits(got: f64, printed: &str) {
    let (mantissa, exponent) = printed.split_once('e').unwrap_or((printed, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    assert_within(got, printed, 0.501 * 10f64.powi(exponent.parse::<i32>().unwrap() - decimals as i32));
}

#[track_caller]
fn assert_within(got: f64, printed: &str, tolerance: f64) {
    let difference = got - printed.parse::<f64>().unwrap();
    assert!(difference.abs() <= tolerance, "{got} is not {printed}, but {difference:e} more");
}
