//! The small symmetric matrices of L-BFGS-B, with a row and a column for each stored `s` and `y`.

/// Vectors hold `[s, y]` for each pair from the oldest, so index `2j` is sⱼ and `2j + 1` is yⱼ.
pub(super) struct Square {
    /// The lower triangle, row by row.
    entries: Vec<f64>,
    stride: usize,
}

impl Square {
    pub(super) fn new(pairs: usize) -> Self {
        Self { entries: vec![0.0; 4 * pairs * pairs], stride: 2 * pairs }
    }

    /// Row `i` up to the diagonal.
    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.stride..][..=i]
    }

    pub(super) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[i * self.stride..][..=i]
    }

    pub(super) fn at(&self, i: usize, j: usize) -> f64 {
        self.entries[i.max(j) * self.stride + i.min(j)]
    }

    pub(super) fn drop_oldest(&mut self) {
        let first = self.entries.len().min(2 * self.stride + 2);
        self.entries.copy_within(first.., 0);
    }

    /// Adds `weight * v v'`.
    pub(super) fn add_outer(&mut self, weight: f64, v: &[f64]) {
        for i in 0..v.len() {
            let factor = weight * v[i];
            self.row_mut(i).iter_mut().zip(v).for_each(|(entry, v)| *entry += factor * v);
        }
    }
}

/// LDLᵀ of a matrix that is negative definite on the `y` indices and has a positive definite Schur
/// complement on the `s` indices. With the `y` indices first it needs no pivoting.
pub(super) struct Factors {
    /// L below the diagonal and 1/D on it, in the order of elimination.
    factors: Square,
    work: Vec<f64>,
    pairs: usize,
}

impl Factors {
    pub(super) fn new(capacity: usize) -> Self {
        Self { factors: Square::new(capacity), work: vec![0.0; 2 * capacity], pairs: 0 }
    }

    /// The index that is eliminated in place `k`.
    fn index(&self, k: usize) -> usize {
        if k < self.pairs { 2 * k + 1 } else { 2 * (k - self.pairs) }
    }

    /// Says whether every pivot has the sign that it should.
    pub(super) fn factorize(&mut self, pairs: usize, entry: impl Fn(usize, usize) -> f64) -> bool {
        self.pairs = pairs;
        for i in 0..2 * pairs {
            let mut pivot = entry(self.index(i), self.index(i));
            for j in 0..i {
                let row = self.factors.row(j);
                let known: f64 = row[..j].iter().zip(&self.work).map(|(l, w)| l * w).sum();
                self.work[j] = entry(self.index(i), self.index(j)) - known;
                let multiplier = self.work[j] * row[j];
                pivot -= multiplier * self.work[j];
                self.factors.row_mut(i)[j] = multiplier;
            }
            if !pivot.is_normal() || (pivot < 0.0) != (i < pairs) {
                return false;
            }
            self.factors.row_mut(i)[i] = pivot.recip();
        }
        true
    }

    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        let size = 2 * self.pairs;
        for i in 0..size {
            let known: f64 = self.factors.row(i)[..i].iter().zip(&self.work).map(|(l, w)| l * w).sum();
            self.work[i] = vector[self.index(i)] - known;
        }
        (0..size).for_each(|i| self.work[i] *= self.factors.row(i)[i]);
        for i in (0..size).rev() {
            let solved = self.work[i];
            vector[self.index(i)] = solved;
            self.work[..i].iter_mut().zip(self.factors.row(i)).for_each(|(w, l)| *w -= l * solved);
        }
    }
}
