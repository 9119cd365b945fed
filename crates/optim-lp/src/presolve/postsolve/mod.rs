//! Carries solutions of the reduced problem back to the original, and points and rows the other way.

mod basis;
mod point;
mod projection;
mod stack;
mod warm_start;

pub use basis::BasicSolution;
pub use projection::Projection;
pub(super) use stack::{Stack, Stored, Undo, at_end};

use super::column::Column;
use super::interval::Interval;
use crate::basis::BasisStatus;

/// The way between a reduced problem and the original.
#[derive(Clone, Debug)]
pub struct Postsolve {
    /// The original index of each remaining column.
    pub kept: Vec<usize>,
    /// The original index of each remaining row, and whether it is an equation.
    kept_rows: Vec<(usize, bool)>,
    height: usize,
    /// Each original column as it was when it left, or as it is now.
    columns: Vec<Column>,
    stack: Stack,
}

impl Postsolve {
    pub(super) fn new(
        stack: Stack,
        columns: Vec<Column>,
        kept_rows: Vec<(usize, bool)>,
        height: usize,
    ) -> Self {
        let kept = (0..columns.len()).filter(|&j| columns[j].is_alive).collect();
        Self { kept, kept_rows, height, columns, stack }
    }

    /// For an integer program of this shape that was not presolved.
    pub fn identity(height: usize, width: usize) -> Self {
        let rows = (0..height).map(|i| (i, false)).collect();
        Self::new(Stack::default(), vec![Column::continuous(0.0, Interval::ALL); width], rows, height)
    }

    /// The original point that a reduced one stands for.
    pub fn expand(&self, reduced: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.columns.len()];
        self.kept.iter().zip(reduced).for_each(|(&j, &value)| x[j] = value);
        point::restore(&self.stack, &self.columns, &mut x);
        x
    }

    /// The reduced point for an original one of an integer program. Without dual reductions, a solution stays one.
    pub fn project(&self, x: &[f64]) -> Vec<f64> {
        self.kept.iter().map(|&j| self.columns[j].bounds.nearest(x[j])).collect()
    }

    /// Prepares to rewrite inequalities of an integer program over the remaining columns.
    pub fn projection(&self) -> Projection<'_> {
        Projection::new(&self.stack, &self.columns, &self.kept)
    }

    /// A start for the reduced problem from a basis of the original. Rows beyond the end of `basis` are basic.
    pub fn project_basis(&self, basis: &[BasisStatus]) -> Vec<BasisStatus> {
        let (n, mut statuses) = (self.columns.len(), basis.to_vec());
        statuses.resize(n + self.height, BasisStatus::Basic);
        warm_start::replay(&self.stack, n, &mut statuses);
        let rows = self.kept_rows.iter().map(|&(i, _)| n + i);
        self.kept.iter().copied().chain(rows).map(|k| statuses[k]).collect()
    }

    /// The original basic solution that a reduced one stands for. For an integer program its basis is only a start,
    /// and has further statuses for rows that presolve has added.
    pub fn restore(&self, reduced: &BasicSolution) -> BasicSolution {
        let columns = self.kept.iter().map(|&j| (j, self.columns[j].bounds.is_point()));
        let rows = self.kept_rows.iter().map(|&(i, is_equation)| (self.columns.len() + i, is_equation));
        basis::restore(&self.stack, &self.columns, self.height, columns.chain(rows), reduced)
    }
}
