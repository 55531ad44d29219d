//! What makes a machine that was drawn for another purpose one that fails and recovers: `never` and `restart`.

use super::*;

#[test]
fn a_transition_that_never_fires_is_as_if_it_were_not_drawn() {
    let model = alone(
        "    state Up | {available, initial}
    state Down
    Up -> Down ~9
    Up -> Down on=sabotage | {hostDemand = never}
    Down -> Up ~1",
    );
    assert_faults(&model, &[]);
    assert_availability(&model, 0.9);
}

#[test]
fn a_compound_transition_never_fires_if_one_of_its_parts_does_not() {
    let model = |[into, out]: [&str; 2]| {
        alone(&format!(
            "    state Up | {{available, initial}}
      region a
        state A
      region b
        state B
    state Down
    join j
    A -> j {into}
    B -> j
    j -> Down {out}
    Up -> Down ~9
    Down -> Up ~1"
        ))
    };
    assert_availability(&model(["| {hostDemand = never}", "~9"]), 0.9);
    assert_availability(&model(["", "| {hostDemand = never}"]), 0.9);
    assert_availability(&model(["", "~9"]), 4.5 / 5.5);
}

#[test]
fn that_holds_through_entry_and_exit_points_too() {
    let cycle = "    state Up | {available, initial}\n    state Down\n    Up -> Down ~9\n    Down -> Up ~1";
    let through_entry = "
    state Mending
      entrypoint quick
      state Slow | {initial}
      state Quick
      quick -> Quick | {hostDemand = never}
    Up -> quick ~5
    Mending -> Up ~50";
    assert_availability(&alone(&format!("{cycle}{through_entry}")), 0.9);
    let through_exit = "
    state Busy +
      exitpoint out
      region a
        state A
        A -> out | {hostDemand = never}
      region b
        state B
        B -> out
    out -> Down
    Up -> Busy ~9
    Busy -> Up ~9";
    // Up, busy and down stand as 9 : 9 : 1.
    assert_availability(&alone(&format!("{cycle}{through_exit}")), 18.0 / 19.0);
}

#[test]
fn a_machine_begins_again_from_a_dead_end() {
    for dead_end in ["state", "final"] {
        let model = alone(&format!(
            "    state Booting | {{initial}}
    state Up +
    {dead_end} Off | {{restart = 3 h}}
    Booting -> Up ~1
    Up -> Off ~16"
        ));
        assert_faults(&model, &[]);
        assert_availability(&model, 16.0 / 20.0);
    }
}

#[test]
fn a_restart_from_within_leaves_the_states_around() {
    let model = alone(
        "    state Up | {available, initial}
    state Broken
      state Found | {initial}
      state Scrapped | {restart = det(3) h}
      Found -> Scrapped ~2
    Up -> Broken ~15",
    );
    assert_availability(&model, 15.0 / 20.0);
}

#[test]
fn a_restart_leaves_the_other_regions_of_the_machine_alone() {
    let model = alone(
        "    region a
      state A | {available, initial}
      state EndOfA | {restart = 1 h}
      A -> EndOfA ~9
    region b
      state B | {available, initial}
      state NotB
      B -> NotB ~3
      NotB -> B ~1",
    );
    assert_availability(&model, 0.9 * 0.75);
}

#[test]
fn a_local_loop_keeps_the_timer_running() {
    let model = |kind: &str| {
        alone(&format!(
            "    state Up | {{available, initial}}
    state Down
    Up -> Down ~6
    Down -> Up | {{hostDemand = 2}}
    Down -> Down kind={kind} ~1"
        ))
    };
    assert_availability(&model("local"), 6.0 / 8.0);
    // The mean wait for a gap of 2 h in a Poisson stream of rate 1.
    assert_availability(&model("external"), 6.0 / (6.0 + 2f64.exp_m1()));
}

#[test]
fn a_submachine_without_states_is_a_simple_state() {
    let model = alone(
        "    state Up submachine=Later | {available, initial}\n    state Down\n    Up -> Down ~9\n    Down -> Up ~1",
    );
    assert_availability(&(model + "\nmachine Later"), 0.9);
}
