//! Sylvester's criterion.

use std::fmt;

use optim_core::plumbing::{too_large, vector};
use optim_core::{Error, Matrix};

use super::PointKind;
use super::curvature::{eigenvalues, equilibrate, symmetric};

/// Each minor is computed apart from the others, which takes `O(n⁴)` in all.
const MAX_ORDER: usize = 200;

/// The result of [`sylvester_test`].
#[derive(Debug, Clone, PartialEq)]
pub struct SylvesterTest {
    kind: PointKind,
    minors: Vec<f64>,
}

impl SylvesterTest {
    /// A minimum if all minors are positive, and a maximum if they alternate from a negative one. Any other
    /// signs mean a saddle if the last minor is not zero, and are inconclusive if it is.
    pub fn kind(&self) -> PointKind {
        self.kind
    }

    /// The determinants of the upper left corners, from 1 × 1 up.
    pub fn minors(&self) -> &[f64] {
        &self.minors
    }
}

impl fmt::Display for SylvesterTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: leading minors {}", self.kind, vector(&self.minors, f.precision().unwrap_or(6)))
    }
}

/// Classifies a stationary point by its Hessian's leading principal minors (Kaszyński, *Optimization
/// methods*, theorem 8).
///
/// ```
/// use optim_local::{Matrix, PointKind, sylvester_test};
///
/// let test = sylvester_test(&Matrix::from_rows(&[[2.0, 1.0], [1.0, 2.0]])?)?;
/// assert_eq!((test.kind(), test.minors()), (PointKind::Minimum, &[2.0, 3.0][..]));
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn sylvester_test(hessian: &Matrix) -> Result<SylvesterTest, Error> {
    let n = hessian.rows();
    if n > MAX_ORDER {
        return Err(too_large(format_args!(
            "sylvester_test takes up to {MAX_ORDER} rows, not {n}; use eigenvalue_test"
        )));
    }
    let (scaled, scale) = equilibrate(&symmetric(hessian)?);
    let (mut minors, mut signs) = (Vec::new(), Vec::new());
    for k in 1..=n {
        let corner = scaled.view((0, 0), (k, k)).into_owned();
        minors.push(scale.iter().take(k).fold(corner.determinant(), |minor, scale| minor * scale * scale));
        signs.push(sign_of_product(&eigenvalues(corner)));
    }
    let kind = if signs.iter().all(|&sign| sign > 0.0) {
        PointKind::Minimum
    } else if signs.iter().zip([-1.0, 1.0].iter().cycle()).all(|(sign, wanted)| sign == wanted) {
        PointKind::Maximum
    } else if signs[n - 1] != 0.0 {
        PointKind::Saddle
    } else {
        PointKind::Inconclusive
    };
    Ok(SylvesterTest { kind, minors })
}

/// A determinant's size cannot tell whether it is zero but for rounding; its factors' sizes can.
fn sign_of_product(factors: &[f64]) -> f64 {
    let noise =
        8.0 * factors.len() as f64 * f64::EPSILON * factors.iter().fold(0.0, |most, x| x.abs().max(most));
    factors.iter().map(|x| if x.abs() > noise { x.signum() } else { 0.0 }).product()
}
