//! Diagnostics for people: miette's rendering, with repeats of a code folded into a list.

use std::fmt::{self, Display, Write};

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan,
    SpanContents,
};
use textwrap::{WordSeparator, WordSplitter};

use super::{Code, Diagnostic, Diagnostics, Severity, Sources, Span};
use crate::words::one_line;

const WIDTH: usize = 100;
/// Up to this many diagnostics of one code are shown with their source. Of more, only the first is.
const ALL_IN_FULL: usize = 3;
/// How many of the others are listed.
const IN_BRIEF: usize = 12;

/// The errors and warnings.
pub(crate) fn to_text(diagnostics: &Diagnostics, sources: &Sources, color: bool) -> String {
    let theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme)
        .with_width(WIDTH)
        .with_break_words(false)
        .with_word_separator(WordSeparator::AsciiSpace)
        .with_word_splitter(WordSplitter::NoHyphenation);
    let mut out = String::new();
    for group in by_code(diagnostics).iter().filter(|group| group[0].severity() != Severity::Note) {
        let (in_full, rest) = group.split_at(if group.len() > ALL_IN_FULL { 1 } else { group.len() });
        for diagnostic in in_full {
            let excerpt = diagnostic.span.map(|span| Excerpt::new(span, sources));
            let _ = handler.render_report(&mut out, &Shown { diagnostic, excerpt });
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

fn wrapped(text: &str, first_indent: &str, indent: &str) -> String {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent(first_indent)
        .subsequent_indent(indent)
        .break_words(false)
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation);
    textwrap::fill(&one_line(text), options)
}

/// What was assumed and what was ignored, as two lists under headings.
pub(crate) fn notes_to_text(diagnostics: &Diagnostics, always_assumed: &[&str]) -> String {
    const SHOWN: usize = 20;
    let sorted = diagnostics.sorted();
    // What is assumed of a model with errors will change as they are mended.
    let is_unsound =
        sorted.iter().any(|each| each.severity() == Severity::Error && each.code != Code::RequirementUnmet);
    let mut out = String::new();
    for (code, heading, fixed) in [(Code::Assumption, "Assumptions", always_assumed), (Code::Ignored, "Ignored", &[])] {
        let notes = sorted.iter().filter(|note| note.code == code).map(|note| note.message.as_str());
        let notes: Vec<&str> = fixed.iter().copied().chain(notes).collect();
        if notes.is_empty() || code == Code::Assumption && is_unsound {
            continue;
        }
        let _ = writeln!(out, "\n{heading}");
        for note in notes.iter().take(SHOWN) {
            let _ = writeln!(out, "{}", wrapped(note, "  - ", "    "));
        }
        if notes.len() > SHOWN {
            let _ = writeln!(out, "  - and {} more, which `--format json` lists", notes.len() - SHOWN);
        }
    }
    out
}

fn by_code(diagnostics: &Diagnostics) -> Vec<Vec<&Diagnostic>> {
    let mut groups: Vec<Vec<&Diagnostic>> = Vec::new();
    for diagnostic in diagnostics.sorted() {
        match groups.iter_mut().find(|group| group[0].code == diagnostic.code) {
            Some(group) => group.push(diagnostic),
            None => groups.push(vec![diagnostic]),
        }
    }
    groups
}

/// The part of one line around a span. Exports can be a single line of many megabytes.
#[derive(Debug)]
struct Excerpt {
    name: String,
    line: usize,
    column: usize,
    text: String,
    marked: SourceSpan,
}

impl Excerpt {
    fn new(span: Span, sources: &Sources) -> Self {
        const CONTEXT: usize = 24;
        const MARKED: usize = 72;
        let source = &sources[span.source];
        let text = source.text.as_str();
        let line = source.line_range(span.range().start);
        let start = text.floor_char_boundary(span.range().start.min(line.end));
        let end = text.floor_char_boundary(span.range().end.min(line.end).min(start + MARKED)).max(start);
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT).max(line.start));
        let to = text.floor_char_boundary((end + CONTEXT).min(line.end));

        let printable = |piece: &str| piece.replace(char::is_control, " ");
        let cut_before = !text[line.start..from].trim_start().is_empty();
        let mut shown = if cut_before { "…".to_owned() } else { String::new() };
        shown += printable(&text[from..start]).trim_start();
        let marked = printable(&text[start..end]);
        let marked_span = SourceSpan::new(shown.len().into(), marked.len());
        shown += &marked;
        shown += &printable(&text[end..to]);
        shown += if to < line.end { "…" } else { "" };
        Self {
            name: one_line(&source.title()),
            line: source.line(start) - 1,
            column: text[line.start..start].chars().count(),
            text: shown,
            marked: marked_span,
        }
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let whole = SourceSpan::new(0.into(), self.text.len());
        let name = self.name.clone();
        Ok(Box::new(MietteSpanContents::new_named(name, self.text.as_bytes(), whole, self.line, self.column, 1)))
    }
}

#[derive(Debug)]
struct Shown<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Option<Excerpt>,
}

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&one_line(&self.diagnostic.message))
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
