//! Which parameters matter most, by the indices of Melo (2017).

mod bench;
mod factorial;
mod parameters;
mod ranking;

use itertools::Itertools;

pub use ranking::{Index, Ranking};

use super::Subject;
use super::axis::Axis;
use crate::diagnostic::{Code, Diagnostic};
use crate::solve::Value;
use crate::syntax::unit::Unit;
use crate::words::{fold, list, quote};
use bench::Bench;
use factorial::Factorial;
use parameters::Varied;

const USUAL_RUNS: usize = 4096;

/// A [`Ranking`], with its measure and its ranges looked up.
pub(crate) struct SensitivityRequest<'a> {
    pub ranking: &'a Ranking,
    pub measure: &'a str,
    pub ranges: &'a [Axis],
    /// That of a time without one.
    pub time_unit: Unit,
    /// Whether three digits of the largest derivatives will do.
    pub is_rough: bool,
}

pub(crate) struct Sensitivity {
    pub index: Index,
    pub measure: String,
    pub nominal: Value,
    /// The largest index first.
    pub rows: Vec<Row>,
    /// How many rows have been dropped.
    pub negligible: usize,
    pub factorial: Option<Factorial>,
    /// For a full factorial design; the largest first.
    pub interactions: Vec<Interaction>,
}

pub(crate) struct Row {
    pub parameter: Varied,
    pub range: [f64; 2],
    pub index: f64,
    /// For the combined index, the three that make it up.
    pub terms: Vec<f64>,
}

pub(crate) struct Interaction {
    pub parameters: [String; 2],
    pub effect: f64,
}

impl Sensitivity {
    /// Keeps the parameters that matter at least a ten-thousandth as much as the first.
    pub fn drop_negligible(&mut self) {
        let (all, least) = (self.rows.len(), self.rows.first().map_or(0.0, |first| 1e-4 * first.index.abs()));
        self.rows.retain(|row| row.index.abs() >= least);
        self.negligible += all - self.rows.len();
    }
}

pub(crate) fn sensitivity(
    subject: Subject,
    request: &SensitivityRequest,
    notes: &mut Vec<Diagnostic>,
) -> Result<Sensitivity, Diagnostic> {
    let Ranking { index, by_part, runs, .. } = *request.ranking;
    let mut rows = rows(parameters::varied(subject, by_part, notes), request)?;
    let bench = Bench::new(subject, request.measure, notes)?;
    let nominal = bench.nominal();
    ensure_rankable(request, &nominal, notes)?;

    subject.settings.progress.tell(|| format!("varying {} parameters", rows.len()));
    let has_runs = matches!(index, Index::Factorial | Index::Combined);
    let factorial = has_runs.then(|| Factorial::new(rows.len(), runs.unwrap_or(USUAL_RUNS)));
    let results = factorial.as_ref().map(|runs| bench.factorial(runs, &rows)).transpose()?.unwrap_or_default();
    let effect = |factors: &[usize]| factorial.as_ref().map_or(0.0, |runs| runs.effect(factors, &results));
    let effects = || (0..rows.len()).map(|factor| effect(&[factor])).collect_vec();
    // A derivative that is lost in the rounding of the measure is none.
    let noise = 10.0 * nominal.error / nominal.value.abs();
    let denoised = |all: Vec<f64>| all.into_iter().map(|each| if each.abs() < noise { 0.0 } else { each }).collect();
    let mut terms = Vec::new();
    let indices: Vec<f64> = match index {
        Index::Derivative => denoised(bench.derivatives(&rows)?),
        Index::Range => bench.each(&rows, Bench::spread)?,
        Index::Averaged => denoised(bench.each(&rows, Bench::averaged)?),
        Index::Factorial => effects(),
        Index::Combined => {
            terms = vec![effects(), bench.each(&rows, Bench::spread)?, bench.each(&rows, Bench::averaged)?];
            combined(&terms)
        }
    };

    let is_full = factorial.as_ref().is_some_and(Factorial::is_full);
    let interaction = |pair: [usize; 2]| Interaction {
        parameters: pair.map(|factor| rows[factor].parameter.name.clone()),
        effect: effect(&pair),
    };
    let pairs = (0..if is_full { rows.len() } else { 0 }).array_combinations().map(interaction);
    let interactions = pairs.sorted_by(|a, b| b.effect.abs().total_cmp(&a.effect.abs())).collect();
    for (position, row) in rows.iter_mut().enumerate() {
        row.index = indices[position] + 0.0;
        row.terms = terms.iter().map(|term| term[position]).collect();
    }
    rows.sort_by(|a, b| size(b.index).total_cmp(&size(a.index)));
    Ok(Sensitivity {
        index,
        measure: request.measure.to_owned(),
        nominal,
        rows,
        negligible: 0,
        factorial,
        interactions,
    })
}

/// The parameters that have a range or, if none has, all of them.
fn rows(all: Vec<Varied>, request: &SensitivityRequest) -> Result<Vec<Row>, Diagnostic> {
    let row = |parameter: &Varied, range: [f64; 2]| {
        let mut parameter = parameter.clone();
        parameter.variation.is_rough = request.is_rough;
        Row { range: range.map(|end| parameter.within_range(end)), parameter, index: 0.0, terms: Vec::new() }
    };
    if all.is_empty() {
        return Err(Diagnostic::new(Code::NothingToAnalyse, "there is no named time, rate or probability to vary"));
    }
    if request.ranges.is_empty() {
        return Ok(all.iter().map(|each| row(each, [0.5, 1.5].map(|share| share * each.value))).collect());
    }
    let names = || all.iter().map(|parameter| parameter.name.as_str());
    let chosen = |axis: &Axis| {
        let Some(parameter) = all.iter().find(|each| fold(&each.name) == fold(axis.name.trim_start_matches('$')))
        else {
            let message = format!("{} is no parameter that can be ranked", quote(&axis.name));
            let error = Diagnostic::new(Code::UnknownName, message).hint(format!("those are {}", list(names())));
            return Err(error.suggest(&axis.name, names()));
        };
        Ok(row(parameter, parameter.range(axis, request.time_unit)?))
    };
    request.ranges.iter().map(chosen).collect()
}

/// Fails if the index means nothing for a measure with this value.
fn ensure_rankable(
    request: &SensitivityRequest,
    nominal: &Value,
    notes: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let name = quote(request.measure);
    let takes_derivatives = !matches!(request.ranking.index, Index::Range | Index::Factorial);
    if nominal.interval.is_some() {
        if takes_derivatives {
            let message = format!("{name} must be simulated, which is too rough for derivatives");
            let hint = "use `--index range` or `--index factorial`, or approximate the times with `--phases`";
            return Err(Diagnostic::new(Code::NotSolvable, message).hint(hint));
        }
        let message = "the designs were simulated, so indices within their relative error are chance";
        notes.push(Diagnostic::new(Code::Imprecise, message).hint("lower `--relative-error`"));
    }
    let (state, hint) = match nominal.value {
        0.0 if takes_derivatives && request.measure == "mttf" => {
            ("is 0", "the system is down in its initial state; `--of mean_up_time` ranks by the time between outages")
        }
        0.0 if takes_derivatives => ("is 0", "`--index factorial` gives absolute changes"),
        value if !value.is_finite() => ("has no finite value", "rank by another measure, with `--of`"),
        _ => return Ok(()),
    };
    Err(Diagnostic::new(Code::UndefinedMeasure, format!("{name} {state}, so it has no relative change")).hint(hint))
}

/// The size of an index, to the digits in which two indices can really differ.
fn size(index: f64) -> f64 {
    format!("{:.7e}", index.abs()).parse().ok().filter(|size: &f64| !size.is_nan()).unwrap_or(0.0)
}

/// Each parameter's indices, divided by its place in their rankings, and added.
fn combined(terms: &[Vec<f64>]) -> Vec<f64> {
    let sizes = terms.iter().map(|term| term.iter().map(|index| size(*index)).collect_vec()).collect_vec();
    let share = |row: usize, sizes: &Vec<f64>| {
        sizes[row] / (1 + sizes.iter().filter(|other| **other > sizes[row]).count()) as f64
    };
    (0..terms[0].len()).map(|row| sizes.iter().map(|sizes| share(row, sizes)).sum()).collect()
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
