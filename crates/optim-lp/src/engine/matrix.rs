//! The scaled matrix [A −I], and the product of a row of B⁻¹ with it.

use std::mem::take;

use super::kernels::{GROUP, multiply_add, scatter, vectorized};
use super::packed::{Entry, Packed, TINY};
use crate::sparse::Sparse;

/// How many columns vector code scans in the time that packing takes for one entry.
const DENSE_SPEEDUP: usize = 10;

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
    /// Each row is padded to whole groups. The padding's index is the number of structural columns.
    row_entries: Vec<Entry>,
    /// Links each entry of `columns` to its place in `row_entries`, and back.
    place_of_entry: Vec<u32>,
    entry_at_place: Vec<u32>,
    /// The structural columns that pricing covers.
    priced: Vec<bool>,
}

/// A row of the tableau, for the logicals and the priced columns.
#[derive(Clone, Debug, Default)]
pub(super) struct PivotRow {
    /// The logicals, and the structurals too unless `is_dense`.
    pub packed: Packed,
    /// The structurals if `is_dense`, with meaningless numbers for those not priced. Otherwise zero.
    sums: Vec<f64>,
    is_dense: bool,
}

impl Matrix {
    /// Takes the structural columns, with every one of them priced.
    pub fn new(mut columns: Sparse, height: usize) -> Self {
        let (width, nonzeros) = (columns.len(), columns.nonzeros());
        let mut rows = vec![Row::default(); height];
        columns.indices().iter().for_each(|&i| rows[i as usize].start += 1);
        let mut start = 0;
        for row in &mut rows {
            (*row, start) =
                (Row { start, priced_end: start }, start + row.start.next_multiple_of(GROUP as u32));
        }
        let mut row_entries = vec![Entry::new(width, 0.0); start as usize];
        let (mut place_of_entry, mut entry_at_place) = (vec![0; nonzeros], vec![0; start as usize]);
        for j in 0..width {
            for (entry, (i, value)) in columns.span(j).zip(columns.iter(j)) {
                let place = rows[i].priced_end;
                rows[i].priced_end += 1;
                row_entries[place as usize] = Entry::new(j, value);
                (place_of_entry[entry], entry_at_place[place as usize]) = (place, entry as u32);
            }
        }
        (0..height).for_each(|i| columns.push([(i, -1.0)]));
        Self { columns, rows, row_entries, place_of_entry, entry_at_place, priced: vec![true; width] }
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

    /// Computes `multipliers`ᵀ[A −I], and returns the work done.
    pub fn price(&self, multipliers: &[Entry], result: &mut PivotRow) -> usize {
        let width = self.priced.len();
        if take(&mut result.is_dense) {
            result.sums.fill(0.0);
        }
        result.sums.resize(width + 1, 0.0);
        let (mut packed, sums, mut work) = (result.packed.refill(), &mut result.sums[..], 0);
        for &Entry { value, index } in multipliers {
            let row = self.rows[index as usize];
            work += (row.priced_end - row.start) as usize;
            packed.push_if(true, Entry::new(width + index as usize, -value));
        }
        if DENSE_SPEEDUP * work > width {
            result.is_dense = true;
            add_rows(self, multipliers, sums);
            return work + width / 2;
        }
        let priced_part = |i: u32| {
            let row = self.rows[i as usize];
            &self.row_entries[row.start as usize..row.priced_end as usize]
        };
        for &Entry { value, index } in multipliers {
            for entry in priced_part(index) {
                sums[entry.index as usize] += value * entry.value;
            }
        }
        for &Entry { index, .. } in multipliers.iter().flat_map(|multiplier| priced_part(multiplier.index)) {
            let value = take(&mut sums[index as usize]);
            packed.push_if(value.abs() > TINY, Entry { value, index });
        }
        4 * work
    }

    /// Like [`Self::price`], with the whole result packed.
    pub fn price_packed(&self, multipliers: &[Entry], result: &mut PivotRow) -> usize {
        let work = self.price(multipliers, result);
        if take(&mut result.is_dense) {
            let mut packed = result.packed.extend();
            for (j, (sum, &priced)) in result.sums.iter_mut().zip(&self.priced).enumerate() {
                let value = take(sum);
                packed.push_if(priced & (value.abs() > TINY), Entry::new(j, value));
            }
        }
        work
    }
}

vectorized! {
    /// Rounding each row up to whole groups takes in a few columns that are not priced, which does no harm.
    fn add_rows(matrix: &Matrix, multipliers: &[Entry], sums: &mut [f64]) {
        let (groups, sums) = (matrix.row_entries.as_chunks::<GROUP>().0, sums.as_chunks_mut::<1>().0);
        for &Entry { value, index } in multipliers {
            let Row { start, priced_end } = matrix.rows[index as usize];
            let row = &groups[start as usize / GROUP..(priced_end as usize).div_ceil(GROUP)];
            scatter::<1, FUSED>(sums, row, [value]);
        }
    }
}

impl PivotRow {
    /// The entries of the structurals, unless they are packed.
    pub fn dense(&self) -> &[f64] {
        if self.is_dense { &self.sums[..self.sums.len() - 1] } else { &[] }
    }

    /// Subtracts `step` times the row from `reduced_cost`.
    pub fn subtract_from(&mut self, step: f64, reduced_cost: &mut [f64]) {
        for entry in self.packed.iter() {
            reduced_cost[entry.index as usize] -= step * entry.value;
        }
        if take(&mut self.is_dense) {
            let width = self.sums.len() - 1;
            drain_into(&mut self.sums[..width], -step, reduced_cost);
        }
    }
}

vectorized! {
    fn drain_into(sums: &mut [f64], factor: f64, target: &mut [f64]) {
        for (sum, target) in sums.iter_mut().zip(target) {
            *target = multiply_add::<FUSED>(factor, take(sum), *target);
        }
    }
}
