//! One snapshot for each code, with the input above what the user reads; and how findings combine.

use serde_json::Value;
use sysml2dspn::{Format, Method, Options, Project};

use crate::dialects::summary;
use crate::{codes, open, open_files, sketch};

/// Files as the snapshot shows them, and what is done with them.
struct Case {
    shown: String,
    files: Vec<(&'static str, Vec<u8>)>,
    options: Options,
    step: fn(&mut Project),
}

fn file(name: &'static str, bytes: impl AsRef<[u8]>) -> Case {
    let (shown, files) = (String::from_utf8_lossy(bytes.as_ref()).into_owned(), vec![(name, bytes.as_ref().to_vec())]);
    Case { shown, files, options: Options::default(), step: |project| _ = project.check() }
}

/// A model, from a sketch.
fn model(sketch: &str) -> Case {
    Case { shown: textwrap::dedent(sketch).trim().to_owned(), ..file("model.uml", sketch::xmi(sketch)) }
}

/// A machine with the states `Up` and `Down`, and more.
fn machine(more: &str) -> Case {
    let more = textwrap::indent(textwrap::dedent(more).trim(), "  ");
    model(&format!("machine Pump\n  initial i\n  state Up | {{available}}\n  state Down\n  i -> Up\n{more}"))
}

/// A site with two servers, and more.
fn site(more: &str) -> Case {
    model(&format!(
        "{SERVER}\nblock Site\n  part web type=Server\n  part db type=Server\n{}",
        textwrap::dedent(more).trim()
    ))
}

const SERVER: &str = "block Server | {MTTF = 2000 h, MTTR = 4 h}";
const CYCLE: &str = "Up -> Down name=fail | {MTTF = 100 h}\nDown -> Up name=repair | {MTTR = 2 h}";
const QUEUE: &str = "
    activity Serve | {pattern = open(arrivalRate = $load 1/h)}
      start s
      action work | {hostDemand = 30 min}
      end e
      s -> work
      work -> e
      lane Clerk nodes=work | {poolSize = 1}";

const LISTED_AND_DRAWN: &str = "<uml:Model xmlns:uml='http://www.omg.org/spec/UML/20131001' xmlns:xmi='http://www.omg.org/spec/XMI/20131001'>
<packagedElement xmi:type='uml:Class' xmi:id='Fan' name='Fan'><ownedComment xmi:id='c' body='{MTTF = 900 h, MTTR = 1 h}'/></packagedElement>
<packagedElement xmi:type='uml:Class' xmi:id='Rack' name='Rack'>
<ownedAttribute xmi:id='listed' name='fan' type='Fan' aggregation='composite'/></packagedElement>
<packagedElement xmi:type='uml:Association' xmi:id='a' memberEnd='part whole'>
<ownedEnd xmi:id='part' name='cooler' type='Fan' aggregation='composite' association='a'/>
<ownedEnd xmi:id='whole' type='Rack' association='a'/></packagedElement>
</uml:Model>";

fn pnml(arc_target: &str) -> Case {
    let arcs = format!("<arc id='a' source='p' target='{arc_target}'/>");
    file(
        "net.pnml",
        format!("<pnml><net id='n'><page id='g'>\n<place id='p'/>\n<transition id='t'/>\n{arcs}\n</page></net></pnml>"),
    )
}

impl Case {
    fn sheet(mut self, sheet: &str) -> Self {
        self.files.push(("sheet.csv", sheet.into()));
        self.with(&format!("--sheet sheet.csv\n{sheet}"), |options| options.sheet("sheet.csv"))
    }

    fn with(self, flags: &str, change: fn(Options) -> Options) -> Self {
        Self { shown: format!("{}\n\n{flags}", self.shown), options: change(self.options), ..self }
    }

    fn analyzed(self) -> Self {
        Self { step: |project| _ = project.analyze(), ..self }
    }

    fn exported(self) -> Self {
        Self { step: |project| _ = project.compile(Format::TimeNet), ..self }
    }

    #[track_caller]
    fn render(self, code: &str) -> String {
        let files: Vec<_> = self.files.iter().map(|(name, bytes)| (*name, &bytes[..])).collect();
        let mut project = open_files(&files, self.options);
        (self.step)(&mut project);
        let summary = summary(&mut project);
        let found = summary["diagnostics"].as_array().unwrap().iter().find(|each| each["code"] == code);
        let is_note = found.unwrap_or_else(|| panic!("no {code} in {summary:#}"))["severity"] == "note";
        let output = if is_note { project.summary() } else { project.diagnostics(false) };
        format!("{}\n\n----------\n\n{output}", self.shown)
    }
}

macro_rules! cases {
    ($($code:ident: $case:expr;)+) => {
        const COVERED: &[&str] = &[$(stringify!($code)),+];
        $(
            #[test]
            fn $code() {
                let shown = $case.render(&stringify!($code).replace('_', "-"));
                insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!(shown) });
            }
        )+
    };
}

cases! {
    unreadable_file: model(SERVER).with("--sheet lost.csv", |options| options.sheet("lost.csv"));
    unsupported_format: file("pump.sysml", "package Pumping { part def Pump; }");
    malformed_xml: file("model.uml", "<uml:Model xmlns:uml='uml'>\n<<<<<<< HEAD\n</uml:Model>");
    invalid_net: pnml("nowhere");
    untimed_net: pnml("t");
    unread_measure: file("net.xml", "<net netclass='eDSPN'>\n<place id='p' initialMarking='1'/>\n<measure name='m' expression='P{#q>0}'/>\n</net>");
    too_large: model(&format!("{SERVER}\nblock Site\n  part web type=Server many=2000000"));
    guessed_encoding: Case { files: vec![("model.uml", [sketch::xmi(SERVER).as_bytes(), b"<!--\xE9-->"].concat())], ..model(SERVER) }
        .with("(with one byte of windows-1252)", |options| options);
    missing_file: file("model.uml", sketch::xmi(SERVER).replace("</uml:Model>", "<packagedElement href='parts.uml#p'/>\n</uml:Model>"));
    dangling_reference: model("block Server general=Deleted | {MTTF = 2000 h, MTTR = 4 h}");
    missing_element: model(&format!("{SERVER}\nblock Site\n  part web type=Server\n  part db type=Deleted"));

    invalid_value: model("block Server | {MTTF = (vale=2000, unit=h), MTTR = 4 h}");
    invalid_condition: machine("Up -> Down name=fail | {MTTF = 100 h}\nDown -> Up name=repair | {MTTR = 2 h, guard = the crew is here}");
    wrong_unit: model("block Server | {MTTF = 2 Hz, MTTR = 4 hors}");
    out_of_range: model("block Server | {MTTF = -2000 h, MTTR = 4 h}");
    conflicting_values: model("block Server | {MTTF = 2000 h, failureRate = 0.1 1/h, MTTR = 4 h}");
    unknown_name: model(&format!("{SERVER}\nblock Site | {{availability = wbe}}\n  part web type=Server"));
    ambiguous_name: machine("Up -> Down on=jam | {MTTF = 100 h}\nUp -> Down on=leak | {MTTF = 900 h}\nDown -> Up | {MTTR = 2 h}")
        .sheet("element,annotation,value\nUp->Down,MTTF,50 h");
    unset_parameter: model("block Server | {MTTF = $life h, MTTR = 4 h}");
    unused_parameter: model("block Server | «GaAnalysisContext» {in$life = 2000} {MTTF = 2000 h, MTTR = 4 h}");
    near_miss: model("block Server | {MTTF = 2000 h, MTTR = 4 h, repairCrew = 1}");
    unknown_tag: machine(&format!("{CYCLE}\nUp -> Down name=wear | «PaStep» {{MTTF = 900 h, hostDemmand = 2 h}}"));
    invalid_tag: machine(&format!("{CYCLE}\nUp -> Down name=wear | «PaStep» {{MTTF = 900 h, noSync = maybe}}"));
    contradicted: model(&format!("{SERVER}\n  value MTTF default=3000h"));
    unread_note: model("block Server | {MTTF = 2000 h, MTTR = 4 h} We have repairCrews: 2 at night.");
    no_effect: model("block Server | {MTTF = 2000 h, MTTR = 4 h, available = true}");
    invalid_sheet: model(SERVER).sheet("block;MTTF;MTTR\nServer;2000;4");
    ambiguous_number: model(SERVER).sheet("element;annotation;value\nServer;MTTF;1,000");
    unmatched_setting: model(SERVER).with("--set Sever.MTTF=100", |options| options.set("Sever.MTTF", 100));

    nothing_to_analyse: model("block Server");
    ambiguous_root: site("block Office\n  part files type=Server");
    recursive_structure: model(&format!("{SERVER}\nblock Rack\n  part web type=Server\n  part inner type=Rack"));
    unbounded_multiplicity: model(&format!("{SERVER}\nblock Site\n  part web type=Server many=1..*"));
    hosting_cycle: site("link Site.web Site.db | «hosted»\nlink Site.db Site.web | «hosted»");
    no_failed_state: model(&format!("{SERVER}
block Site
  part host type=Server
  part vm type=Machine | {{hostedOn = host}}
block Machine
  machine States
    initial i
    state Up | {{available}}
    state Hung
    state Crashed
    i -> Up
    Up -> Hung | {{MTTF = 100 h}}
    Up -> Crashed | {{MTTF = 300 h}}
    Hung -> Up | {{MTTR = 1 h}}
    Crashed -> Up | {{MTTR = 2 h}}"));
    invalid_standby: model("block Spare | «hot standby» {MTTF = 2000 h, MTTR = 4 h, failover = 1 min, failback = 1 min}");
    left_out: site("block Router | {MTTF = 9000 h, MTTR = 1 h}");
    never_fails: model(&format!("{SERVER}\nblock Cable\nblock Site\n  part web type=Server\n  part link type=Cable"));
    repeated_part: file("model.uml", LISTED_AND_DRAWN);

    missing_time: machine("Up -> Down on=jam\nDown -> Up name=repair | {MTTR = 2 h}");
    no_initial_state: model(&format!("machine Pump\n  state Up | {{available}}\n  state Down\n{}", textwrap::indent(CYCLE, "  ")));
    no_available_state: model(&format!("machine Pump\n  initial i\n  state Up\n  state Down\n  i -> Up\n{}", textwrap::indent(CYCLE, "  ")));
    unlinked_control: machine(&format!("{CYCLE}\nUp -> Down name=stop | «control»"));
    probability_sum: machine("
        choice c
        Up -> c name=fail | {MTTF = 100 h}
        c -> Up | {prob = 0.9}
        c -> Down | {prob = 0.2}
        Down -> Up name=repair | {MTTR = 2 h}");
    ill_formed: machine(&format!("{CYCLE}\nchoice c\nUp -> c name=check | {{hostDemand = exp(24 h)}}"));
    unsupported: model("activity Serve | {pattern = closed(population=1)}\n  start s\n  loop again\n  end e\n  s -> again\n  again -> e");
    timeless_loop: machine("Up -> Down\nDown -> Up\nUp -> Down name=fail | {MTTF = 100 h}");
    unreachable_state: machine(&format!("{CYCLE}\nstate Spare\nSpare -> Up | {{hostDemand = 1 h}}"));
    trapping_state: machine("Up -> Down name=fail | {MTTF = 100 h}");
    timeless_outage: machine("Up -> Down name=fail | {MTTF = 100 h}\nDown -> Up name=repair");
    fixed_lifetime: machine("Up -> Down name=fail | {hostDemand = 100 h}\nDown -> Up name=repair | {MTTR = 2 h}");
    implicit_merge: model("
        activity Serve | {pattern = closed(population=1)}
          start s
          decision d
          action send | {hostDemand = 1 s}
          end e
          s -> send
          send -> d
          d -> send | {prob = 0.1}
          d -> e | {prob = 0.9}");
    equal_chances: machine("choice c\nUp -> c name=fail | {MTTF = 100 h}\nc -> Up\nc -> Down\nDown -> Up name=repair | {MTTR = 2 h}");
    never_fires: machine(&format!("{CYCLE}\nDown -> Up name=reset"));

    assumption: model("block Server | {MTTF = 2000, MTTR = 4}");
    ignored: model("block Server | «DaComponent» {MTTF = 2000 h, MTTR = 4 h, stateful = true}");

    too_many_states: model(&format!("{SERVER}\nblock Site\n  part web type=Server many=1..50"))
        .with("--method exact --max-states 10", |options| options.method(Method::Exact).max_states(10)).analyzed();
    not_solvable: machine("Up -> Down name=fail | {MTTF = 100 h}\nDown -> Up name=repair | {hostDemand = uniform(1, 3) h}")
        .with("--method exact", |options| options.method(Method::Exact)).analyzed();
    no_convergence: machine("Up -> Up name=poll | {rate = 1 Hz}\nUp -> Down | {hostDemand = det(1) year}\nDown -> Up | {MTTR = 2 h}")
        .with("--method simulate --max-firings 10000", |options| options.method(Method::Simulate).max_firings(10_000)).analyzed();
    overloaded: model(QUEUE).with("--set load=3", |options| options.set("load", 3)).analyzed();
    undefined_measure: site("").with("--measure 'share=P{web} / P{#db > 1}'", |options| options.measure("share", "P{web} / P{#db > 1}")).analyzed();
    imprecise: machine(CYCLE).with("--method simulate --relative-error 1e-6 --max-firings 100000", |options| {
        options.method(Method::Simulate).relative_error(1e-6).max_firings(100_000)
    }).analyzed();
    requirement_unmet: model(SERVER).with("--require 'availability >= 0.999'", |options| options.require("availability >= 0.999")).analyzed();
    measure_left_out: site("")
        .with("--measure 'worst=min(P{web}, P{db})' --to timenet", |options| options.measure("worst", "min(P{web}, P{db})")).exported();
    approximated: machine("Up -> Down name=fail | {MTTF = 100 h}\nDown -> Up name=repair | {hostDemand = weibull(2, 3) h}")
        .with("--phases 4 --to timenet", |options| options.phases(4)).exported();
    unbounded_net: model(QUEUE).with("--set load=1 --to timenet", |options| options.set("load", 1)).exported();
    cannot_export: machine("Up -> Down name=fail | {MTTF = 100 h}\nDown -> Up name=repair | {hostDemand = weibull(2, 3) h}")
        .with("--to timenet", |options| options).exported();
}

fn sarif(sketch: &str) -> Value {
    let mut project = open(sketch, Options::default());
    let _ = project.check();
    serde_json::from_str::<Value>(&project.summary_sarif()).unwrap()["runs"][0].take()
}

#[test]
fn every_code_has_a_snapshot_and_a_row_in_the_manual() {
    let manual = include_str!("../../docs/diagnostics.md");
    for rule in sarif(SERVER)["tool"]["driver"]["rules"].as_array().unwrap() {
        let [code, severity] = [&rule["id"], &rule["defaultConfiguration"]["level"]].map(|text| text.as_str().unwrap());
        assert!(COVERED.contains(&code.replace('-', "_").as_str()), "{code} has no snapshot");
        assert!(manual.contains(&format!("| `{code}` | {severity} |")), "{code} is not in the manual");
    }
}

#[test]
fn independent_faults_come_in_one_run_each_at_its_line() {
    let run = sarif(
        "block Site | {availability = web and dv}
           part web type=Web many=2 | {repairCrew = 1}
           part db type=Db | {MTTR = 4 Hz}
         block Db | {MTTF = $life h}
         block Web
           machine States
             initial i
             state Up | {available}
             state Down
             i -> Up
             Up -> Down on=crash
             Down -> Up | {hostDemand = exp(-2) h}",
    );
    let results = run["results"].as_array().unwrap().iter().filter(|result| result["level"] != "note");
    let line = |result: &Value| result["locations"][0]["physicalLocation"]["region"]["startLine"].as_u64().unwrap();
    let found: Vec<_> = results.map(|result| (line(result), result["ruleId"].as_str().unwrap())).collect();
    let errors =
        [(1, "unknown-name"), (3, "wrong-unit"), (4, "unset-parameter"), (11, "missing-time"), (12, "out-of-range")];
    assert_eq!(found, [&errors[..], &[(2, "near-miss")]].concat());
}

#[test]
fn values_are_checked_even_where_the_analysis_does_not_reach() {
    let sketch = format!("{SERVER}\nactivity Draft | {{ignore}}\n  action step | {{hostDemand = 2 Hz, prob = 1.5}}");
    let mut found = codes(open(&sketch, Options::default()));
    found.sort();
    assert_eq!(found, ["out-of-range", "wrong-unit"]);
}

#[test]
fn repeats_are_grouped() {
    let blocks: String = (0..500).map(|number| format!("block B{number} | {{MTTF = -1, MTTR = 1}}\n")).collect();
    let mut project = open(&blocks, Options::default());
    assert!(project.check().is_err() && project.errors() == 500);
    let text = project.diagnostics(false);
    assert!(text.lines().count() < 30 && text.contains("499 more of out-of-range"), "{text}");
}

#[test]
fn errors_come_last_and_flaws_of_the_export_are_counted_for_one_who_wants_results() {
    let links: String = (0..9).map(|number| format!("<packagedElement href='lost{number}.uml#p'/>")).collect();
    let model = sketch::xmi(&format!(
        "{SERVER}
block Site
  part web type=Server many=1..*"
    ));
    let model = model.replace("</uml:Model>", &format!("{links}</uml:Model>"));
    let mut project = open_files(&[("sketch.uml", model.as_bytes())], Options::default());
    assert!(project.check().is_err());
    let [full, brief] = [project.diagnostics(false), project.brief_diagnostics(false)];
    for text in [&full, &brief] {
        assert!(
            text.split_once("error[").is_some_and(|(before, _)| before.contains("warning[missing-file]")),
            "{text}"
        );
        assert!(text.contains("sketch.uml:3"), "{text}");
    }
    assert!(full.contains("lost8") && !brief.contains("lost8") && brief.contains("8 more"), "{brief}");
}
