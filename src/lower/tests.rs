//! What each pass adds to the net. The expected fragments are those that the manual shows.

use itertools::Itertools;

use super::{Lowering, PASSES, Pass};
use crate::stages::elaborated;

/// The net after some passes, with no numbers for priorities, which depend on what else is there.
fn after(passes: &[Pass], sketch: &str) -> Vec<String> {
    let (model, system) = elaborated(sketch);
    let mut lowering = Lowering::new(&system, &model);
    passes.iter().for_each(|pass| lowering.run(*pass));
    let net = lowering.finish().unwrap();
    net.assert_valid();
    let without_priority = |line: &str| match line.split_once("priority ") {
        Some((before, after)) => format!("{before}at once{}", after.trim_start_matches(char::is_numeric)),
        None => line.to_owned(),
    };
    net.to_string().lines().map(without_priority).collect()
}

/// The transitions that a pass adds or changes, and the places that it marks.
fn fragment(pass: Pass, sketch: &str) -> String {
    let position = PASSES.iter().position(|other| *other == pass).unwrap();
    let (before, after) = (after(&PASSES[..position], sketch), after(&PASSES[..=position], sketch));
    let is_telling =
        |line: &&String| !line.starts_with("measure") && (!line.starts_with("place") || line.contains('='));
    after.iter().filter(is_telling).filter(|line| !before.contains(line)).join("\n")
}

#[track_caller]
fn assert_documented(pass: Pass, sketch: &str) {
    assert_shown(&fragment(pass, sketch));
}

#[track_caller]
fn assert_shown(lines: &str) {
    let block = format!("```net\n{lines}\n```");
    let pages = [include_str!("../../docs/mapping.md"), include_str!("../../docs/activities.md")];
    assert!(pages.iter().any(|page| page.replace('\r', "").contains(&block)), "the manual does not show\n{block}");
}

const HOSTED: &str = "
block Site
  part host type=Host
  part vm type=Vm many=2 | {hostedOn = host}
block Host | {MTTF = 1000, MTTR = 4}
block Vm | {MTTF = 500, MTTR = 1}";

const PAIR: &str = "
block Site
  part db type=Db
  part spare type=Spare | {standbyFor = db}
block Db | {MTTF = 1000, MTTR = 4}
block Spare | «hot standby» {failover = 0.1, failback = 0.2, MTTF = 1000, MTTR = 4}";

const CONTROLLED: &str = "
block node
  machine States
    initial i
    state Up | {available}
    i -> Up
    Up -> Up name=restart | «control» {hostDemand = exp(0.1)}
activity Watch
  timer daily after=24
  action restart | «control» {hostDemand = exp(0.01)}
  daily -> restart";

#[test]
fn a_block_becomes_two_places() {
    assert_documented(
        Pass::Machines,
        "block Site\n  part web type=Web many=3\nblock Web | {MTTF = 500, MTTR = 2, repairCrews = 1}",
    );
}

#[test]
fn a_spare_follows_its_active_part() {
    assert_documented(Pass::Standby, PAIR);
}

#[test]
fn a_guest_fails_with_its_host() {
    assert_documented(Pass::Hosting, HOSTED);
}

#[test]
fn a_composite_becomes_a_condition() {
    let sketch = "
block Site
  part racks type=Rack many=2
block Rack
  part psu type=Unit
  part web type=Unit many=2..3
block Unit | {MTTF = 500, MTTR = 2}";
    assert_shown(after(&PASSES, sketch).iter().find(|line| line.starts_with("measure availability")).unwrap());
}

#[test]
fn an_activity_waits_for_ticks_and_leaves_its_claims_open() {
    assert_documented(Pass::Activities, CONTROLLED);
}

#[test]
fn a_control_action_claims_an_instance() {
    assert_documented(Pass::Handshakes, CONTROLLED);
}

#[test]
fn a_decision_becomes_rival_transitions() {
    let sketch = "
block db | {MTTF = 500, MTTR = 2}
activity Watch
  action probe | {hostDemand = exp(1)}
  decision ok
  action log
  action alert
  probe -> ok
  ok -> log | {guard = db}
  ok -> alert | {guard = else}";
    assert_documented(Pass::Activities, sketch);
}

#[test]
fn a_signal_wakes_an_action_or_is_lost() {
    let sketch = "
activity Probe
  send alarm signal=Alarm | {hostDemand = exp(1)}
activity Desk
  accept hear on=Alarm | {hostDemand = exp(2)}";
    assert_documented(Pass::Signals, sketch);
}

fn two_clocks(first: &str, second: &str) -> String {
    let clock =
        |name, times| format!("activity {name}\n  timer t {times}\n  action x | {{hostDemand = exp(1)}}\n  t -> x\n");
    clock("A", first) + &clock("B", second)
}

#[test]
fn commensurate_clocks_fold_into_one_ring() {
    assert_documented(Pass::Clocks, &two_clocks("after=8", "after=12 | {offset = 2}"));
}

#[test]
fn incommensurate_clocks_keep_a_ring_each() {
    let rings = fragment(Pass::Clocks, &two_clocks("after=1", "after=3.14159265"));
    assert_eq!(rings.lines().filter(|line| line.starts_with("place")).count(), 2, "{rings}");
    assert!(rings.contains("after $A.t") && rings.contains("after $B.t"), "{rings}");
}

#[test]
fn a_service_queues_for_its_resource() {
    let sketch = "
activity Shop | {pattern = open(arrivalRate=3)}
  action pay | {hostDemand = 0.5}
  lane Till nodes=pay | {poolSize = 2}";
    assert_documented(Pass::Activities, sketch);
}

#[test]
fn names_do_not_depend_on_the_rest_of_the_model() {
    let alone = after(&PASSES, HOSTED);
    let among_others = after(&PASSES, &HOSTED.replace("  part host", "  part other type=Vm\n  part host"));
    assert!(alone.iter().filter(|line| !line.starts_with("measure")).all(|line| among_others.contains(line)));
}

#[test]
fn the_net_names_the_parameters_that_decided_its_shape() {
    let remarks = |sketch: &str| {
        let (model, system) = elaborated(sketch);
        super::lower(&system, &model).unwrap().remarks.concat()
    };
    assert_eq!(remarks(HOSTED), "");
    let pumps = "
block Site
  part few type=Pump many=2
  part many type=Pump many=4
block Pump
  machine Life
    initial i
    state Up | {available}
    state Down
    i -> Up
    Up -> Down | {hostDemand = exp(10)}
    Down -> Up name=mend | {hostDemand = 2, servers = 2}";
    assert!(remarks(pumps).contains("`Pump.mend.servers`"));
    assert!(remarks(&two_clocks("after=8", "after=12")).contains("`A.t` and `B.t`"));
    assert!(
        remarks(&format!("{HOSTED}\nblock Region\n  part sites type=Site many=2"))
            .contains("change `sites.multiplicity`,")
    );
}
