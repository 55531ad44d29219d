//! Each tool's defaults and spellings, against closed forms.

use proptest::prelude::*;
use sysml2dspn::{Disk, Error, Format, Options, Project};

use super::{READABLE, assert_says, complaints, converted, exactly, measure, net, open_text};
use crate::{analysis_of, assert_close, open_files, seeded};

const VERSION_1: &str = include_str!("../../../fixtures/nets/version-1.json");

/// Two tokens that go from `Up` to `Down` by `fail`, and come back one at a time at rate 1.
fn pnpro(fail: &str, more: &str) -> String {
    format!(
        r#"<project name="p" version="121"><gspn name="n"><nodes>
        <place name="Up" marking="2"/><place name="Down"/>{more}
        <transition name="fail" {fail}/><transition name="fix" type="EXP" nservers="1"/></nodes><edges>
        <arc kind="INPUT" tail="Up" head="fail"/><arc kind="OUTPUT" tail="fail" head="Down"/>
        <arc type="INPUT" tail="Down" head="fix"/><arc type="OUTPUT" tail="fix" head="Up"/></edges></gspn></project>"#
    )
}

fn timenet(fail: &str, more: &str) -> String {
    let arc = |from, to| format!(r#"<arc fromNode="{from}" toNode="{to}"><inscription/></arc>"#);
    format!(
        r#"<net netclass="eDSPN"><place id="1" initialMarking="2"><label text="Up"/></place>
        <place id="2"><label text="Down"/></place><{fail} id="3"/><exponentialTransition id="4"/>{}{more}</net>"#,
        [arc(1, 3), arc(3, 2), arc(2, 4), arc(4, 1)].concat()
    )
}

fn pipe(down: &str, fail: &str, more: &str) -> String {
    let arc = |from, to| format!(r#"<arc id="{from}{to}" source="{from}" target="{to}"/>"#);
    format!(
        r#"<pnml><net><place id="Up"><initialMarking><value>Default,2</value></initialMarking></place>
        <place id="Down">{down}</place><transition id="fail"><timed><value>true</value></timed>{fail}</transition>
        <transition id="fix"><timed><value>true</value></timed></transition>{}{more}</net></pnml>"#,
        [arc("Up", "fail"), arc("fail", "Down"), arc("Down", "fix"), arc("fix", "Up")].concat()
    )
}

/// The probability that both are up, if the first fails at one rate and the second at another.
fn both_up(first: f64, second: f64) -> f64 {
    1.0 / (1.0 + first + first * second)
}

#[track_caller]
fn assert_rates(text: &str, first: f64, second: f64) {
    assert_close(measure(text, "P{#Up = 2}"), both_up(first, second));
}

fn faults(text: &str) -> String {
    complaints(text, Options::default(), Format::Json)
}

#[test]
fn kanban_has_the_published_throughput() {
    let throughput = analysis_of(Project::open("fixtures/kanban.pnpro", exactly(), &Disk)).value("X{arrive}").unwrap();
    assert!((throughput - 0.092_584_634_633_382_6).abs() < 1e-13);
}

#[test]
fn the_first_version_of_our_json_stays_readable() {
    assert_close(measure(VERSION_1, "both down"), 0.08 * 0.04 * both_up(0.08, 0.04));
    assert_close(measure(VERSION_1, "rests"), 1.0 / (4.0 * 3.0 + 4.0));
    assert_close(measure(VERSION_1, "response"), 1.0 / 3.0);
}

#[test]
fn our_json_takes_no_unknown_key_and_no_later_version() {
    assert_says(
        &faults(&VERSION_1.replace("\"guard\": \"#", "\"gaurd\": \"#")),
        "at 28: the net cannot be read: unknown field `gaurd`",
    );
    assert_says(&faults(&VERSION_1.replace("\"rate\": 0.25", "\"rate\": 1, \"delay\": 2")), "has no `delay`");
    assert_says(
        &faults(&VERSION_1.replace("\"version\": 1", "\"version\": 2, \"new\": 0")),
        "at 3: the net is of version `2`",
    );
    assert_eq!(faults(&VERSION_1.replace("\"line\": 7", "\"column\": 7")), "");
}

#[test]
fn greatspn_gives_a_rate_and_infinitely_many_servers() {
    assert_rates(&pnpro(r#"type="EXP" delay="0.25""#, ""), 0.5, 0.25);
    assert_rates(&pnpro(r#"type="EXP" delay="1/4" nservers="1""#, ""), 0.25, 0.25);
    assert_rates(&pnpro(r#"type="EXP" delay="when #Down==0 : 2; ever 3;" nservers="3/2""#, ""), 2.0, 3.0);
    assert_rates(&pnpro(r#"type="EXP" delay="If[#Down &gt; 0, 1/#Down, 5]" nservers="1""#, ""), 5.0, 1.0);
}

#[test]
fn greatspn_divides_integers_only_where_it_wants_one() {
    assert_rates(&pnpro(r##"type="EXP" guard="#Down / 2 == 0""##, ""), 2.0, 1.0);
    assert_rates(&pnpro(r##"type="EXP" guard="#Down / 2.0 == 0""##, ""), 2.0, 0.0);
}

#[test]
fn greatspn_rounds_a_negative_quotient_toward_zero() {
    assert_rates(&pnpro(r##"type="EXP" guard="(#Down - 1) / 2 == 0""##, ""), 2.0, 1.0);
    assert_rates(&pnpro(r##"type="EXP" guard="Mod[#Down - 3, 2] == -1""##, ""), 2.0, 0.0);
}

#[test]
fn a_definition_means_the_same_in_the_callers_measure() {
    let half =
        r#"<constant name="N" consttype="INTEGER" value="5"/><constant name="half" consttype="INTEGER" value="N/2"/>"#;
    assert_close(measure(&pnpro(r#"type="EXP""#, half), "P{#Up = half}"), both_up(2.0, 1.0));
}

#[test]
fn greatspn_densities() {
    // An M/D/1/2 queue is empty with this probability.
    let text = pnpro(r#"type="GEN" delay="I[0.8]""#, "");
    assert_close(measure(&text, "P{#Up = 0}"), (-0.8_f64).exp() / ((-0.8_f64).exp() + 0.8));
    assert_says(&converted(&pnpro(r#"type="GEN" delay="Erlang[2.0, 6]""#, ""), Format::Json), "erlang(6, 3)");
    assert_says(&faults(&pnpro(r#"type="GEN" delay="0.5*I[1]+0.5*I[2]""#, "")), "it is not one distribution");
}

#[test]
fn settings_reach_through_definitions() {
    let definitions = r#"<template name="base.rate" type="REAL"/><constant name="twice" value="2 * base.rate"/>"#;
    let text = pnpro(r#"type="EXP" delay="twice" nservers="1""#, definitions);
    let all_up =
        |options: Options| analysis_of(open_text(&text, options.measure("m", "P{#Down = 0}"))).value("m").unwrap();
    assert_says(&faults(&text), "unset-parameter at 2");
    assert_close(all_up(exactly().set("base_rate", 3)), both_up(6.0, 6.0));
    assert_close(all_up(exactly().set("base.rate", 3).set("twice", 1).set("Up", 1)), 0.5);
    assert_says(&complaints(&text, exactly().set("base.rate", "3 h"), Format::Json), "is not a plain number");
    assert_says(&complaints(&text, exactly().set("rat", 3), Format::Json), "unmatched-setting");
}

#[test]
fn a_net_has_a_sheet() {
    let sheet = open_text(VERSION_1, exactly()).sheet().unwrap().replace("repair\",4", "repair\",100");
    let project = open_files(&[("net", VERSION_1.as_bytes()), ("sheet", sheet.as_bytes())], exactly().sheet("sheet"));
    assert_close(analysis_of(project).value("both down").unwrap(), 2.0 * both_up(2.0, 1.0));
}

#[test]
fn one_of_several_nets_is_picked_by_name() {
    let text = pnpro(r#"type="EXP""#, "").replace("</project>", r#"<gspn name="Other net"/></project>"#);
    assert_says(&faults(&text), "ambiguous-root at 1: the file holds 2 nets: `n` and `Other net`");
    assert_eq!(complaints(&text, exactly().root("n"), Format::Json), "");
}

#[test]
fn timenet_gives_a_mean_delay_and_one_server() {
    assert_rates(&timenet(r#"exponentialTransition delay="4""#, ""), 0.25, 0.25);
    assert_rates(&timenet(r#"exponentialTransition delay="4" serverType="InfiniteServer""#, ""), 0.5, 0.25);
    assert_rates(
        &timenet(r#"exponentialTransition delay="IF #Up=2: 4 IF NOT (#Up/=1): 8 ELSE 1/0;""#, ""),
        0.25,
        0.125,
    );
}

#[test]
fn timenet_measures_in_both_syntaxes() {
    let measures = [
        ("old", "P{#Up=2 OR #Up=7}*E{#Down};"),
        ("new", "(#Up == 2 || #Up == 7) * (#Down)"),
        ("other", "new + 1"),
        ("odd", "P{#Up=2 IF #Up>0}"),
    ];
    let measures = measures.map(|(name, text)| format!(r#"<measure name="{name}" expression="{text}"/>"#)).concat();
    let text = timenet("exponentialTransition", &measures);
    ["old", "new"].into_iter().for_each(|name| assert_close(measure(&text, name), 1.0 / 3.0));
    assert_close(measure(&text, "other"), 4.0 / 3.0);
    assert_says(&faults(&text), "unread-measure at 2: the measure `odd` is left out");
}

#[test]
fn the_name_of_a_measure_stands_for_its_value() {
    let measures = r#"<measure name="up" expression="(#Up)"/><measure name="enough" expression="up > 0.5"/>"#;
    let text = timenet("exponentialTransition", measures);
    assert_close(measure(&text, "enough"), 1.0);
    assert_close(measure(&text, "P{#Up = 2} / up"), 1.0 / 3.0);
}

#[test]
fn a_setting_does_not_pick_one_of_two_places_with_its_name() {
    let text = timenet("exponentialTransition", "").replace("Down", "Up");
    assert_says(&complaints(&text, exactly().set("Up", 5), Format::Json), "ambiguous-name");
}

#[test]
fn test_and_reset_arcs_ask_for_no_tokens_beyond_those_of_an_input_arc() {
    let arc = |kind: &str, place: &str, weight: u8| {
        format!(r#"<arc source="{place}" target="fail" type="{kind}"><inscription>{weight}</inscription></arc>"#)
    };
    assert_rates(&pipe("", "", &arc("test", "Up", 1)), 1.0, 1.0);
    assert_rates(&pipe("", "", &arc("test", "Up", 2)), 1.0, 0.0);
    // The first failure takes both tokens, and one comes back.
    assert_close(measure(&pipe("", "", &arc("reset", "Up", 1)), "P{#Up = 1}"), 0.5);
    // The one token of `Once` lets it fail once, whichever arc comes first.
    let once = r#"<place id="Once"><initialMarking>1</initialMarking></place>"#;
    let text = pipe("", "", &[once, &arc("test", "Once", 1), &arc("reset", "Once", 1)].concat());
    assert_close(measure(&text, "P{#Up = 2 and #Once = 0}"), 1.0);
}

#[test]
fn pipe_has_capacities_parameters_and_kinds_of_arcs() {
    let rate = |text: &str| format!("<rate><value>{text}</value></rate>");
    assert_rates(&pipe("", &rate("0.5*#(Up, Default)"), ""), 1.0, 0.5);
    assert_rates(&pipe("", "<infiniteServer><value>true</value></infiniteServer>", ""), 2.0, 1.0);
    assert_rates(
        &pipe("<capacity><value>1</value></capacity>", &rate("r"), r#"<definition id="r" expression="3"/>"#),
        3.0,
        0.0,
    );
    for kind in ["inhibitor", "inhibition"] {
        let arc = format!(
            r#"<page><referencePlace id="r" ref="Down"/>
            <arc id="a" source="r" target="fail"><type value="{kind}"/></arc></page>"#
        );
        assert_rates(&pipe("", "", &arc), 1.0, 0.0);
    }
}

#[test]
fn a_storm_transition_without_a_priority_has_the_least() {
    let immediate = |id: &str, priority: &str| {
        format!(
            r#"<transition id="{id}"><timed><value>false</value></timed>{priority}</transition>
            <arc id="{id}1" source="Down" target="{id}"/><arc id="{id}2" source="{id}" target="Up"/>"#
        )
    };
    let text = pipe("", "", &(immediate("low", "") + &immediate("high", "<priority><text>1</text></priority>")));
    assert_close(measure(&text, "X{high}"), 1.0);
}

#[test]
fn an_untimed_net_is_solved_only_with_a_rate() {
    let text = pipe("", "", "").replace("<timed><value>true</value></timed>", "");
    assert_says(&faults(&text), "untimed-net");
    assert_eq!(open_text(&text, exactly()).analyze().err(), Some(Error::Input));
    assert_close(analysis_of(open_text(&text, exactly().set("rate", 6))).value("X{fix}").unwrap(), 4.0);
}

#[test]
fn what_would_change_the_result_is_refused() {
    let definition = r#"<definition name="a" expression="b"/><definition name="b" expression="1 + a"/>"#;
    for (text, reason) in [
        (timenet(r#"deterministicTransition preemptionPolicy="PRS""#, ""), "a timer that resumes"),
        (timenet(r##"deterministicTransition delay="#Up""##, ""), "it cannot depend on the marking"),
        (timenet(r#"exponentialTransition delay="0""#, ""), "must be more than zero"),
        (timenet(r#"exponentialTransition delay="a""#, definition), "`a` is defined by itself"),
        (timenet("fluidTransition", ""), "no element of an eDSPN"),
        (timenet("exponentialTransition", r#"<arc fromNode="1" toNode="2"/>"#), "must join a place and a transition"),
        (timenet("exponentialTransition", r#"<arc fromNode="1" toNode="9"/>"#), "no node of the net"),
        (pnpro(r#"type="EXP""#, r#"<place name="C" domain="Colour"/>"#), "coloured nets"),
        (pnpro(r#"type="EXP""#, r#"<place name="Up"/>"#), "two nodes are called `Up`"),
        (pnpro(r#"type="EXP""#, r#"<place name="Half" marking="0.5"/>"#), "a whole number"),
        (pnpro(r##"type="EXP" guard="#Upp == 1""##, ""), "did you mean `Up`"),
        (pnpro(r##"type="EXP" guard="#Up""##, ""), "a number where a condition is needed"),
    ] {
        assert_says(&faults(&text), reason);
    }
}

#[test]
fn huge_expressions_are_refused_and_not_built() {
    let doubling: String = (0..80).map(|n| format!("$d{n} = d{0} + d{0}\n", n + 1)).collect();
    for (rate, more) in [
        ("(".repeat(100_000), String::new()),
        ("#p - ".repeat(100_000) + "1", String::new()),
        ("abs(".repeat(30) + "#p" + &")".repeat(30), String::new()),
        ("d0".to_owned(), doubling + "$d80 = #p"),
    ] {
        assert_says(&faults(&net(&format!("t: p -> p; rate {rate}\n{more}"))), "invalid-net");
    }
    assert_eq!(faults(&net(&format!("t: p -> p; rate {}#p{}", "(1 + ".repeat(140), ")".repeat(140)))), "");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_damaged_file_never_panics(
        format in 0..READABLE.len(),
        (at, cut) in (0.0..1.0_f64, 0..12_usize),
        patch in "[-0-9#$(){}<>=\"' a/]{0,3}",
    ) {
        let mut text = converted(&VERSION_1.replace("weibull", "uniform"), READABLE[format]);
        let start = (at * (text.len() - cut) as f64) as usize;
        text.replace_range(start..start + cut, &patch);
        let mut project = open_text(&text, Options::default());
        prop_assert_eq!(project.compile(Format::Json).is_err(), project.errors() > 0);
    }
}
