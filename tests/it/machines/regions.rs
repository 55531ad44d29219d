//! Orthogonal regions, forks and joins.

use super::*;

/// A region that is available for `up` hours and then not for one, with a behaviour on the way out of each state.
fn region(name: usize, up: usize, exit: &str) -> String {
    format!(
        "
          region r{name}
            state Ok{name} | {{available, initial}}
              exit out{name} {exit}
            state Bad{name}
              exit back{name} {exit}
            Ok{name} -> Bad{name} ~{up}
            Bad{name} -> Ok{name} ~1"
    )
}

#[test]
fn every_region_that_uses_the_mark_must_be_available() {
    let mode = "
          region mode
            state Day | {initial}
            state Night
            Day -> Night ~3
            Night -> Day ~1";
    let machine = [region(1, 9, ""), region(2, 4, ""), mode.to_owned()].concat();
    assert_availability(&alone(&machine), 0.9 * 0.8);
    assert_value(&alone(&machine), "P{m.Ok1 and m.Night}", 0.9 * 0.25);
    // Each instance needs both of its own regions: one's disk and another's fan make no server.
    assert_availability(&system("many=2", &machine), 1.0 - (1.0 - 0.72f64).powi(2));
}

#[test]
fn independent_regions_add_to_the_net_and_do_not_multiply_it() {
    for exit in ["", "~1"] {
        let size = |regions: usize| {
            let inner: String = (0..regions).map(|name| region(name, 9, exit)).collect();
            let rest = "        state Off\n        On -> Off ~5\n        On -> Off after=7\n        Off -> On ~1";
            net_size(&alone(&format!("        state On | {{initial}}{inner}\n{rest}")))
        };
        assert_eq!(size(30) - size(29), size(3) - size(2));
    }
}

#[test]
fn many_independent_regions_are_solved_apart() {
    let machine: String = (0..40).map(|name| region(name, 99, "")).collect();
    assert_availability(&alone(&machine), 0.99f64.powi(40));
}

#[test]
fn leaving_a_state_leaves_all_its_regions() {
    let regions = [region(1, 9, ""), region(2, 4, "")].concat();
    let model = alone(&format!(
        "        state On | {{initial}}{regions}
        state Off
        Bad1 -> Off
        Off -> On ~1"
    ));
    // On lasts 9 h on average, and the second region begins in Ok2 each time.
    let ok = (1.0 / 9.0 + 1.0) / (1.0 / 9.0 + 1.0 + 0.25);
    assert_value(&model.replace("Bad1 -> Ok1", "Ok1 -> Ok1 kind=internal"), "P{m.Ok2}", 0.9 * ok);
}

#[test]
fn a_guard_may_name_the_region_next_door() {
    let model = alone(
        "
        region power
          state On | {initial}
          state Off
          On -> Off ~8
          Off -> On ~2
        region service
          state Up | {available, initial}
          state Down
          Up -> Down | {guard = Off}
          Down -> Up | {guard = On, ~1}",
    );
    assert_availability(&model, 0.8 / (1.0 + 1.0 / 8.0));
}

/// Two jobs of 2 h and 3 h side by side, which together take 2 + 3 − 1.2 h.
fn repair(points: &str, ends: &str, transitions: &str) -> String {
    alone(&format!(
        "
        state Up | {{available, initial}}
        state Down
          {points}
          region a
            state SkippedA | {{initial}}
            state A
            {ends} DoneA
            SkippedA -> A ~100
            A -> DoneA ~2
          region b
            state B | {{initial}}
            {ends} DoneB
            B -> DoneB ~3
        {}",
        transitions.replace("; ", "\n        ")
    ))
}

#[test]
fn a_state_completes_when_all_its_regions_have() {
    assert_availability(&repair("", "final", "Up -> A ~10; Down -> Up"), 10.0 / 13.8);
}

#[test]
fn a_fork_enters_and_a_join_leaves_several_regions() {
    let transitions = "Up -> f ~10; f -> A; f -> B; DoneA -> j; DoneB -> j; j -> Up";
    assert_availability(&repair("", "state", &format!("fork f; join j; {transitions}")), 10.0 / 13.8);
    assert_availability(&repair("", "state", &format!("fork f; join j; {transitions} ~1.2")), 10.0 / 15.0);
    assert_availability(&repair("", "state", &format!("fork f; join j; {transitions} after=1.2")), 10.0 / 15.0);
    assert_availability(&repair("entrypoint f\n          exitpoint j", "state", transitions), 10.0 / 13.8);
}

#[test]
fn a_local_transition_restarts_one_region_and_leaves_the_other() {
    let regions = [region(1, 9, ""), region(2, 4, "")].concat();
    let model = alone(&format!("        state On{regions}\n        On -> Ok1 kind=local ~1"));
    assert_availability(&model, 18.0 / 19.0 * 0.8);
}

#[test]
fn leaving_performs_the_exit_behaviours_of_the_active_states_only() {
    let model = alone(
        "
        state Up | {available, initial}
        state Down
          region a
            state A1 | {initial}
            state A2
              exit e ~1
            A1 -> A2 ~2
          region b
            state B1 | {initial}
            state B2
              exit f ~6
            B1 -> B2 ~4
        Up -> Down ~10
        Down -> Up ~2",
    );
    // When Down is left, it is in A2 every other time, and in B2 every third.
    assert_availability(&model, 10.0 / (10.0 + 2.0 + 1.0 / 2.0 + 6.0 / 3.0));
}

#[test]
fn an_exit_behaviour_in_a_region_without_marks_makes_nothing_available() {
    let model = alone(
        "
        state Up | {available, initial}
        state Down
          region a
            state Broken | {available = false}
          region b
            state Alarm
              exit silence ~3
        Up -> Down ~5
        Down -> Up ~2",
    );
    assert_availability(&model, 0.5);
}
