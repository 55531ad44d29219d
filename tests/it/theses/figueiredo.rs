//! Figueirêdo (2011): the power supply of a data center.

use super::*;

const POWER: &str = "studies/figueiredo/power";

fn nines(complement: &Json) -> f64 {
    -number(complement).log10()
}

/// The nines of the availability and of the reliability over a year without repair, and the cost.
#[track_caller]
fn figures(model: &str, options: Options) -> (f64, f64, Option<f64>) {
    let analysis = analyze(model, options.at("1 year").repair(false));
    let reliability = nines(&json(&analysis.to_json())["transient"][0]["unreliability"]);
    (measure(&analysis, "nines"), reliability, analysis.value("acquisition_cost"))
}

#[track_caller]
fn assert_architectures(case: &str, table: &str) {
    for [name, availability, reliability, cost] in rows(table) {
        let got = figures(POWER, sheet(&format!("figueiredo/{case}/{name}")));
        assert_digits(got.0, availability);
        assert_digits(got.1, reliability);
        assert_digits(got.2.unwrap(), cost);
    }
}

#[test]
fn f1_architectures() {
    let table = "
        A1 2.727797 0.0596510 106100
        A2 4.070101 0.1139271 121900
        A3 4.097723 0.1139814 122100
        A4 3.967123 0.1100571 123100
        A5 3.990537 0.1108232 123650
        A6 4.163550 0.1155775 123000";
    assert_architectures("case-2", table);
}

#[test]
fn f2_architectures() {
    let table = "
        A1 2.725281 0.058893 106100
        A2 4.017791 0.112385 121900
        A3 4.012034 0.112054 192700
        A4 4.061546 0.113418 193250
        A5 4.094701 0.114321 193400
        A6 4.376319 0.113758 192800
        A7 5.450562 0.117787 192200";
    assert_architectures("case-1", table);
}

#[test]
fn f3_architectures() {
    for (model, options, availability, reliability) in [
        (POWER, Options::default(), "5.455593", "0.119302"),
        (POWER, sheet("figueiredo/case-3/A2"), "5.458220", "0.120093"),
        ("shared-feeds", Options::default(), "5.477597", "0.125367"),
    ] {
        let got = figures(model, options);
        assert_digits(got.0, availability);
        assert_digits(got.1, reliability);
    }
}

/// Checks a table of an index over a year without repair, relative to that of a feed.
#[track_caller]
fn assert_importance(case: &str, index: &str, table: &str) {
    let mut table = rows::<7>(table);
    let [_, parts @ ..] = table.next().unwrap();
    for [name, values @ ..] in table {
        let options = sheet(&format!("figueiredo/{case}/{name}")).at("1 year").repair(false);
        let found = study(POWER, options, Project::importance);
        assert_eq!(entry(&found["parts"], "feed1", index), 1.0);
        for (part, want) in parts.into_iter().zip(values).filter(|(_, want)| *want != "-") {
            assert_within(entry(&found["parts"], part, index), want, 0.001);
        }
    }
}

#[test]
fn f1_importance_weighted_by_cost() {
    let table = "
        -  switch1 ups1 transformer1 box1 subpanel1 panel1
        A1 -       .056 .158         .157 .158      .158
        A2 .343    .147 .333         .333 .334      .334
        A3 .343    .147 .333         .332 .334      .155
        A4 .342    .148 .333         .332 .002      .155
        A5 .342    .149 .004         .332 .004      .155
        A6 .342    .148 .004         .004 .004      .155";
    assert_importance("case-2", "cost_weighted_normalized", table);
}

#[test]
fn f2_reliability_importance() {
    let table = "
        -  panel1 ups1 transformer1 subpanel1 box1 switch1
        A1 .136   .140 .137         .136      .136 -
        A2 .293   .302 .295         .293      .294 .303
        A3 .293   .010 .295         .293      .294 .303
        A4 .293   .013 .013         .293      .294 .303
        A5 .293   .013 .013         .293      .002 .303
        A6 .136   .140 .137         .292      .002 .301
        A7 .136   .140 .137         .136      .136 -";
    assert_importance("case-1", "birnbaum_normalized", table);
}
