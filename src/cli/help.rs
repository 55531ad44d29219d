//! The examples that end each command's help and man page. They use the models that `example` writes.

use clap::Command;

const OVERVIEW: &str = "\
Examples:
  sysml2dspn example eucalyptus
  sysml2dspn analyze eucalyptus.uml
  sysml2dspn report eucalyptus.uml --vary interval=12..96:8 -o report.html

  # An export without annotations: write a sheet, fill it in, and give it back.
  sysml2dspn sheet model.uml --explain -o times.csv
  sysml2dspn analyze model.uml --sheet times.csv

Exit status: 0 done, 1 the input has errors or a requirement is not met, 2 wrong usage, 3 the analysis could not be done.";

/// For each command, what an example shows and its arguments.
#[rustfmt::skip]
const EXAMPLES: &[(&str, &[(&str, &str)])] = &[
    ("check", &[
        ("See what was read, assumed and ignored.", "eucalyptus.uml"),
        ("Check again whenever the modelling tool saves.", "eucalyptus.uml --watch"),
        ("In CI, for a code review tool.", "eucalyptus.uml --deny-warnings --format sarif -o check.sarif"),
    ]),
    ("sheet", &[
        ("List every annotation, to fill in with a spreadsheet.", "eucalyptus.uml --explain -o times.csv"),
        ("Bring a sheet up to date after the model has changed.", "eucalyptus.uml --sheet times.csv -o times.csv"),
    ]),
    ("analyze", &[
        ("Try another value.", "eucalyptus.uml --set 'interval=60 h'"),
        ("Availability and reliability after a day and after a month.", "eucalyptus.uml --at 24 --at '30 days'"),
        ("Fail unless a requirement is met.", "cloudlet.uml --require 'availability >= 0.99'"),
    ]),
    ("report", &[
        ("One page for a design review.", "eucalyptus.uml -o report.html"),
        ("With a sweep.", "eucalyptus.uml --vary interval=12..96:8 -o report.html"),
    ]),
    ("compile", &[
        ("For TimeNET.", "eucalyptus.uml --to timenet -o net.xml"),
        ("As a picture.", "eucalyptus.uml --to svg -o net.svg"),
    ]),
    ("properties", &[("Look for deadlocks and unbounded places.", "eucalyptus.uml")]),
    ("sweep", &[("Eight intervals, for a spreadsheet.", "eucalyptus.uml --vary interval=12..96:8 --format csv")]),
    ("optimize", &[("The best interval.", "eucalyptus.uml --vary interval=12..200 --maximize availability")]),
    ("sensitivity", &[
        ("Which parameters matter most?", "cloudlet.uml"),
        ("Over a range of each, and not at one point.", "eucalyptus.uml --index range"),
    ]),
    ("importance", &[("Which parts matter most?", "cloudlet.uml")]),
    ("cuts", &[("Which failures together take the system down?", "cloudlet.uml")]),
    ("compare", &[
        ("One node or several?", "video-on-demand.uml --set Node.cost=2500 --vary node.multiplicity=1..3"),
    ]),
    ("improve", &[("Which three instances are worth adding?", "video-on-demand.uml --budget 3")]),
    ("validate", &[("Set the model beside a log with the columns start and end.", "eucalyptus.uml --log outages.csv")]),
    ("example", &[
        ("List the examples.", ""),
        ("Write one into this folder.", "eucalyptus"),
        ("Write the UML profile of the stereotypes.", "profile"),
    ]),
    ("completions", &[
        ("For bash.", "bash > ~/.local/share/bash-completion/completions/sysml2dspn"),
        ("For fish.", "fish > ~/.config/fish/completions/sysml2dspn.fish"),
    ]),
    ("man", &[
        ("Read the page of one command.", "analyze | man -l -"),
        ("Install all the pages.", "-o ~/.local/share/man/man1"),
    ]),
];

pub fn with_examples(program: Command) -> Command {
    program.after_help(OVERVIEW).mut_subcommands(|command| {
        let Some((name, examples)) = EXAMPLES.iter().find(|(name, _)| *name == command.get_name()) else {
            return command;
        };
        let example = |(purpose, arguments): &(&str, &str)| {
            format!("  # {purpose}\n  sysml2dspn {name} {arguments}").trim_end().to_owned()
        };
        command.after_help(format!("Examples:\n{}", examples.iter().map(example).collect::<Vec<_>>().join("\n\n")))
    })
}
