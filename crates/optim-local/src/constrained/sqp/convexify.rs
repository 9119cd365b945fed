//! Turns an exact Hessian into the factor of a positive definite one.
//!
//! Near a solution the Hessian need be positive definite only on the null space of the active rows. It is
//! shifted there only if it is not, and separately on the range space, where a shift leaves the step
//! unchanged. So Newton's rate of convergence is kept (Forsgren and Murray 1993).

use std::ops::Range;

use crate::constrained::frame::Frame;
use crate::constrained::qp::{Factors, Subproblem};
use crate::kernels::{add_outer, add_rows, dot, largest, scale_into};

#[derive(Debug, Clone, Default)]
pub(super) struct Convexifier {
    /// In the user's units.
    pub(super) hessian: Vec<f64>,
    /// The Hessian in the basis of range and null space.
    rotated: Vec<f64>,
    /// Upper triangular, with `U Uᵀ` the shifted matrix.
    upper: Vec<f64>,
    row: Vec<f64>,
    /// A row of the Hessian in the frame.
    scaled: Vec<f64>,
    /// The last shift on the null space.
    pub(super) shift: f64,
}

impl Convexifier {
    /// On entry the columns of `factors` are orthogonal in the scaled variables, and split by the active
    /// rows. Directions without curvature get enough for the gradient to move them about one unit.
    pub(super) fn factor(&mut self, factors: &mut Factors, qp: &Subproblem, frame: &Frame) -> bool {
        let (n, q) = (qp.n, factors.rank());
        self.rotate(factors, qp, frame);
        factors.transform(&qp.gradient, &mut self.row);
        let (whole, reduced) = (largest(&self.row), largest(&self.row[q..]));
        let tiny = 1e-13 * largest(&self.rotated) + 1e-10 * whole;
        if tiny == 0.0 {
            return false;
        }
        let Some(shift) = self.factor_block(q..n, tiny.max(reduced), qp) else { return false };
        self.shift = shift;
        if self.factor_block(0..q, tiny.max(whole), qp).is_none() {
            return false;
        }
        for row in factors.basis.chunks_exact_mut(n) {
            if qp.is_late() {
                return false;
            }
            for k in (0..n).rev() {
                let upper = &self.upper[k * n..][..n];
                row[k] = (row[k] - dot(&upper[k + 1..], &row[k + 1..])) / upper[k];
            }
        }
        true
    }

    fn rotate(&mut self, factors: &Factors, qp: &Subproblem, frame: &Frame) {
        let n = qp.n;
        if frame.is_measured() {
            self.scaled.resize(n, 0.0);
        }
        self.rotated.clear();
        self.rotated.resize(n * n, 0.0);
        self.upper.resize(n * n, 0.0);
        self.row.resize(n, 0.0);
        let rows = self.hessian.chunks_exact(n).zip(factors.basis.chunks_exact(n));
        for (j, (mut hessian, basis)) in rows.enumerate().take_while(|_| !qp.is_late()) {
            if frame.is_measured() {
                scale_into(&mut self.scaled, frame.unit(j), hessian);
                frame.multiply(&mut self.scaled);
                hessian = &self.scaled;
            }
            self.row.fill(0.0);
            add_rows(&factors.basis, hessian, &mut self.row);
            add_outer(&mut self.rotated, basis, &self.row);
        }
    }

    /// Factors `block` with no shift if it can, and else with the first of `least`, `4 least`, … that works.
    fn factor_block(&mut self, block: Range<usize>, least: f64, qp: &Subproblem) -> Option<f64> {
        if self.cholesky(block.clone(), 0.0, 1e-6 * least, qp) {
            return Some(0.0);
        }
        let mut shifts = std::iter::successors(Some(least), |shift| Some(4.0 * shift)).take(80);
        shifts.find(|&shift| self.cholesky(block.clone(), shift, 0.25 * shift, qp))
    }

    /// Rows `block` of the factor, from the last row up, given the rows after them.
    fn cholesky(&mut self, block: Range<usize>, shift: f64, least_pivot: f64, qp: &Subproblem) -> bool {
        let n = self.row.len();
        for k in block.rev() {
            if qp.is_late() {
                return false;
            }
            let (head, done) = self.upper.split_at_mut((k + 1) * n);
            let (row, given) = (&mut head[k * n..], &self.rotated[k * n..][..n]);
            for (j, below) in (k + 1..n).zip(done.chunks_exact(n)).rev() {
                row[j] = (given[j] - dot(&row[j + 1..], &below[j + 1..])) / below[j];
            }
            let pivot = given[k] + shift - dot(&row[k + 1..], &row[k + 1..]);
            if !(pivot > least_pivot && pivot > 1e-14 * given[k].abs()) {
                return false;
            }
            row[k] = pivot.sqrt();
        }
        true
    }
}
