//! The source that is shown with a diagnostic.

use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::{Sources, Span};
use crate::words::one_line;

/// The part of one line around a span. Exports can be a single line of many megabytes.
#[derive(Debug)]
pub(super) struct Excerpt {
    pub name: String,
    /// Counting from 0.
    pub line: usize,
    column: usize,
    text: String,
    pub marked: SourceSpan,
}

impl Excerpt {
    pub fn new(span: Span, sources: &Sources) -> Self {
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

    /// Whether it marks the tag of an element, which the designer has never seen.
    pub fn is_markup(&self) -> bool {
        self.text[self.marked.offset()..].starts_with('<')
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
