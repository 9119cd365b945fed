//! A sparse vector that is summed in place.

#[derive(Clone, Debug, Default)]
pub struct Accumulator {
    values: Vec<f64>,
    is_listed: Vec<bool>,
    listed: Vec<usize>,
}

impl Accumulator {
    pub fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], is_listed: vec![false; length], listed: Vec::new() }
    }

    /// Adds to an entry, and makes complete cancellation exact. Returns the remainder which that drops.
    #[inline]
    pub fn add(&mut self, index: usize, value: f64) -> f64 {
        if !std::mem::replace(&mut self.is_listed[index], true) {
            self.listed.push(index);
        }
        let sum = self.values[index] + value;
        self.values[index] = if sum.abs() <= 1e-13 * value.abs() { 0.0 } else { sum };
        (sum - self.values[index]).abs()
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.listed.iter().map(|&index| (index, self.values[index])).filter(|entry| entry.1 != 0.0)
    }

    pub fn clear(&mut self) {
        for index in self.listed.drain(..) {
            (self.values[index], self.is_listed[index]) = (0.0, false);
        }
    }

    /// The entries, leaving the accumulator empty.
    pub fn take(&mut self) -> Vec<(usize, f64)> {
        let mut entries = Vec::with_capacity(self.listed.len());
        entries.extend(self.entries());
        self.clear();
        entries
    }
}
