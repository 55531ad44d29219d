//! Nested machines under «hosted», «control», «standby» and `Max`.

use super::*;

const HOSTED: &str = "| {hostedOn = u}\n  part u type=Unit";

#[test]
fn a_host_failure_leads_into_a_composite_failed_state() {
    let machine = "
        state Up | {available, initial}
          state A | {initial}
          state B
          A -> B ~1
        state Down
          entry detect ~1
          state Boot
          final booted
          Boot -> booted ~2
        Up -> Down | {rate = 0}
        Down -> Up";
    // The failed state waits for the host, so a cycle is 8 h up and 3 h of the host's uptime.
    assert_availability(&system(HOSTED, machine), 0.8 * 8.0 / 11.0);
    assert_value(&system(&format!("many=3 {HOSTED}"), machine), "E{#m}", 3.0 * 0.8 * 8.0 / 11.0);
}

#[test]
fn a_guest_needs_no_time_of_its_own() {
    let machine = "
        state Up | {available, initial}
        state Down | {hostFailure}
        Down -> Up";
    assert_availability(&system(HOSTED, machine), 0.8);
}

#[test]
fn a_host_failure_ends_all_regions_and_their_timers() {
    let machine = "
        state Up | {available, initial}
          region a
            state Cold | {initial}
            state Warm
            Cold -> Warm after=4
          region b
            state Idle
              entry load ~1
        state Down | {hostFailure}
        Down -> Up";
    assert_value(&system(HOSTED, machine), "P{m.Warm}", 0.8 * (1.0 - within(4.0, 8.0)));
}

#[test]
fn regions_beside_the_failed_state_wait_for_the_host() {
    let machine = "
        region service
          state Up | {available, initial}
          state Down | {hostFailure}
          Down -> Up
        region mode
          state Day | {initial}
          state Night
          Day -> Night name=dusk ~3
          Night -> Day ~1";
    assert_availability(&system(HOSTED, machine), 0.8);
    assert_value(&system(HOSTED, machine), "X{m.dusk}", 0.8 / 4.0);
    assert_says(&system(HOSTED, machine), "waits in `Day` and `Night`");
}

#[test]
fn a_host_failure_takes_an_instance_from_the_middle_of_an_effect() {
    let machine = |work: &str| {
        format!(
            "
        state Up | {{available, initial}}
        state Down | {{hostFailure}}
        Down -> Up ~1{work}"
        )
    };
    let effect = machine("\n        Up -> Up ~2\n          effect e ~3");
    let flat = machine("\n        state Work | {running}\n        Up -> Work ~2\n        Work -> Up ~3");
    assert_availability(&system(HOSTED, &effect), value(&system(HOSTED, &flat), "availability"));
}

/// Every `period` it claims what `action` names.
fn controller(period: &str, action: &str) -> String {
    format!(
        "
  activity Keeper
    start s
    {period}
    action {action}
    s -> wait
    wait -> {}",
        action.split(' ').next().unwrap()
    )
}

#[test]
fn an_action_claims_an_instance_from_any_substate() {
    let machine = |beside: &str, all: &str| {
        format!(
            "
        state Up | {{available, initial}}
          {beside}
          region age
            state Young | {{initial}}
            state Old
            Young -> Old ~6
        Up -> Up name=restart | «control» {{~1}}{}",
            controller("action wait ~9", &format!("restart | «control» {{all = {all}}}"))
        )
    };
    for beside in ["", "region other\n            state Idle"] {
        let model = alone(&machine(beside, "false"));
        assert_availability(&model, 0.9);
        assert_value(&model, "P{m.Old}", 0.9 * 0.6);
        // The action waits for the slower of the two.
        assert_value(&system("many=2", &machine(beside, "true")), "E{#m}", 2.0 * 9.5 / 10.5);
        assert_value(&system("many=2", &machine(beside, "false")), "E{#m}", 1.9);
    }
}

#[test]
fn a_controlled_transition_may_go_through_a_choice_and_back_to_a_history() {
    let machine = format!(
        "
        state Up | {{available, initial}}
          history h
          state A | {{initial}}
          state B
          A -> B ~10
          B -> A ~30
        choice c
        state Stuck
        Up -> c name=restart | «control»
        c -> h | {{prob = 0.5}}
        c -> Stuck
        Stuck -> h ~2{}",
        controller("action wait ~9", "restart | «control»")
    );
    assert_availability(&alone(&machine), 0.9);
    assert_value(&alone(&machine), "P{m.B}", 0.9 * 0.75);
}

#[test]
fn all_reads_a_guard_once_for_every_instance() {
    let machine = format!(
        "
        state Up | {{available, initial}}
        junction j
        Up -> j name=restart | «control» {{guard = #self = 3}}
        j -> Up | {{prob = 0.5}}
        j -> Up{}",
        controller("action wait ~9", "restart | «control» {all, ~1}")
    );
    assert_availability(&system("many=3", &machine), 0.9);
}

#[test]
fn an_internal_transition_for_all_instances_leaves_their_timers_running() {
    let machine = format!(
        "
        state Up | {{available, initial}}
        state Down
        Up -> Up kind=internal name=poll | «control»
        Up -> Down after=9
        Down -> Up ~1{}",
        controller("action wait ~2", "poll | «control» {all}")
    );
    assert_availability(&alone(&machine), 0.9);
    assert_value(&alone(&machine), "X{m.poll}", 0.9 / 2.0);
}

#[test]
fn nothing_befalls_an_instance_in_transit_within_a_state() {
    let machine = |idle: &str| {
        format!(
            "
        state Up | {{available, initial}}
          state Work | {{initial}}
          state Idle
            {idle}
          Work -> Work name=restart | «control» {{~3}}
        state Down
        Up -> Down name=fail ~20
        Down -> Up ~1{}",
            controller("action wait ~2", "restart | «control»")
        )
    };
    // A behaviour that takes time gives the failure a timer, which must stand still all the same.
    for idle in ["", "entry e ~1"] {
        let model = alone(&machine(idle));
        assert_value(&model, "X{m.fail}", value(&model, "availability") / 20.0);
    }
}

#[test]
fn added_instances_begin_in_a_nested_idle_state() {
    let machine = |history: &str| {
        format!(
            "
        state Up | {{available, initial}}
        state Idle
          {history}
          state Off
        Up -> Idle ~10
        Off -> Up name=launch | «control»{}",
            controller("action wait ~5", "launch | «control»")
        )
    };
    // Erlang's loss system with three servers and an offered load of 2.
    for history in ["", "history h"] {
        assert_availability(&system("| {Max = 3}", &machine(history)), 1.0 - 1.0 / (1.0 + 2.0 + 2.0 + 8.0 / 6.0));
    }
}

#[test]
fn a_spare_with_a_nested_machine_equals_a_hot_standby_block() {
    let pair = |spare: &str| {
        sketch(&format!(
            "block System
  part main type=Unit
  part spare type=Spare | {{standbyFor = main}}
block Unit | {{MTTF = 8, MTTR = 2}}
block Spare{spare}"
        ))
    };
    let block = |failover: f64| {
        pair(&format!(" | «hot standby» {{MTTF = 20, MTTFhot = 20, MTTR = 3, failover = {failover}, failback = 1}}"))
    };
    let machine = |failover: &str| {
        pair(&format!(
            "
  machine Chart
    state Powered | {{initial}}
      state Waiting | {{initial}}
        state Listening
      state Serving +
      Waiting -> Serving name=failover {failover}
      Serving -> Waiting name=failback ~1
    state Down
    Powered -> Down ~20
    Down -> Powered ~3"
        ))
    };
    assert_availability(&machine("~0.5"), value(&block(0.5), "availability"));
    assert_availability(&machine(""), value(&block(0.0), "availability"));
    assert_says(&machine("~1").replace("name=fail", "name=switch"), "without regard to the active part");
}
