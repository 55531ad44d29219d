//! The texts that diagnostics point into.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;

use crate::ids::ids;

ids! { SourceId; }

/// A range of bytes in one decoded source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub source: SourceId,
    start: u32,
    end: u32,
}

impl Span {
    /// Sources are far smaller than 4 GB: the readers refuse larger ones.
    pub fn new(source: SourceId, range: Range<usize>) -> Self {
        Self { source, start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A decoded file, or the text of a command-line option.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: Arc<String>,
    /// The entry that the text is, if the file is an archive.
    pub entry: Option<String>,
    pub is_file: bool,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    /// The name, with the entry of an archive: `site.mdzip[shared_model]`.
    pub fn title(&self) -> String {
        self.entry.as_ref().map_or_else(|| self.name.clone(), |entry| format!("{}[{entry}]", self.name))
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset)
    }

    /// The bytes of the line that holds `offset`, without its ending.
    pub fn line_range(&self, offset: usize) -> Range<usize> {
        let (starts, line) = (self.line_starts(), self.line(offset));
        let start = starts[line - 1] as usize;
        let end = starts.get(line).map_or(self.text.len(), |&next| next as usize);
        start..start + self.text[start..end].trim_end_matches(['\r', '\n']).len()
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain(ends.map(|at| at as u32 + 1)).collect()
        })
    }
}

/// Every source of one run.
#[derive(Debug, Default)]
pub(crate) struct Sources(IndexVec<SourceId, Source>);

impl Sources {
    pub fn add_file(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        self.add(name.into(), text.into(), true)
    }

    pub fn add_entry(&mut self, archive: &str, entry: Option<String>, text: String) -> SourceId {
        let source = self.add_file(archive, text);
        self.0[source].entry = entry;
        source
    }

    /// Puts a mended text in the place of one that nothing points into yet.
    pub fn replace_text(&mut self, source: SourceId, text: String) {
        (self.0[source].text, self.0[source].line_starts) = (Arc::new(text), OnceLock::new());
    }

    /// Adds an option's value, and gives the span of all of it.
    pub fn add_option(&mut self, flag: &str, text: &str) -> Span {
        Span::new(self.add(flag.to_owned(), text.into(), false), 0..text.len())
    }

    fn add(&mut self, name: String, text: String, is_file: bool) -> SourceId {
        self.0.push(Source { name, text: Arc::new(text), entry: None, is_file, line_starts: OnceLock::new() })
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.0.iter()
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|source| source.text.as_str())
    }

    pub fn last_text(&self) -> &str {
        self.0.last().map_or("", |source| source.text.as_str())
    }

    pub fn line(&self, span: Span) -> usize {
        self[span.source].line(span.range().start)
    }
}

impl std::ops::Index<SourceId> for Sources {
    type Output = Source;

    fn index(&self, id: SourceId) -> &Source {
        &self.0[id]
    }
}
