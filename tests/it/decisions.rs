//! Sweeps, optima, sensitivities, comparisons and plans, against closed forms.

use serde_json::Value;
use sysml2dspn::{Aim, Disk, Error, Findings, Index, Options, Project, Ranking};

use crate::{analysis_of, assert_close, open};

const SITE: &str = "
block Site
  part gate type=Gate
  part left type=Unit
  part right type=Unit many=3
block Gate | {MTTF = 500, MTTR = 5, cost = 10}
block Unit | {MTTF = 10000, MTTR = 2, cost = 100}";

fn site() -> Project {
    open(SITE, Options::default())
}

#[track_caller]
fn found(mut project: Project, study: impl FnOnce(&mut Project) -> Result<Findings, Error>) -> Value {
    let findings = study(&mut project).unwrap_or_else(|_| panic!("{}", project.diagnostics(false)));
    roxmltree::Document::parse(&findings.to_svg()).unwrap();
    serde_json::from_str(&findings.to_json()).unwrap()
}

fn number(json: &Value, path: &str) -> f64 {
    json.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {json:#}"))
}

fn index_of(results: &Value, name: &str) -> f64 {
    number(results["parameters"].as_array().unwrap().iter().find(|each| each["name"] == name).unwrap(), "/value")
}

#[track_caller]
fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got / want - 1.0).abs() <= tolerance, "{got:e} is not {want:e}");
}

const UNIT_DOWN: f64 = 2.0 / 10_002.0;

fn site_availability(gate_down: f64, gates: i32) -> f64 {
    (1.0 - gate_down.powi(gates)) * (1.0 - UNIT_DOWN) * (1.0 - UNIT_DOWN.powi(3))
}

#[test]
fn a_grid_of_times_and_multiplicities() {
    let results =
        found(site(), |site| site.sweep(&[("Gate.MTTR", "30..3000 min:3:log"), ("gate.multiplicity", "1..2")]));
    for (point, (hours, gates)) in itertools::iproduct!([0.5, 5.0, 50.0], 1..=2).enumerate() {
        assert_close(number(&results, &format!("/points/{point}/parameters/Gate.MTTR")), hours);
        assert_close(
            number(&results, &format!("/points/{point}/measures/availability")),
            site_availability(hours / (500.0 + hours), gates),
        );
    }
}

#[test]
fn shards_add_up_to_the_whole() {
    let rows = |options| {
        open(SITE, options)
            .sweep(&[("Gate.MTTR", "1..7")])
            .unwrap()
            .to_csv()
            .lines()
            .skip(1)
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let whole = rows(Options::default());
    assert_eq!(whole.len(), 7);
    assert_eq!((1..=3).flat_map(|shard| rows(Options::default().shard(shard, 3))).collect::<Vec<_>>(), whole);
}

/// Its groups are large enough for iteration, and have a clock.
#[test]
fn a_state_space_that_is_reused_gives_what_a_fresh_one_does() {
    let model = |options| Project::open("fixtures/web-server.uml", options, &Disk);
    for (name, values, last) in [("interval", "0.4..0.5:3", 0.5), ("WebServer.repair", "2,3", 3.0)] {
        let results = found(model(Options::default()), |model| model.sweep(&[(name, values)]));
        let swept = number(results["points"].as_array().unwrap().last().unwrap(), "/measures/unavailability");
        assert_near(
            swept,
            analysis_of(model(Options::default().set(name, last))).value("unavailability").unwrap(),
            1e-8,
        );
    }
}

#[test]
fn a_net_is_swept_too() {
    let kanban = Project::open("fixtures/kanban.pnpro", Options::default().measure("x", "X{arrive}"), &Disk);
    assert_close(
        number(&found(kanban, |kanban| kanban.sweep(&[("N", "1,2")])), "/points/0/measures/x"),
        0.092_584_634_633_382_6,
    );
}

#[test]
fn a_wrong_point_is_named() {
    for (name, values, words) in
        [("Gate.MTFT", "1,2", "MTTF"), ("Gate.MTTF", "5,-1", "Gate.MTTF=-1"), ("Gate.MTTF", "1..x", "number")]
    {
        let mut site = site();
        assert_eq!(site.sweep(&[(name, values)]).err(), Some(Error::Input));
        assert!(site.diagnostics(false).contains(words), "{}", site.diagnostics(false));
    }
}

#[test]
fn the_best_eucalyptus_interval() {
    let eucalyptus = Project::open("fixtures/eucalyptus.uml", Options::default(), &Disk);
    let results = found(eucalyptus, |model| model.optimize(&[("interval", "1..500")], "availability", Aim::Maximum));
    assert_eq!(format!("{:.2}", number(&results, "/best/interval")), "59.83");
}

#[test]
fn two_parameters_one_of_them_whole() {
    // The gates' downtime is t^n in effect, and costs are convex in both.
    let options = Options::default().measure("bill", "E{#gate} * 0 + 1e6 * P{not gate} + 3 * $n + 100 / $t");
    let sketch = SITE.replace("part gate type=Gate", "part gate type=Gate | {multiplicity = $n, MTTR = $t}");
    let results =
        found(open(&sketch, options), |site| site.optimize(&[("t", "0.1..100"), ("n", "1..8")], "bill", Aim::Minimum));
    let bill = |t: f64, n: i32| 1e6 * (t / (500.0 + t)).powi(n) + 3.0 * f64::from(n) + 100.0 / t;
    let (t, n) = (number(&results, "/best/t"), number(&results, "/best/n") as i32);
    let least = itertools::iproduct!(10..10_000, 1..=8)
        .map(|(t, n)| bill(f64::from(t) / 100.0, n))
        .fold(f64::INFINITY, f64::min);
    assert_near(bill(t, n), least, 1e-6);
}

#[test]
fn the_break_even() {
    let target = site_availability(7.0 / 507.0, 1);
    assert_near(
        number(
            &found(site(), |site| site.optimize(&[("Gate.MTTR", "1..20")], "availability", Aim::Target(target))),
            "/best/Gate.MTTR",
        ),
        7.0,
        1e-7,
    );
    assert!(
        found(site(), |site| site.optimize(&[("Gate.MTTR", "1..20")], "availability", Aim::Target(0.5)))["best"]
            .is_null()
    );
}

#[test]
fn derivatives_by_type_and_by_part_down_to_the_tiniest() {
    let by_part = found(site(), |site| site.sensitivity(&Ranking::default().by_part(true)));
    let of_three = 3.0 * UNIT_DOWN.powi(3) * (1.0 - UNIT_DOWN) / (1.0 - UNIT_DOWN.powi(3));
    assert!(of_three < 1e-10);
    for (name, index) in
        [("gate.MTTF", 5.0 / 505.0), ("gate.MTTR", -5.0 / 505.0), ("left.MTTF", UNIT_DOWN), ("right.MTTR", -of_three)]
    {
        assert_near(index_of(&by_part, name), index, 1e-7);
    }
    assert_near(
        index_of(&found(site(), |site| site.sensitivity(&Ranking::default())), "Unit.MTTF"),
        UNIT_DOWN + of_three,
        1e-7,
    );
}

#[test]
fn other_measures_have_derivatives_too() {
    let of = |measure: &str| {
        found(open("block Gate | {MTTF = 500, MTTR = 5, cost = 10}", Options::default()), |site| {
            site.sensitivity(&Ranking::default().of(measure))
        })
    };
    assert_near(index_of(&of("mttf"), "Gate.MTTF"), 1.0, 1e-7);
    assert_near(index_of(&of("downtime"), "Gate.MTTR"), 500.0 / 505.0, 1e-7);
    assert_near(index_of(&of("acquisition_cost"), "Gate.cost"), 1.0, 1e-7);
}

#[test]
fn a_probability_takes_from_its_rivals() {
    for (quick, slow, name) in [("0.9", "0.1", "Unit.quick.prob"), ("$p", "1 - $p", "p")] {
        let sketch = format!(
            "block Unit\n  machine States\n    initial i\n    state Up | {{available}}\n    state Slow\n    choice c\n    i -> Up
    Up -> c | {{hostDemand = exp(10)}}\n    c -> Up name=quick | {{prob = {quick}}}\n    c -> Slow | {{prob = {slow}}}\n    Slow -> Up | {{hostDemand = exp(20)}}"
        );
        let options = if name == "p" { Options::default().set("p", 0.9) } else { Options::default() };
        // A = 10 / (10 + 20 (1 - p)).
        assert_near(
            index_of(&found(open(&sketch, options.clone()), |unit| unit.sensitivity(&Ranking::default())), name),
            0.9 * 20.0 / 12.0,
            1e-7,
        );
        let range = Ranking::default().index(Index::Range).vary(name, "0.5..1");
        assert_near(index_of(&found(open(&sketch, options), |unit| unit.sensitivity(&range)), name), 0.5, 1e-7);
    }
}

#[test]
fn the_indices_over_a_range() {
    let ranked = |index| {
        found(site(), |site| {
            site.sensitivity(
                &Ranking::default().index(index).vary("Gate.MTTR", "5..600 min").vary("Gate.MTTF", "250..750"),
            )
        })
    };
    let gate = |mttf: f64, mttr: f64| mttf / (mttf + mttr);
    let range = 1.0 - gate(250.0, 5.0) / gate(750.0, 5.0);
    let averaged = (5..=15).map(|tenths| 1.0 - gate(50.0 * f64::from(tenths), 5.0)).sum::<f64>() / 11.0;
    let effect = [5.0 / 60.0, 10.0].map(|mttr| gate(750.0, mttr) - gate(250.0, mttr)).iter().sum::<f64>() / 2.0
        * site_availability(0.0, 1);
    // It comes second in the range and the factorial ranking, and first in the averaged one.
    for (index, want) in [
        (Index::Range, range),
        (Index::Averaged, averaged),
        (Index::Factorial, effect),
        (Index::Combined, range / 2.0 + effect / 2.0 + averaged),
    ] {
        assert_near(index_of(&ranked(index), "Gate.MTTF"), want, 1e-7);
    }
}

#[test]
fn a_dominated_architecture_is_off_the_front() {
    let candidates = site()
        .candidates("", &[("gate.multiplicity", "1,2"), ("left.multiplicity", "1,2")], "acquisition_cost")
        .unwrap();
    let results: Value = serde_json::from_str(&Findings::compare(&candidates, 1.0, 1.0).to_json()).unwrap();
    let all = results["candidates"].as_array().unwrap();
    assert_eq!(all[0]["name"], "gate.multiplicity=2 left.multiplicity=1");
    assert_eq!(
        all.iter().filter(|each| each["pareto"] == false).map(|each| &each["cost"]).collect::<Vec<_>>(),
        [510.0]
    );
    let downtimes = || all.iter().map(|each| number(each, "/downtime"));
    let spread = downtimes().fold(0.0, f64::max) - downtimes().fold(f64::INFINITY, f64::min);
    assert_close(
        number(&all[0], "/distance"),
        (420.0_f64 / 110.0).hypot(8760.0 * (1.0 - site_availability(5.0 / 505.0, 2)) / spread),
    );
}

#[test]
fn a_plan_keeps_its_budget_or_reaches_its_target() {
    let steps = |results: &Value| {
        results["steps"].as_array().unwrap().iter().map(|step| step["part"].to_string()).collect::<String>()
    };
    let within = found(site(), |site| site.improve(Some(25.0), None));
    assert_eq!(steps(&within), r#""gate""gate""#);
    assert_close(number(&within, "/after/availability"), site_availability(5.0 / 505.0, 3));
    let towards = found(site(), |site| site.improve(None, Some(0.9999)));
    assert_eq!((number(&towards, "/after/cost"), &towards["target_reached"]), (110.0, &Value::Bool(true)));
}

#[test]
fn a_break_even_far_below_a_step_of_the_scan_keeps_its_digits() {
    let aim = Aim::Target(site_availability(0.7 / 500.7, 1));
    let results = found(site(), |site| site.optimize(&[("Gate.MTTR", "0..1e9")], "availability", aim));
    assert_near(number(&results, "/best/Gate.MTTR"), 0.7, 1e-7);
}

#[test]
fn a_long_range_of_counts_has_whole_points() {
    let results = found(site(), |site| site.sweep(&[("gate.multiplicity", "1..4:3")]));
    let text = results.to_string();
    assert!(text.contains(r#""gate.multiplicity":3"#), "{text}");
}

#[test]
fn the_outages_of_a_system_that_is_hardly_ever_up_keep_their_digits() {
    let sketch = "block Site
                    part a type=A
                    part b type=B
                    part c type=C
                  block A | {MTTF = 1, MTTR = 1e7}
                  block B | {MTTF = 2, MTTR = 1e8}
                  block C | {MTTF = 4, MTTR = 1}";
    let availability = 1.0 / (1.0 + 1e7) * 2.0 / (2.0 + 1e8) * 0.8;
    assert_near(crate::value(sketch, "failure_frequency"), availability * 1.75, 1e-10);
}

#[test]
fn a_range_is_read_in_the_unit_that_its_parameter_has_in_the_model() {
    // The unavailability is t / (600 + t), with t in minutes.
    let model = "block Pump | «GaAnalysisContext» {in$t = 30} {MTTF = 10 h, MTTR = $t min}";
    for range in ["10..60 min", "10..60", "600..3600 s"] {
        let ranking = Ranking::default().index(Index::Range).of("unavailability").vary("t", range);
        let results = found(open(model, Options::default()), |project| project.sensitivity(&ranking));
        assert_near(index_of(&results, "t"), 1.0 - (10.0 / 610.0) / (60.0 / 660.0), 1e-8);
    }
}

#[test]
fn a_tiny_availability_has_its_derivatives() {
    // The availability is (1 / 1001)^4.
    let model = "block Site\n  part lamp type=Lamp many=4 | {required = all}\nblock Lamp | {MTTF = 1, MTTR = 1000}";
    let results = found(open(model, Options::default()), |project| project.sensitivity(&Ranking::default()));
    assert_near(index_of(&results, "Lamp.MTTF"), 4.0 * 1000.0 / 1001.0, 1e-6);
}

#[test]
fn a_comparison_says_what_its_models_assume() {
    let candidates = site().candidates("site", &[("gate.multiplicity", "1,2")], "acquisition_cost").unwrap();
    let text = Findings::compare(&candidates, 0.5, 0.5).to_string();
    assert_eq!(text.matches("while 1 of its 3 instances").count(), 1, "{text}");
}
