//! Periodic clocks and their common schedule, against integrals over one cycle.

use proptest::prelude::*;
use sysml2dspn::{Disk, Options, Project};

use crate::activities::activity;
use crate::{analysis_of, assert_close, codes, open, seeded, value};

/// Parts of which one suffices. Each is restarted by a clock with its period and offset, and that takes
/// an exponential time of mean 1.
fn restarted(clocks: &[(u32, u32)], unit: &str) -> String {
    let names: Vec<_> = (0..clocks.len()).map(|index| format!("p{index}")).collect();
    let mut sketch = format!("block Site | {{availability = {}}}\n", names.join(" or "));
    sketch.extend(names.iter().map(|name| format!("  part {name} type=Node\n")));
    sketch += &format!(
        "block Node
  machine States
    initial i
    state Up | {{available}}
    i -> Up
    Up -> Up name=restart | «control» {{hostDemand = (exp(1), {unit})}}"
    );
    for (name, (period, offset)) in names.iter().zip(clocks) {
        let clock = format!("timer t after={period}{unit} | {{offset = {offset} {unit}}}");
        let lines = format!("{clock}; action restart | «control»; s > t > restart > e");
        sketch += &activity(&format!("Restart{name} | {{allocatedTo = Site.{name}}}"), &lines);
    }
    sketch
}

/// A part is still down with probability e⁻ᵗ at a time t after its last tick. All periods divide 60.
fn all_down(clocks: &[(u32, u32)]) -> f64 {
    let since_ticks = |time: u32| clocks.iter().map(|(period, offset)| (time - offset) % period).sum::<u32>();
    let parts = clocks.len() as f64;
    let within_one_unit = (1.0 - (-parts).exp()) / parts;
    (60..120).map(|time| (-f64::from(since_ticks(time))).exp() * within_one_unit).sum::<f64>() / 60.0
}

proptest! {
    #![proptest_config(seeded(24))]

    /// In minutes and seconds, the periods are commensurate only up to rounding.
    #[test]
    fn commensurate_clocks_stay_in_phase(
        clocks in prop::collection::vec((prop::sample::select(vec![2, 3, 4, 5, 6, 10]), 0..12u32), 1..4),
        unit in prop::sample::select(vec!["h", "min", "s", "day"]),
    ) {
        assert_close(value(&restarted(&clocks, unit), "unavailability"), all_down(&clocks));
    }
}

#[test]
fn replicas_on_one_beat_are_not_independent() {
    let (alone, together) = (all_down(&[(30, 0)]), value(&restarted(&[(30, 0), (30, 0)], "h"), "unavailability"));
    assert_close(together, all_down(&[(30, 0), (30, 0)]));
    assert!(together > 10.0 * alone * alone);
}

#[test]
fn a_tick_that_finds_the_activity_busy_is_lost() {
    let idle_at_a_tick = 1.0 - (-1.5f64).exp();
    for lines in ["timer t after=3; a=2; s > t > a > e", "timer t after=3; a=2; t > a"] {
        assert_close(value(&activity("Job", lines), "throughput"), idle_at_a_tick / 3.0);
    }
}

#[test]
fn a_time_event_anywhere_else_counts_from_the_step_before() {
    assert_close(value(&activity("Job", "timer t after=3; a=2; merge m; s > m > t > a > e"), "throughput"), 0.2);
}

#[test]
fn two_clocks_of_one_activity_tick_independently() {
    let sketch = activity("Job", "timer t after=3; timer u after=2; a=2; b=1; t > a; u > b");
    assert_close(value(&sketch, "X{a}"), (1.0 - (-1.5f64).exp()) / 3.0);
    assert_close(value(&sketch, "X{b}"), (1.0 - (-2.0f64).exp()) / 2.0);
}

#[test]
fn an_offset_shifts_nothing_but_a_clock() {
    let sketch = activity("Job", "a=1; timer t after=3 | {offset = 1}; s > a > t > e");
    assert_eq!(codes(open(&sketch, Options::default())), ["no-effect"]);
}

/// The chance that a replica of the example is down, in even steps from just after a tick until
/// just before the next, once the days repeat.
fn replica_down<const STEPS: usize>() -> Vec<f64> {
    type Chances = [f64; 4];
    let derivative = |[fresh, aged, failed, restarting]: Chances| {
        let (age, fail, repair, restart) = (fresh / 48.0, aged / 24.0, failed * 2.0, restarting * 12.0);
        [repair + restart - age, age - fail, fail - repair, -restart]
    };
    let advance = |start: Chances| {
        let terms = (1..12).scan(start, |term, order| {
            *term = derivative(*term).map(|slope| slope * 24.0 / STEPS as f64 / f64::from(order));
            Some(*term)
        });
        terms.fold(start, |sum, term| std::array::from_fn(|state| sum[state] + term[state]))
    };
    let mut day = vec![[1.0, 0.0, 0.0, 0.0]];
    for _ in 0..10 {
        let [fresh, aged, failed, restarting] = day[day.len() - 1];
        let after_tick = [0.0, 0.0, failed, fresh + aged + restarting];
        day = std::iter::successors(Some(after_tick), |now| Some(advance(*now))).take(STEPS + 1).collect();
    }
    day.iter().map(|[.., failed, restarting]| failed + restarting).collect()
}

/// Given the time of day the replicas are independent, so the chance of an outage is a product.
#[test]
fn staggering_the_rejuvenation_of_two_replicas() {
    const STEPS: usize = 48_000;
    let down = replica_down::<STEPS>();
    let integral = |a: &[f64], b: &[f64]| {
        let product = |step: usize| a[step] * b[step];
        let simpson =
            (0..a.len() - 1).step_by(2).map(|step| product(step) + 4.0 * product(step + 1) + product(step + 2));
        simpson.sum::<f64>() / 3.0 / STEPS as f64
    };
    let solved = |stagger| {
        let project =
            Project::open("fixtures/staggered-rejuvenation.uml", Options::default().set("stagger", stagger), &Disk);
        analysis_of(project).value("unavailability").unwrap()
    };
    assert_close(solved(0), integral(&down, &down));
    assert_close(solved(12), 2.0 * integral(&down[..=STEPS / 2], &down[STEPS / 2..]));
    assert!(solved(0) > 20.0 * solved(12));
}
