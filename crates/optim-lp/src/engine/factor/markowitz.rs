//! Sparse Gaussian elimination with Markowitz's rule and threshold pivoting.

use super::Factors;
use super::buckets::Buckets;
use super::build::Triplets;
use super::dense::Dense;
use super::triangle::Triplet;
use crate::engine::packed::{Entry, TINY};

/// A column whose entries have all fallen below this depends on the earlier ones.
pub(super) const SMALLEST_PIVOT: f64 = 1e-11;
/// Rows and columns examined once there is a candidate pivot.
const SEARCH_LIMIT: usize = 4;
/// From this order up, a nucleus that is half full is finished as a dense matrix.
const SMALLEST_DENSE: usize = 12;

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    len: u32,
    room: u32,
}

/// Unordered lists in one buffer. A list that outgrows its room moves to the end.
#[derive(Clone, Debug, Default)]
struct Lists<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    #[inline]
    fn len(&self, k: usize) -> usize {
        self.spans[k].len as usize
    }

    #[inline]
    fn get(&self, k: usize) -> &[T] {
        &self.items[self.spans[k].start as usize..][..self.spans[k].len as usize]
    }

    #[inline]
    fn get_mut(&mut self, k: usize) -> &mut [T] {
        &mut self.items[self.spans[k].start as usize..][..self.spans[k].len as usize]
    }

    #[inline]
    fn push(&mut self, k: usize, item: T) {
        if self.spans[k].len == self.spans[k].room {
            self.relocate(k);
        }
        let span = &mut self.spans[k];
        self.items[(span.start + span.len) as usize] = item;
        span.len += 1;
    }

    #[inline(never)]
    fn relocate(&mut self, k: usize) {
        let Span { start, len, .. } = self.spans[k];
        let moved = Span { start: self.items.len() as u32, len, room: 2 * len + 4 };
        self.items.extend_from_within(start as usize..(start + len) as usize);
        self.items.resize((moved.start + moved.room) as usize, T::default());
        self.spans[k] = moved;
    }

    #[inline]
    fn swap_remove(&mut self, k: usize, place: usize) -> T {
        let list = self.get_mut(k);
        let removed = list[place];
        list[place] = list[list.len() - 1];
        self.spans[k].len -= 1;
        removed
    }

    #[inline]
    fn remove(&mut self, k: usize, matches: impl Fn(&T) -> bool) -> T {
        self.get(k).iter().position(matches).map_or_else(T::default, |place| self.swap_remove(k, place))
    }
}

/// The active submatrix: values by column, and the pattern by row.
#[derive(Clone, Debug, Default)]
pub(super) struct Nucleus {
    columns: Lists<Entry>,
    rows: Lists<u32>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The largest magnitude in each column.
    largest: Vec<f64>,
    /// The current column of L, packed and by row.
    pivot_column: Vec<Entry>,
    multipliers: Vec<Multiplier>,
    stamp: u64,
    order: usize,
    remaining: usize,
    nonzeros: usize,
    work: usize,
    dense: Dense,
}

#[derive(Clone, Copy, Debug, Default)]
struct Multiplier {
    value: f64,
    /// The stamp of the last column that had an entry in this row.
    seen: u64,
}

#[derive(Clone, Copy)]
struct Pivot {
    row: usize,
    position: usize,
    fill: usize,
    share: f64,
}

impl Nucleus {
    pub fn reset(&mut self, size: usize, order: usize) {
        self.columns.spans.resize(size, Span::default());
        self.rows.spans.resize(size, Span::default());
        self.columns.items.clear();
        self.rows.items.clear();
        self.largest.resize(size, 0.0);
        self.multipliers.resize(size, Multiplier::default());
        self.column_buckets.reset(size, order);
        self.row_buckets.reset(size, order);
        (self.order, self.remaining, self.nonzeros, self.work) = (order, order, 0, 0);
    }

    pub fn add_row(&mut self, row: usize, count: usize) {
        let (start, room) = (self.rows.items.len(), count + 4);
        self.rows.spans[row] = Span { start: start as u32, len: 0, room: room as u32 };
        self.rows.items.resize(start + room, 0);
        self.row_buckets.insert(row, count);
    }

    pub fn add_column(&mut self, position: usize, entries: impl Iterator<Item = (usize, f64)>) {
        let (start, mut largest) = (self.columns.items.len(), 0.0);
        for (row, value) in entries {
            self.columns.items.push(Entry::new(row, value));
            self.rows.push(row, position as u32);
            largest = larger(largest, value.abs());
        }
        let len = self.columns.items.len() - start;
        self.columns.items.extend([Entry::default(); 4]);
        self.columns.spans[position] = Span { start: start as u32, len: len as u32, room: len as u32 + 4 };
        self.largest[position] = largest;
        self.column_buckets.insert(position, len);
        self.nonzeros += len;
    }

    /// Pivots until the matrix is used up or singular, and returns the work done.
    pub fn eliminate(&mut self, factors: &mut Factors, found: &mut Triplets, threshold: f64) -> usize {
        while self.remaining > 0 {
            if self.remaining >= SMALLEST_DENSE && 2 * self.nonzeros > self.remaining * self.remaining {
                self.finish_densely(factors, found);
                break;
            }
            let Some(pivot) = self.search(threshold) else { break };
            self.pivot(pivot.row, pivot.position, factors, found);
            self.remaining -= 1;
        }
        self.work + 60 * self.order
    }

    fn search(&self, threshold: f64) -> Option<Pivot> {
        let mut best = Pivot { row: 0, position: 0, fill: usize::MAX, share: 0.0 };
        let mut examined = 0;
        let consider = |best: &mut Pivot, row: usize, position: usize, value: f64, fill: usize| {
            let (size, largest) = (value.abs(), self.largest[position]);
            if fill <= best.fill && size >= threshold * largest && size >= SMALLEST_PIVOT {
                let share = size / largest;
                if fill < best.fill || share > best.share {
                    *best = Pivot { row, position, fill, share };
                }
            }
        };
        for count in 1..=self.remaining {
            for position in self.column_buckets.iter(count) {
                for (row, value) in self.columns.get(position).iter().map(|entry| entry.get()) {
                    consider(&mut best, row, position, value, (count - 1) * (self.rows.len(row) - 1));
                }
                examined += 1;
                if best.fill <= (count - 1) * (count - 1)
                    || (examined >= SEARCH_LIMIT && best.fill != usize::MAX)
                {
                    return Some(best);
                }
            }
            for row in self.row_buckets.iter(count) {
                for position in self.rows.get(row).iter().map(|&position| position as usize) {
                    let fill = (count - 1) * (self.columns.len(position) - 1);
                    if fill < best.fill {
                        let entry =
                            self.columns.get(position).iter().find(|entry| entry.index as usize == row);
                        consider(&mut best, row, position, entry.map_or(0.0, |entry| entry.value), fill);
                    }
                }
                examined += 1;
                if best.fill <= count * (count - 1) || (examined >= SEARCH_LIMIT && best.fill != usize::MAX) {
                    return Some(best);
                }
            }
        }
        (best.fill != usize::MAX).then_some(best)
    }

    fn pivot(&mut self, row: usize, position: usize, factors: &mut Factors, found: &mut Triplets) {
        self.row_buckets.remove(row);
        self.column_buckets.remove(position);
        let pivot = self.columns.remove(position, |entry| entry.index as usize == row).value;
        self.rows.remove(row, |&other| other as usize == position);
        self.nonzeros -= self.columns.len(position) + self.rows.len(row) + 1;

        let (slot, inverse) = (factors.open_slot(row, position, pivot), 1.0 / pivot);
        self.pivot_column.clear();
        for (other, value) in self.columns.get(position).iter().map(|entry| entry.get()) {
            let entry = Entry::new(other, value * inverse);
            self.pivot_column.push(entry);
            found.lower.push(Triplet { row: entry.index, column: slot, value: entry.value });
            self.multipliers[other].value = entry.value;
            self.rows.remove(other, |&column| column as usize == position);
        }

        for place in 0..self.rows.len(row) {
            let column = self.rows.get(row)[place];
            let value = self.columns.remove(column as usize, |entry| entry.index as usize == row).value;
            found.upper.push(Triplet { row: slot, column, value });
            self.update_column(column as usize, value);
        }
        for entry in &self.pivot_column {
            let other = entry.index as usize;
            self.multipliers[other].value = 0.0;
            self.row_buckets.remove(other);
            self.row_buckets.insert(other, self.rows.len(other));
        }
    }

    /// Subtracts `factor` times the column of L from a column of the nucleus.
    #[inline]
    fn update_column(&mut self, position: usize, factor: f64) {
        self.stamp += 1;
        let (mut largest, mut cancelled) = (0.0, false);
        for entry in self.columns.get_mut(position) {
            let multiplier = &mut self.multipliers[entry.index as usize];
            multiplier.seen = self.stamp;
            entry.value -= factor * multiplier.value;
            largest = larger(largest, entry.value.abs());
            cancelled |= entry.value.abs() <= TINY;
        }
        if cancelled {
            self.drop_zeros(position);
        }
        for (row, multiplier) in self.pivot_column.iter().map(|entry| entry.get()) {
            let value = -factor * multiplier;
            if self.multipliers[row].seen != self.stamp && value.abs() > TINY {
                self.columns.push(position, Entry::new(row, value));
                self.rows.push(row, position as u32);
                largest = larger(largest, value.abs());
                self.nonzeros += 1;
            }
        }
        self.largest[position] = largest;
        self.column_buckets.remove(position);
        self.column_buckets.insert(position, self.columns.len(position));
        self.work += 20 + 2 * (self.columns.len(position) + self.pivot_column.len());
    }

    fn drop_zeros(&mut self, position: usize) {
        for place in (0..self.columns.len(position)).rev() {
            let (row, value) = self.columns.get(position)[place].get();
            if value.abs() <= TINY {
                self.columns.swap_remove(position, place);
                self.rows.remove(row, |&column| column as usize == position);
                self.row_buckets.remove(row);
                self.row_buckets.insert(row, self.rows.len(row));
                self.nonzeros -= 1;
            }
        }
    }

    fn finish_densely(&mut self, factors: &mut Factors, found: &mut Triplets) {
        let counts = 0..=self.remaining;
        let rows = counts.clone().flat_map(|count| self.row_buckets.iter(count));
        let columns = counts.flat_map(|count| self.column_buckets.iter(count));
        self.dense.load(
            self.largest.len(),
            rows,
            columns.map(|position| (position, self.columns.get(position))),
        );
        self.dense.eliminate(factors, found);
        self.work += self.remaining.pow(3) / 12;
    }
}

/// `f64::max` without its handling of NaN, which costs three more instructions.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
