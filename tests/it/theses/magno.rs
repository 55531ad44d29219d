//! Magno (2015): video surveillance as a service.

use super::*;

const HOME: &str = "studies/magno/redundant-home";

#[test]
fn v1_home() {
    assert_digits(availability("home-surveillance", Options::default()), "0.9950177196");
    let subsystems = "
        Transmitter 0.9990208029
        FrontEnd    0.9978502825
        Node        0.9987691532
        LiveVideo   0.9996252687";
    for [block, want] in rows(subsystems) {
        assert_digits(availability("home-surveillance", Options::default().root(block)), want);
    }
}

#[test]
fn v2_and_v3_homes_with_spares() {
    assert_digits(availability(HOME, Options::default().root("LiveVideoWithSpare")), "0.9998095181");
    assert_digits(availability(HOME, Options::default()), "0.9956459095");
    assert_digits(availability(HOME, sheet("magno/three-nodes")), "0.9968683804");
}
