//! The small languages in which annotations are written. Text goes in; nothing here knows the model.

pub(crate) mod condition;
#[cfg(test)]
mod fuzz;
pub(crate) mod note;
pub(crate) mod pattern;
pub(crate) mod unit;
pub(crate) mod value;
mod vsl;

use pest::RuleType;
use pest::error::{Error, InputLocation};

use crate::words::quote;

/// Brackets may nest this deep, and a chain of `-`, `*` or `/` may be this long.
const DEEPEST: usize = 40;

/// What is wrong with a text, as the end of a sentence that names the annotation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Malformed {
    pub reason: String,
    pub hint: Option<String>,
    pub about_unit: bool,
    pub about_range: bool,
}

impl Malformed {
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), hint: None, about_unit: false, about_range: false }
    }

    pub fn unit(reason: impl Into<String>) -> Self {
        Self { about_unit: true, ..Self::new(reason) }
    }

    pub fn range(reason: impl Into<String>) -> Self {
        Self { about_range: true, ..Self::new(reason) }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    fn from_pest<R: RuleType>(error: &Error<R>, text: &str) -> Self {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        match text.get(at..).unwrap_or_default().trim() {
            "" => Self::new("it ends too early"),
            rest => Self::new(format!("it stops making sense at {}", quote(rest))),
        }
    }

    fn too_involved() -> Self {
        Self::new(format!("it nests or chains more than {DEEPEST} deep"))
    }
}

/// Keeps the parsers' recursion shallow, and names an unbalanced bracket better than they can.
fn check_brackets(text: &str) -> Result<(), Malformed> {
    let (mut depth, mut quote) = (0_usize, None);
    for c in text.chars() {
        match (c, quote) {
            (_, Some(closing)) => quote = (c != closing).then_some(closing),
            ('\'' | '"', _) => quote = Some(c),
            ('‘', _) => quote = Some('’'),
            ('(' | '{' | '[', _) if depth == DEEPEST => return Err(Malformed::too_involved()),
            ('(' | '{' | '[', _) => depth += 1,
            (')' | '}' | ']', _) => {
                depth = depth.checked_sub(1).ok_or_else(|| Malformed::new(format!("a `{c}` closes nothing")))?
            }
            _ => {}
        }
    }
    if depth > 0 { Err(Malformed::new("a bracket is never closed")) } else { Ok(()) }
}

/// Reads the words for true and false, in Portuguese too, and as spreadsheets translate them.
pub(crate) fn flag(text: &str) -> Option<bool> {
    match crate::words::fold(text.trim_matches(['"', '\''])).as_str() {
        "true" | "yes" | "1" | "verdade" | "verdadeiro" | "sim" | "wahr" | "vrai" | "verdadero" | "vero" => Some(true),
        "false" | "no" | "0" | "falso" | "não" | "nao" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}
