//! Two-level factorial designs (Box and Hunter 1961).

use itertools::Itertools;

/// A plan of runs in which each factor's column is the product of some of the base columns.
pub(crate) struct Factorial {
    pub runs: usize,
    /// For each factor, one bit for each base column in its product.
    columns: Vec<usize>,
}

impl Factorial {
    /// The full design if it has at most `most_runs` runs, and else the largest fraction that has, or
    /// the smallest that can tell the factors apart.
    pub fn new(factors: usize, most_runs: usize) -> Self {
        let fewest = (factors + 1).next_power_of_two().ilog2() as usize;
        let bases = (most_runs.max(1).ilog2() as usize).max(fewest).min(factors);
        // Products of an odd number of columns are never the product of two others of their kind, so
        // they keep main effects clear of pairs. Long products are confounded only with long interactions.
        let rank =
            |column: &usize| (column.count_ones() != 1, column.count_ones().is_multiple_of(2), column.count_zeros());
        Self { runs: 1 << bases, columns: (1..1 << bases).sorted_by_key(rank).take(factors).collect() }
    }

    pub fn is_full(&self) -> bool {
        self.columns.iter().all(|column| column.count_ones() == 1)
    }

    /// Whether no main effect is confounded with the interaction of two factors.
    pub fn keeps_pairs_apart(&self) -> bool {
        self.columns.iter().all(|column| column.count_ones() % 2 == 1)
    }

    pub fn is_high(&self, run: usize, factor: usize) -> bool {
        (!run & self.columns[factor]).count_ones().is_multiple_of(2)
    }

    /// The effect of one factor, or the interaction of several, given the result of each run.
    pub fn effect(&self, factors: &[usize], results: &[f64]) -> f64 {
        let is_high =
            |run: usize| factors.iter().filter(|factor| !self.is_high(run, **factor)).count().is_multiple_of(2);
        let signed = results.iter().enumerate().map(|(run, result)| if is_high(run) { *result } else { -result });
        2.0 * signed.sum::<f64>() / self.runs as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fraction_finds_main_effects_beside_an_interaction() {
        for (factors, most_runs, runs) in [(3, 4096, 8), (12, 32, 32), (40, 128, 128)] {
            let design = Factorial::new(factors, most_runs);
            assert!(design.runs == runs && design.keeps_pairs_apart() && design.is_full() == (factors == 3));
            let level = |run: usize, factor: usize| if design.is_high(run, factor) { 1.0 } else { -1.0 };
            let result = |run| {
                (0..factors).map(|factor| factor as f64 * level(run, factor)).sum::<f64>()
                    + 7.0 * level(run, 0) * level(run, 1)
            };
            let results = (0..runs).map(result).collect_vec();
            (0..factors).for_each(|factor| assert_eq!(design.effect(&[factor], &results), 2.0 * factor as f64));
            assert_eq!(design.effect(&[0, 1], &results), 14.0);
        }
        assert!(!Factorial::new(12, 16).keeps_pairs_apart());
    }
}
