//! Andrade (2014): how often to rejuvenate and to monitor, and what recovery from disasters is worth.

use super::*;

const RECOVERY: &str = "disaster-recovery";

#[test]
fn rejuvenation_can_be_too_frequent_or_too_rare() {
    let sweep = study("eucalyptus", Options::default(), |cloud| cloud.sweep(&[("interval", "1,24,60,500,1e9")]));
    let [hourly, daily, best, rarely, never] = curve(&sweep, "availability").try_into().unwrap();
    assert_digits(daily, "0.985876493713");
    assert_digits(never, "0.98471310");
    assert!([hourly, never, rarely, daily, best].is_sorted());
}

#[test]
fn the_best_rejuvenation_interval() {
    let found = study("eucalyptus", Options::default(), |cloud| {
        cloud.optimize(&[("interval", "1..500")], "downtime", Aim::Minimum)
    });
    let interval = number(&found["best"]["interval"]);
    assert_digits(interval, "59.83");
    assert_digits(measure(&analyze("eucalyptus", Options::default().set("interval", interval)), "downtime"), "114.29");
}

#[test]
fn the_shortest_worthwhile_rejuvenation_interval() {
    let never = Aim::Target(0.984_713_103_908);
    let found = study("eucalyptus", Options::default(), |cloud| {
        cloud.optimize(&[("interval", "12..24:2")], "availability", never)
    });
    let there = Options::default().set("interval", number(&found["best"]["interval"]));
    assert_digits(availability("eucalyptus", there), "0.984713104");
}

#[test]
fn scaling_works_better_with_a_shorter_interval() {
    let sweep = study("auto-scaling-one-zone", Options::default(), |zone| zone.sweep(&[("interval", "0.0833,0.25")]));
    let availabilities = curve(&sweep, "availability");
    assert_digits(availabilities[0], "0.998777071");
    assert!(availabilities[1] < availabilities[0]);
}

fn outage_cost(unavailability: f64) -> f64 {
    913.0 * 8760.0 * unavailability
}

#[test]
fn the_longest_worthwhile_monitoring_interval() {
    // The last two are 82.5 and 83.5 minutes.
    let intervals = [("interval", "0.5,1.375,1.3917")];
    let sweep = study(RECOVERY, sheet("andrade/recovery-costs"), |site| site.sweep(&intervals));
    let [usual, before, after] = curve(&sweep, "total_cost").try_into().unwrap();
    assert!((usual - 13_390.0 - 1_967.93 - outage_cost(0.001_681_580_3)).abs() < 0.001, "{usual}");
    assert!((before..after).contains(&outage_cost(1.0 - 0.996_372_3)), "{before} {after}");

    // That is against the published availability without recovery. Against ours, it does not pay.
    let without = measure(&analyze("disaster-no-recovery", sheet("andrade/no-recovery-costs")), "total_cost");
    assert!((without - outage_cost(0.002_406_123_3)).abs() < 0.001 && without < usual, "{without}");
}
