//! Andrade (2014): how often to rejuvenate and to monitor, and what recovery from disasters is worth.

use super::*;

const RECOVERY: &str = "disaster-recovery";

#[test]
fn recovery_costs_more_than_it_saves() {
    let without = analyze("disaster-no-recovery", sheet("andrade/no-recovery-costs"));
    assert_digits(measure(&without, "total_cost") / (913.0 * 8760.0), "0.0024061233");

    let with = analyze(RECOVERY, sheet("andrade/recovery-costs"));
    assert_digits((measure(&with, "total_cost") - 13_390.0 - 1_967.93) / (913.0 * 8760.0), "0.0016815803");
}
