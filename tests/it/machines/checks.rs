//! What `check` finds in a machine: each fault once, and nothing in a sound one.

use super::*;

/// A sound machine with further lines, which are parted by `; `.
fn with(lines: &str) -> String {
    let sound = "state Up | {available, initial}; state Down; Up -> Down ~9; Down -> Up ~1";
    only(&format!("{sound}; {lines}"))
}

fn only(lines: &str) -> String {
    alone(&format!("    {}", lines.replace("; ", "\n    ")))
}

#[test]
fn missing_times() {
    assert_faults(&with("Up -> Down on=crash"), &["missing-time"]);
    assert_faults(
        &only("state Up | {available, initial}; state A; state B; Up -> A; Up -> B; A -> Up"),
        &["missing-time"],
    );
    assert_faults(&with("Down -> Up"), &["timeless-outage", "never-fires"]);
    assert_faults(&with("Up -> Down | {hostDemand = 100}"), &["fixed-lifetime"]);
}

#[test]
fn loops_that_take_no_time() {
    assert_faults(&with("state A; state B; Up -> A ~1; A -> B; B -> A"), &["timeless-loop"]);
    assert_faults(&with("state X;   state A;   A -> A; Up -> X ~1; X -> Up ~1"), &["timeless-loop"]);
    assert_faults(&with("state X;   initial i;   final f;   i -> f; Up -> X ~1; X -> X"), &["timeless-loop"]);
    assert_faults(&with("choice a; choice b; Up -> a ~1; a -> b; b -> a"), &["timeless-loop"]);
    assert_faults(&with("junction a; junction b; Up -> a ~1; a -> b; b -> a"), &["timeless-loop"]);
    assert_faults(&with("state A; Up -> A ~1; A -> A | {prob = 0.5}; A -> Up"), &[]);
    assert_faults(&with("state A;   entry e ~1; Up -> A ~1; A -> A"), &["trapping-state"]);
}

#[test]
fn states_that_cannot_be_reached() {
    assert_faults(&with("state Lost;   state Inner; Lost -> Up ~1"), &["unreachable-state"]);
    assert_faults(&with("state X;   state A; Up -> X ~1; X -> Up"), &["trapping-state", "never-fires"]);
}

#[test]
fn states_that_cannot_be_left() {
    assert_faults(&with("state Dead; Up -> Dead ~1"), &["trapping-state"]);
    assert_faults(&with("state Dead;   state A; Up -> Dead ~1; Dead -> Dead kind=internal ~1"), &["trapping-state"]);
    assert_faults(&with("state A; state B; Up -> A ~1; A -> B ~1; B -> A ~1"), &["trapping-state"]);
    assert_says(&with("state Dead;   do smoke ~1; Up -> Dead ~1"), "state `Chart.Dead` is never left");
    // The region next door leads out.
    let regions =
        "state X;   region a;     state A | {initial};     state End;     A -> End ~1;   region b;     state B";
    assert_faults(&with(&format!("{regions}; Up -> X ~1; B -> Up ~1")), &[]);
}

#[test]
fn probabilities() {
    let choice =
        |first: &str, second: &str| with(&format!("choice c; Up -> c ~1; c -> Up {first}; c -> Down {second}"));
    assert_faults(&choice("| {prob = 0.5}", "| {prob = 0.4}"), &["probability-sum"]);
    assert_faults(&choice("| {prob = 1.5}", "| {prob = 0.4}"), &["out-of-range"]);
    assert_faults(&choice("", ""), &["equal-chances"]);
    assert_faults(&choice("| {prob = 0.5}", "| {guard = else}"), &[]);
    assert_faults(&with("Up -> Down | {prob = 0.5, ~3}"), &["no-effect"]);
}

#[test]
fn beginnings() {
    assert_faults(&only("state Up +; state Down; Up -> Down ~9; Down -> Up ~1"), &["no-initial-state"]);
    assert_faults(&with("state X;   state A;   state B; Up -> X ~1; X -> Up ~1"), &["no-initial-state"]);
    assert_faults(&with("state X;   initial i;   history h;   state A;   i -> h; Up -> X ~1"), &["no-initial-state"]);
    assert_faults(&with("state X;   initial i;   state A; Up -> X ~1"), &["ill-formed"]);
}

#[test]
fn marks() {
    assert_faults(&only("state Up | {initial}; state Down; Up -> Down ~9"), &["no-available-state"]);
    let regions = "region a;   state Up +;   Up -> Up ~1; region b;   state Mode | {available = false}";
    assert_faults(&only(regions), &["no-available-state"]);
}

#[test]
fn compound_transitions() {
    assert_faults(&with("choice c; Up -> c ~1"), &["ill-formed"]);
    assert_faults(&with("junction j; Up -> j ~1; j -> Down ~1"), &["unsupported"]);
    assert_faults(&with("fork f; Up -> f ~1; f -> Up; f -> Down"), &["ill-formed"]);
    assert_faults(&with("join j; Up -> j; Down -> j; j -> Up ~1"), &["ill-formed"]);
    assert_faults(&with("history h; Down -> h ~1"), &["no-effect"]);
    let joined =
        "state X;   region a;     state A;   region b;     state B; join j; Up -> X ~1; j -> Up; B -> j; A -> j";
    assert_faults(&with(&format!("{joined} on=go")), &["unsupported"]);
    assert_faults(&with(&format!("{joined} ~1")), &["unsupported"]);
}

#[test]
fn what_changes_nothing_is_listed() {
    assert_says(&with("state X;   entry greet; Up -> X ~1; X -> Up ~1"), "with no time and no signal");
    assert_says(&with("junction j; j -> Up"), "begins at a pseudostate that nothing leads to");
    assert_says(&with("choice c; Up -> c ~1; c -> Down on=yes"), "has a trigger in the middle");
}

#[test]
fn of_two_fixed_times_the_longer_never_runs_out() {
    let race = |guard: &str| with(&format!("Down -> Up | {{hostDemand = 2{guard}}}; Down -> Up | {{hostDemand = 3}}"));
    assert_faults(&race(""), &["never-fires"]);
    assert_faults(&race(", guard = #m.Down > 1"), &[]);
}

#[test]
fn a_loop_that_sets_a_timer_back_is_noted() {
    assert_says(&with("Down -> Up | {hostDemand = 2}; Down -> Down ~1"), "starts anew");
}

#[test]
fn a_region_without_a_say_is_noted() {
    let regions = "region a;   state Up +;   Up -> Up ~1; region b;   state Jammed";
    assert_says(&only(regions), "being in `Jammed` is no downtime");
}

#[test]
fn unmarked_substates_beside_marked_ones_are_noted() {
    let inner =
        "state X +;   state Fine | {available, initial};   state Hole;   Fine -> Hole ~1; Up -> X ~1; X -> Up ~1";
    assert_says(&with(inner), "and so within it are `Hole`");
}
