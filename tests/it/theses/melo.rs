//! Melo (2017): video on demand and a mobile backend on a private cloud.

use super::*;

const BASELINE: &str = "video-on-demand";
const COLD: &str = "studies/melo/cold-standby";
const WARM: &str = "studies/melo/warm-standby";
const BACKEND: &str = "studies/melo/mobile-backend";

#[test]
fn m1_baseline() {
    for options in [Options::default(), sheet("melo/named-times")] {
        let baseline = analyze(BASELINE, options);
        assert_digits(measure(&baseline, "availability"), "0.9885714029");
        assert_digits(measure(&baseline, "downtime"), "100.1145");
        assert_digits(measure(&baseline, "nines"), "1.942007");
    }
}

#[test]
fn m1_service_as_one_block() {
    let service = analyze(BASELINE, Options::default().root("Service"));
    assert_digits(measure(&service, "mean_up_time"), "217.77931");
    assert_digits(measure(&service, "mean_down_time"), "0.926338");
}

#[test]
fn m2_cold_standby() {
    assert_digits(availability(COLD, Options::default()), "0.9945593855");
    assert_digits(availability(COLD, Options::default().set("activation", "0.01667 h")), "0.9945061050");
}

#[test]
fn m3_warm_standby() {
    assert_digits(availability(WARM, Options::default()), "0.9943997093");
    let pair = analyze(WARM, Options::default().root("WarmPair"));
    assert_digits(measure(&pair, "availability"), "0.9997470118");
}

#[test]
fn m4_mobile_backend() {
    assert_digits(availability(BACKEND, Options::default()), "0.9904944409");
    let service = analyze(BACKEND, Options::default().root("OpenMobster"));
    assert_digits(measure(&service, "availability"), "0.9997700300");
    assert_digits(measure(&service, "mean_down_time"), "0.047439");

    let as_block = sheet("melo/service-as-block");
    assert_digits(availability(BACKEND, as_block.clone()), "0.9904056011");
    assert_digits(availability(BACKEND, as_block.set("NAS.MTTF", 2736)), "0.9913819");
}

#[test]
fn m5_active_active() {
    let options = Options::default().measure("first", "P{server1}").measure("second", "P{server2}");
    let both = analyze("studies/melo/active-active", options);
    assert_digits(measure(&both, "first"), "0.9895873012");
    assert_digits(measure(&both, "second"), "0.9898635819");
    assert_digits(measure(&both, "availability"), "0.9998944525");
    assert_digits(measure(&both, "workingServers"), "1.9794509");
}
