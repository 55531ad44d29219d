//! How the time to compile grows with the system: `cargo bench --bench compile`.
//!
//! Reading, elaborating, lowering, reducing and writing the net all count. Each measurement is a
//! process of its own. Times are the best of several rounds, in processor time where Linux tells it.

mod large_models;
#[path = "../it/sketch.rs"]
mod sketch;

use std::fmt::Write;
use std::hint::black_box;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use large_models::{fleet, nested_conditions};
use sysml2dspn::{Disk, Format, Options, Project};

const ROUNDS: usize = 7;
/// Ten times the size may cost this many times as much; the small model fits the caches.
const MOST_GROWTH: f64 = 15.0;

fn main() -> ExitCode {
    if let [_, _, file] = &std::env::args().collect::<Vec<_>>()[..] {
        println!("{}", seconds_to_compile(file));
        return ExitCode::SUCCESS;
    }
    println!("{:28}{:>8}{:>10}{:>10}{:>8}", "model", "size", "tenth ms", "whole ms", "growth");
    let growths = [
        growth("racks of fleet.uml", 1_000, fleet),
        growth("parts under nested k-of-n", 10_000, nested_conditions),
        growth("cells with mechanisms", 2_000, cells),
        growth("actions in a row", 10_000, long_activity),
    ];
    if growths.iter().any(|growth| *growth > MOST_GROWTH) {
        println!("The target is a growth of {MOST_GROWTH} times.");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn growth(name: &str, size: usize, model: fn(usize) -> String) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let files = [size / 10, size].map(|size| {
        let file = folder.path().join(format!("{size}.uml"));
        std::fs::write(&file, model(size)).unwrap();
        file
    });
    let mut best = [f64::INFINITY; 2];
    for _ in 0..ROUNDS {
        best = [0, 1].map(|each| best[each].min(measure(&files[each])));
    }
    println!("{name:28}{size:8}{:10.1}{:10.1}{:8.1}", best[0] * 1e3, best[1] * 1e3, best[1] / best[0]);
    best[1] / best[0]
}

fn measure(file: &Path) -> f64 {
    let output = Command::new(std::env::current_exe().unwrap()).arg("compile").arg(file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
}

fn seconds_to_compile(file: &str) -> f64 {
    let (before, started) = (processor_seconds(), Instant::now());
    let mut project = Project::open(file, Options::default(), &Disk);
    black_box(project.compile(Format::Json)).unwrap_or_else(|_| panic!("{}", project.diagnostics(false)));
    processor_seconds().zip(before).map_or(started.elapsed().as_secs_f64(), |(after, before)| after - before)
}

fn processor_seconds() -> Option<f64> {
    // The kernel brings the figure up to date when the thread yields.
    std::thread::yield_now();
    let statistics = std::fs::read_to_string("/proc/self/schedstat").ok()?;
    Some(statistics.split(' ').next()?.parse::<f64>().ok().filter(|nanoseconds| *nanoseconds > 0.0)? / 1e9)
}

/// Each copy has a host, a guest with a machine, a clock, a signal and a «control» action.
fn cells(copies: usize) -> String {
    sketch::xmi(&format!(
        "
block Site
  part cells type=Cell many={copies}
block Cell
  part host type=Host
  part node type=Node | {{hostedOn = host}}
  activity Watch
    timer daily after=24
    action probe | {{hostDemand = exp(0.1)}}
    send alarm signal=Alarm
    daily -> probe
    probe -> alarm
  activity Mend
    accept hear on=Alarm
    action restart | «control»
    hear -> restart
block Host | {{MTTF = 1000, MTTR = 2}}
block Node
  machine States
    initial i
    state Up | {{available}}
    state Down
    i -> Up
    Up -> Down | {{hostDemand = exp(100)}}
    Down -> Up name=restart | «control» {{hostDemand = exp(1)}}"
    ))
}

/// Every other action takes no time, and is fused away.
fn long_activity(actions: usize) -> String {
    let mut text = "activity Job | {pattern = closed(population=1)}\n  start a0\n".to_owned();
    for action in 1..=actions {
        writeln!(text, "  action a{action} | {{hostDemand = {}}}\n  a{} -> a{action}", action % 2, action - 1).unwrap();
    }
    sketch::xmi(&text)
}
