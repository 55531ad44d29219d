//! Reads a sheet as spreadsheets save it.

use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::{COLUMNS, code_page, numbers, unescaped};
use crate::annotate::Row;
use crate::decode::decode;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Sources, Span};
use crate::files::{Files, LARGEST_FILE, read_bounded};
use crate::words::{fold, quote};

const LARGEST_SHEET: usize = 32 << 20;

/// The rows that have a value. Faults in single rows go to `diagnostics`.
pub(crate) fn read(
    path: &Path,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<Row>, Diagnostic> {
    let name = path.display().to_string();
    let bytes = read_bounded(files.open(path), &name, LARGEST_FILE)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(
            Diagnostic::new(Code::InvalidSheet, format!("{} is a workbook", quote(&name))).hint("save it as CSV")
        );
    }
    if bytes.len() > LARGEST_SHEET {
        let message = format!("{} is larger than {} MB", quote(&name), LARGEST_SHEET >> 20);
        return Err(Diagnostic::new(Code::TooLarge, message).hint("delete the rows that have no value"));
    }
    let text = decode(&bytes, code_page::by_names(&bytes, sources), &name, diagnostics)?;
    let source = sources.add_file(&name, text);
    let text = sources[source].text.as_str();
    let layout = Layout::find(text).ok_or_else(|| {
        Diagnostic::new(
            Code::InvalidSheet,
            format!("{} has no row with the headings `element`, `annotation` and `value`", quote(&name)),
        )
        .at(Span::new(source, 0..text.len()))
        .hint("the `sheet` command writes one to fill in")
    })?;

    let body = || records(text, layout.delimiter).filter(|(range, _)| range.start >= layout.body);
    // Only a sheet with commas between its cells and none in its numbers is surely not from a
    // locale that writes a thousand as `1.000`.
    let points_may_group = layout.delimiter != b','
        || body().any(|(_, record)| record.get(layout.columns[2]).is_some_and(numbers::has_decimal_comma));
    let mut rows = Vec::new();
    for (range, record) in body() {
        let span = Span::new(source, range);
        match layout.row(&record, span) {
            Ok(None) => {}
            Ok(Some(row)) => {
                // With a stand-in, the row is not reported as missing too.
                let value = numbers::with_decimal_point(&row.value, points_may_group).unwrap_or_else(|fault| {
                    diagnostics.push(fault.at(span));
                    "1".to_owned()
                });
                rows.push(Row { value, ..row });
            }
            Err(fault) => diagnostics.push(fault.at(span)),
        }
    }
    Ok(rows)
}

pub(super) fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (std::ops::Range<usize>, StringRecord)> {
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

struct Layout {
    delimiter: u8,
    /// Where the three columns are, and how many there are in all.
    columns: [usize; 3],
    width: usize,
    /// The offset after the headings.
    body: usize,
}

impl Layout {
    /// The headings may follow title rows, and tell the delimiter.
    fn find(text: &str) -> Option<Self> {
        [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
            records(text, delimiter).take(100).find_map(|(range, record)| {
                let [element, annotation, value] =
                    COLUMNS.map(|heading| record.iter().position(|cell| fold(trimmed(cell)) == heading));
                Some(Self {
                    delimiter,
                    columns: [element?, annotation?, value?],
                    width: record.len(),
                    body: range.end - 1,
                })
            })
        })
    }

    fn row(&self, record: &StringRecord, span: Span) -> Result<Option<Row>, Diagnostic> {
        let [element, annotation, value] =
            self.columns.map(|column| unescaped(trimmed(record.get(column).unwrap_or_default())));
        // A quote that is never closed swallows the rows after it.
        if [element, annotation].iter().any(|cell| cell.contains('\n')) && value.is_empty() {
            return Err(Diagnostic::new(Code::InvalidSheet, "a cell of this row runs on over the next lines")
                .hint("close its double quotes"));
        }
        let mut value = value.to_owned();
        if record.iter().skip(self.width).any(|cell| !cell.trim().is_empty()) {
            // Typed by hand, `(exp(2), h)` is often not quoted. `1,5` could be a number and a remark.
            if self.columns[2] + 1 != self.width || value.matches('(').count() <= value.matches(')').count() {
                return Err(Diagnostic::new(Code::InvalidSheet, "this row has more cells than there are headings")
                    .hint("put double quotes around a value that has a comma in it"));
            }
            value = record
                .iter()
                .skip(self.columns[2])
                .collect::<Vec<_>>()
                .join(",")
                .trim_end_matches([',', ' '])
                .to_owned();
        }
        if value.is_empty() || fold(element) == COLUMNS[0] && fold(annotation) == COLUMNS[1] {
            return Ok(None);
        }
        if annotation.is_empty() && !element.starts_with('$') {
            return Err(Diagnostic::new(
                Code::InvalidSheet,
                format!("the value {} is given for no annotation", quote(&value)),
            )
            .hint("fill in the `annotation` column, or clear the row"));
        }
        Ok(Some(Row { element: element.to_owned(), annotation: annotation.to_owned(), value, span }))
    }
}

/// A space after the delimiter keeps the parser from seeing the quotes.
pub(super) fn trimmed(cell: &str) -> &str {
    let inner = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
    let unquoted = inner
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|rest| cell.starts_with(' ') && !rest.contains('"'));
    unquoted.unwrap_or(inner)
}
