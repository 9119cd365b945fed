//! The Jacobian and the residuals at one point, with the dense or sparse algebra that the steps need.

use optim_core::Error;

use super::dense::Dense;
use super::factor::Factor;
use super::jacobian::Jacobian;
#[cfg(feature = "sparse")]
use super::sparse::Sparse;
use super::subproblem::{Columns, Subproblem};

#[derive(Default)]
pub(crate) struct Model {
    pub jacobian: Jacobian,
    pub columns: Columns,
    dense: Dense,
    #[cfg(feature = "sparse")]
    sparse: Option<Box<Sparse>>,
}

/// Returns `$result` if the model is sparse, with its algebra and its matrix under the given names.
macro_rules! if_sparse {
    ($sparse:expr, $jacobian:expr, |$algebra:pat_param, $matrix:pat_param| $result:expr) => {
        #[cfg(feature = "sparse")]
        if let (Some($algebra), Jacobian::Sparse($matrix)) = ($sparse, $jacobian) {
            return $result;
        }
    };
}

impl Model {
    /// For `m` residuals and `n` variables. Only the kind of `jacobian` matters yet.
    pub fn new(jacobian: Jacobian, m: usize, n: usize) -> Self {
        Self {
            dense: if jacobian.is_sparse() { Dense::default() } else { Dense::new(m, n) },
            #[cfg(feature = "sparse")]
            sparse: jacobian.is_sparse().then(Box::default),
            columns: Columns { norms: vec![0.0; n], errors: Vec::new() },
            jacobian,
        }
    }

    /// To be called when `jacobian` may have a new pattern, before `update`.
    pub fn analyse(&mut self) -> Result<(), Error> {
        if_sparse!(&mut self.sparse, &self.jacobian, |sparse, matrix| sparse.analyse(matrix));
        Ok(())
    }

    /// Takes in a new `jacobian`. False if it is not finite.
    pub fn update(&mut self, residuals: &[f64]) -> bool {
        let norms = &mut self.columns.norms;
        if_sparse!(&mut self.sparse, &self.jacobian, |sparse, matrix| sparse
            .update(matrix, residuals, norms));
        self.dense.update(self.jacobian.rows_mut(0..residuals.len()), residuals, norms)
    }

    /// Tells the secant estimate of the step `[from, to]`, which ends at these residuals.
    pub fn depart(&mut self, step: [&[f64]; 2], residuals: &[f64]) {
        if !self.jacobian.is_sparse() {
            self.dense.depart(&self.jacobian, step, residuals);
        }
    }

    pub fn forget_steps(&mut self) {
        self.dense.forget_steps();
    }

    /// Jᵀr: half the gradient of the sum of squares.
    #[inline]
    pub fn slopes(&self) -> &[f64] {
        if_sparse!(&self.sparse, &self.jacobian, |sparse, _| &sparse.slopes);
        self.dense.slopes()
    }

    /// Jᵀ(r + Jp).
    pub(super) fn slopes_after(&self, p: &[f64], slopes: &mut Vec<f64>) {
        if_sparse!(&self.sparse, &self.jacobian, |sparse, matrix| sparse.slopes_after(matrix, p, slopes));
        self.dense.slopes_after(p, slopes);
    }

    /// `sum += factor · Jᵀv`.
    pub(super) fn add_transposed_product(&self, factor: f64, v: &[f64], sum: &mut [f64]) {
        match &self.jacobian {
            Jacobian::Sparse(matrix) => matrix.entries().for_each(|(i, j, a)| sum[j] += a * (factor * v[i])),
            dense => self.dense.add_transposed_product(dense, factor, v, sum),
        }
    }

    /// ‖r‖² − ‖r + Jp‖².
    pub fn reduction(&self, p: &[f64]) -> f64 {
        if_sparse!(&self.sparse, &self.jacobian, |sparse, matrix| sparse.reduction(matrix, p));
        self.dense.reduction(p)
    }

    /// By the normal equations, unless they lose too many digits.
    pub(super) fn factor(&mut self, problem: Subproblem, factor: &mut Factor) {
        if_sparse!(&mut self.sparse, &self.jacobian, |sparse, matrix| {
            sparse.factor(matrix, &self.columns, problem, factor.sparse())
        });
        self.dense.factor(&self.columns, problem, factor.dense());
    }

    /// Without damping, and so that the factor shows which columns depend on others.
    pub(super) fn reveal_rank(&mut self, free: &[usize], factor: &mut Factor) {
        let problem = Subproblem { free, damping: 0.0, scale: &self.columns.norms, held: &[] };
        // The sparse normal equations are used only where probes vouch for them.
        if_sparse!(&mut self.sparse, &self.jacobian, |sparse, matrix| {
            sparse.factor(matrix, &self.columns, problem, factor.sparse())
        });
        self.dense.factor_orthogonally(&self.columns, problem, factor.dense());
    }

    /// Adds the secant estimate to the model, if it is useful and leaves the `problem` convex.
    pub(super) fn augment(&mut self, problem: Subproblem, factor: &mut Factor) -> bool {
        !self.jacobian.is_sparse() && self.dense.augment(problem, factor.dense())
    }
}
