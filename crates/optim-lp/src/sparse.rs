//! Compressed sparse vectors: the rows or the columns of a matrix.

/// A list of sparse vectors stored one after another.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    /// Where each vector begins, followed by the number of entries.
    pub(crate) start: Vec<usize>,
    pub(crate) index: Vec<u32>,
    pub(crate) value: Vec<f64>,
}

impl Default for Sparse {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Sparse {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty list with room for this many vectors and nonzeros.
    pub fn with_capacity(vectors: usize, nonzeros: usize) -> Self {
        let mut start = Vec::with_capacity(vectors + 1);
        start.push(0);
        Self { start, index: Vec::with_capacity(nonzeros), value: Vec::with_capacity(nonzeros) }
    }

    /// Appends a vector, dropping its zeros. No index may repeat.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (index, value) in entries {
            if value != 0.0 {
                self.index.push(index as u32);
                self.value.push(value);
            }
        }
        self.start.push(self.index.len());
    }

    /// Removes every vector.
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Keeps the first `len` vectors.
    pub fn truncate(&mut self, len: usize) {
        self.start.truncate(len + 1);
        let end = self.start[self.len()];
        self.index.truncate(end);
        self.value.truncate(end);
    }

    /// The number of vectors.
    pub fn len(&self) -> usize {
        self.start.len() - 1
    }

    /// Whether there is no vector.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of entries in all vectors.
    pub fn nonzeros(&self) -> usize {
        self.index.len()
    }

    /// The indices and values of vector `k`.
    #[inline]
    pub fn get(&self, k: usize) -> (&[u32], &[f64]) {
        let span = self.span(k);
        (&self.index[span.clone()], &self.value[span])
    }

    /// The entries of vector `k`.
    #[inline]
    pub fn iter(&self, k: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (index, value) = self.get(k);
        index.iter().zip(value).map(|(&i, &a)| (i as usize, a))
    }

    /// The inner product of vector `k` with a dense one.
    #[inline]
    pub fn dot(&self, k: usize, dense: &[f64]) -> f64 {
        self.iter(k).fold(0.0, |sum, (i, a)| sum + a * dense[i])
    }

    /// The same matrix stored the other way, as `other_len` vectors with ascending indices.
    pub fn transposed(&self, other_len: usize) -> Self {
        Self::transpose_of(self.len(), other_len, |k| self.get(k))
    }

    /// The transpose of the `len` vectors that `vector` returns.
    pub(crate) fn transpose_of<'a>(
        len: usize,
        other_len: usize,
        vector: impl Fn(usize) -> (&'a [u32], &'a [f64]),
    ) -> Self {
        // Counts sit two places to the right, so that filling leaves the starts in place.
        let mut start = vec![0; other_len + 2];
        for k in 0..len {
            vector(k).0.iter().for_each(|&i| start[i as usize + 2] += 1);
        }
        for i in 2..other_len + 2 {
            start[i] += start[i - 1];
        }
        let nonzeros = start[other_len + 1];
        let (mut index, mut value) = (vec![0; nonzeros], vec![0.0; nonzeros]);
        for k in 0..len {
            let (indices, values) = vector(k);
            for (&i, &a) in indices.iter().zip(values) {
                let next = &mut start[i as usize + 1];
                (index[*next], value[*next]) = (k as u32, a);
                *next += 1;
            }
        }
        start.pop();
        Self { start, index, value }
    }

    /// Both triangles of the symmetric matrix whose upper triangle is given as sorted (row, column, value).
    pub(crate) fn symmetric(len: usize, upper: &[(u32, u32, f64)]) -> Self {
        let (mut rows, mut rest) = (Self::with_capacity(len, upper.len()), upper);
        for k in 0..len {
            let (row, later) = rest.split_at(rest.partition_point(|entry| entry.0 as usize == k));
            rows.push(row.iter().map(|&(_, j, value)| (j as usize, value)));
            rest = later;
        }
        let (columns, mut both) = (rows.transposed(len), Self::with_capacity(len, 2 * upper.len()));
        (0..len).for_each(|k| both.push(columns.iter(k).filter(|&(i, _)| i != k).chain(rows.iter(k))));
        both
    }

    /// The indices of all vectors, one after another.
    pub(crate) fn indices(&self) -> &[u32] {
        &self.index
    }

    /// Where the entries of vector `k` lie among all entries.
    #[inline]
    pub(crate) fn span(&self, k: usize) -> std::ops::Range<usize> {
        self.start[k]..self.start[k + 1]
    }
}
