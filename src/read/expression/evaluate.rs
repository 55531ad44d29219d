//! Works out the value of a parsed expression, with the definitions that it names written out.

use foldhash::HashMap;
use pest::iterators::Pair;

use super::parse::{DEEPEST_BRACKETS, Rule, is_level, name, parse};
use super::value::{Leaf, Value, averaged, marked, of_formula, truth};
use super::{Meaning, Named, Reason, Scope, plain_number};
use crate::expr::{Comparison, Condition, Formula, Number, Operator};
use crate::net::is_never_negative;
use crate::read::raw::Dialect;
use crate::words::{closest, count, quote};

/// These keep the recursion over an expression shallow, and its definitions from multiplying without end.
const DEEPEST: usize = 600;
const MOST_INLINED_BYTES: usize = 4 << 20;

#[derive(Clone, Copy)]
pub(super) struct Context<'c> {
    dialect: Dialect,
    wants_whole: bool,
    depth: usize,
    /// The definition being inlined, and those around it.
    within: Option<(&'c str, &'c Context<'c>)>,
}

impl Context<'_> {
    pub fn new(dialect: Dialect, wants_whole: bool) -> Self {
        Self { dialect, wants_whole, depth: 0, within: None }
    }
}

impl Scope {
    pub(super) fn evaluate(&self, mut pair: Pair<Rule>, mut context: Context) -> Result<Value, Reason> {
        // Most levels of precedence only wrap the next.
        while is_level(pair.as_rule()) {
            let mut inner = pair.clone().into_inner();
            let (Some(only), None) = (inner.next(), inner.next()) else { break };
            pair = only;
        }
        let is_link =
            |inner: &Pair<Rule>| matches!(inner.as_str(), "-" | "*" | "/") || inner.as_rule() == Rule::statistic;
        context.depth += 1 + pair.clone().into_inner().filter(is_link).count();
        if context.depth > DEEPEST {
            return Err(format!("it nests or chains more than {DEEPEST} deep"));
        }
        match pair.as_rule() {
            Rule::number => plain_number(pair.as_str()).map(Number::literal).ok_or("a number is too large".to_owned()),
            Rule::name => self.named(&name(&pair), context),
            Rule::tokens => {
                let place = pair.into_inner().next().map(|place| name(&place)).unwrap_or_default();
                Ok(Number::Variable(Leaf::Tokens(find(&self.places, &place, "place")?)))
            }
            Rule::statistic => self.statistic(pair, context),
            Rule::comparison => self.comparison(pair, context),
            Rule::sum | Rule::product | Rule::signed => self.arithmetic(pair, context),
            Rule::call => self.function(pair, context),
            _ => self.logic(pair, context),
        }
    }

    fn named(&self, name: &str, context: Context) -> Result<Value, Reason> {
        let Some(Named { meaning, is_whole }) = self.names.get(name) else {
            return match name.to_ascii_lowercase().as_str() {
                "true" => Ok(Number::ONE),
                "false" => Ok(Number::ZERO),
                _ if self.places.contains_key(name) => Err(format!("the tokens of a place are written `#{name}`")),
                _ => Err(unknown(&self.names, name, "parameter")),
            };
        };
        let text = match meaning {
            Meaning::Parameter(id) => return Ok(Number::Parameter(*id)),
            Meaning::Expression(text) | Meaning::Measure(text) => text,
        };
        if std::iter::successors(context.within, |(_, outer)| outer.within).any(|(pending, _)| pending == name) {
            return Err(format!("{} is defined by itself", quote(name)));
        }
        self.inlined_bytes.update(|bytes| bytes + text.len().max(64));
        if self.inlined_bytes.get() > MOST_INLINED_BYTES {
            return Err("the definitions are too large when written out".to_owned());
        }
        // The file's text means the same, whoever names it.
        let (dialect, within) = (self.dialect, Some((name, &context)));
        let inner = Context { dialect, wants_whole: *is_whole, depth: context.depth, within };
        let value = self.evaluate(parse(text).map_err(|reason| format!("in {}, {reason}", quote(name)))?, inner)?;
        match meaning {
            Meaning::Measure(_) => Ok(of_formula(&averaged(&value, dialect == Dialect::TimeNet)?)),
            _ => Ok(value),
        }
    }

    fn statistic(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let inner = pair.into_inner().next().ok_or("it is empty")?;
        let number = |wants_whole| marked(&self.evaluate(inner.clone(), Context { wants_whole, ..context })?);
        let formula = match inner.as_rule() {
            Rule::probability => Formula::probability(truth(number(false)?)?),
            Rule::mean => Formula::mean(number(self.is_whole(&inner, context))?),
            _ => Formula::throughput(find(&self.transitions, &name(&inner), "transition")?),
        };
        Ok(of_formula(&formula))
    }

    fn comparison(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let context = Context { wants_whole: self.is_whole(&pair, context), ..context };
        let [a, sign, b] = <[_; 3]>::try_from(Vec::from_iter(pair.into_inner())).map_err(|_| "it compares nothing")?;
        let comparison = match sign.as_str() {
            "=" | "==" => Comparison::Equal,
            "<" => Comparison::Less,
            ">" => Comparison::Greater,
            "<=" => Comparison::AtMost,
            ">=" => Comparison::AtLeast,
            _ => Comparison::Unequal,
        };
        Ok(Number::indicator(Condition::compare(comparison, self.evaluate(a, context)?, self.evaluate(b, context)?)))
    }

    /// Whether GreatSPN would type an expression as an integer.
    fn is_whole(&self, pair: &Pair<Rule>, context: Context) -> bool {
        context.dialect == Dialect::GreatSpn
            && pair.clone().into_inner().flatten().all(|inner| match inner.as_rule() {
                Rule::number => inner.as_str().bytes().all(|byte| byte.is_ascii_digit()),
                Rule::name => self.names.get(inner.as_str()).is_none_or(|named| named.is_whole),
                _ => true,
            })
    }

    fn arithmetic(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let is_whole = context.wants_whole && context.dialect == Dialect::GreatSpn;
        // The terms of a sum are gathered, since there may be thousands.
        let (mut terms, mut sign) = (Vec::new(), "+");
        for inner in pair.into_inner() {
            if matches!(inner.as_rule(), Rule::sum_sign | Rule::product_sign) {
                sign = inner.as_str();
                continue;
            }
            let operand = self.evaluate(inner, context)?;
            let operator = match std::mem::replace(&mut sign, "*") {
                "+" => {
                    terms.push(operand);
                    continue;
                }
                "-" => Operator::Subtract,
                "*" => Operator::Multiply,
                _ if is_whole => {
                    terms = vec![within_bounds(self.toward_zero(Number::sum(terms), operand))?];
                    continue;
                }
                _ => Operator::Divide,
            };
            terms = vec![Number::binary(operator, Number::sum(terms), operand)];
        }
        Ok(Number::sum(terms))
    }

    /// `a / b` without its fraction, as GreatSPN divides integers.
    fn toward_zero(&self, a: Value, b: Value) -> Value {
        if [&a, &b].into_iter().all(|it| is_never_negative(it, &self.parameters)) {
            return Number::binary(Operator::Quotient, a, b);
        }
        let whole_part = |number: Value| number.max(Number::ZERO).floor();
        whole_part(a.clone() / b.clone()) - whole_part(Number::ZERO - a / b)
    }

    fn function(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let mut inner = pair.into_inner();
        let name = inner.next().map_or("", |name| name.as_str());
        let function = name.to_ascii_lowercase();
        let takes_reals = matches!(function.as_str(), "floor" | "ceil" | "round" | "fract");
        let context = Context { wants_whole: context.wants_whole && !takes_reals, ..context };
        let arguments = inner.map(|argument| self.evaluate(argument, context)).collect::<Result<Vec<_>, _>>()?;
        let negative = |number: &Value| Number::ZERO - number.clone();
        within_bounds(match (function.as_str(), &arguments[..]) {
            ("min", [a, b]) => a.clone().min(b.clone()),
            ("max", [a, b]) => a.clone().max(b.clone()),
            ("abs", [a]) => a.clone().max(negative(a)),
            ("floor", [a]) => a.clone().floor(),
            ("ceil", [a]) => negative(&negative(a).floor()),
            ("round", [a]) => (a.clone() + Number::literal(0.5)).floor(),
            ("fract", [a, b]) => a.clone() / b.clone(),
            ("mod", [a, b]) if context.dialect == Dialect::GreatSpn => {
                a.clone() - b.clone() * self.toward_zero(a.clone(), b.clone())
            }
            ("mod", [a, b]) => a.clone() - b.clone() * (a.clone() / b.clone()).floor(),
            ("if", [condition, a, b]) => Number::choice(truth(condition.clone())?, a.clone(), b.clone()),
            _ => return Err(format!("there is no function {} of {}", quote(name), count(arguments.len(), "argument"))),
        })
    }

    fn logic(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let (rule, inner) = (pair.as_rule(), pair.into_inner());
        let negations = inner.clone().filter(|word| word.as_rule() == Rule::not).count();
        let operands = inner.filter(|word| is_level(word.as_rule())).map(|operand| self.evaluate(operand, context));
        let mut operands = operands.collect::<Result<Vec<_>, _>>()?;
        if rule == Rule::cases {
            let mut value = operands.pop().ok_or("it has no last case")?;
            if operands.len() > 2 * DEEPEST_BRACKETS {
                return Err(format!("it has more than {DEEPEST_BRACKETS} cases"));
            }
            while let (Some(chosen), Some(condition)) = (operands.pop(), operands.pop()) {
                value = Number::choice(truth(condition)?, chosen, value);
            }
            return within_bounds(value);
        }
        let conditions = operands.into_iter().map(truth).collect::<Result<Vec<_>, _>>()?;
        let joined = Condition::connect(rule != Rule::any, conditions);
        Ok(Number::indicator(if negations % 2 == 1 { !joined } else { joined }))
    }
}

/// Some functions repeat an argument, so a short text that nests them can be huge.
fn within_bounds(value: Value) -> Result<Value, Reason> {
    const MOST_LEAVES: usize = 1 << 20;
    if value.size() > MOST_LEAVES { Err("it is too large when written out".to_owned()) } else { Ok(value) }
}

fn find<T: Copy>(nodes: &HashMap<String, Option<T>>, name: &str, noun: &str) -> Result<T, Reason> {
    let found = nodes.get(name).ok_or_else(|| unknown(nodes, name, noun))?;
    found.ok_or_else(|| format!("more than one {noun} is called {}", quote(name)))
}

fn unknown<T>(known: &HashMap<String, T>, name: &str, noun: &str) -> Reason {
    let mut names: Vec<_> = known.keys().map(String::as_str).collect();
    names.sort_unstable();
    let guess = closest(name, names).map(|guess| format!(" (did you mean {}?)", quote(guess)));
    format!("there is no {noun} {}{}", quote(name), guess.unwrap_or_default())
}
