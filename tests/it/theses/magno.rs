//! Magno (2015): video surveillance as a service.

use super::*;

const HOME: &str = "studies/magno/redundant-home";
const COMPANY: &str = "studies/magno/company";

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

#[test]
fn v3_derivatives_by_role() {
    let table = "
        frontEnd.program.failureRate     -1.266785e-3
        frontEnd.os.failureRate          -6.939621e-4
        transmitter.os.repairRate         6.939621e-4
        transmitter.hardware.failureRate -1.902221e-4
        transmitter.program.failureRate  -9.522903e-5
        nodes.os.failureRate             -5.112381e-6
        nodes.program.failureRate        -2.557078e-6
        nodes.hardware.failureRate       -1.401356e-6
        cameras.failureRate              -3.452133e-7
        liveVideo.apacheFailure          -1.087944e-7
        wifi.failureRate                 -2.403373e-9
        cellular.failureRate             -2.403067e-9
        liveVideo.vmRepair                7.76480e-11
        liveVideo.vmFailure              -7.63945e-11";
    assert_indices(HOME, sheet("magno/three-nodes"), &Ranking::default().by_part(true), table);
}

#[test]
fn v4_a_floor_shares_its_spare_cameras() {
    let floor = |options: Options| {
        let sweep = study(COMPANY, options.root("Floor"), |floor| floor.sweep(&[("spares", "0,1,2")]));
        curve(&sweep, "unavailability")
    };
    for (got, want) in floor(Options::default()).into_iter().zip(["6.643881e-5", "1.099178e-6", "9.922119e-7"]) {
        assert_digits(got, want);
    }
    assert_digits(floor(Options::default().set("standIn.multiplicity", 1))[2], "8.351328e-7");
}

#[test]
fn v4_fewer_cameras_needed() {
    let sweep = study(COMPANY, Options::default(), |company| company.sweep(&[("positions.required", "3,2")]));
    assert_within(curve(&sweep, "downtime")[0], "61.053977", DOWNTIME_AGREES);
    assert_within(curve(&sweep, "downtime")[1], "61.046509", DOWNTIME_AGREES);
}

/// The published downtimes of the company differ from recomputed ones by up to this many hours.
const DOWNTIME_AGREES: f64 = 6e-5;

#[test]
fn v4_architectures_and_their_ranking() {
    let table = "
        A1  63.935857 33115.80
        A2  45.241770 35644.80
        A3  45.201583 38173.80
        A4  31.785720 40702.80
        A5  31.746099 48289.80
        A6  61.094309 37508.35
        A7  61.089655 41900.90
        A8  13.022520 43231.80
        A9  42.394114 40037.35
        A10 28.933667 45095.35
        A11 10.164336 47624.35
        A12 42.353914 42566.35
        A13 12.982184 45760.80
        A14 28.894033 52682.35
        A15 12.982814 50818.80
        A16 28.928996 49487.90
        A17 42.389450 44429.90
        A18 10.079587 62132.90";
    let candidate = |[name, _, _]: [&str; 3]| {
        open(COMPANY, sheet(&format!("magno/architectures/{name}"))).candidates(name, &[], "acquisition_cost").unwrap()
    };
    let candidates = Vec::from_iter(rows(table).flat_map(candidate));
    let ranked = |cost, downtime| json(&Findings::compare(&candidates, cost, downtime).to_json())["candidates"].take();

    let evenly = ranked(1.0, 1.0);
    for [name, downtime, cost] in rows(table) {
        assert_within(entry(&evenly, name, "downtime"), downtime, DOWNTIME_AGREES);
        assert_digits(entry(&evenly, name, "cost"), cost);
    }
    for (ranking, leaders) in [
        (evenly, "A2 1.488174\nA8 1.509367\nA4 1.521824"),
        (ranked(0.3, 0.7), "A8 0.840740\nA13 0.887006\nA11 0.912713"),
        (ranked(0.7, 0.3), "A2 1.126051\nA1 1.155215\nA3 1.192820"),
    ] {
        for (place, [name, distance]) in rows(leaders).enumerate() {
            assert_eq!(ranking[place]["name"], name);
            // Downtimes are divided by their spread, and the distances are rounded.
            assert_within(number(&ranking[place]["distance"]), distance, DOWNTIME_AGREES / 53.86 + 5e-7);
        }
    }
}

/// Table 5.5 is of a series with one position in place of the floors, and with the home's WiFi.
#[test]
fn v4_importance_of_the_subsystems() {
    let options = Options::default().set("floors.multiplicity", 1).set("floors.required", 1);
    let options = options.set("positions.multiplicity", "1..1").set("CompanySurveillance.wifi.failureRate", 1e-5);
    let found = study(COMPANY, options, Project::importance);
    // In a series, a block's index is A over its own availability, so those of a subsystem's leaves multiply.
    let subsystem = |prefix: &str, leaves: &str| -> f64 {
        let relative = |leaf| entry(&found["parts"], &format!("{prefix}{leaf}"), "birnbaum") / number(&found["value"]);
        leaves.split(' ').map(relative).product()
    };
    let position = subsystem("floors.positions.", "camera apache ffmpeg");
    let of_position = 10_000.0 / 10_024.0 * (60.0 / 60.005_714_286_f64).powi(2);
    let table = "
        frontEnd.         0.9978502825 0.999564
        clusters[1].node. 0.9987691532 0.998644
        transmitter.      0.9990208029 0.998393";
    for [computer, availability, published] in rows(table) {
        let index = subsystem(computer, "hardware os program") / position;
        assert_digits(of_position / index, availability);
        // The thesis cuts its digits off.
        assert_digits((index * 1e6).floor() / 1e6, published);
    }
    assert_digits(subsystem("", "wifi") / position, "0.997432");
}
