//! A sparse matrix, stored by rows.

#[derive(Clone, Debug)]
pub(in crate::solve) struct Sparse {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Default for Sparse {
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl Sparse {
    /// A matrix of `rows` rows, each of which `fill` writes in any order and with repeats.
    pub fn from_rows(rows: usize, mut fill: impl FnMut(usize, &mut Vec<(u32, f64)>)) -> Self {
        let (mut matrix, mut entries) = (Self::default(), Vec::new());
        for row in 0..rows {
            fill(row, &mut entries);
            matrix.push_row(&mut entries);
        }
        matrix
    }

    /// Appends a row, summing the entries of one column, and leaves `entries` empty.
    pub fn push_row(&mut self, entries: &mut Vec<(u32, f64)>) {
        entries.sort_by_key(|(column, _)| *column);
        for run in entries.chunk_by(|a, b| a.0 == b.0) {
            self.columns.push(run[0].0);
            self.values.push(run.iter().map(|(_, value)| value).sum());
        }
        self.starts.push(self.columns.len());
        entries.clear();
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries in the first `rows` rows.
    pub fn entries_before(&self, rows: usize) -> usize {
        self.starts[rows]
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(column, value)| (*column as usize, *value))
    }

    pub fn row_sum(&self, row: usize) -> f64 {
        self.row(row).map(|(_, value)| value).sum()
    }

    #[inline]
    pub fn dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.row(row).map(|(column, value)| value * vector[column]).sum()
    }

    /// The transpose of a square matrix.
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.starts.len()];
        self.columns.iter().for_each(|column| starts[*column as usize + 1] += 1);
        (0..self.rows()).for_each(|row| starts[row + 1] += starts[row]);
        let mut free = starts.clone();
        let (mut columns, mut values) = (vec![0; self.columns.len()], vec![0.0; self.values.len()]);
        for row in 0..self.rows() {
            for (column, value) in self.row(row) {
                (columns[free[column]], values[free[column]]) = (row as u32, value);
                free[column] += 1;
            }
        }
        Self { starts, columns, values }
    }

    /// The same square matrix without its diagonal.
    pub fn without_loops(&self) -> Self {
        Self::from_rows(self.rows(), |row, entries| {
            entries.extend(
                self.row(row).filter(|(column, _)| *column != row).map(|(column, value)| (column as u32, value)),
            );
        })
    }

    /// Calls `reach` on `start` and, wherever it returns true, on the successors in turn.
    pub fn flood(&self, start: usize, mut reach: impl FnMut(usize) -> bool) {
        let mut pending = vec![start];
        pending.retain(|state| reach(*state));
        while let Some(state) = pending.pop() {
            pending.extend(self.row(state).map(|(next, _)| next).filter(|next| reach(*next)));
        }
    }
}
