//! The solver beside its peers: `cargo bench --features benchmarks --bench solver [-- WORD...]`.
//!
//! The words choose among kanban4, kanban5, zones, scaling, simulation and sweep. The first two need
//! a Python with `stormpy`, named by `PYTHON`. `docs/performance.md` has the results.

mod baseline;
#[path = "../large_models.rs"]
mod large_models;
#[path = "../../it/sketch.rs"]
mod sketch;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;
use sysml2dspn::{Disk, Options, Project};

const BINARY: &str = env!("CARGO_BIN_EXE_sysml2dspn");
const KANBAN: &str = "fixtures/kanban.pnpro";
const THROUGHPUT: (&str, &str) = ("throughput", "X{arrive}");

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if let [first, n] = &words[..]
        && first == "kanban-alone"
    {
        return solve_kanban(n);
    }
    let folder = tempfile::tempdir().unwrap();
    let all = ["kanban4", "kanban5", "zones", "scaling", "simulation", "sweep"].map(str::to_owned);
    for word in if words.is_empty() { &all[..] } else { &words } {
        match word.as_str() {
            "kanban4" => kanban(4, folder.path()),
            "kanban5" => kanban(5, folder.path()),
            "zones" => two_zones(),
            "scaling" => scaling(folder.path()),
            "simulation" => simulation(folder.path()),
            "sweep" => sweep(),
            _ => panic!("the benchmarks are {all:?}"),
        }
    }
}

/// The wall-clock seconds of a command, and what it printed.
fn timed(command: &mut Command) -> (f64, String) {
    let began = Instant::now();
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    (began.elapsed().as_secs_f64(), String::from_utf8(output.stdout).unwrap())
}

fn best_of(rounds: usize, command: &mut Command) -> (f64, String) {
    (0..rounds).map(|_| timed(command)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn last_numbers(text: &str) -> Vec<f64> {
    text.lines().last().unwrap().split(' ').map(|number| number.parse().unwrap()).collect()
}

fn analyze(model: impl AsRef<Path>) -> Command {
    let mut command = Command::new(BINARY);
    command.arg("analyze").arg(model.as_ref()).args(["--format", "json"]);
    command
}

/// In a process of its own, so that its peak memory is its own: the throughput, the states and the bytes.
fn solve_kanban(n: &str) {
    let options = Options::default().set("N", n).measure(THROUGHPUT.0, THROUGHPUT.1).tolerance(1e-9);
    let results: Value =
        serde_json::from_str(&Project::open(KANBAN, options, &Disk).analyze().unwrap().to_json()).unwrap();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
    let measure = &results["measures"]["throughput"];
    println!("{} {} {}", measure["value"], measure["states"], 1024.0 * kilobytes.unwrap_or(f64::NAN));
}

fn kanban(n: u32, folder: &Path) {
    let (ours, text) =
        best_of(3, Command::new(std::env::current_exe().unwrap()).args(["kanban-alone", &n.to_string()]));
    let [value, states, bytes] = last_numbers(&text)[..] else { panic!("{text}") };
    println!("kanban, N = {n}: {value} from {states} states in {ours:.2} s, at {:.0} bytes a state", bytes / states);
    let jani = folder.join("kanban.jani");
    let options = Options::default().set("N", n).measure(THROUGHPUT.0, THROUGHPUT.1);
    std::fs::write(&jani, Project::open(KANBAN, options, &Disk).compile(sysml2dspn::Format::Jani).unwrap()).unwrap();
    let python = std::env::var("PYTHON").unwrap_or("python3".to_owned());
    let (_, text) = timed(Command::new(python).arg("tests/benchmarks/solver/time_storm.py").arg(jani));
    let [theirs, answer] = last_numbers(&text)[..] else { panic!("{text}") };
    println!("  Storm: {theirs:.1} s, off by {:.0e}; {:.1} times ours", (answer / value - 1.0).abs(), theirs / ours);
}

fn two_zones() {
    let model = "fixtures/auto-scaling-two-zones.uml";
    let (ours, _) = best_of(3, &mut analyze(model));
    let (alone, _) = timed(analyze(model).env("RAYON_NUM_THREADS", "1"));
    println!("two zones: {ours:.2} s, or {alone:.2} s on one thread");
    let process = Project::open(model, Options::default(), &Disk).bare_process().unwrap();
    let began = Instant::now();
    let iterations = baseline::iterations(&process, 1e-8).expect("the baseline did not converge");
    let theirs = began.elapsed().as_secs_f64();
    println!(
        "  baseline: {theirs:.1} s for {iterations} iterations; {:.1} and {:.1} times ours",
        theirs / ours,
        theirs / alone
    );
}

fn written(folder: &Path, model: String) -> PathBuf {
    let file = folder.join(format!("{}.uml", model.len()));
    std::fs::write(&file, model).unwrap();
    file
}

/// Racks of ten distinct servers, eight of which are needed. Each rack also needs one of the two
/// feeds that it shares with its neighbours, and each row of ten racks needs nine and the one grid.
fn shared_feeds(parts: usize) -> String {
    let (racks, mut site, mut blocks) = (parts / 10, String::new(), String::new());
    let names = (0..parts).map(|part| format!("s{part}")).chain((0..=racks).map(|feed| format!("f{feed}")));
    for (number, name) in names.chain(["grid".to_owned()]).enumerate() {
        writeln!(site, "  part {name} type=Unit | {{MTTF = {}}}", 1_000 + number).unwrap();
    }
    writeln!(blocks, "block Unit | {{MTTR = 2}}").unwrap();
    let joined =
        |each: &dyn Fn(usize) -> String, from: usize| (from..from + 10).map(each).collect::<Vec<_>>().join(", ");
    let rack = |rack: usize| {
        format!("atleast(8, {}) and (f{rack} or f{})", joined(&|part| format!("s{part}"), 10 * rack), rack + 1)
    };
    let rows: Vec<_> =
        (0..racks / 10).map(|row| format!("(grid and atleast(9, {}))", joined(&rack, 10 * row))).collect();
    sketch::xmi(&format!("{blocks}block Site | {{availability = {}}}\n{site}", rows.join(" and ")))
}

fn scaling(folder: &Path) {
    let growth = |name: &str, size: usize, model: fn(usize) -> String| {
        let [tenth, whole] = [size / 10, size].map(|size| best_of(5, &mut analyze(written(folder, model(size)))).0);
        println!("{size} {name}: {whole:.3} s, {:.1} times a tenth of them", whole / tenth);
    };
    growth("racks of 40 servers", 100, large_models::fleet);
    growth("racks of 40 servers", 1_000, large_models::fleet);
    growth("distinct parts under nested k-of-n", 10_000, large_models::nested_conditions);
    growth("distinct parts with shared feeds", 10_000, shared_feeds);
}

fn simulation(folder: &Path) {
    let cost = |parts: usize, host: &str, threads: &str| {
        let part = |part: usize| format!("  part p{part} type=Unit | {{MTTF = {}{host}}}\n", 1_000 + part);
        let site: String = (0..parts).map(part).collect();
        let model =
            sketch::xmi(&format!("block Site\n  part host type=Unit\n{site}block Unit | {{MTTF = 1e4, MTTR = 2}}"));
        let mut command = analyze(written(folder, model));
        // One round of about as many firings in all, whatever the number of parts.
        let batch = if host.is_empty() { 300_000 / (parts + 1) } else { 100_000 };
        command.args(["--method", "simulate", "--batch-size", &batch.to_string(), "--max-firings", "20000000"]);
        command.args(["--relative-error", "1", "--min-firings", "0"]);
        let (seconds, text) = best_of(3, command.env("RAYON_NUM_THREADS", threads));
        let results: Value = serde_json::from_str(&text).unwrap();
        let firings: f64 =
            results["groups"].as_array().unwrap().iter().map(|group| group["firings"].as_f64().unwrap()).sum();
        1e9 * seconds / firings
    };
    for (name, host) in [("unrelated parts", ""), ("parts on one host", ", hostedOn = host")] {
        let [few, many] = [10, 1_000].map(|parts| cost(parts, host, "1"));
        println!("a firing among 10 and 1,000 {name}: {few:.0} and {many:.0} ns, {:.2} times", many / few);
    }
    println!("two threads are {:.2} times as fast as one", cost(10, "", "1") / cost(10, "", "2"));
}

fn sweep() {
    for (model, extra, vary) in [
        ("fixtures/eucalyptus.uml", &[][..], "interval=10..200:100"),
        ("fixtures/disaster-recovery.uml", &[], "interval=0.05..0.5:100"),
        ("fixtures/auto-scaling-two-zones.uml", &["--set", "WebInstance.Max=3"], "Zone.MTTR=1..3:100"),
    ] {
        let (one, _) = best_of(5, analyze(model).args(extra));
        let (all, _) = best_of(2, Command::new(BINARY).args(["sweep", model, "--vary", vary]).args(extra));
        println!("100 points of {model}: {all:.2} s, as much as {:.0} runs", all / one);
    }
}
