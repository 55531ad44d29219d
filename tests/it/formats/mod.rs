//! Nets in files: reading them, writing them, and what is rewritten on the way.

mod readers;
mod rewrites;
mod round_trips;
mod writers;

use serde_json::{Value, json};
use sysml2dspn::{Format, Method, Options, Project};

use crate::{analysis_of, open_files};

/// The formats that are read as well as written.
const READABLE: [Format; 5] = [Format::Json, Format::Pnml, Format::Pnpro, Format::TimeNet, Format::TimeNetLegacy];

/// A net in our JSON, from lines such as these:
///
/// ```text
/// up = $n                                  a marked place; the others are named by arcs
/// $n = 2                                   a parameter
/// fail: up -> down*2; rate 0.1; servers infinite; guard #a > 0; unless b*3
/// measure m = P{#up > 0}
/// ```
pub fn net(lines: &str) -> String {
    let (mut parameters, mut transitions, mut measures) = (Vec::new(), Vec::new(), Vec::new());
    let mut places = serde_json::Map::new();
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if let Some((name, rest)) = line.split_once(": ") {
            transitions.push(transition(name, rest, &mut places));
            continue;
        }
        let (name, value) = line.split_once(" = ").unwrap();
        match (name.strip_prefix('$'), name.strip_prefix("measure ")) {
            (Some(name), _) => parameters.push(json!({ "name": name, "value": value })),
            (_, Some(name)) => measures.push(json!({ "name": name, "formula": value })),
            _ => drop(places.insert(name.to_owned(), json!({ "name": name, "initial": value }))),
        }
    }
    let places: Vec<_> = places.into_values().collect();
    let whole = json!({
        "format": "sysml2dspn-net", "version": 1,
        "parameters": parameters, "places": places, "transitions": transitions, "measures": measures,
    });
    format!("{whole:#}")
}

fn transition(name: &str, line: &str, places: &mut serde_json::Map<String, Value>) -> Value {
    let mut arcs = |list: &str| -> Value {
        let arc = |word: &str| {
            let (place, multiplicity) = word.split_once('*').unwrap_or((word, "1"));
            places.entry(place).or_insert_with(|| json!({ "name": place }));
            json!({ "place": place, "multiplicity": multiplicity })
        };
        list.split_whitespace().map(arc).collect()
    };
    let mut fields = line.split("; ");
    let (inputs, outputs) = fields.next().unwrap().split_once("->").unwrap();
    let mut made = json!({ "name": name, "kind": "immediate", "inputs": arcs(inputs), "outputs": arcs(outputs) });
    for (key, value) in fields.map(|field| field.split_once(' ').unwrap()) {
        match key {
            "rate" => made["kind"] = json!("exponential"),
            "delay" => made["kind"] = json!("deterministic"),
            "distribution" => made["kind"] = json!("general"),
            _ => {}
        }
        if key == "unless" { made["inhibitors"] = arcs(value) } else { made[key] = json!(value) }
    }
    made
}

pub fn open_text(text: &str, options: Options) -> Project {
    open_files(&[("net", text.as_bytes())], options)
}

fn exactly() -> Options {
    Options::default().method(Method::Exact)
}

#[track_caller]
fn compiled(mut project: Project, format: Format) -> String {
    project.compile(format).unwrap_or_else(|_| panic!("{format:?}: {}", project.diagnostics(false)))
}

#[track_caller]
fn converted(text: &str, format: Format) -> String {
    compiled(open_text(text, Options::default()), format)
}

/// The value of a measure of a net, given by its name or as a formula.
#[track_caller]
pub fn measure(text: &str, measure: &str) -> f64 {
    let options = if measure.contains('{') { exactly().measure(measure, measure) } else { exactly() };
    analysis_of(open_text(text, options)).value(measure).unwrap_or_else(|| panic!("no measure {measure} in {text}"))
}

/// What is said of a net on the way to a format, on one line.
fn complaints(text: &str, options: Options, format: Format) -> String {
    let mut project = open_text(text, options);
    let _ = project.compile(format);
    let summary: Value = serde_json::from_str(&project.summary_json()).unwrap();
    let line = |it: &Value| {
        format!("{} at {}: {} ", it["code"].as_str().unwrap(), it["line"], it["message"].as_str().unwrap())
    };
    summary["diagnostics"].as_array().unwrap().iter().filter(|it| it["severity"] != "note").map(line).collect()
}

#[track_caller]
fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in: {text}");
}
