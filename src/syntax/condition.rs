//! Guards, availability conditions and measures, before their names are looked up.

use std::fmt;

use compact_str::CompactString;
use pest::Parser;
use pest::iterators::Pair;

use super::{DEEPEST, Malformed, check_brackets};
use crate::expr::{Comparison, Operator};
use crate::words::fold;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/condition.pest"]
struct Grammar;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Number(f64),
    Parameter(CompactString),
    Path(Path),
    Count(Path),
    /// The left side of `> 3` on a decision's edge.
    DecisionInput,
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
    Compare(Comparison, Box<[Expression; 2]>),
    Sum(Vec<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    /// How many must hold, then the conditions.
    AtLeast(Vec<Expression>),
    If(Box<[Expression; 3]>),
    Probability(Box<Expression>),
    Mean(Box<Expression>),
    Throughput(Path),
}

/// Never empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path(pub Vec<Step>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub name: CompactString,
    /// Which copy of a composite, from 1.
    pub copy: Option<usize>,
}

impl Path {
    /// Names as `target` and `hostedOn` list them, where spaces need no quotes.
    pub fn parse_list(text: &str) -> Vec<Self> {
        let step = |text: &str| {
            let indexed = text.trim().strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
            let (name, copy) =
                indexed.and_then(|(name, copy)| Some((name, Some(copy.parse().ok()?)))).unwrap_or((text, None));
            Step { name: name.trim().trim_matches(['\'', '"']).into(), copy }
        };
        let paths = text.split([',', ';']).filter(|path| !path.trim().is_empty());
        paths.map(|path| Self(path.replace("::", ".").split('.').map(step).collect())).collect()
    }

    /// The folded name, if the path is a single one.
    pub fn word(&self) -> Option<CompactString> {
        match &self.0[..] {
            [Step { name, copy: None }] => Some(fold(name)),
            _ => None,
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, Step { name, copy }) in self.0.iter().enumerate() {
            write!(f, "{}{name}", if index == 0 { "" } else { "." })?;
            copy.iter().try_for_each(|copy| write!(f, "[{copy}]"))?;
        }
        Ok(())
    }
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self, Malformed> {
        let text = text.trim();
        // Diagrams show a guard in square brackets, and people type them too.
        let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        check_brackets(text)?;
        let mut parsed = Grammar::parse(Rule::condition, text).map_err(|error| Malformed::from_pest(&error, text))?;
        parsed.next().map_or_else(|| Err(Malformed::new("it is empty")), build)
    }

    /// Whether a text has a `P{…}`, `E{…}` or `X{…}`, which makes it a measure.
    pub fn looks_like_measure(text: &str) -> bool {
        text.match_indices('{').any(|(at, _)| {
            let before = text[..at].trim_end().strip_suffix(['P', 'E', 'X']);
            before.is_some_and(|before| !before.ends_with(char::is_alphanumeric))
        })
    }

    /// Visits the parameters, and the single names, which may be parameters too.
    pub fn each_parameter(&self, visit: &mut dyn FnMut(&str)) {
        let operands = match self {
            Expression::Parameter(name) => return visit(name),
            Expression::Path(path) => return path.word().iter().for_each(|name| visit(name)),
            Expression::Not(inner) | Expression::Probability(inner) | Expression::Mean(inner) => {
                std::slice::from_ref(&**inner)
            }
            Expression::All(all) | Expression::Any(all) | Expression::Sum(all) | Expression::AtLeast(all) => all,
            Expression::Compare(_, pair) | Expression::Binary(_, pair) => &pair[..],
            Expression::If(three) => &three[..],
            Expression::Number(_) | Expression::Count(_) | Expression::DecisionInput | Expression::Throughput(_) => &[],
        };
        operands.iter().for_each(|operand| operand.each_parameter(visit));
    }

    /// The folded name, if the expression is a single one, such as `else`.
    pub fn word(&self) -> Option<CompactString> {
        match self {
            Expression::Path(path) => path.word(),
            _ => None,
        }
    }
}

fn build(pair: Pair<Rule>) -> Result<Expression, Malformed> {
    let (rule, text) = (pair.as_rule(), pair.as_str());
    match rule {
        Rule::number => return Ok(Expression::Number(text.parse().unwrap_or(f64::NAN))),
        Rule::parameter => return Ok(Expression::Parameter(unquoted(&text[1..]))),
        Rule::path => return Ok(Expression::Path(path(pair))),
        _ => {}
    }
    // Each operand, with the operator or the function name before it.
    let mut operands = Vec::new();
    let (mut sign, mut negations) = ("", 0);
    for inner in pair.into_inner() {
        match inner.as_rule() {
            Rule::not => negations += 1,
            Rule::and | Rule::or | Rule::EOI => {}
            Rule::comparator | Rule::sum_sign | Rule::product_sign | Rule::statistic_kind | Rule::function => {
                sign = inner.as_str()
            }
            _ => operands.push((std::mem::take(&mut sign), build(inner)?)),
        }
    }
    let first_sign = operands.first().map_or("", |(sign, _)| sign);
    match rule {
        Rule::count | Rule::statistic | Rule::call => {
            call(first_sign, operands.into_iter().map(|(_, operand)| operand).collect())
        }
        Rule::negated if negations % 2 == 1 => Ok(Expression::Not(Box::new(operands.remove(0).1))),
        _ if operands.len() == 1 && first_sign.is_empty() => Ok(operands.remove(0).1),
        Rule::any => Ok(Expression::Any(operands.into_iter().map(|(_, operand)| operand).collect())),
        Rule::all => Ok(Expression::All(operands.into_iter().map(|(_, operand)| operand).collect())),
        Rule::condition => chain(Expression::DecisionInput, operands),
        Rule::signed => chain(Expression::Number(0.0), operands),
        _ => chain(operands.remove(0).1, operands),
    }
}

fn chain(mut total: Expression, operands: Vec<(&str, Expression)>) -> Result<Expression, Malformed> {
    if operands.iter().filter(|(sign, _)| *sign != "+").count() > DEEPEST {
        return Err(Malformed::too_involved());
    }
    for (sign, operand) in operands {
        if let ("+", Expression::Sum(terms)) = (sign, &mut total) {
            terms.push(operand);
            continue;
        }
        let sides = Box::new([total, operand]);
        total = match sign {
            "+" => Expression::Sum((*sides).into()),
            "-" => Expression::Binary(Operator::Subtract, sides),
            "*" => Expression::Binary(Operator::Multiply, sides),
            "/" => Expression::Binary(Operator::Divide, sides),
            "=" | "==" => Expression::Compare(Comparison::Equal, sides),
            "<" => Expression::Compare(Comparison::Less, sides),
            ">" => Expression::Compare(Comparison::Greater, sides),
            "<=" | "≤" => Expression::Compare(Comparison::AtMost, sides),
            ">=" | "≥" => Expression::Compare(Comparison::AtLeast, sides),
            _ => Expression::Compare(Comparison::Unequal, sides),
        };
    }
    Ok(total)
}

/// A function, a statistic, or with no name a count.
fn call(name: &str, mut arguments: Vec<Expression>) -> Result<Expression, Malformed> {
    let usage = |form: &str| Malformed::new(format!("the arguments should be `{form}`"));
    let pair = |arguments: Vec<Expression>| arguments.try_into().map_err(|_| usage(&format!("{name}(a, b)")));
    match fold(name).as_str() {
        "p" => Ok(Expression::Probability(Box::new(arguments.remove(0)))),
        "e" => Ok(Expression::Mean(Box::new(arguments.remove(0)))),
        "min" => Ok(Expression::Binary(Operator::Min, pair(arguments)?)),
        "max" => Ok(Expression::Binary(Operator::Max, pair(arguments)?)),
        "if" => Ok(Expression::If(arguments.try_into().map_err(|_| usage("if(condition, a, b)"))?)),
        "atleast" if arguments.len() < 2 => Err(usage("atleast(k, a, b, …)")),
        "atleast" => Ok(Expression::AtLeast(arguments)),
        kind => match arguments.remove(0) {
            Expression::Path(path) if kind == "x" => Ok(Expression::Throughput(path)),
            Expression::Path(path) => Ok(Expression::Count(path)),
            _ => Err(usage("X{transition or action}")),
        },
    }
}

fn path(pair: Pair<Rule>) -> Path {
    let step = |step: Pair<Rule>| {
        let mut inner = step.into_inner().map(|part| part.as_str());
        Step { name: unquoted(inner.next().unwrap_or_default()), copy: inner.next().and_then(|copy| copy.parse().ok()) }
    };
    Path(pair.into_inner().map(step).collect())
}

fn unquoted(text: &str) -> CompactString {
    let inside = text.strip_prefix(['\'', '"', '‘']).and_then(|rest| rest.strip_suffix(['\'', '"', '’']));
    inside.map_or_else(|| text.into(), |inside| inside.replace("''", "'").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn precedence_and_spellings_agree() {
        for (text, spelled_out) in [
            ("lb and #a + #b >= 4 or not db", "(lb && ((#a + #b) ≥ 4)) || (!db)"),
            ("[NOT NOT 'order']", "order"),
            ("1 - 2 * 3 - 4", "(1 - (2 * 3)) - 4"),
            ("not #a = 1", "not (#a == 1)"),
            ("android or notary", "'android' or 'notary'"),
            ("P and minimum::X", "'P' and 'minimum'.'X'"),
        ] {
            assert_eq!(Expression::parse(text).unwrap(), Expression::parse(spelled_out).unwrap(), "{text}");
        }
    }

    #[test]
    fn paths_and_shorthand() {
        let Ok(Expression::Count(path)) = Expression::parse("#racks[3].'Web Server'") else { panic!() };
        assert_eq!(Path::parse_list("racks[3].Web Server"), [path]);
        let compared =
            Expression::Compare(Comparison::Greater, Box::new([Expression::DecisionInput, Expression::Number(3.0)]));
        assert_eq!(Expression::parse("> 3"), Ok(compared));
    }

    #[test]
    fn prose_is_refused() {
        assert_eq!(Expression::parse("server is down").unwrap_err().reason, "it stops making sense at `is down`");
        assert!(Expression::looks_like_measure("1 - P {db}") && !Expression::looks_like_measure("MAX{1}"));
    }
}
