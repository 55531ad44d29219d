//! The importance indices, against closed forms and the values of Figueirêdo (2011) and Melo (2017).

use serde_json::Value as Json;
use sysml2dspn::{Disk, Error, Findings, Method, Options, Project};

use crate::{assert_close, open, value};

/// A system of parts `(name, multiplicity, annotations)`, each with a block of its own.
pub fn system(availability: &str, parts: &[(&str, &str, &str)]) -> String {
    let note = if availability.is_empty() { String::new() } else { format!(" | {{availability = {availability}}}") };
    let declared = parts.iter().map(|(name, many, _)| format!("\n  part {name} type=Of{name} many={many}"));
    let blocks = parts.iter().map(|(name, _, annotations)| format!("\nblock Of{name} | {annotations}"));
    format!("block Site{note}{}", declared.chain(blocks).collect::<String>())
}

#[track_caller]
pub fn json_of(mut project: Project, study: impl FnOnce(&mut Project) -> Result<Findings, Error>) -> Json {
    let findings = study(&mut project).unwrap_or_else(|_| panic!("{}", project.diagnostics(false)));
    assert!(!findings.to_string().contains("NaN"), "{findings}");
    serde_json::from_str(&findings.to_json()).unwrap()
}

fn ranking(sketch: &str, options: Options) -> Json {
    json_of(open(sketch, options), Project::importance)
}

#[track_caller]
fn index(ranking: &Json, name: &str, key: &str) -> f64 {
    let part = ranking["parts"].as_array().unwrap().iter().find(|part| part["name"] == name);
    part.unwrap()[key].as_f64().unwrap()
}

/// Down for a tenth, a fifth and a hundredth of the time.
pub const A: &str = "{MTTF = 9, MTTR = 1}";
pub const B: &str = "{MTTF = 8, MTTR = 2}";
pub const C: &str = "{MTTF = 99, MTTR = 1}";

#[test]
fn criticality_of_melos_series() {
    let parts = [
        ("a", "1", "{MTTF = 100, MTTR = 0.5}"),
        ("b", "1", "{MTTF = 180, MTTR = 2}"),
        ("c", "1", "{MTTF = 360, MTTR = 3}"),
    ];
    let found = ranking(&system("", &parts), Options::default());
    for (name, criticality) in [("a", 0.202_965_6), ("b", 0.451_034_6), ("c", 0.338_275_9)] {
        assert!((index(&found, name, "criticality") - criticality).abs() < 1e-7);
        assert_eq!(index(&found, name, "structural"), 0.25);
    }
    assert_eq!(found["parts"][0]["name"], "b");
    assert_close(index(&found, "a", "birnbaum_normalized"), (180.0 / 182.0) / (100.0 / 100.5));
}

#[test]
fn reliability_and_cost_of_figueiredos_series() {
    let block = |reliability: f64, cost| format!("{{MTTF = {}, MTTR = 1, cost = {cost}}}", -100.0 / reliability.ln());
    let [a, b, c] = [block(0.8, 95), block(0.6, 50), block(0.65, 35)];
    for repair in [false, true] {
        let found = ranking(
            &system("", &[("a", "1", &a), ("b", "1", &b), ("c", "1", &c)]),
            Options::default().at("100").repair(repair),
        );
        for (name, birnbaum, cost) in [("a", 0.39, 95.0), ("b", 0.52, 50.0), ("c", 0.48, 35.0)] {
            assert_close(index(&found, name, "birnbaum"), birnbaum);
            assert_close(index(&found, name, "cost_weighted"), birnbaum * (1.0 - cost / 180.0));
        }
        assert_eq!(index(&found, "c", "cost_weighted_normalized"), 1.0);
    }
}

#[test]
fn indices_are_of_one_instance_and_the_share_of_all() {
    let found = ranking(&system("", &[("web", "2..3", A), ("db", "1", C)]), Options::default());
    let (decides, down) = (0.99 * 2.0 * 0.9 * 0.1, 1.0 - 0.99 * 0.972);
    assert_close(index(&found, "web", "birnbaum"), decides);
    assert_close(index(&found, "web", "criticality"), decides * 0.1 / down);
    assert_close(index(&found, "web", "share"), (down - 0.01) / down);
    assert_close(index(&found, "web", "structural"), 0.25);
}

#[test]
fn a_part_named_twice_is_one_variable() {
    let parts = ["a", "b", "c", "d", "e"].map(|name| (name, "1", A));
    let found = ranking(&system("a and c or b and d or a and e and d or b and e and c", &parts), Options::default());
    assert_close(index(&found, "e", "birnbaum"), 0.99 * 0.99 - (1.0 - 0.19 * 0.19));
    assert_close(index(&found, "e", "structural"), 0.125);
}

#[test]
fn tiny_indices_keep_their_digits() {
    let sturdy = "{MTTF = 999999999, MTTR = 1}";
    let parts = [("a", "1", A), ("b", "1", sturdy), ("c", "1", sturdy), ("d", "3", sturdy)];
    let found = ranking(&system("a and (b or c or d)", &parts), Options::default());
    for name in ["b", "d"] {
        assert_close(1e36 * index(&found, name, "birnbaum"), 0.9);
        assert_close(1e45 * index(&found, name, "criticality"), 9.0);
    }
}

#[test]
fn a_host_answers_for_the_restart_of_its_guests() {
    let sketch = system("", &[("app", "1", A), ("host", "1", C)]) + "\nlink Site.app Site.host | «hosted»";
    let (found, down) = (ranking(&sketch, Options::default()), value(&sketch, "unavailability"));
    assert_close(index(&found, "host", "birnbaum"), 0.9);
    assert_close(index(&found, "host", "share"), (down - 0.1) / down);
    assert_close(index(&found, "app", "birnbaum"), 0.99);
    assert_close(index(&found, "app", "share"), (down - 0.01) / down);
}

#[test]
fn a_spare_takes_over_from_a_part_that_is_held_down() {
    let spare = "«hot standby» {MTTF = 8, MTTR = 1, failover = 1, failback = 1}";
    let sketch = system("", &[("main", "1", A), ("spare", "1", spare)]) + "\nlink Site.spare Site.main | «standby»";
    let found = ranking(&sketch, Options::default());
    assert_close(index(&found, "main", "birnbaum"), 0.2);
    assert_close(index(&found, "spare", "birnbaum"), 0.1);
}

#[test]
fn repair_of_a_redundant_instance_counts_in_reliability() {
    let found = ranking(&system("", &[("web", "2", C)]), Options::default().at("50"));
    assert_close(index(&found, "web", "birnbaum"), 1.0 - (-50.0 / 99.0_f64).exp());
}

#[test]
fn machines_are_held_in_their_typical_states() {
    for (time, many) in [("(exp(1), h)", 1), ("(1, h)", 1), ("(1, h)", 2)] {
        let sketch = format!(
            "block Site | {{availability = #m.Broken < {many} and c}}\n  part m type=M many={many}\n  part c type=C\nblock C | {C}
block M\n  machine States\n    initial i\n    state Up | {{available}}\n    state Broken\n    i -> Up
    Up -> Broken | {{hostDemand = (exp(9), h)}}\n    Broken -> Up | {{hostDemand = {time}}}"
        );
        let (found, want) = (ranking(&sketch, Options::default()), 0.99 * 0.1_f64.powi(many - 1));
        assert!((index(&found, "m", "birnbaum") / want - 1.0).abs() < 1e-8, "{found}");
    }
}

#[test]
fn simulated_indices_have_intervals() {
    let found = ranking(
        &system("", &[("a", "1", A), ("b", "1", B)]),
        Options::default().method(Method::Simulate).confidence(0.999),
    );
    assert!((index(&found, "b", "share_low")..index(&found, "b", "share_high")).contains(&(0.18 / 0.28)));
    assert!((index(&found, "b", "birnbaum") - 0.9).abs() < 0.01);
}

#[test]
fn a_share_is_what_goes_when_the_part_no_longer_fails() {
    let fleet = |options| Project::open("fixtures/fleet.uml", options, &Disk);
    let found = json_of(fleet(Options::default()), Project::importance);
    assert_eq!(found["parts"].as_array().unwrap().len(), 200);
    assert_close(
        found["complement"].as_f64().unwrap(),
        fleet(Options::default()).analyze().unwrap().value("unavailability").unwrap(),
    );
    assert_close(index(&found, "racks[1].switch", "share"), index(&found, "racks[77].switch", "share"));

    let spare = "«hot standby» {MTTF = 8, MTTR = 1, failover = 1, failback = 1}";
    let parts = [
        ("main", "1", A),
        ("spare", "1", spare),
        ("host", "1", C),
        ("web", "2..3", "{MTTF = 20, MTTR = 1, repairCrews = 1}"),
    ];
    let sketch = system("", &parts)
        + "\nlink Site.spare Site.main | «standby»\nlink Site.main Site.host | «hosted»\nlink Site.web Site.host | «hosted»";
    let relieved =
        1.0 - value(&sketch.replace(C, "{MTTF = 1e18, MTTR = 1}"), "unavailability") / value(&sketch, "unavailability");
    assert_close(index(&ranking(&sketch, Options::default()), "host", "share"), relieved);
}

#[test]
fn a_part_in_copies_is_ranked_by_all_of_them_together() {
    let site = format!(
        "block Site\n  part gate type=Gate\n  part racks type=Rack many=3 | {{required = all}}
block Rack\n  part fan type=Fan\nblock Gate | {B}\nblock Fan | {A}"
    );
    // One fan matters less than the gate, and the three more.
    let down = 1.0 - 0.8 * 0.9_f64.powi(3);
    assert_close(index(&ranking(&site, Options::default()), "racks[2].fan", "share_of_copies"), (down - 0.2) / down);
    assert!(
        open(&site, Options::default()).importance().unwrap().to_string().contains("If `racks.fan` never failed, 52 %")
    );
}
