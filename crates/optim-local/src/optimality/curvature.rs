//! Classification by the eigenvalues of a Hessian.

use std::fmt;

use nalgebra::{DMatrix, DVector};
use optim_core::plumbing::{check_finite, invalid, vector};
use optim_core::{Error, Matrix};

use super::PointKind;
use super::null_space::check_order;

/// The result of a second-order test.
#[derive(Debug, Clone, PartialEq)]
pub struct CurvatureTest {
    pub(super) kind: PointKind,
    pub(super) eigenvalues: Vec<f64>,
    pub(super) tangent_space: Matrix,
}

impl CurvatureTest {
    /// The verdict. An eigenvalue that cannot be told from zero makes it inconclusive, unless others
    /// differ in sign.
    pub fn kind(&self) -> PointKind {
        self.kind
    }

    /// The eigenvalues of the Hessian on the tangent space, in rising order. For a maximization they are
    /// those of the objective as you wrote it, so negative at a maximum.
    pub fn eigenvalues(&self) -> &[f64] {
        &self.eigenvalues
    }

    /// An orthonormal basis of the tangent space, one vector to a column.
    pub fn tangent_space(&self) -> &Matrix {
        &self.tangent_space
    }

    pub(crate) fn inconclusive(self) -> Self {
        Self { kind: PointKind::Inconclusive, ..self }
    }
}

impl fmt::Display for CurvatureTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: eigenvalues {}", self.kind, vector(&self.eigenvalues, f.precision().unwrap_or(6)))
    }
}

/// Classifies a stationary point by the signs of its Hessian's eigenvalues.
///
/// ```
/// use optim_local::{Matrix, PointKind, eigenvalue_test};
///
/// let test = eigenvalue_test(&Matrix::from_rows(&[[0.0, 1.0], [1.0, 0.0]])?)?;
/// assert_eq!(test.kind(), PointKind::Saddle);
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn eigenvalue_test(hessian: &Matrix) -> Result<CurvatureTest, Error> {
    let hessian = symmetric(hessian)?;
    let n = hessian.nrows();
    // Scaling to a unit diagonal keeps the signs, and keeps small eigenvalues clear of rounding.
    let scaled = eigenvalues(equilibrate(&hessian).0);
    let noise = 8.0 * n as f64 * f64::EPSILON * scaled[0].abs().max(scaled[n - 1].abs());
    let kind = match (scaled[0], scaled[n - 1]) {
        (least, _) if least > noise => PointKind::Minimum,
        (_, most) if most < -noise => PointKind::Maximum,
        (least, most) if least < -noise && most > noise => PointKind::Saddle,
        _ => PointKind::Inconclusive,
    };
    Ok(CurvatureTest { kind, eigenvalues: eigenvalues(hessian), tangent_space: Matrix::identity(n) })
}

/// Checks that a matrix is fit to be a Hessian, and removes the asymmetry that differences leave.
pub(super) fn symmetric(matrix: &Matrix) -> Result<DMatrix<f64>, Error> {
    let (n, columns) = (matrix.rows(), matrix.columns());
    if n != columns || n == 0 {
        return Err(invalid(format_args!(
            "the Hessian is {n} by {columns}; it must be square and not empty"
        )));
    }
    check_order(n)?;
    check_finite("the Hessian", matrix.as_slice())?;
    let given = DMatrix::from_row_slice(n, n, matrix.as_slice());
    let asymmetry = (&given - given.transpose()).abs();
    if asymmetry.max() > 1e-6 * given.amax() {
        let (i, j) = asymmetry.iamax_full();
        return Err(invalid(format_args!(
            "the Hessian is not symmetric: entries ({i}, {j}) and ({j}, {i}) differ"
        )));
    }
    Ok(0.5 * given.transpose() + 0.5 * given)
}

/// `D⁻¹ A D⁻¹` and the diagonal of `D`: powers of two that bring the diagonal near 1, without rounding.
pub(crate) fn equilibrate(matrix: &DMatrix<f64>) -> (DMatrix<f64>, DVector<f64>) {
    let scale = matrix
        .diagonal()
        .map(|entry| if entry == 0.0 { 1.0 } else { (0.5 * entry.abs().log2()).round().exp2() });
    let scaled = matrix.map_with_location(|i, j, entry| entry / scale[i] / scale[j]);
    if scaled.amax().is_finite() { (scaled, scale) } else { (matrix.clone(), scale.map(|_| 1.0)) }
}

/// The eigenvalues of a finite symmetric matrix, in rising order.
pub(super) fn eigenvalues(matrix: DMatrix<f64>) -> Vec<f64> {
    if matrix.is_empty() {
        return Vec::new();
    }
    let mut values: Vec<f64> = matrix.symmetric_eigenvalues().iter().copied().collect();
    values.sort_by(f64::total_cmp);
    values
}
