//! The factors B = L·U·D of the basis, solves with them, and the Forrest-Tomlin update.
//!
//! L and U are unit triangular over *slots*, the pivots in order. An update retires the slot of the
//! leaving column and opens a new last one: the entering spike becomes its column of U, and the row
//! transformation its row of L. Nothing is ever deleted, since what lands in a retired slot is ignored.
//!
//! J. Forrest and J. Tomlin, *Updated triangular factors of the basis to maintain sparsity in the
//! product form simplex method*, Mathematical Programming 2 (1972).

mod buckets;
mod build;
mod dense;
mod markowitz;
mod triangle;

use std::mem::take;

pub(super) use build::Builder;
use triangle::{Lanes, Triangle};

use super::packed::{Entry, Packed, TINY, drain_bits, for_each_bit, reusable, set_bit, set_first};

reusable! {
    #[derive(Debug, Default)]
    pub(super) struct Factors {
        lower_columns: Triangle,
        lower_rows: Triangle,
        upper_columns: Triangle,
        upper_rows: Triangle,
        /// 1/D, and zero in a retired slot.
        inverse_pivot: Vec<f64>,
        retired: Vec<u64>,
        slot_of_row: Vec<u32>,
        row_of_slot: Vec<u32>,
        slot_of_position: Vec<u32>,
        position_of_slot: Vec<u32>,
        /// Slots that the bit sets have room for.
        capacity: usize,
        built_nonzeros: usize,
        added_nonzeros: usize,
        build_work: usize,
        /// Work in solves that fresh factors would have saved.
        wasted_work: f64,
    }
}

/// Work space of the solves. Its dense vectors are zero between calls.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    single: Vec<[f64; 1]>,
    pair: Vec<[f64; 2]>,
    marks: Vec<u64>,
    /// L⁻¹ times the last entering column.
    spike: Packed,
    /// The combination of the rows of U that clears the last pivot row.
    eta: Packed,
    /// Entries read since the last update.
    pub work: usize,
}

/// One nonzero of the entering column B⁻¹a, with the same entry of a second solve.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ColumnEntry {
    pub alpha: f64,
    pub companion: f64,
    pub position: u32,
}

impl Scratch {
    pub fn fit(&mut self, factors: &Factors) {
        let capacity = factors.capacity.max(self.single.len());
        self.single.resize(capacity, [0.0]);
        self.pair.resize(capacity, [0.0; 2]);
        self.marks.resize(capacity.div_ceil(64), 0);
        self.spike.reserve(capacity);
        self.eta.reserve(capacity);
    }
}

impl Factors {
    fn slots(&self) -> usize {
        self.inverse_pivot.len()
    }

    pub fn updates(&self) -> usize {
        self.slots() - self.slot_of_row.len()
    }

    /// Whether updates have cost more than a new factorization and `other_work` would.
    pub fn is_worn(&self, other_work: usize) -> bool {
        self.slots() >= self.capacity || self.wasted_work > (self.build_work + other_work) as f64
    }

    fn lanes<'a, const N: usize>(
        &self,
        values: &'a mut [[f64; N]],
        marks: &'a mut [u64],
        tiny: f64,
    ) -> Lanes<'a, N> {
        Lanes { values, marks: &mut marks[..self.slots().div_ceil(64)], tiny, work: 0 }
    }

    #[inline(always)]
    fn scatter<const N: usize>(
        &self,
        x: &mut Lanes<'_, N>,
        lane: usize,
        rows: impl Iterator<Item = (usize, f64)>,
    ) {
        for (row, value) in rows {
            let slot = self.slot_of_row[row] as usize;
            x.values[slot][lane] += value;
            set_bit(x.marks, slot);
        }
    }

    /// Solves Bx = b for the sum b of `rows`, giving x by position.
    pub fn ftran(
        &self,
        scratch: &mut Scratch,
        rows: impl Iterator<Item = (usize, f64)>,
        result: &mut Packed,
    ) {
        let mut x = self.lanes(&mut scratch.single, &mut scratch.marks, TINY);
        self.scatter(&mut x, 0, rows);
        self.lower_columns.sweep::<1, true>(&mut x);
        self.upper_columns.sweep::<1, false>(&mut x);
        let mut result = result.refill();
        drain_bits(x.marks, |slot| {
            let value = take(&mut x.values[slot][0]) * self.inverse_pivot[slot];
            result.push_if(value.abs() > TINY, Entry { value, index: self.position_of_slot[slot] });
        });
        scratch.work += x.work;
    }

    /// Solves for the entering `column` and for `companion` at once, and keeps the spike for [`Self::update`].
    pub fn ftran_entering(
        &self,
        scratch: &mut Scratch,
        column: impl Iterator<Item = (usize, f64)>,
        companion: &[Entry],
        result: &mut Packed<ColumnEntry>,
    ) {
        let mut x = self.lanes(&mut scratch.pair, &mut scratch.marks, TINY);
        self.scatter(&mut x, 0, column);
        self.scatter(&mut x, 1, companion.iter().map(|entry| entry.get()));
        self.lower_columns.sweep::<2, true>(&mut x);
        let mut spike = scratch.spike.refill();
        for (word, (&marks, &retired)) in x.marks.iter().zip(&self.retired).enumerate() {
            for_each_bit(word, marks & !retired, |slot| {
                let value = x.values[slot][0];
                spike.push_if(value.abs() > TINY, Entry::new(slot, value));
            });
        }
        self.upper_columns.sweep::<2, false>(&mut x);
        let mut result = result.refill();
        drain_bits(x.marks, |slot| {
            let [alpha, companion] = take(&mut x.values[slot]).map(|value| value * self.inverse_pivot[slot]);
            let position = self.position_of_slot[slot];
            result.push_if(alpha.abs() > TINY, ColumnEntry { alpha, companion, position });
        });
        scratch.work += x.work;
    }

    /// Computes row `position` of B⁻¹, and keeps the row transformation for [`Self::update`].
    pub fn btran_unit(&self, scratch: &mut Scratch, position: usize, result: &mut Packed) {
        let start = self.slot_of_position[position] as usize;
        let scale = self.inverse_pivot[start];
        let mut x = self.lanes(&mut scratch.single, &mut scratch.marks, TINY / scale.abs().max(1.0));
        x.values[start] = [1.0];
        set_bit(x.marks, start);
        self.upper_rows.sweep::<1, true>(&mut x);
        let mut eta = scratch.eta.refill();
        for (word, (&marks, &retired)) in x.marks.iter().zip(&self.retired).enumerate() {
            if marks != 0 {
                for_each_bit(word, marks & retired, |slot| x.values[slot] = [0.0]);
                for_each_bit(word, marks, |slot| {
                    let [value] = x.values[slot];
                    eta.push_if(value.abs() > x.tiny, Entry::new(slot, value));
                });
            }
        }
        self.lower_rows.sweep::<1, false>(&mut x);
        let mut result = result.refill();
        drain_bits(x.marks, |slot| {
            let value = take(&mut x.values[slot][0]) * scale;
            let index = self.row_of_slot[slot];
            result.push_if((value.abs() > TINY) & (index != u32::MAX), Entry { value, index });
        });
        scratch.work += x.work;
    }

    /// Replaces b, indexed by row, with B⁻¹b, indexed by position, dropping nothing.
    pub fn ftran_dense(&self, scratch: &mut Scratch, vector: &mut [f64]) {
        let mut x = self.lanes(&mut scratch.single, &mut scratch.marks, 0.0);
        for (&slot, &value) in self.slot_of_row.iter().zip(&*vector) {
            x.values[slot as usize] = [value];
        }
        set_first(x.marks, self.slots());
        self.lower_columns.sweep::<1, true>(&mut x);
        self.upper_columns.sweep::<1, false>(&mut x);
        for (&slot, value) in self.slot_of_position.iter().zip(vector) {
            *value = x.values[slot as usize][0] * self.inverse_pivot[slot as usize];
        }
        x.values[..self.slots()].fill([0.0]);
        x.marks.fill(0);
    }

    /// Replaces c, indexed by position, with B⁻ᵀc, indexed by row, dropping nothing.
    pub fn btran_dense(&self, scratch: &mut Scratch, vector: &mut [f64]) {
        let mut x = self.lanes(&mut scratch.single, &mut scratch.marks, 0.0);
        for (&slot, &value) in self.slot_of_position.iter().zip(&*vector) {
            x.values[slot as usize] = [value * self.inverse_pivot[slot as usize]];
        }
        set_first(x.marks, self.slots());
        self.upper_rows.sweep::<1, true>(&mut x);
        for (word, &retired) in self.retired.iter().enumerate() {
            for_each_bit(word, retired, |slot| x.values[slot] = [0.0]);
        }
        self.lower_rows.sweep::<1, false>(&mut x);
        for (&slot, value) in self.slot_of_row.iter().zip(vector) {
            *value = x.values[slot as usize][0];
        }
        x.values[..self.slots()].fill([0.0]);
        x.marks.fill(0);
    }

    /// Puts the last entering column at `position`, the last row solved for. `alpha` is their common entry.
    pub fn update(&mut self, scratch: &mut Scratch, position: usize, alpha: f64) {
        let (old, new) = (self.slot_of_position[position] as usize, self.slots());
        let inverse_pivot = take(&mut self.inverse_pivot[old]) / alpha;
        self.inverse_pivot.push(inverse_pivot);
        self.slot_of_position[position] = new as u32;
        self.position_of_slot.push(position as u32);
        self.row_of_slot.push(u32::MAX);
        set_bit(&mut self.retired, old);
        self.upper_columns.retire(old);
        self.upper_rows.retire(old);

        let start = self.upper_columns.cursor();
        for (slot, value) in scratch.spike.iter().map(|entry| entry.get()).filter(|entry| entry.0 != old) {
            self.upper_columns.push(Entry::new(slot, value * inverse_pivot));
            self.upper_rows.append(slot, Entry::new(new, value * inverse_pivot));
        }
        self.upper_columns.close(start, 0);
        self.upper_rows.close(self.upper_rows.cursor(), 0);

        let start = self.lower_rows.cursor();
        for (slot, value) in scratch.eta.iter().map(|entry| entry.get()) {
            self.lower_rows.push(Entry::new(slot, -value));
            self.lower_columns.append(slot, Entry::new(new, -value));
        }
        self.lower_rows.close(start, 0);
        self.lower_columns.close(self.lower_columns.cursor(), 0);

        self.added_nonzeros += scratch.spike.len() + scratch.eta.len();
        let added = self.added_nonzeros as f64;
        self.wasted_work += take(&mut scratch.work) as f64 * added / (added + self.built_nonzeros as f64);
    }
}
