//! One annotation, with its text parsed by the kind of value that it takes.

use std::cell::Cell;
use std::rc::Rc;

use compact_str::CompactString;

use super::Names;
use super::vocabulary::{Key, Kind, Term};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{ElementId, Model};
use crate::syntax::condition::{Expression, Path, Step};
use crate::syntax::pattern::Pattern;
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::{Purpose, Value};
use crate::syntax::{Malformed, flag};
use crate::words::{fold, quote};

/// How an annotation reached us. A later carrier overrides an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Carrier {
    Note,
    /// A multiplicity, a guard or a time event.
    Drawn,
    /// A tag, a value property or a constraint.
    Model,
    Sheet,
    Option,
}

impl Carrier {
    pub(super) fn place(self) -> &'static str {
        match self {
            Carrier::Note => "in a note",
            Carrier::Drawn => "in the diagram",
            Carrier::Model => "in the model",
            Carrier::Sheet => "in the sheet",
            Carrier::Option => "in an option",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Annotation {
    pub element: ElementId,
    pub term: &'static Term,
    pub carrier: Carrier,
    pub text: CompactString,
    pub span: Span,
    pub content: Rc<Result<Content, Malformed>>,
    /// The parts within which it holds, outermost first; empty if it holds everywhere.
    pub within: Vec<Step>,
    /// Set once it has been asked for. A setting that can mean several elements shares one flag.
    pub(super) used: Used,
}

#[derive(Clone, Debug)]
pub(super) enum Used {
    Own(Cell<bool>),
    Shared(Rc<Cell<bool>>),
}

impl std::ops::Deref for Used {
    type Target = Cell<bool>;

    fn deref(&self) -> &Cell<bool> {
        match self {
            Used::Own(flag) => flag,
            Used::Shared(flag) => flag,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Value(Value),
    Flag(bool),
    Condition(Expression),
    Names(Vec<Path>),
    /// `k..n`, `n`, or with no upper bound `*`.
    Multiplicity {
        lower: Option<Value>,
        upper: Option<Value>,
    },
    Pattern(Pattern),
    /// `never`, for a time.
    Never,
    /// `all`, for how many instances are required.
    All,
    /// `none`: as if the annotation were not there.
    Cleared,
}

impl Content {
    pub fn parse(kind: Kind, text: &str) -> Result<Self, Malformed> {
        if text.eq_ignore_ascii_case("none") {
            return Ok(Content::Cleared);
        }
        Ok(match kind {
            Kind::Time | Kind::MeanTime if text.eq_ignore_ascii_case("never") => Content::Never,
            Kind::Quorum if text.eq_ignore_ascii_case("all") => Content::All,
            Kind::Flag => Content::Flag(flag(text).ok_or_else(|| Malformed::new("it should be `true` or `false`"))?),
            Kind::Condition => Content::Condition(Expression::parse(text)?),
            Kind::Names => Content::Names(Path::parse_list(text)),
            Kind::Pattern => Content::Pattern(Pattern::parse(text)?),
            Kind::Multiplicity => {
                let text = text.trim_matches(['[', ']']);
                let (lower, upper) = text.split_once("..").map_or((None, text), |(lower, upper)| (Some(lower), upper));
                let upper = Some(upper.trim()).filter(|upper| *upper != "*");
                Content::Multiplicity {
                    lower: lower.map(Value::parse).transpose()?,
                    upper: upper.map(Value::parse).transpose()?,
                }
            }
            Kind::Time => Content::Value(within_bounds(parse_time(text)?, Dimension::Time)?),
            Kind::MeanTime | Kind::Years => Content::Value(within_bounds(Value::parse(text)?, Dimension::Time)?),
            Kind::Rate => Content::Value(within_bounds(Value::parse(text)?, Dimension::Rate)?),
            Kind::Probability => Content::Value(within_bounds(Value::parse(text)?, Dimension::Ratio)?),
            Kind::Power => Content::Value(within_bounds(Value::parse(text)?, Dimension::Power)?),
            Kind::Amount => Content::Value(Value::parse(without_currency(text))?),
            Kind::Tariff => Content::Value(Value::parse(without_currency(without_per_kwh(text)))?),
            _ => Content::Value(Value::parse(text)?),
        })
    }

    pub fn each_parameter(&self, visit: &mut dyn FnMut(&str)) {
        match self {
            Content::Value(value) => value.each_parameter(visit),
            Content::Condition(expression) => expression.each_parameter(visit),
            Content::Multiplicity { lower, upper } => {
                lower.iter().chain(upper).for_each(|bound| bound.each_parameter(visit))
            }
            Content::Pattern(pattern) => pattern.values().for_each(|value| value.each_parameter(visit)),
            Content::Flag(_) | Content::Names(_) | Content::Never | Content::All | Content::Cleared => {}
        }
    }
}

/// Checks a time, a rate or a probability as far as its text tells, so that it is checked even
/// where the analysis never reaches it.
fn within_bounds(value: Value, dimension: Dimension) -> Result<Value, Malformed> {
    match (value.unit.map_or(dimension, |unit| unit.dimension), value.magnitude(Unit::ONE)) {
        _ if value.purpose != Purpose::Input => Ok(value),
        (given, _) if given != dimension => {
            Err(Malformed::unit(format!("that is {}, where {} is needed", given.noun(), dimension.noun()))
                .hint(dimension.units()))
        }
        (_, Some(..-1e-12)) => Err(Malformed::range("it cannot be negative")),
        (Dimension::Ratio, Some(number)) if number > 1.0 + 1e-12 => {
            Err(Malformed::range("a probability cannot exceed 1"))
        }
        _ => Ok(value),
    }
}

fn parse_time(text: &str) -> Result<Value, Malformed> {
    // Rhapsody's timeouts are in milliseconds.
    if let Some(timeout) = text.strip_prefix("tm").filter(|rest| rest.trim_start().starts_with('(')) {
        return Value::parse(&format!("{timeout} ms"));
    }
    let introduced = ["after", "every"]
        .iter()
        .find_map(|word| text.get(..5).filter(|start| start.eq_ignore_ascii_case(word)).map(|_| &text[5..]));
    let text = introduced.unwrap_or(text).trim().trim_matches('"');
    let numbers_between =
        |signs: &[char]| text.split(signs).take_while(|piece| piece.starts_with(|c: char| c.is_ascii_digit())).count();
    let is_date = numbers_between(&['-']) >= 3
        || numbers_between(&['/']) >= 3 && !text.contains('.') && text.len() >= 8
        || numbers_between(&[':']) >= 2;
    if is_date || fold(text).starts_with("at(") || text.starts_with("at ") {
        return Err(Malformed::new("it is a date or a time of day, and the analysis has no calendar")
            .hint("give a duration, as in `24 h`; an `offset` shifts a periodic clock"));
    }
    Value::parse(text)
}

fn without_per_kwh(text: &str) -> &str {
    let per = text.strip_suffix("kWh").map(str::trim_end);
    per.and_then(|per| per.strip_suffix('/').or_else(|| per.strip_suffix(" per"))).unwrap_or(text)
}

fn without_currency(text: &str) -> &str {
    let text = text.trim_matches(['€', '£', '¥', ' ']);
    let is_code = |word: &str| word.len() == 3 && word.bytes().all(|letter| letter.is_ascii_uppercase());
    text.rsplit_once(' ').filter(|(_, last)| is_code(last)).map_or(text, |(amount, _)| amount)
}

impl Annotation {
    pub fn value(&self) -> Option<&Value> {
        match &*self.content {
            Ok(Content::Value(value)) => Some(value),
            _ => None,
        }
    }

    /// "`MTTF` of block `FrontEnd`".
    pub fn describe(&self, model: &Model) -> String {
        format!("`{}` of {}", self.term.name, model.describe(self.element))
    }

    /// An error that quotes the annotation and says what is wrong with it.
    pub fn fault(&self, model: &Model, code: Code, reason: &str) -> Diagnostic {
        Diagnostic::new(code, format!("{} is {}, but {reason}", self.describe(model), quote(&self.text))).at(self.span)
    }

    pub fn malformed(&self, names: &Names, malformed: &Malformed) -> Diagnostic {
        let is_condition = self.term.kind == Kind::Condition;
        let code = malformed.code.unwrap_or(if is_condition { Code::InvalidCondition } else { Code::InvalidValue });
        let hint = malformed.hint.clone().unwrap_or_else(|| match code {
            Code::OutOfRange => "correct the value".to_owned(),
            _ => self.how_to_write(names),
        });
        self.fault(names.model, code, &malformed.reason).hint(hint)
    }

    pub fn how_to_write(&self, names: &Names) -> String {
        let clearing = || names.row(self.element, self.term.name, "none");
        match self.term.kind {
            Kind::Condition if self.term.key == Key::Availability => format!(
                "say which parts are needed, as in `db and #web >= 2`; a figure such as 99.9 % comes from `MTTF` and \
             `MTTR`. To need all the parts, give {}",
                clearing()
            ),
            Kind::Condition => format!(
                "write it over parts and states, as in `db and #web >= 2` or `dc.Disaster`; or clear it with {}",
                clearing()
            ),
            Kind::Flag if self.carrier < Carrier::Sheet => format!("write `{{{} = true}}`", self.term.name),
            Kind::Flag => "write `true` or `false`".to_owned(),
            Kind::Time => "write a mean as `exp(2 h)`, and a fixed time as `90 min`".to_owned(),
            Kind::MeanTime => "write a time, as in `2000 h`".to_owned(),
            Kind::Rate => "write a rate, as in `0.001 1/h`".to_owned(),
            Kind::Power => "write a power, as in `400 W`".to_owned(),
            Kind::Quorum => "write a number, or `all`".to_owned(),
            Kind::Multiplicity => "write `3`, or `2..3` if two of three must work".to_owned(),
            _ => "write a number, or a parameter such as `$n`".to_owned(),
        }
    }

    /// Whether it is a time that never runs out.
    pub fn is_never(&self) -> bool {
        matches!(*self.content, Ok(Content::Never))
    }

    /// Whether two annotations with one key say the same, however they are spelt.
    pub(super) fn agrees_with<'a>(&'a self, other: &'a Annotation) -> bool {
        let hours = |annotation: &Annotation| {
            let (value, is_rate) = (annotation.value()?, annotation.term.kind == Kind::Rate);
            let is_mean = value.is_exponential().unwrap_or(annotation.term.kind != Kind::Time);
            let magnitude = value.magnitude(Unit::HOUR)?;
            let is_rate = value.unit.map_or(is_rate, |unit| unit.dimension == Dimension::Rate);
            Some((is_mean, if is_rate { magnitude.recip() } else { magnitude }))
        };
        let parameter = |annotation: &'a Annotation| annotation.value()?.sole_parameter();
        match (hours(self), hours(other)) {
            _ if self.term.kind == Kind::Result => parameter(self) == parameter(other),
            (Some((is_mean, a)), Some((other_is_mean, b))) => {
                // A rate beside its mean time has been rounded.
                let tolerance = if self.term.kind == other.term.kind { 1e-9 } else { 1e-3 };
                is_mean == other_is_mean && (a == b || (a - b).abs() <= tolerance * a.abs())
            }
            _ => self.term.kind == other.term.kind && self.content == other.content,
        }
    }
}
