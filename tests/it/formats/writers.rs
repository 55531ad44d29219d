//! What the written files look like. `tests/outside/formats.py` checks what they mean to other tools.

use std::collections::HashMap;

use itertools::Itertools;
use sysml2dspn::{Disk, Format, Options, Project};

use super::{assert_says, compiled, converted, net, open_text};

fn model(name: &str, options: Options) -> Project {
    Project::open(format!("fixtures/{name}.uml"), options, &Disk)
}

#[test]
fn a_small_net_in_every_format() {
    let text = net("$n = 3\n$MTTF = 100\n$crews = 2\nup = $n\npower = 1\n\
         fail: up -> down; rate 1 / $MTTF; servers infinite\n\
         repair: down -> up; rate 0.5; servers $crews; guard #power > 0\n\
         cut: power -> outage; rate 0.001\nrestore: outage -> power; rate 2\n\
         drop: up*#up -> down*#up; guard #outage = 1 and #up > 0\n\
         measure availability = P{#up >= 2}\nmeasure wait = E{#down} / X{repair}");
    for format in
        Format::ALL.iter().filter(|format| !matches!(format, Format::Svg | Format::Jani | Format::TimeNetLegacy))
    {
        let files = open_text(&text, Options::default()).compile_files(*format).unwrap();
        assert_eq!(files.len(), format.extensions().len());
        insta::assert_snapshot!(format.name(), files.join("\n"));
    }
}

#[test]
fn the_output_is_the_same_from_run_to_run() {
    for format in Format::ALL {
        let [first, second] = [(); 2].map(|()| compiled(model("web-server", Options::default().phases(2)), *format));
        assert!(first == second, "{format:?}");
    }
}

#[test]
fn no_timed_transition_of_timenet_has_a_guard_and_the_releases_differ() {
    let [current, legacy] =
        [Format::TimeNet, Format::TimeNetLegacy].map(|it| compiled(model("web-server", Options::default()), it));
    assert!(
        current
            .lines()
            .filter(|line| line.contains("enablingFunction"))
            .all(|line| line.contains("<immediateTransition"))
    );
    assert!(current.contains("&amp;&amp;") && !current.contains("P{") && !current.contains("DTSPNpriority"));
    assert!(
        legacy.contains(" AND ")
            && legacy.contains("P{")
            && legacy.contains("DTSPNpriority")
            && !legacy.contains("&amp;")
    );
}

#[test]
fn mercury_gets_a_net_for_each_group_and_a_block_diagram() {
    let script = compiled(model("shared-feeds", Options::default()), Format::Mercury);
    assert_eq!((script.matches("\nSPN ").count(), script.matches("\nRBD ").count()), (15, 1));
    // The feeds serve both branches, and yet stand once.
    assert_eq!(script.matches("  hierarchy ").count(), 15);
}

#[test]
fn nodes_keep_their_distance_and_parts_do_not_overlap() {
    let text = compiled(model("auto-scaling-two-zones", Options::default()), Format::Pnml);
    let document = roxmltree::Document::parse(&text).unwrap();
    let mut parts: HashMap<&str, Vec<[f64; 2]>> = HashMap::new();
    for position in document.descendants().filter(|node| node.has_tag_name("position")) {
        let origin =
            position.ancestors().nth(2).unwrap().descendants().find(|node| node.has_tag_name("origin")).unwrap();
        let at = ["x", "y"].map(|axis| position.attribute(axis).unwrap().parse().unwrap());
        parts.entry(origin.attribute("part").unwrap()).or_default().push(at);
    }
    assert!(parts.len() > 5);
    assert!(parts.values().flatten().array_combinations().all(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1]) >= 80.0));
    let is_before =
        |a: &[[f64; 2]], b: &[[f64; 2]]| (0..2).any(|axis| a.iter().all(|a| b.iter().all(|b| a[axis] < b[axis])));
    assert!(parts.values().array_combinations().all(|[a, b]| is_before(a, b) || is_before(b, a)));
}

#[test]
fn a_users_text_stays_text() {
    const TEXT: &str = "<b>&\"\\ */ ]]> \u{1}\n| é";
    let mut whole: serde_json::Value =
        serde_json::from_str(&net("$x = 2\na = 1\nt: a -> a; rate 1\nmeasure m = P{#a > 0}")).unwrap();
    whole["name"] = TEXT.into();
    whole["remarks"] = [TEXT].into();
    whole["measures"][0]["name"] = TEXT.into();
    whole["places"][0]["origin"] = serde_json::json!({ "part": TEXT, "element": TEXT });
    let written = |format| converted(&whole.to_string(), format);
    for format in [Format::TimeNet, Format::Pnpro, Format::Pnml, Format::Svg] {
        let text = written(format);
        assert!(roxmltree::Document::parse(&text).unwrap().descendants().all(|node| !node.has_tag_name("b")));
    }
    assert!(written(Format::Spnp).lines().all(|line| line.matches("/*").count() == line.matches("*/").count()));
    assert!(written(Format::Prism).lines().all(|line| !line.contains("<b>") || line.starts_with("//")));
    assert!(written(Format::Mercury).lines().all(|line| line.matches('"').count() % 2 == 0 && !line.contains('\\')));
    assert_eq!(written(Format::GreatSpn).lines().filter(|line| line.starts_with('|')).count(), 2);
    assert_says(&written(Format::Dot), r#"<b>&amp;\"\\ */"#);
}

#[test]
fn names_that_are_keywords_are_changed() {
    let text =
        net("$rate = 2\ninit = 1\nmodule: init -> P; rate $rate\nIF: P -> init; rate 1\nmeasure true = P{#P > 0}");
    assert_says(&converted(&text, Format::Prism), "[module_2] init_2 >= 1\n    -> (rate_2)");
    for format in super::READABLE {
        crate::assert_close(super::measure(&converted(&text, format), "E{1}"), 1.0);
    }
}

#[test]
fn an_empty_net_is_written_and_a_large_one_is_drawn() {
    Format::ALL.iter().for_each(|format| assert!(!converted(&net(""), *format).is_empty()));
    let ring: String = (0..3000).map(|n| format!("t{n}: p{n} -> p{}; rate 1\n", (n + 1) % 3000)).collect();
    assert_eq!(converted(&net(&ring), Format::Svg).matches("<circle").count(), 3000 + 1);
}
