//! Errors, warnings and notes, as data. Each stage words its own; this module collects and shows them.

mod caveats;
mod code;
mod excerpt;
mod json;
mod source;
mod text;

pub(crate) use caveats::{Caveats, Notes};
pub(crate) use code::Code;
pub(crate) use json::{to_json, to_sarif};
pub(crate) use source::{SourceId, Sources, Span};
pub(crate) use text::{Detail, to_text, wrapped};

use crate::words::{closest, quote};

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Severity {
    /// There is no result.
    Error,
    /// There is a result, but it may not be of the model that the designer meant.
    Warning,
    /// Something was assumed or ignored.
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

/// One error, warning or note, in the designer's words.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub span: Option<Span>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), span: None, hint: None }
    }

    pub fn at(mut self, span: impl Into<Option<Span>>) -> Self {
        self.span = span.into();
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Replaces the hint with "did you mean", if `name` is close to a candidate.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(candidate) => self.hint(format!("did you mean {}?", quote(candidate))),
            None => self,
        }
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    fn rank(&self) -> (Severity, Option<Span>) {
        (self.severity(), self.span)
    }
}

/// Proof that an error has been reported, so callers give up without reporting a second one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reported(());

/// A value, unless an error about it has already been reported.
pub(crate) type Checked<T> = Result<T, Reported>;

/// Past this many of one severity, diagnostics are only counted.
const MOST_KEPT: usize = 100_000;

/// The diagnostics of one run. Copies of a block would repeat each, so repeats are dropped.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics {
    all: Vec<Diagnostic>,
    seen: foldhash::HashSet<(Option<Span>, String)>,
    by_severity: [usize; 3],
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let count = &mut self.by_severity[diagnostic.severity() as usize];
        if *count >= MOST_KEPT && diagnostic.code != Code::TooLarge {
            *count += 1;
        } else if self.seen.insert((diagnostic.span, diagnostic.message.clone())) {
            *count += 1;
            self.all.push(diagnostic);
        }
    }

    pub fn error(&mut self, diagnostic: Diagnostic) -> Reported {
        debug_assert_eq!(diagnostic.severity(), Severity::Error);
        self.push(diagnostic);
        Reported(())
    }

    /// Fails if any error has been reported so far.
    pub fn checked(&self) -> Checked<()> {
        if self.count(Severity::Error) == 0 { Ok(()) } else { Err(Reported(())) }
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.by_severity[severity as usize]
    }

    /// Errors first; within a severity, in the order of the sources.
    pub fn sorted(&self) -> Vec<&Diagnostic> {
        let mut sorted: Vec<_> = self.all.iter().collect();
        sorted.sort_by_key(|diagnostic| diagnostic.rank());
        sorted
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}

/// In the order of [`Diagnostics::sorted`].
impl IntoIterator for Diagnostics {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.all.sort_by_key(Diagnostic::rank);
        self.all.into_iter()
    }
}
