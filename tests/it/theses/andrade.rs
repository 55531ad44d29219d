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
fn scaling_works_better_with_a_shorter_interval() {
    let sweep = study("auto-scaling-one-zone", Options::default(), |zone| zone.sweep(&[("interval", "0.0833,0.25")]));
    let availabilities = curve(&sweep, "availability");
    assert_digits(availabilities[0], "0.998777071");
    assert!(availabilities[1] < availabilities[0]);
}

/// What a year costs with recovery, at an unavailability.
fn with_recovery(unavailability: f64) -> f64 {
    13_390.0 + 1_967.93 + 913.0 * 8760.0 * unavailability
}

#[test]
fn recovery_costs_more_than_the_outages_that_it_saves() {
    let without = measure(&analyze("disaster-no-recovery", sheet("andrade/no-recovery-costs")), "total_cost");
    assert_digits(without / (913.0 * 8760.0), "0.0024061233");
    let sweep = study(RECOVERY, sheet("andrade/recovery-costs"), |site| site.sweep(&[("interval", "0.5")]));
    let with = curve(&sweep, "total_cost")[0];
    assert!((with - with_recovery(0.001_681_580_3)).abs() < 0.001, "{with}");
    assert!(with > without);
}

/// Only the published availability without recovery, which is lower than ours, leaves a break-even.
#[test]
fn the_longest_worthwhile_monitoring_interval() {
    let (without, options) = (913.0 * 8760.0 * (1.0 - 0.996_372_3), sheet("andrade/recovery-costs"));
    let found = study(RECOVERY, options.clone(), |site| {
        site.optimize(&[("interval", "1.35..1.45:2")], "total_cost", Aim::Target(without))
    });
    let interval = number(&found["best"]["interval"]).to_string();
    let there = study(RECOVERY, options, |site| site.sweep(&[("interval", &interval)]));
    assert!((with_recovery(curve(&there, "unavailability")[0]) - without).abs() < 0.01);
}
