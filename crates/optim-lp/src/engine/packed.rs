//! Sparse work vectors, and the bit sets that record the pattern of dense ones.

/// Values at most this large are taken for cancellation noise.
pub(super) const TINY: f64 = 1e-14;

/// One nonzero. Packing it into 12 bytes keeps more of the factors in cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub value: f64,
    pub index: u32,
}

impl Entry {
    #[inline]
    pub fn new(index: usize, value: f64) -> Self {
        Self { value, index: index as u32 }
    }

    #[inline]
    pub fn get(self) -> (usize, f64) {
        (self.index as usize, self.value)
    }
}

/// A list of bounded length that can be filled without branching.
#[derive(Clone, Debug, Default)]
pub(super) struct Packed<T = Entry> {
    items: Vec<T>,
    len: usize,
}

/// Writes a [`Packed`] from its start, and sets its length when dropped.
pub(super) struct Filler<'a, T> {
    items: &'a mut [T],
    len: usize,
    final_len: &'a mut usize,
}

impl<T: Copy + Default> Packed<T> {
    pub fn reserve(&mut self, capacity: usize) {
        if self.items.len() <= capacity {
            self.items.resize(capacity + 1, T::default());
        }
    }

    #[inline]
    pub fn refill(&mut self) -> Filler<'_, T> {
        Filler { items: &mut self.items, len: 0, final_len: &mut self.len }
    }

    /// Continues after the present items.
    #[inline]
    pub fn extend(&mut self) -> Filler<'_, T> {
        Filler { items: &mut self.items, len: self.len, final_len: &mut self.len }
    }
}

impl<T> std::ops::Deref for Packed<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> std::ops::DerefMut for Packed<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}

impl<T> Filler<'_, T> {
    #[inline(always)]
    pub fn push_if(&mut self, keep: bool, item: T) {
        self.items[self.len] = item;
        self.len += usize::from(keep);
    }
}

impl<T> Drop for Filler<'_, T> {
    #[inline]
    fn drop(&mut self) {
        *self.final_len = self.len;
    }
}

#[inline(always)]
pub(super) fn set_bit(words: &mut [u64], k: usize) {
    words[k / 64] |= 1 << (k % 64);
}

#[inline(always)]
pub(super) fn clear_bit(words: &mut [u64], k: usize) {
    words[k / 64] &= !(1 << (k % 64));
}

/// Visits the set bits of word number `word`, lowest first.
#[inline(always)]
pub(super) fn for_each_bit(word: usize, mut bits: u64, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(word * 64 + bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// Visits and clears every set bit.
#[inline(always)]
pub(super) fn drain_bits(words: &mut [u64], mut visit: impl FnMut(usize)) {
    for (word, bits) in words.iter_mut().enumerate() {
        if *bits != 0 {
            for_each_bit(word, std::mem::take(bits), &mut visit);
        }
    }
}

/// Defines a struct whose `clone_from` reuses the buffers of its fields, which a derived one does not.
macro_rules! reusable {
    ($(#[$meta:meta])* $vis:vis struct $name:ident { $($(#[$doc:meta])* $field_vis:vis $field:ident: $type:ty,)* }) => {
        $(#[$meta])*
        $vis struct $name { $($(#[$doc])* $field_vis $field: $type,)* }

        impl Clone for $name {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field),)* }
            }

            fn clone_from(&mut self, source: &Self) {
                $(Clone::clone_from(&mut self.$field, &source.$field);)*
            }
        }
    };
}
pub(super) use reusable;
