//! Signals between machines and activities.

use super::*;

fn pinged(machine: &str) -> String {
    system("\n  part p type=Pinger", machine)
}

#[test]
fn a_signal_fires_one_transition_of_a_region() {
    let model = pinged(
        "
        state A | {available, initial}
        state B
        state C
        A -> B on=ping name=t
        B -> C on=ping
        C -> A on=ping",
    );
    assert_availability(&model, 1.0 / 3.0);
    assert_value(&model, "X{m.t}", 0.1 / 3.0);
}

#[test]
fn a_signal_that_nothing_waits_for_just_then_is_lost() {
    let machine = "
        state Up | {available, initial}
        state Down
        Up -> Down ~30
        Down -> Up on=ping";
    assert_availability(&pinged(machine), 0.75);
    // With a time, the instance is then in transit for that long.
    assert_availability(&pinged(&format!("{machine} ~20")), 0.5);
    // With a time event, whichever comes first.
    assert_availability(&pinged(&format!("{machine} after=5")), 30.0 / (30.0 + 10.0 * within(5.0, 10.0)));
    // Without a sender, the time stands for the wait.
    assert_availability(&alone(&format!("{machine} ~20")), 0.6);
    assert_faults(&alone(machine), &["missing-time"]);
}

#[test]
fn a_signal_takes_one_instance() {
    let machine = "
        state Up | {available, initial}
        state Down
        Up -> Down ~20
        Down -> Up on=ping";
    // Like one repairer: the weights of 0, 1 and 2 instances down are 1, 1 and 1/2.
    assert_availability(&system("many=2\n  part p type=Pinger", machine), 0.8);
}

#[test]
fn a_signal_reaches_every_region() {
    let region = |name: &str| {
        format!(
            "
        region {name}
          state On{name} | {{available, initial}}
          state Off{name}
          On{name} -> Off{name} on=ping
          Off{name} -> On{name} on=ping"
        )
    };
    assert_availability(&pinged(&(region("a") + &region("b"))), 0.5);
}

#[test]
fn an_inner_transition_takes_the_signal_from_an_outer_one() {
    for inner in ["B -> B", "B -> B kind=internal"] {
        for beside in ["", "region a\n            state Other"] {
            let model = pinged(&format!(
                "
        state Up | {{available, initial}}
          {beside}
          region b
            state A | {{initial}}
            state B
            A -> B ~1
            B -> A ~1
            {inner} on=ping name=inner
        state Down
        Up -> Down on=ping name=outer
        Down -> Up ~1"
            ));
            assert_value(&model, "X{m.inner}", value(&model, "P{m.B}") / 10.0);
            assert_value(&model, "X{m.outer}", value(&model, "P{m.A}") / 10.0);
        }
    }
}

#[test]
fn priority_and_then_prob_decide_among_transitions_on_one_signal() {
    let model = pinged(
        "
        state Up | {available, initial}
        Up -> Up on=ping name=some | {priority = 1, prob = 0.3}
        Up -> Up on=ping name=rest | {priority = 1}
        Up -> Up on=ping name=never",
    );
    assert_value(&model, "X{m.some}", 0.03);
    assert_value(&model, "X{m.rest}", 0.07);
    assert_faults(&model.replace("priority = 1}", "priority = 1, prob = 0.3}"), &["probability-sum"]);
}

#[test]
fn rivals_keep_their_chances_however_many_instances_wait() {
    let machine = "
        state Up | {available, initial}
        junction j
        Up -> Up on=ping name=plain | {prob = 0.3}
        Up -> j on=ping
        j -> Up | {prob = 0.5}
        j -> Up";
    assert_value(&system("many=4\n  part p type=Pinger", machine), "X{m.plain}", 0.03);
}

#[test]
fn deferring_a_signal_is_refused_only_if_it_is_sent() {
    let machine = "
        state Up | {available, initial}
        state Down
        Up -> Down ~30
        Down -> Up on=ping ~1";
    for (model, faults) in [(pinged(machine), &["unsupported"][..]), (alone(machine), &[])] {
        let defers = r#"xmi:id="Chart.Up"><deferrableTrigger xmi:id="deferral" event="event.ping"/>"#;
        let text = crate::sketch::xmi(&model).replace(r#"xmi:id="Chart.Up">"#, defers);
        assert_eq!(codes(crate::open_files(&[("model.uml", text.as_bytes())], Options::default())), faults);
    }
}

#[test]
fn an_internal_transition_on_a_signal_leaves_a_timer_running() {
    let model = pinged(
        "
        state Up | {available, initial}
        state Down
        Up -> Up kind=internal on=ping
        Up -> Down after=18
        Down -> Up ~2",
    );
    assert_availability(&model, 0.9);
}

#[test]
fn signals_go_out_from_the_exit_then_the_effect_then_the_entry() {
    let sender = "
block Sender
  machine Sending
    state S | {available}
      entry e send=third
      exit x send=first
    S -> S ~10
      effect f send=second";
    let machine = "
        state Up | {available, initial}
        state One
        state Two
        state Down
        Up -> One on=first
        One -> Two on=second
        Two -> Down on=third
        Down -> Up ~2";
    let model = system("\n  part s type=Sender", machine) + &sketch(sender);
    assert_value(&model, "P{m.Down}", 2.0 / 12.0);
}

#[test]
fn an_instance_signals_its_own_regions() {
    let machine = "
        region disk
          state Fine | {initial}
          Fine -> Fine ~9
            effect alarm send=crash
        region service
          state Up | {available, initial}
          state Down
          Up -> Down on=crash
          Down -> Up ~1";
    assert_availability(&system("many=2", machine), 0.99);
}

#[test]
fn a_machine_and_an_activity_signal_each_other() {
    let machine = "
        state Up | {available, initial}
        state Down
          entry alarm send=failed
        Up -> Down ~17
        Down -> Up on=repaired ~1
  activity Repair
    start s
    accept wait on=failed
    action travel ~2
    send done signal=repaired
    s -> wait
    wait -> travel
    travel -> done";
    assert_availability(&alone(machine), 0.85);
}
