//! Shallow and deep history.

use super::*;

/// A job of two stages, the second of two steps, is interrupted every 10 h for 1 h.
fn job(history: &str, declaration: &str) -> String {
    let machine = format!(
        "
        state Run | {{available, initial}}
          {history} h
          state First | {{initial}}
          state Second
            state A | {{initial}}
            state B
            A -> B ~5
          First -> Second ~2
          B -> First name=done ~10
        state Paused
        Run -> Paused ~10
        Paused -> h ~1"
    );
    system(declaration, &machine)
}

#[test]
fn a_deep_history_resumes_the_innermost_state() {
    assert_value(&job("deep", ""), "X{m.done}", 10.0 / 11.0 / 17.0);
}

#[test]
fn a_shallow_history_starts_the_remembered_state_again() {
    // Half of the visits to B are interrupted, so Second takes two rounds of 5 h in A and 5 h in B.
    assert_value(&job("history", ""), "X{m.done}", 10.0 / 11.0 / 22.0);
}

#[test]
fn each_instance_has_a_history_of_its_own() {
    assert_value(&job("deep", "many=3"), "X{m.done}", 3.0 * 10.0 / 11.0 / 17.0);
}

#[test]
fn a_history_takes_its_default_at_first_and_after_a_final_state() {
    let model = alone(
        "
        initial i
        state Run +
          history h
          state Skipped | {initial}
          state Work
          final end
          h -> Work
          Skipped -> Work ~1000
          Work -> end ~6
        state Rest
        i -> h
        Run -> Rest
        Rest -> h ~2",
    );
    assert_availability(&model, 0.75);
}

#[test]
fn a_history_needs_no_default_in_a_state_that_is_first_entered_otherwise() {
    let model = alone(
        "
        initial i
        state Run +
          history h
          state A
          state B
          A -> B ~1
          B -> A ~3
        state Rest
        i -> A
        Run -> Rest ~8
        Rest -> h ~2",
    );
    assert_value(&model, "P{m.B}", 0.8 * 0.75);
}

#[test]
fn a_deep_history_keeps_a_region_that_has_finished() {
    let model = alone(
        "
        state Run | {available, initial}
          deep h
          state Both
            region a
              state A
              final doneA
              A -> doneA ~2
            region b
              state B
              final doneB
              B -> doneB ~3
          Both -> Both name=done
        state Paused
        Run -> Paused ~4
        Paused -> h ~1",
    );
    assert_value(&model, "X{m.done}", 0.8 / 3.8);
}

#[test]
fn a_history_outlasts_the_failure_of_a_host() {
    let machine = "
        state Run | {available, initial}
          history h
          state A | {initial}
          state B
          A -> B ~10
          B -> A ~30
        state Down | {hostFailure}
        Down -> h";
    assert_value(&system("| {hostedOn = u}\n  part u type=Unit", machine), "P{m.B}", 0.8 * 0.75);
}
