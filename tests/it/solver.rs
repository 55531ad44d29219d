//! Measures over time, outages and simulation, from diagrams to the report.

use serde_json::Value;
use sysml2dspn::{Disk, Error, Method, Options, Project};

use crate::formats::{measure, net, open_text};
use crate::{analysis_of, assert_close, open};

const PAIR: &str = "block Site\n  part pair type=Unit many=2\nblock Unit | {MTTF = 1000, MTTR = 4}";

fn results(project: Project) -> Value {
    serde_json::from_str(&analysis_of(project).to_json()).unwrap()
}

#[test]
fn outages_of_a_pair() {
    let (analysis, down) = (analysis_of(open(PAIR, Options::default())), 4.0_f64 / 1004.0);
    assert_close(analysis.value("failure_frequency").unwrap(), down * down / 2.0);
    assert_close(analysis.value("mean_down_time").unwrap(), 2.0);
    assert_close(analysis.value("mean_up_time").unwrap(), 2.0 * (1.0 - down * down) / (down * down));
    assert_close(analysis.value("mttf").unwrap(), 126_500.0);
}

#[test]
fn without_repair_only_reliability_and_the_first_outage_change() {
    let results = results(open(PAIR, Options::default().at("1 year").at(3).repair(false).measure("mttf", "mttf")));
    assert_close(results["measures"]["mttf"]["value"].as_f64().unwrap(), 1500.0);
    for (moment, hours) in results["transient"].as_array().unwrap().iter().zip([3.0_f64, 8760.0]) {
        assert_eq!(moment["time"], hours);
        assert_close(moment["reliability"].as_f64().unwrap(), 1.0 - (-hours / 1000.0).exp_m1().powi(2));
        assert_close(moment["unavailability"].as_f64().unwrap(), (4.0 / 1004.0 * (-0.251 * hours).exp_m1()).powi(2));
    }
    assert!(results["diagnostics"].to_string().contains("without `pair.repair`"));
}

#[test]
fn without_repair_a_machine_stays_in_its_failed_state() {
    let sketch = "
block Site
  part pair type=Unit many=2
block Unit
  machine States
    initial i
    state Up | {available}
    state Failed
    state Found
    i -> Up
    Up -> Failed | {hostDemand = exp(100)}
    Failed -> Found | {hostDemand = exp(1)}
    Found -> Up | {hostDemand = exp(2)}";
    assert_close(analysis_of(open(sketch, Options::default().repair(false))).value("mttf").unwrap(), 150.0);
}

#[test]
fn twelve_nines_keep_eight_digits() {
    let sketch = "block Site\n  part units type=Unit many=4\nblock Unit | {MTTF = 1000, MTTR = 1}";
    let measure = &results(open(sketch, Options::default()))["measures"]["unavailability"];
    assert_close(measure["value"].as_f64().unwrap(), 1001_f64.powi(-4));
    assert!(measure["error"].as_f64().unwrap() < 1e-20);
}

#[test]
fn each_group_gets_its_method_and_the_report_says_why() {
    let sketch = "block Site\n  part a type=Worn\n  part b type=Unit\nblock Worn | {MTTF = uniform(50, 130), MTTR = 10}\nblock Unit | {MTTF = 99, MTTR = 1}";
    let options = Options::default().relative_error(0.03).confidence(0.9999);
    let analysis = analysis_of(open(sketch, options.clone()));
    assert!(analysis.interval("availability").unwrap().contains(&(0.9 * 0.99)));
    assert!(
        analysis.to_string().contains("simulated, because the time of `Worn` of `a` is neither exponential nor fixed"),
        "{analysis}"
    );
    let results: Value = serde_json::from_str(&analysis.to_json()).unwrap();
    assert_eq!(results["measures"]["downtime"]["method"], "simulation");
    assert_eq!([&results["groups"][0]["method"], &results["groups"][1]["method"]], ["simulation", "exact"]);
    assert_eq!(open(sketch, options.method(Method::Exact)).analyze().err(), Some(Error::Analysis));
}

#[test]
fn too_many_states_are_simulated() {
    let options = Options::default().max_states(2).relative_error(0.05).confidence(0.9999).set("Unit.MTTR", 500);
    assert!(analysis_of(open(PAIR, options)).interval("unavailability").unwrap().contains(&(1.0 / 9.0)));
}

#[test]
fn a_simulation_that_saw_no_failure_gives_no_availability() {
    let options = Options::default().method(Method::Simulate).max_firings(50_000).set("pair.multiplicity", 8);
    let mut project = open(PAIR, options);
    assert_eq!(project.analyze().err(), Some(Error::Analysis));
    assert!(project.diagnostics(false).contains("never saw"));
}

/// The two methods share nothing but the firing rule.
#[test]
fn simulation_agrees_with_the_solver_on_a_clock_with_a_handshake() {
    let eucalyptus = |options: Options| {
        results(Project::open("fixtures/eucalyptus.uml", options.at(20).measure("mttf", "mttf"), &Disk))
    };
    let solved = eucalyptus(Options::default().method(Method::Exact));
    let simulated = eucalyptus(Options::default().method(Method::Simulate).relative_error(0.3).confidence(0.9999));
    let long_run = ["unavailability", "failure_frequency", "mttf"].map(|name| format!("/measures/{name}"));
    let early = ["unavailability", "interval_unavailability", "reliability"]
        .map(|name| format!("/transient/0/measures/{name}"));
    for path in long_run.iter().chain(&early) {
        let number = |results: &Value, key: &str| results.pointer(path).unwrap()[key].as_f64().unwrap();
        assert!((number(&simulated, "low")..number(&simulated, "high")).contains(&number(&solved, "value")), "{path}");
    }
}

#[test]
fn a_reliability_falls_all_the_way_to_zero() {
    let results = results(open(PAIR, Options::default().at(2e4).at(1e12).repair(false)));
    assert_close(results["transient"][0]["reliability"].as_f64().unwrap(), 2.0 * f64::exp(-20.0) - f64::exp(-40.0));
    assert_eq!(results["transient"][1]["reliability"], 0.0);
}

#[test]
fn clocks_keep_in_step_whichever_way_a_coin_falls() {
    let clock = |a: &str, b: &str, delay: f64| {
        format!("{a}{b}: {a} -> {b}; delay {delay}\n{b}{a}: {b} -> {a}; delay {delay}\n")
    };
    let root = std::f64::consts::SQRT_2;
    for toss in ["heads: s -> a; weight 1\ntails: s -> c; weight 1", "tails: s -> c; weight 1\nheads: s -> a; weight 1"]
    {
        let clocks = [clock("a", "b", 1.0), clock("c", "d", root), clock("x", "y", root)].concat();
        let text = net(&format!("s = 1\nx = 1\n{toss}\n{clocks}measure both = P{{#a + #c > 0 and #x > 0}}"));
        // In step it is a half, and out of step a quarter.
        let analysis = analysis_of(open_text(&text, Options::default().relative_error(0.1)));
        assert!(analysis.interval("both").unwrap().contains(&0.375), "{analysis}");
    }
}

fn with_open_queue(lines: &str) -> String {
    let mut net: Value = serde_json::from_str(&net(lines)).unwrap();
    net["places"][0]["kind"] = "queue".into();
    net.to_string()
}

#[test]
fn a_queue_that_is_served_only_beyond_a_threshold_is_not_overloaded() {
    let scaled =
        "arrive: -> q; rate 2\nserve: q -> ; rate 1\nhelp: q -> ; rate 5; guard #q >= 100\nmeasure length = E{#q}";
    // From 99, the probabilities fall by a half downwards and by a third upwards.
    assert_close(measure(&with_open_queue(scaled), "length"), 99.0 + (0.75 - 2.0) / 2.5);
}

#[test]
fn the_tail_of_a_queue_has_digits_of_its_own() {
    let queue = with_open_queue("arrive: -> q; rate 0.001\nserve: q -> ; rate 1\nmeasure long = P{#q > 4}");
    assert_close(measure(&queue, "long"), 1e-15);
}

#[test]
fn a_division_by_zero_on_the_way_to_the_long_run_does_no_harm() {
    let text = "s = 1\ngo: s -> a; rate 1\nab: a -> b; rate 1\nba: b -> a; rate 3\nmeasure share = E{#a / (#a + #b)}";
    assert_close(measure(&net(text), "share"), 0.75);
}

#[test]
fn a_negative_multiplicity_is_an_error() {
    let text = net("a = 1\nc = 1\nab: a -> b c*#b-1; rate 1\nba: b -> a; rate 1\nmeasure left = E{#c}");
    let mut project = open_text(&text, Options::default());
    assert!(project.analyze().is_err() && project.diagnostics(false).contains("negative"));
}
