//! Aligned columns of text.

use std::fmt::{self, Formatter};

use comfy_table::{CellAlignment, Table, presets};

pub(super) fn write_table(
    f: &mut Formatter<'_>,
    title: &str,
    rows: Vec<Vec<String>>,
    right_aligned: &[usize],
) -> fmt::Result {
    if rows.is_empty() {
        return Ok(());
    }
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((2, 0));
        if right_aligned.contains(&index) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    writeln!(f, "\n{title}\n{}", table.trim_fmt())
}
