//! Null spaces, which are the tangent spaces of constraints.

use nalgebra::DMatrix;
use optim_core::plumbing::{check_finite, too_large};
use optim_core::{Error, Matrix};

/// The largest order of a matrix that the tests decompose.
const MAX_ORDER: usize = 2000;

pub(super) fn check_order(n: usize) -> Result<(), Error> {
    if n <= MAX_ORDER {
        return Ok(());
    }
    Err(too_large(format_args!(
        "the optimality tests are dense and take up to {MAX_ORDER} variables, not {n}; rely on a solver's residuals"
    )))
}

/// An orthonormal basis of the vectors `z` with `A z = 0`, one to a column.
///
/// The scale of a row does not matter. A row counts as dependent if it is within an angle of 1e-10 of the
/// span of the others.
///
/// ```
/// use optim_local::{Matrix, null_space};
///
/// let basis = null_space(&Matrix::from_rows(&[[1.0, 1.0], [3.0, 3.0]])?)?;
/// assert_eq!(basis.columns(), 1);
/// assert!((basis[(0, 0)] + basis[(1, 0)]).abs() < 1e-15);
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn null_space(matrix: &Matrix) -> Result<Matrix, Error> {
    check_order(matrix.columns())?;
    check_finite("the matrix", matrix.as_slice())?;
    let rows: Vec<Vec<f64>> = (0..matrix.rows()).map(|i| matrix.row(i).to_vec()).collect();
    Ok(to_matrix(&tangent_basis(&rows, matrix.columns(), 1e-10)))
}

pub(super) fn to_matrix(matrix: &DMatrix<f64>) -> Matrix {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}

/// The orthogonal complement of finite `normals`, from a QR factorization with column pivoting.
pub(super) fn tangent_basis(normals: &[Vec<f64>], n: usize, angle: f64) -> DMatrix<f64> {
    let mut basis = DMatrix::identity(n, n);
    if normals.is_empty() || n == 0 {
        return basis;
    }
    let mut columns = DMatrix::from_fn(n, normals.len(), |j, i| normals[i][j]);
    for mut column in columns.column_iter_mut() {
        let size = column.amax();
        if size > 0.0 {
            column /= size;
        }
    }
    let factors = columns.col_piv_qr();
    let triangle = factors.r();
    let rank = (0..triangle.nrows()).take_while(|&k| triangle[(k, k)].abs() > angle).count();
    factors.q_tr_mul(&mut basis);
    basis.rows(rank, n - rank).transpose()
}
