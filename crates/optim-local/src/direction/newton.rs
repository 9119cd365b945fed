//! Newton's direction, as it is taught and with a safeguard.

use nalgebra::{Cholesky, DMatrix, DVectorViewMut};
use optim_core::plumbing::{Evaluator, Halt};
use optim_core::{Matrix, Status};
use optim_diff::plumbing::Differences;

use super::{Direction, Proposal, cold_start};
use crate::descent::Walk;
use crate::kernels::{dot, norm, scale_into};

/// The Hessian at the current point, from the best source that the objective offers.
struct Hessian {
    matrix: Matrix,
    differences: Differences,
}

impl Hessian {
    fn new(n: usize) -> Self {
        Self { matrix: Matrix::zeros(n, n), differences: Differences::new() }
    }

    /// Overwrites `walk.direction`.
    fn update(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<(), Halt> {
        walk.holds_hessian = f.hessian(&walk.here.x, &mut self.matrix)?;
        if walk.holds_hessian {
            return Ok(());
        }
        for i in 0..walk.direction.len() {
            walk.direction.fill(0.0);
            walk.direction[i] = 1.0;
            if !f.hessian_product(&walk.here.x, &walk.direction, self.matrix.row_mut(i))? {
                return walk.oracle.estimate_hessian(f, &walk.here, &mut self.differences, &mut self.matrix);
            }
        }
        Ok(())
    }
}

/// Adds `shift` to the diagonal when the determinant's magnitude is below `threshold`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ridge {
    pub threshold: f64,
    pub shift: f64,
}

/// −H⁻¹∇f, whatever the signs of the curvature.
pub(crate) struct FullNewton {
    hessian: Hessian,
    ridge: Option<Ridge>,
}

impl FullNewton {
    pub(crate) fn new(n: usize, ridge: Option<Ridge>) -> Self {
        Self { hessian: Hessian::new(n), ridge }
    }
}

impl Direction for FullNewton {
    const ASSISTED: bool = false;

    fn propose(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        self.hessian.update(f, walk)?;
        let n = walk.direction.len();
        let matrix = || DMatrix::from_row_slice(n, n, self.hessian.matrix.as_slice());
        let mut factors = matrix().lu();
        if let Some(ridge) = self.ridge.filter(|ridge| factors.determinant().abs() < ridge.threshold) {
            factors = (matrix() + DMatrix::from_diagonal_element(n, n, ridge.shift)).lu();
        }
        scale_into(&mut walk.direction, -1.0, &walk.here.gradient);
        let solved = factors.solve_mut(&mut DVectorViewMut::from_slice(&mut walk.direction, n));
        if !solved || !norm(&walk.direction).is_finite() {
            f.driver.advise("the Hessian is singular or not finite; set a ridge, or leave out full_steps");
            return Err(Status::Stalled.into());
        }
        Ok(Proposal::new(dot(&walk.direction, &walk.here.gradient), 1.0))
    }
}

/// −(H + τD)⁻¹∇f, with D the magnitude of H's diagonal and τ a few times what makes the sum positive
/// definite (Nocedal and Wright, *Numerical Optimization*, §3.4).
pub(crate) struct SafeNewton {
    hessian: Hessian,
    factor: DMatrix<f64>,
    /// D^(−1/2).
    scales: Vec<f64>,
    distrusted: bool,
}

impl SafeNewton {
    pub(crate) fn new(n: usize) -> Self {
        Self {
            hessian: Hessian::new(n),
            factor: DMatrix::zeros(n, n),
            scales: vec![0.0; n],
            distrusted: false,
        }
    }

    /// Says whether the scaled Hessian plus `shift` is positive definite, and then solves for any `vector`.
    fn solve(&mut self, shift: f64, vector: &mut [f64]) -> bool {
        let (n, scales) = (self.scales.len(), &self.scales);
        let mut matrix = std::mem::replace(&mut self.factor, DMatrix::zeros(0, 0));
        for (j, column) in matrix.as_mut_slice().chunks_exact_mut(n).enumerate() {
            for ((entry, hessian), scale) in column.iter_mut().zip(self.hessian.matrix.row(j)).zip(scales) {
                *entry = scale * hessian * scales[j];
            }
            column[j] += shift;
        }
        // An infinite stand-in marks a failed pivot, and lets the storage come back for the next try.
        let Some(cholesky) = Cholesky::new_with_substitute(matrix, f64::INFINITY) else {
            self.factor = DMatrix::zeros(n, n);
            return false;
        };
        let definite = (0..n).all(|i| cholesky.l_dirty()[(i, i)].is_finite());
        if definite && !vector.is_empty() {
            cholesky.solve_mut(&mut DVectorViewMut::from_slice(vector, n));
        }
        self.factor = cholesky.unpack_dirty();
        definite
    }
}

impl Direction for SafeNewton {
    const SCALED: bool = false;

    fn propose(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        if std::mem::take(&mut self.distrusted) {
            return Ok(cold_start(walk));
        }
        self.hessian.update(f, walk)?;
        let size = norm(self.hessian.matrix.as_slice());
        if !size.is_normal() {
            return Ok(cold_start(walk));
        }
        let hessian = &self.hessian.matrix;
        for (i, scale) in self.scales.iter_mut().enumerate() {
            // For a positive definite matrix this is the diagonal entry. For others it keeps all in proportion.
            let implied =
                |(j, entry): (usize, &f64)| entry.abs() * (entry / hessian.row(j)[j]).abs().min(1.0);
            let diagonal = hessian.row(i).iter().enumerate().map(implied).fold(0.0, f64::max);
            *scale = if diagonal.is_normal() { diagonal } else { size }.sqrt().recip();
        }
        for ((direction, slope), scale) in
            walk.direction.iter_mut().zip(&walk.here.gradient).zip(&self.scales)
        {
            *direction = -slope * scale;
        }
        let shifts = [0.0, 1e-10, 1e-6].into_iter().chain((0..32).map(|power| 1e-3 * 4f64.powi(power)));
        for shift in shifts {
            f.driver.check_time()?;
            // A shift that only just suffices leaves the matrix nearly singular, and the step wild.
            let suffices = shift < 1e-3 || self.solve(0.25 * shift, &mut []);
            if suffices && self.solve(shift, &mut walk.direction) {
                walk.direction
                    .iter_mut()
                    .zip(&self.scales)
                    .for_each(|(direction, scale)| *direction *= scale);
                return Ok(Proposal::new(dot(&walk.direction, &walk.here.gradient), 1.0));
            }
        }
        Ok(cold_start(walk))
    }

    fn forget(&mut self) {
        self.distrusted = true;
    }
}
