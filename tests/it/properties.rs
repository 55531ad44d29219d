//! Qualitative properties, on nets for which they are known.

use proptest::array::uniform3;
use proptest::prelude::*;
use serde_json::{Value, json};
use sysml2dspn::{Disk, Options, Project};

use crate::formats::{net, open_text};
use crate::{open, seeded};

fn found(mut project: Project) -> Value {
    let properties = project.properties().unwrap_or_else(|_| panic!("{}", project.diagnostics(false)));
    assert!(properties.to_string().contains("Deadlock-free"));
    serde_json::from_str(&properties.to_json()).unwrap()
}

/// A transition with no timing is exponential here.
fn of(lines: &str) -> Value {
    let timed = |line: &str| {
        if line.contains("->") && !line.contains("priority") {
            format!("{line}; rate 1\n")
        } else {
            format!("{line}\n")
        }
    };
    found(open_text(&net(&lines.lines().map(timed).collect::<String>()), Options::default().max_states(3000)))
}

#[track_caller]
fn assert_verdicts(found: &Value, expected: &str) {
    for word in expected.split_whitespace() {
        let (key, want) = match word.split_at(1) {
            ("!", key) => (key, json!(false)),
            ("?", key) => (key, Value::Null),
            _ => (word, json!(true)),
        };
        assert_eq!(found.get(key), Some(&want), "{key}");
    }
}

#[test]
fn kanban() {
    let found = found(Project::open("fixtures/kanban.pnpro", Options::default(), &Disk));
    assert_verdicts(
        &found,
        "conservative structurally_bounded consistent repetitive bounded safe deadlock_free live reversible",
    );
    assert_eq!(found["groups"][0]["markings"], 160);
    // One for each cell, and two that mix the parallel cells. The rework loops, and a part's whole way.
    assert_eq!(["places", "transitions"].map(|key| found["invariants"][key].as_array().unwrap().len()), [6, 5]);
    assert_eq!(found["reductions"]["left"].as_array().unwrap().len(), 2);
}

#[test]
fn invariants_have_weights() {
    let found = of("h = 4\no = 3\nburn: h*2 o -> water\nsplit: water -> h*2 o");
    let expected =
        json!([{ "weights": { "h": 1, "water": 2 }, "tokens": 4 }, { "weights": { "o": 1, "water": 1 }, "tokens": 3 }]);
    assert_eq!(found["invariants"]["places"], expected);
    assert_eq!(found["bounds"], json!({ "h": 4, "o": 3, "water": 2 }));
}

#[test]
fn the_four_structural_properties_are_told_apart() {
    assert_verdicts(&of("a = 1\nt: a -> b"), "conservative structurally_bounded !consistent !repetitive");
    assert_verdicts(&of("a = 2\nt: a*2 -> b\nu: b -> a"), "!conservative structurally_bounded !consistent !repetitive");
    assert_verdicts(
        &of("a = 1\nt: a -> b*2\nu: b -> a"),
        "!conservative !structurally_bounded !consistent repetitive !bounded",
    );
    assert_verdicts(&of("t: -> a\nu: a -> "), "!conservative !structurally_bounded consistent repetitive !bounded");
}

#[test]
fn an_arc_that_moves_all_tokens_keeps_the_invariant() {
    let found = of("a = 3\nt: b -> a\nflush: a*#a -> b*#a");
    assert_eq!(found["invariants"]["places"], json!([{ "weights": { "a": 1, "b": 1 }, "tokens": 3 }]));
    assert_verdicts(&of("a = 3\nt: b -> a\nflush: a*#a -> b; guard #a > 0"), "!conservative bounded");
}

#[test]
fn guards_count_for_behaviour_and_not_for_structure() {
    assert_verdicts(&of("t: -> a; guard #a < 5\nu: a -> "), "!structurally_bounded bounded live");
    assert_verdicts(
        &of("a = 1\nt: a -> b\nu: b -> a; guard #a > 0"),
        "consistent !deadlock_free !live !reversible has_home_state",
    );
}

#[test]
fn a_limit_gives_no_verdict_and_not_a_wrong_one() {
    assert_verdicts(&of("t: -> a; unless a*5000\nu: a -> "), "?bounded !safe ?deadlock_free ?live ?reversible");
    assert_verdicts(&of("t: -> a\nu: a*5000 -> ; priority 1"), "?bounded");
    let clock = "a = 5000\ntick: -> t\nuse: t a -> b; priority 1\nlose: t -> ; unless a; priority 1";
    assert_verdicts(&of(clock), "bounded !structurally_bounded ?live");
    assert_verdicts(&of(&clock.replace("unless a", "unless b")), "?bounded");
    assert_verdicts(&of("a = 5000\nt: a -> b"), "bounded ?deadlock_free");
    assert_verdicts(&of("a = 1\nt: a -> a b\nstop: a -> "), "!bounded !deadlock_free !live !has_home_state");
}

#[test]
fn liveness_and_home_states() {
    let found = of("s = 1\nl: s -> a\nr: s -> b\naa: a -> a\nbb: b -> b\nnever: a b -> s");
    assert_verdicts(&found, "deadlock_free !live !reversible !has_home_state");
    assert_eq!(
        (&found["dead_transitions"], &found["mortal_transitions"]),
        (&json!(["never"]), &json!(["l", "r", "aa", "bb"]))
    );
    // A start that takes no time does not count against coming back.
    assert_verdicts(&of("s = 1\ngo: s -> a; priority 1\nt: a -> b\nu: b -> a"), "reversible !live");
    // A loop that takes no time starves a group that nothing joins to it.
    assert_eq!(of("a = 1\nb = 1\nspin: a -> a; priority 1\nt: b -> b")["dead_transitions"], json!(["t"]));
}

#[test]
fn a_deadlock_has_a_shortest_trace_across_groups() {
    let found = of("a = 1\nx = 1\nfar: a -> b\nfarther: b -> c\nnear: a -> c\nfirst: x -> y; priority 1\nthen: y -> z");
    let trace: Vec<_> =
        found["deadlock"]["trace"].as_array().unwrap().iter().map(|it| it["transition"].as_str().unwrap()).collect();
    assert_eq!(trace, ["first", "near", "then"]);
    assert_eq!(found["deadlock"]["marking"], json!({ "c": 1, "z": 1 }));
    assert_verdicts(&of("a = 1\nx = 1\nt: a -> b\nu: x -> x"), "deadlock_free !live");
}

#[test]
fn a_trace_speaks_in_the_words_of_the_diagram() {
    let sketch = "
        block Pump
          machine Life
            initial i
            state Running | {available}
            state Worn | {available}
            state Scrapped
            i -> Running
            Running -> Worn name=wear | {hostDemand = (exp(10), h)}
            Worn -> Scrapped name=seize | {hostDemand = (exp(5), h)}";
    let text = open(sketch, Options::default().reduce(false)).properties().unwrap().to_string();
    assert!(text.contains("  1. `Life.wear` of `Pump`\n  2. `Life.seize` of `Pump`\n"), "{text}");
    assert!(text.contains("1 in `Life.Scrapped` of `Pump`"), "{text}");
}

#[test]
fn each_of_muratas_rules_applies() {
    for (rule, lines) in [
        ("FSP", "a = 1\nb = 1\nt: a -> b\nu: b -> a"),
        ("FST", "a = 1\nt: a -> b\nu: b -> a"),
        ("FPP", "t: -> a*2 b*2\nu: a*2 b*2 -> "),
        ("FPT", "t: a -> b*2\nu: a -> b*2"),
        ("ESP", "s = 1\nt: s a -> s"),
        ("EST", "t: a -> a\nu: -> a*2"),
    ] {
        assert_eq!(of(lines)["reductions"]["steps"][0]["rule"], rule);
    }
}

fn weighted(weights: &[i64]) -> String {
    weights
        .iter()
        .enumerate()
        .filter(|(_, weight)| **weight > 0)
        .map(|(place, weight)| format!("p{place}*{weight} "))
        .collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    /// With three nodes of each kind and weights up to 2, a solution exists only if one does with entries up to 24.
    #[test]
    fn structure_agrees_with_a_search(arcs in uniform3((uniform3(0..3_i64), uniform3(0..3_i64)))) {
        let lines = arcs.iter().enumerate().map(|(n, (takes, gives))| {
            format!("t{n}: {}-> {}; guard 0 = 1\n", weighted(takes), weighted(gives))
        });
        let found = of(&format!("p0 = 0\np1 = 0\np2 = 0\n{}", lines.collect::<String>()));
        let gain = |transition: usize, place: usize| arcs[transition].1[place] - arcs[transition].0[place];
        let exists = |entry: &dyn Fn(usize, usize) -> i64, holds: fn(i64) -> bool| {
            itertools::iproduct!(1..=24, 1..=24, 1..=24)
                .any(|(a, b, c)| (0..3).all(|row| holds(a * entry(row, 0) + b * entry(row, 1) + c * entry(row, 2))))
        };
        prop_assert_eq!(&found["conservative"], exists(&gain, |sum| sum == 0));
        prop_assert_eq!(&found["structurally_bounded"], exists(&gain, |sum| sum <= 0));
        prop_assert_eq!(&found["consistent"], exists(&|place, transition| gain(transition, place), |sum| sum == 0));
        prop_assert_eq!(&found["repetitive"], exists(&|place, transition| gain(transition, place), |sum| sum >= 0));
    }
}
