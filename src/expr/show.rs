//! Expressions as text, in a syntax that the caller chooses.

use itertools::Itertools;

use super::{Comparison, Condition, Number, Operator, ParameterId, Real};

/// The spellings in which target languages differ. In a function, each `_` stands for an argument.
pub(crate) struct Syntax {
    pub and: &'static str,
    pub or: &'static str,
    pub equal: &'static str,
    pub unequal: &'static str,
    pub choice: &'static str,
    pub min: &'static str,
    pub max: &'static str,
    pub floor: &'static str,
    /// Some parsers want every comparison in parentheses.
    pub enclose_comparisons: bool,
    /// Whether `1 / 2` might be 0, so that a division needs a real operand.
    pub has_integer_division: bool,
}

/// The syntax of our own conditions.
pub(crate) const PLAIN: Syntax = Syntax {
    and: "and",
    or: "or",
    equal: "=",
    unequal: "!=",
    choice: "if(_, _, _)",
    min: "min(_, _)",
    max: "max(_, _)",
    floor: "floor(_)",
    enclose_comparisons: false,
    has_integer_division: false,
};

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

/// A plain decimal with a point. Several solvers reject an exponent.
pub(crate) fn decimal(value: f64) -> String {
    if value.fract() == 0.0 { format!("{value}.0") } else { value.to_string() }
}

fn call<const N: usize>(function: &str, arguments: [String; N]) -> String {
    function.split('_').interleave(arguments.iter().map(String::as_str)).collect()
}

impl<V> Notation<'_, V> {
    pub fn number(&self, number: &Number<V>) -> String {
        self.operand(number, Binding::Sum)
    }

    fn operand(&self, number: &Number<V>, context: Binding) -> String {
        let (binding, text) = match number {
            Number::Literal(Real(value)) if *value < 0.0 => {
                (Binding::Atom, format!("(0 - {})", self.number(&Number::literal(-value))))
            }
            Number::Literal(Real(value)) if *value > f64::from(i32::MAX) => (Binding::Atom, decimal(*value)),
            Number::Literal(Real(value)) => (Binding::Atom, value.to_string()),
            Number::Parameter(id) => (Binding::Atom, (self.parameter)(*id)),
            Number::Variable(variable) => (Binding::Atom, (self.variable)(variable)),
            Number::Indicator(condition) => (Binding::Atom, self.choice(condition, &Number::ONE)),
            Number::Sum(terms) => (Binding::Sum, terms.iter().map(|term| self.number(term)).join(" + ")),
            Number::Binary(operator, operands) => self.binary(*operator, &operands[0], &operands[1]),
        };
        if binding < context { format!("({text})") } else { text }
    }

    fn binary(&self, operator: Operator, a: &Number<V>, b: &Number<V>) -> (Binding, String) {
        match (operator, a) {
            (Operator::Subtract, _) => {
                (Binding::Sum, format!("{} - {}", self.number(a), self.operand(b, Binding::Product)))
            }
            // The factor may be undefined where the condition fails.
            (Operator::Multiply, Number::Indicator(condition)) => (Binding::Atom, self.choice(condition, b)),
            (Operator::Multiply, _) => (
                Binding::Product,
                format!("{} * {}", self.operand(a, Binding::Product), self.operand(b, Binding::Atom)),
            ),
            (Operator::Divide, _) => (Binding::Product, self.division(a, b)),
            (Operator::Quotient, _) if b.is(1.0) => (Binding::Atom, call(self.syntax.floor, [self.number(a)])),
            (Operator::Quotient, _) => (Binding::Atom, call(self.syntax.floor, [self.division(a, b)])),
            (Operator::Min, _) => (Binding::Atom, call(self.syntax.min, [self.number(a), self.number(b)])),
            (Operator::Max, _) => (Binding::Atom, call(self.syntax.max, [self.number(a), self.number(b)])),
        }
    }

    fn choice(&self, condition: &Condition<V>, chosen: &Number<V>) -> String {
        call(self.syntax.choice, [self.condition(condition), self.number(chosen), "0".to_owned()])
    }

    fn division(&self, a: &Number<V>, b: &Number<V>) -> String {
        let (dividend, divisor) = (self.operand(a, Binding::Product), self.operand(b, Binding::Atom));
        match (a.as_literal(), b.as_literal()) {
            _ if !self.syntax.has_integer_division => format!("{dividend} / {divisor}"),
            (Some(a @ 0.0..), _) => format!("{} / {divisor}", decimal(a)),
            (_, Some(b @ 0.0..)) => format!("{dividend} / {}", decimal(b)),
            _ => format!("1.0 * {dividend} / {divisor}"),
        }
    }

    pub fn condition(&self, condition: &Condition<V>) -> String {
        let connect = |operands: &[Condition<V>], word: &str| {
            let mut shown = operands.iter().map(|operand| match operand {
                Condition::All(_) | Condition::Any(_) => format!("({})", self.condition(operand)),
                _ => self.condition(operand),
            });
            shown.join(&format!(" {word} "))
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
