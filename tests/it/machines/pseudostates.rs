//! Choices, junctions, and entry and exit points.

use super::*;

fn covered(kind: &str, declaration: &str) -> String {
    let machine = format!(
        "
        state Up | {{available, initial}}
        {kind} c
        state Reboot
        state Repair
        Up -> c ~100
        c -> Reboot name=covered | {{prob = 0.9}}
        c -> Repair
        Reboot -> Up ~1
        Repair -> Up ~11"
    );
    system(declaration, &machine)
}

#[test]
fn choices_and_junctions_branch_by_probability() {
    let up: f64 = 100.0 / 102.0;
    for kind in ["choice", "junction"] {
        assert_availability(&covered(kind, ""), up);
        assert_value(&covered(kind, ""), "X{m.covered}", 0.9 / 102.0);
        assert_availability(&covered(kind, "many=2..3"), up.powi(3) + 3.0 * up.powi(2) * (1.0 - up));
    }
}

#[test]
fn a_junction_reads_its_guards_before_the_state_is_left_and_a_choice_after() {
    for (kind, down) in [("junction", 1.0), ("choice", 5.0)] {
        let model = alone(&format!(
            "
        state Up | {{available, initial}}
        {kind} c
        state Before
        state After
        Up -> c ~10
        c -> Before | {{guard = self.Up}}
        c -> After | {{guard = else}}
        Before -> Up ~1
        After -> Up ~5"
        ));
        assert_availability(&model, 10.0 / (10.0 + down));
    }
}

#[test]
fn an_instance_at_a_choice_is_still_in_the_states_around_it() {
    let model = alone(
        "
        state Up | {available, initial}
          state Work
          choice c
          Work -> c ~1
          c -> Work | {guard = self.Up and self}
        state Down
        c -> Down | {guard = else}
        Up -> Down ~9
        Down -> Up ~1",
    );
    assert_availability(&model, 0.9);
}

#[test]
fn a_junction_with_no_way_open_holds_its_transition_back() {
    let model = |way: &str| {
        let machine =
            format!("        state Up | {{available, initial}}\n        state Down\n        Up -> Down ~9{way}");
        system("\n  part u type=Unit", &machine)
    };
    let through = model("\n        junction j\n        Down -> j ~1\n        j -> Up | {guard = u}");
    assert_availability(&through, value(&model("\n        Down -> Up | {guard = u, ~1}"), "availability"));
}

#[test]
fn a_branch_without_prob_takes_the_rest_whatever_guards_follow() {
    let machine = "
        state Up | {available, initial}
        junction first
        junction second
        Up -> first ~1
        first -> second name=some | {prob = 0.3}
        first -> Up
        second -> Up | {guard = u}";
    assert_value(&system("\n  part u type=Unit", machine), "X{m.some}", 0.8 * 0.3);
}

#[test]
fn a_choice_with_no_way_open_is_an_error_and_no_number() {
    let machine = "
        state Up | {available, initial}
        choice c
        Up -> c ~9
        c -> Up | {guard = u}";
    for reduce in [true, false] {
        let mut project = open(&system("\n  part u type=Unit", machine), Options::default().reduce(reduce));
        assert!(project.analyze().is_err());
        assert!(project.diagnostics(false).contains("Chart.c"), "{}", project.diagnostics(false));
    }
}

#[test]
fn an_initial_pseudostate_may_lead_to_a_choice() {
    let model = system(
        "many=3",
        "
        state Up | {available, initial}
        state Down
          initial i
          choice c
          state Short
          state Long
          i -> c
          c -> Short | {prob = 0.5}
          c -> Long | {prob = 0.5}
        Up -> Down ~8
        Short -> Up ~1
        Long -> Up ~3",
    );
    assert_value(&model, "E{#m}", 3.0 * 0.8);
}

#[test]
fn a_machine_without_another_start_begins_at_its_entry_point() {
    let model = alone(
        "
        entrypoint in
        state Unreached
        state Up +
        state Down
        in -> Up
        Up -> Down ~9
        Down -> Up ~1",
    );
    assert_availability(&model, 0.9);
    assert_says(&model, "begins at its entry point");
}

#[test]
fn entry_and_exit_points_lead_into_and_out_of_a_state() {
    let model = alone(
        "
        state Up | {available, initial}
        state Down
          entrypoint known
          exitpoint fixed
          entry call ~0.5
          state Diagnose | {initial}
          state Replace
          known -> Replace
          Diagnose -> Replace ~4
          Replace -> fixed ~2
        Up -> Down ~20
        Up -> known ~20
        fixed -> Up",
    );
    assert_availability(&model, 10.0 / (10.0 + 0.5 + 4.0 / 2.0 + 2.0));
}
