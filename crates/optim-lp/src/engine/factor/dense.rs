//! Elimination with partial pivoting, for the end of a nucleus that has filled in.

use multiversion::multiversion;

use super::Factors;
use super::build::Triplets;
use super::markowitz::SMALLEST_PIVOT;
use super::triangle::Triplet;
use crate::engine::packed::{Entry, TINY};

/// A square matrix stored by columns, with the row and position that each index stands for.
#[derive(Clone, Debug, Default)]
pub(super) struct Dense {
    values: Vec<f64>,
    rows: Vec<u32>,
    positions: Vec<u32>,
    place_of_row: Vec<u32>,
}

impl Dense {
    pub fn load<'a>(
        &mut self,
        size: usize,
        rows: impl Iterator<Item = usize>,
        columns: impl Iterator<Item = (usize, &'a [Entry])>,
    ) {
        self.place_of_row.resize(size, 0);
        self.rows.clear();
        for (place, row) in rows.enumerate() {
            self.rows.push(row as u32);
            self.place_of_row[row] = place as u32;
        }
        let order = self.rows.len();
        self.values.clear();
        self.values.resize(order * order, 0.0);
        self.positions.clear();
        for ((position, entries), column) in columns.zip(self.values.chunks_exact_mut(order)) {
            self.positions.push(position as u32);
            for (row, value) in entries.iter().map(|entry| entry.get()) {
                column[self.place_of_row[row] as usize] = value;
            }
        }
    }

    /// Pivots on the columns in order, passing over dependent ones.
    pub fn eliminate(&mut self, factors: &mut Factors, found: &mut Triplets) {
        let (order, mut rank) = (self.rows.len(), 0);
        for k in 0..order {
            let (column, later) = self.values[k * order..].split_at_mut(order);
            let best = (rank..order)
                .fold(rank, |best, i| if column[i].abs() > column[best].abs() { i } else { best });
            let pivot = column[best];
            if !(pivot.abs() >= SMALLEST_PIVOT) {
                continue;
            }
            column.swap(rank, best);
            self.rows.swap(rank, best);
            let slot = factors.open_slot(self.rows[rank] as usize, self.positions[k] as usize, pivot);
            let inverse = 1.0 / pivot;
            for (value, &index) in column.iter_mut().zip(&self.rows).skip(rank + 1) {
                *value = if value.abs() > TINY { *value * inverse } else { 0.0 };
                if *value != 0.0 {
                    found.lower.push(Triplet { row: index, column: slot, value: *value });
                }
            }

            update_columns(later, column, rank, best);
            for (other, &position) in later.chunks_exact(order).zip(&self.positions[k + 1..]) {
                if other[rank].abs() > TINY {
                    found.upper.push(Triplet { row: slot, column: position, value: other[rank] });
                }
            }
            rank += 1;
        }
    }
}

/// Swaps rows `rank` and `best` of each column, and eliminates below row `rank`.
#[multiversion(targets("x86_64+avx2"))]
fn update_columns(columns: &mut [f64], multipliers: &[f64], rank: usize, best: usize) {
    for column in columns.chunks_exact_mut(multipliers.len()) {
        column.swap(rank, best);
        let factor = column[rank];
        if factor.abs() > TINY {
            for (value, multiplier) in column[rank + 1..].iter_mut().zip(&multipliers[rank + 1..]) {
                *value -= factor * multiplier;
            }
        }
    }
}
