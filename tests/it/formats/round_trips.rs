//! Writing a net and reading it again keeps every measure.

use proptest::prelude::*;
use serde_json::Value;
use sysml2dspn::{Disk, Format, Options, Project};

use super::{READABLE, compiled, converted, exactly, net, open_text};
use crate::activities::activity;
use crate::{analysis_of, open, seeded};

/// Gives the number of measures that some format had to leave out.
#[track_caller]
pub fn assert_measures_survive(open: &dyn Fn() -> Project) -> usize {
    let (before, own) = (analysis_of(open()), serde_json::from_str::<Value>(&compiled(open(), Format::Json)).unwrap());
    let mut left_out = 0;
    for format in READABLE {
        let text = compiled(open(), format);
        let after = analysis_of(open_text(&text, exactly()));
        for name in own["measures"].as_array().unwrap().iter().map(|measure| measure["name"].as_str().unwrap()) {
            let (want, got) = (before.value(name).unwrap(), after.value(name).or(after.value(&name.replace('.', "_"))));
            match got {
                Some(got) => assert!(
                    (got - want).abs() <= 1e-9 * want.abs() + 1e-14,
                    "{format:?}: {name} is {got}, not {want}\n{text}"
                ),
                None => {
                    assert!(text.contains(&format!("The measure `{name}` is left out")), "{format:?} lost {name}");
                    left_out += 1;
                }
            }
        }
    }
    left_out
}

#[test]
fn the_reference_models() {
    let small = || exactly().set("web1.multiplicity", 1);
    for (name, options) in [
        ("eucalyptus", exactly()),
        ("shared-feeds", exactly()),
        ("home-surveillance", exactly()),
        ("video-on-demand", exactly()),
        ("disaster-no-recovery", exactly()),
        ("web-server", exactly().set("web.multiplicity", 1).set("web.required", 1)),
        ("auto-scaling-one-zone", small().set("WebInstance.Max", 2)),
        ("fleet", exactly().set("racks.multiplicity", 3).measure("most", "P{#racks.servers >= 118}")),
    ] {
        let open = || Project::open(format!("fixtures/{name}.uml"), options.clone(), &Disk);
        assert_eq!(assert_measures_survive(&open), 0, "{name}");
    }
}

#[test]
fn workloads_keep_their_throughput_and_response_time() {
    for pattern in ["closed(population=3, extDelay=2)", "open(arrivalRate=0.4)"] {
        let sketch = activity(&format!("Shop | {{pattern = {pattern}}}"), "action a | {hostDemand = 0.5}; s > a > e");
        assert_eq!(assert_measures_survive(&|| open(&sketch, exactly())), 0);
    }
}

#[test]
fn our_json_is_a_fixed_point_and_parameters_stay_symbolic() {
    let original = |options: Options| Project::open("fixtures/eucalyptus.uml", options, &Disk);
    let lines = |text: String| text.lines().filter(|line| !line.contains("\"line\"")).collect::<String>();
    let json = compiled(original(exactly()), Format::Json);
    assert_eq!(lines(converted(&json, Format::Json)), lines(json));

    let changed = || exactly().set("interval", 7).set("FrontEnd.MTTR", 30);
    let want = analysis_of(original(changed())).value("unavailability").unwrap();
    for format in READABLE {
        let again = open_text(&compiled(original(exactly()), format), changed());
        crate::assert_close(analysis_of(again).value("unavailability").unwrap(), want);
    }
}

fn count() -> impl Strategy<Value = String> {
    let forms =
        ["#A", "#A", "#A + #B", "min(#A, $k)", "#A - #B", "floor((#A - #B) / 2)", "if(#B > 0, #A, 1)", "#A * #B"];
    (prop::sample::select(forms.to_vec()), 0..4_u8, 0..4_u8)
        .prop_map(|(form, a, b)| form.replace('A', &format!("p{a}")).replace('B', &format!("p{b}")))
}

fn condition() -> impl Strategy<Value = String> {
    let pick = |words: &[&'static str]| prop::sample::select(words.to_vec());
    let atom = || {
        (count(), pick(&["<", "<=", "=", "!=", ">", ">="]), pick(&["0", "1", "$k"]))
            .prop_map(|(a, sign, b)| format!("{a} {sign} {b}"))
    };
    prop_oneof![atom(), (atom(), pick(&["and", "or"]), atom()).prop_map(|(a, word, b)| format!("{a} {word} {b}"))]
}

/// Immediate transitions lead only to later places, so time always passes.
fn transition(timings: &'static [&'static str]) -> impl Strategy<Value = String> {
    let tokens = prop::sample::select(vec!["1", "1", "2", "$k", "max(1,#p1)"]);
    (0..3_u8, 1..4_u8, prop::sample::select(timings), tokens, prop::option::of(condition())).prop_map(
        |(from, step, timing, tokens, guard)| {
            let to = if timing.contains("weight") { (from + step).min(3) } else { (from + step) % 4 };
            let tokens = if timing.contains("delay") { "1" } else { tokens };
            format!(
                "p{from}*{tokens} -> p{to}*{tokens}; {timing}{}",
                guard.map(|it| format!("; guard {it}")).unwrap_or_default()
            )
        },
    )
}

const MEMORYLESS: &[&str] = &[
    "rate 2",
    "rate 0.5; servers infinite",
    "rate 1 / $k; servers $k",
    "rate 0.5 * #p2",
    "rate if(#p0 > 1, 3, 0.25); servers infinite",
    "weight 1",
    "weight 3",
    "weight #p0; priority 2",
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_nets(
        others in prop::collection::vec(transition(MEMORYLESS), 1..5),
        timer in transition(&["delay 0.7", "rate 1"]),
        (mean, holds) in (count(), condition()),
    ) {
        let ring = (0..4).map(|n| format!("p{n} -> p{}; rate {}", (n + 1) % 4, n + 1));
        let transitions = [timer].into_iter().chain(others).chain(ring);
        let transitions = transitions.enumerate().map(|(n, it)| format!("t{n}: {it}\n"));
        let text = net(&format!(
            "$k = 2\np0 = $k + 1\n{}measure a = P{{{holds}}}\nmeasure b = 1 - $k * E{{{mean}}}\n\
             measure c = X{{t0}}\nmeasure d = X{{t1}} / (1 + E{{#p0}})",
            transitions.collect::<String>()
        ));
        assert_measures_survive(&|| open_text(&text, exactly()));
    }
}
