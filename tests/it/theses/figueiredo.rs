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
