//! Sparse storage for the constraint matrix.

use crate::sparse::Sparse;

#[derive(Clone, Copy, Debug)]
struct Span {
    start: usize,
    len: u32,
    capacity: u32,
}

/// Rows in one arena, each sorted by column and free of zeros. A row that outgrows its place
/// moves to the end with twice the room, so building column by column stays linear.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    /// Whether an entry was ever NaN or infinite. If not, validation need not read the matrix.
    pub(super) suspect: bool,
    spans: Vec<Span>,
    index: Vec<u32>,
    value: Vec<f64>,
}

impl From<Sparse> for Rows {
    fn from(rows: Sparse) -> Self {
        let span = |ends: &[usize]| {
            let len = (ends[1] - ends[0]) as u32;
            Span { start: ends[0], len, capacity: len }
        };
        let suspect = rows.value.iter().any(|a| !a.is_finite());
        Self {
            suspect,
            spans: rows.start.windows(2).map(span).collect(),
            index: rows.index,
            value: rows.value,
        }
    }
}

impl Rows {
    pub(super) fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let range = self.spans[i].start..self.spans[i].start + self.spans[i].len as usize;
        (&self.index[range.clone()], &self.value[range])
    }

    pub(super) fn nonzeros(&self) -> usize {
        self.spans.iter().map(|span| span.len as usize).sum()
    }

    pub(super) fn to_columns(&self, width: usize) -> Sparse {
        Sparse::transpose_of(self.spans.len(), width, |i| self.row(i))
    }

    /// Appends a row, summing repeated columns.
    pub(super) fn push(&mut self, entries: &mut Vec<(u32, f64)>) {
        merge_repeats(entries);
        self.suspect |= entries.iter().any(|entry| !entry.1.is_finite());
        let len = entries.len() as u32;
        self.spans.push(Span { start: self.index.len(), len, capacity: len });
        self.index.extend(entries.iter().map(|entry| entry.0));
        self.value.extend(entries.iter().map(|entry| entry.1));
    }

    pub(super) fn get(&self, i: usize, j: usize) -> f64 {
        let (index, value) = self.row(i);
        index.binary_search(&(j as u32)).map_or(0.0, |k| value[k])
    }

    pub(super) fn set(&mut self, i: usize, j: usize, a: f64) {
        self.suspect |= !a.is_finite();
        match self.row(i).0.binary_search(&(j as u32)) {
            Ok(k) if a == 0.0 => self.remove(i, k),
            Ok(k) => self.value[self.spans[i].start + k] = a,
            Err(_) if a == 0.0 => {}
            Err(k) => self.insert(i, k, j as u32, a),
        }
    }

    fn remove(&mut self, i: usize, k: usize) {
        let Span { start, len, .. } = self.spans[i];
        self.shift(start + k + 1..start + len as usize, start + k);
        self.spans[i].len -= 1;
    }

    fn insert(&mut self, i: usize, k: usize, j: u32, a: f64) {
        if self.spans[i].len == self.spans[i].capacity {
            let Span { start, len, .. } = self.spans[i];
            let moved = Span { start: self.index.len(), len, capacity: len.saturating_mul(2).max(4) };
            self.index.resize(moved.start + moved.capacity as usize, 0);
            self.value.resize(self.index.len(), 0.0);
            self.shift(start..start + len as usize, moved.start);
            self.spans[i] = moved;
        }
        let Span { start, len, .. } = self.spans[i];
        self.shift(start + k..start + len as usize, start + k + 1);
        (self.index[start + k], self.value[start + k]) = (j, a);
        self.spans[i].len += 1;
    }

    fn shift(&mut self, from: std::ops::Range<usize>, to: usize) {
        self.index.copy_within(from.clone(), to);
        self.value.copy_within(from, to);
    }
}

/// Sorts entries by key, sums those that share one in the order given, and drops zeros.
pub(crate) fn merge_repeats<K: Ord + Copy>(entries: &mut Vec<(K, f64)>) {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        let repeated = next.0 == kept.0;
        if repeated {
            kept.1 += next.1;
        }
        repeated
    });
    entries.retain(|entry| entry.1 != 0.0);
}
