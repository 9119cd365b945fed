//! A unit triangular matrix in pivot order, and substitution with it.
//!
//! Because entries are indexed by pivot order, a bit set of the nonzeros is already a topological
//! order. A sparse solve therefore needs no depth-first search, and can turn dense at any moment.

use std::mem::take;

use crate::engine::kernels::{GROUP, mask, scatter, vectorized};
use crate::engine::packed::{Entry, clear_bit, drain_bits, for_each_bit, reusable, set_bit};

/// What visiting a list costs, in entries.
const LIST_WORK: usize = 8;
/// The work per word of 64 slots at which a solve turns dense.
const SPARSE_WORK: usize = 24;

/// An off-diagonal entry of a triangle.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Triplet {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Head {
    start: u32,
    end: u32,
    /// The indices in this list that share a word of the bit sets with its slot.
    neighbours: u64,
}

reusable! {
    /// One list of off-diagonal entries per slot: the columns, or the rows, of the matrix.
    #[derive(Debug, Default)]
    pub(super) struct Triangle {
        heads: Vec<Head>,
        /// Where the room of each list ends. Room comes in whole groups, and what is unused holds padding.
        limits: Vec<u32>,
        /// Padding has the index `capacity`, which is no slot's.
        entries: Vec<Entry>,
        /// The slots whose lists take part in a solve.
        occupied: Vec<u64>,
        capacity: usize,
    }
}

/// `N` vectors with a common pattern, solved together so that they share every load and branch.
pub(super) struct Lanes<'a, const N: usize> {
    pub values: &'a mut [[f64; N]],
    /// Covers the nonzeros, or if `is_dense` those above `tiny` after the last sweep.
    pub marks: &'a mut [u64],
    pub is_dense: bool,
    /// Values no larger than this are not propagated.
    pub tiny: f64,
    /// Entries read so far.
    pub work: usize,
}

impl Triangle {
    /// Takes `len` lists from the columns of `triplets`, or from their rows. `capacity` is a multiple of 64.
    pub fn fill<const BY_ROWS: bool>(&mut self, len: usize, capacity: usize, triplets: &[Triplet]) {
        let split = |t: &Triplet| {
            if BY_ROWS { (t.row as usize, t.column as usize) } else { (t.column as usize, t.row as usize) }
        };
        self.capacity = capacity;
        self.limits.clear();
        self.limits.resize(len, 0);
        triplets.iter().for_each(|triplet| self.limits[split(triplet).0] += 1);
        self.occupied.clear();
        self.occupied.extend(self.limits.chunks(64).map(|counts| {
            counts.iter().enumerate().fold(0, |bits, (k, &count)| bits | u64::from(count > 0) << k)
        }));
        self.occupied.resize(capacity / 64, 0);
        let mut end = 0;
        self.heads.clear();
        self.heads.extend(self.limits.iter_mut().map(|limit| {
            let start = end;
            end += limit.next_multiple_of(GROUP as u32);
            *limit = end;
            Head { start, end: start, neighbours: 0 }
        }));
        self.entries.clear();
        self.entries.resize(end as usize, self.padding());
        for triplet in triplets {
            let (slot, index) = split(triplet);
            self.write(slot, index, triplet.value);
        }
    }

    fn padding(&self) -> Entry {
        Entry::new(self.capacity, 0.0)
    }

    #[inline(always)]
    fn write(&mut self, slot: usize, index: usize, value: f64) {
        let head = &mut self.heads[slot];
        self.entries[head.end as usize] = Entry::new(index, value);
        head.end += 1;
        head.neighbours |= u64::from(index / 64 == slot / 64) << (index % 64);
    }

    /// Adds the empty list of a new slot, with room for `len` entries.
    pub fn open(&mut self, len: usize) {
        let start = self.entries.len() as u32;
        self.entries.resize(start as usize + len.next_multiple_of(GROUP), self.padding());
        self.heads.push(Head { start, end: start, neighbours: 0 });
        self.limits.push(self.entries.len() as u32);
    }

    #[inline(always)]
    pub fn append(&mut self, slot: usize, index: usize, value: f64) {
        if self.heads[slot].end == self.limits[slot] {
            self.relocate(slot);
        }
        self.write(slot, index, value);
        set_bit(&mut self.occupied, slot);
    }

    #[inline(never)]
    fn relocate(&mut self, slot: usize) {
        let (Head { start, end, neighbours }, moved) = (self.heads[slot], self.entries.len());
        let len = (end - start) as usize;
        self.entries.extend_from_within(start as usize..end as usize);
        self.entries.resize(moved + 2 * len + 2 * GROUP, self.padding());
        self.heads[slot] = Head { start: moved as u32, end: (moved + len) as u32, neighbours };
        self.limits[slot] = self.entries.len() as u32;
    }

    /// Leaves the list of `slot` out of all later solves.
    pub fn retire(&mut self, slot: usize) {
        clear_bit(&mut self.occupied, slot);
    }

    /// Substitutes through the slots in ascending order if `UP`, and otherwise in descending order.
    #[inline]
    pub fn sweep<const N: usize, const UP: bool>(&self, x: &mut Lanes<'_, N>) {
        sweep::<N, UP>(self, x);
    }

    /// Keeps the pattern entry by entry until that costs more than scanning for it.
    ///
    /// Returns the number of words finished, and the bits of the next that are still to do.
    #[inline(always)]
    fn sweep_sparse<const N: usize, const UP: bool>(&self, x: &mut Lanes<'_, N>) -> (usize, u64) {
        let (values, marks, words) = (&mut *x.values, &mut *x.marks, self.heads.len().div_ceil(64));
        let (marks, occupied) = (&mut marks[..words], &self.occupied[..words]);
        let budget = x.work + SPARSE_WORK * words;
        for step in 0..words {
            let word = if UP { step } else { words - 1 - step };
            let mut pending = marks[word] & occupied[word];
            while pending != 0 {
                let bit = first::<UP>(pending);
                if x.work > budget {
                    x.is_dense = true;
                    return (step, beyond::<UP>(bit) | 1 << bit);
                }
                let (head, pivot) = (self.heads[word * 64 + bit], values[word * 64 + bit]);
                if exceeds(&pivot, x.tiny) {
                    x.work += (head.end - head.start) as usize + LIST_WORK;
                    for entry in &self.entries[head.start as usize..head.end as usize] {
                        let target = &mut values[entry.index as usize];
                        *target = std::array::from_fn(|lane| target[lane] - entry.value * pivot[lane]);
                        set_bit(marks, entry.index as usize);
                    }
                    pending |= head.neighbours & occupied[word];
                }
                pending &= beyond::<UP>(bit);
            }
        }
        (words, 0)
    }

    /// Finds the nonzeros of each word by a vector scan when its turn comes.
    #[inline(always)]
    fn sweep_dense<const N: usize, const UP: bool, const FUSED: bool>(
        &self,
        x: &mut Lanes<'_, N>,
        from: usize,
        mut ahead: u64,
    ) {
        let (values, tiny, words) = (&mut *x.values, x.tiny, self.heads.len().div_ceil(64));
        let (groups, mut work) = (self.entries.as_chunks::<GROUP>().0, 0);
        for step in from..words {
            let word = if UP { step } else { words - 1 - step };
            let (block, occupied) = (&values.as_chunks::<64>().0[word], self.occupied[word]);
            let mut marks = mask::<64>(|k| exceeds(&block[k], tiny));
            let mut pending = marks & occupied & std::mem::replace(&mut ahead, !0);
            while pending != 0 {
                let bit = first::<UP>(pending);
                let (head, pivot) = (self.heads[word * 64 + bit], values[word * 64 + bit]);
                marks |= head.neighbours;
                pending = marks & occupied & beyond::<UP>(bit);
                if exceeds(&pivot, tiny) {
                    let list = &groups[head.start as usize / GROUP..(head.end as usize).div_ceil(GROUP)];
                    work += GROUP * list.len() + LIST_WORK;
                    scatter::<N, FUSED>(values, list, pivot.map(|value| -value));
                }
            }
            x.marks[word] = marks;
        }
        x.work += work;
    }
}

vectorized! {
    fn sweep<const N: usize, const UP: bool>(triangle: &Triangle, x: &mut Lanes<'_, N>) {
        let (from, ahead) = if x.is_dense { (0, !0) } else { triangle.sweep_sparse::<N, UP>(x) };
        if x.is_dense {
            triangle.sweep_dense::<N, UP, FUSED>(x, from, ahead);
        }
    }
}

vectorized! {
    /// Marks just the slots where the first lane exceeds `tiny`.
    fn mark_first_lane<const N: usize>(x: &mut Lanes<'_, N>) {
        for (marks, block) in x.marks.iter_mut().zip(x.values.as_chunks::<64>().0) {
            *marks = mask::<64>(|k| block[k][0].abs() > x.tiny);
        }
    }
}

impl<const N: usize> Lanes<'_, N> {
    /// Visits at least the slots outside `skip` where the first lane is not tiny.
    #[inline(always)]
    pub fn visit(&mut self, skip: &[u64], mut visit: impl FnMut(usize, [f64; N])) {
        if self.is_dense && N > 1 {
            mark_first_lane(self);
        }
        for (word, (&marks, &skip)) in self.marks.iter().zip(skip).enumerate() {
            for_each_bit(word, marks & !skip, |slot| visit(slot, self.values[slot]));
        }
    }

    /// Visits likewise, though perhaps inside `skip` too, and leaves everything zero.
    #[inline(always)]
    pub fn drain(&mut self, skip: &[u64], mut visit: impl FnMut(usize, [f64; N])) {
        if self.is_dense {
            self.visit(skip, visit);
            self.clear();
        } else {
            drain_bits(self.marks, |slot| visit(slot, self.values[slot].each_mut().map(take)));
        }
    }

    pub fn clear(&mut self) {
        self.values[..64 * self.marks.len()].as_flattened_mut().fill(0.0);
        self.marks.fill(0);
    }
}

#[inline(always)]
fn first<const UP: bool>(bits: u64) -> usize {
    (if UP { bits.trailing_zeros() } else { 63 - bits.leading_zeros() }) as usize
}

/// The bits that come after `bit` in the order of the sweep.
#[inline(always)]
fn beyond<const UP: bool>(bit: usize) -> u64 {
    if UP { !1 << bit } else { (1 << bit) - 1 }
}

#[inline(always)]
fn exceeds<const N: usize>(values: &[f64; N], tiny: f64) -> bool {
    values[1..].iter().fold(values[0].abs(), |sum, value| sum + value.abs()) > tiny
}
