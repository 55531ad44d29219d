//! Gives the expressions of a net file their meaning.

mod evaluate;
mod parse;
mod value;

use foldhash::HashMap;

use super::raw::Dialect;
use crate::expr::{Constant, Number, ParameterId, Parameters};
use crate::net::{Guard, Marked, PlaceId, Quantity, TransitionId};
use evaluate::Context;
use parse::{Rule, parse};
use value::{Value, averaged, marked, truth};

/// What is wrong with an expression, as the end of a sentence that quotes it.
pub(super) type Reason = String;

/// What the names in expressions stand for.
#[derive(Default)]
pub(super) struct Scope {
    /// That of the file.
    pub dialect: Dialect,
    /// `None` for a name that several nodes have.
    pub places: HashMap<String, Option<PlaceId>>,
    pub transitions: HashMap<String, Option<TransitionId>>,
    pub names: HashMap<String, Named>,
    pub parameters: Parameters,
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
    /// The formula of one of the file's measures, which others may build on.
    Measure(String),
}

impl Scope {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    pub fn number(&self, text: &str) -> Result<Marked, Reason> {
        marked(&self.read(text, Context::new(self.dialect, false))?)
    }

    /// A number in a position that wants a whole one.
    pub fn count(&self, text: &str) -> Result<Marked, Reason> {
        marked(&self.read(text, Context::new(self.dialect, true))?)
    }

    pub fn condition(&self, text: &str) -> Result<Guard, Reason> {
        truth(self.number(text)?)
    }

    pub fn formula(&self, text: &str, dialect: Dialect) -> Result<Quantity, Reason> {
        averaged(&self.read(text, Context::new(dialect, false))?, dialect == Dialect::TimeNet)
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
        let argument = |argument| constant(&marked(&self.evaluate(argument, Context::new(self.dialect, false))?)?);
        Ok((function, inner.map(argument).collect::<Result<_, _>>()?))
    }

    fn read(&self, text: &str, context: Context) -> Result<Value, Reason> {
        match plain_number(text) {
            Some(value) => Ok(Number::literal(value)),
            None => self.evaluate(parse(text)?, context),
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
