//! Whether linear inequalities have a solution, by the dual simplex method in exact arithmetic.
//! Bland's (1977) rule of least indices keeps it from cycling.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Verdict;
use crate::net::Vector;

/// The most coefficients that are looked at or worked out.
const MOST_WORK: usize = 20_000_000;

/// `Σ coefficient · variable = value`, in which the `basic` variable has a positive coefficient and
/// stands in no other row.
#[derive(Default)]
struct Row {
    basic: usize,
    coefficients: BTreeMap<usize, BigInt>,
    value: BigInt,
}

/// Whether some y > 0 has `constraint · y ≤ 0` for each constraint.
pub(super) fn has_positive_solution(variables: usize, constraints: impl Iterator<Item = Vector>) -> Verdict {
    // Any solution can be scaled up to y ≥ 1, so solve for y - 1 ≥ 0, with a slack variable for each row.
    let row = |(constraint, slack): (Vector, usize)| Row {
        basic: slack,
        coefficients: constraint.iter().chain([(slack, 1)]).map(|(variable, it)| (variable, it.into())).collect(),
        value: -constraint.iter().map(|(_, it)| BigInt::from(it)).sum::<BigInt>(),
    };
    let (mut rows, mut work): (Vec<Row>, _) = (constraints.zip(variables..).map(row).collect(), 0);
    while work <= MOST_WORK {
        let violated = (0..rows.len()).filter(|at| rows[*at].value.is_negative());
        let Some(at) = violated.min_by_key(|at| rows[*at].basic) else { return Some(true) };
        let mut pivot = std::mem::take(&mut rows[at]);
        let Some((&entering, _)) = pivot.coefficients.iter().find(|(_, it)| it.is_negative()) else {
            return Some(false);
        };
        pivot.basic = entering;
        pivot.numbers().for_each(|number| *number = -&*number);
        work += rows.len();
        for row in rows.iter_mut().filter(|row| row.coefficients.contains_key(&entering)) {
            row.eliminate(&pivot);
            work += row.numbers().map(|number| number.iter_u64_digits().len().pow(2)).sum::<usize>();
        }
        rows[at] = pivot;
    }
    None
}

impl Row {
    fn numbers(&mut self) -> impl Iterator<Item = &mut BigInt> {
        self.coefficients.values_mut().chain([&mut self.value])
    }

    /// Removes the pivot's basic variable from this row.
    fn eliminate(&mut self, pivot: &Row) {
        let (scale, multiple) = (&pivot.coefficients[&pivot.basic], self.coefficients[&pivot.basic].clone());
        self.numbers().for_each(|number| *number *= scale);
        self.value -= &multiple * &pivot.value;
        for (variable, coefficient) in &pivot.coefficients {
            *self.coefficients.entry(*variable).or_default() -= &multiple * coefficient;
        }
        self.coefficients.retain(|_, coefficient| !coefficient.is_zero());
        let divisor = self.numbers().fold(BigInt::ZERO, |divisor, number| divisor.gcd(number));
        self.numbers().for_each(|number| *number /= &divisor);
    }
}
