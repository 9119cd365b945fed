//! A triangular starting basis, in which columns replace logicals that could not stay basic anyway.
//!
//! R. Bixby, *Implementing the simplex method: the initial basis*, ORSA Journal on Computing 4 (1992).

use super::Engine;
use crate::basis::BasisStatus;

/// A column, with a row that no earlier one has touched and its entry there.
pub(super) type Pivot = (usize, usize, f64);

/// The least share of its column's largest entry that a pivot of the crash has.
pub(super) const PIVOT_SHARE: f64 = 0.1;
/// A column stays out if its row of B⁻¹ would have a larger squared norm, as at the end of a long chain.
const LARGEST_WEIGHT: f64 = 1e6;

impl Engine {
    /// Replaces the basis of logicals.
    pub(crate) fn crash(&mut self) {
        self.enter_triangle(self.crash_pivots());
    }

    /// Enters columns into the basis of logicals.
    ///
    /// Back substitution on squares gives the steepest-edge weights, but for the cross terms.
    pub(super) fn enter_triangle(&mut self, pivots: Vec<Pivot>) {
        for (j, row, pivot) in pivots.into_iter().rev() {
            let state = &mut self.state;
            let weight = state.basics[row].weight / (pivot * pivot);
            if weight <= LARGEST_WEIGHT {
                self.matrix.columns.iter(j).for_each(|(i, a)| state.basics[i].weight += a * a * weight);
                (state.status[j], state.status[self.n + row]) = (BasisStatus::Basic, BasisStatus::AtLower);
                (state.variable_at[row], state.basics[row].weight) = (j as u32, weight);
            }
        }
        self.state.adopt_basis();
    }

    /// Pivots in equations.
    fn crash_pivots(&self) -> Vec<Pivot> {
        let (lower, upper, columns) = (&self.state.true_lower, &self.state.true_upper, &self.matrix.columns);
        let finite_bounds = |j: usize| u8::from(lower[j].is_finite()) + u8::from(upper[j].is_finite());
        // Columns without cost leave the duals at zero, and free ones must become basic in any case.
        let is_harmless =
            |&j: &usize| (self.true_cost[j] == 0.0 && lower[j] < upper[j]) || finite_bounds(j) == 0;
        let mut candidates: Vec<_> = (0..self.n).filter(is_harmless).collect();
        candidates.sort_by_cached_key(|&j| (finite_bounds(j), columns.span(j).len()));
        let mut is_open: Vec<_> = (self.n..self.n + self.m).map(|k| lower[k] == upper[k]).collect();
        let pivot_of = |j: usize| {
            let largest = columns.iter(j).fold(0.0, |most, (_, a)| a.abs().max(most));
            let open = columns.iter(j).filter(|&(i, a)| is_open[i] && a.abs() >= PIVOT_SHARE * largest);
            let (row, pivot) = open.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
            columns.iter(j).for_each(|(i, _)| is_open[i] = false);
            Some((j, row, pivot))
        };
        candidates.into_iter().filter_map(pivot_of).collect()
    }
}
