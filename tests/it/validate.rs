//! Logs of outages: the intervals against Magno's (2015) and the normal limit, and the ways logs are written.

use std::collections::HashMap;
use std::path::PathBuf;

use serde_json::Value as Json;
use sysml2dspn::{Log, Options};

use crate::importance::{A, system};
use crate::{assert_close, open};

/// Against a model that is up for nine tenths of the time.
fn validate(text: &str, log: fn(Log) -> Log) -> Result<Json, String> {
    let mut project = open(&system("", &[("a", "1", A)]), Options::default());
    let findings = project.validate(&log(Log::new("log.csv")), &HashMap::from([(PathBuf::from("log.csv"), text)]));
    findings.map(|findings| serde_json::from_str(&findings.to_json()).unwrap()).map_err(|_| project.diagnostics(false))
}

fn as_it_is(log: Log) -> Log {
    log
}

fn interval(found: &Json, which: usize) -> [f64; 2] {
    ["low", "high"].map(|end| found["intervals"][which][end].as_f64().unwrap())
}

#[test]
fn keesees_interval_of_magnos_node() {
    let found = validate(&format!("up (s),down (s)\n{}", "324.1702,162.27\n".repeat(50)), as_it_is).unwrap();
    let [low, high] = interval(&found, 0);
    assert!((low - 0.573_897).abs() < 1e-6 && (high - 0.747_674).abs() < 1e-6, "{low} {high}");
    assert_eq!(found["agrees"], false);
    // F(2, 2) has the quantiles p / (1 - p).
    let one = validate("up,down\n9,1", as_it_is).unwrap();
    assert!((interval(&one, 0)[0] - 9.0 / 48.0).abs() < 1e-7 && one["intervals"][1].is_null());
}

#[test]
fn both_intervals_reach_their_normal_limits() {
    let text = format!("up,down\n{}", "9.5,0.5\n8.5,1.5\n".repeat(1100));
    let found = validate(&text, as_it_is).unwrap();
    for (which, deviation) in [(0, 0.09 * 2.0_f64.sqrt()), (1, 0.05)] {
        let [low, high] = interval(&found, which);
        assert!(((high - low) / (2.0 * 1.96 * deviation / 2200.0_f64.sqrt()) - 1.0).abs() < 0.04, "{low} {high}");
    }
    assert_eq!(found["agrees"], true);
    assert_eq!(validate(&text, as_it_is).unwrap(), found);
}

#[test]
fn one_log_in_many_spellings() {
    for text in [
        "up,down\n23,1.5\n22.5,0.5",
        "Outages\n\nUptime (h);Downtime (min);Cause\n23;90;disk\n;;\n22,5;30;\"a;b\"",
        "ttf\tttr\n23 h\t1:30\n1350 min\t00:30:00",
        "start,end\n0,1\n24,25.5\n48,48.5",
        "start_s,end_s\n1700000000,1700003600\n1700086400,1700091800\n1700172800,1700174600",
        "\u{feff}Start time,End time\r\n2025-03-03 00:00,2025-03-03 00:30\r\n2025-03-01 00:00,2025-03-01 01:00\r\n2025-03-02,2025-03-02 01:30:00",
        "down,up\n2025-03-01T00:00:00Z,2025-03-01T02:00:00+01:00\n2025-03-01T19:00-0500,2025-03-02 01:30 UTC\n2025-03-03T00:00:00.000Z,2025-03-03T00:30Z",
        "start;duration\n01.03.2025 00:00;1\n02.03.25 00:00;1,5\n3 Mar 2025 0:00;30 min",
        "start,duration\n3/11/2025 12:00 AM,1\n3/12/2025 12:00 AM,1.5\n3/13/2025 12:00 AM,0.5",
        "start,end\n0,1\n24,25\n24.5,25.5\n24.6,24.7\n48,48.5",
    ] {
        let found = validate(text, as_it_is).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(
            [&found["cycles"], &found["up_time"], &found["down_time"]].map(|each| each.as_f64().unwrap()),
            [2.0, 45.5, 2.0],
            "{text}"
        );
    }
}

#[test]
fn the_window_adds_time_up_and_cuts_outages() {
    let found = validate("start,end\n1,2\n8,12\n30,31\n60,61", |log| log.from("10").to("50")).unwrap();
    assert_close(found["observed"].as_f64().unwrap(), 37.0 / 40.0);
    let found = validate("start,duration\n01/02/2025,24\n01/03/2025,24", |log| log.day_first(true)).unwrap();
    assert_eq!(found["up_time"], 27.0 * 24.0);
}

#[test]
fn faults_name_their_line() {
    for (text, line, message) in [
        ("when,what\n1,2", 1, "has no headings"),
        ("start,end\n1,2\n5,4", 3, "ends before it starts"),
        ("start,end\n1,2\n5,", 3, "lacks one of its two times"),
        ("start,end\n1,2", 1, "no time up"),
        ("up,down\n1,2\n3,-1", 3, "is not a length of time"),
        ("up,down\n1,5,2", 2, "more cells"),
        ("up;down\n1.500;2", 2, "separator of thousands"),
        ("start,end\n01/02/2025 10:00,01/02/2025 11:00", 2, "--dates day-first"),
        ("start,end\n2025-02-30,2025-03-01", 2, "is not a point in time"),
        ("start,end\n10:00,11:00", 2, "is not a point in time"),
        ("start,end\n2025-03-01 10:00Z,2025-03-01 11:00", 2, "not written like"),
        ("start,end\n1700000000,1700003600", 2, "too large to be in hours"),
    ] {
        let error = validate(text, as_it_is).unwrap_err();
        assert!(error.contains(message) && error.contains(&format!("log.csv:{line}")), "{error}");
    }
}
