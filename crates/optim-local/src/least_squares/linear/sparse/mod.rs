//! The algebra of a sparse Jacobian.
//!
//! As with a dense one, the normal equations are tried first, and an orthogonal reduction takes over when
//! they would lose too many digits. Both fill the same supernodal triangle, over one analysis of the pattern.

mod analysis;
mod blocks;
mod cholesky;
mod householder;
mod probes;
mod selected_inverse;
mod stretch;
mod supernodal;
mod tree;

use std::sync::Arc;

use optim_core::{Error, SparseMatrix};

pub(super) use supernodal::Supernodal;

use super::subproblem::{Columns, Subproblem, column_norm};
use analysis::Analysis;
use cholesky::Cholesky;
use householder::Householder;
use probes::{Pivot, System};
use stretch::Stretching;

#[derive(Default)]
pub(super) struct Sparse {
    /// The Jacobian's pattern that was analysed.
    pattern: u64,
    analysis: Arc<Analysis>,
    stretching: Option<Stretching>,
    residuals: Vec<f64>,
    /// Jᵀr.
    pub slopes: Vec<f64>,
    /// In the order of elimination.
    pivots: Vec<Pivot>,
    right_side: Vec<f64>,
    cholesky: Cholesky,
    householder: Householder,
}

fn row_times(matrix: &SparseMatrix, i: usize, p: &[f64]) -> f64 {
    let (columns, values) = matrix.row(i);
    columns.iter().zip(values).map(|(&j, value)| value * p[j]).sum()
}

impl Sparse {
    pub fn analyse(&mut self, jacobian: &SparseMatrix) -> Result<(), Error> {
        if self.pattern != jacobian.pattern_id() {
            let stretching = Stretching::new(jacobian)?;
            self.analysis = Arc::new(Analysis::new(stretching.as_ref().map_or(jacobian, |own| &own.matrix))?);
            (self.stretching, self.pattern) = (stretching, jacobian.pattern_id());
        }
        Ok(())
    }

    /// Takes in new values, and writes the `norms` of the columns. False if they are not finite.
    pub fn update(&mut self, jacobian: &SparseMatrix, residuals: &[f64], norms: &mut [f64]) -> bool {
        residuals.clone_into(&mut self.residuals);
        self.slopes.clear();
        self.slopes.resize(norms.len(), 0.0);
        norms.fill(0.0);
        for (i, residual) in residuals.iter().enumerate() {
            let (columns, values) = jacobian.row(i);
            for (&j, value) in columns.iter().zip(values) {
                norms[j] += value * value;
                self.slopes[j] += value * residual;
            }
        }
        norms.iter_mut().for_each(|norm| *norm = column_norm(*norm));
        if let Some(stretching) = &mut self.stretching {
            stretching.update(jacobian);
        }
        norms.iter().all(|norm| norm.is_finite())
    }

    /// Jᵀ(r + Jp).
    pub fn slopes_after(&self, jacobian: &SparseMatrix, p: &[f64], slopes: &mut Vec<f64>) {
        slopes.clone_from(&self.slopes);
        for i in 0..jacobian.rows() {
            let (moved, (columns, values)) = (row_times(jacobian, i, p), jacobian.row(i));
            columns.iter().zip(values).for_each(|(&j, value)| slopes[j] += value * moved);
        }
    }

    /// ‖r‖² − ‖r + Jp‖².
    pub fn reduction(&self, jacobian: &SparseMatrix, p: &[f64]) -> f64 {
        let term = |(i, residual): (usize, &f64)| {
            let moved = row_times(jacobian, i, p);
            moved * (2.0 * residual + moved)
        };
        -self.residuals.iter().enumerate().map(term).sum::<f64>()
    }

    pub fn factor(
        &mut self,
        jacobian: &SparseMatrix,
        columns: &Columns,
        problem: Subproblem,
        factor: &mut Supernodal,
    ) {
        self.describe_pivots(jacobian, columns, problem);
        self.right_side.clone_from(&self.residuals);
        for i in (0..jacobian.rows()).filter(|_| !problem.held.is_empty()) {
            self.right_side[i] += row_times(jacobian, i, problem.held);
        }
        if let Some(stretching) = &self.stretching {
            stretching.extend(&mut self.right_side);
        }
        let system = System {
            analysis: &self.analysis,
            matrix: self.stretching.as_ref().map_or(jacobian, |own| &own.matrix),
            right_side: &self.right_side,
            pivots: &self.pivots,
            is_damped: problem.damping > 0.0,
        };
        factor.reset(&self.analysis, problem.free, &self.pivots);
        if !self.cholesky.factor(system, factor) {
            self.householder.factor(system, factor);
        }
    }

    fn describe_pivots(&mut self, jacobian: &SparseMatrix, columns: &Columns, problem: Subproblem) {
        let (positions, n) = (&self.analysis.positions, jacobian.columns());
        let norms = self.stretching.as_ref().map_or(&columns.norms, |own| &own.norms);
        self.pivots.clear();
        self.pivots.resize(positions.len(), Pivot::default());
        for &j in problem.free {
            self.pivots[positions[j] as usize] = Pivot {
                is_free: true,
                norm: norms[j],
                error: columns.errors.get(j).copied().unwrap_or(0.0),
                damping: problem.damping.sqrt() * problem.scale[j],
                slope: self.slopes[j],
            };
        }
        for link in n..positions.len() {
            self.pivots[positions[link] as usize] =
                Pivot { is_free: true, norm: norms[link], ..Pivot::default() };
        }
        for i in (0..jacobian.rows()).filter(|_| !problem.held.is_empty()) {
            let (moved, (columns, values)) = (row_times(jacobian, i, problem.held), jacobian.row(i));
            for (&j, value) in columns.iter().zip(values) {
                self.pivots[positions[j] as usize].slope += value * moved;
            }
        }
    }
}
