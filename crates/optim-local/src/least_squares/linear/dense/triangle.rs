//! A dense least-squares problem reduced to a triangle: the same minimizer as that of ‖Tp + y‖.

use crate::kernels::{add_scaled, dot};

/// Below this share of its diagonal entry, a Cholesky pivot has lost half its digits.
const WEAK_PIVOT: f64 = 1e-8;

/// The orthogonal reduction leaves no rounding error in a null direction, so next to no damping will do.
const LEAST_DAMPING: f64 = 1e-22;

/// The rows of the upper triangle T, each followed by its entry of y. A column that depends on those
/// before it has a row of zeros.
#[derive(Clone, Default)]
pub(crate) struct Triangle {
    size: usize,
    entries: Vec<f64>,
    combination: Vec<f64>,
}

impl Triangle {
    fn reset(&mut self, size: usize) {
        self.size = size;
        self.entries.clear();
        self.entries.resize(size * (size + 1), 0.0);
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * (self.size + 1)..][..self.size + 1]
    }

    /// Factors the normal equations, of which `write(i, row)` gives row `i` from the diagonal on, and then
    /// its right side. False if they are too ill-conditioned.
    pub fn cholesky(&mut self, size: usize, write: impl Fn(usize, &mut [f64])) -> bool {
        self.reset(size);
        for i in 0..size {
            let (above, rest) = self.entries.split_at_mut(i * (size + 1));
            let row = &mut rest[i..=size];
            write(i, row);
            let diagonal = row[0];
            for earlier in above.chunks_exact(size + 1).filter(|earlier| earlier[i] != 0.0) {
                add_scaled(row, -earlier[i], &earlier[i..]);
            }
            if !(row[0] > WEAK_PIVOT * diagonal) {
                return false;
            }
            let factor = row[0].sqrt().recip();
            row.iter_mut().for_each(|entry| *entry *= factor);
        }
        true
    }

    /// Modified Gram-Schmidt on `size` columns of that `height` and a right side, which it overwrites; as
    /// stable as Householder's method (Björck, 1967). Column `j` counts as dependent if no more than
    /// `negligible(j)` of it is left, or than the columns' `errors` explain, if any are given.
    pub fn orthogonalize(
        &mut self,
        size: usize,
        columns: &mut [f64],
        height: usize,
        negligible: impl Fn(usize) -> f64,
        errors: &[f64],
    ) {
        self.reset(size);
        for i in 0..size {
            let (column, later) = columns[i * height..].split_at_mut(height);
            let length = dot(column, column).sqrt();
            if !(length > negligible(i)) || !errors.is_empty() && length <= self.error_of_rest(i, errors) {
                continue;
            }
            let row = &mut self.entries[i * (size + 1)..][i..=size];
            row[0] = length;
            for (entry, other) in row[1..].iter_mut().zip(later.chunks_exact_mut(height)) {
                *entry = dot(column, other) / length;
                add_scaled(other, -*entry / length, column);
            }
        }
    }

    /// What is left of column `j` is a combination of it and those before it, and so is its error.
    fn error_of_rest(&mut self, j: usize, errors: &[f64]) -> f64 {
        let mut combination = std::mem::take(&mut self.combination);
        combination.resize(self.size, 0.0);
        self.null_vector(j, &mut combination);
        let error = combination.iter().zip(errors).map(|(share, error)| share.abs() * error).sum();
        self.combination = combination;
        error
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn is_dependent(&self, j: usize) -> bool {
        self.row(j)[j] == 0.0
    }

    pub fn column_length(&self, j: usize) -> f64 {
        (0..=j).map(|i| self.row(i)[j].powi(2)).sum::<f64>().sqrt()
    }

    pub fn gain(&self, j: usize) -> f64 {
        self.row(j)[self.size].powi(2)
    }

    pub fn decrement(&self) -> f64 {
        (0..self.size).map(|j| self.gain(j)).sum()
    }

    pub fn least_damping(&self) -> f64 {
        LEAST_DAMPING
    }

    pub fn minimizer(&self, p: &mut [f64], _: &mut Vec<f64>) {
        (0..self.size).for_each(|i| p[i] = -self.row(i)[self.size]);
        self.solve(p);
    }

    pub fn direction(&self, j: usize, v: &mut [f64], _: &mut Vec<f64>) {
        if self.is_dependent(j) {
            return self.null_vector(j, v);
        }
        v.fill(0.0);
        v[j] = 1.0;
        self.solve(v);
    }

    pub fn solve_normal(&self, b: &mut [f64], _: &mut Vec<f64>) {
        self.solve_transposed(b);
        self.solve(b);
    }

    pub fn inverse_form(&self, b: &mut [f64], _: &mut Vec<f64>) -> f64 {
        self.solve_transposed(b);
        dot(b, b)
    }

    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let mut unit = vec![0.0; self.size];
        let entry = |j: usize| {
            unit.fill(0.0);
            unit[j] = 1.0;
            self.inverse_form(&mut unit, &mut Vec::new())
        };
        (0..self.size).map(entry).collect()
    }

    /// Writes a `v` with Tv = 0 and a 1 for the dependent column `j`.
    fn null_vector(&self, j: usize, v: &mut [f64]) {
        (0..self.size).for_each(|i| v[i] = -self.row(i)[j]);
        self.solve(v);
        v[j] = 1.0;
    }

    /// Replaces `b` by T⁻¹b.
    fn solve(&self, b: &mut [f64]) {
        for i in (0..self.size).rev() {
            let row = &self.row(i)[i..self.size];
            b[i] = if row[0] == 0.0 { 0.0 } else { (b[i] - dot(&row[1..], &b[i + 1..])) / row[0] };
        }
    }

    /// Replaces `b` by T⁻ᵀb.
    fn solve_transposed(&self, b: &mut [f64]) {
        for i in 0..self.size {
            let row = &self.row(i)[i..self.size];
            b[i] = if row[0] == 0.0 { 0.0 } else { b[i] / row[0] };
            let factor = -b[i];
            add_scaled(&mut b[i + 1..self.size], factor, &row[1..]);
        }
    }
}
