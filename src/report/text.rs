//! An analysis for someone who has never seen a Petri net.

use std::fmt::{self, Display, Formatter};

use foldhash::HashSet;
use itertools::Itertools;

use super::figures::{availability, fine_duration, number, yearly};
use super::table::write_table;
use crate::solve::{Algorithm, How, Value};
use crate::study::{Analysis, Figure, Moment, PartFigures};
use crate::syntax::unit::Dimension;
use crate::system::Meaning;
use crate::words::{count, one_line, significant, without_copies};

const MOST_ROWS: usize = 60;
const MOST_STATES: usize = 12;

impl Display for Analysis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", one_line(if self.title.is_empty() { "The system" } else { &self.title }))?;
        let headline = self.headline().iter().map(|line| vec![line.label.to_owned(), line.text()]).collect_vec();
        if headline.is_empty() {
            writeln!(f)?;
        }
        write_table(f, "", headline, &[])?;
        write_table(f, "Parts", self.part_rows(), &[2])?;
        write_table(f, self.down_state_heading(), self.down_state_rows(), &[1, 2])?;
        write_table(f, "Measures", self.measure_rows(), &[])?;
        write_table(f, "Over time, from the initial state", self.moment_rows(), &[0])?;
        write_table(f, &format!("Method\n  {}", self.method()), self.group_rows(), &[1])?;
        self.caveats.notes.fmt(f)
    }
}

impl Analysis {
    pub(super) fn part_rows(&self) -> Vec<Vec<String>> {
        let has_several = self.parts.iter().any(|part| part.capacity.is_some());
        let row = |part: &PartFigures, name: String| {
            let mut row = vec![name, part.availability(), yearly(part.unavailability.value)];
            let up = |share: &Value| {
                format!(
                    "{} needed, {} of {} up on average",
                    part.required,
                    number(share, part.instances, 6),
                    part.instances
                )
            };
            row.extend(has_several.then(|| part.capacity.as_ref().map(up).unwrap_or_default()));
            row
        };
        // Copies of a composite are shown once, unless they differ.
        let mut seen = HashSet::default();
        let distinct = |part: &PartFigures| {
            let general = without_copies(&part.path);
            let is_first = seen.insert(vec![general.clone()]);
            let is_new =
                seen.insert(row(part, general.clone())) && (is_first || part.unavailability.interval.is_none());
            is_new
                .then(|| row(part, "  ".repeat(part.depth) + &one_line(if is_first { &part.name } else { &part.path })))
        };
        let mut rows = self.parts.iter().filter_map(distinct).collect_vec();
        if rows.len() > MOST_ROWS {
            let more = format!("and {} more, which `--format json` lists", rows.len() - MOST_ROWS);
            rows.splice(MOST_ROWS.., [vec![more]]);
        }
        let headings = &["", "Availability", "Downtime a year", "Instances"][..3 + usize::from(has_several)];
        rows.splice(..0, rows.first().map(|_| headings.iter().map(|heading| (*heading).to_owned()).collect()));
        rows
    }

    pub(super) fn down_state_heading(&self) -> &'static str {
        let total: f64 = self.down_states.iter().map(|(_, share)| share.value).sum();
        match self.value("unavailability") {
            _ if self.gets_stuck() => "States that it ends up in",
            Some(down) if total > 1.01 * down => "States that take the system down, some at the same time",
            _ => "States that take the system down",
        }
    }

    /// Nothing if there is only one such state, unless the system ends up in it.
    pub(super) fn down_state_rows(&self) -> Vec<Vec<String>> {
        let states = &self.down_states;
        let Some(down) = self.value("unavailability").filter(|_| states.len() > usize::from(!self.gets_stuck())) else {
            return Vec::new();
        };
        let row = |(name, share): &(String, Value)| {
            vec![one_line(name), yearly(share.value), format!("{} %", number(share, 100.0 / down, 3))]
        };
        let headings = ["", "Time a year", "Of the downtime"].map(str::to_owned).to_vec();
        [headings].into_iter().chain(states.iter().take(MOST_STATES).map(row)).collect()
    }

    pub(super) fn measure_rows(&self) -> Vec<Vec<String>> {
        let row = |Figure { name, meaning, value }: &Figure| {
            let (shown, explanation) = match meaning {
                Meaning::Own(text) => (number(value, 1.0, 8), text),
                Meaning::Described { description, .. } if self.is_of_net => (number(value, 1.0, 8), description),
                Meaning::Described { description, unit, shown_in } => {
                    let shown = match shown_in.filter(|_| unit.dimension != Dimension::Ratio) {
                        Some(asked) => {
                            let factor = asked.size().recip();
                            format!("{} {}", number(value, factor, 6), asked.name())
                        }
                        None if unit.dimension == Dimension::Time => fine_duration(value, 6),
                        None => format!("{} {}", number(value, 1.0, 6), unit.name()),
                    };
                    (shown, description)
                }
                _ => return None,
            };
            Some(vec![one_line(name), shown, one_line(explanation).chars().take(120).collect()])
        };
        self.figures.iter().filter(|figure| !self.is_in_headline(figure)).filter_map(row).take(10 * MOST_ROWS).collect()
    }

    pub(super) fn moment_rows(&self) -> Vec<Vec<String>> {
        let Some(first) = self.moments.first() else { return Vec::new() };
        let built_in = first.down.iter().flat_map(|_| ["Availability", "Mean so far", "No outage yet"]);
        let headings = ["Time"].into_iter().chain(built_in).chain(first.own.iter().map(|(name, _)| name.as_str()));
        let row = |Moment { hours, down, own }: &Moment| {
            let time = format!("{}{}", significant(*hours, 8), if self.is_of_net { "" } else { " h" });
            let surviving = |survived: &Value, failed| match survived.value {
                ..0.01 => format!("{} %", number(survived, 100.0, 3)),
                _ => availability(failed),
            };
            let down = down.iter().flat_map(|(reading, survival)| {
                [
                    availability(&reading.then),
                    availability(&reading.so_far),
                    surviving(&survival.survived, &survival.failed),
                ]
            });
            [time].into_iter().chain(down).chain(own.iter().map(|(_, reading)| number(&reading.then, 1.0, 8))).collect()
        };
        [headings.map(one_line).collect()].into_iter().chain(self.moments.iter().map(row)).collect()
    }

    /// One sentence on how the figures came about.
    pub(super) fn method(&self) -> String {
        let groups = self.groups.values();
        let errors = groups
            .clone()
            .filter_map(|group| if let How::Numerically { error, .. } = group.how { Some(error) } else { None });
        let digits = (-errors.clone().fold(1e-10, f64::max).log10()).floor();
        let intervals =
            format!("± is a {} % confidence interval (seed {})", significant(100.0 * self.confidence, 6), self.seed);
        let at_moments = self.moments.iter().flat_map(Moment::values);
        match errors.count() {
            0 => format!("Simulated; {intervals}."),
            solved if solved < groups.count() => {
                format!("Solved in part numerically, and in part by simulation; {intervals}.")
            }
            _ if self
                .figures
                .iter()
                .map(|figure| &figure.value)
                .chain(at_moments)
                .any(|value| value.interval.is_some()) =>
            {
                format!("Solved numerically, to {digits} digits or better, except where {intervals}.")
            }
            _ => format!("Solved numerically, to {digits} digits or better."),
        }
    }

    /// A row for each kind of group.
    pub(super) fn group_rows(&self) -> Vec<Vec<String>> {
        let mut kinds: Vec<(Vec<String>, [String; 2], usize)> = Vec::new();
        for group in self.groups.values() {
            let parts = group.parts.iter().map(|part| one_line(&without_copies(part))).unique().take(20).collect_vec();
            let how = match &group.how {
                How::Numerically { states, algorithm: Algorithm::Regenerative, .. } => {
                    [count(*states, "state"), "Markov regenerative process".to_owned()]
                }
                How::Numerically { states, .. } => [count(*states, "state"), "Markov chain".to_owned()],
                How::BySimulation { reason, firings } => {
                    let reason = reason.as_ref().map_or("as asked".to_owned(), |reason| format!("because {reason}"));
                    [count(*firings as usize, "firing"), format!("simulated, {}", without_copies(&reason))]
                }
            };
            let is_plain = matches!(group.how, How::Numerically { states: ..=2, .. });
            let is_full = kinds.len() >= MOST_ROWS;
            match kinds.iter_mut().find(|(known, its_how, _)| *its_how == how && (is_plain || *known == parts)) {
                Some((known, _, copies)) => {
                    known.extend(
                        parts.into_iter().filter(|part| known.len() < 20 && !known.contains(part)).collect_vec(),
                    );
                    *copies += 1;
                }
                None if is_full => {}
                None => kinds.push((parts, how, 1)),
            }
        }
        let row = |(mut parts, [size, method], copies): (Vec<String>, [String; 2], usize)| {
            if parts.len() > 4 {
                parts.splice(3.., ["…".to_owned()]);
            }
            vec![parts.join(", "), if copies > 1 { format!("{copies} × {size}") } else { size }, method]
        };
        kinds.into_iter().map(row).collect()
    }
}

impl PartFigures {
    /// A figure would pass a part without failure data off as a flawless one.
    pub(super) fn availability(&self) -> String {
        match self.unavailability.value {
            _ if !self.can_fail => "never fails".to_owned(),
            down if down > 0.0 && down < 1e-13 => "over 99.99999999999 %".to_owned(),
            _ => availability(&self.unavailability),
        }
    }
}
