//! Follows a known solution through a solve, to name the first deduction that loses it (after SCIP's
//! debug solution: Achterberg, *Constraint Integer Programming*, 2007).
//!
//! A reduction that keeps only some optimal solutions moves it to one that it keeps. Without one, each check is a
//! test of an `Option`.

use std::sync::{Arc, OnceLock};

use super::numerics::{EPSILON, FEASIBILITY};

/// A solution that every deduction should keep.
#[derive(Clone, Debug)]
pub struct DebugSolution {
    /// In the columns of the problem that holds it.
    pub x: Vec<f64>,
    /// By column: the rounding error of its value in the model, from which a shift may leave few digits.
    error: Vec<f64>,
    /// In the problem that it was made for.
    pub objective: f64,
    culprit: Arc<OnceLock<&'static str>>,
}

impl DebugSolution {
    /// The point `x`, each value of which may be off by its `error`.
    pub fn new(x: Vec<f64>, error: Vec<f64>, objective: f64) -> Self {
        Self { x, error, objective, culprit: Arc::default() }
    }

    /// The first rule that lost the solution, here or in a copy.
    pub fn culprit(&self) -> Option<&'static str> {
        self.culprit.get().copied()
    }

    /// Blames `rule` unless it has kept the solution.
    pub fn require(&self, is_kept: bool, rule: &'static str) {
        if !is_kept {
            self.culprit.get_or_init(|| rule);
        }
    }

    pub(super) fn restricted_to(&self, columns: &[usize]) -> Self {
        let (x, error) = columns.iter().map(|&j| (self.x[j], self.error[j])).unzip();
        Self { x, error, objective: self.objective, culprit: Arc::clone(&self.culprit) }
    }

    /// Whether a column lies within these bounds, up to the rounding of its value.
    pub fn is_within(&self, column: usize, lower: f64, upper: f64) -> bool {
        let value = self.x[column];
        (lower - value).max(value - upper) <= self.error[column] + 1e-3 * EPSILON * (1.0 + value.abs())
    }

    /// Whether lower ≤ Σ a·x ≤ upper, up to `error` and the rounding of the sum.
    pub fn satisfies_row(
        &self,
        terms: impl Iterator<Item = (usize, f64)>,
        (lower, upper): (f64, f64),
        error: f64,
    ) -> bool {
        let add = |(sum, error): (f64, f64), (j, a): (usize, f64)| {
            (sum + a * self.x[j], error + a.abs() * (self.error[j] + 1e-14 * (1.0 + self.x[j].abs())))
        };
        let (activity, error) = terms.fold((0.0, error), add);
        (lower - activity).max(activity - upper) <= error
    }

    /// Whether its objective is below `bound` by more than a tenth of the gap that is called optimal.
    pub fn is_below(&self, bound: f64) -> bool {
        self.objective + 0.1 * FEASIBILITY * self.objective.abs().max(1.0) < bound
    }
}
