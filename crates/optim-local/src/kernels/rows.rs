//! The pairs (s, y) of a limited-memory method, and the passes over all of them at once.

use std::ops::Range;

use super::vector::{dot_and_square_inline, dot_inline};
use super::{LANES, accumulate, total};

/// Columns handled together, so that the one vector that meets every row stays in the first-level cache.
const BLOCK: usize = 1024;

/// The latest pairs of a step `s` and its change of gradient `y`, indexed from the oldest.
pub(crate) struct Rows {
    data: Vec<f64>,
    /// Where the first row starts: rows are aligned to cache lines.
    offset: usize,
    stride: usize,
    n: usize,
    capacity: usize,
    oldest: usize,
    len: usize,
}

impl Rows {
    pub(crate) fn new(n: usize, capacity: usize) -> Self {
        let stride = n.next_multiple_of(LANES);
        let data = vec![0.0; 2 * capacity * stride + LANES];
        let offset = data.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LANES;
        Self { data, offset, stride, n, capacity, oldest: 0, len: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn clear(&mut self) {
        (self.oldest, self.len) = (0, 0);
    }

    pub(crate) fn drop_oldest(&mut self) {
        (self.oldest, self.len) = ((self.oldest + 1) % self.capacity, self.len - 1);
    }

    pub(crate) fn drop_newest(&mut self) {
        self.len -= 1;
    }

    #[inline(always)]
    fn start(&self, pair: usize) -> usize {
        let slot = self.oldest + pair;
        self.offset + 2 * self.stride * if slot < self.capacity { slot } else { slot - self.capacity }
    }

    #[inline(always)]
    fn columns(&self, pair: usize, columns: &Range<usize>) -> [&[f64]; 2] {
        let rows = &self.data[self.start(pair) + columns.start..];
        [&rows[..columns.len()], &rows[self.stride..][..columns.len()]]
    }

    /// `[s, y]` of one pair.
    pub(crate) fn pair(&self, pair: usize) -> [&[f64]; 2] {
        self.columns(pair, &(0..self.n))
    }

    /// The entries of every pair for one variable.
    pub(crate) fn gather(&self, variable: usize, entries: &mut [[f64; 2]]) {
        for (pair, entry) in entries[..self.len].iter_mut().enumerate() {
            let at = self.start(pair) + variable;
            *entry = [self.data[at], self.data[at + self.stride]];
        }
    }

    /// Appends the pair `(x[1] - x[0], g[1] - g[0])`, for which there must be room, and returns
    /// `(s · y, y · y)`. The same pass writes `[s · g[1], y · g[1]]` for as many pairs as `products` holds.
    pub(crate) fn push(&mut self, x: [&[f64]; 2], g: [&[f64]; 2], products: &mut [[f64; 2]]) -> (f64, f64) {
        self.len += 1;
        push(self, x, g, products)
    }

    /// Writes `[s · v, y · v]` for every pair.
    pub(crate) fn products(&self, v: &[f64], products: &mut [[f64; 2]]) {
        all_products(self, v, &mut products[..self.len]);
    }

    /// Writes `factor * v + Σ (weights[0] * s + weights[1] * y)` and returns its product with `v`.
    pub(crate) fn combine(&self, factor: f64, v: &[f64], weights: &[[f64; 2]], sum: &mut [f64]) -> f64 {
        combine(self, factor, v, &weights[..self.len], sum)
    }
}

#[inline(always)]
fn blocks(n: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..n.div_ceil(BLOCK)).map(move |block| block * BLOCK..n.min((block + 1) * BLOCK))
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn push(rows: &mut Rows, x: [&[f64]; 2], g: [&[f64]; 2], products: &mut [[f64; 2]]) -> (f64, f64) {
    let (start, mut sy, mut yy) = (rows.start(rows.len - 1), 0.0, 0.0);
    products.fill([0.0; 2]);
    // This pass runs backward and `combine` forward, so each begins with what the other left in cache.
    for block in blocks(rows.n).rev() {
        let (s, y) = rows.data[start..].split_at_mut(rows.stride);
        let (s, y) = (&mut s[block.clone()], &mut y[block.clone()]);
        subtract(s, &x[1][block.clone()], &x[0][block.clone()]);
        subtract(y, &g[1][block.clone()], &g[0][block.clone()]);
        let (mixed, square) = dot_and_square_inline(y, s);
        (sy, yy) = (sy + mixed, yy + square);
        add_products(rows, &block, &g[1][block.clone()], products);
    }
    (sy, yy)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn all_products(rows: &Rows, v: &[f64], products: &mut [[f64; 2]]) {
    products.fill([0.0; 2]);
    for block in blocks(rows.n).rev() {
        add_products(rows, &block, &v[block.clone()], products);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn combine(rows: &Rows, factor: f64, v: &[f64], weights: &[[f64; 2]], sum: &mut [f64]) -> f64 {
    let (twos, last) = weights.as_chunks::<2>();
    let mut product = 0.0;
    for block in blocks(rows.n) {
        let (v, sum) = (&v[block.clone()], &mut sum[block.clone()]);
        for (sum, v) in sum.iter_mut().zip(v) {
            *sum = factor * v;
        }
        for (index, &[[a, b], [c, d]]) in twos.iter().enumerate() {
            let ([s, y], [t, z]) = (rows.columns(2 * index, &block), rows.columns(2 * index + 1, &block));
            add_rows(sum, [a, b, c, d], [s, y, t, z]);
        }
        if let [last] = last {
            add_rows(sum, *last, rows.columns(weights.len() - 1, &block));
        }
        product += dot_inline(sum, v);
    }
    product
}

#[inline(always)]
fn subtract(difference: &mut [f64], a: &[f64], b: &[f64]) {
    for ((difference, a), b) in difference.iter_mut().zip(a).zip(b) {
        *difference = a - b;
    }
}

#[inline(always)]
fn add_rows<const K: usize>(sum: &mut [f64], weights: [f64; K], rows: [&[f64]; K]) {
    let (sum, rest) = sum.as_chunks_mut::<LANES>();
    let chunks: [_; K] = std::array::from_fn(|row| &rows[row].as_chunks::<LANES>().0[..sum.len()]);
    for (at, sum) in sum.iter_mut().enumerate() {
        let mut lanes = *sum;
        for row in 0..K {
            accumulate(&mut lanes, &[weights[row]; LANES], &chunks[row][at]);
        }
        *sum = lanes;
    }
    for (at, sum) in (LANES * sum.len()..).zip(rest) {
        *sum = (0..K).fold(*sum, |sum, row| sum + weights[row] * rows[row][at]);
    }
}

#[inline(always)]
fn add_products(rows: &Rows, block: &Range<usize>, v: &[f64], products: &mut [[f64; 2]]) {
    let count = products.len();
    let (twos, last) = products.as_chunks_mut::<2>();
    for (index, two) in twos.iter_mut().enumerate() {
        let ([s, y], [t, z]) = (rows.columns(2 * index, block), rows.columns(2 * index + 1, block));
        add_dots(two.as_flattened_mut(), [s, y, t, z], v);
    }
    if let [last] = last {
        add_dots(last, rows.columns(count - 1, block), v);
    }
}

#[inline(always)]
fn add_dots<const K: usize>(dots: &mut [f64], rows: [&[f64]; K], v: &[f64]) {
    let (v, rest) = v.as_chunks::<LANES>();
    let chunks: [_; K] = std::array::from_fn(|row| &rows[row].as_chunks::<LANES>().0[..v.len()]);
    let mut sums = [[0.0; LANES]; K];
    for (at, v) in v.iter().enumerate() {
        for row in 0..K {
            accumulate(&mut sums[row], &chunks[row][at], v);
        }
    }
    for row in 0..K {
        let tail = rest.iter().zip(&rows[row][LANES * v.len()..]);
        dots[row] += tail.fold(total(sums[row]), |sum, (v, entry)| sum + v * entry);
    }
}
