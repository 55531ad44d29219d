//! Reads the rows of a sheet.

use std::path::Path;

use csv::StringRecord;
use itertools::Itertools;

use super::{COLUMNS, EXPLANATION};
use crate::annotate::Row;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Sources, Span};
use crate::files::Files;
use crate::spreadsheet::{self, CodePage, Table, cell, trimmed, unclosed_quote, unescaped, with_decimal_point};
use crate::words::{fold, quote};

const LARGEST_SHEET: usize = 32 << 20;

/// Where the element, the annotation and the value are.
type Columns = [usize; 3];

/// The rows that have a value. Faults in single rows go to `diagnostics`.
pub(crate) fn read(
    path: &Path,
    files: &dyn Files,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<Row>, Diagnostic> {
    let source = spreadsheet::open(path, LARGEST_SHEET, CodePage::ByNames, files, sources, diagnostics)?;
    let (table, columns) = Table::find(source, sources, find_columns).ok_or_else(|| {
        let name = quote(&sources[source].name);
        Diagnostic::new(
            Code::InvalidSheet,
            format!("{name} has no row with the headings `element`, `annotation` and `value`"),
        )
        .at(Span::new(source, 0..sources[source].text.len()))
        .hint("the `sheet` command writes one to fill in")
    })?;
    let points_may_group = table.points_may_group(&columns[2..]);
    let mut rows = Vec::new();
    for (span, record) in table.rows() {
        match row(&table, columns, &record, span) {
            Ok(None) => {}
            Ok(Some(row)) => {
                // With a stand-in, the row is not reported as missing too.
                let value = with_decimal_point(&row.value, points_may_group).unwrap_or_else(|fault| {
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

fn find_columns(headings: &StringRecord) -> Option<Columns> {
    let [element, annotation, value] =
        COLUMNS.map(|name| headings.iter().position(|heading| fold(trimmed(heading)) == name));
    Some([element?, annotation?, value?])
}

/// None if it gives no value.
fn row(table: &Table, columns: Columns, record: &StringRecord, span: Span) -> Result<Option<Row>, Diagnostic> {
    let [element, annotation, value] = columns.map(|column| unescaped(cell(record, column)));
    if [element, annotation].iter().any(|cell| cell.contains('\n')) && value.is_empty() {
        return Err(unclosed_quote());
    }
    // Typed by hand, `(exp(2), h)` is often not quoted. `1,5` could be a number and a comment.
    let is_cut_in_brackets =
        columns[2] + 1 == table.headings.len() && value.matches('(').count() > value.matches(')').count();
    let value = match table.check_width(record) {
        Ok(()) => value.to_owned(),
        Err(_) if is_cut_in_brackets => {
            record.iter().skip(columns[2]).join(",").trim_end_matches([',', ' ']).to_owned()
        }
        Err(fault) => return Err(fault),
    };
    // In a row that is added by hand, what follows such a comma would pass for the explanation.
    let next = columns[2] + 1;
    if cell(&table.headings, next) == EXPLANATION && table.has_commas() && is_rest_of_value(cell(record, next)) {
        let message = format!("{} stands in the column `{EXPLANATION}`, which is not read", quote(cell(record, next)));
        return Err(Diagnostic::new(Code::InvalidSheet, message)
            .hint("put double quotes around a value that has a comma in it"));
    }
    if value.is_empty() || fold(element) == COLUMNS[0] && fold(annotation) == COLUMNS[1] {
        return Ok(None);
    }
    if annotation.is_empty() && !element.starts_with('$') {
        let message = format!("the value {} is given for no annotation", quote(&value));
        return Err(
            Diagnostic::new(Code::InvalidSheet, message).hint("fill in the `annotation` column, or clear the row")
        );
    }
    Ok(Some(Row { element: element.to_owned(), annotation: annotation.to_owned(), value, span }))
}

/// An explanation is a sentence.
fn is_rest_of_value(cell: &str) -> bool {
    !cell.is_empty() && !cell.ends_with('.') && cell.split_whitespace().count() <= 2
}
