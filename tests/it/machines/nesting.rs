//! Flat and composite states, completion, and the three kinds of transition.

use super::*;

#[test]
fn a_flat_machine_spends_its_mean_times() {
    let model = alone(
        "
        initial i
        state Up +
        state Worn +
        state Down
        i -> Up
        Up -> Worn ~60
        Worn -> Down name=fail ~30
        Down -> Up ~10",
    );
    assert_availability(&model, 0.9);
    assert_value(&model, "P{m.Worn}", 0.3);
    assert_value(&model, "X{m.fail}", 0.01);
    assert_faults(&model, &[]);
}

#[test]
fn priority_and_then_prob_decide_among_immediate_rivals() {
    let model = alone(
        "
        state Up | {available, initial}
        state Triage
        state Quick
        state Slow
        state Never
        Up -> Triage ~10
        Triage -> Quick | {priority = 2, prob = 0.75}
        Triage -> Slow | {priority = 2}
        Triage -> Never | {priority = 1}
        Quick -> Up ~1
        Slow -> Up ~5
        Never -> Up ~1000",
    );
    assert_availability(&model, 10.0 / 12.0);
}

#[test]
fn else_without_a_time_yields_to_a_guard_with_one() {
    let model = system(
        "\n  part u type=Unit",
        "
        state Up | {available, initial}
        state Waiting
        Up -> Waiting | {guard = u, ~10}
        Waiting -> Up | {guard = u, ~1}
        Waiting -> Up | {guard = else}",
    );
    // While `u` is up: Up leaves at 1/10, and Waiting at 1 + 1/8.
    assert_value(&model, "P{m.Waiting}", 0.8 * 0.1 / (0.1 + 1.125));
}

const NESTED: &str = "
        initial i
        state Up +
          initial j
          state Idle
          state Busy
            initial k
            state Fast
            state Stalled | {available = false}
            k -> Fast
            Fast -> Stalled ~3
          j -> Idle
          Idle -> Busy ~2
          Busy -> Idle ~4
        state Down
        i -> Up
        Up -> Down ~50
        Stalled -> Down ~7
        Down -> Up ~5";

#[test]
fn composite_states_equal_their_flat_machine() {
    let flat = "
        state Idle | {available, initial}
        state Fast +
        state Stalled
        state Down
        Idle -> Fast ~2
        Fast -> Stalled ~3
        Fast -> Idle ~4
        Stalled -> Idle ~4
        Idle -> Down ~50
        Fast -> Down ~50
        Stalled -> Down ~50
        Stalled -> Down ~7
        Down -> Idle ~5";
    for declaration in ["", "many=2..3", "many=2 | {hostedOn = u}\n  part u type=Unit"] {
        let mark = |machine: &str| machine.replace("state Down", "state Down | {hostFailure}");
        let (nested, flat) = (system(declaration, &mark(NESTED)), system(declaration, &mark(flat)));
        assert_availability(&nested, value(&flat, "availability"));
        assert_value(&nested, "E{#m.Busy}", value(&flat, "E{#m.Fast + #m.Stalled}"));
    }
}

#[test]
fn a_final_state_completes_the_state_around_it() {
    let model = alone(
        "
        state Up | {available, initial}
        state Repair
          state Diagnose | {initial}
          state Replace
          final done
          Diagnose -> Replace ~2
          Replace -> done ~3
        Up -> Repair ~45
        Repair -> Up",
    );
    assert_availability(&model, 0.9);
    assert_faults(&model, &[]);
}

#[test]
fn a_completion_transition_waits_for_its_guard() {
    let machine = |repair: &str| format!("        state Up | {{available, initial}}\n{repair}");
    let nested = "
        state Repair
          state Work
          final done
          Work -> done ~3
        Up -> Repair ~20
        Repair -> Up | {guard = u}";
    let flat = "
        state Work
        state Done
        Up -> Work ~20
        Work -> Done ~3
        Done -> Up | {guard = u}";
    let [nested, flat] = [nested, flat].map(|repair| system("\n  part u type=Unit", &machine(repair)));
    assert_availability(&nested, value(&flat, "availability"));
}

#[test]
fn an_inner_immediate_transition_goes_before_an_outer_one() {
    let model = system(
        "\n  part u type=Unit",
        "
        state Up | {available, initial}
          state Work
        state Inner
        state Outer
        Work -> Inner | {guard = not u}
        Up -> Outer | {guard = not u}
        Inner -> Up | {guard = u}
        Outer -> Up | {guard = u}",
    );
    assert_value(&model, "P{m.Inner}", 0.2);
}

#[test]
fn a_final_state_or_a_terminate_keeps_its_share_for_good() {
    for end in ["final", "terminate"] {
        let model = alone(&format!(
            "
        state Trial | {{available, initial}}
        {end} end
        state Up +
        state Down
        Trial -> end ~3
        Trial -> Up ~1
        Up -> Down ~9
        Down -> Up ~1"
        ));
        assert_availability(&model, 0.75 * 0.9);
        assert_faults(&model, &["trapping-state"]);
    }
}

/// Up lasts 10 h, unless a transition that comes every 5 h on average starts its timer again.
fn aging(transition: &str) -> String {
    alone(&format!(
        "
        state Up | {{available, initial}}
          state A | {{initial}}
          state B
            state B1 | {{initial}}
            state B2
            B1 -> B2 ~1
          A -> B ~1
        state Down
        Up -> Down after=10
        Down -> Up ~2
        {transition} name=t ~5"
    ))
}

#[test]
fn an_external_transition_restarts_the_timers_of_its_state() {
    let up = 5.0 * (2f64.exp() - 1.0);
    for transition in ["Up -> Up", "Up -> B2"] {
        assert_availability(&aging(transition), up / (up + 2.0));
    }
}

#[test]
fn internal_and_local_transitions_leave_the_timers_of_their_state_running() {
    for transition in ["Up -> Up kind=internal", "Up -> A kind=local", "Up -> B2 kind=local"] {
        assert_availability(&aging(transition), 10.0 / 12.0);
        assert_value(&aging(transition), "X{m.t}", 10.0 / 12.0 / 5.0);
    }
    assert_availability(&aging("B -> Up kind=local"), 10.0 / 12.0);
}
