//! The properties for people.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::graph::{Bound, Deadlock, Liveness};
use super::structure::uncovered;
use super::{Properties, Verdict, Vertex};
use crate::net::{Origin, Semiflows, Vector};
use crate::words::{count, list, one_line};

const MOST_LINES: usize = 40;
const WIDTH: usize = 110;

impl Display for Properties {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let size = [count(self.net.places.len(), "place"), count(self.net.transitions.len(), "transition")].join(", ");
        writeln!(f, "{}: {size}", one_line(if self.net.name.is_empty() { "The net" } else { &self.net.name }))?;
        self.write_behaviour(f)?;
        self.write_deadlocks(f)?;
        self.write_structure(f)?;
        self.write_invariants(f)?;
        self.write_reductions(f)?;
        write_list(f, "Remarks", self.net.remarks.iter().map(|remark| one_line(remark)).collect())
    }
}

/// `yes` and `no` explain the verdict that has their name.
fn write_verdict(f: &mut Formatter<'_>, name: &str, verdict: Verdict, [yes, no]: [&str; 2]) -> fmt::Result {
    let (word, reason) = verdict.map_or(("unknown", ""), |holds| if holds { ("yes", yes) } else { ("no", no) });
    let (start, indent) = (format!("  {name:<22}{word:<9}"), " ".repeat(33));
    let options = textwrap::Options::new(WIDTH).initial_indent(&start).subsequent_indent(&indent).break_words(false);
    writeln!(f, "{}", if reason.is_empty() { start.trim_end().to_owned() } else { textwrap::fill(reason, options) })
}

fn write_list(f: &mut Formatter<'_>, title: &str, lines: Vec<String>) -> fmt::Result {
    if lines.is_empty() {
        return Ok(());
    }
    writeln!(f, "\n{title}")?;
    let options = textwrap::Options::new(WIDTH).initial_indent("  ").subsequent_indent("      ").break_words(false);
    lines.iter().take(MOST_LINES).try_for_each(|line| writeln!(f, "{}", textwrap::fill(line, &options)))?;
    match lines.len().saturating_sub(MOST_LINES) {
        0 => Ok(()),
        hidden => writeln!(f, "  and {hidden} more, which `--format json` lists"),
    }
}

impl Properties {
    fn write_behaviour(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let behaviour = &self.behaviour;
        let markings = count(behaviour.groups.iter().map(|group| group.markings).sum(), "marking");
        let groups =
            (behaviour.groups.len() > 1).then(|| format!(" in {}", count(behaviour.groups.len(), "independent group")));
        writeln!(f, "\nBehaviour, from {markings}{}", groups.unwrap_or_default())?;
        writeln!(
            f,
            "  Guards and priorities count. Timing is ignored: any enabled timed transition may fire first.\n"
        )?;

        let places_with = |is_so: &dyn Fn(&Bound) -> bool| {
            list(
                self.net.places.iter().zip(&behaviour.bounds).filter(|(_, it)| is_so(it)).map(|(place, _)| &place.name),
            )
        };
        let exact = behaviour.bounds.iter().map(|it| if let Bound::Exactly(most) = it { Some(*most) } else { None });
        let bounded = match exact.collect::<Option<Vec<_>>>() {
            Some(bounds) => format!(
                "no place ever holds more than {}",
                count(bounds.into_iter().max().unwrap_or(0) as usize, "token")
            ),
            None => "its structure sets every place a limit".to_owned(),
        };
        let unbounded = format!("tokens can pile up without end in {}", places_with(&|it| *it == Bound::Unbounded));
        write_verdict(f, "Bounded", self.bounded(), [&bounded, &unbounded])?;
        let crowded = places_with(&|it| !matches!(it, Bound::Exactly(..2) | Bound::AtLeast(..2)));
        write_verdict(f, "Safe", behaviour.bounded_by(1), ["", &format!("there can be several tokens in {crowded}")])?;
        write_verdict(
            f,
            "Deadlock-free",
            behaviour.deadlock_free(),
            ["something can always fire", "see the trace below"],
        )?;

        let faults = [(Liveness::Dead, "can never fire"), (Liveness::Mortal, "can stop firing for good")];
        let faults = faults.map(|(kind, words)| (self.transitions_that_are(kind), words));
        let faults = faults
            .iter()
            .filter(|(names, _)| !names.is_empty())
            .map(|(names, words)| format!("{} {words}", list(names)))
            .join("; ");
        write_verdict(f, "Live", behaviour.live(), ["every transition can always fire again", &faults])?;
        let reasons = ["it can always return to where it started", "it can leave its start for good"];
        write_verdict(f, "Reversible", behaviour.reversible(), reasons)?;
        let reasons = ["some marking can be reached from every other", "it can end up in different places for good"];
        write_verdict(f, "Has a home state", behaviour.has_home_state(), reasons)?;
        if behaviour.groups.iter().any(|group| !group.is_complete) && self.bounded() != Some(false) {
            writeln!(f, "\n  There are more markings than were explored; `--max-states` raises the limit.")?;
        }
        Ok(())
    }

    fn write_deadlocks(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(deadlock) = self.behaviour.deadlock(&self.net) {
            return self.write_trace(f, "A shortest way to a deadlock", &deadlock);
        }
        let partial = self.behaviour.groups.iter().filter_map(|group| group.deadlock.as_ref());
        let title = "A shortest way for an independent group to stop for good";
        partial.filter(|it| !it.trace.is_empty()).take(3).try_for_each(|deadlock| self.write_trace(f, title, deadlock))
    }

    fn write_trace(&self, f: &mut Formatter<'_>, title: &str, deadlock: &Deadlock) -> fmt::Result {
        // In a net from another tool, the only part is the net itself.
        let words =
            |origin: &Origin| if *origin.part == self.net.name { list([&*origin.element]) } else { origin.describe() };
        let steps = deadlock.trace.iter().map(|id| words(&self.net.transitions[*id].origin)).dedup_with_count();
        let steps = steps.zip(1..).map(|((times, step), number)| match times {
            1 => format!("{number}. {step}"),
            _ => format!("{number}. {step}, in {times} firings"),
        });
        let steps = Some(steps.collect_vec()).filter(|steps| !steps.is_empty());
        write_list(f, title, steps.unwrap_or_else(|| vec!["Nothing can fire at the start.".to_owned()]))?;
        let marked = deadlock
            .marking
            .iter()
            .map(|(place, tokens)| format!("{tokens} in {}", words(&self.net.places[*place].origin)));
        write_list(f, "It ends with", marked.collect())
    }

    fn write_structure(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (structure, places) = (&self.structure, self.net.places.len());
        writeln!(f, "\nStructure\n  Guards, inhibitor arcs, priorities and timing are all ignored from here on.\n")?;
        let outside = |semiflows: &Semiflows, kind: fn(usize) -> Vertex, number: usize| match semiflows.is_complete {
            true => format!(
                "no invariant has {}",
                list(uncovered(number, semiflows).into_iter().map(|at| self.name(kind(at))))
            ),
            false => String::new(),
        };
        let reasons = [
            "a weighted sum of all tokens never changes",
            &outside(&structure.place_invariants, Vertex::Place, places),
        ];
        write_verdict(f, "Conservative", structure.conservative, reasons)?;
        let reasons = ["it is bounded from any initial marking", "the arcs alone set no limit on the tokens"];
        write_verdict(f, "Structurally bounded", structure.structurally_bounded, reasons)?;
        let reasons = [
            "firing every transition can restore a marking",
            &outside(&structure.transition_invariants, Vertex::Step, self.steps.len()),
        ];
        write_verdict(f, "Consistent", structure.consistent, reasons)?;
        let reasons =
            ["from some marking, every transition can fire without end", "some transition always runs out of tokens"];
        write_verdict(f, "Repetitive", structure.repetitive, reasons)
    }

    fn write_invariants(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let sum = |vector: &Vector, kind: fn(usize) -> Vertex| {
            let term = |(at, weight)| {
                if weight == 1 { self.name(kind(at)).to_owned() } else { format!("{weight} {}", self.name(kind(at))) }
            };
            vector.iter().map(term).join(" + ")
        };
        let mut write = |title, semiflows: &Semiflows, line: &dyn Fn(&Vector) -> String| {
            let gap =
                (!semiflows.is_complete).then(|| "Some are missing, since there are too many to work out.".to_owned());
            write_list(f, title, gap.into_iter().chain(semiflows.found.iter().map(line)).collect())
        };
        let tokens = |invariant: &Vector| self.net.initial_sum(invariant).value(&self.net.parameters);
        write("Place invariants", &self.structure.place_invariants, &|it| {
            format!("{} = {}", sum(it, Vertex::Place), tokens(it))
        })?;
        write("Transition invariants", &self.structure.transition_invariants, &|it| sum(it, Vertex::Step))
    }

    fn write_reductions(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let steps = self.reductions.steps.iter().zip(1..).map(|(step, number)| {
            let (short, long) = step.rule.names();
            let what = match (&step.removed[..], step.kept.map(|at| self.name(at))) {
                ([gone, between], Some(kept)) => {
                    format!("{} joins {kept}, across {}", self.name(*gone), self.name(*between))
                }
                (gone, Some(kept)) => format!("{} joins {kept}", self.name(gone[0])),
                (gone, None) => format!("{} is dropped", self.name(gone[0])),
            };
            format!("{number}. {short} ({long}): {what}")
        });
        let places = self.reductions.left.iter().filter(|vertex| vertex.is_place()).count();
        let left = [count(places, "place"), count(self.reductions.left.len() - places, "transition")].join(" and ");
        let steps = Some(steps.collect_vec()).filter(|steps| !steps.is_empty());
        write_list(
            f,
            &format!("Murata's reductions, which leave {left}"),
            steps.unwrap_or_else(|| vec!["None applies.".to_owned()]),
        )
    }
}
