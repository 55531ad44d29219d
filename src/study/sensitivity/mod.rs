//! Which parameters matter most, by the indices of Melo (2017).

mod bench;
mod factorial;
mod factors;

use itertools::Itertools;

pub(crate) use factorial::Design;
pub(crate) use factors::Factor;

use super::Subject;
use super::measure::measure;
use crate::diagnostic::{Code, Diagnostic};
use crate::solve::{Memory, Progress, Settings, Value};
use crate::words::{fold, list, quote};
use bench::Bench;

/// How the parameters are ranked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Index {
    /// The relative change of the measure for a small relative change of the parameter.
    #[default]
    Derivative,
    /// The spread of the measure over the parameter's range, as a share of its greatest value.
    Range,
    /// The mean of the derivative over 11 values of the parameter's range (DASI).
    Averaged,
    /// The main effect in a factorial design over the ends of all the ranges.
    Factorial,
    /// The last three, each divided by the parameter's place in its ranking, and added.
    Combined,
}

/// What [`Project::sensitivity`](crate::Project::sensitivity) ranks, and how. Each method is the
/// command-line option of its name.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Ranking {
    pub(crate) index: Index,
    pub(crate) of: Option<String>,
    pub(crate) by_part: bool,
    pub(crate) ranges: Vec<(String, String)>,
    pub(crate) runs: Option<usize>,
    /// Whether three digits of the largest derivatives will do.
    pub(crate) is_rough: bool,
}

impl Ranking {
    /// The index to rank by.
    pub fn index(self, index: Index) -> Self {
        Self { index, ..self }
    }

    /// The measure; by default the availability, or else the first.
    pub fn of(self, measure: impl Into<String>) -> Self {
        Self { of: Some(measure.into()), ..self }
    }

    /// Whether a block's parameter is varied in each of its parts apart, and not in all at once.
    pub fn by_part(self, by_part: bool) -> Self {
        Self { by_part, ..self }
    }

    /// Ranks this parameter, over a range such as `2000..8000`. If none is given, all are ranked,
    /// from half of their value to one and a half times it.
    pub fn vary(mut self, name: impl Into<String>, range: impl Into<String>) -> Self {
        self.ranges.push((name.into(), range.into()));
        self
    }

    /// The most runs of a factorial design; 4,096 by default.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs: Some(runs.min(1 << 20)), ..self }
    }
}

pub(crate) struct Sensitivity {
    pub index: Index,
    pub measure: String,
    pub nominal: Value,
    /// The largest index first.
    pub rows: Vec<Row>,
    pub design: Option<Design>,
    /// For a full factorial design: pairs of factors and their interactions, the largest first.
    pub interactions: Vec<([String; 2], f64)>,
    pub notes: Vec<Diagnostic>,
}

impl Sensitivity {
    /// Keeps the parameters that matter at least a ten-thousandth as much as the first.
    pub fn drop_negligible(&mut self) {
        let least = self.rows.first().map_or(0.0, |first| 1e-4 * first.index.abs());
        self.rows.retain(|row| row.index.abs() >= least);
    }
}

pub(crate) struct Row {
    pub factor: Factor,
    pub range: [f64; 2],
    pub index: f64,
    /// For the combined index, the three that make it up.
    pub parts: Vec<f64>,
}

/// `ranges` are in hours, by the names of their parameters.
pub(crate) fn sensitivity(
    subject: Subject,
    ranking: &Ranking,
    name: &str,
    ranges: &[(String, [f64; 2])],
) -> Result<Sensitivity, Diagnostic> {
    let (factors, mut notes) = factors::factors(subject.net, ranking.by_part);
    let mut rows = rows(factors, ranges)?;
    rows.iter_mut().for_each(|row| row.factor.variation.is_rough = ranking.is_rough);
    let is_complement =
        name == "availability" && subject.net.measures.iter().any(|measure| measure.name == "unavailability");
    let names = [if is_complement { "unavailability" } else { name }.to_owned()];
    // Differences of nearly equal values need more digits than a value does.
    let settings = Settings { tolerance: subject.settings.tolerance.min(1e-10), ..subject.settings.clone() };
    let nominal = measure(subject.net, &names, &settings, &Memory::default())?;
    let bench = Bench {
        net: subject.net,
        settings: Settings { progress: Progress::default(), ..settings },
        names,
        is_complement,
        memory: nominal.memory,
    };
    let is_simulated = nominal.values[0].interval.is_some();
    if is_simulated && !matches!(ranking.index, Index::Range | Index::Factorial) {
        let error = Diagnostic::new(
            Code::NotSolvable,
            format!("{} must be simulated, which is too rough for derivatives", quote(name)),
        );
        return Err(error.hint("use `--index range` or `--index factorial`, or approximate the times with `--phases`"));
    }
    if is_simulated {
        let warning = Diagnostic::new(
            Code::Imprecise,
            "the designs were simulated, so indices within their relative error are chance",
        );
        notes.push(warning.hint("lower `--relative-error`"));
    }
    notes.extend(nominal.notes.into_iter().filter(|note| is_simulated || note.code != Code::Imprecise));

    let design = matches!(ranking.index, Index::Factorial | Index::Combined)
        .then(|| Design::new(rows.len(), ranking.runs.unwrap_or(4096)));
    subject.settings.progress.tell(|| format!("varying {} parameters", rows.len()));
    let results = design.as_ref().map(|design| bench.factorial(design, &rows)).transpose()?.unwrap_or_default();
    let effects =
        || (0..rows.len()).filter_map(|factor| Some(design.as_ref()?.effect(&[factor], &results))).collect_vec();
    let mut columns = match ranking.index {
        Index::Derivative => vec![bench.derivatives(&rows, nominal.values[0].value)?],
        Index::Range => vec![bench.each(&rows, Bench::spread)?],
        Index::Averaged => vec![bench.each(&rows, Bench::averaged)?],
        Index::Factorial => vec![effects()],
        Index::Combined => vec![effects(), bench.each(&rows, Bench::spread)?, bench.each(&rows, Bench::averaged)?],
    };
    // A derivative that is lost in the rounding of the measure is none.
    let noise = 10.0 * nominal.values[0].error / bench.ranked(nominal.values[0].value).0.abs();
    if matches!(ranking.index, Index::Derivative | Index::Averaged) {
        columns[0].iter_mut().filter(|index| index.abs() < noise).for_each(|index| *index = 0.0);
    }
    let indices = if columns.len() == 1 { columns.remove(0) } else { combined(&columns) };
    for (position, row) in rows.iter_mut().enumerate() {
        (row.index, row.parts) = (indices[position] + 0.0, columns.iter().map(|column| column[position]).collect());
    }
    let pairs = design.iter().filter(|design| design.is_full()).flat_map(|design| {
        (0..rows.len())
            .array_combinations()
            .map(|[a, b]| ([a, b].map(|factor| rows[factor].factor.name.clone()), design.effect(&[a, b], &results)))
    });
    let interactions = pairs.sorted_by(|a, b| b.1.abs().total_cmp(&a.1.abs())).collect();
    rows.sort_by(|a, b| size(b.index).total_cmp(&size(a.index)));
    let nominal = if is_complement { nominal.values[0].complement() } else { nominal.values[0].clone() };
    Ok(Sensitivity { index: ranking.index, measure: name.to_owned(), nominal, rows, design, interactions, notes })
}

/// The size of an index, to the digits in which two indices can really differ.
fn size(index: f64) -> f64 {
    format!("{:.7e}", index.abs()).parse().ok().filter(|size: &f64| !size.is_nan()).unwrap_or(0.0)
}

/// Each factor's indices, divided by its place in their rankings, and added.
fn combined(columns: &[Vec<f64>]) -> Vec<f64> {
    let sizes = columns.iter().map(|column| column.iter().map(|index| size(*index)).collect_vec()).collect_vec();
    let share = |factor: usize, sizes: &Vec<f64>| {
        sizes[factor] / (1 + sizes.iter().filter(|other| **other > sizes[factor]).count()) as f64
    };
    (0..columns[0].len()).map(|factor| sizes.iter().map(|sizes| share(factor, sizes)).sum()).collect()
}

fn rows(factors: Vec<Factor>, ranges: &[(String, [f64; 2])]) -> Result<Vec<Row>, Diagnostic> {
    let row = |factor: &Factor, range: [f64; 2]| Row {
        range: range.map(|end| factor.within_range(end)),
        factor: factor.clone(),
        index: 0.0,
        parts: Vec::new(),
    };
    if factors.is_empty() {
        return Err(Diagnostic::new(Code::NothingToAnalyse, "there is no named time, rate or probability to vary"));
    } else if ranges.is_empty() {
        return Ok(factors.iter().map(|factor| row(factor, [0.5, 1.5].map(|share| share * factor.value))).collect());
    }
    let names = || factors.iter().map(|factor| factor.name.as_str());
    let chosen = |(name, range): &(String, [f64; 2])| match factors
        .iter()
        .find(|factor| fold(&factor.name) == fold(name.trim_start_matches('$')))
    {
        Some(factor) if range.iter().all(|end| end * factor.value > 0.0) => Ok(row(factor, *range)),
        Some(_) => Err(Diagnostic::new(Code::OutOfRange, format!("the range of {} must not reach zero", quote(name)))),
        None => Err(Diagnostic::new(Code::UnknownName, format!("{} is no parameter that can be ranked", quote(name)))
            .hint(format!("those are {}", list(names())))
            .suggest(name, names())),
    };
    ranges.iter().map(chosen).collect()
}

#[cfg(test)]
mod tests {
    /// Melo's Figure 5.2.
    #[test]
    fn ties_share_the_better_place() {
        let columns = [vec![0.9, 0.8, 0.95, 0.85], vec![0.7, 0.75, 0.6, 0.75], vec![0.75, 0.85, 0.7, 0.7]];
        for (got, want) in super::combined(&columns).into_iter().zip([1.05833, 1.8, 1.33333, 1.26667]) {
            assert!((got - want).abs() < 1e-5);
        }
    }
}
