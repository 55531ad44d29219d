//! Entry, do and exit behaviours and effects that take time.

use super::*;

#[test]
fn entry_and_exit_count_as_their_state_and_an_effect_as_neither() {
    let machine = |time: &str| {
        format!(
            "
        state Up | {{available, initial}}
          entry warm ~1
          exit drain ~2
        state Down
          entry detect | {{hostDemand = {time}}}
        Up -> Down ~20
          effect switch ~4
        Down -> Up ~10"
        )
    };
    for time in ["exp(3)", "3"] {
        assert_availability(&alone(&machine(time)), 23.0 / 40.0);
        assert_value(&alone(&machine(time)), "P{m.Down}", 13.0 / 40.0);
        assert_value(&system("many=2", &machine(time)), "E{#m}", 2.0 * 23.0 / 40.0);
    }
}

#[test]
fn a_state_completes_when_its_do_behaviour_ends() {
    for down in ["state Down\n          do repair ~2", "state Down ~2", "state Down | {hostDemand = 2}"] {
        let model = alone(&format!(
            "
        state Up | {{available, initial}}
        {down}
        Up -> Down ~8
        Down -> Up"
        ));
        assert_availability(&model, 0.8);
        assert_faults(&model, &[]);
    }
}

#[test]
fn a_transition_cuts_a_do_behaviour_short() {
    let model = alone(
        "
        state Up | {available, initial}
        state Down
          do repair ~6
        Up -> Down ~8
        Down -> Up
        Down -> Up after=3",
    );
    assert_availability(&model, 8.0 / (8.0 + 6.0 * within(3.0, 6.0)));
}

#[test]
fn a_composite_state_waits_for_its_regions_and_for_its_do_behaviour() {
    let model = alone(
        "
        state Up | {available, initial}
        state Down
          do paperwork ~2
          state Repair
          final done
          Repair -> done ~3
        Up -> Down ~10
        Down -> Up",
    );
    assert_availability(&model, 10.0 / 13.8);
}

#[test]
fn an_effect_within_a_state_does_not_leave_it() {
    for transition in ["Idle -> Idle", "Up -> Up kind=internal"] {
        let model = alone(&format!(
            "
        state Up | {{available, initial}}
          state Idle
        state Down
        {transition} ~1
          effect work ~2
        Idle -> Down | {{guard = false}}
        Down -> Up ~1"
        ));
        assert_availability(&model, 1.0);
        assert_value(&model, "P{m.Up}", 1.0);
    }
}

#[test]
fn an_effect_between_available_states_is_remarked_on() {
    let model = alone(
        "
        state A | {available, initial}
        state B +
        A -> B ~4
          effect move ~2
        B -> A ~4",
    );
    assert_availability(&model, 0.8);
    assert_says(&model, "the instance is in neither");
}

#[test]
fn a_time_that_runs_out_during_a_behaviour_takes_effect_when_that_ends() {
    let model = |time: &str| {
        alone(&format!(
            "
        state Up | {{available, initial}}
          state Work
            entry warm ~4
        state Down
        Up -> Down | {{hostDemand = {time}}}
        Down -> Up ~1"
        ))
    };
    // Up lasts as long as the longer of the two.
    for (time, up) in [("exp(12)", 4.0 + 12.0 - 3.0), ("det(12)", 12.0 + 4.0 * (1.0 - within(12.0, 4.0)))] {
        assert_availability(&model(time), up / (up + 1.0));
    }
}
