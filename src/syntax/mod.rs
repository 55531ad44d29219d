//! The small languages in which annotations are written. Text goes in; nothing here knows the model.

pub(crate) mod condition;
pub(crate) mod context;
#[cfg(test)]
mod fuzz;
pub(crate) mod note;
pub(crate) mod pattern;
pub(crate) mod unit;
pub(crate) mod value;
mod vsl;

use pest::RuleType;
use pest::error::{Error, InputLocation};

use crate::diagnostic::Code;
use crate::words::{fold, quote};

/// Brackets may nest this deep, and a chain of `-`, `*` or `/` may be this long.
const DEEPEST: usize = 40;

/// What is wrong with a text, as the end of a sentence that names the annotation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Malformed {
    pub reason: String,
    pub hint: Option<String>,
    /// Set if the text can be read, and it is the unit or the range that is wrong.
    pub code: Option<Code>,
}

impl Malformed {
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), hint: None, code: None }
    }

    pub fn unit(reason: impl Into<String>) -> Self {
        Self { code: Some(Code::WrongUnit), ..Self::new(reason) }
    }

    pub fn range(reason: impl Into<String>) -> Self {
        Self { code: Some(Code::OutOfRange), ..Self::new(reason) }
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

/// Whether a stereotype's name is like `GaStep`, `PaStep` or `DaComponent`: of MARTE's analysis profiles, or DAM.
pub(crate) fn is_analysis_stereotype(name: &str) -> bool {
    ["Ga", "Pa", "Da"]
        .iter()
        .any(|family| name.strip_prefix(family).is_some_and(|rest| rest.starts_with(char::is_uppercase)))
}

/// Reads the words for true and false, in Portuguese too, and as spreadsheets translate them.
pub(crate) fn flag(text: &str) -> Option<bool> {
    match fold(text.trim_matches(['"', '\''])).as_str() {
        "true" | "yes" | "1" | "verdade" | "verdadeiro" | "sim" | "wahr" | "vrai" | "verdadero" | "vero" => Some(true),
        "false" | "no" | "0" | "falso" | "não" | "nao" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}
