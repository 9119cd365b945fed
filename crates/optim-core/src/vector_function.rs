//! Functions with many results: residuals, equations and constraints.

use std::fmt;

use crate::error::not_provided;
use crate::sparse::{dense_hessian, dense_jacobian};
use crate::{ByRef, Error, Matrix, SparseMatrix};

/// A function from n numbers to m, with whichever derivatives it can give.
///
/// Any `FnMut(&[f64])` that returns an `f64`, an array, a `Vec` or a `Result` of those is one, and so is
/// a `vector_formula!`. Implement the trait to give a Jacobian by hand. The
/// derivatives by default return an error of kind [`NotProvided`](crate::ErrorKind::NotProvided), and
/// solvers then fall back to differences. To keep yours after a run, lend it as `ByRef::from(&mut function)`.
///
/// ```
/// use optim_core::{Error, Matrix, VectorFunction};
///
/// struct Circle;
///
/// impl VectorFunction for Circle {
///     fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
///         values.clear();
///         values.extend([x[0].cos(), x[0].sin()]);
///         Ok(())
///     }
///
///     fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
///         jacobian.as_mut_slice().copy_from_slice(&[-x[0].sin(), x[0].cos()]);
///         Ok(())
///     }
/// }
///
/// let mut jacobian = Matrix::zeros(2, 1);
/// Circle.jacobian(&[0.0], &mut jacobian)?;
/// assert_eq!(jacobian.as_slice(), [0.0, 1.0]);
/// # Ok::<(), Error>(())
/// ```
pub trait VectorFunction {
    /// Replaces the contents of `values` by the m results at `x`. Their number must not depend on `x`.
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error>;

    /// Writes the Jacobian at `x` into `jacobian`, which solvers pass m by n and zeroed. By default it is
    /// written out from [`sparse_jacobian`](Self::sparse_jacobian).
    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        dense_jacobian(jacobian, |sparse| self.sparse_jacobian(x, sparse))
    }

    /// Overwrites `gradient` with that of the results' weighted sum, Jᵀw, without forming the Jacobian.
    fn weighted_gradient(&mut self, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<(), Error> {
        let _ = (x, weights, gradient);
        Err(not_provided())
    }

    /// Overwrites `hessian`, which is n by n, with that of the results' weighted sum. By default it is written
    /// out from [`sparse_weighted_hessian`](Self::sparse_weighted_hessian).
    fn weighted_hessian(&mut self, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        dense_hessian(hessian, |sparse| self.sparse_weighted_hessian(x, weights, sparse))
    }

    /// Makes `jacobian` the Jacobian at `x`, m by n, as by [`SparseMatrix::set_entries`]. Solvers pass the
    /// matrix as the last call left it. The pattern may change between calls, at the price of a new analysis.
    fn sparse_jacobian(&mut self, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
        let _ = (x, jacobian);
        Err(not_provided())
    }

    /// Makes `hessian` the lower triangle, with the diagonal, of the Hessian of the results' weighted sum.
    /// Solvers pass the matrix as the last call left it.
    fn sparse_weighted_hessian(
        &mut self,
        x: &[f64],
        weights: &[f64],
        hessian: &mut SparseMatrix,
    ) -> Result<(), Error> {
        let _ = (x, weights, hessian);
        Err(not_provided())
    }

    /// Each `(result, variable)` at which the Jacobian can be nonzero, for a function that gives no
    /// derivatives. It must not change during a run. See [`with_pattern`].
    fn jacobian_pattern(&self) -> Option<&[(usize, usize)]> {
        None
    }
}

impl<F: VectorFunction + ?Sized> VectorFunction for ByRef<'_, F> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        self.0.values(x, values)
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        self.0.jacobian(x, jacobian)
    }

    fn weighted_gradient(&mut self, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<(), Error> {
        self.0.weighted_gradient(x, weights, gradient)
    }

    fn weighted_hessian(&mut self, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        self.0.weighted_hessian(x, weights, hessian)
    }

    fn sparse_jacobian(&mut self, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
        self.0.sparse_jacobian(x, jacobian)
    }

    fn sparse_weighted_hessian(
        &mut self,
        x: &[f64],
        weights: &[f64],
        hessian: &mut SparseMatrix,
    ) -> Result<(), Error> {
        self.0.sparse_weighted_hessian(x, weights, hessian)
    }

    fn jacobian_pattern(&self) -> Option<&[(usize, usize)]> {
        self.0.jacobian_pattern()
    }
}

mod sealed {
    pub trait Sealed {
        fn store(self, values: &mut Vec<f64>) -> Result<(), super::Error>;
    }
}

/// What a closure may return to be a [`VectorFunction`]: `f64`, `[f64; N]`, `Vec<f64>`, or a `Result` of
/// one of them. Sealed.
pub trait VectorValues: sealed::Sealed {}

impl<V: sealed::Sealed> VectorValues for V {}

impl sealed::Sealed for f64 {
    fn store(self, values: &mut Vec<f64>) -> Result<(), Error> {
        [self].store(values)
    }
}

impl<const N: usize> sealed::Sealed for [f64; N] {
    fn store(self, values: &mut Vec<f64>) -> Result<(), Error> {
        self[..].clone_into(values);
        Ok(())
    }
}

impl sealed::Sealed for Vec<f64> {
    fn store(self, values: &mut Vec<f64>) -> Result<(), Error> {
        *values = self;
        Ok(())
    }
}

impl<V: sealed::Sealed, E: Into<Box<dyn std::error::Error + Send + Sync>>> sealed::Sealed for Result<V, E> {
    fn store(self, values: &mut Vec<f64>) -> Result<(), Error> {
        self.map_err(Error::objective)?.store(values)
    }
}

impl<F: FnMut(&[f64]) -> V, V: VectorValues> VectorFunction for F {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        self(x).store(values)
    }
}

/// A closure with each `(result, variable)` at which its Jacobian can be nonzero, counted from 0.
///
/// Differences then move many variables in one evaluation, and solvers can use sparse matrices. A position
/// that is left out makes the Jacobian wrong. A formula needs none of this: it knows its pattern.
///
/// ```
/// use optim_core::{VectorFunction, with_pattern};
///
/// let gaps = |x: &[f64]| x.windows(2).map(|w| w[1] - w[0] * w[0]).collect::<Vec<_>>();
/// let gaps = with_pattern(gaps, (0..99).flat_map(|i| [(i, i), (i, i + 1)]));
/// assert_eq!(gaps.jacobian_pattern().map(<[_]>::len), Some(198));
/// ```
#[doc(alias = "jac_sparsity")]
pub fn with_pattern<F, V>(function: F, pattern: impl IntoIterator<Item = (usize, usize)>) -> WithPattern<F>
where
    F: FnMut(&[f64]) -> V,
    V: VectorValues,
{
    WithPattern { function, pattern: pattern.into_iter().collect() }
}

/// The function that [`with_pattern`] returns.
#[derive(Clone)]
pub struct WithPattern<F> {
    function: F,
    pattern: Vec<(usize, usize)>,
}

impl<F> fmt::Debug for WithPattern<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WithPattern").field("positions", &self.pattern.len()).finish_non_exhaustive()
    }
}

impl<F: FnMut(&[f64]) -> V, V: VectorValues> VectorFunction for WithPattern<F> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        self.function.values(x, values)
    }

    fn jacobian_pattern(&self) -> Option<&[(usize, usize)]> {
        Some(&self.pattern)
    }
}
