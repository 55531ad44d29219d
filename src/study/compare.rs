//! Architectures ranked by cost against downtime (Magno 2015).

use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::Caveats;
use crate::solve::Value;

/// One architecture, ready to be compared.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(crate) name: String,
    pub(crate) cost: f64,
    /// Hours a year.
    pub(crate) downtime: Value,
    /// Those of its model, which all its designs share.
    pub(crate) caveats: Arc<Caveats>,
}

pub(crate) struct Ranked {
    pub candidate: Candidate,
    pub distance: f64,
    /// The best-ranked candidate that is no worse in either respect and better in one.
    pub beaten_by: Option<String>,
}

/// The candidates, nearest to no cost and no downtime first. Each respect is scaled by its spread over
/// the candidates, and weighs in with its square.
pub(crate) fn rank(candidates: &[Candidate], weights: [f64; 2]) -> Vec<Ranked> {
    let respects = |candidate: &Candidate| [candidate.cost, candidate.downtime.value];
    let spreads = [0, 1].map(|respect| {
        let values = candidates.iter().map(|candidate| respects(candidate)[respect]);
        let (least, greatest) = values.minmax_by(f64::total_cmp).into_option().unwrap_or_default();
        // A respect in which all are equal, up to rounding, cannot decide.
        if greatest - least > 1e-9 * greatest.abs() { greatest - least } else { f64::INFINITY }
    });
    let distance = |candidate: &Candidate| {
        (0..2)
            .map(|respect| weights[respect] * (respects(candidate)[respect] / spreads[respect]).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let ranked = candidates.iter().sorted_by(|a, b| distance(a).total_cmp(&distance(b))).collect_vec();
    let beats = |a: &Candidate, b: &Candidate| {
        let gains = [0, 1]
            .map(|respect| (respects(b)[respect] - respects(a)[respect]) / respects(b)[respect].abs().max(1e-300));
        gains.iter().all(|gain| *gain >= -1e-12) && gains.iter().any(|gain| *gain > 1e-12)
    };
    let rank = |candidate: &&Candidate| Ranked {
        candidate: (*candidate).clone(),
        distance: distance(candidate),
        beaten_by: ranked.iter().find(|other| beats(other, candidate)).map(|other| other.name.clone()),
    };
    ranked.iter().map(rank).collect()
}
