//! The syntax of expressions, which `grammar/net.pest` defines.

use std::borrow::Cow;

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pair;

use super::Reason;
use crate::words::quote;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/net.pest"]
struct Grammar;

/// Keeps the parser's recursion shallow.
pub(super) const DEEPEST_BRACKETS: usize = 150;

pub(super) fn parse(text: &str) -> Result<Pair<'_, Rule>, Reason> {
    let mut depth = 0_usize;
    for unquoted in text.split('\'').step_by(2) {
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

/// Whether the rule is a level of precedence, or else only wraps one.
pub(super) fn is_level(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, probability | mean | any | all | negated | comparison | sum | product | signed)
}

/// A name without its quotes.
pub(super) fn name<'t>(pair: &Pair<'t, Rule>) -> Cow<'t, str> {
    let text = pair.as_str().trim();
    let quoted = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    quoted.map_or(text.into(), |inside| inside.replace("''", "'").into())
}
