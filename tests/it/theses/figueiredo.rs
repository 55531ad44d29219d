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

/// The sets and bounds of case III, for availability and for reliability. The order of the sets is inferred.
fn bounds(architecture: &str) -> [Json; 2] {
    let branch = |n| ["box", "panel", "transformer", "ups", "subpanel", "feed"].map(|part| format!("{part}{n}"));
    let by_branch = Cuts::default().order([1, 2].into_iter().flat_map(branch));
    let (model, options, cuts) = match architecture {
        "A1" => (POWER, Options::default(), by_branch),
        "A2" => (POWER, sheet("figueiredo/case-3/A2"), by_branch),
        _ => ("shared-feeds", Options::default(), Cuts::default().order(["branch1.sts", "branch1", "branch2.sts"])),
    };
    [options.clone(), options.at("1 year").repair(false)]
        .map(|options| study(model, options, |power| power.cuts(&cuts)))
}

#[test]
fn f3_upper_bounds_at_every_third_cut() {
    let table = [
        "13.0278 10.8781 9.2405 9.0965 7.9819 7.9719 7.6772 7.6497 7.0920 7.0908 7.0395 6.7707 5.4556",
        "6.9491 4.8096 3.5313 3.2534 2.2756 2.2531 1.9720 1.9127 1.3947 1.3920 1.3434 1.0810 0.1193",
    ];
    for (found, row) in bounds("A1").iter().zip(table) {
        for (third, want) in row.split(' ').enumerate() {
            assert_digits(number(&found["bounds"][3 * third]["upper_nines"]), want);
        }
    }
}

/// Table 5.7: the lower bound after one path and after half of them, and the upper bound after one
/// cut. Its 13.0278 has lost a digit to 1 - p, and is recomputed here.
#[test]
fn f3_sets_and_first_bounds() {
    for (name, paths, cuts, table) in [
        ("A1", 4, 37, "2.72779 2.72780 13.02777\n0.05964 0.05965 6.94908"),
        ("A2", 8, 37, "2.72779 2.72910 13.02777\n0.05964 0.06004 6.94908"),
        ("A3", 16, 38, "2.72015 4.10000 8.95566\n0.05736 0.11473 2.89258"),
    ] {
        for (found, [first, half, upper]) in bounds(name).iter().zip(rows(table)) {
            assert_eq!([&found["path_count"], &found["cut_count"]], [paths, cuts]);
            for (step, bound, want) in
                [(1, "lower_nines", first), (paths / 2, "lower_nines", half), (1, "upper_nines", upper)]
            {
                assert_within(number(&found["bounds"][step - 1][bound]), want, 1e-5);
            }
        }
    }
}
