//! The function to optimize.

use std::fmt;

use crate::error::{Source, not_provided};
use crate::sparse::dense_hessian;
use crate::{Error, Matrix, SparseMatrix};

/// A function to optimize, with whichever derivatives it can give.
///
/// Any `FnMut(&[f64])` that returns `f64` or `Result<f64, E>` is one, and so is a `formula!`. Implement the
/// trait to give derivatives by hand: override the methods that you have, and solvers fall back to
/// differences for the rest.
///
/// Returning NaN or an infinity rejects a trial point. Returning `Err` ends the run.
///
/// ```
/// use optim_core::{Error, Objective};
///
/// struct Distance(Vec<f64>);
///
/// impl Objective for Distance {
///     fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
///         Ok(x.iter().zip(&self.0).map(|(x, c)| (x - c).powi(2)).sum())
///     }
///
///     fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
///         for ((g, x), c) in gradient.iter_mut().zip(x).zip(&self.0) {
///             *g = 2.0 * (x - c);
///         }
///         self.value(x)
///     }
/// }
///
/// let mut gradient = [0.0];
/// assert_eq!(Distance(vec![1.0]).value_and_gradient(&[4.0], &mut gradient)?, 9.0);
/// assert_eq!(gradient, [6.0]);
/// # Ok::<(), Error>(())
/// ```
pub trait Objective {
    /// The value at `x`.
    fn value(&mut self, x: &[f64]) -> Result<f64, Error>;

    /// Returns the value at `x` and overwrites every entry of `gradient`, which is as long as `x`.
    ///
    /// By default an error of kind [`NotProvided`](crate::ErrorKind::NotProvided).
    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        let _ = (x, gradient);
        Err(not_provided())
    }

    /// Writes both triangles of the Hessian at `x` into `hessian`, which solvers pass square and zeroed.
    ///
    /// By default it is written out from [`sparse_hessian`](Self::sparse_hessian), and without that an error of
    /// kind [`NotProvided`](crate::ErrorKind::NotProvided).
    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        dense_hessian(hessian, |sparse| self.sparse_hessian(x, sparse))
    }

    /// Overwrites `product` with the Hessian at `x` times `vector`.
    ///
    /// By default an error of kind [`NotProvided`](crate::ErrorKind::NotProvided).
    fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        let _ = (x, vector, product);
        Err(not_provided())
    }

    /// Makes `gradient` the gradient at `x`, as a matrix of one row. It pays for a constraint in a few of many
    /// variables. Solvers pass the matrix as the last call left it.
    ///
    /// By default an error of kind [`NotProvided`](crate::ErrorKind::NotProvided).
    fn sparse_gradient(&mut self, x: &[f64], gradient: &mut SparseMatrix) -> Result<(), Error> {
        let _ = (x, gradient);
        Err(not_provided())
    }

    /// Makes `hessian` the lower triangle of the Hessian at `x`, with the diagonal, as by
    /// [`SparseMatrix::set_entries`]. Solvers pass the matrix as the last call left it.
    ///
    /// By default an error of kind [`NotProvided`](crate::ErrorKind::NotProvided).
    fn sparse_hessian(&mut self, x: &[f64], hessian: &mut SparseMatrix) -> Result<(), Error> {
        let _ = (x, hessian);
        Err(not_provided())
    }

    /// Lends the objective to a solver, so that you can use it again afterwards.
    fn by_ref(&mut self) -> ByRef<'_, Self>
    where
        Self: Sized,
    {
        ByRef(self)
    }
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl<E> Sealed for Result<f64, E> {}
}

/// What a closure may return to be an [`Objective`]: `f64` or `Result<f64, E>`. Sealed.
pub trait ObjectiveValue: sealed::Sealed {
    /// The value, or your error wrapped in ours.
    fn into_result(self) -> Result<f64, Error>;
}

impl ObjectiveValue for f64 {
    #[inline]
    fn into_result(self) -> Result<f64, Error> {
        Ok(self)
    }
}

impl<E: Into<Source>> ObjectiveValue for Result<f64, E> {
    #[inline]
    fn into_result(self) -> Result<f64, Error> {
        self.map_err(Error::objective)
    }
}

impl<F: FnMut(&[f64]) -> V, V: ObjectiveValue> Objective for F {
    #[inline]
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self(x).into_result()
    }
}

/// A function that is lent to a solver.
///
/// [`Objective::by_ref`] makes one. `ByRef::from(&mut function)` also lends a `dyn Objective` or a
/// [`VectorFunction`](crate::VectorFunction), which has no `by_ref` because one type may be both.
#[derive(Debug)]
pub struct ByRef<'a, O: ?Sized>(pub(crate) &'a mut O);

impl<'a, O: ?Sized> From<&'a mut O> for ByRef<'a, O> {
    fn from(function: &'a mut O) -> Self {
        Self(function)
    }
}

impl<O: Objective + ?Sized> Objective for ByRef<'_, O> {
    #[inline]
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.0.value(x)
    }

    #[inline]
    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.0.value_and_gradient(x, gradient)
    }

    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        self.0.hessian(x, hessian)
    }

    fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.0.hessian_product(x, vector, product)
    }

    fn sparse_gradient(&mut self, x: &[f64], gradient: &mut SparseMatrix) -> Result<(), Error> {
        self.0.sparse_gradient(x, gradient)
    }

    fn sparse_hessian(&mut self, x: &[f64], hessian: &mut SparseMatrix) -> Result<(), Error> {
        self.0.sparse_hessian(x, hessian)
    }
}

/// An objective from one closure that returns the value and overwrites the gradient.
///
/// ```
/// use optim_core::{Objective, with_gradient};
///
/// let mut parabola = with_gradient(|x, gradient| {
///     gradient[0] = 2.0 * x[0];
///     x[0] * x[0]
/// });
/// assert_eq!(parabola.value(&[3.0])?, 9.0);
/// # Ok::<(), optim_core::Error>(())
/// ```
pub fn with_gradient<F, V>(function: F) -> WithGradient<F>
where
    F: FnMut(&[f64], &mut [f64]) -> V,
    V: ObjectiveValue,
{
    WithGradient { function, unused_gradient: Vec::new() }
}

/// The objective that [`with_gradient`] returns.
#[derive(Clone)]
pub struct WithGradient<F> {
    function: F,
    unused_gradient: Vec<f64>,
}

impl<F> fmt::Debug for WithGradient<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WithGradient").finish_non_exhaustive()
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> V, V: ObjectiveValue> Objective for WithGradient<F> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.unused_gradient.resize(x.len(), 0.0);
        (self.function)(x, &mut self.unused_gradient).into_result()
    }

    #[inline]
    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        (self.function)(x, gradient).into_result()
    }
}
