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

use super::packed::{Entry, Packed, TINY, for_each_bit, reusable, set_bit};

/// How much longer a unit of work takes in a factorization than in a solve.
const BUILD_SLOWNESS: f64 = 2.5;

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
        /// The slots that updates have opened.
        added: Vec<u64>,
        slot_of_row: Vec<u32>,
        row_of_slot: Vec<u32>,
        slot_of_position: Vec<u32>,
        position_of_slot: Vec<u32>,
        /// Slots that there is room for, a multiple of 64.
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
        let capacity = factors.capacity;
        // The last place takes the padding of the lists, which turns to NaN if a solve overflows.
        self.single.pop();
        self.pair.pop();
        self.single.resize(capacity + 1, [0.0]);
        self.pair.resize(capacity + 1, [0.0; 2]);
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
        self.slots() >= self.capacity
            || self.wasted_work > BUILD_SLOWNESS * (self.build_work + other_work) as f64
    }

    fn lanes<'a, const N: usize>(
        &self,
        values: &'a mut [[f64; N]],
        marks: &'a mut [u64],
        tiny: f64,
    ) -> Lanes<'a, N> {
        Lanes { values, marks: &mut marks[..self.slots().div_ceil(64)], is_dense: false, tiny, work: 0 }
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
        x.drain(&self.retired, |slot, [value]| {
            let value = value * self.inverse_pivot[slot];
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
        if companion.len() > 2 * x.marks.len() {
            x.is_dense = true;
            for entry in companion {
                x.values[self.slot_of_row[entry.index as usize] as usize][1] = entry.value;
            }
        } else {
            self.scatter(&mut x, 1, companion.iter().map(|entry| entry.get()));
        }
        self.lower_columns.sweep::<2, true>(&mut x);
        let mut spike = scratch.spike.refill();
        x.visit(&self.retired, |slot, [value, _]| spike.push_if(value.abs() > TINY, Entry::new(slot, value)));
        self.upper_columns.sweep::<2, false>(&mut x);
        let mut result = result.refill();
        x.drain(&self.retired, |slot, values| {
            let [alpha, companion] = values.map(|value| value * self.inverse_pivot[slot]);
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
        let tiny = x.tiny;
        x.visit(&self.retired, |slot, [value]| eta.push_if(value.abs() > tiny, Entry::new(slot, value)));
        self.clear_retired(&mut x);
        self.lower_rows.sweep::<1, false>(&mut x);
        let mut result = result.refill();
        x.drain(&self.added, |slot, [value]| {
            let (value, index) = (value * scale, self.row_of_slot[slot]);
            result.push_if((value.abs() > TINY) & (index != u32::MAX), Entry { value, index });
        });
        scratch.work += x.work;
    }

    fn clear_retired(&self, x: &mut Lanes<'_, 1>) {
        let unmarked = if x.is_dense { !0 } else { 0 };
        for (word, (&marks, &retired)) in x.marks.iter().zip(&self.retired).enumerate() {
            for_each_bit(word, (marks | unmarked) & retired, |slot| x.values[slot] = [0.0]);
        }
    }

    /// Replaces b, indexed by row, with B⁻¹b, indexed by position, dropping nothing.
    pub fn ftran_dense(&self, scratch: &mut Scratch, vector: &mut [f64]) {
        let mut x = self.lanes(&mut scratch.single, &mut scratch.marks, 0.0);
        for (&slot, &value) in self.slot_of_row.iter().zip(&*vector) {
            x.values[slot as usize] = [value];
        }
        x.is_dense = true;
        self.lower_columns.sweep::<1, true>(&mut x);
        self.upper_columns.sweep::<1, false>(&mut x);
        for (&slot, value) in self.slot_of_position.iter().zip(vector) {
            *value = x.values[slot as usize][0] * self.inverse_pivot[slot as usize];
        }
        x.clear();
    }

    /// Replaces c, indexed by position, with B⁻ᵀc, indexed by row, dropping nothing.
    pub fn btran_dense(&self, scratch: &mut Scratch, vector: &mut [f64]) {
        let mut x = self.lanes(&mut scratch.single, &mut scratch.marks, 0.0);
        for (&slot, &value) in self.slot_of_position.iter().zip(&*vector) {
            x.values[slot as usize] = [value * self.inverse_pivot[slot as usize]];
        }
        x.is_dense = true;
        self.upper_rows.sweep::<1, true>(&mut x);
        self.clear_retired(&mut x);
        self.lower_rows.sweep::<1, false>(&mut x);
        for (&slot, value) in self.slot_of_row.iter().zip(vector) {
            *value = x.values[slot as usize][0];
        }
        x.clear();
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
        set_bit(&mut self.added, new);
        self.upper_columns.retire(old);
        self.upper_rows.retire(old);

        self.upper_columns.open(scratch.spike.len());
        self.upper_rows.open(0);
        for (slot, value) in scratch.spike.iter().map(|entry| entry.get()).filter(|entry| entry.0 != old) {
            self.upper_columns.append(new, slot, value * inverse_pivot);
            self.upper_rows.append(slot, new, value * inverse_pivot);
        }
        self.lower_rows.open(scratch.eta.len());
        self.lower_columns.open(0);
        for (slot, value) in scratch.eta.iter().map(|entry| entry.get()) {
            self.lower_rows.append(new, slot, -value);
            self.lower_columns.append(slot, new, -value);
        }

        self.added_nonzeros += scratch.spike.len() + scratch.eta.len();
        let added = self.added_nonzeros as f64;
        self.wasted_work += take(&mut scratch.work) as f64 * added / (added + self.built_nonzeros as f64);
    }
}
