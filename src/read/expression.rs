//! Gives the expressions of a net file their meaning. `grammar/net.pest` has their syntax.

use std::borrow::Cow;

use foldhash::HashMap;
use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pair;

use super::draft::Dialect;
use crate::expr::{Comparison, Condition, Constant, Formula, Number, Operator, ParameterId, Statistic};
use crate::net::{Guard, Marked, PlaceId, Quantity, TransitionId};
use crate::words::{closest, count, quote};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/net.pest"]
struct Grammar;

/// These keep the recursion over an expression shallow, and its definitions from multiplying without end.
const DEEPEST_BRACKETS: usize = 150;
const DEEPEST: usize = 600;
const MOST_INLINED_BYTES: usize = 4 << 20;

/// What is wrong with an expression, as the end of a sentence that quotes it.
pub(super) type Reason = String;

/// What the names in expressions stand for.
#[derive(Default)]
pub(super) struct Scope {
    pub dialect: Dialect,
    /// `None` for a name that several nodes have.
    pub places: HashMap<String, Option<PlaceId>>,
    pub transitions: HashMap<String, Option<TransitionId>>,
    pub names: HashMap<String, Named>,
    inlined_bytes: std::cell::Cell<usize>,
}

pub(super) struct Named {
    pub meaning: Meaning,
    pub is_whole: bool,
}

pub(super) enum Meaning {
    Parameter(ParameterId),
    /// It stands wherever its name does, so it follows the parameters that it is made of.
    Expression(String),
}

impl Scope {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    pub fn number(&self, text: &str) -> Result<Marked, Reason> {
        marked(&self.read(text, false)?)
    }

    /// A number in a position that wants a whole one.
    pub fn count(&self, text: &str) -> Result<Marked, Reason> {
        marked(&self.read(text, true)?)
    }

    pub fn condition(&self, text: &str) -> Result<Guard, Reason> {
        truth(self.number(text)?)
    }

    pub fn formula(&self, text: &str) -> Result<Quantity, Reason> {
        averaged(&self.read(text, false)?, self.dialect == Dialect::TimeNet)
    }

    /// The function and the arguments of a text such as `Uniform[2, 5]`.
    pub fn call(&self, text: &str) -> Result<(String, Vec<Constant>), Reason> {
        let mut pair = parse(text)?;
        while pair.as_rule() != Rule::call {
            let mut inner = pair.into_inner();
            pair = inner.next().filter(|_| inner.next().is_none()).ok_or("it is not one distribution")?;
        }
        let mut inner = pair.into_inner();
        let function = inner.next().map_or("", |name| name.as_str()).to_owned();
        let argument = |argument| constant(&marked(&self.evaluate(argument, Context::default())?)?);
        Ok((function, inner.map(argument).collect::<Result<_, _>>()?))
    }

    fn read(&self, text: &str, wants_whole: bool) -> Result<Value, Reason> {
        match plain_number(text) {
            Some(value) => Ok(Number::literal(value)),
            None => self.evaluate(parse(text)?, Context { wants_whole, ..Context::default() }),
        }
    }
}

/// The value of a text that is one finite number.
pub(super) fn plain_number(text: &str) -> Option<f64> {
    text.trim().trim_end_matches(';').parse().ok().filter(|value: &f64| value.is_finite())
}

pub(super) fn constant(number: &Marked) -> Result<Constant, Reason> {
    number.as_constant().ok_or_else(|| "it cannot depend on the marking".to_owned())
}

fn parse(text: &str) -> Result<Pair<'_, Rule>, Reason> {
    let mut depth = 0_usize;
    for (_, unquoted) in text.split('\'').enumerate().filter(|(index, _)| index % 2 == 0) {
        for byte in unquoted.bytes() {
            depth = (depth + usize::from(b"([{".contains(&byte))).saturating_sub(usize::from(b")]}".contains(&byte)));
            if depth > DEEPEST_BRACKETS {
                return Err(format!("its brackets nest more than {DEEPEST_BRACKETS} deep"));
            }
        }
    }
    let mut pairs = Grammar::parse(Rule::expression, text).map_err(|error| {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        match text.get(at..).unwrap_or_default().trim() {
            "" => "it ends too early".to_owned(),
            rest => format!("it stops making sense at {}", quote(rest)),
        }
    })?;
    pairs.next().ok_or_else(|| "it is empty".to_owned())
}

/// Any expression. A condition is the number that is 1 where it holds.
type Value = Number<Leaf>;

#[derive(Clone, PartialEq)]
enum Leaf {
    Tokens(PlaceId),
    Statistic(Statistic<PlaceId, TransitionId>),
}

#[derive(Clone, Copy, Default)]
struct Context<'c> {
    wants_whole: bool,
    depth: usize,
    /// The definition being inlined, and those around it.
    within: Option<(&'c str, &'c Context<'c>)>,
}

impl Scope {
    fn evaluate(&self, mut pair: Pair<Rule>, mut context: Context) -> Result<Value, Reason> {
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
            Meaning::Expression(text) => text,
        };
        if std::iter::successors(context.within, |(_, outer)| outer.within).any(|(pending, _)| pending == name) {
            return Err(format!("{} is defined by itself", quote(name)));
        }
        self.inlined_bytes.update(|bytes| bytes + text.len().max(64));
        if self.inlined_bytes.get() > MOST_INLINED_BYTES {
            return Err("the definitions are too large when written out".to_owned());
        }
        let inner = Context { wants_whole: *is_whole, depth: context.depth, within: Some((name, &context)) };
        self.evaluate(parse(text).map_err(|reason| format!("in {}, {reason}", quote(name)))?, inner)
    }

    fn statistic(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let inner = pair.into_inner().next().ok_or("it is empty")?;
        let number = |wants_whole| marked(&self.evaluate(inner.clone(), Context { wants_whole, ..context })?);
        let formula = match inner.as_rule() {
            Rule::probability => Formula::probability(truth(number(false)?)?),
            Rule::mean => Formula::mean(number(self.is_whole(&inner))?),
            _ => Formula::throughput(find(&self.transitions, &name(&inner), "transition")?),
        };
        Ok(formula.substitute(&mut |statistic| Number::Variable(Leaf::Statistic(statistic.clone()))))
    }

    fn comparison(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let context = Context { wants_whole: self.is_whole(&pair), ..context };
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
    fn is_whole(&self, pair: &Pair<Rule>) -> bool {
        self.dialect == Dialect::GreatSpn
            && pair.clone().into_inner().flatten().all(|inner| match inner.as_rule() {
                Rule::number => inner.as_str().bytes().all(|byte| byte.is_ascii_digit()),
                Rule::name => self.names.get(inner.as_str()).is_none_or(|named| named.is_whole),
                _ => true,
            })
    }

    fn arithmetic(&self, pair: Pair<Rule>, context: Context) -> Result<Value, Reason> {
        let rounds_down = context.wants_whole && self.dialect == Dialect::GreatSpn;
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
                _ if rounds_down => Operator::Quotient,
                _ => Operator::Divide,
            };
            terms = vec![Number::binary(operator, Number::sum(terms), operand)];
        }
        Ok(Number::sum(terms))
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

fn is_level(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, probability | mean | any | all | negated | comparison | sum | product | signed)
}

fn name<'t>(pair: &Pair<'t, Rule>) -> Cow<'t, str> {
    let text = pair.as_str().trim();
    let quoted = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    quoted.map_or(text.into(), |inside| inside.replace("''", "'").into())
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

fn truth<V>(value: Number<V>) -> Result<Condition<V>, Reason> {
    match value {
        Number::Indicator(condition) => Ok(*condition),
        _ if value.is(0.0) || value.is(1.0) => Ok(Condition::Always(value.is(1.0))),
        _ => Err("it has a number where a condition is needed".to_owned()),
    }
}

fn marked(value: &Value) -> Result<Marked, Reason> {
    let mut has_statistic = false;
    let number = value.substitute(&mut |leaf| match leaf {
        Leaf::Tokens(place) => Number::Variable(*place),
        Leaf::Statistic(_) => {
            has_statistic = true;
            Number::ZERO
        }
    });
    if has_statistic { Err("`P{…}`, `E{…}` and `X{…}` cannot stand there".to_owned()) } else { Ok(number) }
}

/// With `bare_terms`, each count and each condition outside a statistic is averaged by itself.
fn averaged(value: &Value, bare_terms: bool) -> Result<Quantity, Reason> {
    let mut has_tokens = false;
    let formula = value.substitute(&mut |leaf| match leaf {
        Leaf::Statistic(statistic) => Number::Variable(statistic.clone()),
        Leaf::Tokens(place) => {
            has_tokens = true;
            Formula::mean(Number::Variable(*place))
        }
    });
    match value {
        _ if !has_tokens => Ok(formula),
        _ if !bare_terms => Err("tokens must stand within `P{…}` or `E{…}`".to_owned()),
        Number::Indicator(_) => Ok(Formula::probability(truth(marked(value)?)?)),
        Number::Sum(terms) => {
            terms.iter().map(|term| averaged(term, true)).collect::<Result<Vec<_>, _>>().map(Number::sum)
        }
        Number::Binary(operator, operands) => {
            Ok(Number::binary(*operator, averaged(&operands[0], true)?, averaged(&operands[1], true)?))
        }
        _ => Ok(formula),
    }
}
