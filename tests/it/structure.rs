//! Blocks, parts, hosts, spares and «control», against closed forms and flat equivalents.

use proptest::prelude::*;
use sysml2dspn::Options;

use crate::activities::activity;
use crate::{analysis_of, assert_close, codes, open, seeded, value};

/// Down for a tenth, a fifth and a hundredth of the time.
const LEAVES: &str = "
block A | {MTTF = 9, MTTR = 1}
block B | {MTTF = 8, MTTR = 2}
block C | {MTTF = 99, MTTR = 1}";

/// The leaves that `sketch` uses, after it.
fn with_leaves(sketch: &str) -> String {
    let is_used = |line: &&str| {
        line.split(' ').nth(1).is_some_and(|name| sketch.split(['=', ',', ' ', '\n']).any(|word| word == name))
    };
    LEAVES.lines().filter(is_used).fold(sketch.to_owned(), |sketch, line| sketch + "\n" + line)
}

fn availability(sketch: &str) -> f64 {
    value(&with_leaves(sketch), "availability")
}

fn availability_with(sketch: &str, options: Options) -> f64 {
    analysis_of(open(&with_leaves(sketch), options)).value("availability").unwrap()
}

fn faults(sketch: &str) -> Vec<String> {
    codes(open(&with_leaves(sketch), Options::default()))
}

/// That at least `k` of `n` independent things hold.
fn at_least(k: u32, n: u32, p: f64) -> f64 {
    match (k, n) {
        (0, _) => 1.0,
        (_, 0) => 0.0,
        _ => p * at_least(k - 1, n - 1, p) + (1.0 - p) * at_least(k, n - 1, p),
    }
}

mod parts {
    use super::*;

    proptest! {
        #![proptest_config(seeded(8))]

        #[test]
        fn a_block_is_down_for_its_share_of_a_cycle(mttf in 1..100_000u32, mttr in 1..100u32) {
            let sketch = format!("block Server | {{MTTF = {mttf}, MTTR = {mttr}}}");
            assert_close(value(&sketch, "unavailability"), f64::from(mttr) / f64::from(mttf + mttr));
        }
    }

    #[test]
    fn parts_are_in_series_unless_a_condition_says_otherwise() {
        let site = |note: &str| format!("block Site {note}\n  part a type=A\n  part b type=B\n  part c type=C");
        assert_close(availability(&site("")), 0.9 * 0.8 * 0.99);
        assert_close(availability(&site("| {availability = (a or b) and c}")), 0.98 * 0.99);
        // A part that is named twice is one random variable.
        assert_close(availability(&site("| {availability = a and c or b and c}")), 0.98 * 0.99);
        assert_close(availability(&site("| {availability = atleast(2, A, B, C)}")), 0.72 + 0.99 * 0.26);
    }

    #[test]
    fn required_is_the_lower_bound_or_else_one() {
        let site = |rest: &str| format!("block Site\n  part a type=A {rest}");
        assert_close(availability(&site("many=4")), at_least(1, 4, 0.9));
        assert_close(availability(&site("many=0..4")), at_least(1, 4, 0.9));
        assert_close(availability(&site("many=3..4")), at_least(3, 4, 0.9));
        assert_close(availability(&site("many=3..4 | {required = 2}")), at_least(2, 4, 0.9));
    }

    #[test]
    fn the_lower_bound_stays_when_the_upper_is_overridden() {
        for drawn in ["2..3", "2..*"] {
            let sketch = format!("block Site\n  part a type=A many={drawn}");
            assert_close(availability_with(&sketch, Options::default().set("a.multiplicity", 5)), at_least(2, 5, 0.9));
        }
    }

    #[test]
    fn repair_crews_give_the_machine_repair_model() {
        let weights = [1.0, 3.0 / 9.0, 6.0 / 81.0, 6.0 / 729.0];
        let sketch = with_leaves("block Site\n  part a type=A many=3 | {repairCrews = 1}");
        assert_close(value(&sketch, "unavailability"), weights[3] / weights.iter().sum::<f64>());
    }

    #[test]
    fn copies_of_a_composite_are_independent() {
        let sketch = "
block Site
  part racks type=Rack many=2..3
block Rack
  part a type=A many=2..3
  part b type=B";
        assert_close(availability(sketch), at_least(2, 3, at_least(2, 3, 0.9) * 0.8));
        assert_close(value(&with_leaves(sketch), "E{#racks.a}"), 9.0 * 0.9);
        assert_close(value(&with_leaves(sketch), "P{racks[2].b and not racks[3].b}"), 0.16);
        assert_close(value(&with_leaves(sketch), "X{racks.b.fail}"), 0.3);
    }

    #[test]
    fn each_copy_has_its_own_crews_and_can_be_set_apart() {
        let sketch = "
block Site
  part racks type=Rack many=2 | {required = 2}
block Rack
  part a type=A many=2 | {repairCrews = 1}";
        let rack = |ratio: f64| (1.0 + 2.0 * ratio) / (1.0 + 2.0 * ratio + 2.0 * ratio * ratio);
        assert_close(availability(sketch), rack(1.0 / 9.0).powi(2));
        assert_close(
            availability_with(sketch, Options::default().set("racks[2].a.MTTF", 4)),
            rack(1.0 / 9.0) * rack(0.25),
        );
    }

    #[test]
    fn root_picks_among_several_systems() {
        let sketch = "block One\n  part a type=A\nblock Two\n  part b type=B many=*";
        assert_eq!(faults(sketch), ["ambiguous-root"]);
        assert_close(availability_with(sketch, Options::default().root("One")), 0.9);
    }

    #[test]
    fn the_block_of_an_ignored_part_is_no_system() {
        let sketch = "block Site\n  part a type=A\n  part rack type=Rack | {ignore}\nblock Rack\n  part b type=B";
        assert_close(availability_with(sketch, Options::default()), 0.9);
    }

    #[test]
    fn costs_count_every_instance() {
        let sketch = with_leaves(
            "
block Site | {downtimeCost = 5}
  part racks type=Rack many=2 | {cost = 100}
block Rack
  part a type=A many=3 | {cost = 7}",
        );
        assert_close(value(&sketch, "acquisition_cost"), 242.0);
        assert_close(value(&sketch, "outage_cost"), 5.0 * 8760.0 * 1e-6);
    }
}

mod inheritance {
    use super::*;

    #[test]
    fn a_part_overrides_its_block_and_that_its_generals() {
        let site = |note: &str| format!("block Site\n  part x type=Fast {note}\nblock Fast general=A | {{MTTR = 3}}");
        assert_close(availability(&site("")), 0.75);
        assert_close(availability(&site("| {MTTF = 27}")), 0.9);
    }

    #[test]
    fn a_redefinition_counts_however_its_general_is_reached() {
        let sketch = "block Site\n  part x type=Both\nblock Both general=A,Fast\nblock Fast general=A | {MTTR = 3}";
        assert_close(availability(sketch), 0.75);
    }

    #[test]
    fn of_two_unrelated_generals_the_first_counts_and_that_is_said() {
        let sketch = with_leaves("block Site\n  part x type=Both\nblock Both general=B,A");
        assert_close(value(&sketch, "availability"), 0.8);
        let mut project = open(&sketch, Options::default());
        project.check().unwrap();
        assert!(project.summary().contains("inherits its `MTTF` from `B`"));
    }

    #[test]
    fn parts_and_conditions_are_inherited_and_redefined() {
        let base = "block Base | {availability = x or y}\n  part x type=A\n  part y type=A\nblock Site general=Base\n";
        assert_close(availability(base), 0.99);
        assert_close(availability(&format!("{base}  part y type=B")), 0.98);
        assert_close(availability(&format!("{base}  part z type=B many=2 redefinedProperty=Base.y")), 0.996);
    }

    #[test]
    fn a_link_between_inherited_parts_follows_their_redefinition() {
        let base = "block Base\n  part guest type=C\n  part host type=A\nlink Base.guest Base.host | «hosted»\n";
        let flat = "block Site\n  part guest type=C | {hostedOn = host}\n  part host type=B";
        assert_close(availability(&format!("{base}block Site general=Base\n  part host type=B")), availability(flat));
    }

    #[test]
    fn a_machine_is_inherited_until_a_block_has_its_own() {
        let machine = |name: &str, mean: u32| {
            format!(
                "  machine {name}\n    initial i\n    state Up | {{available}}\n    state Down\n    i -> Up
    Up -> Down | {{hostDemand = exp({mean})}}\n    Down -> Up | {{hostDemand = exp(1)}}\n"
            )
        };
        let sketch = format!(
            "block Site\n  part x type=Special\nblock General\n{}block Special general=General\n",
            machine("M", 3)
        );
        assert_close(availability(&sketch), 0.75);
        assert_close(availability(&(sketch + &machine("N", 4))), 0.8);
    }

    #[test]
    fn a_parameter_has_the_value_of_the_nearest_block() {
        let sketch = "
block Site
  value life default=3
  part x type=Unit
  part y type=Sturdy
block Unit | {MTTF = $life, MTTR = 1}
block Sturdy general=Unit
  value life default=9";
        assert_close(availability(sketch), 0.75 * 0.9);
    }
}

mod hosting {
    use super::*;

    /// A guest C on a host A. It is up with the host for a share u, which balances the flow into that
    /// state: u (1/99 + 1/9) = (0.9 - u) / 1.
    const GUEST: f64 = 0.9 / (1.0 + 1.0 / 99.0 + 1.0 / 9.0);

    #[test]
    fn a_guest_fails_with_its_host_and_then_needs_its_own_repair() {
        assert_close(availability("block Site\n  part c type=C | {hostedOn = a}\n  part a type=A"), GUEST);
        assert_close(availability("block Site\n  part c type=C\n  part a type=A\nlink C A | «hosted»"), GUEST);
    }

    #[test]
    fn hosting_passes_through_a_part_without_failure_data() {
        let sketch = "
block Site
  part c type=C | {hostedOn = os}
  part os type=Os | {hostedOn = a}
  part a type=A
block Os";
        assert_close(availability(sketch), GUEST);
    }

    #[test]
    fn a_host_counts_only_through_its_guests() {
        let sketch = "
block Site
  part pair type=Pair
  part a type=A
block Pair | {availability = c or b}
  part c type=C | {hostedOn = a}
  part b type=B";
        assert_close(availability(sketch), 1.0 - 0.2 * (1.0 - GUEST));
    }

    #[test]
    fn a_composite_guest_means_all_its_leaves() {
        let nested = "
block Site
  part vm type=Vm | {hostedOn = a}
  part a type=A
block Vm
  part b type=B
  part c type=C many=2";
        let flat =
            "block Site\n  part b type=B | {hostedOn = a}\n  part c type=C many=2 | {hostedOn = a}\n  part a type=A";
        assert_close(availability(nested), availability(flat));
    }

    #[test]
    fn a_composite_host_is_lost_when_its_condition_fails() {
        let site = "block Site\n  part c type=C | {hostedOn = power}\n  part power type=Power\n";
        let two_hosts = "block Site\n  part c type=C | {hostedOn = \"a, b\"}\n  part a type=A\n  part b type=B";
        assert_close(
            availability(&format!("{site}block Power\n  part a type=A\n  part b type=B")),
            availability(two_hosts),
        );

        let either = format!("{site}block Power | {{availability = x or y}}\n  part x type=A\n  part y type=A");
        let cluster = "block Site\n  part c type=C | {hostedOn = a}\n  part a type=A many=2";
        assert_close(availability(&either), availability(cluster));
    }

    #[test]
    fn each_copy_gives_its_guests_their_own_host() {
        let sketch = "
block Site
  part nodes type=Node many=2..3
block Node
  part c type=C
  part a type=A
link C A | «hosted»";
        assert_close(availability(sketch), at_least(2, 3, GUEST));
    }

    #[test]
    fn a_shared_host_joins_the_copies() {
        let sketch =
            "block Site\n  part vms type=Vm many=2\n  part a type=A\nblock Vm\n  part c type=C | {hostedOn = a}";
        assert_close(
            availability(sketch),
            availability("block Site\n  part c type=C many=2 | {hostedOn = a}\n  part a type=A"),
        );
    }
}

mod spares {
    use super::*;

    fn pair(spare: &str) -> String {
        format!("block Site\n  part a type=A\n  part spare type=Spare | {{standbyFor = a}}\n{spare}")
    }

    #[test]
    fn a_spare_without_hot_standby_runs_beside_its_active_part() {
        assert_close(availability(&pair("block Spare general=B")), 0.98);
    }

    #[test]
    fn a_spare_that_never_fails_leaves_only_the_failover() {
        // Each outage of `a` lasts until its repair or the failover, whichever comes first.
        let spare = "block Spare | «hot standby» {failover = 0.25, failback = 0}";
        assert_close(value(&with_leaves(&pair(spare)), "unavailability"), 0.1 * 0.2);
    }

    const BUILT_IN: &str =
        "block Spare | «hot standby» {failover = 0.5, failback = 2, MTTF = 7, MTTFhot = 20, MTTR = 3, restart = 1}";

    fn drawn(when_down: &str, when_up: &str) -> String {
        format!(
            "block Spare
  machine States
    initial i
    state Standby
    state Up | {{available}}
    state Down
    state Restarting
    i -> Standby
    Standby -> Up name=failover | {{hostDemand = exp(0.5){when_down}}}
    Up -> Standby name=failback | {{hostDemand = exp(2){when_up}}}
    Up -> Down | {{hostDemand = exp(7)}}
    Standby -> Down | {{hostDemand = exp(20)}}
    Down -> Restarting | {{hostDemand = exp(3)}}
    Restarting -> Standby | {{hostDemand = exp(1)}}"
        )
    }

    #[test]
    fn a_spare_with_a_machine_of_its_own_gets_the_two_guards() {
        let spelt_out = "block Site | {availability = a or spare}\n  part a type=A\n  part spare type=Spare\n";
        let expected = availability(&(spelt_out.to_owned() + &drawn(", guard = not a", ", guard = a")));
        assert_close(availability(&pair(&drawn("", ""))), expected);
        assert_close(availability(&pair(BUILT_IN)), expected);
    }

    #[test]
    fn a_composite_can_be_active_or_spare() {
        let wrapped = format!(
            "block Site\n  part main type=Main\n  part backup type=Backup | {{standbyFor = main}}
block Main\n  part a type=A\nblock Backup\n  part spare type=Spare\n{BUILT_IN}"
        );
        assert_close(availability(&wrapped), availability(&pair(BUILT_IN)));
    }

    #[test]
    fn a_chain_or_a_circle_of_spares_counts_as_one() {
        let chain =
            "block Site\n  part b type=B | {standbyFor = a}\n  part c type=C | {standbyFor = b}\n  part a type=A";
        assert_close(availability(chain), 1.0 - 0.1 * 0.2 * 0.01);
        assert_close(availability(&format!("{chain} | {{standbyFor = b}}")), 1.0 - 0.1 * 0.2 * 0.01);
    }
}

mod control {
    use super::*;

    /// A part that is unavailable only while it restarts, for a mean time of 1.
    fn site(parts: &str, restart: &str) -> String {
        format!(
            "block Site\n{parts}
block Node
  machine States
    initial i
    state Up | {{available}}
    i -> Up
    Up -> Up name=restart | «control» {{hostDemand = exp(1){restart}}}"
        )
    }

    fn mechanism(head: &str, action: &str) -> String {
        activity(head, &format!("wait=7; action {action}; s > wait > {} > e", action.split(' ').next().unwrap()))
    }

    const ONE: &str = "  part node type=Node";

    #[test]
    fn an_action_finds_its_transition_by_name_by_target_or_by_a_dependency() {
        for (action, link) in [
            ("restart | «control»", ""),
            ("kick | «control» {target = node.restart}", ""),
            ("kick | «control»", "link Watch.kick States.restart"),
        ] {
            assert_close(availability(&(site(ONE, "") + &mechanism("Watch", action) + link)), 7.0 / 8.0);
        }
    }

    #[test]
    fn a_claimed_instance_is_unavailable_during_the_time_of_the_action_too() {
        assert_close(availability(&(site(ONE, "") + &mechanism("Watch", "restart | «control» {hostDemand = 2}"))), 0.7);
    }

    #[test]
    fn an_action_claims_one_instance_or_all_and_waits_for_the_last() {
        let down =
            |action| value(&(site("  part node type=Node many=2", "") + &mechanism("Watch", action)), "E{2 - #node}");
        assert_close(down("restart | «control»"), 1.0 / 8.0);
        assert_close(down("restart | «control» {all = true}"), 2.0 / 8.5);
    }

    #[test]
    fn an_action_that_finds_nothing_to_claim_goes_on() {
        let sketch = site("  part node type=Node\n  part b type=B", ", guard = b and not b")
            + &mechanism("Watch", "restart | «control»");
        assert_close(value(&with_leaves(&sketch), "X{Watch.restart}"), 1.0 / 7.0);
        assert_close(value(&with_leaves(&sketch), "P{node}"), 1.0);
    }

    #[test]
    fn an_activity_runs_for_each_part_that_it_is_allocated_to() {
        let two = site("  part x type=Node\n  part y type=Node", "");
        let of_block = two.clone() + &mechanism("Watch | {allocatedTo = Node}", "restart | «control»");
        assert_close(availability(&of_block), 49.0 / 64.0);
        assert_close(value(&of_block, "X{y.Watch.wait}"), 1.0 / 8.0);
        assert_close(value(&(two + &mechanism("Watch | {allocatedTo = Site.y}", "restart | «control»")), "P{x}"), 1.0);
    }

    #[test]
    fn an_action_in_the_swimlane_of_a_part_acts_for_it() {
        let watch = mechanism("Watch", "restart | «control»") + "  lane L nodes=restart represents=Site.y";
        assert_close(
            value(&(site("  part x type=Node\n  part y type=Node", "") + &watch), "P{x and not y}"),
            1.0 / 8.0,
        );
    }

    #[test]
    fn a_sent_signal_is_linked_in_the_same_way_and_stays_in_its_copy() {
        let cell = site("  part cells type=Cell many=2..2 | {required = 2}", "")
            .replace("name=restart | «control»", "on=Go |");
        let watch = activity("Watch | {allocatedTo = Cell}", "wait=7; send go signal=Go; s > wait > go > e");
        assert_close(availability(&format!("{cell}\nblock Cell\n{ONE}{watch}")), 49.0 / 64.0);
    }

    #[test]
    fn what_is_not_linked_is_one_error() {
        let two = "  part x type=Node\n  part y type=Node";
        for (sketch, code) in [
            (site(ONE, ""), "unlinked-control"),
            (site(ONE, "") + &mechanism("Watch", "kick | «control»"), "unlinked-control"),
            (site(ONE, "") + &mechanism("Watch", "kick | «control» {target = node.reboot}"), "unlinked-control"),
            (site(ONE, "") + &mechanism("Watch", "kick | «control» {target = nod.restart}"), "unknown-name"),
            (site(two, "") + &mechanism("Watch", "restart | «control»"), "ambiguous-name"),
        ] {
            assert_eq!(faults(&sketch), [code], "{sketch}");
        }
    }
}

mod findings {
    use super::*;

    #[test]
    fn each_fault_is_one_finding() {
        for (parts, code) in [
            ("part a type=A | {hostedOn = b}\n  part b type=B | {hostedOn = a}", "hosting-cycle"),
            ("part a type=A | {hostedOn = a}", "hosting-cycle"),
            ("part p type=Pair | {hostedOn = p.a}\nblock Pair\n  part a type=A", "hosting-cycle"),
            ("part a type=A | {hostedOn = nobody}", "unknown-name"),
            ("part c type=C\n  part x type=A\n  part y type=A\nlink C A | «hosted»", "ambiguous-name"),
            ("part a type=A | {standbyFor = a}", "invalid-standby"),
            ("part a type=A many=*", "unbounded-multiplicity"),
            ("part a type=A many=2 | {required = 3}", "out-of-range"),
            ("part a type=A | {multiplicity = $n, required = 3}", "unset-parameter"),
            ("part a type=A | {MTTF = $life}\n  part b type=B | {MTTF = 2 * $life}", "unset-parameter"),
            (
                "part a type=A\n  part inner type=Tree\nblock Tree\n  part trees type=Tree many=0..*",
                "recursive-structure",
            ),
            ("part a type=A\n  part lost type=Nowhere", "missing-element"),
            ("part a type=A\n  part p type=Plain\nblock Plain", "never-fails"),
            ("part a type=A\nblock Loose | {MTTF = 1, MTTR = 1}", "left-out"),
            ("part a type=A | {failover = 1}", "no-effect"),
        ] {
            let mut found = faults(&format!("block Site\n  {parts}"));
            found.retain(|code| code != "dangling-reference");
            assert_eq!(found, [code], "{parts}");
        }
    }

    #[test]
    fn independent_faults_come_in_one_run() {
        let sketch = "
block Site | {availability = a and bee}
  part a type=A | {MTTR = $fix, hostedOn = b}
  part b type=B many=* | {hostedOn = a}";
        let mut found = faults(&(sketch.to_owned() + &activity("Watch", "action kick | «control»; s > kick")));
        found.sort();
        assert_eq!(
            found,
            ["hosting-cycle", "unbounded-multiplicity", "unknown-name", "unlinked-control", "unset-parameter"]
        );
    }

    #[test]
    fn a_parameter_must_be_used_and_must_not_depend_on_itself() {
        assert_eq!(
            faults("block Site | «GaAnalysisContext» {context = in$spare=2}\n  part a type=A"),
            ["unused-parameter"]
        );
        let circle = "block Site\n  value x default=$y\n  value y default=2*$x\n  part a type=A | {MTTF = $x}";
        assert_eq!(faults(circle), ["recursive-structure"]);
    }

    #[test]
    fn an_annotated_activity_is_not_left_out_in_silence() {
        let sketch = "block Site\n  part a type=A\nblock Tool".to_owned()
            + &activity("Job | {allocatedTo = Tool}", "x=1; s > x");
        assert_eq!(faults(&sketch), ["left-out"]);
    }
}

#[test]
fn a_part_that_is_said_never_to_fail_earns_no_warning() {
    let site = "block Site\n  part web type=Web\n  part mast type=Mast\nblock Web | {MTTF = 9, MTTR = 1}\nblock Mast";
    assert_eq!(codes(open(site, Options::default())), ["never-fails"]);
    let site = format!("{site} | {{MTTF = never}}");
    assert!(codes(open(&site, Options::default())).is_empty());
    assert_close(value(&site, "availability"), 0.9);
}

#[test]
fn a_whole_keeps_its_figures_beside_a_part_that_never_fails() {
    let site = "block Site\n  part rack type=Rack\nblock Rack | {MTTF = 9, MTTR = 1}\n  part frame type=Frame\nblock Frame | {MTTF = never}";
    assert_close(value(site, "availability"), 0.9);
}

#[test]
fn figures_that_would_count_for_nothing_are_reported() {
    let site = |note: &str| {
        format!(
            "block Campus\n  part site type=Site\nblock Site | {{{note}}}\n  part web type=Web\nblock Web | {{MTTF = 9, MTTR = 1}}"
        )
    };
    assert_eq!(codes(open(&site("MTTF = 99, MTTR = 1"), Options::default())), ["no-effect"]);
    assert_eq!(codes(open(&site("availability = 0.999"), Options::default())), ["invalid-condition"]);
    assert_eq!(codes(open(&site("availability = true"), Options::default())), ["never-fails"]);
}
