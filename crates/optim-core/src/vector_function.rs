//! Functions with many results: residuals, equations and constraints.

use crate::error::not_provided;
use crate::{ByRef, Error, Matrix};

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

    /// Writes the Jacobian at `x` into `jacobian`, which solvers pass m by n and zeroed.
    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        let _ = (x, jacobian);
        Err(not_provided())
    }

    /// Overwrites `gradient` with that of the results' weighted sum, Jᵀw, without forming the Jacobian.
    fn weighted_gradient(&mut self, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<(), Error> {
        let _ = (x, weights, gradient);
        Err(not_provided())
    }

    /// Overwrites `hessian`, which is n by n, with that of the results' weighted sum.
    fn weighted_hessian(&mut self, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        let _ = (x, weights, hessian);
        Err(not_provided())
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
