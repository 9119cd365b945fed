//! The data of one quadratic subproblem, apart from its Hessian.

use std::time::Instant;

use super::Factors;
use crate::kernels::{add_rows, copy, multiply};

/// Minimize `gᵀd + ½ dᵀBd + Σ capᵢ · (distance of aᵢᵀd from [lowerᵢ, upperᵢ])`.
///
/// The first `m` rows are those of the Jacobian. The last `n` are the variables' bounds, which have
/// infinite caps and must admit `d = 0`, so a solution always exists.
#[derive(Debug, Clone)]
pub(crate) struct Subproblem {
    pub(crate) n: usize,
    pub(crate) m: usize,
    pub(crate) gradient: Vec<f64>,
    pub(crate) jacobian: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// The price of a unit of violation, which is also the largest size of the row's multiplier.
    pub(crate) cap: Vec<f64>,
    /// The length of each row, positive, by which violations are compared.
    pub(crate) norm: Vec<f64>,
    /// The violation of each row that rounding explains.
    pub(crate) slack: Vec<f64>,
    /// The relative error of the Jacobian: rows that differ by less count as parallel.
    pub(crate) noise: f64,
    /// When the run's time is up.
    pub(crate) deadline: Option<Instant>,
}

impl Subproblem {
    pub(crate) fn new(n: usize, m: usize) -> Self {
        Self {
            n,
            m,
            gradient: vec![0.0; n],
            jacobian: vec![0.0; m * n],
            lower: vec![f64::NEG_INFINITY; m + n],
            upper: vec![f64::INFINITY; m + n],
            cap: vec![f64::INFINITY; m + n],
            norm: vec![1.0; m + n],
            slack: vec![0.0; m + n],
            noise: 1e-12,
            deadline: None,
        }
    }

    /// Whether the time is up. Every loop whose turns take `O(n²)` asks, so small problems spare the clock.
    #[inline]
    pub(crate) fn is_late(&self) -> bool {
        const LEAST_ENTRIES: usize = 1000;
        self.deadline
            .is_some_and(|deadline| (self.m + self.n) * self.n >= LEAST_ENTRIES && Instant::now() >= deadline)
    }

    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.jacobian[i * self.n..][..self.n]
    }

    pub(crate) fn is_equality(&self, i: usize) -> bool {
        self.lower[i] == self.upper[i]
    }

    /// `out = Jᵀ aᵢ`.
    pub(crate) fn transform_row(&self, i: usize, factors: &Factors, out: &mut [f64]) {
        match i.checked_sub(self.m) {
            Some(j) => factors.transform_unit(j, out),
            None => factors.transform(self.row(i), out),
        }
    }

    /// `out[i] = aᵢᵀ step` for all `m + n` rows.
    #[inline]
    pub(crate) fn activities(&self, step: &[f64], out: &mut [f64]) {
        let (rows, variables) = out.split_at_mut(self.m);
        multiply(&self.jacobian, step, rows);
        copy(variables, step);
    }

    /// `out = g + Σ yᵢ aᵢ` over the Jacobian's rows alone.
    #[inline]
    pub(crate) fn lagrangian_gradient(&self, multipliers: &[f64], out: &mut [f64]) {
        copy(out, &self.gradient);
        add_rows(&self.jacobian, &multipliers[..self.m], out);
    }
}
