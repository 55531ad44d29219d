//! Each construct of an activity, against a closed form.
//!
//! A mechanism starts again when it ends, so its throughput is one over the mean length of a run.

use sysml2dspn::Options;

use crate::{analysis_of, assert_close, codes, open, open_files, sketch, value};

/// An activity from lines of a sketch. `a=2` is an action with an exponential time of mean 2, and
/// `a > b > c` a chain of edges; `s` is the initial node and `e` an activity final.
pub fn activity(head: &str, lines: &str) -> String {
    let mut sketch = format!("\nactivity {head}\n");
    let words = || lines.split(|c: char| c.is_whitespace() || c == ';');
    for (name, kind) in [("s", "start"), ("e", "end")] {
        sketch.extend(words().any(|word| word == name).then(|| format!("  {kind} {name}\n")));
    }
    for line in lines.split([';', '\n']).map(str::trim).filter(|line| !line.is_empty()) {
        let steps: Vec<_> = line.split(" > ").collect();
        match line.split_once('=') {
            Some((name, mean)) if !name.contains(' ') => {
                sketch += &format!("  action {name} | {{hostDemand = exp({mean})}}\n");
            }
            _ if steps.len() > 1 && !line.contains('|') => {
                sketch.extend(steps.windows(2).map(|ends| format!("  {} -> {}\n", ends[0], ends[1])));
            }
            _ if line.starts_with("in ") || line.starts_with("out ") => sketch += &format!("    {line}\n"),
            _ => sketch += &format!("  {line}\n"),
        }
    }
    sketch
}

#[track_caller]
fn assert_lasts(sketch: &str, mean: f64) {
    assert_close(1.0 / value(sketch, "throughput"), mean);
}

#[track_caller]
fn assert_run_lasts(lines: &str, mean: f64) {
    assert_lasts(&activity("Job", lines), mean);
}

fn faults(lines: &str) -> Vec<String> {
    codes(open(&activity("Job", lines), Options::default()))
}

fn notes(sketch: &str) -> String {
    let mut project = open(sketch, Options::default());
    project.check().unwrap();
    project.summary().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The mean of the earlier and of the later of two exponential times.
fn earlier(a: f64, b: f64) -> f64 {
    a * b / (a + b)
}

fn later(a: f64, b: f64) -> f64 {
    a + b - earlier(a, b)
}

/// Down for a tenth of the time.
const DB: &str = "block db | {MTTF = 9, MTTR = 1}";

mod sequences {
    use super::*;

    #[test]
    fn times_add_up_and_a_plain_one_is_fixed() {
        assert_run_lasts("a=2; action b | {hostDemand = 30 min}; action c; s > a > b > c > e", 2.5);
    }

    #[test]
    fn a_time_event_within_a_run_is_a_delay() {
        assert_run_lasts("a=2; timer t after=3; s > a > t > e", 5.0);
    }

    #[test]
    fn an_edge_can_take_time() {
        assert_run_lasts("a=2; s > a; a -> e | {hostDemand = 3}", 5.0);
    }

    #[test]
    fn an_action_without_edges_into_it_begins_the_run() {
        assert_run_lasts("a=2; b=3; a > b", 5.0);
    }

    #[test]
    fn rep_is_the_mean_number_of_performances() {
        for rep in [0.0, 0.25, 1.0, 3.0, 2.3] {
            let lines = format!("a=1; action b | {{hostDemand = 2, rep = {rep}}}; s > a > b > e");
            assert_run_lasts(&lines, 1.0 + 2.0 * rep);
            assert_close(value(&activity("Job", &lines), "X{b} / X{a}"), rep);
        }
    }

    #[test]
    fn a_guard_on_an_action_or_its_edge_makes_the_token_wait() {
        // A run of mean 1 begins with `db` up, and ends with it down with probability 0.1 · r / (r + 1).
        let r = 1.0 / 9.0 + 1.0;
        let waits = 0.1 * r / (r + 1.0);
        for lines in ["action a | {hostDemand = exp(1), guard = db}; s > a > e", "a=1; s -> a | {guard = db}; a > e"] {
            assert_close(1.0 / value(&(activity("Job", lines) + DB), "X{a}"), 1.0 + waits);
        }
    }
}

mod decisions {
    use super::*;

    const BRANCHES: &str = "a=2; b=10; decision d; merge m; s > d; a > m; b > m > e";

    #[test]
    fn a_branch_without_prob_takes_the_rest() {
        for other in ["", "| {prob = 0.75}", "| {guard = else}", "| {prob = 75%}"] {
            assert_run_lasts(&format!("{BRANCHES}; d -> a | {{prob = 0.25}}; d -> b {other}"), 8.0);
        }
    }

    #[test]
    fn prob_may_stand_on_the_step_that_a_branch_leads_to() {
        assert_run_lasts("action a | {hostDemand = 2, prob = 0.25}; b=10; decision d; s > d > a > e; d > b > e", 8.0);
    }

    /// The first edge of the decision is patched as each tool writes a probability of a quarter.
    #[test]
    fn each_way_of_writing_a_probability() {
        let xmi = sketch::xmi(&activity("Job", &format!("{BRANCHES}; d -> a name=rare; d > b")));
        let within = |child: &str| xmi.replace("xmi:id=\"Job.rare\">", &format!("xmi:id=\"Job.rare\">{child}"));
        let applying = |xmi: &str, stereotype: &str| {
            xmi.replace("</uml:Model>", &format!("</uml:Model><P:{stereotype} xmlns:P=\"http://example.org/P\"/>"))
        };
        let expression = "<packagedElement xmi:type=\"uml:OpaqueExpression\" xmi:id=\"p\" body=\"0.25\"/></uml:Model>";
        for patched in [
            applying(&xmi, "GaStep base_NamedElement=\"Job.rare\" prob=\"(expr=0.25,source=est)\""),
            applying(
                &xmi.replace("</uml:Model>", expression),
                "Probability base_ActivityEdge=\"Job.rare\" probability=\"p\"",
            ),
            applying(&xmi, "_0.25 base_ControlFlow=\"Job.rare\" __EAStereoName=\"0.25\""),
            applying(&xmi, "p base_ControlFlow=\"Job.rare\" p=\"0.25\""),
            within("<weight xmi:type=\"uml:LiteralString\" value=\"0.25\"/>"),
            within("<guard xmi:type=\"uml:LiteralString\" value=\"25%\"/>"),
        ] {
            let analysis = analysis_of(open_files(&[("job.uml", patched.as_bytes())], Options::default()));
            assert_close(1.0 / analysis.value("throughput").unwrap(), 8.0);
        }
    }

    #[test]
    fn a_loop_repeats_a_geometric_number_of_times() {
        assert_run_lasts("a=2; merge m; decision d; s > m > a > d > e; d -> m | {prob = 0.8}", 10.0);
    }

    #[test]
    fn an_action_with_chances_on_its_edges_decides() {
        assert_run_lasts("x=1; a=2; b=10; s > x; x -> a | {prob = 0.25}; x > b > e; a > e", 9.0);
    }

    /// How often a check that is made at random times takes the edge to `a`.
    fn share_of_a(decision: &str, to_a: &str, to_b: &str) -> f64 {
        let lines = format!("x=1; action a; action b; decision d {decision}; s > x > d; d -> a {to_a}; d -> b {to_b}");
        value(&(activity("Job | {allocatedTo = db}", &lines) + DB), "X{a} / X{x}")
    }

    #[test]
    fn guards_and_their_short_forms() {
        assert_close(share_of_a("", "| {guard = db}", "| {guard = else}"), 0.9);
        assert_close(share_of_a("", "| {guard = no}", "| {guard = yes}"), 0.1);
        assert_close(share_of_a("| {decisionInput = db.down}", "| {guard = sim}", "| {guard = não}"), 0.1);
        assert_close(share_of_a("| {decisionInput = db.down}", "name=no", "name=yes"), 0.9);
        assert_close(share_of_a("| {decisionInput = #db}", "| {guard = \"> 0\"}", "| {guard = else}"), 0.9);
    }

    #[test]
    fn priority_goes_before_prob_and_prob_decides_among_the_guards_that_hold() {
        assert_close(share_of_a("", "| {guard = db, priority = 1}", ""), 0.9);
        assert_close(share_of_a("", "| {guard = db, prob = 0.3}", "| {prob = 0.7}"), 0.27);
        assert_close(share_of_a("", "| {guard = db, prob = 0.3}", ""), 0.27);
    }

    #[test]
    fn doubtful_branches_are_reported() {
        let of = |to_a: &str, to_b: &str| {
            let lines = format!("{BRANCHES}; d -> a {to_a}; d -> b {to_b}");
            codes(open(&(activity("Job", &lines) + DB), Options::default()))
        };
        assert_eq!(of("| {prob = 0.3}", "| {prob = 0.6}"), ["probability-sum"]);
        assert_eq!(of("", ""), ["equal-chances"]);
        assert_eq!(of("| {guard = db}", ""), ["equal-chances"]);
        assert_eq!(of("| {guard = db, prob = 0.3}", "| {guard = else}"), ["no-effect"]);
        // A branch in error is no ground for faulting its rivals.
        assert_eq!(of("| {prob = $p}", ""), ["unset-parameter"]);
        assert_eq!(of("| {prob = 1.5}", "| {prob = 0.5}"), ["out-of-range"]);
        assert_eq!(of("| {guard = disk}", "| {guard = tape}"), ["unknown-name", "unknown-name"]);
    }

    #[test]
    fn rounded_probabilities_are_scaled_and_that_is_said() {
        let sketch = activity("Job", &format!("{BRANCHES}; d -> a | {{prob = 0.333}}; d -> b | {{prob = 0.666}}"));
        assert_lasts(&sketch, 22.0 / 3.0);
        assert!(notes(&sketch).contains("sum to 0.999"));
    }
}

mod forks {
    use super::*;

    const FORK: &str = "a=2; b=3; fork f; s > f > a; f > b";

    #[test]
    fn a_join_waits_for_the_later_branch() {
        assert_run_lasts(&format!("{FORK}; join j; a > j; b > j > e"), later(2.0, 3.0));
    }

    /// Two timers run at once, so this is simulated, but nothing in it is random.
    #[test]
    fn a_join_waits_for_the_longer_of_two_fixed_times() {
        let lines =
            "action a | {hostDemand = 2}; action b | {hostDemand = 3}; fork f; join j; s > f > a > j > e; f > b > j";
        let throughput = analysis_of(open(&activity("Job", lines), Options::default())).value("throughput").unwrap();
        assert!((3.0 * throughput - 1.0).abs() < 1e-3, "{throughput}");
    }

    #[test]
    fn an_action_joins_and_forks_by_itself() {
        assert_run_lasts("x=1; a=2; b=3; y=4; s > x > a > y > e; x > b > y", 5.0 + later(2.0, 3.0));
    }

    #[test]
    fn a_flow_final_ends_only_its_branch() {
        assert_run_lasts(&format!("{FORK}; stop z; a > z; b > z"), later(2.0, 3.0));
    }

    #[test]
    fn an_activity_final_discards_the_other_branches() {
        assert_run_lasts(&format!("{FORK}; a > e; b > e"), earlier(2.0, 3.0));
        assert_run_lasts(&format!("{FORK}; stop z; a > e; b > z"), 2.0);
    }

    #[test]
    fn a_discarded_timer_starts_anew() {
        let lines = "a=2; action b | {hostDemand = 3}; a > e; b > e";
        assert_run_lasts(lines, 2.0 * (1.0 - (-1.5f64).exp()));
    }

    #[test]
    fn a_merge_passes_both_tokens() {
        let sketch = activity("Job", &format!("{FORK}; merge m; c=1; a > m; b > m > c"));
        assert_close(value(&sketch, "X{c} / X{a}"), 2.0);
    }

    #[test]
    fn servers_limit_how_many_tokens_an_action_serves() {
        let both = "fork f; merge m; s > f > m > c; f > m";
        assert_run_lasts(&format!("{both}; c=2"), later(2.0, 2.0));
        assert_run_lasts(&format!("{both}; action c | {{hostDemand = exp(2), servers = 1}}"), 4.0);
    }

    #[test]
    fn a_fork_drops_a_branch_whose_guard_fails() {
        let lines = "x=1; action a; action b; fork f; s > x > f > b; f -> a | {guard = db}";
        assert_close(value(&(activity("Job", lines) + DB), "X{a} / X{b}"), 0.9);
    }

    #[test]
    fn a_join_that_can_never_complete_is_a_merge() {
        let retry = "a=2; decision d; s > a > d > e; d -> a | {prob = 0.5}";
        assert_eq!(faults(retry), ["implicit-merge"]);
        assert_run_lasts(retry, 4.0);

        // Only the way into the loop is a merge; the join within it stays one.
        let forking = "x=1; a=2; b=3; action y; decision d; s > x > a > y > d > e; x > b > y; d -> x | {prob = 0.5}";
        assert_eq!(faults(forking), ["implicit-merge"]);
        assert_run_lasts(forking, 2.0 * (1.0 + later(2.0, 3.0)));
    }

    #[test]
    fn joins_that_can_get_stuck_are_reported() {
        assert_eq!(
            faults("a=2; b=3; decision d; join j; s > d > a > j > e; d -> b | {prob = 0.5}; b > j"),
            ["ill-formed"]
        );
        let leak = format!("{FORK}; decision d; join j; a > j > e; b > d > j");
        assert_eq!(faults(&format!("{leak}; stop z; d -> z | {{prob = 0.1}}")), ["trapping-state"]);
        assert!(faults(&format!("{leak}; d -> e | {{prob = 0.1}}")).is_empty());
    }
}

mod objects {
    use super::*;

    #[test]
    fn tokens_flow_through_pins_and_buffers() {
        assert_run_lasts("a=2; out x; b=3; in y; buffer q; s > a; x > q > y; b > e", 5.0);
    }

    #[test]
    fn an_action_waits_for_all_its_pins() {
        assert_run_lasts("a=2; out x; b=3; out y; c=1; in p; in q; x > p; y > q", 1.0 + later(2.0, 3.0));
    }

    #[test]
    fn a_control_flow_beside_an_object_flow_changes_nothing() {
        assert_run_lasts("a=2; out x; b=3; in y; s > a > b > e; x > y", 5.0);
    }

    #[test]
    fn a_data_store_orders_its_readers_only_if_nothing_else_does() {
        assert_run_lasts("a=2; b=3; store d; s > a > d > b > e", 5.0);
        assert_run_lasts("a=2; b=3; in y; store d; s > a > b > e; d > y", 5.0);
    }
}

mod calls {
    use super::*;

    #[test]
    fn a_call_runs_the_activity_to_its_end_each_time() {
        let caller = activity("Job", "call x behavior=Step; call y behavior=Step | {rep = 2}; s > x > y > e");
        assert_lasts(&(caller + &activity("Step", "a=2; b=3; s > a > b > e")), 15.0);
    }

    #[test]
    fn an_activity_final_ends_only_the_call() {
        let caller = activity("Job", "call x behavior=Race; c=1; s > x > c > e");
        assert_lasts(
            &(caller + &activity("Race", "a=2; b=3; fork f; s > f > a > e; f > b > e")),
            1.0 + earlier(2.0, 3.0),
        );
    }

    #[test]
    fn two_calls_side_by_side_keep_their_tokens_apart() {
        let caller =
            activity("Job", "call x behavior=Race; call y behavior=Race; fork f; join j; s > f > x > j > e; f > y > j");
        let race = earlier(2.0, 3.0);
        assert_lasts(&(caller + &activity("Race", "a=2; b=3; a > e; b > e")), later(race, race));
    }

    #[test]
    fn a_called_activity_may_have_one_time_as_a_whole() {
        let step = activity("Step | {hostDemand = 3}", "action a; s > a > e");
        assert_lasts(&(activity("Job", "call x behavior=Step; s > x > e") + &step), 3.0);
        assert_lasts(&(activity("Job", "call x behavior=Step | {hostDemand = 5}; s > x > e") + &step), 5.0);
    }

    #[test]
    fn a_call_that_is_not_looked_into_is_listed() {
        let sketch =
            activity("Job", "a=1; call x behavior=Log; s > a > x > e") + &activity("Log", "action w; s > w > e");
        assert!(notes(&sketch).contains("`Log` is called, but has no time"));
    }

    #[test]
    fn recursion_is_an_error() {
        let sketch = activity("Job", "a=1; call x behavior=Step; s > a > x")
            + &activity("Step", "b=1; call y behavior=Step; b > y");
        assert_eq!(codes(open(&sketch, Options::default())), ["recursive-structure"]);
    }
}

mod signals {
    use super::*;

    const ASK: &str = "a=2; send ask signal=Ping; accept hear on=Pong; s > a > ask > hear > e";

    #[test]
    fn an_activity_waits_for_its_answer() {
        let answer = activity("Answer", "accept hear on=Ping; b=3; send reply signal=Pong; hear > b > reply");
        assert_close(1.0 / value(&(activity("Ask", ASK) + &answer), "Ask.throughput"), 5.0);
    }

    #[test]
    fn an_answer_that_takes_no_time_is_not_lost() {
        let answer = activity("Answer", "accept hear on=Ping; send reply signal=Pong; hear > reply");
        assert_close(1.0 / value(&(activity("Ask", ASK) + &answer), "Ask.throughput"), 2.0);

        let echo = "
machine Echo
  initial i
  state Idle | {available}
  i -> Idle
  Idle -> Idle on=Ping
    effect reply send=Pong";
        assert_close(1.0 / value(&(activity("Ask", ASK) + echo), "X{a}"), 2.0);
    }

    #[test]
    fn a_signal_that_finds_the_listener_busy_is_lost() {
        let source = activity("Source", "a=2; send x signal=Go; s > a > x > e");
        let sink = activity("Sink", "accept hear on=Go; b=3; hear > b");
        assert_close(1.0 / value(&(source + &sink), "Sink.throughput"), 5.0);
    }

    #[test]
    fn one_signal_wakes_one_action_of_each_activity() {
        let source = activity("Source", "a=2; send x signal=Go; s > a > x > e");
        let every_other =
            activity("Pairs", "accept one on=Go; accept two on=Go; action b | {hostDemand = 0}; s > one > two > b");
        let each = activity("Each", "accept one on=Go; action c | {hostDemand = 0}; one > c");
        let sketch = source + &every_other + &each;
        assert_close(value(&sketch, "X{b}"), 0.25);
        assert_close(value(&sketch, "X{c}"), 0.5);
    }

    #[test]
    fn what_takes_no_time_happens_before_an_activity_final() {
        let source = activity("Source", "a=2; send x signal=Go; s > a > x; a > e");
        let sink = activity("Sink", "accept hear on=Go; action b | {hostDemand = 0}; hear > b");
        assert_close(value(&(source + &sink), "X{b}"), 0.5);
    }

    #[test]
    fn a_called_activity_may_do_nothing_but_wait() {
        let source = activity("Source", "a=2; send x signal=Go; s > a > x > e");
        let job = activity("Job", "call x behavior=Wait; b=3; s > x > b")
            + &activity("Wait", "accept hear on=Go; s > hear > e");
        assert_close(1.0 / value(&(source + &job), "Job.throughput"), 5.0);
    }

    #[test]
    fn without_a_sender_the_time_stands_for_the_wait() {
        assert_run_lasts("accept hear on=Go | {hostDemand = exp(4)}; a=1; hear > a", 5.0);
        assert_eq!(faults("accept hear on=Go; a=1; hear > a"), ["missing-time"]);
    }

    #[test]
    fn listeners_of_one_activity_go_on_independently() {
        let listeners =
            "accept x on=X | {hostDemand = exp(4)}; accept y on=Y | {hostDemand = exp(1)}; a=1; b=1; x > a; y > b";
        assert_close(value(&activity("Job", listeners), "X{a}"), 0.2);
        assert_close(value(&activity("Job", listeners), "X{b}"), 0.5);
        // An activity final ends one run, however many listeners begin again.
        assert_run_lasts(
            "accept x on=X | {hostDemand = exp(4)}; accept y on=Y | {hostDemand = exp(1)}; x > e; y > e",
            0.8,
        );
    }

    #[test]
    fn a_listener_begins_again_while_a_join_waits_for_it() {
        let lines = "accept x on=X | {hostDemand = exp(1)}; decision d; stop z; a=3; join j; action c
                     x > d > z; d -> j | {prob = 0.5}; s > a > j > c";
        assert!(faults(lines).is_empty());
        assert_close(1.0 / value(&activity("Job", lines), "X{c}"), later(2.0, 3.0));
    }
}

mod interruptions {
    use super::*;

    const TIMEOUT: &str = "a=2; timer t after=3; h=5; zone Z nodes=a,t; s > a; t -> h interrupts=Z";

    /// That an exponential time of mean 2 exceeds 3.
    fn too_slow() -> f64 {
        (-1.5f64).exp()
    }

    fn attempt() -> f64 {
        2.0 * (1.0 - too_slow())
    }

    #[test]
    fn a_timeout_discards_the_work_and_its_handler_belongs_to_the_run() {
        assert_run_lasts(&format!("{TIMEOUT}; a > e; h > e"), attempt() + 5.0 * too_slow());
        assert_run_lasts(TIMEOUT, attempt() + 5.0 * too_slow());
    }

    #[test]
    fn the_work_and_the_handler_never_join() {
        let lines = format!("{TIMEOUT}; c=1; a > c; h > c > e");
        assert_eq!(faults(&lines), ["implicit-merge"]);
        assert_run_lasts(&lines, attempt() + 5.0 * too_slow() + 1.0);
    }

    #[test]
    fn a_timeout_runs_on_from_one_action_to_the_next() {
        let lines = "a=2; b=2; timer t after=3; zone Z nodes=a,b,t; s > a > b > e; t -> e interrupts=Z";
        assert_run_lasts(lines, 4.0 - 7.0 * too_slow());
    }

    #[test]
    fn an_interrupted_timer_starts_anew() {
        let lines = "action a | {hostDemand = 3}; merge m; timer t after=exp(2); zone Z nodes=a,t; s > m > a > e";
        let mean = 2.0 * (1.5f64.exp() - 1.0);
        assert_run_lasts(&format!("{lines}; t -> m interrupts=Z"), mean);
        assert_run_lasts(&format!("{lines}; t -> a interrupts=Z"), mean);
    }

    #[test]
    fn any_edge_out_of_a_region_can_interrupt_it() {
        let lines = "a=2; b=3; c=1; fork f; zone Z nodes=a,b; s > f > a; f > b; a -> c interrupts=Z";
        assert_run_lasts(lines, 3.0);
    }

    #[test]
    fn a_signal_interrupts_a_called_activity() {
        let alarm = activity("Alarm", "a=3; send x signal=Stop; s > a > x > e");
        let job =
            activity("Job", "call x behavior=Work; accept t on=Stop; zone Z nodes=x,t; s > x > e; t -> e interrupts=Z");
        let sketch = alarm + &job + &activity("Work", "w=2; s > w > e");
        assert_close(1.0 / value(&sketch, "Job.throughput"), earlier(2.0, 3.0));
    }

    #[test]
    fn a_condition_interrupts_once() {
        let lines = "a=2; action h; timer t after=0 | {guard = not db}; zone Z nodes=a,t
                     s -> a | {guard = db}; a > e; t -> h interrupts=Z";
        assert_close(value(&(activity("Job", lines) + DB), "X{h}"), 0.1);
    }

    #[test]
    fn a_region_that_nothing_interrupts_is_reported() {
        assert_eq!(faults("a=2; timer t after=3; h=5; zone Z nodes=a,t; s > a > e; t > h"), ["no-effect"]);
    }
}

mod refusals {
    use super::*;

    #[test]
    fn what_cannot_run_is_named() {
        assert_eq!(faults("a=1; loop l; s > a > l > e"), ["unsupported"]);
        assert_eq!(faults("a=1; s > a; a -> e | {weight = 2}"), ["unsupported"]);
        assert_eq!(faults("a=1; b=1; a > b > a"), ["no-initial-state"]);
        assert_eq!(faults("a=1; b=1; merge m; s > a > e; m > b"), ["never-fires"]);
        assert_eq!(faults("action a | {hostDemand = 0}; s > a > e"), ["timeless-loop"]);
    }

    #[test]
    fn rare_features_of_nodes_are_not_passed_over() {
        let lines = "a=1; b=1; call c behavior=Step; fork f; join j; buffer q; s > f > a > q > j > c > e; f > b > j";
        let xmi = sketch::xmi(&(activity("Job", lines) + &activity("Step", "w=1")));
        for (plain, rare) in [
            ("xmi:id=\"Job.j\">", "xmi:id=\"Job.j\"><joinSpec xmi:type=\"uml:OpaqueExpression\" body=\"a or b\"/>"),
            ("xmi:id=\"Job.q\">", "xmi:id=\"Job.q\"><upperBound xmi:type=\"uml:LiteralInteger\" value=\"3\"/>"),
            ("xmi:id=\"Job.a\">", "xmi:id=\"Job.a\"><handler xmi:id=\"h\" handlerBody=\"Job.b\"/>"),
            ("xmi:id=\"Job.c\">", "xmi:id=\"Job.c\" isSynchronous=\"false\">"),
        ] {
            let project = open_files(&[("job.uml", xmi.replace(plain, rare).as_bytes())], Options::default());
            assert_eq!(codes(project), ["unsupported"], "{rare}");
        }
    }

    #[test]
    fn a_loop_that_takes_no_time_only_in_some_states_is_named_too() {
        let lines = "decision d; a=1; s > d; d -> e | {guard = db}; d -> a | {guard = else}; a > e";
        let mut project = open(&(activity("Job", lines) + DB), Options::default().measure("runs", "X{a}"));
        assert!(project.analyze().is_err());
        assert!(project.diagnostics(false).contains("timeless-loop"));
    }
}
