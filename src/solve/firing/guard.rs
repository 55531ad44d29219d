//! Guards, compiled. Nearly all of them bound sums of tokens, which needs no floats and no tree walk.

use super::{Marking, evaluate};
use crate::expr::{Comparison, Condition};
use crate::net::{Guard, Marked, PlaceId, summed_places};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::solve) enum Test {
    /// Whether the tokens in `places` add up to something in `least..=most` is `inside`.
    Total {
        places: Box<[PlaceId]>,
        least: i64,
        most: i64,
        inside: bool,
    },
    All(Box<[Test]>),
    Any(Box<[Test]>),
    Compare(Comparison, Box<[Marked; 2]>),
}

impl Test {
    /// The guard's parameters must be bound.
    pub fn compile(guard: &Guard) -> Self {
        match guard {
            Condition::Always(true) => Test::All(Box::new([])),
            Condition::Always(false) => Test::Any(Box::new([])),
            Condition::All(operands) => Test::All(operands.iter().map(Self::compile).collect()),
            Condition::Any(operands) => Test::Any(operands.iter().map(Self::compile).collect()),
            Condition::Compare(comparison, sides) => {
                Self::total(*comparison, sides).unwrap_or_else(|| Test::Compare(*comparison, sides.clone()))
            }
        }
    }

    fn total(comparison: Comparison, [sum, bound]: &[Marked; 2]) -> Option<Self> {
        let places = summed_places(sum)?.into();
        let bound = bound.as_literal().filter(|bound| !bound.is_nan())?;
        let (above, below) = (bound.ceil() as i64, bound.floor() as i64);
        let (least, most, inside) = match comparison {
            Comparison::AtLeast => (above, i64::MAX, true),
            Comparison::Less => (above, i64::MAX, false),
            Comparison::AtMost => (0, below, true),
            Comparison::Greater => (0, below, false),
            Comparison::Equal => (above, below, true),
            Comparison::Unequal => (above, below, false),
        };
        Some(Test::Total { places, least, most, inside })
    }

    #[inline]
    pub fn holds(&self, marking: &Marking) -> bool {
        match self {
            Test::Total { places, least, most, inside } => {
                let total: i64 = places.iter().map(|place| i64::from(marking[*place])).sum();
                (*least..=*most).contains(&total) == *inside
            }
            Test::All(tests) => tests.iter().all(|test| test.holds(marking)),
            Test::Any(tests) => tests.iter().any(|test| test.holds(marking)),
            Test::Compare(comparison, sides) => {
                comparison.holds(evaluate(&sides[0], marking), evaluate(&sides[1], marking))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::{Number, Parameters};

    #[test]
    fn a_compiled_comparison_agrees_with_the_plain_one() {
        use Comparison::*;
        let sum = Number::Variable(PlaceId::new(0)) + Number::Variable(PlaceId::new(1));
        for comparison in [Equal, Unequal, Less, AtMost, Greater, AtLeast] {
            for (bound, tokens) in itertools::iproduct!([-1.0, 0.0, 1.5, 2.0, f64::INFINITY], 0..4) {
                let guard = Condition::compare(comparison, sum.clone(), Number::literal(bound));
                let marking = index_vec::index_vec![tokens, tokens / 2];
                let plainly = guard.holds(&Parameters::new(), &|place| f64::from(marking[*place]));
                assert_eq!(Test::compile(&guard).holds(&marking), plainly);
            }
        }
    }
}
