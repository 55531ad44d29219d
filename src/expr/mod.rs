//! Numbers and conditions, generic in what their variables stand for.
//!
//! The same two types carry a guard over parts and states, over places once it is lowered, and over
//! solved groups when measures are combined. Constructors fold whatever is constant, so replacing a
//! variable also simplifies.

mod condition;
mod duration;
mod number;
mod show;
mod statistic;
mod walk;

use std::convert::Infallible;

use index_vec::IndexVec;

pub(crate) use condition::{Comparison, Condition};
pub(crate) use duration::{Distribution, Duration, Family};
pub(crate) use number::{Number, Operator, Real};
pub(crate) use show::{Notation, PLAIN, Syntax, decimal};
pub(crate) use statistic::{Averaged, Formula, Statistic};

use crate::ids::ids;

ids! { ParameterId; }

/// A number that depends on parameters alone.
pub(crate) type Constant = Number<Infallible>;

/// A named number, which stays symbolic all the way into an exported net.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    /// The name by which `--set` knows it.
    pub name: String,
    pub value: f64,
}

pub(crate) type Parameters = IndexVec<ParameterId, Parameter>;

impl Constant {
    pub fn value(&self, parameters: &Parameters) -> f64 {
        self.evaluate(parameters, &|never| match *never {})
    }

    /// The same number, for use where variables are allowed too.
    pub fn widen<V>(&self) -> Number<V> {
        self.substitute(&mut |never| match *never {})
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type N = Number<char>;

    fn shown(number: &N) -> String {
        Notation { syntax: &PLAIN, variable: &|v: &char| v.to_string(), parameter: &|_| String::new() }.number(number)
    }

    #[test]
    fn constants_fold() {
        let x = || N::Variable('x');
        assert_eq!(shown(&(N::literal(2) * N::literal(3) + x() * N::literal(1))), "x + 6");
        assert_eq!((N::literal(1) / x()).reciprocal(), x());
        assert_eq!(shown(&(x() - (x() + x()) / (x() * x()))), "x - (x + x) / (x * x)");
    }

    #[test]
    fn a_count_of_one_condition_is_that_condition() {
        let up = N::Variable('x').at_least(N::literal(2));
        assert_eq!(N::indicator(up.clone()).at_least(N::literal(1)), up);
        assert_eq!(N::indicator(up.clone()).zero(), !up);
    }

    #[test]
    fn a_condition_and_its_negation_never_agree() {
        let ratio = (N::Variable('x') / N::Variable('x')).at_least(N::literal(0.5));
        let holds = |condition: &Condition<char>| condition.holds(&Parameters::new(), &|_| 0.0);
        assert_ne!(holds(&ratio), holds(&!ratio.clone()));
    }
}
