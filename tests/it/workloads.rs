//! Services, against queueing formulas. Rates are per hour.

use sysml2dspn::Options;

use crate::activities::activity;
use crate::{analysis_of, assert_close, codes, open, value};

fn open_service(rate: f64, lines: &str) -> String {
    activity(&format!("Shop | {{pattern = open(arrivalRate={rate})}}"), lines)
}

fn closed_service(population: u32, think: f64, lines: &str) -> String {
    activity(&format!("Shop | {{pattern = closed(population={population}, extDelay={think})}}"), lines)
}

fn faults(sketch: &str) -> Vec<String> {
    codes(open(sketch, Options::default()))
}

/// An open queue is cut off where it is practically never reached, so it is held to the solver's tolerance.
#[track_caller]
fn assert_measures(sketch: &str, expected: &[(&str, f64)]) {
    for reduce in [true, false] {
        let analysis = analysis_of(open(sketch, Options::default().reduce(reduce)));
        for (name, want) in expected {
            let got = analysis.value(name).unwrap_or_else(|| panic!("there is no measure {name}"));
            assert!((got - want).abs() <= 1e-8 * want, "{name} is {got}, not {want}");
        }
    }
}

/// The mean response time of an M/M/c queue, by Erlang's C formula.
fn mmc(rate: f64, mean: f64, servers: u32) -> f64 {
    let (load, c) = (rate * mean, f64::from(servers));
    let blocking = (1..=servers).fold(1.0, |before, k| load * before / (f64::from(k) + load * before));
    let waiting = blocking / (1.0 - load / c * (1.0 - blocking));
    mean + waiting * mean / (c - load)
}

/// The mean response time of an M/G/1 queue, by the Pollaczek-Khinchine formula.
fn mg1(rate: f64, mean: f64, variance: f64) -> f64 {
    mean + rate * (variance + mean * mean) / (2.0 * (1.0 - rate * mean))
}

/// The throughput and response time of a closed network of single servers (Reiser and Lavenberg 1980).
fn mean_value_analysis(population: u32, think: f64, demands: &[f64]) -> (f64, f64) {
    let (mut lengths, mut result) = (vec![0.0; demands.len()], (0.0, 0.0));
    for n in 1..=population {
        let times: Vec<f64> = demands.iter().zip(&lengths).map(|(demand, length)| demand * (1.0 + length)).collect();
        let response: f64 = times.iter().sum();
        result = (f64::from(n) / (think + response), response);
        lengths = times.iter().map(|time| time * result.0).collect();
    }
    result
}

const ONE_STEP: &str = "action a | {hostDemand = 0.5}; s > a > e";

mod open_workloads {
    use super::*;

    #[test]
    fn without_a_resource_nobody_waits() {
        assert_measures(&open_service(3.0, ONE_STEP), &[("throughput", 3.0), ("response_time", 0.5)]);
    }

    #[test]
    fn a_pool_is_an_m_m_c_queue_however_it_is_given() {
        let expected = [("throughput", 3.0), ("response_time", mmc(3.0, 0.5, 4)), ("utilization", 0.375)];
        for (lines, blocks) in [
            ("lane L nodes=a | {poolSize = 4}", ""),
            ("lane L nodes=a | {resMult = 2, poolSize = 2}", ""),
            ("lane L nodes=a represents=Cpu", "class Cpu | {resMult = 4}"),
            ("lane L nodes=a represents=Big", "class Big general=Cpu\nclass Cpu | {poolSize = 4}"),
            (
                "lane L nodes=a represents=Site.cpu",
                "block Cpu | {poolSize = 2}\nblock Site\n  part cpu type=Cpu many=2",
            ),
        ] {
            assert_measures(&(open_service(3.0, &format!("{ONE_STEP}; {lines}")) + blocks), &expected);
        }
        assert_measures(&open_service(3.0, "action a | {hostDemand = 0.5, servers = 4}; s > a > e"), &expected);
    }

    #[test]
    fn a_fixed_time_gives_an_m_d_1_queue() {
        let sketch =
            open_service(1.0, "action a | {hostDemand = det(0.4)}; s > a > e; lane L nodes=a | {poolSize = 1}");
        assert_measures(&sketch, &[("response_time", mg1(1.0, 0.4, 0.0))]);
    }

    #[test]
    fn any_other_law_is_simulated_as_an_m_g_1_queue() {
        let sketch = open_service(1.0, "action a | {hostDemand = uniform(0.1, 0.7), servers = 1}; s > a > e");
        let options = Options::default().relative_error(0.05).confidence(0.999);
        let response = analysis_of(open(&sketch, options)).value("response_time").unwrap();
        assert!((response / mg1(1.0, 0.4, 0.03) - 1.0).abs() < 0.05, "{response}");
    }

    #[test]
    fn periodic_arrivals_give_a_d_m_1_queue() {
        let sketch = activity(
            "Shop | {pattern = periodic(period=1)}",
            &format!("{ONE_STEP}; lane L nodes=a | {{poolSize = 1}}"),
        );
        let root = (0..200).fold(0.0, |root: f64, _| (-2.0 * (1.0 - root)).exp());
        assert_measures(&sketch, &[("throughput", 1.0), ("response_time", 0.5 / (1.0 - root))]);
    }

    #[test]
    fn a_request_keeps_its_resource_within_the_partition() {
        let sketch = open_service(1.0, "a=0.1; b=0.3; s > a > b > e; lane L nodes=a,b | {poolSize = 1}");
        assert_measures(&sketch, &[("response_time", mg1(1.0, 0.4, 0.1)), ("utilization", 0.4)]);
    }

    #[test]
    fn repetitions_and_calls_share_the_servers() {
        let expected = [("response_time", mg1(1.0, 0.4, 0.08))];
        assert_measures(
            &open_service(1.0, "action a | {hostDemand = 0.2, rep = 2, servers = 1}; s > a > e"),
            &expected,
        );

        let twice = open_service(1.0, "call x behavior=Step; call y behavior=Step; s > x > y > e");
        let step = activity("Step", "action a | {hostDemand = 0.1, servers = 1}; s > a > e");
        assert_measures(&(twice + &step), &[("response_time", mmc(1.0, 0.2, 1))]);
    }

    #[test]
    fn stations_with_feedback_form_a_jackson_network() {
        let lines = "a=0.1; b=0.2; merge m; decision d; s > m > a > d > e; d -> b | {prob = 0.5}; b > m
                     lane Cpu nodes=a | {poolSize = 1}; lane Disk nodes=b | {poolSize = 2}";
        let response = 2.0 * mmc(2.0, 0.1, 1) + mmc(1.0, 0.2, 2);
        let expected = [("response_time", response), ("Cpu.utilization", 0.2), ("Disk.utilization", 0.1)];
        assert_measures(&open_service(1.0, lines), &expected);
    }

    #[test]
    fn a_join_pairs_the_branches_of_one_request() {
        let lines = "a=0.2; b=0.3; fork f; join j; s > f > a > j > e; f > b > j";
        assert_measures(&open_service(0.5, lines), &[("response_time", 0.5 - 0.12)]);
    }

    #[test]
    fn a_forked_request_holds_one_unit() {
        let lines = "a=0.2; b=0.2; fork f; join j; s > f > a > j > e; f > b > j; lane L nodes=a,b,f,j | {poolSize = 1}";
        assert_measures(&open_service(1.0, lines), &[("response_time", mg1(1.0, 0.3, 0.05))]);
    }

    #[test]
    fn an_activity_final_discards_only_its_own_request() {
        let lines = "a=0.2; b=0.3; fork f; s > f > a > e; f > b > e";
        assert_measures(&open_service(2.0, lines), &[("throughput", 2.0), ("response_time", 0.12)]);
    }

    #[test]
    fn a_timeout_runs_in_the_queue_too() {
        let lines = "a=0.5; timer t after=exp(0.5); zone Z nodes=a,t; lane L nodes=a | {poolSize = 1}
                     s > a > e; t -> e interrupts=Z";
        // Each request leaves at the rate 2, and the one in service at 2 more.
        let weights: Vec<f64> = (0..40).map(|n| (1..=n).map(|k| 1.0 / f64::from(2 * k + 2)).product()).collect();
        let length: f64 = weights.iter().zip(0..).map(|(weight, n)| weight * f64::from(n)).sum();
        assert_measures(&open_service(1.0, lines), &[("response_time", length / weights.iter().sum::<f64>())]);
    }

    #[test]
    fn the_workload_may_stand_on_the_action_that_accepts_requests() {
        let sketch = activity("Shop", "accept order on=Order | {pattern = open(arrivalRate=3)}; a=0.5; order > a > e");
        assert_measures(&sketch, &[("throughput", 3.0), ("response_time", 0.5)]);
    }

    #[test]
    fn two_services_share_a_resource() {
        let service = |name: &str, rate: f64| {
            activity(
                &format!("{name} | {{pattern = open(arrivalRate={rate})}}"),
                "a=0.1; s > a > e; lane L nodes=a represents=Cpu",
            )
        };
        let sketch = service("Read", 1.5) + &service("Write", 0.5) + "class Cpu | {poolSize = 1}";
        let response = mmc(2.0, 0.1, 1);
        assert_measures(
            &sketch,
            &[("Read.response_time", response), ("Write.response_time", response), ("utilization", 0.2)],
        );
    }

    #[test]
    fn an_overloaded_service_is_an_error() {
        let mut project =
            open(&open_service(3.0, &format!("{ONE_STEP}; lane L nodes=a | {{poolSize = 1}}")), Options::default());
        assert!(project.analyze().is_err());
        assert!(project.diagnostics(false).contains("overloaded"));
    }
}

mod closed_workloads {
    use super::*;

    #[test]
    fn a_network_agrees_with_mean_value_analysis() {
        let lines =
            "a=0.2; b=0.3; s > a > b > e; lane Cpu nodes=a | {poolSize = 1}; lane Disk nodes=b | {poolSize = 1}";
        for (population, think) in [(1, 2.0), (6, 2.0), (4, 0.0)] {
            let (throughput, response) = mean_value_analysis(population, think, &[0.2, 0.3]);
            let expected =
                [("throughput", throughput), ("response_time", response), ("Disk.utilization", 0.3 * throughput)];
            assert_measures(&closed_service(population, think, lines), &expected);
        }
    }

    #[test]
    fn a_nested_partition_needs_both_resources() {
        let sketch = closed_service(3, 2.0, "a=0.5; s > a > e; lane Outer | {poolSize = 2}")
            + "    lane Inner nodes=a | {poolSize = 1}";
        let (throughput, _) = mean_value_analysis(3, 2.0, &[0.5]);
        assert_measures(&sketch, &[("throughput", throughput), ("Inner.utilization", 0.5 * throughput)]);
    }

    #[test]
    fn a_fixed_time_may_come_before_and_after_a_fork() {
        let lines = "action x | {hostDemand = det(1)}; action y | {hostDemand = det(2)}; a=0.2; b=0.3
                     s > x > a > y > e; x > b > y";
        assert_measures(&closed_service(1, 1.0, lines), &[("response_time", 3.38)]);
    }

    #[test]
    fn results_are_given_under_the_names_that_the_model_asks_for() {
        let head = "Shop | {pattern = closed(population=1, extDelay=1.5), throughput = $X, respT = (expr=$R, unit=s, source=calc)}";
        let lines = "action a | {hostDemand = 0.25, rep = 2, throughput = $steps}; s > a > e
                     lane L nodes=a | {poolSize = 1, utilization = $U, throughput = $admitted}";
        let expected = [("X", 0.5), ("R", 0.5), ("U", 0.25), ("steps", 1.0), ("admitted", 0.5), ("throughput", 0.5)];
        assert_measures(&activity(head, lines), &expected);
    }
}

mod performability {
    use super::*;

    const ON_WEB: &str = "a=0.5; s > a > e; lane L nodes=a represents=Site.web";

    fn site(instances: u32) -> String {
        format!("block Web | {{MTTF = 9, MTTR = 1}}\nblock Site\n  part web type=Web many={instances}\n")
    }

    #[test]
    fn only_available_instances_serve() {
        // With a request for every instance, each that is up is busy.
        let expected = [("throughput", 3.0 * 0.9 / 0.5), ("utilization", 1.0), ("unavailability", 1e-3)];
        assert_measures(&(closed_service(3, 0.0, ON_WEB) + &site(3)), &expected);
    }

    /// White and Christie (1958): an M/M/1 queue whose server breaks down, busy or not.
    #[test]
    fn requests_pile_up_during_a_repair() {
        let (rate, service, up, repair) = (0.3, 2.0, 0.9, 1.0);
        let length = rate * (1.0 + service * up * (1.0 - up) / repair) / (service * up - rate);
        let expected = [("throughput", rate), ("response_time", length / rate), ("utilization", rate / service / up)];
        assert_measures(&(open_service(rate, ON_WEB) + &site(1)), &expected);
    }

    #[test]
    fn a_part_that_fails_only_with_its_host_stops_serving_too() {
        let blocks = "
block Web
block Host | {MTTF = 9, MTTR = 1}
block Site
  part host type=Host
  part web type=Web many=2 | {hostedOn = host}";
        assert_measures(&(closed_service(2, 0.0, ON_WEB) + blocks), &[("throughput", 2.0 * 0.9 / 0.5)]);
    }

    #[test]
    fn a_part_is_one_resource_whether_a_partition_represents_it_or_its_block() {
        let lines = "a=0.2; b=0.3; s > a > b > e; lane L nodes=a represents=Site.web; lane M nodes=b represents=Web";
        assert_measures(&(closed_service(2, 0.0, lines) + &site(1)), &[("throughput", 0.9 / 0.5)]);
    }

    #[test]
    fn a_guard_turns_requests_away() {
        let lines =
            "action a | {hostDemand = 0.01}; decision d; s > d; d -> a | {guard = web}; d -> e | {guard = else}; a > e";
        let served = value(&(open_service(1.0, lines) + &site(1)), "X{a}");
        assert!((served - 0.9).abs() < 1e-8, "{served}");
    }

    #[test]
    fn requests_can_wear_a_part_out() {
        let machine = "
machine Disk
  initial i
  state Up | {available}
  state Worn
  i -> Up
  Up -> Worn on=Write
  Worn -> Up | {hostDemand = exp(1)}";
        let shop = closed_service(1, 0.0, "a=4; send w signal=Write; s > a > w > e");
        assert_close(value(&(shop + machine), "availability"), 0.8);
    }
}

mod refusals {
    use super::*;

    #[test]
    fn a_fixed_time_is_refused_where_it_would_start_anew() {
        let fixed = "action a | {hostDemand = det(1)}";
        assert_eq!(faults(&open_service(0.1, &format!("{fixed}; b=1; fork f; s > f > a; f > b"))), ["unsupported"]);

        let caller = open_service(0.1, "call x behavior=Step; s > x > e; lane L nodes=x represents=Web");
        assert_eq!(faults(&(caller + &activity("Step", fixed) + "block Web | {MTTF = 9, MTTR = 1}")), ["unsupported"]);
    }

    #[test]
    fn a_workload_needs_requests_and_times() {
        assert_eq!(faults(&open_service(0.0, ONE_STEP)), ["out-of-range"]);
        assert_eq!(faults(&closed_service(0, 1.0, ONE_STEP)), ["out-of-range"]);
        assert_eq!(faults(&open_service(1.0, "action a; s > a > e")), ["missing-time"]);
    }

    #[test]
    fn a_request_that_forks_without_end_is_too_large() {
        let mut project =
            open(&open_service(1.0, "a=1; merge m; fork f; s > m > a > f > m; f > m"), Options::default());
        assert!(project.analyze().is_err());
        assert!(project.diagnostics(false).contains("too-large"));
    }
}
