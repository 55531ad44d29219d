//! Simulation, against closed forms and the numerical solver.

use super::*;
use crate::expr::{Distribution, Family};
use crate::net::Servers;

fn simulating(relative_error: f64, seed: u64) -> Settings {
    let mut settings = Settings { method: Method::Simulate, ..Settings::default() };
    (settings.simulation.relative_error, settings.simulation.seed) = (relative_error, seed);
    settings
}

/// Intervals so wide that chance cannot fail a test, around values so precise that a fault would.
fn surely() -> Settings {
    let mut settings = simulating(0.04, 1);
    settings.simulation.confidence = 0.9999;
    settings
}

fn covers(value: &Value, truth: f64) -> bool {
    value.interval.is_some_and(|[low, high]| (low..=high).contains(&truth))
}

#[track_caller]
fn assert_covers(value: &Value, truth: f64) {
    assert!(covers(value, truth), "{value:?} misses {truth}");
    assert!(value.half_width().unwrap() <= 0.04 * value.value);
}

fn general(family: Family, arguments: &[f64]) -> Timing {
    let arguments = arguments.iter().map(|argument| Number::literal(*argument)).collect();
    Timing::General { distribution: Distribution { family, arguments }, servers: Servers::SINGLE }
}

#[test]
fn intervals_cover_at_their_stated_rate() {
    let mut net = Net::default();
    let simulated = alternating(&mut net, general(Family::Weibull, &[2.0, 10.0]), deterministic(3.0));
    let solved = two_state(&mut net, 1.0, 9.0);
    let down = !marked(simulated).and(marked(solved));
    net.measure(Formula::probability(down.clone()));
    let life = 5.0 * std::f64::consts::PI.sqrt();

    let (mut long_runs, mut early) = (0, 0);
    for seed in 0..200 {
        let mut settings = Settings { method: Method::Auto, ..simulating(0.1, seed) };
        (settings.simulation.confidence, settings.simulation.batch_size) = (0.8, 10);
        long_runs += u32::from(covers(&long_run(&net, &settings).unwrap().0[0], 1.0 - 0.9 * life / (life + 3.0)));
        early +=
            u32::from(covers(&survivals(&net, &!marked(simulated), &[8.0], &settings)[0].survived, f64::exp(-0.64)));
    }
    // 160 are expected, give or take 5.7.
    assert!((145..=175).contains(&long_runs) && (145..=175).contains(&early), "{long_runs} and {early} of 200");
}

/// The mean of a queue depends on the first two moments of the service time (Pollaczek and Khinchine).
#[test]
fn each_distribution_has_its_mean_and_its_variance() {
    let pi = std::f64::consts::PI;
    for (family, arguments, mean, variance) in [
        (Family::Uniform, &[0.2, 1.8][..], 1.0, 1.6 * 1.6 / 12.0),
        (Family::Normal, &[1.0, 0.2], 1.0, 0.04),
        (Family::Erlang, &[3.0, 1.0], 1.0, 1.0 / 3.0),
        (Family::Gamma, &[0.5, 0.6], 0.6, 0.72),
        (Family::Weibull, &[2.0, 1.0], pi.sqrt() / 2.0, 1.0 - pi / 4.0),
        (Family::Lognormal, &[0.8, 0.8], 0.8, 0.64),
        (Family::Triangular, &[0.0, 3.0, 0.0], 1.0, 0.5),
    ] {
        let mut net = Net::default();
        let queue = net.place("queue", 0);
        net.transition("arrive", exponential(0.5), &[], &[queue]);
        let serve = net.transition("serve", general(family, arguments), &[queue], &[]);
        net.measure(Formula::mean(tokens(queue)) / Formula::throughput(serve));
        let waiting = 0.5 * (variance + mean * mean) / (2.0 * (1.0 - 0.5 * mean));
        assert_covers(&long_run(&net, &surely()).unwrap().0[0], mean + waiting);
    }
}

#[test]
fn each_token_runs_its_own_timer() {
    let mut net = Net::default();
    let (up, down) = (net.place("up", 3), net.place("down", 0));
    net.transition("fail", each_token(0.5), &[up], &[down]);
    net.transition(
        "repair",
        Timing::Deterministic { delay: Number::literal(2), servers: Servers::Infinite },
        &[down],
        &[up],
    );
    net.measure(Formula::probability(!marked(up)));
    let settings = Settings { method: Method::Auto, ..surely() };
    assert_covers(&long_run(&net, &settings).unwrap().0[0], 0.125);
    assert_covers(&entries(&net, !marked(up), &settings), 3.0 * 0.125 / 2.0);
}

#[test]
fn fixed_cycles_stay_in_step() {
    let mut net = Net::default();
    let first = alternating(&mut net, deterministic(2.3), deterministic(0.1));
    let second = alternating(&mut net, deterministic(1.1), deterministic(0.1));
    net.measure(Formula::probability(!marked(first).or(marked(second))));
    let value = long_run(&net, &Settings { method: Method::Auto, ..surely() }).unwrap().0.remove(0);
    // Independent parts would be down together a twelfth as often.
    assert_close(value.value, 1.0 / 24.0, 0.02);
}

#[test]
fn nearly_equal_periods_are_followed_through_all_their_phases() {
    let mut net = Net::default();
    let both = [9.0, 9.02].map(|up| marked(alternating(&mut net, deterministic(up), deterministic(1.0))));
    net.measure(Formula::probability(Condition::all(both)));
    let (values, notes) = long_run(&net, &Settings { method: Method::Auto, ..surely() }).unwrap();
    assert_covers(&values[0], 0.9 * 9.02 / 10.02);
    assert!(notes.is_empty());
}

#[test]
fn runs_from_the_start_agree_with_the_numerical_solution() {
    let mut net = Net::default();
    let [up, down, choosing, retried] = [2, 0, 0, 0].map(|tokens| net.place("p", tokens));
    net.transition("fail", each_token(0.3), &[up], &[down]);
    net.transition("repair", deterministic(1.25), &[down], &[choosing]);
    net.transition("works", immediate(1, 3.0), &[choosing], &[up]);
    net.transition("again", immediate(1, 1.0), &[choosing], &[retried]);
    net.transition("mend", exponential(2.0), &[retried], &[up]);
    net.measure(Formula::mean(tokens(down)));
    let (hours, lost) = ([1.0, 4.0], !marked(up));
    for (simulated, solved) in readings(&net, &hours, &surely()).iter().zip(readings(&net, &hours, &exactly())) {
        assert_covers(&simulated.then, solved.then.value);
        assert_covers(&simulated.so_far, solved.so_far.value);
    }
    assert_covers(
        &survivals(&net, &lost, &[4.0], &surely())[0].failed,
        survivals(&net, &lost, &[4.0], &exactly())[0].failed.value,
    );
    assert_covers(&mean_time(&net, &lost, &surely()), mean_time(&net, &lost, &exactly()).value);
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let mut net = Net::default();
    let up = two_state(&mut net, 1.0, 4.0);
    net.measure(Formula::probability(marked(up)));
    let on = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| long_run(&net, &simulating(0.05, seed)).unwrap().0[0].interval)
    };
    assert_eq!(on(1, 7), on(3, 7));
    assert_ne!(on(1, 7), on(1, 8));
}

#[test]
fn what_was_never_seen_is_unknown() {
    let mut net = Net::default();
    let (up, down) = (net.place("up", 8), net.place("down", 0));
    net.transition("fail", each_token(1e-3), &[up], &[down]);
    net.transition("repair", each_token(1.0), &[down], &[up]);
    net.measure(Formula::probability(marked(up)));
    let mut settings = surely();
    settings.simulation.max_firings = Some(100_000);
    let (values, notes) = long_run(&net, &settings).unwrap();
    assert!(values[0].unseen && values[0].value.is_nan());
    assert_eq!(notes[0].message, "the simulation never saw a change in something that decides `m0`");
}

#[test]
fn a_rare_event_that_was_missed_is_named() {
    let mut net = Net::default();
    let (up, destroyed) = (two_state(&mut net, 1.0, 9.0), net.place("destroyed", 0));
    net.transition("disaster", exponential(1e-9), &[up], &[destroyed]);
    net.transition("rebuild", exponential(1e-9), &[destroyed], &[up]);
    net.measure(Formula::probability(marked(up)));
    let mut settings = surely();
    settings.simulation.max_firings = Some(100_000);
    assert!(long_run(&net, &settings).unwrap().1[0].message.starts_with("`disaster` never happened"));
}

#[test]
fn the_limit_is_found_when_everything_comes_to_an_end() {
    let mut net = Net::default();
    let [start, won, lost] = [1, 0, 0].map(|tokens| net.place("p", tokens));
    net.transition("win", general(Family::Uniform, &[0.0, 4.0]), &[start], &[won]);
    net.transition("lose", deterministic(1.0), &[start], &[lost]);
    net.measure(Formula::probability(marked(won)));
    assert_covers(&long_run(&net, &surely()).unwrap().0[0], 0.25);
}

#[test]
fn an_overloaded_queue_is_reported() {
    let mut net = Net::default();
    let queue = net.place("queue", 0);
    net.transition("arrive", exponential(2.0), &[], &[queue]);
    net.transition("serve", general(Family::Uniform, &[0.0, 2.0]), &[queue], &[]);
    net.measure(Formula::mean(tokens(queue)));
    let mut settings = surely();
    settings.simulation.max_firings = Some(200_000);
    assert_eq!(long_run(&net, &settings).unwrap_err().code, Code::Overloaded);
}

#[test]
fn a_handover_within_one_instant_is_no_outage() {
    let mut net = Net::default();
    let shifts = [(); 2].map(|()| alternating(&mut net, deterministic(12.0), deterministic(12.0)));
    let nobody = !marked(shifts[0]).or(!marked(shifts[1]));
    assert_eq!(entries(&net, nobody, &Settings { method: Method::Auto, ..surely() }).value, 0.0);
}

/// In the long run the queue is short, and is cut off far below what gathers while the server starts.
#[test]
fn a_queue_that_outgrows_its_cut_on_the_way_is_simulated() {
    let mut net = Net::default();
    let [cold, warm, queue] = [1, 0, 0].map(|tokens| net.place("p", tokens));
    net.places[queue].kind = PlaceKind::Queue;
    net.transition("start", deterministic(100.0), &[cold], &[warm]);
    net.transition("arrive", exponential(1.0), &[], &[queue]);
    net.transition("serve", exponential(10.0), &[queue, warm], &[warm]);
    net.measure(Formula::mean(tokens(queue)));
    net.measure(Formula::probability(marked(warm)));
    assert_covers(&readings(&net, &[80.0], &Settings { method: Method::Auto, ..surely() })[0].then, 80.0);

    let settings = exactly();
    let mut solver = Solver::new(&net, &settings);
    let mut at_80 = |measure: usize| solver.over_time(&[&net.measures[measure]], &[80.0], Need::Precise);
    assert_eq!(at_80(0).unwrap_err().code, Code::NotSolvable);
    // The server alone does not depend on the cut.
    assert_eq!(at_80(1).unwrap().unwrap()[0][0].then.value, 0.0);
}

/// Requests that take an hour on average, and a timeout after which the system is down for 1,000 hours.
fn with_timeout(hours: f64) -> Net {
    let mut net = Net::default();
    let (idle, busy, down) = (net.place("idle", 1), net.place("busy", 0), net.place("down", 0));
    net.transition("ask", exponential(1.0), &[idle], &[busy]);
    net.transition("answer", exponential(1.0), &[busy], &[idle]);
    net.transition("time out", deterministic(hours), &[busy], &[down]);
    net.transition("restart", exponential(0.001), &[down], &[idle]);
    net.measure(Formula::probability(!marked(idle)));
    net
}

#[test]
fn a_rare_timeout_is_waited_for_or_warned_of() {
    let mut settings = surely();
    (settings.simulation.batch_size, settings.simulation.min_firings) = (100, 20);
    let (values, notes) = long_run(&with_timeout(10.0), &settings).unwrap();
    let away = 1.0 - (-10.0_f64).exp() + 1000.0 * (-10.0_f64).exp();
    assert!(covers(&values[0], away / (1.0 + away)) && notes.is_empty(), "{values:?}");

    let warnings = |hours| long_run(&with_timeout(hours), &settings).unwrap().1;
    assert!(warnings(25.0)[0].message.contains("too seldom") && warnings(200.0).is_empty());
}
