//! Derivatives at one point, by the best means that the function offers.

use optim_core::plumbing::{
    check_finite, check_length, check_lower_triangle, check_sparse_shape, invalid, is_not_provided,
};
use optim_core::{Error, Matrix, Objective, SparseMatrix};

use crate::difference::{Scheme, check_dense, nonzeros};
use crate::{Difference, VectorFunction};

/// `None` if the function lacks that derivative.
fn offered<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error) if is_not_provided(&error) => Ok(None),
        other => other.map(Some),
    }
}

fn offered_gradient(f: &mut dyn Objective, x: &[f64]) -> Result<Option<Vec<f64>>, Error> {
    check_finite("the point", x)?;
    let mut gradient = vec![0.0; x.len()];
    offered(f.value_and_gradient(x, &mut gradient))?.map(|value| finite(value).map(|_| gradient)).transpose()
}

/// Outside a function's domain the chain rule may still give numbers, as 1/x for ln x at −1.
pub(crate) fn finite(value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        return Ok(value);
    }
    Err(invalid(format_args!("the function is {value} at the point, so it has no derivative there")))
}

/// The results at `x`, which must be finite like the point.
pub(crate) fn finite_values(f: &mut dyn VectorFunction, x: &[f64]) -> Result<Vec<f64>, Error> {
    check_finite("the point", x)?;
    let mut values = Vec::new();
    f.values(x, &mut values)?;
    check_finite("the function's value", &values).map(|()| values)
}

/// The gradient at `x`: exact from a formula or a hand-written gradient, and otherwise by central
/// differences.
///
/// ```
/// use optim_diff::{formula, gradient};
///
/// assert_eq!(gradient(formula!(|x| x[0] * x[0] + 2.0 * x[1] * x[1]), &[2.0, 3.0])?, [4.0, 12.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
pub fn gradient(mut f: impl Objective, x: &[f64]) -> Result<Vec<f64>, Error> {
    offered_gradient(&mut f, x)?.map_or_else(|| Difference::central().gradient(f, x), Ok)
}

/// The partial derivative by variable `index`, counted from 0. Exact if [`gradient`] is.
pub fn partial_derivative(mut f: impl Objective, x: &[f64], index: usize) -> Result<f64, Error> {
    match offered_gradient(&mut f, x)? {
        Some(gradient) if index < x.len() => Ok(gradient[index]),
        _ => Difference::central().partial_derivative(f, x, index),
    }
}

/// The derivative of f(x + t · `direction`) at t = 0. Exact if [`gradient`] is.
pub fn directional_derivative(mut f: impl Objective, x: &[f64], direction: &[f64]) -> Result<f64, Error> {
    check_length("the direction", direction.len(), x.len())?;
    check_finite("the direction", direction)?;
    match offered_gradient(&mut f, x)? {
        Some(gradient) => {
            Ok(gradient.iter().zip(direction).filter(|(_, d)| **d != 0.0).map(|(g, d)| g * d).sum())
        }
        None => Difference::central().directional_derivative(f, x, direction),
    }
}

/// The Hessian at `x`: exact if `f` offers it, and otherwise by central differences of its gradient or of
/// its values.
///
/// ```
/// use optim_diff::{formula, hessian};
///
/// assert_eq!(hessian(formula!(|x| x[0] * x[0] * x[1]), &[2.0, 3.0])?.as_slice(), [6.0, 4.0, 4.0, 0.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
pub fn hessian(mut f: impl Objective, x: &[f64]) -> Result<Matrix, Error> {
    let mut engine = Difference::central().prepare(x)?;
    check_dense("Hessian", x.len(), x.len())?;
    finite(f.value(x)?)?;
    let mut hessian = Matrix::zeros(x.len(), x.len());
    if offered(f.hessian(x, &mut hessian))?.is_some() {
        return Ok(hessian);
    }
    let Some(gx) = offered_gradient(&mut f, x)? else { return Difference::central().hessian(f, x) };
    let gradient = |x: &[f64], out: &mut [f64]| f.value_and_gradient(x, out).map(drop);
    engine.hessian_from_gradients(Scheme::Central, gradient, x, &gx, hessian.as_mut_slice())?;
    Ok(hessian)
}

/// The Jacobian at `x`, with a row for each result: exact if `f` offers it, and otherwise by central
/// differences.
///
/// ```
/// use optim_diff::{formula, jacobian};
///
/// let polar = formula!(|x| [x[0] * x[1].cos(), x[0] * x[1].sin()]);
/// assert_eq!(jacobian(polar, &[2.0, 0.0])?.as_slice(), [1.0, 0.0, 0.0, 2.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
pub fn jacobian(mut f: impl VectorFunction, x: &[f64]) -> Result<Matrix, Error> {
    let values = finite_values(&mut f, x)?;
    check_dense("Jacobian", values.len(), x.len())?;
    let mut jacobian = Matrix::zeros(values.len(), x.len());
    match offered(f.jacobian(x, &mut jacobian))? {
        Some(()) => Ok(jacobian),
        None if f.jacobian_pattern().is_some() => Difference::central().sparse_jacobian(f, x)?.to_dense(),
        None => Difference::central().jacobian(f, x),
    }
}

/// The Jacobian at `x` as a sparse matrix: exact if `f` offers it, by grouped central differences if it comes
/// [with a pattern](crate::with_pattern), and otherwise the entries of [`jacobian`] that are not zero.
///
/// A formula's has an entry wherever a result depends on a variable, even if the derivative is 0 at `x`. For many
/// points, pass one matrix to [`VectorFunction::sparse_jacobian`] each time: the formula is then analysed once.
///
/// ```
/// use optim_diff::{sparse_jacobian, vector_formula};
///
/// let gaps = vector_formula!(|x| x.windows(2).map(|w| w[1] - w[0] * w[0]));
/// let jacobian = sparse_jacobian(gaps, &[3.0; 10_000])?;
/// assert_eq!(jacobian.row(500), (&[500, 501][..], &[-6.0, 1.0][..]));
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[doc(alias = "sparsity")]
pub fn sparse_jacobian(mut f: impl VectorFunction, x: &[f64]) -> Result<SparseMatrix, Error> {
    let (values, mut sparse) = (finite_values(&mut f, x)?, SparseMatrix::new());
    match offered(f.sparse_jacobian(x, &mut sparse))? {
        Some(()) => {
            check_sparse_shape("the sparse Jacobian", &sparse, values.len(), x.len()).map(|()| sparse)
        }
        None if f.jacobian_pattern().is_some() => Difference::central().sparse_jacobian(f, x),
        None => nonzeros(&jacobian(f, x)?, |_, _| true),
    }
}

/// The lower triangle of the Hessian at `x`, with the diagonal, as a sparse matrix. If `f` offers none, the
/// entries of [`hessian`] there that are not zero.
///
/// ```
/// use optim_diff::{formula, sparse_hessian};
///
/// let hessian = sparse_hessian(formula!(|x| x[0] * x[2] + x[1].powi(2)), &[1.0; 3])?;
/// assert_eq!(hessian.entries().collect::<Vec<_>>(), [(1, 1, 2.0), (2, 0, 1.0)]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
pub fn sparse_hessian(mut f: impl Objective, x: &[f64]) -> Result<SparseMatrix, Error> {
    check_finite("the point", x)?;
    finite(f.value(x)?)?;
    let mut sparse = SparseMatrix::new();
    match offered(f.sparse_hessian(x, &mut sparse))? {
        Some(()) => check_lower_triangle("the sparse Hessian", &sparse, x.len()).map(|()| sparse),
        None => nonzeros(&hessian(f, x)?, |i, j| j <= i),
    }
}
