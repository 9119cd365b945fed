//! The algebra of a dense Jacobian.
//!
//! The normal equations are tried first, as they cost half as much as an orthogonal reduction. The latter
//! takes over when a Cholesky pivot shows that they would lose too many digits.

mod gram;
mod secant;
mod triangle;

pub(super) use triangle::Triangle;

use super::jacobian::Jacobian;
use super::subproblem::{Columns, RANK_TOLERANCE, Subproblem, column_norm};
use crate::kernels::{add_scaled, dot};
use gram::TILE;
use secant::Secant;

#[derive(Default)]
pub(super) struct Dense {
    variables: usize,
    /// The columns of [J r], padded to `height` and to `width` of them, and their Gram matrix.
    columns: Vec<f64>,
    height: usize,
    width: usize,
    gram: Vec<f64>,
    /// The orthogonal reduction of all the columns, made when first needed.
    reduced: Triangle,
    is_reduced: bool,
    stacked: Vec<f64>,
    secant: Secant,
    /// Whether the steps minimize ‖r + Jp‖² + pᵀSp.
    is_augmented: bool,
}

impl Dense {
    pub fn new(m: usize, n: usize) -> Self {
        let (height, width) = (m.next_multiple_of(TILE), (n + 1).next_multiple_of(2));
        Self {
            variables: n,
            columns: vec![0.0; height * width],
            height,
            width,
            gram: vec![0.0; width * width],
            ..Self::default()
        }
    }

    /// Takes in a new Jacobian, and writes the `norms` of its columns. False if it is not finite.
    pub fn update(&mut self, jacobian: &[f64], residuals: &[f64], norms: &mut [f64]) -> bool {
        let n = self.variables;
        gram::transpose(jacobian, n, &mut self.columns, self.height);
        self.columns[n * self.height..][..residuals.len()].copy_from_slice(residuals);
        gram::fill(&self.columns, self.width, &mut self.gram);
        for (j, norm) in norms.iter_mut().enumerate() {
            *norm = column_norm(self.gram[j * self.width + j]);
        }
        (self.is_reduced, self.is_augmented) = (false, false);
        self.secant.arrive(&self.gram[n * self.width..][..n]);
        norms.iter().all(|norm| norm.is_finite())
    }

    /// Tells the secant estimate of the step `[from, to]`, which ends at these residuals.
    pub fn depart(&mut self, jacobian: &Jacobian, step: [&[f64]; 2], residuals: &[f64]) {
        let mut secant = std::mem::take(&mut self.secant);
        self.add_transposed_product(jacobian, 1.0, residuals, secant.depart(step, self.slopes()));
        self.secant = secant;
    }

    pub fn forget_steps(&mut self) {
        self.secant.forget();
    }

    /// `sum += factor · Jᵀv`.
    pub fn add_transposed_product(&self, jacobian: &Jacobian, factor: f64, v: &[f64], sum: &mut [f64]) {
        if self.is_reduced {
            // The reduction has overwritten the columns.
            v.iter().enumerate().for_each(|(i, v)| add_scaled(sum, factor * v, jacobian.row(i).values));
        } else {
            let columns = self.columns.chunks_exact(self.height);
            sum.iter_mut().zip(columns).for_each(|(sum, column)| *sum += factor * dot(v, column));
        }
    }

    /// Jᵀr: half the gradient of the sum of squares.
    pub fn slopes(&self) -> &[f64] {
        self.gram_row(self.variables)
    }

    /// Jᵀ(r + Jp).
    pub fn slopes_after(&self, p: &[f64], slopes: &mut Vec<f64>) {
        slopes.clear();
        slopes.extend(self.slopes().iter().enumerate().map(|(j, slope)| slope + dot(p, self.gram_row(j))));
    }

    /// Row `j` of JᵀJ.
    fn gram_row(&self, j: usize) -> &[f64] {
        &self.gram[j * self.width..][..self.variables]
    }

    /// ‖r‖² − ‖r + Jp‖².
    pub fn reduction(&self, p: &[f64]) -> f64 {
        let n = p.len();
        let term = |i: usize| {
            if self.is_reduced {
                let row = self.reduced.row(i);
                let moved = dot(&p[i..], &row[i..]);
                moved * (2.0 * row[n] + moved)
            } else {
                p[i] * (2.0 * self.slopes()[i] + dot(p, self.gram_row(i)))
            }
        };
        let bend = |i: usize| if self.is_augmented { p[i] * dot(p, self.secant.row(i)) } else { 0.0 };
        -(0..n).map(|i| term(i) + bend(i)).sum::<f64>()
    }

    pub fn factor(&mut self, columns: &Columns, problem: Subproblem, triangle: &mut Triangle) {
        if !self.cholesky(problem, triangle) {
            self.is_augmented = false;
            self.factor_orthogonally(columns, problem, triangle);
        }
    }

    /// Adds the secant estimate to the model, if it is useful and leaves the `problem` convex.
    pub fn augment(&mut self, problem: Subproblem, triangle: &mut Triangle) -> bool {
        self.is_augmented = self.secant.is_useful && !self.is_reduced;
        self.is_augmented = self.is_augmented && self.cholesky(problem, triangle);
        self.is_augmented
    }

    fn cholesky(&self, problem: Subproblem, triangle: &mut Triangle) -> bool {
        let Subproblem { free, damping, scale, held } = problem;
        let write = |i: usize, row: &mut [f64]| {
            let (j, products) = (free[i], self.gram_row(free[i]));
            row.iter_mut().zip(&free[i..]).for_each(|(entry, &k)| *entry = products[k]);
            row[0] += damping * scale[j] * scale[j];
            row[free.len() - i] = self.slopes()[j] + dot(held, products);
            if self.is_augmented {
                let secant = self.secant.row(j);
                row.iter_mut().zip(&free[i..]).for_each(|(entry, &k)| *entry += secant[k]);
                row[free.len() - i] += dot(held, secant);
            }
        };
        triangle.cholesky(free.len(), write)
    }

    pub fn factor_orthogonally(&mut self, columns: &Columns, problem: Subproblem, triangle: &mut Triangle) {
        let Subproblem { free, damping, scale, held } = problem;
        let (n, size) = (self.variables, free.len());
        let negligible = |j: usize| RANK_TOLERANCE * columns.norms[j];
        if !self.is_reduced {
            let or_all = |j: usize| if columns.norms[j] == 0.0 { f64::INFINITY } else { negligible(j) };
            self.reduced.orthogonalize(n, &mut self.columns, self.height, or_all, &columns.errors);
            self.is_reduced = true;
        }
        let height = n + size;
        self.stacked.clear();
        self.stacked.resize(height * (size + 1), 0.0);
        for i in 0..n {
            let row = self.reduced.row(i);
            free.iter().enumerate().for_each(|(k, &j)| self.stacked[k * height + i] = row[j]);
            self.stacked[size * height + i] = row[n] + dot(held, row);
        }
        for (k, &j) in free.iter().enumerate() {
            self.stacked[k * height + n + k] = damping.sqrt() * scale[j];
        }
        let unless_damped = |k: usize| if damping > 0.0 { 0.0 } else { negligible(free[k]) };
        triangle.orthogonalize(size, &mut self.stacked, height, unless_damped, &[]);
    }
}
