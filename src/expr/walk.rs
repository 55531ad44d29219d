//! Walks over expressions. Numbers and conditions hold each other, and can be walked in the same ways.

use super::{Condition, Number, Parameters};

/// Defines the walks that follow from `rebuild` and `each_leaf`.
macro_rules! walks {
    ($($Expression:ident),+) => {$(
        impl<V> $Expression<V> {
            /// Replaces each variable by an expression.
            pub fn substitute<W>(&self, variable: &mut impl FnMut(&V) -> Number<W>) -> $Expression<W> {
                self.rebuild(None, variable)
            }

            /// Replaces each variable by an expression, and each parameter by its value.
            pub fn bind<W>(
                &self,
                parameters: &Parameters,
                variable: &mut impl FnMut(&V) -> Number<W>,
            ) -> $Expression<W> {
                self.rebuild(Some(parameters), variable)
            }

            /// Replaces each parameter by its value.
            pub fn bound(&self, parameters: &Parameters) -> Self
            where
                V: Clone,
            {
                self.bind(parameters, &mut |variable| Number::Variable(variable.clone()))
            }

            /// In size; 0 if there is none.
            pub fn largest_literal(&self) -> f64 {
                let mut largest: f64 = 0.0;
                self.each_leaf(&mut |leaf| largest = largest.max(leaf.as_literal().map_or(0.0, f64::abs)));
                largest
            }

            pub fn each_variable<'a>(&'a self, visit: &mut dyn FnMut(&'a V)) {
                self.each_leaf(&mut |leaf| {
                    if let Number::Variable(variable) = leaf {
                        visit(variable);
                    }
                });
            }
        }
    )+};
}

walks!(Number, Condition);

impl<V> Number<V> {
    fn rebuild<W>(&self, parameters: Option<&Parameters>, variable: &mut dyn FnMut(&V) -> Number<W>) -> Number<W> {
        match self {
            Number::Literal(value) => Number::Literal(*value),
            Number::Parameter(id) => parameters.map_or(Number::Parameter(*id), |all| Number::literal(all[*id].value)),
            Number::Variable(v) => variable(v),
            Number::Sum(terms) => Number::sum(terms.iter().map(|term| term.rebuild(parameters, variable))),
            Number::Binary(operator, operands) => {
                let [a, b] = &**operands;
                Number::binary(*operator, a.rebuild(parameters, variable), b.rebuild(parameters, variable))
            }
            Number::Indicator(condition) => Number::indicator(condition.rebuild(parameters, variable)),
        }
    }

    /// Calls `leaf` on every literal, parameter and variable.
    pub fn each_leaf<'a>(&'a self, leaf: &mut dyn FnMut(&'a Number<V>)) {
        match self {
            Number::Sum(terms) => terms.iter().for_each(|term| term.each_leaf(leaf)),
            Number::Binary(_, operands) => operands.iter().for_each(|operand| operand.each_leaf(leaf)),
            Number::Indicator(condition) => condition.each_leaf(leaf),
            _ => leaf(self),
        }
    }
}

impl<V> Condition<V> {
    fn rebuild<W>(&self, parameters: Option<&Parameters>, variable: &mut dyn FnMut(&V) -> Number<W>) -> Condition<W> {
        match self {
            Condition::Always(holds) => Condition::Always(*holds),
            Condition::Compare(comparison, sides) => {
                let [a, b] = &**sides;
                Condition::compare(*comparison, a.rebuild(parameters, variable), b.rebuild(parameters, variable))
            }
            Condition::All(all) => Condition::all(all.iter().map(|each| each.rebuild(parameters, variable))),
            Condition::Any(any) => Condition::any(any.iter().map(|each| each.rebuild(parameters, variable))),
        }
    }

    pub fn each_leaf<'a>(&'a self, leaf: &mut dyn FnMut(&'a Number<V>)) {
        match self {
            Condition::Always(_) => {}
            Condition::Compare(_, sides) => sides.iter().for_each(|side| side.each_leaf(leaf)),
            Condition::All(operands) | Condition::Any(operands) => {
                operands.iter().for_each(|operand| operand.each_leaf(leaf));
            }
        }
    }
}
