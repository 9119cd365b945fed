//! A formula with many results.

use std::fmt;

use optim_core::{Error, Matrix, SparseMatrix};

use crate::VectorFunction;
use crate::request::{Recording, VectorRequest};
use crate::{dense, sparse};

/// A [`VectorFunction`] with exact derivatives, from [`vector_formula!`](crate::vector_formula!).
#[derive(Clone, Copy)]
pub struct VectorFormula<E>(E);

/// What `vector_formula!` expands to.
#[inline]
pub fn vector_formula<E: Fn(VectorRequest<'_>)>(expression: E) -> VectorFormula<E> {
    VectorFormula(expression)
}

impl<E: Fn(VectorRequest<'_>)> VectorFormula<E> {
    fn body(&self) -> impl Fn(Recording<'_>) {
        |recording| (self.0)(VectorRequest::Record(recording))
    }
}

impl<E: Fn(VectorRequest<'_>)> VectorFunction for VectorFormula<E> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.clear();
        (self.0)(VectorRequest::Plain(x, values));
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        dense::jacobian(&self.body(), x, jacobian)
    }

    fn weighted_gradient(&mut self, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<(), Error> {
        dense::gradient(&self.body(), x, weights, gradient).map(drop)
    }

    fn weighted_hessian(&mut self, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        dense::hessian(&self.body(), x, weights, hessian)
    }

    fn sparse_jacobian(&mut self, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
        sparse::sparse_jacobian(&self.body(), x, jacobian)
    }

    fn sparse_weighted_hessian(
        &mut self,
        x: &[f64],
        weights: &[f64],
        hessian: &mut SparseMatrix,
    ) -> Result<(), Error> {
        sparse::sparse_hessian(&self.body(), x, weights, hessian)
    }
}

impl<E> fmt::Debug for VectorFormula<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VectorFormula").finish_non_exhaustive()
    }
}
