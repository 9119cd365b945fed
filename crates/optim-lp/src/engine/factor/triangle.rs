//! A unit triangular matrix in pivot order, and substitution with it.
//!
//! Because entries are indexed by pivot order, a bit set of the nonzeros is already a topological
//! order. A sparse solve therefore needs no depth-first search, and can turn dense at any moment.

use crate::engine::packed::{Entry, clear_bit, reusable, set_bit, set_first};

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
}

reusable! {
    /// One list of off-diagonal entries per slot: the columns, or the rows, of the matrix.
    #[derive(Debug, Default)]
    pub(super) struct Triangle {
        spans: Vec<Span>,
        /// Where the room of each list ends.
        limits: Vec<u32>,
        entries: Vec<Entry>,
        /// The slots whose lists take part in a solve.
        occupied: Vec<u64>,
    }
}

/// `N` vectors with a common pattern, solved together so that they share every load and branch.
pub(super) struct Lanes<'a, const N: usize> {
    pub values: &'a mut [[f64; N]],
    /// A superset of the nonzeros.
    pub marks: &'a mut [u64],
    /// Values no larger than this are not propagated.
    pub tiny: f64,
    /// Entries read so far.
    pub work: usize,
}

impl Triangle {
    pub fn clear(&mut self, capacity: usize) {
        self.spans.clear();
        self.limits.clear();
        self.entries.clear();
        self.occupied.clear();
        self.occupied.resize(capacity.div_ceil(64), 0);
    }

    pub fn nonzeros(&self) -> usize {
        self.spans.iter().map(|span| (span.end - span.start) as usize).sum()
    }

    #[inline(always)]
    fn list(&self, slot: usize) -> &[Entry] {
        let Span { start, end } = self.spans[slot];
        &self.entries[start as usize..end as usize]
    }

    /// Adds an entry to the list that the next [`Self::close`] ends.
    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    /// Where the next pushed entry goes.
    #[inline]
    pub fn cursor(&self) -> usize {
        self.entries.len()
    }

    /// Makes the entries pushed since `start` the list of a new slot, with room for `spare` more.
    #[inline]
    pub fn close(&mut self, start: usize, spare: usize) {
        let end = self.entries.len();
        if end > start {
            set_bit(&mut self.occupied, self.spans.len());
        }
        self.spans.push(Span { start: start as u32, end: end as u32 });
        self.limits.push((end + spare) as u32);
        if spare > 0 {
            self.entries.resize(end + spare, Entry::default());
        }
    }

    /// Adds an entry to an earlier list.
    #[inline]
    pub fn append(&mut self, slot: usize, entry: Entry) {
        if self.spans[slot].end == self.limits[slot] {
            self.relocate(slot);
        }
        let span = &mut self.spans[slot];
        self.entries[span.end as usize] = entry;
        span.end += 1;
        set_bit(&mut self.occupied, slot);
    }

    #[inline(never)]
    fn relocate(&mut self, slot: usize) {
        let Span { start, end } = self.spans[slot];
        let (len, moved) = ((end - start) as usize, self.entries.len());
        self.entries.extend_from_within(start as usize..end as usize);
        self.entries.resize(moved + 2 * len + 6, Entry::default());
        self.spans[slot] = Span { start: moved as u32, end: (moved + len) as u32 };
        self.limits[slot] = self.entries.len() as u32;
    }

    /// Leaves the list of `slot` out of all later solves.
    pub fn retire(&mut self, slot: usize) {
        clear_bit(&mut self.occupied, slot);
    }

    /// Replaces each index `i` by `map[i]`. No list may have spare room.
    pub fn renumber(&mut self, map: &[u32]) {
        for entry in &mut self.entries {
            entry.index = map[entry.index as usize];
        }
    }

    /// Becomes the transpose of `other`, in which no list may have spare room.
    pub fn transpose_from(&mut self, other: &Self) {
        let len = other.spans.len();
        self.clear(other.occupied.len() * 64);
        self.limits.resize(len, 0);
        for entry in &other.entries {
            self.limits[entry.index as usize] += 1;
        }
        let mut start = 0;
        self.spans.extend(self.limits.iter_mut().enumerate().map(|(slot, limit)| {
            self.occupied[slot / 64] |= u64::from(*limit > 0) << (slot % 64);
            let span = Span { start, end: start };
            start += *limit;
            *limit = start;
            span
        }));
        self.entries.resize(start as usize, Entry::default());
        for (word, &bits) in other.occupied.iter().enumerate() {
            crate::engine::packed::for_each_bit(word, bits, |slot| {
                for entry in other.list(slot) {
                    let span = &mut self.spans[entry.index as usize];
                    self.entries[span.end as usize] = Entry::new(slot, entry.value);
                    span.end += 1;
                }
            });
        }
    }

    /// Substitutes through the slots in ascending order if `UP`, and otherwise in descending order.
    pub fn sweep<const N: usize, const UP: bool>(&self, x: &mut Lanes<'_, N>) {
        let (values, marks, tiny) = (&mut *x.values, &mut *x.marks, x.tiny);
        let words = marks.len();
        let occupied = &self.occupied[..words];
        let word_at = |step: usize| if UP { step } else { words - 1 - step };
        let (mut step, mut work, mut ahead) = (0, 0, !0u64);
        // Keeping the pattern costs about as much as the arithmetic, so it is given up once that outweighs a scan.
        let budget = self.spans.len() / 2;
        'sparse: while step < words {
            let word = word_at(step);
            loop {
                let pending = marks[word] & occupied[word] & ahead;
                if pending == 0 {
                    break;
                }
                if work > budget {
                    break 'sparse;
                }
                let bit = first::<UP>(pending);
                ahead = if UP { !1 << bit } else { (1 << bit) - 1 };
                let slot = word * 64 + bit as usize;
                let pivot = values[slot];
                if exceeds(pivot, tiny) {
                    let list = self.list(slot);
                    work += list.len();
                    for entry in list {
                        subtract(&mut values[entry.index as usize], entry.value, pivot);
                        set_bit(marks, entry.index as usize);
                    }
                }
            }
            (step, ahead) = (step + 1, !0);
        }
        if step < words {
            set_first(marks, self.spans.len());
        }
        while step < words {
            let word = word_at(step);
            let mut pending = occupied[word] & ahead;
            while pending != 0 {
                let bit = first::<UP>(pending);
                pending &= if UP { pending - 1 } else { !(1 << bit) };
                let slot = word * 64 + bit as usize;
                let pivot = values[slot];
                if exceeds(pivot, tiny) {
                    let list = self.list(slot);
                    work += list.len();
                    for entry in list {
                        subtract(&mut values[entry.index as usize], entry.value, pivot);
                    }
                }
            }
            (step, ahead) = (step + 1, !0);
        }
        x.work += work;
    }
}

#[inline(always)]
fn first<const UP: bool>(bits: u64) -> u32 {
    if UP { bits.trailing_zeros() } else { 63 - bits.leading_zeros() }
}

#[inline(always)]
fn exceeds<const N: usize>(values: [f64; N], tiny: f64) -> bool {
    values[1..].iter().fold(values[0].abs(), |sum, value| sum + value.abs()) > tiny
}

#[inline(always)]
fn subtract<const N: usize>(target: &mut [f64; N], factor: f64, values: [f64; N]) {
    let old = *target;
    *target = std::array::from_fn(|lane| old[lane] - factor * values[lane]);
}
