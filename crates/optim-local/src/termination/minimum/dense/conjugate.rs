//! Directions that are conjugate in a quadratic form, by Lagrange's reduction with complete pivoting (Bunch and
//! Parlett, SIAM Journal on Numerical Analysis 8, 1971).
//!
//! With Sᵢₖ = ½ bᵢᵀHbₖ and a pivot p, each other direction becomes bₖ − (Sₖₚ / Sₚₚ) bₚ, and S its Schur
//! complement. What is left when no pivot stands clear of the error is the null space, as far as S can tell.

use optim_core::Matrix;
use optim_core::plumbing::{Evaluator, Halt};

use crate::kernels::{add_scaled, dot};

/// What is known of the objective along a direction.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// One variable on or next to a bound, which is judged alone.
    Held,
    /// Its bend stands clear of the error. It may be negative.
    Curved,
    /// Its bend is lost in the error, or is not measured yet.
    Unresolved,
    /// Nothing showed, as far as the direction may be followed.
    Flat,
}

pub(super) struct Basis {
    /// The directions bₖ, one to a row.
    pub directions: Matrix,
    /// The dual basis: the gradient is Σ slopeₖ · dualₖ.
    pub duals: Matrix,
    /// S. After the reduction only its diagonal counts.
    pub form: Matrix,
    /// gᵀbₖ.
    pub slopes: Vec<f64>,
    pub kinds: Vec<Kind>,
    /// Sᵢₖ is known to within error · √(sizeᵢ · sizeₖ).
    pub sizes: Vec<f64>,
    pub error: f64,
}

impl Basis {
    pub(super) fn new(n: usize) -> Self {
        let square = || Matrix::zeros(n, n);
        let (slopes, sizes, kinds) = (vec![0.0; n], vec![0.0; n], vec![Kind::Unresolved; n]);
        Self { directions: square(), duals: square(), form: square(), slopes, kinds, sizes, error: 0.0 }
    }

    pub(super) fn len(&self) -> usize {
        self.kinds.len()
    }

    /// ½ bₖᵀHbₖ.
    pub(super) fn bend(&self, k: usize) -> f64 {
        self.form[(k, k)]
    }

    pub(super) fn slope_of(&self, k: usize, gradient: &[f64]) -> f64 {
        dot(self.directions.row(k), gradient)
    }

    /// Makes direction `j` a step along its own axis.
    pub(super) fn set_axis(&mut self, j: usize, step: f64) {
        for (matrix, entry) in [(&mut self.directions, step), (&mut self.duals, step.recip())] {
            matrix.row_mut(j).fill(0.0);
            matrix[(j, j)] = entry;
        }
    }

    /// Lengthens direction `k` to the step that a probe at `factor` from `x` really took.
    pub(super) fn stretch(&mut self, k: usize, factor: f64, x: &[f64]) {
        self.directions.row_mut(k).iter_mut().zip(x).for_each(|(way, x)| *way = (x + factor * *way) - x);
        let product = dot(self.directions.row(k), self.duals.row(k));
        if product.is_normal() {
            self.duals.row_mut(k).iter_mut().for_each(|entry| *entry /= product);
        }
    }

    /// Makes all directions but the held ones conjugate.
    pub(super) fn reduce(&mut self, f: &Evaluator, error: f64) -> Result<(), Halt> {
        self.error = error;
        let mut open: Vec<usize> = (0..self.len()).filter(|&k| self.kinds[k] != Kind::Held).collect();
        // Those of an earlier reduction come first, so that the cruder new directions cannot spoil them.
        let mut resolved: Vec<usize> = (0..self.len()).filter(|&k| self.kinds[k] == Kind::Curved).collect();
        while let Some(pivot) = resolved.pop().or_else(|| self.pivot(&open, error)) {
            f.driver.check_time()?;
            open.retain(|&k| k != pivot);
            self.kinds[pivot] = Kind::Curved;
            for &k in &open {
                self.combine(k, -self.form[(k, pivot)] / self.bend(pivot), pivot, &open);
            }
        }

        Ok(())
    }

    /// The open direction whose bend stands clearest of its error. Where the form is indefinite, it may first
    /// be made of two.
    fn pivot(&mut self, open: &[usize], error: f64) -> Option<usize> {
        let weights: Vec<f64> = open.iter().map(|&k| self.sizes[k].sqrt().recip()).collect();
        let (mut diagonal, mut cross) = ((0.0, 0), (0.0, 0, 0));
        for (a, &i) in open.iter().enumerate() {
            let row = self.form.row(i);
            let clear = |b: usize| (row[open[b]] * weights[a]).abs() * weights[b];
            if clear(a) > diagonal.0 {
                diagonal = (clear(a), i);
            }
            for b in 0..a {
                if clear(b) > cross.0 {
                    cross = (clear(b), i, open[b]);
                }
            }
        }
        if cross.0 <= 2.0 * diagonal.0.max(error) {
            return (diagonal.0 > error).then_some(diagonal.1);
        }
        // The sign gives the combination a negative bend.
        let (_, i, k) = cross;
        let factor = -(self.sizes[i].sqrt() / self.sizes[k].sqrt()).copysign(self.form[(i, k)]);
        let coupling = self.form[(i, k)] + factor * self.bend(k);
        self.combine(i, factor, k, open);
        self.form[(i, i)] += factor * coupling;
        open.iter().for_each(|&l| self.form[(l, i)] = self.form[(i, l)]);
        Some(i)
    }

    /// bₖ += factor · bₚ, and likewise row k of the form.
    fn combine(&mut self, k: usize, factor: f64, p: usize, open: &[usize]) {
        if factor == 0.0 {
            return;
        }
        add_row(&mut self.directions, k, factor, p);
        add_row(&mut self.duals, p, -factor, k);
        open.iter().for_each(|&l| self.form[(k, l)] += factor * self.form[(p, l)]);
        self.slopes[k] += factor * self.slopes[p];
        self.sizes[k] += factor * factor * self.sizes[p];
    }
}

fn add_row(matrix: &mut Matrix, to: usize, factor: f64, from: usize) {
    let n = matrix.columns();
    let (low, high) = matrix.as_mut_slice().split_at_mut(to.max(from) * n);
    let (low, high) = (&mut low[to.min(from) * n..][..n], &mut high[..n]);
    if to < from { add_scaled(low, factor, high) } else { add_scaled(high, factor, low) }
}
