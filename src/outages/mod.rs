//! Reads a log of outages as people save it, into cycles of an up time and the outage that ends it.

mod columns;
mod times;

use std::path::Path;

use itertools::Itertools;

pub(crate) use times::DateOrder;

use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics, Sources, Span};
use crate::files::{Files, LARGEST_FILE};
use crate::spreadsheet::{self, CodePage, Table, unclosed_quote};
use crate::syntax::unit::Unit;
use crate::words::{count, quote};
use columns::{Form, Layout};
use times::{Clock, SECONDS_AN_HOUR, Style, is_timestamp};

/// After this many faulty rows, the rest would tell nothing new.
const MOST_FAULTS: usize = 10;

/// In hours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cycle {
    pub up: f64,
    pub down: f64,
}

/// What the log itself cannot say.
pub(crate) struct Reading<'a> {
    /// When the observation began, and when it ended.
    pub window: [Option<(&'a str, Span)>; 2],
    pub order: Option<DateOrder>,
}

/// In seconds.
struct Outage {
    start: f64,
    end: f64,
    span: Span,
}

type Row = ([String; 2], Span);

/// There is at least one cycle, and some time both up and down.
pub(crate) fn read(
    path: &Path,
    reading: &Reading,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Checked<Vec<Cycle>> {
    let opened = spreadsheet::open(path, LARGEST_FILE as usize, CodePage::Any, files, sources, diagnostics);
    let source = opened.map_err(|error| diagnostics.error(error))?;
    let (name, text) = (quote(&sources[source].name), sources[source].text.as_str());
    let whole = Span::new(source, 0..text.len());
    let Some((table, layout)) = Table::find(source, sources, Layout::of) else {
        let message = format!("{name} has no headings that say which columns hold the outages");
        let hint = "name two columns `start` and `end`, `start` and `duration`, or `up` and `down`";
        return Err(diagnostics.error(Diagnostic::new(Code::InvalidSheet, message).at(whole).hint(hint)));
    };
    let rows = rows(&table, &layout, text).map_err(|error| diagnostics.error(error))?;
    let style = Style {
        points_may_group: table.points_may_group(&layout.columns.map(|column| column.position)),
        order: reading
            .order
            .or_else(|| rows.iter().flat_map(|(cells, _)| cells).find_map(|cell| DateOrder::shown_by(cell))),
    };
    let mut reader = Reader { layout, style, clock: None, diagnostics };
    let cycles = reader.cycles(rows, reading)?;
    if cycles.iter().all(|cycle| cycle.up == 0.0) || cycles.iter().all(|cycle| cycle.down == 0.0) {
        let error = Diagnostic::new(Code::InvalidSheet, "the log has no time up with an outage after it").at(whole);
        return Err(diagnostics.error(error.hint("it takes two outages, or one and `--from`")));
    }
    Ok(cycles)
}

/// The two cells of each row that has any.
fn rows(table: &Table, layout: &Layout, text: &str) -> Result<Vec<Row>, Diagnostic> {
    let mut rows = Vec::new();
    for (span, record) in table.rows() {
        table.check_width(&record).map_err(|fault| fault.at(span))?;
        if text[span.range()].matches('"').count() % 2 == 1 && record.iter().any(|cell| cell.contains('\n')) {
            return Err(unclosed_quote().at(span));
        }
        let cells = layout.cells(&record);
        let says_total = |cell: &str| ["total", "totals", "sum"].contains(&cell.trim().to_lowercase().as_str());
        if record.iter().any(says_total) && !cells.iter().any(|cell| is_timestamp(cell)) {
            return Err(Diagnostic::new(Code::InvalidSheet, "this row is a total, and no outage")
                .at(span)
                .hint("delete it"));
        }
        if cells != ["", ""] && cells != layout.cells(&table.headings) {
            rows.push((cells.map(str::to_owned), span));
        }
    }
    Ok(rows)
}

struct Reader<'d> {
    layout: Layout,
    style: Style,
    /// That of the first point in time.
    clock: Option<Clock>,
    diagnostics: &'d mut Diagnostics,
}

impl Reader<'_> {
    fn cycles(&mut self, mut rows: Vec<Row>, reading: &Reading) -> Checked<Vec<Cycle>> {
        let (style, [first, second]) = (self.style, self.layout.columns.map(|column| column.unit));
        let mut form = self.layout.form;
        // Under the headings `down` and `up` there may be when it went down and when it came up.
        if matches!(form, Form::UpAndDown) && rows.first().is_some_and(|(cells, _)| is_timestamp(&cells[0])) {
            form = Form::StartAndEnd;
            rows.iter_mut().for_each(|(cells, _)| cells.reverse());
        }
        let is_bare =
            |(cell, unit): (&String, Option<_>)| unit.is_none() && cell.replace(',', "").parse::<f64>().is_ok();
        if rows.iter().any(|(cells, _)| cells.iter().zip([first, second]).any(is_bare)) {
            self.note("A number in the log is in hours, unless it or its heading has a unit, as in `down (min)`.");
        }
        let outages = match form {
            Form::UpAndDown => {
                if let Some((_, span)) = reading.window.iter().flatten().next() {
                    let error =
                        Diagnostic::new(Code::UnmatchedSetting, "a log of lengths of time has no dates to choose from");
                    return Err(self.diagnostics.error(error.at(*span).hint("leave the option out")));
                }
                return self.each(&rows, |_, [up, down], _| {
                    Ok(Cycle { up: style.length(up, first)?, down: style.length(down, second)? })
                });
            }
            Form::StartAndEnd => self.each(&rows, |reader, [start, end], span| {
                Outage::new(reader.moment(start, first)?, reader.moment(end, second)?, span)
            })?,
            Form::StartAndLength => self.each(&rows, |reader, [start, length], span| {
                let start = reader.moment(start, first)?;
                Outage::new(start, start + SECONDS_AN_HOUR * style.length(length, second)?, span)
            })?,
        };
        let [from, to] = reading.window.map(|edge| {
            let moment = edge.map(|(text, span)| self.edge(text, first).map_err(|error| error.at(span)));
            moment.transpose().map_err(|error| self.diagnostics.error(error))
        });
        let (from, to) = (from?, to?);
        if self.clock == Some(Clock::Local) {
            self.note("The log's times have no zone, so a change to or from summer time goes unnoticed.");
        }
        Ok(self.between(outages, from, to))
    }

    fn each<T>(
        &mut self,
        rows: &[Row],
        read: impl Fn(&mut Self, &[String; 2], Span) -> Result<T, Diagnostic>,
    ) -> Checked<Vec<T>> {
        let (mut values, mut faults) = (Vec::new(), Vec::new());
        for (cells, span) in rows {
            let value = if cells.iter().any(String::is_empty) {
                Err(Diagnostic::new(Code::InvalidSheet, "this row lacks one of its two times")
                    .hint("fill it in, or delete the row of an outage that has not ended"))
            } else {
                read(self, cells, *span)
            };
            match value {
                Ok(value) => values.push(value),
                Err(fault) => faults.push(self.diagnostics.error(fault.at(*span))),
            }
            if faults.len() == MOST_FAULTS {
                break;
            }
        }
        faults.pop().map_or(Ok(values), Err)
    }

    fn moment(&mut self, text: &str, unit: Option<Unit>) -> Result<f64, Diagnostic> {
        let (seconds, clock) = self.style.moment(text, unit)?;
        if *self.clock.get_or_insert(clock) == clock {
            return Ok(seconds);
        }
        Err(Diagnostic::new(Code::InvalidValue, format!("{} is not written like the log's first time", quote(text)))
            .hint("write all as dates with a zone, all as dates without, or all as numbers"))
    }

    /// An edge of the window may leave its zone out, and is then in UTC.
    fn edge(&mut self, text: &str, unit: Option<Unit>) -> Result<f64, Diagnostic> {
        match self.style.moment(text, unit)? {
            (seconds, Clock::Local) if self.clock == Some(Clock::Zoned) => {
                self.note(&format!("{} has no zone, and is read as UTC.", quote(text)));
                Ok(seconds)
            }
            _ => self.moment(text, unit),
        }
    }

    fn between(&mut self, mut outages: Vec<Outage>, from: Option<f64>, to: Option<f64>) -> Vec<Cycle> {
        let (logged, earliest, latest) = (outages.len(), from.unwrap_or(f64::MIN), to.unwrap_or(f64::MAX));
        outages.retain(|outage| outage.end > earliest && outage.start < latest);
        if outages.len() < logged {
            self.note(&format!("`--from` and `--to` leave out {}.", count(logged - outages.len(), "outage")));
        }
        outages.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut overlaps = Vec::new();
        let merged = outages.into_iter().coalesce(|a, b| {
            if b.start > a.end {
                return Err((a, b));
            }
            overlaps.push(b.span);
            Ok(Outage { end: a.end.max(b.end), ..a })
        });
        let outages = merged.map(|outage| (outage.start.max(earliest), outage.end.min(latest))).collect_vec();
        if let Some(span) = overlaps.first() {
            let message = format!(
                "Outages that overlap count as one, which takes in {} of the log.",
                count(overlaps.len(), "row")
            );
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message).at(*span));
        }
        if from.is_none() {
            self.note("The observation begins when the first outage ends; `--from` gives an earlier start.");
        }
        if to.is_none() {
            self.note("The observation stops when the last outage ends; `--to` adds the time up since then.");
        }
        let after = from.map(|from| (from, from)).into_iter().chain(outages.iter().copied()).tuple_windows();
        let cycle = |((_, restored), (start, end)): ((f64, f64), (f64, f64))| Cycle {
            up: (start - restored) / SECONDS_AN_HOUR,
            down: (end - start) / SECONDS_AN_HOUR,
        };
        let mut cycles = after.map(cycle).collect_vec();
        // The time since the last outage has ended in no failure, and makes no cycle of its own.
        if let (Some(to), Some(cycle), Some((_, restored))) = (to, cycles.last_mut(), outages.last()) {
            cycle.up += (to - restored) / SECONDS_AN_HOUR;
        }
        cycles
    }

    fn note(&mut self, message: &str) {
        self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
    }
}

impl Outage {
    fn new(start: f64, end: f64, span: Span) -> Result<Self, Diagnostic> {
        if end < start {
            return Err(Diagnostic::new(Code::OutOfRange, "this outage ends before it starts")
                .hint("correct one of its two times"));
        }
        Ok(Self { start, end, span })
    }
}
