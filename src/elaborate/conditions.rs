//! Gives guards, availability conditions and measures their meaning.

use super::parameters::Use;
use super::scope::{Named, Unresolved};
use super::{Context, Elaborator};
use crate::annotate::{Annotation, Content, Measure};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};
use crate::expr::{Condition, Formula, Number};
use crate::syntax::condition::{Expression, Path};
use crate::system::{Guard, MeasureFormula, Observed};
use crate::words::quote;

/// What the yes, the no and the `> 3` on a decision's edges are about.
pub(super) type DecisionInput<'e> = Option<&'e Expression>;

enum Fault {
    Unresolved(Unresolved),
    Reported(Reported),
}

impl From<Unresolved> for Fault {
    fn from(unresolved: Unresolved) -> Self {
        Fault::Unresolved(unresolved)
    }
}

fn invalid(reason: &str, hint: impl Into<Option<String>>) -> Fault {
    Unresolved::new(Code::InvalidCondition, reason.to_owned(), hint).into()
}

struct Translator<'t, 'a> {
    elaborator: &'t mut Elaborator<'a>,
    site: Use,
    input: DecisionInput<'t>,
}

impl<'a> Elaborator<'a> {
    /// The condition of a guard. If it has a fault, a condition that is neither true nor false.
    pub(super) fn guard(&mut self, context: Context, annotation: &'a Annotation, input: DecisionInput) -> Guard {
        let translated =
            self.expression(annotation).and_then(|expression| self.translate(context, annotation, expression, input));
        translated.unwrap_or_else(|_| {
            self.index.unsound.insert(annotation.element);
            Number::Variable(Observed::Requests(0.into())).nonzero()
        })
    }

    pub(super) fn availability_condition(&mut self, context: Context, annotation: &'a Annotation) -> Guard {
        let translated = self.expression(annotation).and_then(|expression| match expression {
            Expression::Number(_) => {
                let hint = annotation.how_to_write(self.names);
                Err(self.fault(annotation, Code::InvalidCondition, "it must be a condition, not a figure", &hint))
            }
            Expression::Probability(condition) => self.translate(context, annotation, condition, None),
            _ => self.translate(context, annotation, expression, None),
        });
        if translated.as_ref().is_ok_and(Guard::is_true) {
            let warning =
                annotation.fault(self.model, Code::NeverFails, "that always holds, so no failure within counts");
            self.diagnostics.push(warning.hint(annotation.how_to_write(self.names)));
        }
        translated.unwrap_or(Condition::TRUE)
    }

    pub(super) fn expression(&mut self, annotation: &'a Annotation) -> Checked<&'a Expression> {
        match self.content(annotation)? {
            Content::Condition(expression) => Ok(expression),
            _ => Err(self.fault(
                annotation,
                Code::InvalidCondition,
                "it must be a condition",
                "write it over parts and states",
            )),
        }
    }

    pub(super) fn translate(
        &mut self,
        context: Context,
        annotation: &Annotation,
        expression: &Expression,
        input: DecisionInput,
    ) -> Checked<Guard> {
        Translator { site: Use::of(context, annotation), elaborator: self, input }.condition(expression).map_err(
            |fault| match fault {
                Fault::Reported(reported) => reported,
                Fault::Unresolved(Unresolved { code, reason, hint }) => {
                    self.fault(annotation, code, &reason, &hint.unwrap_or_else(|| annotation.how_to_write(self.names)))
                }
            },
        )
    }

    pub(super) fn formula(&mut self, context: Context, measure: &Measure) -> Checked<MeasureFormula> {
        let site = Use { context, element: measure.element, span: measure.span, is_temporal: false };
        Translator { elaborator: self, site, input: None }.formula(&measure.expression).map_err(|fault| match fault {
            Fault::Reported(reported) => reported,
            Fault::Unresolved(Unresolved { code, reason, hint }) => {
                let message = format!("the measure {} is {}, but {reason}", quote(&measure.name), quote(&measure.text));
                let hint = hint
                    .unwrap_or_else(|| "write it as in `P{db and #web >= 2}`, `E{#web}` or `X{db.fail}`".to_owned());
                self.diagnostics.error(Diagnostic::new(code, message).at(measure.span).hint(hint))
            }
        })
    }
}

impl Translator<'_, '_> {
    fn condition(&mut self, expression: &Expression) -> Result<Guard, Fault> {
        let mut each = |operands: &[Expression]| {
            operands.iter().map(|operand| self.condition(operand)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match expression {
            Expression::All(operands) => Condition::all(each(operands)?),
            Expression::Any(operands) => Condition::any(each(operands)?),
            Expression::AtLeast(operands) => Number::sum(each(&operands[1..])?.into_iter().map(Number::indicator))
                .at_least(self.number(&operands[0])?),
            Expression::Not(inner) => !self.condition(inner)?,
            Expression::Compare(comparison, sides) => {
                Condition::compare(*comparison, self.number(&sides[0])?, self.number(&sides[1])?)
            }
            Expression::Path(path) => match path.word().as_deref() {
                Some("true") => Condition::TRUE,
                Some("false") => Condition::FALSE,
                _ => self.holds(path)?,
            },
            Expression::Probability(_) | Expression::Mean(_) | Expression::Throughput(_) => {
                return Err(Self::nested_statistic());
            }
            _ => {
                return Err(invalid(
                    "a number stands where a condition is needed",
                    "compare it, as in `#web >= 2`".to_owned(),
                ));
            }
        })
    }

    fn holds(&mut self, path: &Path) -> Result<Guard, Fault> {
        match self.elaborator.resolve(self.site.context, &path.0)?[..] {
            [Named::Part(part)] => Ok(self.elaborator.system.is_available(part)),
            [only] => Ok(count(only).nonzero()),
            _ => {
                let hint = format!("count them, as in `#{path} >= 1`, or pick one copy by its number");
                Err(invalid(&format!("{} is in several copies", quote(&path.to_string())), hint))
            }
        }
    }

    fn number(&mut self, expression: &Expression) -> Result<Number<Observed>, Fault> {
        match expression {
            Expression::Count(path) => {
                Ok(Number::sum(self.elaborator.resolve(self.site.context, &path.0)?.into_iter().map(count)))
            }
            Expression::If(operands) => {
                let condition = self.condition(&operands[0])?;
                Ok(Number::indicator(condition.clone()) * self.number(&operands[1])?
                    + Number::indicator(!condition) * self.number(&operands[2])?)
            }
            Expression::DecisionInput => match self.input {
                Some(Expression::Path(path)) if !self.is_parameter(path) => {
                    self.number(&Expression::Count(path.clone()))
                }
                Some(input) if *input != Expression::DecisionInput => self.number(input),
                _ => Err(invalid("only the edges of a decision may leave out what is compared", None)),
            },
            Expression::Path(path) if !self.is_parameter(path) => {
                self.elaborator.resolve(self.site.context, &path.0)?;
                let hint = format!("`#{path}` is the number of its instances");
                Err(invalid(&format!("{} is a condition, where a number is needed", quote(&path.to_string())), hint))
            }
            Expression::Probability(_) | Expression::Mean(_) | Expression::Throughput(_) => {
                Err(Self::nested_statistic())
            }
            _ => self.arithmetic(expression, Self::number),
        }
    }

    fn formula(&mut self, expression: &Expression) -> Result<MeasureFormula, Fault> {
        match expression {
            Expression::Probability(condition) => Ok(Formula::probability(self.condition(condition)?)),
            Expression::Mean(number) => Ok(Formula::mean(self.number(number)?)),
            Expression::Throughput(path) => {
                Ok(Number::sum(self.elaborator.events(self.site.context, path)?.into_iter().map(Formula::throughput)))
            }
            Expression::Count(_) | Expression::If(_) | Expression::DecisionInput => {
                Err(invalid("a count must stand inside `P{…}` or `E{…}`", None))
            }
            Expression::Path(path) if !self.is_parameter(path) => {
                Err(invalid(&format!("{} must stand inside `P{{…}}` or `E{{…}}`", quote(&path.to_string())), None))
            }
            _ => self.arithmetic(expression, Self::formula),
        }
    }

    /// What numbers and formulas have in common.
    fn arithmetic<V>(
        &mut self,
        expression: &Expression,
        operand: fn(&mut Self, &Expression) -> Result<Number<V>, Fault>,
    ) -> Result<Number<V>, Fault> {
        let mut parameter = |name: &str| {
            self.elaborator.plain_parameter(self.site, name).map(|(number, _)| number.widen()).map_err(Fault::Reported)
        };
        match expression {
            Expression::Number(literal) if literal.is_finite() => Ok(Number::literal(*literal)),
            Expression::Number(_) => Err(invalid("a number in it is too large", None)),
            Expression::Parameter(name) => parameter(name),
            Expression::Path(path) => parameter(&path.0[0].name),
            Expression::Sum(terms) => {
                Ok(Number::sum(terms.iter().map(|term| operand(self, term)).collect::<Result<Vec<_>, _>>()?))
            }
            Expression::Binary(operator, sides) => {
                Ok(Number::binary(*operator, operand(self, &sides[0])?, operand(self, &sides[1])?))
            }
            _ => Err(invalid(
                "a condition stands where a number is needed",
                "`P{…}` is how often a condition holds, and `if(…, 1, 0)` whether it does".to_owned(),
            )),
        }
    }

    /// A value property may be named without its `$`, unless a part has that name.
    fn is_parameter(&self, path: &Path) -> bool {
        let is_declared =
            path.word().is_some_and(|name| !self.elaborator.annotations.parameters.named(&name).is_empty());
        is_declared && self.elaborator.resolve(self.site.context, &path.0).is_err()
    }

    fn nested_statistic() -> Fault {
        invalid("`P{…}`, `E{…}` and `X{…}` are results, and cannot stand inside a condition or each other", None)
    }
}

fn count(named: Named) -> Number<Observed> {
    Number::Variable(match named {
        Named::Part(part) => Observed::Available(part),
        Named::Copy(assembly) => Observed::Assembly(assembly),
        Named::State(part, state) => Observed::InState(part, state),
    })
}
