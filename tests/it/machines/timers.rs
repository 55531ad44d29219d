//! Time triggers, and instances that queue for a time.

use super::*;

#[test]
fn a_time_event_races_a_failure() {
    let machine = "
        state Up | {available, initial}
        state Service
        state Down
        Up -> Service after=24
        Up -> Down ~100
        Service -> Up ~1
        Down -> Up ~10";
    let fails = within(24.0, 100.0);
    assert_availability(&alone(machine), 100.0 * fails / (100.0 * fails + 10.0 * fails + (1.0 - fails)));
}

#[test]
fn a_timer_on_a_composite_state_keeps_running_while_its_substates_change() {
    let model = alone(
        "
        state Up | {available, initial}
          state Young | {initial}
          choice c
          state Old
          Young -> c ~6
          c -> Old
        state Down
        Up -> Down after=9
        Down -> Up ~1",
    );
    assert_availability(&model, 0.9);
    assert_value(&model, "P{m.Young}", 6.0 * within(9.0, 6.0) / 10.0);
}

#[test]
fn a_timer_restarts_when_its_guard_holds_again() {
    let machine = "
        state Up | {available, initial}
        state Down
        Up -> Down | {guard = not u}
        Down -> Up after=3 | {guard = u}";
    // It is up when `u` has been so for 3 h.
    assert_availability(&system("\n  part u type=Unit", machine), 0.8 * (1.0 - within(3.0, 8.0)));
}

const FIXED_REPAIR: &str = "
        state Up | {available, initial}
        state Down
        Up -> Down ~9
        Down -> Up after=1";

#[test]
fn each_instance_has_a_timer_of_its_own() {
    assert_availability(&system("many=3", FIXED_REPAIR), 1.0 - 0.1f64.powi(3));
}

#[test]
fn instances_queue_for_a_fixed_time_with_one_server() {
    // Two machines and one repairer (Takács 1957): a repair leaves the other machine up with this chance.
    let idle = (1.0 - within(1.0, 9.0)) * 9.0 / 2.0;
    let want = 9.0 / (1.0 + idle);
    let queue = format!("{FIXED_REPAIR} | {{servers = 1}}");
    assert_value(&system("many=2", &queue), "E{#m}", want);
    // The same with a fragment for each instance.
    let nested = queue.replace("state Down", "state Down\n          history h\n          state Inner");
    assert_value(&system("many=2", &nested), "E{#m}", want);
}

#[test]
fn servers_are_shared_among_the_substates_of_a_state() {
    let machine = |history: &str| {
        format!(
            "
        state Up | {{available, initial}}
        state Down
          {history}
          state A | {{initial}}
          state B
          A -> B ~1
        Up -> Down ~4
        Down -> Up | {{servers = 2, ~2}}"
        )
    };
    // The weights of 0 to 3 instances down.
    let weights = [1.0, 1.5, 0.75, 0.1875];
    for history in ["", "history h"] {
        let all_down = weights[3] / weights.iter().sum::<f64>();
        assert_availability(&system("many=3", &machine(history)), 1.0 - all_down);
    }
}
