//! The program as a user or a script meets it: statuses, streams, files, help and getting started.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use tempfile::TempDir;

use crate::{assert_close, sketch};

const PUMP: &str = "block Site\n  part pump type=Pump\nblock Pump | {MTTF = 900, MTTR = 100}";
const MISSPELT: &str = "block Site | {availability = pimp}\n  part pump type=Pump\nblock Pump | {MTTF = 9, MTTR = 1}";

pub struct Folder(TempDir);

pub struct Outcome {
    status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.save("pump.uml", &sketch::xmi(PUMP));
        folder.save("misspelt.uml", &sketch::xmi(MISSPELT));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// By renaming, as modelling tools do.
    pub fn save(&self, name: &str, text: &str) {
        fs::write(self.path("draft"), text).unwrap();
        fs::rename(self.path("draft"), self.path(name)).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are split at spaces, except within single quotes.
    fn command(&self, line: &str) -> Command {
        let words = line.split('\'').enumerate().flat_map(|(index, piece)| match index % 2 {
            0 => piece.split_whitespace().collect(),
            _ => vec![piece],
        });
        let mut command = Command::new(env!("CARGO_BIN_EXE_sysml2dspn"));
        command.args(words).current_dir(&self.0).env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, line: &str) -> Outcome {
        outcome(&mut self.command(line))
    }

    #[track_caller]
    fn succeed(&self, line: &str) -> String {
        let Outcome { status, out, err } = self.run(line);
        assert_eq!(status, 0, "{line}: {err}");
        out
    }

    fn commands(&self) -> Vec<String> {
        let help = self.succeed("--help");
        let lines = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
        let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
        names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
    }
}

fn outcome(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().unwrap(), out, err }
}

fn measure(json: &str, name: &str) -> f64 {
    serde_json::from_str::<serde_json::Value>(json).unwrap()["measures"][name]["value"].as_f64().unwrap()
}

#[test]
fn the_status_tells_what_went_wrong_and_a_failed_run_leaves_the_output_as_it_was() {
    let folder = Folder::new();
    for (line, want) in [
        ("analyze misspelt.uml", 1),
        ("analyze missing.uml", 1),
        ("analyze pump.uml --set Pump.MTFF=1", 1),
        ("compile misspelt.uml --to json", 1),
        ("analyze pump.uml --no-such-option", 2),
        ("analyze pump.uml --set MTTF", 2),
        ("compile pump.uml", 2),
        ("analyze pump.uml --method exact --max-states 1", 3),
    ] {
        folder.save("result", "as it was");
        let Outcome { status, out, err } = folder.run(&format!("{line} -o result"));
        assert_eq!((status, &*out, &*folder.read("result")), (want, "", "as it was"), "{line}");
        assert!(err.contains("error"), "{line}: {err}");
    }
    assert_eq!(folder.succeed("analyze pump.uml --format json -o result"), "");
    assert_close(measure(&folder.read("result"), "availability"), 0.9);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3, "a draft was left behind");
}

#[test]
fn a_missed_requirement_fails_with_the_result() {
    let Outcome { status, out, err } = Folder::new().run("analyze pump.uml --require 'availability >= 0.95'");
    assert!(status == 1 && out.contains("90.0000 %") && err.contains("is not met"), "{out}{err}");
}

#[test]
fn an_input_is_never_the_output() {
    let folder = Folder::new();
    assert_eq!(folder.run("analyze pump.uml -o ./pump.uml").status, 2);
    assert_eq!(folder.read("pump.uml"), sketch::xmi(PUMP));
    let Outcome { status, err, .. } = folder.run("analyze pump.uml -o nowhere/result");
    assert!(status == 1 && err.contains("cannot write `nowhere/result`"), "{err}");
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    let folder = Folder::new();
    for line in ["analyze pump.uml", "analyze pump.uml --watch", "example", "completions zsh", "man", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let Outcome { status, err, .. } = outcome(folder.command(line).stdout(writer));
        assert_eq!((status, &*err), (0, ""), "{line}");
    }
}

#[test]
fn no_color_wins_over_everything() {
    let folder = Folder::new();
    for line in ["check misspelt.uml", "--help", "check"] {
        let is_colored = |variables: &[&str]| {
            let Outcome { out, err, .. } = outcome(folder.command(line).envs(variables.iter().map(|name| (name, "1"))));
            (out + &err).contains('\x1b')
        };
        assert!(!is_colored(&[]) && is_colored(&["CLICOLOR_FORCE"]), "{line}");
        assert!(!is_colored(&["CLICOLOR_FORCE", "NO_COLOR"]), "{line}");
    }
}

/// A run with `--watch`, which ends with the test.
struct Watcher {
    child: Child,
    lines: Receiver<String>,
}

impl Watcher {
    fn start(folder: &Folder, line: &str) -> Self {
        let mut child = folder.command(line).arg("--watch").stderr(Stdio::piped()).spawn().unwrap();
        let ((sender, lines), err) = (channel(), BufReader::new(child.stderr.take().unwrap()));
        std::thread::spawn(move || err.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { child, lines }
    }

    /// What it says until it is watching again.
    fn next_run(&self) -> String {
        let lines = std::iter::repeat_with(|| self.lines.recv_timeout(Duration::from_secs(120)).expect("no run"));
        lines.take_while(|line| !line.starts_with("Watching")).collect()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn watching_follows_the_model_and_the_sheet_through_errors() {
    let folder = Folder::new();
    let availability = || measure(&folder.read("result"), "availability");
    let watcher = Watcher::start(&folder, "analyze pump.uml --sheet times.csv --format json -o result");
    assert!(watcher.next_run().contains("no such file"));
    folder.save("times.csv", "element,annotation,value\nPump,MTTR,300\n");
    assert!(watcher.next_run().contains("`times.csv` has changed"));
    assert_close(availability(), 0.75);
    folder.save("pump.uml", "<half");
    assert!(watcher.next_run().contains("error"));
    assert_close(availability(), 0.75);
    folder.save("pump.uml", &sketch::xmi(&PUMP.replace("900", "700")));
    watcher.next_run();
    assert_close(availability(), 0.7);
}

#[test]
fn watching_follows_a_file_that_the_model_refers_to() {
    let folder = Folder::new();
    for name in ["papyrus-1.6.uml", "papyrus-1.6-supply.uml"] {
        fs::copy(Path::new("fixtures/dialects").join(name), folder.path(name)).unwrap();
    }
    let watcher = Watcher::start(&folder, "check papyrus-1.6.uml -o result");
    watcher.next_run();
    folder.save("papyrus-1.6-supply.uml", &(folder.read("papyrus-1.6-supply.uml") + "\n"));
    assert!(watcher.next_run().contains("papyrus-1.6-supply.uml` has changed"));
}

#[test]
fn every_model_and_sheet_is_shipped_and_sound() {
    let folder = Folder::new();
    let listing = folder.succeed("example");
    for name in listing.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split(' ').next()) {
        let Outcome { status, err, .. } = folder.run(&format!("example {name}"));
        assert_eq!(status, 0, "{name}: {err}");
        if let Some(arguments) = err.lines().find_map(|line| line.strip_prefix("Try:  sysml2dspn analyze")) {
            folder.succeed(&format!("check {arguments}"));
        }
    }
    let studies = files_in(Path::new("fixtures/studies")).into_iter();
    let models = fs::read_dir("fixtures").unwrap().map(|entry| entry.unwrap().path());
    for path in studies.chain(models).filter(|path| path.extension().is_some_and(|it| it == "uml" || it == "csv")) {
        let name = path.strip_prefix("fixtures/studies").or(path.strip_prefix("fixtures")).unwrap();
        assert!(fs::read(folder.0.path().join(name)).ok() == fs::read(&path).ok(), "{name:?} is not shipped");
    }
}

fn files_in(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else { return vec![path.to_owned()] };
    entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect()
}

#[test]
fn an_example_does_not_overwrite_work() {
    let folder = Folder::new();
    folder.save("fleet.uml", "mine");
    assert_eq!((folder.run("example fleet").status, &*folder.read("fleet.uml")), (2, "mine"));
    folder.succeed("example fleet -o new/");
    folder.succeed("example fleet -o other.uml");
    let text = folder.succeed("example fleet -o -");
    assert!(text.contains("Fleet") && text == folder.read("new/fleet.uml") && text == folder.read("other.uml"));
    let Outcome { status, err, .. } = folder.run("example flet");
    assert!(status == 2 && err.contains("similar value exists: 'fleet'"), "{err}");
}

#[test]
fn the_examples_in_the_help_run() {
    let folder = Folder::new();
    for name in ["web-server", "eucalyptus", "video-on-demand", "cloudlet", "tagged"] {
        folder.succeed(&format!("example {name}"));
    }
    folder.save("outages.csv", "start,end\n10,10.2\n31,31.4\n48,48.3\n70,70.2\n");
    for command in folder.commands() {
        let help = folder.succeed(&format!("{command} --help"));
        assert_eq!(help.contains("--watch"), help.contains("--sheet"), "{command}");
        let examples = help.split_once("Examples:\n").expect(&command).1;
        let lines = examples.lines().filter_map(|line| line.strip_prefix("  sysml2dspn "));
        for line in lines.filter(|line| !line.contains("--watch")) {
            let own = line.split(" > ").next().unwrap().split(" | ").next().unwrap();
            folder.succeed(&own.replace('~', "home"));
        }
    }
}

#[test]
fn completions_and_man_pages_cover_every_command() {
    let folder = Folder::new();
    let scripts =
        ["bash", "zsh", "fish", "powershell", "elvish"].map(|shell| folder.succeed(&format!("completions {shell}")));
    let page = folder.succeed("man");
    folder.succeed("man -o pages");
    assert!(
        page.contains(".TH sysml2dspn 1") && page.contains("EXIT STATUS") && page == folder.read("pages/sysml2dspn.1")
    );
    for command in folder.commands() {
        assert!(scripts.iter().all(|script| script.contains(&command) && script.contains("watch")), "{command}");
        assert!(page.contains(&format!("sysml2dspn\\-{command}")), "{command}");
        assert_eq!(folder.read(&format!("pages/sysml2dspn-{command}.1")), folder.succeed(&format!("man {command}")));
    }
    assert!(folder.succeed("man analyze").contains(".SH EXAMPLES"));
    assert_eq!(["man nothing", "completions nothing"].map(|line| folder.run(line).status), [2, 2]);
}

#[test]
fn a_model_that_uses_the_profile_is_read() {
    let folder = Folder::new();
    folder.succeed("example tagged");
    folder.succeed("check tagged.uml --deny-warnings");
    let json = folder.succeed("analyze tagged.uml --format json");
    // Two pumps with one crew, in series with a valve that is down for the supply's repair and its own restart.
    let ratio = 10.0 / 1000.0;
    let availability =
        (1.0 + 2.0 * ratio) / (1.0 + 2.0 * ratio + 2.0 * ratio * ratio) * 5000.0 / 5002.0 / (1.0 + 0.5 / 5000.0);
    assert_close(measure(&json, "availability"), availability);
    assert_close(measure(&json, "outage_cost"), 500.0 * 8760.0 * (1.0 - availability));
    assert_close(measure(&json, "acquisition_cost"), 2700.0);
}

#[test]
fn writing_a_sheet_again_loses_no_figures() {
    let folder = Folder::new();
    folder.succeed("sheet pump.uml --explain -o figures.csv");
    let blank = folder.read("figures.csv");
    let filled = blank.replace(",900,", ",400,");
    folder.save("figures.csv", &filled);

    folder.succeed("sheet pump.uml --explain --sheet figures.csv -o figures.csv");
    assert!(folder.read("figures.csv") == filled && !folder.path("figures.old.csv").exists());
    assert!(folder.run("sheet pump.uml --explain -o figures.csv").err.contains("kept as `figures.old.csv`"));
    assert_eq!([folder.read("figures.csv"), folder.read("figures.old.csv")], [blank, filled]);
    assert!(folder.succeed("analyze pump.uml --sheet figures.old.csv").contains("80.0000 %"));

    let noted = "element,annotation,value,source\nPump,MTTF,400,the vendor\n";
    folder.save("figures.csv", noted);
    folder.succeed("sheet pump.uml --sheet figures.csv -o figures.csv");
    assert_eq!(folder.read("figures.old2.csv"), noted);
}
