//! Submachines: a fresh copy for each use, from this file or another.

use super::*;
use crate::{analysis_of, open_files, sketch::xmi};

/// Takes 4 h and then 2 h, or just the 2 h from its entry point. Ends in a final state or, one time in
/// four, at its exit point.
const REPAIR: &str = "
machine Repair
  entrypoint known
  exitpoint botched
  initial i
  state Diagnose
  state Replace
  junction j
  final done
  i -> Diagnose
  known -> Replace
  Diagnose -> Replace ~4
  Replace -> j ~2
  j -> done | {prob = 0.75}
  j -> botched";

const USER: &str = "
        state Up | {available, initial}
        state First submachine=Repair
          ref out exit=Repair.botched
        state Second submachine=Repair
          ref in entry=Repair.known
          ref again exit=Repair.botched
        Up -> First ~100
        First -> Up
        out -> in
        Second -> Up
        again -> in";

/// One repair in four needs a second, which takes 4/3 tries of 2 h.
const CYCLE: f64 = 100.0 + 6.0 + 2.0 / 3.0;

#[test]
fn each_use_of_a_submachine_has_its_own_states_and_points() {
    let model = alone(USER) + &sketch(REPAIR);
    assert_availability(&model, 100.0 / CYCLE);
    assert_value(&model, "P{m.Second.Replace}", 2.0 / 3.0 / CYCLE);
    assert_value(&(system("many=3", USER) + &sketch(REPAIR)), "E{#m.First.Replace}", 3.0 * 2.0 / CYCLE);
}

#[test]
fn a_submachine_may_lie_in_another_file() {
    let mut user = xmi(&alone(USER));
    for (feature, id) in [("submachine", "Repair"), ("entry", "Repair.known"), ("exit", "Repair.botched")] {
        let attribute = format!(" {feature}=\"{id}\"");
        while let Some(start) = user.find(&attribute) {
            let end = start + user[start..].find('>').unwrap() + 1;
            user.insert_str(end, &format!("<{feature} href=\"../library/repair.uml#{id}\"/>"));
            user.replace_range(start..start + attribute.len(), "");
        }
    }
    let library = xmi(&sketch(REPAIR));
    let files = [("site/site.uml", user.as_bytes()), ("library/repair.uml", library.as_bytes())];
    assert_close(analysis_of(open_files(&files, Options::default())).value("availability").unwrap(), 100.0 / CYCLE);
    assert!(codes(open_files(&files[..1], Options::default())).contains(&"missing-element".to_owned()));
}

#[test]
fn the_states_of_a_submachine_inherit_the_mark_of_each_use() {
    let modes = "
machine Modes
  state Calm | {initial}
  state Busy
  Calm -> Busy ~1
  Busy -> Calm ~1";
    let machine = "
        state Up submachine=Modes | {available, initial}
        state Down submachine=Modes
        Up -> Down ~9
        Down -> Up ~1";
    assert_availability(&(alone(machine) + &sketch(modes)), 0.9);
}

#[test]
fn a_submachine_of_itself_is_an_error() {
    let model = alone("        state Up submachine=Again +") + "\nmachine Again\n  state Inner submachine=Again";
    assert_faults(&model, &["recursive-structure"]);
}

#[test]
fn submachines_that_double_at_each_level_are_refused_as_too_large() {
    let level =
        |n: usize| format!("\nmachine L{n}\n  state A submachine=L{0} | {{initial}}\n  state B submachine=L{0}", n + 1);
    let innermost = format!("\nmachine L40\n  state A{}", "\n  A -> A".repeat(200));
    let model = alone("        state Up submachine=L0 +") + &(0..40).map(level).collect::<String>() + &innermost;
    assert_faults(&model, &["too-large"]);
}

#[test]
fn namesakes_in_a_submachine_are_parameters_by_the_names_of_the_sheet() {
    let outer = "    state Up submachine=Inner | {available, initial}\n    state Down\n    Up -> Down name=step ~9\n    Down -> Up ~1";
    let model = alone(outer) + &sketch("\nmachine Inner\n  state A\n  A -> A name=step ~2");
    let net = open(&model, Options::default().reduce(false)).compile(Format::Json).unwrap();
    assert!(net.contains("\"Chart.step\"") && net.contains("\"Inner.step\""), "{net}");
}
