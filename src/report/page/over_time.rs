//! The chapter on availability and reliability from the start.

use super::Contents;
use super::blocks::{Block, Figure, Table};
use crate::report::chart::Lines;
use crate::solve::{Reading, Survival, Value};
use crate::study::Curve;
use crate::syntax::unit::HOURS_A_YEAR;
use crate::words::significant;

pub(super) fn chapter(contents: &Contents) -> Vec<Block> {
    let mut blocks = Vec::new();
    if let Some(curves) = &contents.curves {
        let left_out = |what: &str| {
            let text = format!(
                "The {what} over time is left out, because it would take a long computation or a simulation. \
                 `--at TIME` asks for the curve up to that time."
            );
            Block::LeftOut(text.into())
        };
        blocks.extend(
            curves
                .unavailability
                .as_ref()
                .map_or(Some(left_out("availability")), |curve| availability(contents, curve)),
        );
        blocks.extend(match &curves.reliability {
            _ if contents.analysis.starts_down() => Some(Block::paragraph(
                "The system is not available in its initial state, so its first outage comes at once and its reliability is zero.",
            )),
            Some(curve) => reliability(contents, curve),
            None => Some(left_out("reliability")),
        });
    }
    let rows = contents.analysis.moment_rows();
    let columns = Vec::from_iter(0..rows.first().map_or(0, Vec::len));
    blocks.extend((!rows.is_empty()).then(|| Block::Table(Table::new(rows, &columns))));
    blocks
}

/// The label of the time axis, and the hours in its unit.
fn time_axis(contents: &Contents, hours: &[f64]) -> (String, f64) {
    let (unit, hours) = match hours.last().copied().unwrap_or_default() {
        _ if contents.elaborated.is_none() => ("Time", 1.0),
        ..0.03 => ("Seconds", 1.0 / 3600.0),
        ..2.0 => ("Minutes", 1.0 / 60.0),
        ..1000.0 => ("Hours", 1.0),
        ..26_280.0 => ("Days", 24.0),
        _ => ("Years", HOURS_A_YEAR),
    };
    (format!("{unit} from the start"), hours)
}

fn simulated<'v>(values: impl Iterator<Item = &'v Value>) -> String {
    let widest = values.filter_map(Value::half_width).reduce(f64::max);
    widest
        .map(|width| format!(" It was simulated, to within {} percentage points.", significant(100.0 * width, 2)))
        .unwrap_or_default()
}

fn availability(contents: &Contents, Curve { hours, values }: &Curve<Reading>) -> Option<Block> {
    let ((x_label, unit), long_run) = (time_axis(contents, hours), contents.analysis.value("unavailability"));
    // Beyond five nines, an axis of availabilities would show little but nines.
    let is_tiny = values.iter().all(|reading| reading.then.value < 1e-5);
    let shown = |down: f64| if is_tiny { down } else { 100.0 * (1.0 - down) };
    let line = |name: &str, down: &dyn Fn(&Reading) -> f64| {
        (
            name.to_owned(),
            hours.iter().zip(values).map(|(hours, reading)| (hours / unit, shown(down(reading)))).collect(),
        )
    };
    let mut lines = vec![line("at that time", &|it| it.then.value)];
    let has_means = values.iter().all(|reading| !reading.so_far.value.is_nan());
    lines.extend(has_means.then(|| line("mean so far", &|it| it.so_far.value)));
    lines.extend(long_run.map(|down| line("in the long run", &|_| down)));
    let y_label = if is_tiny { "Unavailability" } else { "Availability (%)" }.to_owned();
    let caption = format!(
        "The chance that the system is {}, when every part begins in its initial state. It is worked out at {} times, \
         and an outage on a fixed schedule can fall between two of them. {}{}",
        if is_tiny { "down" } else { "available" },
        hours.len(),
        if has_means { "The mean so far misses none." } else { "`--at TIME` adds the mean so far, which misses none." },
        simulated(values.iter().map(|reading| &reading.then)),
    );
    Some(Figure::chart(Lines { x_label, y_label, lines, ..Lines::default() }.to_svg()?, &caption))
}

fn reliability(contents: &Contents, Curve { hours, values }: &Curve<Survival>) -> Option<Block> {
    let (x_label, unit) = time_axis(contents, hours);
    let points =
        hours.iter().zip(values).map(|(hours, chances)| (hours / unit, 100.0 * chances.survived.value)).collect();
    let chart = Lines::single(x_label, "Reliability (%)", points);
    let caption = format!(
        "The chance that the system has had no outage yet, {}.{}",
        if contents.analysis.is_repaired { "while failed parts are repaired" } else { "if nothing is ever repaired" },
        simulated(values.iter().map(|chances| &chances.survived)),
    );
    Some(Figure::chart(chart.to_svg()?, &caption))
}
