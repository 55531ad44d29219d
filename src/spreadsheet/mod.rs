//! CSV files as spreadsheets save them and as people type them.

mod code_page;
mod numbers;

use std::ops::Range;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

pub(crate) use numbers::with_decimal_point;

use crate::decode::decode;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, SourceId, Sources, Span};
use crate::files::{Files, LARGEST_FILE, read_bounded};
use crate::words::quote;

/// Title rows may come before the headings.
const MOST_TITLE_ROWS: usize = 100;

/// The rows of a file, under the headings that its reader looks for.
pub(crate) struct Table<'t> {
    source: SourceId,
    text: &'t str,
    delimiter: u8,
    pub headings: StringRecord,
    /// The offset after the headings.
    body: usize,
}

/// Which legacy code page a file is taken to be in, unless it is in a Unicode one.
pub(crate) enum CodePage {
    /// The one in which its words are those of the sources that are already read.
    ByNames,
    /// Any will do, since no text beyond ASCII is read.
    Any,
}

/// Adds a file of at most `largest` bytes to the sources.
pub(crate) fn open(
    path: &Path,
    largest: usize,
    code_page: CodePage,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<SourceId, Diagnostic> {
    let name = path.display().to_string();
    let bytes = read_bounded(files.open(path), &name, LARGEST_FILE)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(
            Diagnostic::new(Code::InvalidSheet, format!("{} is a workbook", quote(&name))).hint("save it as CSV")
        );
    }
    if bytes.len() > largest {
        let message = format!("{} is larger than {} MB", quote(&name), largest >> 20);
        return Err(Diagnostic::new(Code::TooLarge, message).hint("delete the rows that have no value"));
    }
    let label = match code_page {
        CodePage::ByNames => code_page::by_names(&bytes, sources),
        CodePage::Any => Some("windows-1252"),
    };
    let text = decode(&bytes, label, &name, diagnostics)?;
    Ok(sources.add_file(&name, text))
}

impl<'t> Table<'t> {
    /// The headings are the first row in which `read` finds its columns. They also tell the delimiter.
    pub fn find<C>(
        source: SourceId,
        sources: &'t Sources,
        read: impl Fn(&StringRecord) -> Option<C>,
    ) -> Option<(Self, C)> {
        let text = sources[source].text.as_str();
        [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
            records(text, delimiter).take(MOST_TITLE_ROWS).find_map(|(range, headings)| {
                let columns = read(&headings)?;
                Some((Self { source, text, delimiter, headings, body: range.end - 1 }, columns))
            })
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = (Span, StringRecord)> {
        let body = records(self.text, self.delimiter).filter(|(range, _)| range.start >= self.body);
        body.map(|(range, record)| (Span::new(self.source, range), record))
    }

    pub fn has_commas(&self) -> bool {
        self.delimiter == b','
    }

    /// Only a file with commas between its cells and none in the numbers of these columns is surely
    /// not from a locale that writes a thousand as `1.000`.
    pub fn points_may_group(&self, columns: &[usize]) -> bool {
        let has_comma =
            |record: StringRecord| columns.iter().any(|column| numbers::has_decimal_comma(cell(&record, *column)));
        !self.has_commas() || self.rows().any(|(_, record)| has_comma(record))
    }

    /// Fails if a comma that is not in quotes has cut a value in two.
    pub fn check_width(&self, record: &StringRecord) -> Result<(), Diagnostic> {
        if record.iter().skip(self.headings.len()).all(|cell| cell.trim().is_empty()) {
            return Ok(());
        }
        Err(Diagnostic::new(Code::InvalidSheet, "this row has more cells than there are headings")
            .hint("put double quotes around a value that has a comma in it"))
    }
}

/// A quote that is never closed swallows the rows after it.
pub(crate) fn unclosed_quote() -> Diagnostic {
    Diagnostic::new(Code::InvalidSheet, "a cell of this row runs on over the next lines")
        .hint("close its double quotes")
}

/// Empty if the row is too short to have it.
pub(crate) fn cell(record: &StringRecord, column: usize) -> &str {
    trimmed(record.get(column).unwrap_or_default())
}

/// A space after the delimiter keeps the parser from seeing the quotes.
pub(crate) fn trimmed(cell: &str) -> &str {
    let inner = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
    let unquoted = inner
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|rest| cell.starts_with(' ') && !rest.contains('"'));
    unquoted.unwrap_or(inner)
}

/// Whether a spreadsheet would take the cell for a formula, or an escaped one.
fn needs_escape(cell: &str) -> bool {
    cell.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@'])
}

/// A leading apostrophe keeps a cell text.
pub(crate) fn escaped(cell: &str) -> String {
    if needs_escape(cell) { format!("'{cell}") } else { cell.to_owned() }
}

pub(crate) fn unescaped(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_escape(rest)).unwrap_or(cell)
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (Range<usize>, StringRecord)> {
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    std::iter::from_fn(move || {
        let mut record = StringRecord::new();
        let start = reader.position().byte() as usize;
        reader.read_record(&mut record).ok().filter(|more| *more)?;
        let blank = text.as_bytes()[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        Some((start + blank..reader.position().byte() as usize, record))
    })
}
