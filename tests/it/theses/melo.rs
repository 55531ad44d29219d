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
fn m1_derivatives() {
    let table = "
        FrontEnd.MTTF  0.005338709
        FrontEnd.MTTR -0.005338709
        Node.MTTF      0.001885073
        Node.MTTR     -0.001885073
        vlcMTTF        0.002966331
        vlcMTTR       -0.002965302
        apacheMTTF     0.001266345
        apacheMTTR    -0.001265905
        vmMTTF         5.184994e-6
        vmMTTR        -6.654817e-6
        Volume.MTTF    9.999900e-6
        Volume.MTTR   -9.999900e-6";
    assert_indices(BASELINE, sheet("melo/named-times"), &Ranking::default(), table);
}

/// Each mean time, from its own value to the other level of Table 7.6.
fn between_levels(index: Index) -> Ranking {
    let levels = "
        FrontEnd.MTTF 180.72..4380
        FrontEnd.MTTR 0.96999..2
        Node.MTTF     481.83..4380
        Node.MTTR     0.91..2
        vlcMTTF       336..4380
        vlcMTTR       1..1.5
        apacheMTTF    788.4..4380
        apacheMTTR    1..1.5
        vmMTTF        2880..4380
        vmMTTR        0.019166..0.1666666667
        Volume.MTTF   100000..110000
        Volume.MTTR   1..2";
    rows(levels).fold(Ranking::default().index(index), |ranking, [name, range]| ranking.vary(name, range))
}

/// For repair times the tables divide by the least availability, and Equation 2.9 by the greatest.
#[test]
fn m1_percentage_differences() {
    let table = "
        FrontEnd.MTTF 0.005118432
        FrontEnd.MTTR 0.00563710
        Node.MTTF     0.001677702
        vlcMTTF       0.002738777
        apacheMTTF    0.001038403
        vmMTTF        1.77562e-6
        Volume.MTTF   9.09082e-7";
    assert_indices(BASELINE, sheet("melo/named-times"), &between_levels(Index::Range), table);
}

#[test]
fn m1_full_factorial_design() {
    let table = "
        FrontEnd.MTTF  0.00776714
        vlcMTTF        0.00339582
        FrontEnd.MTTR -0.00290747
        Node.MTTF      0.00265805";
    assert_indices(BASELINE, sheet("melo/named-times"), &between_levels(Index::Factorial).runs(4096), table);
}

/// The scaled derivative of a block in series is its unavailability, which Equation 4.2 averages.
#[test]
fn m1_averaged_index() {
    let found =
        study(BASELINE, Options::default(), |model| model.sensitivity(&Ranking::default().index(Index::Averaged)));
    let unavailability = |tenths| 0.96999 / (0.96999 + 18.072 * f64::from(tenths));
    let want = (5..=15).map(unavailability).sum::<f64>() / 11.0;
    assert!((entry(&found["parameters"], "FrontEnd.MTTF", "value") / want - 1.0).abs() < 1e-7);
}

#[test]
fn m1_combined_ranking_is_led_by_the_front_end() {
    let ranking = Ranking::default().index(Index::Combined).runs(32);
    let found = study(BASELINE, sheet("melo/named-times"), |model| model.sensitivity(&ranking));
    let leaders = [0, 1].map(|place| found["parameters"][place]["name"].as_str().unwrap());
    assert!(leaders.iter().all(|name| name.starts_with("FrontEnd.")), "{leaders:?}");
}

#[test]
fn m1_criticality() {
    let found = study(BASELINE, Options::default(), Project::importance);
    for [part, want] in rows("frontEnd 0.464276\nservice 0.367932\nnode 0.163366\nvolume 0.000865") {
        assert_digits(entry(&found["parts"], part, "criticality"), want);
    }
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
fn m3_derivatives() {
    let table = "
        serviceStart -1.833153e-4
        serviceMTTF   1.262517e-4
        nodeMTTF      1.283374e-4
        nodeMTTR     -8.610893e-6
        standbyMTTF   1.420376e-6
        activation   -6.408326e-5";
    assert_indices(WARM, Options::default(), &Ranking::default(), table);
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
fn m4_derivatives() {
    let table = "
        NAS.MTTF         0.002079002
        serviceFailure  -2.264292e-4
        manualRepair     1.661223e-4
        automaticRepair  6.030580e-5
        vmFailure       -3.540010e-6
        vmRepair         3.541064e-6";
    assert_indices(BACKEND, Options::default(), &Ranking::default(), table);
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
