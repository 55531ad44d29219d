//! Oliveira (2014): mobile cloud computing.

use super::*;
use crate::{analysis_of, assert_close};

const SPARES: &str = "studies/oliveira/spare-nodes";

#[test]
fn o1_architectures() {
    assert_digits(availability("cloudlet", sheet("oliveira/base")), "0.97400273");
    assert_digits(availability("cloudlet", sheet("oliveira/two-interfaces")), "0.98654736");
    assert_digits(availability("cloudlet", Options::default()), "0.99036901");

    let offline = "studies/oliveira/store-and-forward";
    assert_digits(availability(offline, Options::default()), "0.99067922");
    assert_digits(availability(offline, Options::default().set("card.ignore", true)), "0.99068022");
}

#[test]
fn o2_spare_nodes() {
    for (nodes, want) in
        [(2, "0.995633805"), (3, "0.999541546"), (4, "0.999558913"), (5, "0.999558990"), (6, "0.999558990")]
    {
        let options = Options::default().root("CloudWithSpares").set("nodes.multiplicity", nodes);
        // A node's MTTR is given to six digits, which leaves 2.4e-9 of the first value open.
        assert_within(availability(SPARES, options), want, 3e-9);
    }
}

#[test]
fn o3_downtime_with_spare_nodes() {
    for (options, want) in [
        (sheet("oliveira/base"), "197.904"),
        (sheet("oliveira/two-interfaces"), "87.629"),
        (Options::default(), "83.866"),
    ] {
        assert_digits(number(&long_run(SPARES, options)["downtime"]), want);
    }
}

fn scenario(name: &str) -> Json {
    long_run("studies/oliveira/connectivity", sheet(&format!("oliveira/scenarios/{name}")))
}

#[test]
fn o4_connectivity() {
    let table = "
        1 0.89776 12.134
        2 0.89392 10.525
        3 0.97979 11.980
        4 0.97502 12.040
        5 0.96488 11.691";
    for [name, factored, life] in rows(table) {
        let phone = scenario(name);
        assert_digits(number(&phone["factoredAvailability"]), factored);
        assert_digits(number(&phone["batteryLife"]), life);
        // With one interface the battery drains at one rate, so taking it apart loses nothing.
        if matches!(name, "1" | "2") {
            assert_close(number(&phone["availability"]), number(&phone["factoredAvailability"]));
        }
    }
}

#[test]
fn o4_battery_life_is_the_time_to_absorption() {
    let phone = scenario("5");
    let options = Options::default().set("wifiShare", number(&phone["wifiShare"])).measure("mtta", "mtta");
    let discharge = analysis_of(open("studies/oliveira/battery-life", options));
    assert_digits(measure(&discharge, "mtta"), "11.691");
    assert_close(measure(&discharge, "mttf"), number(&phone["batteryLife"]));
}

/// The ceiling that Equation 5.2 estimates as 0.99289.
#[test]
fn o4_a_signal_that_is_never_blocked() {
    let options = Options::default().set("wifiSignal.MTTF", 1e9);
    assert_digits(number(&long_run("studies/oliveira/connectivity", options)["factoredAvailability"]), "0.992898");
}
