//! The HTML page: what it says for each kind of model. `tests/outside/page.py` looks at it in a browser.

use itertools::Itertools;
use sysml2dspn::{Disk, Method, Options, Project, Ranking};

use crate::{analysis_of, assert_close, open, open_files, sketch};

const PAIR: &str = "
block Site | {downtimeCost = 10}
  part pump type=Pump
  part valve type=Valve
block Valve | {MTTF = 950, MTTR = 50, cost = 1200}
block Pump
  machine States
    initial i
    state Working | {available}
    state Worn | {available}
    state Broken
    i -> Working
    Working -> Worn name=wear | {hostDemand = (exp(600), h)}
    Worn -> Broken name=fail | {hostDemand = (exp(300), h)}
    Broken -> Working name=repair | {hostDemand = (exp(100), h)}";

#[track_caller]
fn page_of(mut project: Project, vary: &[(&str, &str)]) -> String {
    project.report(vary).unwrap_or_else(|_| panic!("{}", project.diagnostics(false)))
}

fn page(sketch: &str, options: Options) -> String {
    page_of(open(sketch, options), &[])
}

fn chapters(page: &str) -> Vec<&str> {
    page.split("<section id=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect()
}

/// The words of a chapter, without its markup.
#[track_caller]
fn words(page: &str, id: &str) -> String {
    let chapter = page.split(&format!("<section id=\"{id}\"")).nth(1).expect(id).split("</section>").next().unwrap();
    let chapter = chapter.replace("<wbr>", "");
    let text = chapter.split('<').filter_map(|piece| Some(piece.split_once('>')?.1)).join(" ");
    html_escape::decode_html_entities(&text).split_whitespace().join(" ")
}

#[track_caller]
fn assert_says(page: &str, id: &str, phrases: &[&str]) {
    let words = words(page, id);
    for phrase in phrases {
        assert!(words.contains(phrase), "no {phrase:?} in: {words}");
    }
}

#[test]
fn the_figures_are_those_of_the_closed_forms() {
    let page = page_of(open(PAIR, Options::default()), &[("Valve.MTTR", "50,950")]);
    let order =
        "answer measures structure downtime sensitivity over-time sweep machines nets assumptions inputs methods";
    assert_eq!(chapters(&page).join(" "), order);
    // The pump is up for 0.9 of the time and the valve for 0.95. A perfect pump would leave 0.05 of the 0.145.
    assert_says(&page, "answer", &["85.5000 %", "1270 hours", "12,702", "1,200", "pump 65.5 %", "valve 31 %"]);
    // 1 % more repair time takes 0.001 of the availability.
    assert_says(&page, "answer", &["7 hours 29 minutes more"]);
    assert_says(&page, "structure", &["pump 90.0000 %", "valve 95.0000 %"]);
    assert_says(
        &page,
        "machines",
        &["Working yes 60 % 219 days", "Worn yes 30 %", "Broken no 10 %", "wear mean 600 h"],
    );
    assert_says(&page, "sweep", &["45.0000 %"]);
    assert_says(&page, "over-time", &["Availability (%)", "Reliability (%)"]);
    assert_says(&page, "inputs", &["sketch.uml", "Valve.MTTF 950"]);
}

#[test]
fn a_report_changes_no_later_result() {
    let mut project = open(PAIR, Options::default());
    let first = project.report(&[]).unwrap();
    assert_eq!(
        project.analyze().unwrap().value("availability"),
        open(PAIR, Options::default()).analyze().unwrap().value("availability")
    );
    assert!(!project.analyze().unwrap().to_json().contains("time of") && first == page(PAIR, Options::default()));
}

#[test]
fn requirements_and_warnings_stand_with_the_answer() {
    let options = Options::default().require("availability > 0.8").require("downtime < 8");
    let page = page(&PAIR.replace("cost =", "repairCrew ="), options);
    assert_says(
        &page,
        "answer",
        &["availability > 0.8 is met", "downtime < 8 is not met: downtime is 1270.2", "1 warning"],
    );
    assert_says(&page, "assumptions", &["did you mean repairCrews", "sketch.uml, line"]);
}

#[test]
fn what_would_take_more_simulation_is_left_out_until_it_is_asked_for() {
    let options = Options::default().method(Method::Simulate).relative_error(0.1);
    let brief = page(PAIR, options.clone());
    assert_says(&brief, "answer", &["±", "confidence interval"]);
    assert_says(&brief, "machines", &["±"]);
    assert_says(&brief, "downtime", &["±"]);
    assert_says(&brief, "answer", &["Parts that matter most", "write exp(2 h)"]);
    assert_says(&brief, "sensitivity", &["--index range"]);
    assert_says(&brief, "over-time", &["--at TIME"]);
    assert_says(&page(PAIR, options.at(2000)), "over-time", &["Reliability (%)", "It was simulated", "2000 h"]);
}

#[test]
fn a_workload_alone_has_no_availability() {
    let shop = "
activity Serve | {pattern = open(arrivalRate = 1)}
  start s
  action work | {hostDemand = (exp(0.25), h), servers = 1}
  end e
  s -> work
  work -> e";
    let page = page(shop, Options::default());
    assert_eq!(chapters(&page).join(" "), "answer measures sensitivity activities nets assumptions inputs methods");
    // M/M/1: the response time is 1 / (4 - 1) hours, and grows 1 / (1 - 0.25) times as fast as the service time.
    assert_says(&page, "answer", &["20 minutes", "1.33 % more"]);
    assert_says(&page, "activities", &["work mean 15 min", "A service"]);
}

#[test]
fn a_bare_net_has_its_measures_and_its_picture() {
    let page = page_of(Project::open("fixtures/kanban.pnpro", Options::default(), &Disk), &[]);
    let chapters = chapters(&page);
    assert!(chapters.contains(&"measures") && chapters.contains(&"nets") && !chapters.contains(&"structure"));
    assert!(!page.contains("a year"));
}

#[test]
fn copies_are_shown_once() {
    let page = page_of(Project::open("fixtures/fleet.uml", Options::default(), &Disk), &[]);
    assert!(page.len() < 150_000 && !page.contains("racks[57]"), "{}", page.len());
    assert_says(&page, "structure", &["the first of 100 copies"]);
    assert_says(&page, "over-time", &["Availability (%)"]);
}

#[test]
fn the_models_text_stays_text() {
    let mut xmi = sketch::xmi(PAIR);
    for name in ["Site", "pump", "Valve", "States", "Worn", "wear"] {
        let marked = format!("name=\"{name}&lt;/svg>&lt;script>`&quot;'&amp;amp;\"");
        xmi = xmi.replace(&format!("name=\"{name}\""), &marked);
    }
    let page = page_of(open_files(&[("<script>.uml", xmi.as_bytes())], Options::default()), &[]);
    assert!(!page.contains("<script") && page.matches("<svg").count() == page.matches("</svg>").count());
    assert_says(&page, "machines", &["Worn</svg><script>`\"'&amp;"]);
}

#[test]
fn composite_states_regions_and_pseudostates_are_drawn() {
    let nested = "
block Pump
  machine States
    initial i
    state On | {available}
      region drive
        initial a
        state Slow
        state Fast
        a -> Slow
        Slow -> Fast name=up | {hostDemand = (exp(1), h)}
        Fast -> Slow name=down | {hostDemand = (exp(1), h)}
      region light
        initial b
        state Dark
        state Lit
        b -> Dark
        Dark -> Lit name=switch | {hostDemand = (exp(9), h)}
    state Off
    state Scrapped
    choice c
    i -> On
    On -> c name=fail | {hostDemand = (exp(9), h)}
    c -> Off | {prob = 0.75}
    c -> Scrapped | {prob = 0.25}
    Off -> Fast name=mend | {hostDemand = (exp(0.5), h)}
    Scrapped -> On name=replace | {hostDemand = (exp(2.5), h)}";
    let page = page(nested, Options::default());
    // A cycle has 9 hours on, of which the light is on for half, and 1 hour of mending or replacing.
    assert_says(
        &page,
        "machines",
        &["On 90 %", "Lit 45 %", "Off 3.75 %", "Scrapped 6.25 %", "mean 30 min to Fast", "0.75"],
    );
}

#[test]
fn the_shares_of_a_machine_add_up_with_the_time_in_transitions() {
    let restarted = "
block Pump
  machine States
    initial i
    state Up | {available}
    i -> Up
    Up -> Up name=restart | «control» {hostDemand = (exp(1), h)}
activity Watch
  start s
  action wait | {hostDemand = (exp(3), h)}
  action restart | «control»
  end e
  s -> wait
  wait -> restart
  restart -> e";
    assert_says(&page(restarted, Options::default()), "machines", &["Up yes 75 %", "in a transition 25 %"]);
}

/// With 301 states and a fixed time, the group is large enough for forward differences.
#[test]
fn rough_sensitivities_agree_with_the_precise_ones() {
    let farm = "
block Farm
  part pump type=Pump many=300..300 | {required = 298}
block Pump | {MTTF = 1000, MTTR = det(1) h, repairCrews = 1}";
    let precise = open(farm, Options::default()).sensitivity(&Ranking::default()).unwrap().to_json();
    let precise: serde_json::Value = serde_json::from_str(&precise).unwrap();
    let words = words(&page(farm, Options::default()), "sensitivity");
    for row in precise["parameters"].as_array().unwrap() {
        let shown = words.rsplit_once(row["name"].as_str().unwrap()).unwrap().1.split(' ').nth(3).unwrap();
        let ratio = shown.parse::<f64>().unwrap() / row["value"].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 1e-3, "{row} and {words}");
    }
}

#[test]
fn a_sole_machine_has_its_downtime_by_state() {
    let pump = "
machine Pump
  state Up | {available, initial}
  state Jammed
  state Leaking
  Up -> Jammed on=jam | {MTTF = 100 h}
  Up -> Leaking on=leak | {MTTF = 200 h}
  Jammed -> Up | {MTTR = 5 h}
  Leaking -> Up | {MTTR = 40 h}";
    // Up, jammed and leaking stand as 1 : 0.05 : 0.2.
    let page = page(pump, Options::default());
    assert_says(
        &page,
        "answer",
        &["States that take the system down", "Leaking 58 days 10 hours", "Jammed 14 days 14 hours"],
    );
    assert_says(&page, "downtime", &["Leaking 58 days 10 hours 80 %"]);
    assert_says(&page, "machines", &["on jam mean 100 h"]);
    let json: serde_json::Value = serde_json::from_str(&analysis_of(open(pump, Options::default())).to_json()).unwrap();
    assert_close(json["down_states"][1]["downtime"].as_f64().unwrap(), 8760.0 * 0.04);
}

#[test]
fn the_downtime_of_an_effect_is_among_the_states() {
    let pump = "
machine Pump
  state Up | {available, initial}
  state Down
  Up -> Down | {MTTF = 6 h}
  Down -> Up | {MTTR = 1 h}
    effect prime | {hostDemand = exp(3 h)}";
    assert_says(&page(pump, Options::default()), "downtime", &["in a transition 110 days 75 %"]);
}

#[test]
fn a_restart_is_drawn() {
    let fuse = "machine Fuse\n  initial i\n  state Whole | {available}\n  final End | {restart = 2 h}\n  i -> Whole\n  Whole -> End | {MTTF = 8 h}";
    assert_says(&page(fuse, Options::default()), "machines", &["restart from End mean 2 h", "End no 20 %"]);
}

#[test]
fn a_system_that_gets_stuck_is_judged_by_its_first_outage() {
    let fuse = "machine Fuse\n  state Whole | {available, initial}\n  terminate blown\n  Whole -> blown name=blow | {MTTF = 30 h}";
    let page = page(fuse, Options::default());
    assert_says(
        &page,
        "answer",
        &["First outage 30 hours", "it gets stuck", "the time to the first outage", "1 % more"],
    );
    assert_says(&page, "machines", &["blown no 100 %"]);
    assert!(!words(&page, "machines").contains("in a transition") && !words(&page, "answer").contains("Downtime"));
}

#[test]
fn a_part_without_figures_is_not_passed_off_as_flawless() {
    let page = page(&PAIR.replace("MTTF = 950, MTTR = 50, ", ""), Options::default());
    assert_says(&page, "structure", &["valve never fails"]);
}
