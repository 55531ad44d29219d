//! The results for someone who has never seen a Petri net.

use std::fmt::{self, Display, Formatter};

use comfy_table::{CellAlignment, Table, presets};
use foldhash::HashSet;

use super::{Analysis, HOURS_A_YEAR, PartFigures};
use crate::expr::Number;
use crate::solve::Method;
use crate::syntax::unit::Dimension;
use crate::system::Meaning;
use crate::words::{count, one_line, significant};

const MOST_ROWS: usize = 60;

impl Display for Analysis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", one_line(if self.name.is_empty() { "The system" } else { &self.name }))?;
        if let Some(unavailability) = self.value("unavailability") {
            let nines =
                self.value("nines").filter(|nines| nines.is_finite()).map(|nines| format!("  ({nines:.2} nines)"));
            writeln!(f, "\n  Availability  {}{}", percentage(unavailability), nines.unwrap_or_default())?;
            let hours = HOURS_A_YEAR * unavailability;
            let also = if hours >= 48.0 { format!("  ({} hours)", significant(hours, 4)) } else { String::new() };
            writeln!(f, "  Downtime      {} a year{also}", duration(hours))?;
        }
        self.write_parts(f)?;
        self.write_measures(f)?;
        self.write_method(f)?;
        f.write_str(&self.assumptions)
    }
}

impl Analysis {
    fn write_parts(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let has_several = self.parts.iter().any(|part| part.capacity.is_some());
        let row = |part: &PartFigures, name: String| {
            let mut row = vec![name, percentage(part.unavailability), duration(HOURS_A_YEAR * part.unavailability)];
            let up = |share: f64| {
                format!(
                    "{} needed, {} of {} up on average",
                    part.required,
                    significant(share * part.instances, 6),
                    part.instances
                )
            };
            row.extend(has_several.then(|| part.capacity.map(up).unwrap_or_default()));
            row
        };
        // Copies of a composite are shown once, unless they differ.
        let mut seen = HashSet::default();
        let mut rows: Vec<_> = self
            .parts
            .iter()
            .filter_map(|part| {
                let general = without_copies(&part.path);
                let is_first = seen.insert(vec![general.clone()]);
                let is_new = seen.insert(row(part, general.clone()));
                let name = if is_first {
                    general.rsplit_once('.').filter(|_| part.depth > 0).map_or(&*general, |(_, name)| name)
                } else {
                    &part.path
                };
                is_new.then(|| row(part, "  ".repeat(part.depth) + &one_line(name)))
            })
            .collect();
        if rows.is_empty() {
            return Ok(());
        }
        let hidden = rows.len().saturating_sub(MOST_ROWS);
        rows.truncate(MOST_ROWS);
        let headings = ["", "Availability", "Downtime a year", "Instances"];
        rows.insert(0, headings[..rows[0].len()].iter().map(|heading| (*heading).to_owned()).collect());
        write_table(f, "Parts", rows, &[2])?;
        if hidden > 0 { writeln!(f, "  and {hidden} more, which `--format json` lists") } else { Ok(()) }
    }

    fn write_measures(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let rows = self.measures.iter().filter_map(|(name, meaning, solved)| {
            let (value, explanation) = match meaning {
                Meaning::Own(text) => (significant(solved.value, 8), text),
                Meaning::Described { description, unit, shown_in } => {
                    let shown = match shown_in.filter(|_| unit.dimension != Dimension::Ratio) {
                        Some(asked) => format!(
                            "{} {}",
                            significant(solved.value / asked.convert(Number::<()>::ONE).as_literal()?, 6),
                            asked.name()
                        ),
                        None if unit.dimension == Dimension::Time => fine_duration(solved.value, 6),
                        None => format!("{} {}", significant(solved.value, 6), unit.name()),
                    };
                    (shown, description)
                }
                _ => return None,
            };
            Some(vec![one_line(name), value, one_line(explanation)])
        });
        write_table(f, "Measures", rows.take(10 * MOST_ROWS).collect(), &[])
    }

    fn write_method(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(error) = self.groups.iter().map(|group| group.error).max_by(f64::total_cmp) else { return Ok(()) };
        let mut kinds: Vec<(Vec<String>, usize, Method, usize)> = Vec::new();
        for group in &self.groups {
            let mut parts: Vec<String> = group.parts.iter().map(|part| one_line(&without_copies(part))).collect();
            parts.dedup();
            match kinds.iter_mut().find(|(known, states, method, _)| {
                (*states, *method) == (group.states, group.method) && (*states <= 2 || *known == parts)
            }) {
                Some((known, .., copies)) => {
                    known.extend(
                        parts.into_iter().filter(|part| known.len() < 20 && !known.contains(part)).collect::<Vec<_>>(),
                    );
                    *copies += 1;
                }
                None => kinds.push((parts, group.states, group.method, 1)),
            }
        }
        let rows = kinds.into_iter().take(MOST_ROWS).map(|(mut parts, states, method, copies)| {
            if parts.len() > 4 {
                parts.splice(3.., ["…".to_owned()]);
            }
            let method = if method == Method::Regenerative { "Markov regenerative process" } else { "Markov chain" };
            let times = if copies > 1 { format!("{copies} × ") } else { String::new() };
            vec![parts.join(", "), format!("{times}{}", count(states, "state")), method.to_owned()]
        });
        let how = if self.groups.len() == 1 {
            "Solved numerically".to_owned()
        } else {
            format!("Solved numerically as {}", count(self.groups.len(), "independent group"))
        };
        let digits = (-error.log10()).floor().min(10.0);
        write_table(f, &format!("Method\n  {how}, to {digits} digits or better."), rows.collect(), &[1])
    }
}

fn write_table(f: &mut Formatter<'_>, title: &str, rows: Vec<Vec<String>>, right_aligned: &[usize]) -> fmt::Result {
    if rows.is_empty() {
        return Ok(());
    }
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((2, 0));
        if right_aligned.contains(&index) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    writeln!(f, "\n{title}\n{}", table.trim_fmt())
}

/// `racks[3].servers` becomes `racks.servers`.
fn without_copies(path: &str) -> String {
    let pieces = path.split('[').map(|piece| {
        piece.split_once(']').filter(|(copy, _)| copy.parse::<u32>().is_ok()).map_or(piece, |(_, rest)| rest)
    });
    pieces.collect()
}

/// An availability with enough digits to show three of what is missing from 100 %.
fn percentage(unavailability: f64) -> String {
    match unavailability {
        0.0 => "100 %".to_owned(),
        ..1e-13 => format!("100 % - {:.2e} %", 100.0 * unavailability),
        _ => {
            let decimals = (-unavailability.log10()).ceil().clamp(4.0, 13.0) as usize;
            format!("{:.decimals$} %", 100.0 * (1.0 - unavailability))
        }
    }
}

/// "5 days 4 hours", "2 hours 5 minutes", "1.75 minutes".
fn duration(hours: f64) -> String {
    let pair = |small: f64, per_large: usize, large_name, small_name| match (
        small.round() as usize / per_large,
        small.round() as usize % per_large,
    ) {
        (large, 0) => count(large, large_name),
        (large, small) => format!("{} {}", count(large, large_name), count(small, small_name)),
    };
    match hours {
        0.0 => "none".to_owned(),
        48.0.. => pair(hours, 24, "day", "hour"),
        1.0.. => pair(60.0 * hours, 60, "hour", "minute"),
        _ => fine_duration(hours, 3),
    }
}

fn fine_duration(hours: f64, digits: usize) -> String {
    let units = [(1.0, "hours"), (60.0, "minutes"), (3600.0, "seconds")];
    let (per_hour, name) =
        units.into_iter().find(|(per_hour, _)| hours * per_hour >= 1.0).unwrap_or((3.6e6, "milliseconds"));
    format!("{} {name}", significant(hours * per_hour, digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_in_human_units() {
        assert_eq!(
            [123.72, 47.999, 2.08, 0.029_17, 8.76e-9].map(duration),
            ["5 days 4 hours", "48 hours", "2 hours 5 minutes", "1.75 minutes", "0.0315 milliseconds"]
        );
        assert_eq!([0.014_123_5, 3.33e-6, 1e-20].map(percentage), ["98.5877 %", "99.999667 %", "100 % - 1.00e-18 %"]);
    }
}
