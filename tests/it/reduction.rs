//! Random models give the same numbers with the reduced net as with the whole one.

use proptest::prelude::*;
use sysml2dspn::Options;

use crate::activities::activity;
use crate::{analysis_of, assert_close, open, seeded};

/// A stretch of an activity with one way in and one way out.
#[derive(Clone, Debug)]
enum Stretch {
    Instant,
    Timed(u32),
    /// Restarts the node, or only does so if it has aged.
    Control(&'static str),
    Signal,
    Then(Box<[Stretch; 2]>),
    Choice(&'static str, Box<[Stretch; 2]>),
    Both(Box<[Stretch; 2]>),
    Loop(Box<Stretch>),
    Timeout(Box<Stretch>),
    Call(Box<Stretch>),
}

fn stretches() -> impl Strategy<Value = Stretch> {
    let simple = prop_oneof![
        Just(Stretch::Instant),
        (1..5u32).prop_map(Stretch::Timed),
        prop::sample::select(vec!["", ", all = true", ", hostDemand = exp(0.5)", ", rep = 1.5"])
            .prop_map(Stretch::Control),
        Just(Stretch::Signal),
    ];
    simple.prop_recursive(3, 6, 2, |inner| {
        let two = || [inner.clone(), inner.clone()].prop_map(Box::new);
        let conditions =
            prop::sample::select(vec!["prob = 0.3", "guard = node", "guard = node.Aged", "guard = not host"]);
        prop_oneof![
            two().prop_map(Stretch::Then),
            (conditions, two()).prop_map(|(condition, branches)| Stretch::Choice(condition, branches)),
            two().prop_map(Stretch::Both),
            inner.clone().prop_map(|body| Stretch::Loop(body.into())),
            inner.clone().prop_map(|body| Stretch::Timeout(body.into())),
            inner.clone().prop_map(|body| Stretch::Call(body.into())),
        ]
    })
}

#[derive(Default)]
struct Drawing {
    is_service: bool,
    lines: Vec<String>,
    nodes: Vec<String>,
    callees: String,
}

impl Drawing {
    fn node(&mut self, kind: &str, rest: &str) -> String {
        let name = format!("n{}", self.nodes.len());
        self.lines.push(format!("{kind} {name} {rest}"));
        self.nodes.push(name.clone());
        name
    }

    /// Draws a stretch after `from`, with a note on the edge into it. Gives its last node.
    fn draw(&mut self, stretch: &Stretch, from: &str, note: &str) -> String {
        let first = match stretch {
            Stretch::Timed(mean) => self.node("action", &format!("| {{hostDemand = exp({mean})}}")),
            Stretch::Control(more) if !self.is_service => {
                self.node("action", &format!("| «control» {{target = node.restart{more}}}"))
            }
            Stretch::Control(_) | Stretch::Signal => self.node("send", "signal=Go"),
            Stretch::Choice(..) => self.node("decision", ""),
            Stretch::Both(_) => self.node("fork", ""),
            Stretch::Call(body) => {
                let name = self.callee(body);
                self.node("call", &format!("behavior={name}"))
            }
            _ => self.node("merge", ""),
        };
        self.lines.push(format!("{from} -> {first} {note}"));
        match stretch {
            Stretch::Then(both) => both.iter().fold(first, |last, next| self.draw(next, &last, "")),
            Stretch::Choice(condition, branches) => {
                self.branches(branches, &first, [&format!("| {{{condition}}}"), "| {guard = else}"], "merge")
            }
            Stretch::Both(branches) => self.branches(branches, &first, ["", ""], "join"),
            Stretch::Loop(body) => {
                let (last, again, out) =
                    (self.draw(body, &first, ""), self.node("decision", ""), self.node("merge", ""));
                self.lines
                    .extend([format!("{last} > {again} > {out}"), format!("{again} -> {first} | {{prob = 0.25}}")]);
                out
            }
            Stretch::Timeout(body) => {
                let outside = self.nodes.len();
                let (last, timer) = (self.draw(body, &first, ""), self.node("timer", "after=exp(3)"));
                self.lines.push(format!("zone Z{timer} nodes={}", self.nodes[outside..].join(",")));
                let out = self.node("merge", "");
                self.lines.extend([format!("{last} > {out}"), format!("{timer} -> {out} interrupts=Z{timer}")]);
                out
            }
            _ => first,
        }
    }

    fn branches(&mut self, branches: &[Stretch; 2], from: &str, notes: [&str; 2], meeting: &str) -> String {
        let ends = [0, 1].map(|side| self.draw(&branches[side], from, notes[side]));
        let last = self.node(meeting, "");
        self.lines.extend(ends.map(|end| format!("{end} > {last}")));
        last
    }

    fn callee(&mut self, body: &Stretch) -> String {
        let callers = std::mem::take(&mut self.lines);
        let (before, last) = (self.nodes.len(), self.draw(body, "s", ""));
        let lines = std::mem::replace(&mut self.lines, callers).join(";");
        let name = format!("Callee{}", self.callees.len());
        self.nodes.truncate(before);
        self.callees += &activity(&name, &format!("{lines}; {last} > e"));
        name
    }
}

#[derive(Clone, Copy, Debug)]
enum Pace {
    Free,
    Clocked,
    Service,
}

const PARTS: &str = "
block Host | {MTTF = 30, MTTR = 2}
block Spare | «hot standby» {failover = 0.5, failback = 0, MTTF = 20, MTTR = 1}
block Node
  machine States
    initial i
    state Up | {available}
    state Aged | {available}
    state Down
    state Unused
    choice c
    i -> Up
    Up -> Aged | {hostDemand = exp(5)}
    Aged -> c | {hostDemand = exp(4)}
    c -> Down | {prob = 0.5}
    c -> Aged
    Down -> Up name=repair | {hostDemand = exp(2)}
    Unused -> Up | {hostDemand = exp(1)}
    Aged -> Up name=restart | «control» {hostDemand = exp(1)}
    Aged -> Up on=Go | {hostDemand = exp(0.5)}
activity Ignored | {ignore}
";

fn model(body: &Stretch, pace: Pace, instances: u32, [is_hosted, has_spare]: [bool; 2]) -> String {
    let mut drawing = Drawing { is_service: matches!(pace, Pace::Service), ..Drawing::default() };
    let last = drawing.draw(body, "first", "");
    let (head, first) = match pace {
        Pace::Free => ("Job", "first=2"),
        Pace::Clocked => ("Job", "timer first after=3"),
        Pace::Service => {
            ("Job | {pattern = closed(population=2, extDelay=3)}", "first=1; lane L nodes=first represents=Node")
        }
    };
    let lines =
        format!("{first}; {}; action last | {{hostDemand = 0}}; s > first; {last} > last > e", drawing.lines.join(";"));
    let host = if is_hosted { "| {hostedOn = host}" } else { "" };
    let spare = if has_spare { "  part spare type=Spare | {standbyFor = node}" } else { "" };
    let site = format!("block Site\n  part host type=Host\n  part node type=Node many={instances} {host}\n{spare}");
    site + PARTS + &activity(head, &lines) + &drawing.callees
}

#[test]
fn reduction_does_not_hide_an_instance_that_is_stuck() {
    for transitions in ["i -> c", "i -> Up\n    Up -> c | {hostDemand = exp(3)}"] {
        let sketch = format!(
            "
block Site
  part pump type=Pump
  part valve type=Valve
block Valve
  machine ValveStates
    initial i
    state Open | {{available}}
    state Never
    i -> Open
    Never -> Open | {{hostDemand = exp(1)}}
block Pump
  machine Life
    initial i
    choice c
    state Up | {{available}}
    state Down
    {transitions}
    c -> Down | {{guard = valve.Never}}
    Down -> Up | {{hostDemand = exp(2)}}"
        );
        for reduce in [true, false] {
            let mut project = open(&sketch, Options::default().reduce(reduce));
            assert!(project.analyze().is_err(), "{sketch}");
            assert!(project.diagnostics(false).contains("none of its branches is open"));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn reduction_changes_no_measure(
        body in stretches(),
        pace in prop::sample::select(vec![Pace::Free, Pace::Clocked, Pace::Service]),
        instances in 1..3u32,
        composition: [bool; 2],
    ) {
        let sketch = model(&body, pace, instances, composition);
        let own = [("aged", "E{#node.Aged}"), ("repairs", "X{node.repair}"), ("runs", "X{last}")];
        let options = own.iter().fold(Options::default(), |options, (name, formula)| options.measure(*name, *formula));
        let [reduced, whole] = [true, false].map(|reduce| analysis_of(open(&sketch, options.clone().reduce(reduce))));
        for measure in ["unavailability", "aged", "repairs", "runs"] {
            assert_close(reduced.value(measure).unwrap(), whole.value(measure).unwrap());
        }
    }
}
