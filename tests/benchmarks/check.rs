//! `check` on generated exports, against a bare XML parse of each: `cargo bench --bench check`.
//!
//! Each measurement is a process of its own that reads the file, as a user's run does. Times are
//! processor time where Linux tells it. Each round measures all that is compared back to back, and
//! each figure is the median over the rounds: the best times would favour the shorter task, which
//! more often finds a busy machine quiet.

use std::fmt::Write;
use std::hint::black_box;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use sysml2dspn::{Disk, Options, Project};

const ELEMENTS: usize = 100_000;
const ROUNDS: usize = 15;
const MOST_TIMES_A_PARSE: f64 = 3.0;
/// Ten times the elements may cost this many times as much; the small export fits the caches.
const MOST_GROWTH: f64 = 13.0;

fn main() -> ExitCode {
    if let [_, task, file] = &std::env::args().collect::<Vec<_>>()[..] {
        perform(task, Path::new(file));
        return ExitCode::SUCCESS;
    }
    println!("export  elements      MB  parse ms  check ms  ratio  parse MB  check MB");
    let [(ratio, design_growth), (_, dense_growth)] = [Export::Design, Export::Dense].map(compare);
    if ratio > MOST_TIMES_A_PARSE || design_growth.max(dense_growth) > MOST_GROWTH {
        println!(
            "The targets are {MOST_TIMES_A_PARSE} times a parse of the design, and a growth of {MOST_GROWTH} times."
        );
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Export {
    /// Besides what is analysed, it has ports, connectors, operations, requirements and descriptions.
    #[default]
    Design,
    /// The worst case: nothing but what is analysed, with a different state machine in every 35 elements.
    Dense,
}

/// How many parses `check` takes, and by how much its time or memory grows from a tenth of the size.
fn compare(kind: Export) -> (f64, f64) {
    let folder = tempfile::tempdir().unwrap();
    let exports = [ELEMENTS / 10, ELEMENTS].map(|elements| {
        let (file, text) = (folder.path().join(format!("{elements}.uml")), export(kind, elements));
        std::fs::write(&file, &text).unwrap();
        (file, text)
    });
    let round =
        |_| exports.each_ref().map(|(file, _)| Pair { parse: measure("parse", file), check: measure("check", file) });
    let rounds: Vec<[Pair; 2]> = (0..ROUNDS).map(round).collect();
    let median = |figure: &dyn Fn(&[Pair; 2]) -> f64| {
        let mut figures: Vec<_> = rounds.iter().map(figure).collect();
        *figures.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1
    };
    let ratios = [0, 1].map(|size| median(&|round| round[size].check.seconds / round[size].parse.seconds));
    for (size, (_, text)) in exports.iter().enumerate() {
        println!(
            "{:7} {:8} {:7.1} {:9.1} {:9.1} {:6.2} {:9.1} {:9.1}",
            format!("{kind:?}"),
            text.matches(" xmi:id=").count(),
            text.len() as f64 / 1e6,
            median(&|round| round[size].parse.seconds * 1e3),
            median(&|round| round[size].check.seconds * 1e3),
            ratios[size],
            median(&|round| round[size].parse.megabytes),
            median(&|round| round[size].check.megabytes)
        );
    }
    let time = median(&|[small, large]| large.check.seconds / small.check.seconds);
    let memory = median(&|[small, large]| large.check.megabytes / small.check.megabytes);
    println!("Ten times the elements take {time:.1} times the time and {memory:.1} times the memory.");
    (ratios[1], time.max(memory))
}

struct Pair {
    parse: Cost,
    check: Cost,
}

struct Cost {
    seconds: f64,
    /// The growth of the peak resident memory; not a number except on Linux.
    megabytes: f64,
}

fn measure(task: &str, file: &Path) -> Cost {
    let output = Command::new(std::env::current_exe().unwrap()).arg(task).arg(file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    let (seconds, megabytes) = printed.trim().split_once(' ').unwrap();
    Cost { seconds: seconds.parse().unwrap(), megabytes: megabytes.parse().unwrap() }
}

/// Prints the cost of one task. Both free the XML tree; like the command, neither frees the rest.
fn perform(task: &str, file: &Path) {
    let (memory, processor, clock) = (peak_megabytes(), processor_seconds(), Instant::now());
    if task == "parse" {
        let text = std::fs::read_to_string(file).unwrap().leak();
        black_box(roxmltree::Document::parse(text).unwrap());
    } else {
        let mut project = Project::open(file, Options::default(), &Disk);
        assert!(project.check().is_ok() && project.warnings() == 0, "{}", project.diagnostics(false));
        black_box(project.summary());
        std::mem::forget(project);
    }
    let seconds = processor_seconds().zip(processor).map_or(clock.elapsed().as_secs_f64(), |(now, then)| now - then);
    println!("{seconds} {}", peak_megabytes() - memory);
}

fn processor_seconds() -> Option<f64> {
    // The kernel brings the figure up to date when the thread yields.
    std::thread::yield_now();
    let statistics = std::fs::read_to_string("/proc/self/schedstat").ok()?;
    Some(statistics.split(' ').next()?.parse::<f64>().ok().filter(|nanoseconds| *nanoseconds > 0.0)? / 1e9)
}

fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    kilobytes.map_or(f64::NAN, |kilobytes| kilobytes.parse::<f64>().unwrap() * 1024.0 / 1e6)
}

/// A Papyrus export of racks, all annotated: supplies with value properties, and servers with state
/// machines, notes and MARTE tags.
fn export(kind: Export, elements: usize) -> String {
    let mut writer = Writer { kind, ..Writer::default() };
    let mut racks = Vec::new();
    while writer.ids + racks.len() < elements {
        racks.push(writer.rack(racks.len()));
    }
    writer.block("Site", |writer| {
        for (number, rack) in racks.iter().enumerate() {
            writer.part(&format!("rack{number}"), rack, 1);
        }
    });
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<xmi:XMI xmi:version=\"20131001\" \
         xmlns:xmi=\"http://www.omg.org/spec/XMI/20131001\" xmlns:uml=\"http://www.eclipse.org/uml2/5.0.0/UML\" \
         xmlns:Blocks=\"http://www.eclipse.org/papyrus/sysml/1.6/SysML/Blocks\" \
         xmlns:Requirements=\"http://www.eclipse.org/papyrus/sysml/1.6/SysML/Requirements\" \
         xmlns:PAM=\"http://www.eclipse.org/papyrus/PAM/1\">\n  <uml:Model xmi:id=\"model\" name=\"Generated\">\n\
         {}  </uml:Model>\n{}</xmi:XMI>\n",
        writer.model, writer.applications
    )
}

#[derive(Default)]
struct Writer {
    kind: Export,
    model: String,
    applications: String,
    ids: usize,
    depth: usize,
}

impl Writer {
    /// As long as the ids of Papyrus.
    fn id(&mut self) -> String {
        self.ids += 1;
        format!("_{:08x}EeiaJdi8hvsWCQ", (self.ids as u32).wrapping_mul(2_654_435_761))
    }

    fn element(&mut self, tag: &str, class: &str, attributes: &str, children: impl FnOnce(&mut Self, &str)) -> String {
        let (id, indent) = (self.id(), "  ".repeat(self.depth + 2));
        writeln!(self.model, "{indent}<{tag} xmi:type=\"uml:{class}\" xmi:id=\"{id}\" {attributes}>").unwrap();
        let start = self.model.len();
        self.depth += 1;
        children(self, &id);
        self.depth -= 1;
        if self.model.len() == start {
            self.model.insert(start - 2, '/');
        } else {
            writeln!(self.model, "{indent}</{tag}>").unwrap();
        }
        id
    }

    fn leaf(&mut self, tag: &str, class: &str, attributes: &str) -> String {
        self.element(tag, class, attributes, |_, _| {})
    }

    fn block(&mut self, name: &str, children: impl FnOnce(&mut Self)) -> String {
        let block = self.element("packagedElement", "Class", &format!("name=\"{name}\""), |writer, block| {
            children(writer);
            if writer.kind == Export::Design {
                writer.features(block, name);
            }
        });
        self.apply("Blocks:Block", &format!("base_Class=\"{block}\""));
        if self.kind == Export::Design {
            self.requirements(&block, name);
        }
        block
    }

    fn apply(&mut self, stereotype: &str, attributes: &str) {
        let id = self.id();
        writeln!(self.applications, "  <{stereotype} xmi:id=\"{id}\" {attributes}/>").unwrap();
    }

    fn features(&mut self, block: &str, name: &str) {
        self.element("ownedComment", "Comment", &format!("annotatedElement=\"{block}\""), |writer, _| {
            writeln!(writer.model, "        <body>{name} is replaced as a whole, from the front of the rack.</body>")
                .unwrap();
        });
        let ports = ["powerIn", "powerOut", "uplink", "console"]
            .map(|port| self.leaf("ownedAttribute", "Port", &format!("name=\"{port}\" aggregation=\"composite\"")));
        for ends in ports.chunks(2) {
            self.element("ownedConnector", "Connector", "name=\"Connector1\"", |writer, _| {
                ends.iter().for_each(|port| _ = writer.leaf("end", "ConnectorEnd", &format!("role=\"{port}\"")));
            });
        }
        for operation in ["start", "stop", "status"] {
            self.element("ownedOperation", "Operation", &format!("name=\"{operation}\""), |writer, _| {
                writer.leaf("ownedParameter", "Parameter", "name=\"result\" direction=\"return\"");
            });
        }
    }

    fn requirements(&mut self, block: &str, name: &str) {
        for (number, duty) in ["report its faults to the operator", "be replaceable without tools"].iter().enumerate() {
            let requirement = self.leaf("packagedElement", "Class", &format!("name=\"{name}.{number}\""));
            let tags = format!("id=\"REQ-{name}.{number}\" text=\"{name} shall {duty}.\"");
            self.apply("Requirements:Requirement", &format!("base_Class=\"{requirement}\" {tags}"));
            let link =
                self.leaf("packagedElement", "Abstraction", &format!("client=\"{block}\" supplier=\"{requirement}\""));
            self.apply("Requirements:Satisfy", &format!("base_Abstraction=\"{link}\""));
        }
    }

    fn part(&mut self, name: &str, block: &str, many: usize) {
        let attributes = format!("name=\"{name}\" type=\"{block}\" aggregation=\"composite\"");
        self.element("ownedAttribute", "Property", &attributes, |writer, _| {
            if many > 1 {
                writer.leaf("lowerValue", "LiteralInteger", "value=\"1\"");
                writer.leaf("upperValue", "LiteralUnlimitedNatural", &format!("value=\"{many}\""));
            }
        });
    }

    fn rack(&mut self, number: usize) -> String {
        let supply = self.block(&format!("Supply{number}"), |writer| {
            for (name, hours) in [("MTTF", 20_000 + number), ("MTTR", 4 + number % 20)] {
                writer.element("ownedAttribute", "Property", &format!("name=\"{name}\""), |writer, _| {
                    writer.leaf("defaultValue", "LiteralReal", &format!("value=\"{hours}.0\""));
                });
            }
        });
        let server = self.block(&format!("Server{number}"), |writer| {
            writer.element("ownedBehavior", "StateMachine", &format!("name=\"States{number}\""), |writer, _| {
                writer.element("region", "Region", "name=\"Region1\"", |writer, _| writer.states(number));
            });
        });
        self.block(&format!("Rack{number}"), |writer| {
            writer.part("supply", &supply, 2);
            writer.part("server", &server, 4);
        })
    }

    fn states(&mut self, number: usize) {
        let initial = self.leaf("subvertex", "Pseudostate", "name=\"Initial1\"");
        let states = ["Up", "Degraded", "Down", "Restarting"].map(|name| {
            self.element("subvertex", "State", &format!("name=\"{name}\""), |writer, state| {
                if matches!(name, "Up" | "Degraded") {
                    writer.element("ownedComment", "Comment", &format!("annotatedElement=\"{state}\""), |writer, _| {
                        writer.model += "              <body>{available = true}</body>\n";
                    });
                }
            })
        });
        self.leaf("transition", "Transition", &format!("source=\"{initial}\" target=\"{}\"", states[0]));
        let steps = [("age", 500 + number), ("fail", 100 + number % 50), ("repair", 8), ("restart", 1)];
        for (index, (name, hours)) in steps.into_iter().enumerate() {
            let ends = format!("name=\"{name}\" source=\"{}\" target=\"{}\"", states[index], states[(index + 1) % 4]);
            let (transition, id) = (self.leaf("transition", "Transition", &ends), self.id());
            writeln!(
                self.applications,
                "  <PAM:PaStep xmi:id=\"{id}\" base_NamedElement=\"{transition}\">\n    \
                 <hostDemand>(exp({hours}), h)</hostDemand>\n  </PAM:PaStep>"
            )
            .unwrap();
        }
    }
}
