//! Diagnostics for people: miette's rendering, with repeats of a code folded into a list.

use std::fmt::{self, Display, Write};

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};
use textwrap::{WordSeparator, WordSplitter};

use super::excerpt::Excerpt;
use super::{Diagnostic, Diagnostics, Severity, Sources};
use crate::words::one_line;

const WIDTH: usize = 100;
/// Up to this many diagnostics of one code are shown with their source. Of more, only the first is.
const ALL_IN_FULL: usize = 3;
/// How many of the others are listed.
const IN_BRIEF: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Full,
    Brief,
}

/// The warnings, and then the errors, where a terminal leaves them in view.
pub(crate) fn to_text(diagnostics: &Diagnostics, sources: &Sources, detail: Detail, colour: bool) -> String {
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme)
        .with_width(WIDTH)
        .with_break_words(false)
        .with_word_separator(WordSeparator::AsciiSpace)
        .with_word_splitter(WordSplitter::NoHyphenation);
    let mut out = String::new();
    for group in by_code(diagnostics) {
        if detail == Detail::Brief && group[0].code.is_flaw_of_export() {
            out += &counted(&group);
            continue;
        }
        let (in_full, rest) = group.split_at(if group.len() > ALL_IN_FULL { 1 } else { group.len() });
        for diagnostic in in_full {
            let _ = handler.render_report(&mut out, &Shown::new(diagnostic, sources, detail));
            out.push('\n');
        }
        if rest.is_empty() {
            continue;
        }
        let _ = writeln!(out, "  {} more of {}:", rest.len(), group[0].code.name());
        for diagnostic in rest.iter().take(IN_BRIEF) {
            let _ = writeln!(out, "{}", in_brief(diagnostic, group[0], sources));
        }
        if rest.len() > IN_BRIEF {
            out.push_str("    … `check --format json` lists them all\n");
        }
        out.push('\n');
    }
    out
}

/// The first of some warnings with one code, and how many more there are.
fn counted(group: &[&Diagnostic]) -> String {
    let more = (group.len() > 1).then(|| format!("; `check` lists {} more", group.len() - 1));
    let text = format!("warning[{}]: {}{}", group[0].code.name(), group[0].message, more.unwrap_or_default());
    wrapped(&text, "", "  ") + "\n\n"
}

/// One item of a list. It names its file only if that is not the file of `first`.
fn in_brief(diagnostic: &Diagnostic, first: &Diagnostic, sources: &Sources) -> String {
    let place = match diagnostic.span.map(|span| (span, &sources[span.source])) {
        None => String::new(),
        Some((span, _)) if first.span.is_some_and(|first| first.source == span.source) => {
            format!("line {}: ", sources.line(span))
        }
        Some((span, source)) if source.is_file => format!("{}:{}: ", source.title(), sources.line(span)),
        Some((_, option)) => format!("{}: ", option.name),
    };
    let suggestion = diagnostic.hint.iter().filter(|hint| hint.starts_with("did you mean"));
    let text = suggestion.fold(place + &diagnostic.message, |text, hint| format!("{text}; {hint}"));
    wrapped(&text, "    ", "      ")
}

/// Sentences in lines that fit a terminal. A name or an option is never split.
pub(crate) fn wrapped(text: &str, first_indent: &str, indent: &str) -> String {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent(first_indent)
        .subsequent_indent(indent)
        .break_words(false)
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation);
    textwrap::fill(&one_line(text), options)
}

fn by_code(diagnostics: &Diagnostics) -> Vec<Vec<&Diagnostic>> {
    let mut groups: Vec<Vec<&Diagnostic>> = Vec::new();
    for diagnostic in diagnostics.sorted().into_iter().filter(|each| each.severity() != Severity::Note) {
        match groups.iter_mut().find(|group| group[0].code == diagnostic.code) {
            Some(group) => group.push(diagnostic),
            None => groups.push(vec![diagnostic]),
        }
    }
    groups.sort_by_key(|group| (group[0].severity() == Severity::Error, !group[0].code.is_flaw_of_export()));
    groups
}

#[derive(Debug)]
struct Shown<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Option<Excerpt>,
    /// In place of an excerpt, the file and the line.
    place: String,
}

impl<'a> Shown<'a> {
    fn new(diagnostic: &'a Diagnostic, sources: &Sources, detail: Detail) -> Self {
        match diagnostic.span.map(|span| Excerpt::new(span, sources)) {
            Some(excerpt) if detail == Detail::Brief && excerpt.is_markup() => {
                Self { diagnostic, excerpt: None, place: format!(" ({}:{})", excerpt.name, excerpt.line + 1) }
            }
            excerpt => Self { diagnostic, excerpt, place: String::new() },
        }
    }
}

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", one_line(&self.diagnostic.message), self.place)
    }
}

impl std::error::Error for Shown<'_> {}

impl miette::Diagnostic for Shown<'_> {
    fn code<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        Some(Box::new(format!("{}[{}]", self.diagnostic.severity().name(), self.diagnostic.code.name())))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity() {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        })
    }

    fn help<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        Some(Box::new(one_line(self.diagnostic.hint.as_ref()?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(LabeledSpan::underline(self.excerpt.as_ref()?.marked))))
    }
}
