//! Cuts, paths and bounds, against brute force, closed forms and the tables of Figueirêdo (2011).

use itertools::Itertools;
use proptest::prelude::*;
use serde_json::{Value as Json, json};
use sysml2dspn::{Cuts, Options};

use crate::importance::{A, B, C, json_of, system};
use crate::{assert_close, open, seeded, value};

fn cuts(sketch: &str, options: Options, cuts: Cuts) -> Json {
    json_of(open(sketch, options), |project| project.cuts(&cuts))
}

fn plain(sketch: &str) -> Json {
    cuts(sketch, Options::default(), Cuts::default())
}

fn number(value: &Json) -> f64 {
    value.as_f64().unwrap()
}

fn refusal(sketch: &str, cuts: Cuts) -> String {
    let mut project = open(sketch, Options::default());
    assert!(project.cuts(&cuts).is_err());
    project.diagnostics(false)
}

fn four(condition: &str) -> String {
    system(condition, &[("a", "1", A), ("b", "1", A), ("c", "1", B), ("d", "1", C)])
}

#[test]
fn sets_functions_and_bounds_of_a_small_diagram() {
    let found = plain(&four("a and (b or c) or d"));
    assert_eq!(found["cuts"], json!([["a", "d"], ["b", "c", "d"]]));
    assert_eq!(found["paths"], json!([["d"], ["a", "b"], ["a", "c"]]));
    assert_eq!(found["logical_function"], "(a and (b or c)) or d");
    assert_eq!(found["structure_function"], "1 - (1 - a * (1 - (1 - b) * (1 - c))) * (1 - d)");
    let exact = 1.0 - 0.01 * (1.0 - 0.9 * 0.98);
    for (step, (lower, upper)) in [(0.99, 0.999), (0.99 + 0.01 * 0.81, exact), (exact, exact)].into_iter().enumerate() {
        assert_close(number(&found["bounds"][step]["lower"]), lower);
        assert_close(number(&found["bounds"][step]["upper"]), upper);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn sets_are_those_that_brute_force_finds(weights in [0..4_u32, 0..4, 0..4, 1..4], least in 1..5_u32, pair in [0..4_usize, 0..4]) {
        let names = ["a", "b", "c", "d"];
        let sum = names.iter().zip(weights).map(|(name, weight)| format!("{weight} * #{name}")).join(" + ");
        let found = plain(&four(&format!("{sum} >= {least} or {} and {}", names[pair[0]], names[pair[1]])));
        let members = |set: u32| (0..4).filter(move |unit| set >> unit & 1 == 1);
        let works = |up: u32| members(up).map(|unit| weights[unit]).sum::<u32>() >= least || pair.iter().all(|unit| up >> unit & 1 == 1);
        for (key, suffices) in [("paths", &works as &dyn Fn(u32) -> bool), ("cuts", &|down| !works(!down & 15))] {
            let minimal = (0..16).filter(|set| suffices(*set) && members(*set).all(|unit| !suffices(set ^ 1 << unit)));
            let wanted = minimal.map(|set| members(set).map(|unit| names[unit]).collect_vec()).sorted().collect_vec();
            let listed: Vec<Vec<String>> = serde_json::from_value(found[key].clone()).unwrap();
            prop_assert!(listed.is_sorted_by_key(Vec::len));
            prop_assert_eq!(json!(listed.into_iter().sorted().collect_vec()), json!(wanted));
        }
        let last = found["bounds"].as_array().unwrap().last().unwrap();
        ["lower", "upper"].iter().for_each(|bound| assert_close(number(&last[bound]), number(&found["value"])));
    }
}

#[test]
fn upper_bounds_of_figueiredos_two_branches() {
    let chain =
        [("jb", 26_120_000), ("lvp", 1_520_000), ("sdt", 1_412_908), ("ups", 250_000), ("sp", 1_520_000), ("ac", 4380)];
    let parts = chain.map(|(name, _)| format!("\n  part {name} type=Of{name}")).concat();
    let blocks = chain.map(|(name, mttf)| format!("\nblock Of{name} | {{MTTF = {mttf}, MTTR = 8}}")).concat();
    let sketch = format!(
        "block Site\n  part line type=Line many=2\n  part rack type=Rack many=2
block Rack | {{MTTF = 378148937, MTTR = 4}}\nblock Line{parts}{blocks}"
    );
    for (options, nines) in [
        (
            Options::default(),
            [13.0278, 10.8781, 9.2405, 9.0965, 7.9819, 7.9719, 7.6772, 7.6497, 7.0920, 7.0908, 7.0395, 6.7707, 5.4556],
        ),
        (
            Options::default().at("8760").repair(false),
            [6.9491, 4.8096, 3.5313, 3.2534, 2.2756, 2.2531, 1.9720, 1.9127, 1.3947, 1.3920, 1.3434, 1.0810, 0.1193],
        ),
    ] {
        let found = cuts(&sketch, options, Cuts::default().order(["line[1]", "line[2]"]));
        assert_eq!([&found["cut_count"], &found["path_count"]], [37, 4]);
        for (step, nines) in found["bounds"].as_array().unwrap().iter().step_by(3).zip_eq(nines) {
            assert!((number(&step["upper_nines"]) - nines).abs() < 1e-4, "{step}");
        }
    }
    assert!(refusal(&sketch, Cuts::default().down(["ups"])).contains("`line[1].ups` and `line[2].ups`"));
    assert!(refusal(&sketch, Cuts::default().down(["rakc"])).contains("did you mean `rack`"));
}

#[test]
fn sets_that_are_too_many_are_counted() {
    let found = cuts(&system("", &[("web", "20..40", A)]), Options::default(), Cuts::default().limit(5));
    assert_eq!([&found["cut_count"], &found["path_count"]], [131_282_408_400_u64, 137_846_528_820]);
    assert_eq!(found["cuts"].as_array().unwrap().iter().map(Json::to_string).unique().count(), 5);
}

#[test]
fn a_host_is_a_single_point_and_a_restart_allows_no_bounds() {
    let found = plain(&(system("", &[("web", "2", A), ("host", "1", C)]) + "\nlink Site.web Site.host | «hosted»"));
    assert_eq!(found["single_points"], json!(["host"]));
    assert_eq!(found["cuts"], json!([["host"], ["web[1]", "web[2]"]]));
    assert_eq!(found["bounds"], json!([]));
    assert!(found["left_out"][0].as_str().unwrap().contains("repair of `web`"));
}

#[test]
fn with_a_part_held_down_its_spare_is_a_single_point() {
    let spare = "«hot standby» {MTTF = 8, MTTR = 1, failover = 1, failback = 1}";
    let sketch = system("", &[("main", "1", A), ("spare", "1", spare)]) + "\nlink Site.spare Site.main | «standby»";
    let found = cuts(&sketch, Options::default(), Cuts::default().down(["main"]));
    assert_eq!((&found["single_points"], &found["bounds"]), (&json!(["spare"]), &json!([])));
    assert_close(number(&found["value"]), 0.8);
    assert_eq!(cuts(&sketch, Options::default(), Cuts::default().down(["main", "spare"]))["works"], false);

    let found = cuts(&system("", &[("web", "2..3", A)]), Options::default(), Cuts::default().down(["web[2]"]));
    assert_eq!(found["single_points"], json!(["web[1]", "web[3]"]));
    assert_close(number(&found["bounds"][0]["lower"]), 0.81);
}

#[test]
fn a_group_as_one_block() {
    let (sketch, group) =
        (four("a and c and (b or d)"), Options::default().measure("pair", "P{b or d}").measure("row", "P{a and c}"));
    let found = cuts(&sketch, group.clone(), Cuts::default());
    let times = |found: &Json, block: usize| {
        ["mttf", "mttr"].map(|key| found["equivalents"][block][key].as_f64().unwrap_or(0.0))
    };
    assert_close(times(&found, 0)[1], value(&sketch, "mean_down_time"));
    assert_close(times(&found, 1)[0], 0.999 / 0.002);
    assert_close(times(&found, 1)[1], 0.5);
    assert_close(times(&found, 2)[0], 72.0 / 17.0);
    assert_close(times(&found, 2)[1], 72.0 / 17.0 * 0.28 / 0.72);
    let unrepaired = cuts(&sketch, group.at("10").repair(false), Cuts::default());
    assert_close(times(&unrepaired, 1)[0], 9.0 + 99.0 - 9.0 * 99.0 / 108.0);
}

#[test]
fn a_system_that_a_failure_mends_has_no_cuts() {
    assert!(refusal(&four("#a + #b = 1 and c and d"), Cuts::default()).contains("can bring this system back"));
    assert_eq!(plain(&four("#a + #b = 2 and #c * #d > 0"))["single_points"], json!(["a", "b", "c", "d"]));
}
