//! Conditions on the results, such as `availability >= 0.999`.

use itertools::Itertools;

use super::Analysis;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::expr::{Condition, Number, Parameters};
use crate::syntax::condition::Expression;
use crate::words::{fold, list, quote, significant};

pub(crate) struct Requirement {
    condition: Condition<String>,
    text: String,
    span: Span,
}

impl Requirement {
    /// `measures` are the names that it may use.
    pub fn parse(text: &str, span: Span, measures: &[&str]) -> Result<Self, Diagnostic> {
        let fault = |code, reason: String| {
            Diagnostic::new(code, format!("the requirement is {}, but {reason}", quote(text))).at(span)
        };
        let usage = "compare measures with numbers, as in `availability >= 0.999 and downtime < 8`";
        let expression =
            Expression::parse(text).map_err(|malformed| fault(Code::InvalidCondition, malformed.reason).hint(usage))?;
        let written = condition(&expression)
            .ok_or_else(|| fault(Code::InvalidCondition, "it is no comparison of measures".to_owned()).hint(usage))?;
        let mut unknown = None;
        let condition = written.substitute(&mut |name| {
            let known = measures
                .iter()
                .find(|measure| **measure == name)
                .or_else(|| measures.iter().find(|measure| fold(measure) == fold(name)));
            unknown = unknown.take().or_else(|| known.is_none().then(|| name.clone()));
            Number::Variable(known.copied().unwrap_or_default().to_owned())
        });
        match unknown {
            Some(name) => Err(fault(Code::UnknownName, format!("there is no measure {}", quote(&name)))
                .hint(format!("the measures are {}", list(measures)))
                .suggest(&name, measures.iter().copied())),
            None => Ok(Self { condition, text: text.to_owned(), span }),
        }
    }

    pub fn measures(&self) -> Vec<String> {
        let mut names = Vec::new();
        self.condition.each_variable(&mut |name| names.push(name.clone()));
        names
    }

    /// An error if the analysis misses the requirement, and a warning if a simulation leaves that in doubt.
    pub fn judge(&self, analysis: &Analysis) -> Option<Diagnostic> {
        let holds = |value: &dyn Fn(&String) -> f64| self.condition.holds(&Parameters::new(), &value);
        let value = |name: &String| analysis.value(name).unwrap_or(f64::NAN);
        let bound = |side: usize, name: &String| {
            analysis
                .figure(name)
                .and_then(|figure| figure.interval)
                .map_or_else(|| value(name), |interval| interval[side])
        };
        let (code, verdict) = if !holds(&value) || self.measures().iter().any(|name| value(name).is_nan()) {
            (Code::RequirementUnmet, "is not met")
        } else if (0..2).any(|side| !holds(&|name| bound(side, name))) {
            (Code::Imprecise, "is met by the estimate, but not by its whole confidence interval")
        } else {
            return None;
        };
        let shown = |name: &String| analysis.value(name).map_or("unknown".to_owned(), |value| significant(value, 10));
        let values = self.measures().iter().unique().map(|name| format!("{name} is {}", shown(name))).join(", ");
        Some(
            Diagnostic::new(code, format!("the requirement {} {verdict}", quote(&self.text)))
                .at(self.span)
                .hint(values),
        )
    }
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
