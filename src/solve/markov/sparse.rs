//! A sparse matrix, stored by rows. A row may name a column more than once; the entries then add up.

use std::ops::Range;

use foldhash::HashMap;

#[derive(Clone, Debug, Default)]
pub(in crate::solve) struct Sparse {
    rows: usize,
    /// Where each row begins. Empty rows at the end may be missing.
    starts: Vec<u32>,
    columns: Vec<u32>,
    /// The value of each entry or, if there are `codes`, of each code.
    values: Vec<f64>,
    codes: Option<Codes>,
}

/// A net has few distinct rates, so two bytes for each entry will usually do.
#[derive(Clone, Debug, Default)]
struct Codes {
    of_entry: Vec<u16>,
    /// By the value's bits and its cause.
    of_value: HashMap<(u64, u32), u16>,
}

impl Sparse {
    /// An empty matrix for values that are likely to repeat.
    pub fn compact() -> Self {
        Self { codes: Some(Codes::default()), ..Self::default() }
    }

    /// A matrix of the entries that `fill` adds, by row, column and value. It is called twice.
    pub fn collect(rows: usize, fill: impl Fn(&mut dyn FnMut(usize, usize, f64))) -> Self {
        let mut starts = vec![0; rows + 1];
        fill(&mut |row, _, _| starts[row + 1] += 1);
        (0..rows).for_each(|row| starts[row + 1] += starts[row]);
        let (mut columns, mut values) = (vec![0; starts[rows] as usize], vec![0.0; starts[rows] as usize]);
        fill(&mut |row, column, value| {
            (columns[starts[row] as usize], values[starts[row] as usize]) = (column as u32, value);
            starts[row] += 1;
        });
        Self { rows, starts: rewound(starts), columns, values, codes: None }
    }

    /// Adds an entry to the last row or to a later one.
    #[inline]
    pub fn push(&mut self, row: usize, column: u32, value: f64) {
        self.push_caused(row, column, value, 0);
    }

    /// The same for an entry that can be [`rescaled`](Self::rescaled) along with the others of its cause.
    #[inline]
    pub fn push_caused(&mut self, row: usize, column: u32, value: f64, cause: u32) {
        if row >= self.starts.len() {
            self.starts.resize(row + 1, self.columns.len() as u32);
            self.rows = self.rows.max(row + 1);
        }
        self.columns.push(column);
        let Some(codes) = &mut self.codes else { return self.values.push(value) };
        if let Some(code) = codes.of_value.get(&(value.to_bits(), cause)) {
            codes.of_entry.push(*code);
        } else if let Ok(code) = u16::try_from(self.values.len()) {
            codes.of_value.insert((value.to_bits(), cause), code);
            codes.of_entry.push(code);
            self.values.push(value);
        } else {
            self.values = codes.of_entry.iter().map(|code| self.values[usize::from(*code)]).chain([value]).collect();
            self.codes = None;
        }
    }

    /// The matrix with each entry as it was pushed, times the factor of its cause; none if the causes are lost.
    pub fn rescaled(&self, factor: impl Fn(u32) -> f64) -> Option<Self> {
        let mut rescaled = self.clone();
        if self.entries() > 0 {
            for ((bits, cause), code) in &self.codes.as_ref()?.of_value {
                rescaled.values[usize::from(*code)] = f64::from_bits(*bits) * factor(*cause);
            }
        }
        Some(rescaled)
    }

    /// The same matrix, with empty rows added.
    pub fn with_rows(self, rows: usize) -> Self {
        Self { rows, ..self }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// The number of entries in the first `rows` rows.
    #[inline]
    pub fn entries_before(&self, rows: usize) -> usize {
        self.starts.get(rows).map_or(self.columns.len(), |start| *start as usize)
    }

    /// The positions of a row's entries among all entries.
    #[inline]
    pub fn positions(&self, row: usize) -> Range<usize> {
        self.entries_before(row)..self.entries_before(row + 1)
    }

    #[inline]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.columns[self.positions(row)]
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.positions(row).map(|entry| (self.columns[entry] as usize, self.value(entry)))
    }

    /// The value of the entry at a position.
    #[inline]
    pub fn value(&self, entry: usize) -> f64 {
        self.values[self.codes.as_ref().map_or(entry, |codes| usize::from(codes.of_entry[entry]))]
    }

    /// Every entry, by row, column and value.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.starts.len().min(self.rows))
            .flat_map(|row| self.row(row).map(move |(column, value)| (row, column, value)))
    }

    /// The sum of a row's values, each times the weight of its column.
    #[inline(always)]
    pub fn weigh(&self, row: usize, weight: impl Fn(usize) -> f64) -> f64 {
        let positions = self.positions(row);
        let weights = self.columns[positions.clone()].iter().map(|column| weight(*column as usize));
        match &self.codes {
            Some(codes) => {
                weights.zip(&codes.of_entry[positions]).map(|(w, code)| w * self.values[*code as usize]).sum()
            }
            None => weights.zip(&self.values[positions]).map(|(weight, value)| weight * value).sum(),
        }
    }

    #[inline(always)]
    pub fn dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.weigh(row, |column| vector[column])
    }

    /// The sum of each column of a square matrix.
    pub fn column_sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows];
        self.iter().for_each(|(_, column, value)| sums[column] += value);
        sums
    }

    /// The least and the greatest value.
    pub fn range(&self) -> (f64, f64) {
        self.values.iter().fold((f64::INFINITY, 0.0), |(least, greatest), each| (each.min(least), each.max(greatest)))
    }

    /// The value of each entry, in a matrix that is not compact.
    pub fn values_mut(&mut self) -> &mut [f64] {
        debug_assert!(self.codes.is_none());
        &mut self.values
    }

    /// The transpose of a square matrix of the given size.
    pub fn transposed(&self, size: usize) -> Self {
        if self.columns.is_empty() {
            return Self::default().with_rows(size);
        }
        let Some(codes) = &self.codes else {
            return Self::collect(size, |add| self.iter().for_each(|(row, column, value)| add(column, row, value)));
        };
        let mut starts = vec![0; size + 1];
        self.columns.iter().for_each(|column| starts[*column as usize + 1] += 1);
        (0..size).for_each(|row| starts[row + 1] += starts[row]);
        let (mut columns, mut of_entry) = (vec![0; self.entries()], vec![0; self.entries()]);
        for row in 0..self.rows {
            for (column, code) in self.columns(row).iter().zip(&codes.of_entry[self.positions(row)]) {
                let free = &mut starts[*column as usize];
                (columns[*free as usize], of_entry[*free as usize]) = (row as u32, *code);
                *free += 1;
            }
        }
        let codes = Some(Codes { of_entry, of_value: codes.of_value.clone() });
        Self { rows: size, starts: rewound(starts), columns, values: self.values.clone(), codes }
    }
}

/// Filling the rows has moved each start to the row's end.
fn rewound(mut ends: Vec<u32>) -> Vec<u32> {
    ends.rotate_right(1);
    ends[0] = 0;
    ends
}

/// Calls `reach` on `start` and, wherever it returns true, on the columns of that row in turn.
pub(super) fn flood(matrices: &[&Sparse], start: usize, mut reach: impl FnMut(usize) -> bool) {
    // Breadth first, which keeps near the order in which the rows are stored.
    let mut pending = std::collections::VecDeque::from_iter(reach(start).then_some(start as u32));
    while let Some(row) = pending.pop_front() {
        for matrix in matrices {
            pending.extend(matrix.columns(row as usize).iter().filter(|column| reach(**column as usize)));
        }
    }
}

/// Notes that a state has been seen, and says whether that is news.
pub(super) fn first_visit(seen: &mut [bool], state: usize) -> bool {
    !std::mem::replace(&mut seen[state], true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compact_matrix_keeps_its_values_however_many_they_are() {
        for distinct in [3, 70_000] {
            let entries: Vec<_> = (0..70_000).map(|n| (n / 7, n * 13 % 10_000, (n % distinct) as f64)).collect();
            let mut matrix = Sparse::compact();
            entries.iter().for_each(|(row, column, value)| matrix.push(*row, *column as u32, *value));
            assert_eq!(matrix.codes.is_some(), distinct == 3);
            assert!(matrix.iter().eq(entries.iter().copied()));
            let transposed = matrix.transposed(10_000);
            assert!((0..10_000).map(|row| transposed.weigh(row, |_| 1.0)).eq(matrix.column_sums()));
        }
    }
}
