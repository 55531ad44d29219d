//! The stationary distribution of an irreducible continuous-time Markov chain.

use super::elimination::Band;
use super::{Method, Sparse, multilevel};
use crate::solve::failure::Failure;

/// Elimination is chosen while it needs at most this many multiplications.
const ELIMINATION_BUDGET: f64 = 3e8;

pub(in crate::solve) struct Stationary {
    pub probabilities: Vec<f64>,
    pub method: Method,
    /// The estimated relative error of the probabilities.
    pub error: f64,
}

/// `rates` holds the rate from each row to each column; its diagonal does not matter.
pub(in crate::solve) fn stationary(rates: &Sparse) -> Result<Stationary, Failure> {
    stationary_near(rates, None, 1e-12)
}

/// The same, starting from a guess if the chain is too large to be solved directly.
pub(super) fn stationary_near(rates: &Sparse, guess: Option<Vec<f64>>, tolerance: f64) -> Result<Stationary, Failure> {
    let band = Band::of(rates);
    if band.work() <= ELIMINATION_BUDGET {
        let error = f64::EPSILON * rates.rows() as f64;
        return Ok(Stationary { probabilities: band.eliminate(rates), method: Method::Elimination, error });
    }
    let (probabilities, error) = multilevel::solve(rates, guess, tolerance)?;
    Ok(Stationary { probabilities, method: Method::Iteration, error })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::testing::assert_close;

    /// Independent two-state parts, one for each bit of the state's number.
    fn independent(parts: &[(f64, f64)]) -> (Sparse, Vec<f64>) {
        let states = 1 << parts.len();
        let is_down = |state: usize, part: usize| state >> part & 1 == 1;
        let rates = Sparse::from_rows(states, |state, row| {
            let each = parts.iter().enumerate();
            row.extend(each.map(|(part, (fail, fix))| {
                ((state ^ 1 << part) as u32, if is_down(state, part) { *fix } else { *fail })
            }));
        });
        let exact = (0..states).map(|state| {
            let each = parts.iter().enumerate();
            each.map(|(part, (fail, fix))| if is_down(state, part) { fail } else { fix } / (fail + fix)).product()
        });
        (rates, exact.collect())
    }

    #[test]
    fn both_methods_get_tiny_probabilities_right_on_a_stiff_chain() {
        let mut parts =
            vec![(4e3, 3e3), (1e-5, 1e-2), (1e-4, 0.5), (60.0, 720.0), (1e-3, 1e-3), (1e-6, 2.0), (1.0, 1.0)];
        for method in [Method::Elimination, Method::Iteration] {
            let (rates, exact) = independent(&parts);
            let solved = stationary(&rates).unwrap();
            assert_eq!(solved.method, method);
            for (got, want) in solved.probabilities.iter().zip(exact).filter(|(_, want)| *want > 1e-24) {
                assert_close(*got, want, 1e-9);
            }
            parts.extend([(2e-4, 0.1), (12.0, 3e3), (1e-5, 1e-4), (0.3, 7.0), (1e-2, 5.0)]);
        }
    }

    #[test]
    fn a_long_queue_does_not_overflow() {
        let rates = Sparse::from_rows(5_000, |state, row| {
            row.extend((state < 4_999).then_some((state as u32 + 1, 3.0)));
            row.extend(state.checked_sub(1).map(|before| (before as u32, 1.0)));
        });
        assert_close(stationary(&rates).unwrap().probabilities[4_999], 2.0 / 3.0, 1e-12);
    }
}
