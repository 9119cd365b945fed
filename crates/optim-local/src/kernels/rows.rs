//! The pairs (s, y) of a limited-memory method, and the passes over all of them at once.

use std::ops::Range;

use super::sum::{Stored, Sum, accumulate, multiply_add};

/// Columns handled together, so that the one vector that meets every row stays in the first-level cache.
const BLOCK: usize = 1024;
const CACHE_LINE: usize = 64;

/// The latest pairs of a step `s` and its change of gradient `y`, indexed from the oldest.
pub(crate) struct Rows<T = f64> {
    data: Vec<T>,
    /// Where each pair's `s` begins, in use or not; its `y` follows one stride later.
    starts: Vec<usize>,
    stride: usize,
    n: usize,
    len: usize,
    sums: Vec<[Sum; 2]>,
}

impl<T: Stored> Rows<T> {
    pub(crate) fn new(n: usize, capacity: usize) -> Self {
        // An odd number of cache lines, so that rows do not compete for the same cache sets.
        let line = CACHE_LINE / size_of::<T>();
        let stride = (n.div_ceil(line) | 1) * line;
        let data = vec![T::default(); 2 * capacity * stride + line];
        let aligned = data.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        let starts = (0..capacity).map(|pair| aligned + 2 * pair * stride).collect();
        Self { data, starts, stride, n, len: 0, sums: vec![Default::default(); capacity] }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn capacity(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn drop_oldest(&mut self) {
        let (oldest, last) = (self.starts[0], self.capacity() - 1);
        self.starts.copy_within(1.., 0);
        (self.starts[last], self.len) = (oldest, self.len - 1);
    }

    pub(crate) fn drop_newest(&mut self) {
        self.len -= 1;
    }

    #[inline(always)]
    fn columns(&self, pair: usize, columns: &Range<usize>) -> [&[T]; 2] {
        let rows = &self.data[self.starts[pair] + columns.start..];
        [&rows[..columns.len()], &rows[self.stride..][..columns.len()]]
    }

    /// `[s, y]` of one pair.
    pub(crate) fn pair(&self, pair: usize) -> [&[T]; 2] {
        self.columns(pair, &(0..self.n))
    }

    /// The entries of every pair for one variable.
    pub(crate) fn gather(&self, variable: usize, entries: &mut [[T; 2]]) {
        for (entry, start) in entries.iter_mut().zip(&self.starts[..self.len]) {
            *entry = [self.data[start + variable], self.data[start + self.stride + variable]];
        }
    }

    /// Appends a pair, for which there must be room, and returns its `(s · y, y · y)`. The same pass writes
    /// `[s · g, y · g]`, with the newer gradient, for as many pairs as `products` holds.
    pub(crate) fn push(&mut self, s: Change, y: Change, products: &mut [[f64; 2]]) -> (f64, f64) {
        self.len += 1;
        let mut own = [Sum::default(); 2];
        self.with_sums(products, |rows, sums| push(rows, s, y, &mut own, sums));
        (own[0].total(), own[1].total())
    }

    /// Writes `[s · v, y · v]` for every pair.
    pub(crate) fn products(&mut self, v: &[f64], products: &mut [[f64; 2]]) {
        self.with_sums(&mut products[..self.len], |rows, sums| all_products(rows, v, sums));
    }

    fn with_sums(&mut self, products: &mut [[f64; 2]], pass: impl FnOnce(&mut Self, &mut [[Sum; 2]])) {
        let mut sums = std::mem::take(&mut self.sums);
        sums.fill(Default::default());
        pass(self, &mut sums[..products.len()]);
        for (product, [s, y]) in products.iter_mut().zip(&sums) {
            *product = [s.total(), y.total()];
        }
        self.sums = sums;
    }

    /// Writes `factor * v + Σ (weights[0] * s + weights[1] * y)` and returns its product with `v`.
    pub(crate) fn combine(&self, factor: f64, v: &[f64], weights: &[[f64; 2]], sum: &mut [f64]) -> f64 {
        let mut product = [Sum::default()];
        combine(self, factor, v, &weights[..self.len], sum, &mut product);
        product[0].total()
    }
}

/// The vector `factor * (to - from)`.
#[derive(Clone, Copy)]
pub(crate) struct Change<'a> {
    pub from: &'a [f64],
    pub to: &'a [f64],
    pub factor: f64,
}

impl Change<'_> {
    #[inline(always)]
    fn write<T: Stored>(self, block: &Range<usize>, row: &mut [T]) {
        for ((entry, to), from) in row.iter_mut().zip(&self.to[block.clone()]).zip(&self.from[block.clone()])
        {
            *entry = T::round(self.factor * (to - from));
        }
    }
}

#[inline(always)]
fn block(index: usize, n: usize) -> Range<usize> {
    index * BLOCK..n.min((index + 1) * BLOCK)
}

wide! {
    fused;

    fn push<T>(rows: &mut Rows<T>, step: Change, change: Change, own: &mut [Sum; 2], sums: &mut [[Sum; 2]]) {
        // This pass runs backward and `combine` forward, so each begins with what the other left in cache.
        for index in (0..rows.n.div_ceil(BLOCK)).rev() {
            let block = block(index, rows.n);
            let (s, y) = rows.data[rows.starts[rows.len - 1]..].split_at_mut(rows.stride);
            let (s, y) = (&mut s[block.clone()], &mut y[block.clone()]);
            step.write(&block, s);
            change.write(&block, y);
            accumulate(fused, own, [s, y], y);
            add_products(fused, rows, &block, &change.to[block.clone()], sums);
        }
    }

    fn all_products<T>(rows: &Rows<T>, v: &[f64], sums: &mut [[Sum; 2]]) {
        for index in (0..rows.n.div_ceil(BLOCK)).rev() {
            let block = block(index, rows.n);
            add_products(fused, rows, &block, &v[block.clone()], sums);
        }
    }

    fn combine<T>(rows: &Rows<T>, factor: f64, v: &[f64], weights: &[[f64; 2]], sum: &mut [f64], product: &mut [Sum; 1]) {
        for index in 0..rows.n.div_ceil(BLOCK) {
            let block = block(index, rows.n);
            let (v, sum) = (&v[block.clone()], &mut sum[block.clone()]);
            for (sum, v) in sum.iter_mut().zip(v) {
                *sum = factor * v;
            }
            let (mut done, weights) = (0, weights.as_flattened());
            add_rows::<10, T>(fused, rows, &block, &mut done, weights, sum);
            add_rows::<4, T>(fused, rows, &block, &mut done, weights, sum);
            add_rows::<2, T>(fused, rows, &block, &mut done, weights, sum);
            accumulate(fused, product, [sum], v);
        }
    }
}

/// `K` rows from row `first` on, two for each pair.
#[inline(always)]
fn group<'a, const K: usize, T: Stored>(
    rows: &'a Rows<T>,
    block: &Range<usize>,
    first: usize,
) -> [&'a [T]; K] {
    let mut group = [&[][..]; K];
    for pair in 0..K / 2 {
        [group[2 * pair], group[2 * pair + 1]] = rows.columns(first / 2 + pair, block);
    }
    group
}

/// Adds weighted rows `K` at a time, for as long as that many are left.
#[inline(always)]
fn add_rows<const K: usize, T: Stored>(
    fused: bool,
    rows: &Rows<T>,
    block: &Range<usize>,
    done: &mut usize,
    weights: &[f64],
    sum: &mut [f64],
) {
    let sum = &mut sum[..block.len()];
    while let Some(&weights) = weights[*done..].first_chunk::<K>() {
        let group = group::<K, T>(rows, block, *done);
        for i in 0..block.len() {
            let mut entry = sum[i];
            for row in 0..K {
                entry = multiply_add(fused, weights[row], group[row][i].into(), entry);
            }
            sum[i] = entry;
        }
        *done += K;
    }
}

#[inline(always)]
fn add_products<T: Stored>(
    fused: bool,
    rows: &Rows<T>,
    block: &Range<usize>,
    v: &[f64],
    sums: &mut [[Sum; 2]],
) {
    let (mut done, sums) = (0, sums.as_flattened_mut());
    add_dots::<10, T>(fused, rows, block, &mut done, v, sums);
    add_dots::<4, T>(fused, rows, block, &mut done, v, sums);
    add_dots::<2, T>(fused, rows, block, &mut done, v, sums);
}

/// Adds products of rows with `v`, `K` at a time, for as long as that many are left.
#[inline(always)]
fn add_dots<const K: usize, T: Stored>(
    fused: bool,
    rows: &Rows<T>,
    block: &Range<usize>,
    done: &mut usize,
    v: &[f64],
    sums: &mut [Sum],
) {
    while let Some(sums) = sums[*done..].first_chunk_mut::<K>() {
        accumulate(fused, sums, group::<K, T>(rows, block, *done), v);
        *done += K;
    }
}
