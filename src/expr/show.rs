//! Expressions as text, in a syntax that the caller chooses.

use super::{Comparison, Condition, Number, Operator, ParameterId, Real};

/// The spellings in which target languages differ.
pub(crate) struct Syntax {
    pub and: &'static str,
    pub or: &'static str,
    pub equal: &'static str,
    pub unequal: &'static str,
    /// Some parsers want every comparison in parentheses.
    pub enclose_comparisons: bool,
}

/// The syntax of our own conditions.
pub(crate) const PLAIN: Syntax = Syntax { and: "and", or: "or", equal: "=", unequal: "!=", enclose_comparisons: false };

/// A syntax, with the names of the variables and parameters.
pub(crate) struct Notation<'a, V> {
    pub syntax: &'a Syntax,
    pub variable: &'a dyn Fn(&V) -> String,
    pub parameter: &'a dyn Fn(ParameterId) -> String,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

impl<V> Notation<'_, V> {
    /// Literals are plain decimals, never with an exponent, which several solvers reject.
    pub fn number(&self, number: &Number<V>) -> String {
        self.operand(number, Binding::Sum)
    }

    fn operand(&self, number: &Number<V>, context: Binding) -> String {
        let (binding, text) = match number {
            Number::Literal(Real(value)) if *value < 0.0 => return format!("(0 - {})", -value),
            Number::Literal(Real(value)) => return value.to_string(),
            Number::Parameter(id) => return (self.parameter)(*id),
            Number::Variable(variable) => return (self.variable)(variable),
            Number::Indicator(condition) => return format!("if({}, 1, 0)", self.condition(condition)),
            Number::Sum(terms) => {
                (Binding::Sum, terms.iter().map(|term| self.number(term)).collect::<Vec<_>>().join(" + "))
            }
            Number::Binary(operator, operands) => {
                let [a, b] = &**operands;
                let (sign, left, right) = match operator {
                    Operator::Subtract => ('-', Binding::Sum, Binding::Product),
                    Operator::Multiply => ('*', Binding::Product, Binding::Atom),
                    Operator::Divide => ('/', Binding::Product, Binding::Atom),
                    Operator::Quotient => return format!("floor({})", self.number_over(a, b)),
                    Operator::Min => return format!("min({}, {})", self.number(a), self.number(b)),
                    Operator::Max => return format!("max({}, {})", self.number(a), self.number(b)),
                };
                (left, format!("{} {sign} {}", self.operand(a, left), self.operand(b, right)))
            }
        };
        if binding < context { format!("({text})") } else { text }
    }

    fn number_over(&self, a: &Number<V>, b: &Number<V>) -> String {
        format!("{} / {}", self.operand(a, Binding::Product), self.operand(b, Binding::Atom))
    }

    pub fn condition(&self, condition: &Condition<V>) -> String {
        let connect = |operands: &[Condition<V>], word: &str| {
            let shown = operands.iter().map(|operand| match operand {
                Condition::All(_) | Condition::Any(_) => format!("({})", self.condition(operand)),
                _ => self.condition(operand),
            });
            shown.collect::<Vec<_>>().join(&format!(" {word} "))
        };
        match condition {
            Condition::Always(holds) => {
                self.comparison(Comparison::Equal, &Number::ONE, &Number::literal(u8::from(*holds)))
            }
            Condition::Compare(comparison, sides) => self.comparison(*comparison, &sides[0], &sides[1]),
            Condition::All(all) => connect(all, self.syntax.and),
            Condition::Any(any) => connect(any, self.syntax.or),
        }
    }

    fn comparison(&self, comparison: Comparison, a: &Number<V>, b: &Number<V>) -> String {
        let sign = match comparison {
            Comparison::Equal => self.syntax.equal,
            Comparison::Unequal => self.syntax.unequal,
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
            Comparison::Greater => ">",
            Comparison::AtLeast => ">=",
        };
        if self.syntax.enclose_comparisons {
            format!("({} {sign} {})", self.operand(a, Binding::Atom), self.operand(b, Binding::Atom))
        } else {
            format!("{} {sign} {}", self.number(a), self.number(b))
        }
    }
}
