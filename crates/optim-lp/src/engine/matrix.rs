//! The scaled matrix [A −I], and the product of a row of B⁻¹ with it.

use std::mem::take;

use super::packed::{Entry, Packed, TINY, drain_bits, set_bit};
use crate::sparse::Sparse;

/// Row `i` lies at `start..`, and its entries in priced columns come before `priced_end`.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    start: u32,
    priced_end: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    /// Structural columns, then logical ones.
    pub columns: Sparse,
    rows: Vec<Row>,
    row_entries: Vec<Entry>,
    /// Links each entry of `columns` to its place in `row_entries`, and back.
    place_of_entry: Vec<u32>,
    entry_at_place: Vec<u32>,
    /// The structural columns that pricing covers.
    priced: Vec<bool>,
    sums: Vec<f64>,
    marks: Vec<u64>,
}

impl Matrix {
    /// Takes the structural columns, with every one of them priced.
    pub fn new(mut columns: Sparse, height: usize) -> Self {
        let (width, nonzeros) = (columns.len(), columns.nonzeros());
        let mut rows = vec![Row::default(); height];
        for j in 0..width {
            columns.get(j).0.iter().for_each(|&i| rows[i as usize].start += 1);
        }
        let mut start = 0;
        for row in &mut rows {
            (*row, start) = (Row { start, priced_end: start }, start + row.start);
        }
        let mut row_entries = vec![Entry::default(); nonzeros];
        let (mut place_of_entry, mut entry_at_place) = (vec![0; nonzeros], vec![0; nonzeros]);
        for j in 0..width {
            for (entry, (i, value)) in columns.span(j).zip(columns.iter(j)) {
                let place = rows[i].priced_end;
                rows[i].priced_end += 1;
                row_entries[place as usize] = Entry::new(j, value);
                (place_of_entry[entry], entry_at_place[place as usize]) = (place, entry as u32);
            }
        }
        (0..height).for_each(|i| columns.push([(i, -1.0)]));
        let (priced, sums, marks) = (vec![true; width], vec![0.0; width], vec![0; width.div_ceil(64)]);
        Self { columns, rows, row_entries, place_of_entry, entry_at_place, priced, sums, marks }
    }

    /// Whether pivot rows have an entry for variable `k`. They have one for every logical.
    #[inline]
    pub fn is_priced(&self, k: usize) -> bool {
        self.priced.get(k).is_none_or(|&priced| priced)
    }

    #[inline]
    pub fn set_priced(&mut self, k: usize, priced: bool) {
        if self.priced.get(k).is_some_and(|&old| old != priced) {
            self.toggle(k, priced);
        }
    }

    fn toggle(&mut self, j: usize, priced: bool) {
        self.priced[j] = priced;
        for (entry, &i) in self.columns.span(j).zip(self.columns.get(j).0) {
            let end = &mut self.rows[i as usize].priced_end;
            let border = if priced { *end } else { *end - 1 };
            *end = border + u32::from(priced);
            let (place, other) = (self.place_of_entry[entry], self.entry_at_place[border as usize]);
            self.row_entries.swap(place as usize, border as usize);
            self.entry_at_place.swap(place as usize, border as usize);
            self.place_of_entry[other as usize] = place;
            self.place_of_entry[entry] = border;
        }
    }

    /// Computes `multipliers`ᵀ[A −I] on the priced columns and the logicals, and returns the work done.
    pub fn price(&mut self, multipliers: &[Entry], result: &mut Packed) -> usize {
        let (sums, width) = (&mut self.sums[..], self.priced.len());
        let priced_part = |i: u32| {
            let row = self.rows[i as usize];
            &self.row_entries[row.start as usize..row.priced_end as usize]
        };
        let mut result = result.refill();
        let mut work = 0;
        for &Entry { value, index } in multipliers {
            work += priced_part(index).len();
            result.push_if(true, Entry::new(width + index as usize, -value));
        }
        if 2 * work > width {
            for &Entry { value, index } in multipliers {
                for entry in priced_part(index) {
                    sums[entry.index as usize] += value * entry.value;
                }
            }
            for (j, sum) in sums.iter_mut().enumerate() {
                let value = take(sum);
                result.push_if(value.abs() > TINY, Entry::new(j, value));
            }
        } else {
            for &Entry { value, index } in multipliers {
                for entry in priced_part(index) {
                    sums[entry.index as usize] += value * entry.value;
                    set_bit(&mut self.marks, entry.index as usize);
                }
            }
            drain_bits(&mut self.marks, |j| {
                let value = take(&mut sums[j]);
                result.push_if(value.abs() > TINY, Entry::new(j, value));
            });
        }
        work
    }
}
