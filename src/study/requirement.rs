//! Conditions on the results, such as `availability >= 0.999`.

use itertools::Itertools;

use super::analysis::{Analysis, Outcome, Verdict};
use super::measure::find_measure;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::expr::{Condition, Number, Parameters};
use crate::net::Net;
use crate::syntax::condition::Expression;
use crate::words::{quote, significant};

/// Of so many simulated measures, every combination of the ends of their intervals is tried.
const MOST_INTERVALS: usize = 12;

pub(crate) struct Requirement {
    condition: Condition<String>,
    text: String,
    span: Span,
}

impl Requirement {
    pub fn parse(text: &str, span: Span, net: &Net) -> Result<Self, Diagnostic> {
        let fault = |cause: Diagnostic| {
            Diagnostic { message: format!("the requirement is {}, but {}", quote(text), cause.message), ..cause }
                .at(span)
        };
        let malformed = |reason: &str| {
            let usage =
                "compare measures with numbers, as in `availability >= 99.9% and downtime < 8`; times are in hours";
            fault(Diagnostic::new(Code::InvalidCondition, reason).hint(usage))
        };
        let expression = Expression::parse(&without_percentages(text)).map_err(|error| malformed(&error.reason))?;
        let written = condition(&expression).ok_or_else(|| malformed("it is no comparison of measures"))?;
        let mut unknown = None;
        let condition = written.substitute(&mut |name| {
            Number::Variable(find_measure(name, net).unwrap_or_else(|error| {
                unknown.get_or_insert(error);
                String::new()
            }))
        });
        unknown.map_or(Ok(Self { condition, text: text.to_owned(), span }), |error| Err(fault(error)))
    }

    pub fn measures(&self) -> Vec<String> {
        let mut names = Vec::new();
        self.condition.each_variable(&mut |name| names.push(name.clone()));
        names.into_iter().unique().collect()
    }

    /// Notes an error if the analysis misses the requirement, and a warning if a simulation leaves that in doubt.
    pub fn judge(&self, analysis: &Analysis, notes: &mut Vec<Diagnostic>) -> Verdict {
        let shown = |name: &String| analysis.value(name).map_or("unknown".to_owned(), |value| significant(value, 10));
        let values = self.measures().iter().map(|name| format!("{name} is {}", shown(name))).join(", ");
        let outcome = self.outcome(analysis);
        let code = match outcome {
            Outcome::Met => None,
            Outcome::Doubtful => Some(Code::Imprecise),
            Outcome::Missed => Some(Code::RequirementUnmet),
        };
        let message = format!("the requirement {} {}", quote(&self.text), outcome.predicate());
        notes.extend(code.map(|code| Diagnostic::new(code, message).at(self.span).hint(&values)));
        Verdict { requirement: self.text.clone(), outcome, values }
    }

    fn outcome(&self, analysis: &Analysis) -> Outcome {
        let names = self.measures();
        let holds_with = |moved: &[(&String, f64)]| {
            let value = |name: &String| {
                let end = moved.iter().find(|(own, _)| *own == name).map(|(_, end)| *end);
                end.or(analysis.value(name)).unwrap_or(f64::NAN)
            };
            self.condition.holds(&Parameters::new(), &value)
        };
        if names.iter().any(|name| analysis.value(name).is_none()) || !holds_with(&[]) {
            return Outcome::Missed;
        }
        let intervals = names.iter().filter_map(|name| Some(analysis.figure(name)?.interval?.map(|end| (name, end))));
        let mut corners = intervals.take(MOST_INTERVALS).multi_cartesian_product();
        if corners.all(|corner| holds_with(&corner)) { Outcome::Met } else { Outcome::Doubtful }
    }
}

/// Results are shown as percentages, so `99.9 %` stands for `99.9e-2`, except within braces or quotes.
fn without_percentages(text: &str) -> String {
    let (mut plain, mut is_in_name) = (String::new(), false);
    for character in text.chars() {
        is_in_name ^= matches!(character, '\'' | '{' | '}');
        if character == '%' && !is_in_name && plain.trim_end().ends_with(|last: char| last.is_ascii_digit()) {
            plain = format!("{}e-2", plain.trim_end());
        } else {
            plain.push(character);
        }
    }
    plain
}

fn condition(expression: &Expression) -> Option<Condition<String>> {
    let each = |operands: &[Expression]| operands.iter().map(condition).collect::<Option<Vec<_>>>();
    match expression {
        Expression::All(operands) => each(operands).map(Condition::all),
        Expression::Any(operands) => each(operands).map(Condition::any),
        Expression::Not(inner) => condition(inner).map(|inner| !inner),
        Expression::Compare(comparison, sides) => {
            Some(Condition::compare(*comparison, number(&sides[0])?, number(&sides[1])?))
        }
        _ => None,
    }
}

fn number(expression: &Expression) -> Option<Number<String>> {
    match expression {
        Expression::Number(literal) => Some(Number::literal(*literal)),
        Expression::Path(path) => Some(Number::Variable(path.to_string())),
        Expression::Parameter(name) => Some(Number::Variable(name.to_string())),
        Expression::Sum(terms) => terms.iter().map(number).collect::<Option<Vec<_>>>().map(Number::sum),
        Expression::Binary(operator, sides) => Some(Number::binary(*operator, number(&sides[0])?, number(&sides[1])?)),
        _ => None,
    }
}
